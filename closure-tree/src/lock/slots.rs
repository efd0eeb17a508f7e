//! How inserts share a lock, under `concurrent_inserts`.
//!
//! A new leaf changes no link of another node, so inserts need only keep out the other writes.
//!
//! 1. **Each lock has 16 more rows, its slots.** The migration creates those of row 0, and so tells
//!    every writer, with or without the option, that the table has slots. A scope's first writer
//!    creates the scope's.
//! 2. **An insert changes one slot, and holds the lock's own row shared.** The change is what a
//!    move behind an old snapshot notices, and a move on another node of Galera. The shared row
//!    keeps out a writer that knows of no slots.
//! 3. **Every other write changes all slots, in order, and then the lock's own row.** It so queues
//!    at rows that are held exclusively. A stream of shared locks would starve it on PostgreSQL.
//! 4. **An insert that depends on its siblings** takes one more row, which stands for their parent.
//! 5. **An insert that finds more to do,** such as links to mend, needs the lock [`alone`]. Two that
//!    waited for each other's slots would deadlock, so one on a pool starts again instead.

use std::collections::HashMap;
use std::sync::atomic::Ordering;

use sea_orm::{DbErr, Value};

use super::request::Held;
use super::{scopes, table};
use crate::error::Result;
use crate::layout::ScopeValues;
use crate::sql::dialect::codes::is_conflict;
use crate::sql::dialect::slots::{first_slot, with_slots};
use crate::sql::write::{Locks, Snapshot};
use crate::tree::{Share, Tree};

const NEEDS_LOCK_ALONE: &str = "closure-tree: this insert must start again, and share no lock";

/// Creates the slots of the whole table's lock, if inserts are to share it.
pub(crate) async fn create_slots(tree: &Tree<'_>) -> Result<()> {
    if tree.sql.shares_inserts() {
        take_rows(tree, with_slots(0), Snapshot::Current).await?;
    }
    Ok(())
}

/// Shares the locks of `nodes` and `scopes`. `None` if the writer has to take them alone.
pub(super) async fn share(
    tree: &Tree<'_>,
    nodes: &[Value],
    scopes: &[ScopeValues],
    at_worst: Snapshot,
) -> Result<Option<Held>> {
    if tree.sql.locks() != Locks::PerScope {
        return share_each(tree, vec![0], nodes, at_worst).await;
    }
    let needed = scopes::find(tree, nodes, scopes).await?;
    let locks = Vec::from_iter(needed.versions.into_keys());
    // A plain read, since InnoDB would lock the gap where missing slots are to be inserted.
    let slots = Vec::from_iter(locks.iter().copied().map(first_slot));
    let is_known = needed.has_slots && needed.nodes.len() == nodes.len();
    if !is_known || versions(tree, &slots).await?.len() < slots.len() {
        return Ok(None);
    }
    let Some(mut held) = share_each(tree, locks, nodes, at_worst).await? else {
        return Ok(None);
    };
    if needed.snapshot_is_stale {
        held.snapshot = at_worst;
    }
    // A node may have gone to another scope during the wait.
    let needed = scopes::find(&tree.seen_from(held.snapshot), nodes, scopes).await?;
    let is_held = |lock| held.shared.contains(lock);
    let is_covered = needed.nodes.len() == nodes.len() && needed.versions.keys().all(is_held);
    Ok(is_covered.then_some(held))
}

async fn share_each(
    tree: &Tree<'_>,
    locks: Vec<i64>,
    nodes: &[Value],
    at_worst: Snapshot,
) -> Result<Option<Held>> {
    let (slots, mut held) = (tree.sql.slots(), Held::new(Snapshot::Current));
    for &lock in &locks {
        let free = match slots.find_free(lock) {
            Some(select) => tree.number(select).await?,
            None => None,
        };
        if tree.run(slots.take_one(lock, free)).await? == 0 {
            return Ok(None);
        }
        let share = tree.sql.share_lock(lock, nodes, at_worst);
        if tree.number(share).await? != Some(0) {
            held.snapshot = at_worst;
        }
    }
    held.shared = locks;
    Ok(Some(held))
}

/// Keeps other inserts from the children of `parent`, or from the roots, if this one depends on them.
/// Returns the tree as the writer must read it from now on.
pub(crate) async fn siblings<'a>(tree: &Tree<'a>, parent: Option<&Value>) -> Result<Tree<'a>> {
    let Some(share) = tree.share() else {
        return Ok(*tree);
    };
    let rows = tree.sql.sibling_locks(parent, &share.locks);
    let snapshot = take_rows(tree, rows, share.at_worst).await?;
    if let Some(claim) = parent.and_then(|parent| tree.sql.claim_counter(parent)) {
        tree.query(claim).await?;
    }
    Ok(noting(tree, share, snapshot))
}

/// Waits until no other insert shares the writer's lock. Returns the tree as the writer must read it
/// from now on. What it has read before may lack other inserts' nodes.
pub(crate) async fn alone<'a>(tree: &Tree<'a>) -> Result<Tree<'a>> {
    let Some(share) = tree.share() else {
        return Ok(*tree);
    };
    if share.can_restart {
        return Err(DbErr::Custom(NEEDS_LOCK_ALONE.to_owned()));
    }
    match tree.sql.locks() {
        Locks::PerScope => _ = take_with_slots(tree, &share.locks, share.at_worst).await?,
        _ => table::lock_undivided(tree, share.at_worst).await?,
    }
    Ok(noting(tree, share, share.at_worst))
}

/// Whether an insert on a pool that has failed with `error` may succeed if it shares no lock.
pub(crate) fn needs_lock_alone(error: &DbErr) -> bool {
    matches!(error, DbErr::Custom(text) if text == NEEDS_LOCK_ALONE) || is_conflict(error)
}

fn noting<'a>(tree: &Tree<'a>, share: &Share, snapshot: Snapshot) -> Tree<'a> {
    let lags = snapshot == Snapshot::MaybeStale;
    share.snapshot_lags.fetch_or(lags, Ordering::Relaxed);
    tree.seen_from(tree.sql.snapshot.max(snapshot))
}

/// Takes `locks`, each after its slots, and says what the snapshot shows.
pub(super) async fn take_with_slots(
    tree: &Tree<'_>,
    locks: &[i64],
    at_worst: Snapshot,
) -> Result<Snapshot> {
    take_rows(tree, locks.iter().copied().flat_map(with_slots), at_worst).await
}

/// Takes `rows` in order. The snapshot is old if another writer has changed one of them since.
async fn take_rows(
    tree: &Tree<'_>,
    rows: impl IntoIterator<Item = i64>,
    at_worst: Snapshot,
) -> Result<Snapshot> {
    let (rows, mut snapshot) = (Vec::from_iter(rows), Snapshot::Current);
    for rows in tree.sql.chunks(&rows, 2) {
        let seen = match at_worst {
            Snapshot::Current => HashMap::new(),
            Snapshot::MaybeStale => versions(tree, rows).await?,
        };
        let with_version = |row: &i64| (*row, seen.get(row).copied().unwrap_or(0));
        let wanted = Vec::from_iter(rows.iter().map(with_version));
        tree.run(tree.sql.lock_scopes(&wanted, at_worst)?).await?;
        if at_worst == Snapshot::MaybeStale && tree.finds(tree.sql.marked_stale(rows)).await? {
            snapshot = at_worst;
        }
    }
    Ok(snapshot)
}

/// The versions of those of `rows` that the snapshot has.
async fn versions(tree: &Tree<'_>, rows: &[i64]) -> Result<HashMap<i64, i64>> {
    let found = tree.query(tree.sql.lock_versions(rows)).await?;
    let found = found.iter().map(|row| row.try_get_many_by_index());
    found.collect()
}
