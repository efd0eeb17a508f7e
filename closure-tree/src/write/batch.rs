//! Inserting and copying many nodes at once. No hooks run.

use std::collections::HashMap;

use sea_orm::Value;

use super::inserts::insert_rows;

use super::row::{BoxedRow, Row};
use super::{store, survey};
use crate::connection::Pending;
use crate::error::{Result, TreeError};
use crate::integrity::positions::end_of;
use crate::integrity::sync;
use crate::layout::Group;
use crate::lists::{distinct, signed};
use crate::locate::Lookup;
use crate::locate::references::References;
use crate::lock::{Call, LockRequest, Write};
use crate::plan::batch::{Batch, NewNode, NewParent};
use crate::plan::place::append;
use crate::plan::{Target, sort_key};
use crate::sql::write::Scrutiny;
use crate::tree::Tree;
use crate::upkeep::{Changes, Order, apply};

/// The rows of a batch, taken one by one from the caller's.
pub(crate) struct NewRows {
    /// The columns that the tree does not fill itself.
    columns: Vec<&'static str>,
    rows: Result<Vec<NewNode>>,
}

impl NewRows {
    /// No rows yet, of the entity that `like` belongs to.
    pub(crate) fn new(like: &dyn Row) -> Self {
        let (layout, mut columns) = (like.layout(), like.columns());
        columns.retain(|column| layout.tree_columns().all(|own| own.inner() != *column));
        let rows = Ok(Vec::new());
        Self { columns, rows }
    }

    /// Adds a row that names its parent by its key, and may say its position.
    pub(crate) fn push(&mut self, row: &mut dyn Row) {
        self.add(NewParent::Key(row.parent()), row.position(), row);
    }

    /// Adds a row as the last child of an earlier one, by its index, or else as a top.
    pub(crate) fn push_under(&mut self, parent: Option<usize>, row: &mut dyn Row) {
        let parent = parent.map_or(NewParent::Key(None), NewParent::Row);
        self.add(parent, None, row);
    }

    fn add(&mut self, parent: NewParent, position: Option<i64>, row: &mut dyn Row) {
        match (row.fill_timestamp(), &mut self.rows) {
            (Ok(()), Ok(rows)) => {
                let cells = self.columns.iter().map(|column| row.cell(column)).collect();
                rows.push(NewNode {
                    node: row.newcomer(),
                    parent,
                    position,
                    cells,
                });
            }
            (Err(error), Ok(_)) => self.rows = Err(error),
            (_, Err(_)) => {}
        }
    }

    /// The rows as a forest.
    pub(super) fn into_batch(self) -> Result<Batch> {
        Batch::new(self.columns, self.rows?)
    }
}

/// Inserts `rows`, and returns their keys in the same order. The tops go `at` a target if there is
/// one, and else last under the parents that they name.
pub(crate) fn insert(call: Call<'_>, rows: NewRows, at: Option<Target>) -> Pending<'_, Vec<Value>> {
    let name = at.as_ref().map_or("insert_nodes", |_| "insert_branches");
    call.traced(name, async move {
        let batch = rows.into_batch()?;
        let groups = batch.groups(call.layout).into_iter().flatten();
        let roots = groups.filter_map(|group| group.scope().cloned());
        let locks = match at.as_ref().and_then(Target::anchor) {
            Some(anchor) => LockRequest::node(anchor),
            None => LockRequest::new(batch.stored_parents(), roots),
        };
        let work = async |write: &mut Write<'_>| insert_in(&write.tree(), batch, at).await;
        call.locked(locks, work).await
    })
}

pub(super) async fn insert_in(
    tree: &Tree<'_>,
    mut batch: Batch,
    at: Option<Target>,
) -> Result<Vec<Value>> {
    let (layout, tops, mut changes) = (tree.layout, batch.tops(), Changes::default());
    match (tops.first(), at) {
        (None, _) => return Ok(Vec::new()),
        (Some(&first), Some(target)) => {
            let site = survey::for_insert(tree, batch.rows[first].node.clone(), &target).await?;
            let to = site.plan_insert(layout, batch.levels.len() - 1)?;
            batch.place_at(layout, &to)?;
            let room = to.room(signed(tops.len()), None);
            apply(tree, Changes::default().ordering(room)).await?;
        }
        (Some(_), None) => {
            let groups = distinct(place_last(tree, &mut batch).await?);
            changes = changes.ordering((groups.len() > 1).then_some(Order::Renumber(groups)));
        }
    }
    sort_key::for_batch(tree, &mut batch).await?;
    let keys = insert_rows(tree, &mut batch).await?;
    let depths = Vec::from_iter(batch.spots.iter().map(|spot| (spot.depth(), spot.level)));
    if References::to(tree, &keys).await?.are_own(tree, &depths) {
        changes.came = batch.arrivals(&keys);
    } else {
        take_in_reused(tree, &batch, &keys).await?;
        let lineages = tops.iter().map(|&at| &*batch.spots[at].stored);
        changes = lineages.fold(changes, Changes::editing);
    }
    apply(tree, changes).await.map(|()| keys)
}

/// Puts each top last under the parent that it names. Returns the groups that they join.
async fn place_last(tree: &Tree<'_>, batch: &mut Batch) -> Result<Vec<Group>> {
    let lookup = Lookup::nodes(batch.stored_parents());
    let found = survey::locate(tree, lookup).await?;
    for at in batch.tops() {
        let row = &mut batch.rows[at];
        if let Some(parent) = row.parent_key().and_then(|key| found.get(key)) {
            row.node.spell_scope_like(tree, parent).await?;
        }
    }
    let groups = Result::<Vec<Group>>::from_iter(batch.groups(tree.layout))?;
    let end = end_of(tree, &groups).await?;
    batch.place_last(tree.layout, &groups, &found, end)?;
    Ok(groups)
}

/// Links the new rows `keys`, some of which had been used before. Children that have waited for a
/// key stay ahead of its new ones.
async fn take_in_reused(tree: &Tree<'_>, batch: &Batch, keys: &[Value]) -> Result<()> {
    let (mut children, mut groups) = (Vec::new(), Vec::new());
    for &at in batch.levels.iter().flatten() {
        if let Some(parent) = batch.spots[at].parent {
            children.push(keys[at].clone());
            groups.push(Group::Under(keys[parent].clone()));
        }
    }
    let positions = append(tree.layout, &groups, end_of(tree, &groups).await?);
    let places = children.into_iter().zip(positions.into_iter().flatten());
    let last = Changes::default().ordering([Order::Set(groups, places.collect())]);
    sync::take_in(tree, keys, last).await
}

/// What edits a copy: it gets a row whose `Model` is the original, and whose fields are the copy's.
pub(crate) type Edit<'a> = Box<dyn FnMut(&mut dyn Row) + Send + 'a>;

/// Copies the subtree of `top` to `target`, and returns the copy of `top`.
pub(crate) fn copy<'a>(
    call: Call<'a>,
    like: BoxedRow,
    top: Value,
    target: Target,
    mut edit: Edit<'a>,
) -> Pending<'a, BoxedRow> {
    let locks = LockRequest::new([&top].into_iter().chain(target.anchor()), []);
    let work = async move |write: &mut Write<'_>| {
        let (tree, like) = (&write.tree(), &*like);
        let source = survey::subtree(tree, &top, Scrutiny::Parents).await?;
        let (mut index, mut copies) = (HashMap::new(), NewRows::new(like));
        for mut row in store::load_subtree(tree, like, &top, 0).await? {
            let parent = row.parent().and_then(|parent| index.get(&parent).copied());
            index.insert(row.key()?, index.len());
            row.unset_all(tree.layout.scope.iter().chain([&tree.layout.key]));
            edit(&mut *row);
            if parent.is_none() && target.anchor().is_none() {
                // Only the original's scope is locked, so a copy among the roots stays in it.
                row.newcomer().check_scope(&source.scope, None)?;
                row.set_scope(&source.scope)?;
            }
            copies.push_under(parent, &mut *row);
        }
        let keys = insert_in(tree, copies.into_batch()?, Some(target)).await?;
        let copy = keys.first().ok_or_else(|| TreeError::not_found(&top))?;
        store::load(tree, like, copy).await
    };
    call.traced("copy", call.locked(locks, work))
}
