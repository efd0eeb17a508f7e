//! Locking some scopes of a table.

use std::collections::{BTreeMap, HashSet};

use sea_orm::Value;

use super::request::Held;
use super::slots::take_with_slots;
use crate::error::Result;
use crate::layout::ScopeValues;
use crate::sql::dialect::slots::with_slots;
use crate::sql::write::Snapshot;
use crate::tree::Tree;

/// The locks that some nodes and scopes belong to, as one SELECT has shown them.
#[derive(Default)]
pub(super) struct Needed {
    /// Each lock's key, and its version in this transaction's snapshot.
    pub(super) versions: BTreeMap<i64, i64>,
    pub(super) nodes: HashSet<Value>,
    pub(super) snapshot_is_stale: bool,
    pub(super) has_slots: bool,
}

/// Finds the locks of `nodes` and `scopes`, takes them in the order of their keys, and looks again.
///
/// If a node has changed its scope during the wait, one more lock is needed, and to take it out of
/// order could deadlock. A transaction that `can_restart` gets `None` instead.
pub(super) async fn lock(
    tree: &Tree<'_>,
    nodes: &[Value],
    scopes: &[ScopeValues],
    snapshot: Snapshot,
    can_restart: bool,
) -> Result<Option<Held>> {
    let mut held = HashSet::new();
    let mut needed = find(tree, nodes, scopes).await?;
    let mut is_stale = needed.snapshot_is_stale;
    loop {
        needed.versions.retain(|lock, _| !held.contains(lock));
        if !needed.versions.is_empty() {
            if can_restart && !held.is_empty() {
                return Ok(None);
            }
            held.extend(needed.versions.keys().copied());
            if needed.has_slots {
                let locks = Vec::from_iter(needed.versions.into_keys());
                is_stale |= take_with_slots(tree, &locks, snapshot).await? != Snapshot::Current;
            } else {
                let wanted = Vec::from_iter(needed.versions);
                tree.run(tree.sql.lock_scopes(&wanted, snapshot)?).await?;
            }
        }
        needed = find(&tree.seen_from(snapshot), nodes, scopes).await?;
        is_stale |= needed.snapshot_is_stale;
        if needed.versions.keys().all(|lock| held.contains(lock)) {
            let absent = nodes.iter().filter(|key| !needed.nodes.contains(*key));
            let mut found = Held::new(if is_stale {
                snapshot
            } else {
                Snapshot::Current
            });
            found.absent = absent.cloned().collect();
            return Ok(Some(found));
        }
    }
}

/// Takes the lock of `scope` without a read that would take the transaction's snapshot. The lock's
/// version in that snapshot is then unknown, so the snapshot counts as stale.
pub(super) async fn lock_unread(
    tree: &Tree<'_>,
    scope: &ScopeValues,
    snapshot: Snapshot,
) -> Result<()> {
    const NO_VERSION: i64 = -1;
    let mut has_slots = BTreeMap::new();
    for row in tree.query(tree.sql.lock_keys_of(scope)).await? {
        let slot: Option<i64> = row.try_get_by_index(2)?;
        has_slots.insert(row.try_get_by_index(0)?, slot.is_some());
    }
    let rows = has_slots.into_iter().flat_map(|(lock, has_slots)| {
        with_slots(lock).filter(move |row| has_slots || *row == lock)
    });
    let locks = Vec::from_iter(rows.map(|row| (row, NO_VERSION)));
    tree.run(tree.sql.lock_scopes(&locks, snapshot)?)
        .await
        .map(drop)
}

pub(super) async fn find(
    tree: &Tree<'_>,
    nodes: &[Value],
    scopes: &[ScopeValues],
) -> Result<Needed> {
    let mut needed = Needed::default();
    for row in tree.query(tree.sql.find_locks(nodes, scopes)).await? {
        let lock = row.try_get_by_index(1)?;
        let version: Option<i64> = row.try_get_by_index(2)?;
        needed.nodes.extend(tree.layout.key.decode(&row, 0)?);
        needed.versions.insert(lock, version.unwrap_or(0));
        needed.snapshot_is_stale |= row.try_get_by_index::<i64>(3)? != 0;
        needed.has_slots = row.try_get_by_index::<Option<i64>>(4)?.is_some();
    }
    Ok(needed)
}
