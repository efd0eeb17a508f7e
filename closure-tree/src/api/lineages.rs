//! The ancestors of many nodes, from a query that returns each ancestor once.
//!
//! The links say which rows to read, and the parent column puts them in order. Each row also says
//! how many of the nodes are linked to it, which shows whether the two agree.

use std::collections::HashMap;

use sea_orm::sea_query::SelectStatement;
use sea_orm::{ConnectionTrait, DbErr, QueryResult, Value};

use crate::layout::Layout;
use crate::lists::distinct;
use crate::sql::Dialect;

/// A node at or above one of those that were asked for.
struct Step<T> {
    row: T,
    parent: Option<usize>,
    /// How many more walks toward the root must pass here.
    due: i64,
}

/// For each of `keys`, the rows of `select` that are `nearest` or more generations above it,
/// nearest first. `None` if the keys do not fit one statement, or if the parent column leads
/// elsewhere than the links, as when they are out of date or a row is hidden from the role.
pub(super) async fn load<T: Clone>(
    layout: &Layout,
    mut select: SelectStatement,
    keys: Vec<Value>,
    nearest: usize,
    decode: fn(&QueryResult) -> Result<T, DbErr>,
    db: &impl ConnectionTrait,
) -> Result<Option<Vec<Vec<T>>>, DbErr> {
    let starts = distinct(keys.clone());
    if starts.len() > Dialect::try_from(db.get_database_backend())?.rows_per_statement(1) {
        return Ok(None);
    }
    let mut first = 0;
    select.exprs_mut_for_each(|_| first += 1);
    let (linked, table) = (layout.lineages(&mut select, &starts), layout.alias());
    select
        .expr_as(layout.key.select_as(layout.key_of(table.clone())), "ct_own")
        .expr_as(layout.key.select_as(layout.parent_key_of(table)), "ct_next")
        .expr_as(linked, "ct_linked");
    let rows = db.query_all(&select).await?;

    let mut index = HashMap::with_capacity(rows.len());
    for (at, row) in rows.iter().enumerate() {
        index.insert(layout.key.decode_required(row, first)?, at);
    }
    let find = |key: &Value| index.get(key).copied();
    let step = |row| {
        Ok(Step {
            row: decode(row)?,
            parent: layout.key.decode(row, first + 1)?.as_ref().and_then(find),
            due: row.try_get_by_index(first + 2)?,
        })
    };
    let mut steps: Vec<_> = rows.iter().map(step).collect::<Result<_, DbErr>>()?;
    if !follow_links(&mut steps, starts.iter().filter_map(find)) {
        return Ok(None);
    }
    let ancestors = |key| {
        let lineage = std::iter::successors(find(key), |&at| steps[at].parent);
        Vec::from_iter(lineage.skip(nearest).map(|at| steps[at].row.clone()))
    };
    Ok(Some(keys.iter().map(ancestors).collect()))
}

/// Whether the walks from `starts` pass each step as often as is due. None that loops does.
fn follow_links<T>(steps: &mut [Step<T>], starts: impl Iterator<Item = usize>) -> bool {
    for start in starts {
        let mut next = Some(start);
        while let Some(step) = next.and_then(|at| steps.get_mut(at)) {
            if step.due == 0 {
                return false;
            }
            step.due -= 1;
            next = step.parent;
        }
    }
    steps.iter().all(|step| step.due == 0)
}
