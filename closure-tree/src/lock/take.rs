//! Taking the locks of a request, in the caller's transaction or in one of our own.

use sea_orm::ConnectionTrait;

use super::request::{Held, LockRequest};
use super::{scopes, slots, table};
use crate::error::Result;
use crate::lists::signed;
use crate::sql::dialect::locking::Defeat;
use crate::sql::write::{Locks, Snapshot};
use crate::tree::Tree;

/// What the earlier transactions of a write on a pool have found out, before they had to restart.
#[derive(Default)]
pub(super) struct Attempts {
    last_version: Option<i64>,
    /// The server takes no write at READ COMMITTED, so the transaction stays as it has begun.
    pub(super) keeps_isolation: bool,
}

impl Attempts {
    /// Takes the locks in a transaction of our own that has done nothing yet. `None` asks for a new one.
    pub(super) async fn take(
        &mut self,
        tree: &Tree<'_>,
        request: &LockRequest,
    ) -> Result<Option<Held>> {
        let held = match self.keeps_isolation {
            true => take(tree, request, Snapshot::MaybeStale, true).await,
            false => restart_and_take(tree, request).await,
        };
        let Err(error) = held else { return held };
        match tree.sql.dialect.defeat(&error) {
            Defeat::GaveWay => Ok(None),
            Defeat::WrongIsolation if !self.keeps_isolation => {
                self.keeps_isolation = true;
                Ok(None)
            }
            // It goes on waiting for as long as other writers do get through.
            Defeat::MissedTurn => {
                let version = tree.number(tree.sql.table_lock_version()).await?;
                let is_stuck = std::mem::replace(&mut self.last_version, version) == version;
                if is_stuck { Err(error) } else { Ok(None) }
            }
            Defeat::WrongIsolation | Defeat::Failed => Err(error),
        }
    }
}

/// Puts the transaction at the isolation level that `request` needs, and takes its locks.
async fn restart_and_take(tree: &Tree<'_>, request: &LockRequest) -> Result<Option<Held>> {
    let (dialect, mut snapshot) = (tree.sql.dialect, Snapshot::Current);
    let shares = matches!(request, LockRequest::Insert { .. }) && tree.sql.shares_inserts();
    match (tree.sql.locks(), dialect.restart_without_snapshot()) {
        (Locks::None, _) | (_, None) => {}
        // Sent together, the two cost one round trip.
        (Locks::Table, Some(restart)) if !shares => {
            let lock = tree.sql.slots().take_table(false);
            let both = format!(
                "{restart}; {}",
                lock.map(|lock| lock.sql).unwrap_or_default()
            );
            if tree.db.execute_unprepared(&both).await?.rows_affected() == 0 {
                table::create_row(tree).await?;
            }
            return Ok(Some(Held::new(snapshot)));
        }
        (_, Some(restart)) => match dialect.restart_with_gap_locks() {
            Some(restart) if request.spans_table() => {
                tree.db.execute_unprepared(restart).await?;
                snapshot = table::snapshot_after_wait(tree).await?;
            }
            _ => _ = tree.db.execute_unprepared(restart).await?,
        },
    }
    take(tree, request, snapshot, true).await
}

/// Takes the locks of `request`, which last until the outermost transaction ends.
pub(super) async fn take(
    tree: &Tree<'_>,
    request: &LockRequest,
    snapshot: Snapshot,
    can_restart: bool,
) -> Result<Option<Held>> {
    use LockRequest::{Drifted, Insert, Scopes, Table, Unread};
    if let Insert { nodes, scopes } = request
        && tree.sql.shares_inserts()
        && let Some(held) = slots::share(tree, nodes, scopes, snapshot).await?
    {
        return Ok(Some(held));
    }
    let is_small = !request.spans_table();
    let count = |nodes| tree.number(tree.sql.count_existing(nodes));
    match (tree.sql.locks(), request) {
        (Locks::None, _) => {}
        (Locks::Table, _) => table::lock_undivided(tree, snapshot).await?,
        (_, Scopes { nodes, scopes } | Insert { nodes, scopes }) if is_small => {
            return scopes::lock(tree, nodes, scopes, snapshot, can_restart).await;
        }
        (_, Drifted(nodes)) if is_small && count(nodes).await? == Some(signed(nodes.len())) => {
            return scopes::lock(tree, nodes, &[], snapshot, can_restart).await;
        }
        (_, Unread(scope)) => scopes::lock_unread(tree, scope, snapshot).await?,
        (_, Scopes { scopes, .. } | Insert { scopes, .. }) => {
            table::lock(tree, scopes, snapshot).await?
        }
        (_, Drifted(_) | Table) => table::lock(tree, &[], snapshot).await?,
    }
    Ok(Some(Held::new(snapshot)))
}
