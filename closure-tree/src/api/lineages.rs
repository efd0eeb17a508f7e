//! The ancestors of many nodes, from a query that returns each ancestor once.
//!
//! The links say which rows to read, and the parent column puts them in order. Each row also says
//! how many of the nodes are linked to it, which shows whether the two agree.

use std::collections::HashMap;

use sea_orm::{
    ConnectionTrait, DbErr, FromQueryResult, ModelTrait, QueryResult, QueryTrait, Value,
};

use super::entity::{Hierarchy, column, key};
use crate::lists::distinct;
use crate::sql::Dialect;

/// A node at or above one of those that were asked for.
struct Step<T> {
    node: T,
    parent: Option<usize>,
    /// How many more walks toward the root must pass here.
    due: i64,
}

/// For each of `keys`, the nodes that are `nearest` or more generations above it,
/// nearest first. `None` if the keys do not fit one statement, or if the parent column leads
/// elsewhere than the links, as when they are out of date or a row is hidden from the role.
pub(super) async fn load<E: Hierarchy>(
    keys: Vec<Value>,
    nearest: usize,
    db: &impl ConnectionTrait,
) -> Result<Option<Vec<Vec<E::Model>>>, DbErr> {
    let (layout, dialect) = (E::layout(), Dialect::try_from(db.get_database_backend())?);
    let starts = distinct(keys.clone());
    if starts.len() > dialect.rows_per_statement(1) {
        return Ok(None);
    }
    let (mut select, mut last) = (E::find().into_query(), 0);
    select.exprs_mut_for_each(|_| last += 1);
    let linked = layout.lineages(&mut select, &starts, dialect);
    let step = |row: QueryResult| {
        Ok(Step {
            node: E::Model::from_query_result(&row, "")?,
            parent: None,
            due: row.try_get_by_index(last)?,
        })
    };
    let rows = db.query_all(select.expr_as(linked, "ct_linked")).await?;
    let mut steps: Vec<_> = rows.into_iter().map(step).collect::<Result<_, DbErr>>()?;

    let index: HashMap<_, _> = steps.iter().map(|step| key(&step.node)).zip(0..).collect();
    let find = |key: &Value| index.get(key).copied();
    let parent = column::<E>(&layout.parent.inner())?;
    for step in &mut steps {
        step.parent = find(&step.node.get(parent));
    }
    if !follow_links(&mut steps, starts.iter().filter_map(find)) {
        return Ok(None);
    }
    let ancestors = |key| {
        let lineage = std::iter::successors(find(key), |&at| steps[at].parent);
        Vec::from_iter(lineage.skip(nearest).map(|at| steps[at].node.clone()))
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
