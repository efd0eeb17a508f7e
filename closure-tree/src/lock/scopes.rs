//! Locking some scopes of a table.

use std::collections::{BTreeMap, HashSet};

use sea_orm::Value;

use crate::error::Result;
use crate::layout::ScopeValues;
use crate::sql::write::Snapshot;
use crate::tree::Tree;

/// What taking the locks found out: the state of our snapshot, and which of the nodes do not exist.
pub(super) type Held = (Snapshot, Vec<Value>);

/// The locks that some nodes and scopes belong to, as one SELECT has shown them.
#[derive(Default)]
struct Needed {
    /// Each lock's key, and its version in this transaction's snapshot.
    versions: BTreeMap<i64, i64>,
    nodes: HashSet<Value>,
    snapshot_is_stale: bool,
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
            let wanted = Vec::from_iter(needed.versions);
            tree.run(tree.sql.lock_scopes(&wanted, snapshot)?).await?;
        }
        needed = find(&tree.seen_from(snapshot), nodes, scopes).await?;
        is_stale |= needed.snapshot_is_stale;
        if needed.versions.keys().all(|lock| held.contains(lock)) {
            let absent = nodes.iter().filter(|key| !needed.nodes.contains(*key));
            let found = if is_stale {
                snapshot
            } else {
                Snapshot::Current
            };
            return Ok(Some((found, absent.cloned().collect())));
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
    let rows = tree.query(tree.sql.lock_keys_of(scope)).await?;
    let locks = rows
        .iter()
        .map(|row| Ok((row.try_get_by_index(0)?, NO_VERSION)));
    let locks = Vec::from_iter(locks.collect::<Result<BTreeMap<i64, i64>>>()?);
    tree.run(tree.sql.lock_scopes(&locks, snapshot)?)
        .await
        .map(drop)
}

async fn find(tree: &Tree<'_>, nodes: &[Value], scopes: &[ScopeValues]) -> Result<Needed> {
    let mut needed = Needed::default();
    for row in tree.query(tree.sql.find_locks(nodes, scopes)).await? {
        let lock = row.try_get_by_index(1)?;
        let version: Option<i64> = row.try_get_by_index(2)?;
        needed.nodes.extend(tree.layout.key.decode(&row, 0)?);
        needed.versions.insert(lock, version.unwrap_or(0));
        needed.snapshot_is_stale |= row.try_get_by_index::<i64>(3)? != 0;
    }
    Ok(needed)
}
