//! Reading and writing one entity's whole rows.

use std::sync::atomic::Ordering;

use sea_orm::sea_query::{DynIden, Expr, IntoIden, Query, ReturningClause, SelectStatement};
use sea_orm::{DbErr, QueryResult, Value};

use super::row::{BoxedRow, Row};
use crate::connection::Right;
use crate::error::{Result, TreeError};
use crate::layout::integer_into;
use crate::locate::references::References;
use crate::sql::read::{Distances, Start, Toward};
use crate::sql::write::Snapshot;
use crate::tree::Tree;

/// Inserts `row`. Returns it as it was stored, and what refers to its key.
pub(super) async fn insert(tree: &Tree<'_>, row: &dyn Row) -> Result<(BoxedRow, References)> {
    let (sql, tree) = (tree.sql, &tree.needing(Right::Insert));
    let (columns, cells) = cells(row, row.columns()).unzip();
    let mut insert = sql.insert_nodes(columns, vec![cells])?;
    let mut stored = if sql.dialect.returns_rows(&tree.db) {
        insert.returning(returning(row, sql.returned_references()));
        tree.query(sql.build(&insert)).await?
    } else {
        let done = tree.execute(sql.build(&insert)).await?;
        let generated = done.last_insert_id();
        let is_kept = |key: &Value| generated == 0 || !sql.dialect.may_replace(key);
        let generated = || integer_into(&tree.layout.key.kind, generated.into());
        let key = row.key().ok().filter(is_kept).or_else(generated);
        let mut select = row.select();
        select.and_where(tree.layout.is(&key.ok_or(DbErr::UnpackInsertId)?));
        for (count, name) in sql.references() {
            select.expr_as(count, name);
        }
        query(tree, select).await?
    };
    let stored = stored.pop().ok_or(DbErr::RecordNotInserted)?;
    let mut references = References::default();
    references.add(tree, &stored).await?;
    Ok((row.decode(&stored)?, references))
}

/// Writes the fields of `row` that are `Set`, and returns it as it was stored.
pub(super) async fn update(tree: &Tree<'_>, row: &dyn Row) -> Result<BoxedRow> {
    let (sql, key, columns) = (tree.sql, row.key()?, row.changed_columns());
    if !columns.is_empty() {
        let (tree, mut update) = (tree.needing(Right::Update), Query::update());
        update
            .table(tree.layout.nodes())
            .and_where(tree.layout.is(&key));
        update.values(cells(row, columns));
        if sql.dialect.returns_rows(&tree.db) {
            update.returning(returning(row, []));
            let stored = tree.query(sql.build(&update)).await?.pop();
            return row.decode(&stored.ok_or_else(|| TreeError::not_found(&key))?);
        }
        let done = match tree.notes {
            Some(_) => tree.execute(sql.build(&update)).await?,
            None => tree.execute_as_caller(sql.build(&update)).await?,
        };
        if done.rows_affected() == 0 {
            return Err(TreeError::not_found(&key));
        }
    }
    load(tree, row, &key).await
}

fn cells(row: &dyn Row, columns: Vec<&'static str>) -> impl Iterator<Item = (DynIden, Expr)> {
    let cell = |name: &'static str| Some((name.into_iden(), row.cell(name)?));
    columns.into_iter().filter_map(cell)
}

fn returning(row: &dyn Row, more: impl IntoIterator<Item = Expr>) -> ReturningClause {
    let column = |name| row.select_as(name, Expr::col(name));
    Query::returning().exprs(row.columns().into_iter().map(column).chain(more))
}

/// The node `key` of the entity that `like` belongs to.
pub(super) async fn load(tree: &Tree<'_>, like: &dyn Row, key: &Value) -> Result<BoxedRow> {
    let select = like.select().and_where(tree.layout.is(key)).take();
    let found = load_all(tree, like, select).await?.pop();
    found.ok_or_else(|| TreeError::not_found(key))
}

/// The node `key`: all of it if a hook will look at it, or else just the key.
pub(super) async fn load_for_hooks(
    tree: &Tree<'_>,
    like: &dyn Row,
    key: &Value,
) -> Result<BoxedRow> {
    if like.has_hooks() {
        return load(tree, like, key).await;
    }
    let mut row = like.fresh();
    row.set(&tree.layout.key.name.inner(), Some(key.clone()))?;
    Ok(row)
}

/// The nodes `nearest` or more generations below `top`, a generation at a time and in sibling order.
pub(super) async fn load_subtree(
    tree: &Tree<'_>,
    like: &dyn Row,
    top: &Value,
    nearest: u32,
) -> Result<Vec<BoxedRow>> {
    let (mut select, distances) = (like.select(), Distances::new(nearest..));
    tree.layout
        .relatives(&mut select, Start::One(top), Toward::Leaves, distances);
    load_all(tree, like, select).await
}

pub(super) async fn load_all(
    tree: &Tree<'_>,
    like: &dyn Row,
    select: SelectStatement,
) -> Result<Vec<BoxedRow>> {
    let rows = query(tree, select).await?;
    rows.iter().map(|row| like.decode(row)).collect()
}

/// Runs `select` so that it sees all that was written before the lock was taken.
async fn query(tree: &Tree<'_>, mut select: SelectStatement) -> Result<Vec<QueryResult>> {
    tree.sql.make_current(&mut select);
    tree.query(tree.sql.build(&select)).await
}

/// `row`, read again if the write has changed sort keys since.
pub(super) async fn with_sort_key(tree: &Tree<'_>, row: BoxedRow) -> Result<BoxedRow> {
    match tree.notes.map(|notes| &notes.wrote_sort_keys) {
        Some(wrote) if wrote.load(Ordering::Relaxed) => load(tree, &*row, &row.key()?).await,
        _ => Ok(row),
    }
}

/// `row`, which SeaORM has read back after an UPDATE. If that changed nothing, InnoDB may have given
/// it the row of an old snapshot, so there it is read again.
pub(super) async fn refresh(tree: &Tree<'_>, row: BoxedRow) -> Result<BoxedRow> {
    match tree.sql.snapshot {
        Snapshot::Current => Ok(row),
        Snapshot::MaybeStale => load(tree, &*row, &row.key()?).await,
    }
}
