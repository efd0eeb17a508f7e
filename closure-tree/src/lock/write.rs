//! The transaction of a write, from its BEGIN and its locks to its COMMIT.

use std::sync::atomic::{AtomicBool, Ordering};

use sea_orm::{TransactionSession, TransactionTrait};

use super::request::LockRequest;
use super::take::{Attempts, take};
use crate::connection::{Database, Kind, Passthrough, Right, Session, conclude, roll_back};
use crate::error::Result;
use crate::layout::Layout;
use crate::sql::Sql;
use crate::sql::write::{Locks, Snapshot};
use crate::tree::{Notes, Share, Tree};

/// A transaction, or a savepoint in the caller's, that holds the tree's lock.
pub(crate) struct Write<'a> {
    session: Session<'a>,
    sql: Sql<'a>,
    notes: Notes,
    right: Right,
    /// What the transaction's snapshot may be, before the locks have told more.
    at_worst: Snapshot,
    request: LockRequest,
}

/// A call to one tree on the caller's connection, before it has a transaction.
#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    pub(crate) db: Database<'a>,
    pub(crate) layout: &'a Layout,
    right: Right,
}

impl<'a> Call<'a> {
    pub(crate) fn new(db: &'a impl TransactionTrait, layout: &'a Layout) -> Self {
        let db = Database::new(db);
        Self {
            db,
            layout,
            right: Right::Select,
        }
    }

    /// The same call, refused before it does anything if the user lacks this `right` to the node table.
    pub(crate) fn needing(self, right: Right) -> Self {
        Self { right, ..self }
    }

    /// Runs `work` under the locks of `request`. Commits if it succeeds, and rolls back otherwise.
    pub(crate) async fn locked<R>(
        self,
        request: LockRequest,
        work: impl AsyncFnOnce(&mut Write<'_>) -> Result<R>,
    ) -> Result<R> {
        let mut write = self.begin(request).await?;
        let outcome = work(&mut write).await;
        conclude(write.session, outcome).await
    }

    async fn begin(self, request: LockRequest) -> Result<Write<'a>> {
        let mut attempts = Attempts::default();
        loop {
            let session = self.db.begin().await?;
            let tree = Tree::new(session.unchecked(), self.layout)?.needing(self.right);
            let mut sql = Sql::new(self.layout, tree.sql.dialect);
            let at_worst =
                sql.snapshot_on(self.db.kind() == Kind::Pool && !attempts.keeps_isolation);
            let held = match (tree.refuse_proxy().await, self.db.kind()) {
                (Err(error), _) => Err(error),
                (_, Kind::Pool) => attempts.take(&tree, &request).await,
                _ => take(&tree, &request, at_worst, false).await,
            };
            match held {
                Ok(Some(held)) => {
                    (sql.snapshot, sql.is_sharing) = (held.snapshot, !held.shared.is_empty());
                    let share = sql.is_sharing.then(|| Share {
                        locks: held.shared,
                        at_worst,
                        can_restart: self.db.kind() == Kind::Pool,
                        snapshot_lags: AtomicBool::new(false),
                    });
                    let notes = Notes {
                        absent: held.absent,
                        share,
                        ..Notes::default()
                    };
                    return Ok(Write {
                        session,
                        sql,
                        notes,
                        right: self.right,
                        at_worst,
                        request,
                    });
                }
                Ok(None) => session.rollback().await?,
                Err(error) => return Err(roll_back(session, error).await),
            }
        }
    }
}

impl<'a> Write<'a> {
    /// Takes the locks of `request` too, after a hook has changed what the write will do.
    pub(crate) async fn extend(&mut self, request: LockRequest) -> Result<()> {
        let (is_needed, request) = match self.sql.is_sharing {
            true => (request.clone().shared() != self.request, request.shared()),
            false => (self.sql.locks() == Locks::PerScope, request),
        };
        let tree = self.tree().seen_from(Snapshot::Current);
        if is_needed && let Some(held) = take(&tree, &request, self.at_worst, false).await? {
            self.sql.snapshot = self.sql.snapshot.max(held.snapshot);
            self.notes.absent = held.absent;
            if let Some(share) = &mut self.notes.share {
                share.locks.extend(held.shared);
                share.locks.sort_unstable();
                share.locks.dedup();
            }
        }
        Ok(())
    }

    /// The connection for the user's hooks.
    pub(crate) fn session(&self) -> &Session<'a> {
        &self.session
    }

    pub(crate) fn tree(&self) -> Tree<'_> {
        let (mut sql, share) = (self.sql, self.notes.share.as_ref());
        if share.is_some_and(|share| share.snapshot_lags.load(Ordering::Relaxed)) {
            sql.snapshot = Snapshot::MaybeStale;
        }
        Tree {
            db: Passthrough::new(&self.session),
            layout: self.sql.layout,
            sql,
            notes: Some(&self.notes),
            right: self.right,
        }
    }
}
