//! Inserting, updating and moving one node, all in one transaction.
//!
//! The node's own row is written first, and only then does anything else change. So a row that the
//! database refuses leaves the tree as it was, even where there is no transaction. There are two
//! exceptions. Under a unique index on the position, siblings make room beforehand. And a transfer
//! writes the whole subtree first, since a foreign key may hold the scope.

use std::slice;

use sea_orm::Value;

use super::row::{BoxedRow, Hook, Row};
use super::{store, survey};
use crate::connection::{Kind, Passthrough, Pending, Right};
use crate::error::Result;
use crate::integrity::sync;
use crate::layout::ScopeValues;
use crate::locate::references::References;
use crate::locate::uniques;
use crate::lock::{Call, LockRequest, Write, needs_lock_alone};
use crate::plan::place::{Destination, Move};
use crate::plan::{Target, sort_key};
use crate::sql::write::Ask;
use crate::tree::Tree;
use crate::upkeep::{Changes, Order, apply};

/// How an update came about.
pub(super) enum Request {
    /// The row's fields say where it goes.
    Fields,
    /// The same, but SeaORM will write the row, between `before_save` and `after_save`.
    Split,
    /// The call has named a place, and perhaps a new scope.
    Move(Target, Option<ScopeValues>),
}

/// Inserts `row` `at` a target, or where its fields say.
pub(crate) fn insert(call: Call<'_>, row: BoxedRow, at: Option<Target>) -> Pending<'_, BoxedRow> {
    let locks = locks_for_insert(&*row, at.as_ref());
    call.traced("insert", async move {
        let may_restart = call.layout.concurrent_inserts && call.db.kind() == Kind::Pool;
        let spare = may_restart.then(|| (row.duplicate(), at.clone(), locks.clone()));
        match (insert_under(call, locks.shared(), row, at).await, spare) {
            (Err(error), Some((row, at, locks))) if needs_lock_alone(&error) => {
                insert_under(call, locks, row, at).await
            }
            (outcome, _) => outcome,
        }
    })
}

fn insert_under(
    call: Call<'_>,
    locks: LockRequest,
    row: BoxedRow,
    at: Option<Target>,
) -> Pending<'_, BoxedRow> {
    let work = async |write: &mut Write<'_>| Ok(insert_in(write, row, at).await?.0);
    Box::pin(call.needing(Right::Insert).locked(locks, work))
}

/// Updates `row`, and moves it if its fields say so. `direct` is the call's own connection.
pub(crate) fn update<'a>(
    call: Call<'a>,
    direct: Passthrough<'a>,
    mut row: BoxedRow,
) -> Pending<'a, BoxedRow> {
    call.traced("update", async move {
        let (key, target) = (row.key()?, row.update_target());
        if !row.has_hooks() && call.layout.touch.is_none() && target.is_none() {
            // It writes no other row, so it needs no lock and no transaction.
            let tree = Tree::new(direct, call.layout)?;
            let snapshot = tree.sql.snapshot_on(call.db.kind() == Kind::Pool);
            row.unset_cached();
            return store::update(&tree.seen_from(snapshot), &*row).await;
        }
        let locks = locks_for_move(&key, target.as_ref(), None);
        let work = async |write: &mut Write<'_>| update_in(write, row, Request::Fields).await;
        call.needing(Right::Update).locked(locks, work).await
    })
}

/// Moves the node `key` of the entity that `like` belongs to, into the scope `transfer` if that is given.
pub(crate) fn move_to(
    call: Call<'_>,
    like: BoxedRow,
    key: Value,
    target: Target,
    transfer: Option<ScopeValues>,
) -> Pending<'_, BoxedRow> {
    let locks = locks_for_move(&key, Some(&target), transfer.as_ref());
    let work = async move |write: &mut Write<'_>| {
        let row = store::load_for_hooks(&write.tree(), &*like, &key).await?;
        update_in(write, row, Request::Move(target, transfer)).await
    };
    call.traced("move", call.needing(Right::Update).locked(locks, work))
}

pub(super) fn locks_for_insert(row: &dyn Row, target: Option<&Target>) -> LockRequest {
    let anchor = target.map_or_else(|| row.parent(), |target| target.anchor().cloned());
    let own = row.newcomer().root_scope(row.layout()).ok();
    LockRequest::new(&anchor, own.filter(|_| anchor.is_none()))
}

/// The anchor's scope is locked too. A move into another scope is refused, but on MySQL the anchor's
/// row is claimed before that is known.
pub(super) fn locks_for_move(
    key: &Value,
    target: Option<&Target>,
    transfer: Option<&ScopeValues>,
) -> LockRequest {
    let anchor = target.and_then(Target::anchor);
    LockRequest::new([key].into_iter().chain(anchor), transfer.cloned())
}

/// Also returns whether the key had been used before, so that the node may have children.
pub(super) async fn insert_in(
    write: &mut Write<'_>,
    row: BoxedRow,
    target: Option<Target>,
) -> Result<(BoxedRow, bool)> {
    let (row, to) = prepare_insert(write, row, target).await?;
    let tree = write.tree();
    let (mut row, references) = store::insert(&tree, &*row).await?;
    let key = row.key()?;
    tree.layout.check_key(Some(&key))?;
    let reused = take_in(&tree, &key, &to, &references).await?;
    row = match reused {
        true => store::load(&tree, &*row, &key).await?,
        false => store::with_sort_key(&tree, row).await?,
    };
    Ok((row.run(Hook::AfterSave(true), write).await?, reused))
}

/// Runs the hook, checks the insert, and fills the tree's fields.
pub(super) async fn prepare_insert(
    write: &mut Write<'_>,
    row: BoxedRow,
    target: Option<Target>,
) -> Result<(BoxedRow, Destination)> {
    let (mut row, target) = run_before_save(write, row, target, true).await?;
    let target = target.unwrap_or_else(|| row.insert_target());
    if row.has_hooks() {
        write.extend(locks_for_insert(&*row, Some(&target))).await?;
    }
    let site = survey::for_insert(&write.tree(), row.newcomer(), &target).await?;
    let mut to = site.plan_insert(row.layout(), 0)?;
    row.set_sort_key(sort_key::for_insert(&write.tree(), site.node.key.as_ref(), &to).await?)?;
    let room = Vec::from_iter(to.room(1, None));
    make_room_ahead(&write.tree(), &mut to, room).await?;
    row.fill_for_insert(&to)?;
    Ok((row, to))
}

/// Takes the row `key`, just inserted at `to`, into the tree. Returns whether its key had been used
/// before, in which case the row may have changed.
pub(super) async fn take_in(
    tree: &Tree<'_>,
    key: &Value,
    to: &Destination,
    references: &References,
) -> Result<bool> {
    if references.are_own(tree, &[(to.ancestors.len(), 0)]) {
        return apply(tree, to.arrival(key)).await.map(|()| false);
    }
    let room = Changes::default().ordering(to.room(1, Some(key)));
    sync::take_in(tree, slice::from_ref(key), room.editing(&to.ancestors)).await?;
    Ok(true)
}

async fn update_in(write: &mut Write<'_>, row: BoxedRow, request: Request) -> Result<BoxedRow> {
    let (row, planned) = prepare_update(write, row, request).await?;
    let row = write_update(write, row, planned).await?;
    row.run(Hook::AfterSave(false), write).await
}

/// Runs the hook and, if the node is to go anywhere, checks that and sets the tree's fields.
pub(super) async fn prepare_update(
    write: &mut Write<'_>,
    row: BoxedRow,
    request: Request,
) -> Result<(BoxedRow, Option<Move>)> {
    let is_split = matches!(request, Request::Split);
    // Relinking after triggers have done so is harmless, unless `after_save` has to learn the old
    // parent from the links. Leaving it to triggers that are missing never is.
    let ask = match row.layout().triggers || is_split {
        true => Ask::Always,
        false => Ask::IfCheap,
    };
    let (target, transfer) = match request {
        Request::Move(target, transfer) => (Some(target), transfer),
        Request::Fields | Request::Split => (None, None),
    };
    let (mut row, target) = run_before_save(write, row, target, false).await?;
    row.unset_cached();
    let Some(target) = target.or_else(|| row.update_target()) else {
        return Ok((row, None));
    };
    let (layout, key, transfer) = (row.layout(), row.key()?, transfer.as_ref());
    if row.has_hooks() {
        let locks = locks_for_move(&key, Some(&target), transfer);
        write.extend(locks).await?;
    }
    let site = survey::for_move(&write.tree(), &key, &target, transfer, ask).await?;
    let mut planned = site.plan_move(layout)?;
    if let Some(planned) = &mut planned {
        let to = &planned.to;
        row.claimed_scope().check_scope(&to.scope, to.parent())?;
        if is_split && (planned.changes_parent() || planned.from.position != to.position) {
            sort_key::check_room(&write.tree(), &key, &to.group()).await?;
        }
        row.fill_for_move(planned)?;
        let room = planned.room_ahead(site.end);
        make_room_ahead(&write.tree(), &mut planned.to, room).await?;
    }
    Ok((row, planned))
}

/// Makes the `room` at `to` now, if a unique index would refuse the row beside the sibling there.
async fn make_room_ahead(tree: &Tree<'_>, to: &mut Destination, room: Vec<Order>) -> Result<()> {
    if to.crowded && uniques::of(tree).await?.position {
        apply(tree, Changes::default().ordering(room)).await?;
        to.crowded = false;
    }
    Ok(())
}

/// Writes the row and all that follows from it, and runs `after_move`.
pub(super) async fn write_update(
    write: &Write<'_>,
    row: BoxedRow,
    planned: Option<Move>,
) -> Result<BoxedRow> {
    let (tree, is_idle) = (write.tree(), row.changed_columns().is_empty());
    if let Some(transfer) = planned
        .as_ref()
        .filter(|plan| plan.takes_subtree_to_scope())
    {
        apply(&tree, transfer.changes()).await?;
    }
    let mut row = store::update(&tree, &*row).await?;
    match planned {
        _ if is_idle => {}
        Some(planned) => {
            if !planned.takes_subtree_to_scope() {
                apply(&tree, planned.changes()).await?;
                row = store::with_sort_key(&tree, row).await?;
            }
            if planned.changes_parent() {
                return row.run(Hook::AfterMove(planned.from.parent), write).await;
            }
        }
        None if tree.layout.touch.is_some() => {
            let ancestors = survey::node(&tree, &row.key()?).await?.ancestors;
            apply(&tree, Changes::default().editing(&ancestors)).await?;
        }
        None => {}
    }
    Ok(row)
}

/// Shows the hook the parent that `target` means. If the hook picks another, `target` is dropped.
async fn run_before_save(
    write: &Write<'_>,
    mut row: BoxedRow,
    target: Option<Target>,
    insert: bool,
) -> Result<(BoxedRow, Option<Target>)> {
    match &target {
        _ if !row.has_hooks() => return Ok((row, target)),
        Some(Target::Before(sibling) | Target::After(sibling)) => {
            row.set_parent(survey::node(&write.tree(), sibling).await?.parent.as_ref())?;
        }
        Some(target) => row.set_parent(target.anchor())?,
        None => {}
    }
    let shown = row.parent();
    let row = row.run(Hook::BeforeSave(insert), write).await?;
    let target = target.filter(|_| row.parent() == shown);
    Ok((row, target))
}
