//! The INSERTs of a batch: a generation at a time, since a row needs the key of its parent.

use std::collections::BTreeMap;

use sea_orm::sea_query::{Expr, InsertStatement, IntoIden};
use sea_orm::{DbErr, Value};

use crate::connection::Right;
use crate::error::{Result, TreeError};
use crate::layout::{Layout, integer_from, integer_into};
use crate::lists::signed;
use crate::locate::edges;
use crate::plan::batch::Batch;
use crate::sql::dialect::keys::GeneratedKeys;
use crate::tree::Tree;

/// Inserts the rows of `batch`, and returns their keys.
pub(super) async fn insert_rows(tree: &Tree<'_>, batch: &mut Batch) -> Result<Vec<Value>> {
    let tree = &tree.needing(Right::Insert);
    for level in batch.levels.clone() {
        // One INSERT has one list of columns, and a column left out must get its default. Rows that
        // bring a key go first, before the database can generate the same one.
        let mut shapes: BTreeMap<(bool, Vec<bool>), Vec<usize>> = BTreeMap::new();
        for at in level {
            let given = batch.rows[at].cells.iter().map(Option::is_some).collect();
            let shape = (batch.rows[at].node.key.is_none(), given);
            shapes.entry(shape).or_default().push(at);
        }
        for ((lacks_key, given), members) in shapes {
            let names = batch.columns.iter().zip(given).filter(|(_, given)| *given);
            let mut names = Vec::from_iter(names.map(|(name, _)| name.into_iden()));
            names.extend(tree.layout.tree_columns().cloned());
            for chunk in tree.sql.chunks(&members, names.len()) {
                let values = chunk.iter().map(|&at| take_cells(tree.layout, batch, at));
                let insert = tree.sql.insert_nodes(names.clone(), values.collect())?;
                if !lacks_key {
                    tree.run(tree.sql.build(&insert)).await?;
                    continue;
                }
                let keys = generate_keys(tree, insert, chunk.len()).await?;
                for (&at, key) in chunk.iter().zip(keys) {
                    batch.rows[at].node.key = Some(key);
                }
            }
        }
    }
    let keys = Option::from_iter(batch.rows.iter().map(|row| row.node.key.clone()));
    let keys: Vec<Value> = keys.ok_or(DbErr::UnpackInsertId)?;
    keys.iter()
        .try_for_each(|key| tree.layout.check_key(Some(key)))?;
    let mut zero = keys.clone();
    zero.retain(|key| tree.sql.dialect.may_replace(key));
    if edges::of(tree, &zero).await?.len() < zero.len() {
        return Err(TreeError::ZeroKey.into());
    }
    Ok(keys)
}

/// The cells of the row `at`: its own, and then those of [`Layout::tree_columns`].
fn take_cells(layout: &Layout, batch: &mut Batch, at: usize) -> Vec<Expr> {
    let mut cells = Vec::from_iter(batch.rows[at].cells.drain(..).flatten());
    let spot = &batch.spots[at];
    let numbers = [
        layout.position.as_ref().map(|_| spot.position),
        layout.depth.as_ref().map(|_| Some(signed(spot.depth()))),
        layout.children_count.as_ref().map(|_| Some(spot.children)),
    ];
    cells.extend(numbers.into_iter().flatten().map(Expr::val));
    cells.extend(
        layout
            .sort_key
            .iter()
            .map(|field| field.bind(&spot.sort_key.as_str().into())),
    );
    let scope = layout.scope.iter().zip(&spot.scope);
    cells.extend(scope.map(|(field, value)| field.bind_nullable(value.as_ref())));
    let new_parent = |parent: usize| batch.rows[parent].node.key.as_ref();
    let parent = spot.parent.map_or(spot.stored.first(), new_parent);
    cells.push(layout.bind_parent(parent));
    cells
}

/// Runs `insert`, which has `count` rows, and returns the keys that the database gave them.
async fn generate_keys(
    tree: &Tree<'_>,
    mut insert: InsertStatement,
    count: usize,
) -> Result<Vec<Value>> {
    let key = &tree.layout.key;
    let source = tree.sql.dialect.generated_keys(&mut insert, key);
    let insert = tree.sql.build(&insert);
    if let GeneratedKeys::Counted(stride) = source {
        let first = i128::from(tree.execute(insert).await?.last_insert_id());
        let stride = i128::from(tree.number(stride).await?.unwrap_or(1));
        let nth = |row| integer_into(&key.kind, first + row * stride).filter(|_| first != 0);
        return Option::from_iter((0..).take(count).map(nth)).ok_or(DbErr::UnpackInsertId);
    }
    let rows = tree.query(insert).await?;
    let keys = rows.iter().map(|row| key.decode_required(row, 0));
    let mut keys: Vec<Value> = keys.collect::<Result<_>>()?;
    if let GeneratedKeys::ReturnedUnordered = source {
        keys.sort_by_key(integer_from);
    }
    Ok(keys)
}
