//! Reading sort keys, and finding those that must change. [`labels`](crate::labels) tells their form.

mod gap;
mod start;
mod walk;

use sea_orm::{QueryResult, Value};

pub(crate) use self::gap::Gap;
pub(crate) use self::start::Start;
pub(crate) use self::walk::{Labels, Rekeyed, Walk};
use crate::error::{Result, TreeError};
use crate::layout::{Field, Layout};
use crate::tree::Tree;

/// A node and its stored sort key, which is empty if it has none.
struct Keyed {
    key: Value,
    sort_key: String,
    has_children: bool,
}

impl Keyed {
    fn decode(layout: &Layout, row: &QueryResult) -> Result<Self> {
        Ok(Self {
            key: layout.key.decode_required(row, 0)?,
            sort_key: text(row, 1)?.unwrap_or_default(),
            has_children: row.try_get_by_index::<i64>(2)? == 1,
        })
    }
}

/// MySQL sends text with a binary collation as bytes.
fn text(row: &QueryResult, index: usize) -> Result<Option<String>> {
    row.try_get_by_index(index).or_else(|_| {
        let bytes: Option<Vec<u8>> = row.try_get_by_index(index)?;
        Ok(bytes.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()))
    })
}

/// The most digits that a key can have. A write asks the catalogue once: left to itself, MySQL may cut
/// a key short without an error.
pub(crate) async fn limit(tree: &Tree<'_>, field: &Field) -> Result<usize> {
    let noted = tree.notes.map(|notes| &notes.sort_key_limit);
    if let Some(limit) = noted.and_then(|limit| limit.get()) {
        return Ok(*limit);
    }
    let (layout, dialect, mut sql_type) = (tree.layout, tree.sql.dialect, String::new());
    let columns = dialect.columns(layout.schema.as_deref(), &layout.table);
    for column in tree.query(columns).await? {
        let name: String = column.try_get_by_index(0)?;
        if name.eq_ignore_ascii_case(&field.name.inner()) {
            sql_type = column.try_get_by_index(1)?;
        }
    }
    let limit = dialect.sort_key_limit(&sql_type);
    Ok(noted.map_or(limit, |noted| *noted.get_or_init(|| limit)))
}

/// Refuses a key of this `length` for `node`, if that is past the `limit`.
pub(crate) fn check_length(node: Option<&Value>, length: usize, limit: usize) -> Result<()> {
    if length <= limit {
        return Ok(());
    }
    let node = node.cloned();
    Err(TreeError::SortKeyTooLong {
        node,
        length,
        limit,
    }
    .into())
}
