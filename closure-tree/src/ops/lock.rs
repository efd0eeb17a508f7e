//! Taking the locks that a write needs, before it checks anything.

use std::collections::{BTreeMap, HashSet};

use sea_orm::{ConnectionTrait, DbErr, Statement, Value};

use super::{Tree, distinct, signed};
use crate::layout::ScopeValues;
use crate::sql::Sql;

/// A write that names more nodes and scopes than this locks the whole table instead.
const MOST_SUBJECTS: usize = 2_000;

/// What a write may change. Without `scope` it makes no difference: there is one lock.
#[derive(Clone, Debug)]
pub(crate) enum Reach {
    /// The scopes of `nodes`, and `scopes`.
    Scopes {
        nodes: Vec<Value>,
        scopes: Vec<ScopeValues>,
    },
    /// The scopes of these nodes, or the table if one of them is gone and its scope unknown.
    Drifted(Vec<Value>),
    /// One scope, for a transaction whose snapshot must not be taken before it has the lock.
    Unread(ScopeValues),
    Table,
}

impl Reach {
    pub(crate) fn new(
        nodes: impl IntoIterator<Item = Value>,
        scopes: impl IntoIterator<Item = ScopeValues>,
    ) -> Self {
        Self::Scopes {
            nodes: distinct(nodes),
            scopes: distinct(scopes),
        }
    }

    pub(crate) fn node(key: &Value) -> Self {
        Self::new([key.clone()], [])
    }

    /// Whether it is known, without a look at the nodes, to take the whole table's lock.
    pub(super) fn spans_table(&self) -> bool {
        match self {
            Self::Scopes { nodes, scopes } => nodes.len() + scopes.len() > MOST_SUBJECTS,
            Self::Drifted(nodes) => nodes.len() > MOST_SUBJECTS,
            Self::Unread(_) => false,
            Self::Table => true,
        }
    }
}

/// What taking the locks found out.
#[derive(Default)]
pub(super) struct Locked {
    /// The transaction's snapshot may not show what earlier holders wrote.
    pub(super) old_snapshot: bool,
    pub(super) absent: Vec<Value>,
}

/// Whose transaction the locks are taken in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    /// Ours, and it has done nothing yet.
    UsAtStart,
    Us,
    /// The caller's, with a snapshot of any age.
    Caller,
}

/// The locks that the nodes and scopes of a write belong to.
struct Survey {
    /// Each lock's key, and its version as this transaction sees it.
    locks: BTreeMap<i64, i64>,
    found: HashSet<Value>,
    old_snapshot: bool,
}

impl Tree<'_> {
    /// Takes the locks for `reach`, which last until the outermost transaction ends.
    ///
    /// `None` means that a node changed its scope during the wait, and that a transaction which has
    /// done nothing else should start again rather than take a lock out of order.
    pub(super) async fn lock(&self, reach: &Reach, owner: Owner) -> Result<Option<Locked>, DbErr> {
        let unsure = owner == Owner::Caller && self.sql.dialect.tolerates_old_snapshots();
        if self.sql.scopes_lock_apart() {
            match reach {
                Reach::Scopes { nodes, scopes } if !reach.spans_table() => {
                    return self.lock_scopes(nodes, scopes, owner, unsure).await;
                }
                Reach::Drifted(nodes) if !reach.spans_table() && self.all_exist(nodes).await? => {
                    return self.lock_scopes(nodes, &[], owner, unsure).await;
                }
                Reach::Unread(scope) => self.lock_unread(scope, unsure).await?,
                Reach::Scopes { scopes, .. } => self.lock_every_scope(scopes, unsure).await?,
                Reach::Drifted(_) | Reach::Table => self.lock_every_scope(&[], unsure).await?,
            }
        } else if self.layout.lock {
            self.run(self.sql.lock_table()?).await?;
        }
        Ok(Some(Locked {
            old_snapshot: unsure,
            absent: Vec::new(),
        }))
    }

    pub(super) async fn all_exist(&self, nodes: &[Value]) -> Result<bool, DbErr> {
        Ok(self.number(self.sql.count_existing(nodes)).await? == Some(signed(nodes.len())))
    }

    /// Not knowing the lock's version in the snapshot, it takes the snapshot for an old one.
    async fn lock_unread(&self, scope: &ScopeValues, unsure: bool) -> Result<(), DbErr> {
        const NO_VERSION: i64 = -1;
        if let Some(lock) = self.number(self.sql.lock_key_of(scope)).await? {
            self.run(self.sql.lock_scopes(&[(lock, NO_VERSION)], unsure)?)
                .await?;
        }
        Ok(())
    }

    /// `named` are scopes that the write may be the first to use.
    async fn lock_every_scope(&self, named: &[ScopeValues], unsure: bool) -> Result<(), DbErr> {
        if let Some(queue) = self.sql.dialect.queue_for_table(&self.layout.locks()) {
            self.db.execute_unprepared(&queue).await?;
        }
        let mut seen = 0;
        if unsure {
            // The wait comes first, since the plain read may be what takes the snapshot.
            self.query(self.sql.await_table_lock()).await?;
            seen = self
                .number(self.sql.table_lock_version())
                .await?
                .unwrap_or(0);
        }
        self.run(self.sql.lock_scopes(&[(0, seen)], unsure)?)
            .await?;
        self.run(self.sql.lock_every_scope(unsure)).await?;

        // That UPDATE passes over a lock row that is newer than the snapshot, or that another node
        // of a cluster is inserting. An INSERT meets it.
        self.create_locks(self.sql.missing_locks_of_nodes()).await?;
        for scopes in named.chunks(MOST_SUBJECTS) {
            self.create_locks(self.sql.missing_locks_of(scopes)).await?;
        }
        Ok(())
    }

    /// Takes the locks whose keys `missing` selects.
    async fn create_locks(&self, missing: Statement) -> Result<(), DbErr> {
        let rows = self.query(missing).await?;
        let locks = rows.iter().map(|row| Ok((row.try_get_by_index(0)?, 0)));
        let locks: Vec<(i64, i64)> = locks.collect::<Result<_, DbErr>>()?;
        for locks in self.chunks(&locks, 2) {
            self.run(self.sql.lock_scopes(locks, false)?).await?;
        }
        Ok(())
    }

    /// Finds the locks, takes them in the order of their keys, and looks again: only with the
    /// locks in hand is it certain that they are the right ones.
    ///
    /// Locking reads would be right at any age of the snapshot, but they lock gaps that other scopes
    /// write to. So the locks' versions tell whether the snapshot is really old.
    async fn lock_scopes(
        &self,
        nodes: &[Value],
        scopes: &[ScopeValues],
        owner: Owner,
        unsure: bool,
    ) -> Result<Option<Locked>, DbErr> {
        let mut held = HashSet::new();
        let mut old_snapshot = false;
        let mut survey = self.survey(nodes, scopes, false).await?;
        loop {
            let wanted = survey
                .locks
                .iter()
                .filter(|(lock, _)| !held.contains(*lock));
            let wanted: Vec<(i64, i64)> = wanted.map(|(lock, seen)| (*lock, *seen)).collect();
            if !wanted.is_empty() {
                if owner == Owner::UsAtStart && !held.is_empty() {
                    return Ok(None);
                }
                self.run(self.sql.lock_scopes(&wanted, unsure)?).await?;
                held.extend(wanted.into_iter().map(|(lock, _)| lock));
            }
            old_snapshot |= survey.old_snapshot;
            survey = self.survey(nodes, scopes, unsure).await?;
            if survey.locks.keys().all(|lock| held.contains(lock)) {
                let absent = nodes.iter().filter(|key| !survey.found.contains(*key));
                return Ok(Some(Locked {
                    old_snapshot: unsure && (old_snapshot || survey.old_snapshot),
                    absent: absent.cloned().collect(),
                }));
            }
        }
    }

    async fn survey(
        &self,
        nodes: &[Value],
        scopes: &[ScopeValues],
        locking_reads: bool,
    ) -> Result<Survey, DbErr> {
        let sql = Sql {
            locking_reads,
            ..self.sql
        };
        let mut survey = Survey {
            locks: BTreeMap::new(),
            found: HashSet::new(),
            old_snapshot: false,
        };
        for row in self.query(sql.survey_locks(nodes, scopes)).await? {
            let version: Option<i64> = row.try_get_by_index(2)?;
            survey.found.extend(self.layout.key.decode(&row, 0)?);
            survey
                .locks
                .insert(row.try_get_by_index(1)?, version.unwrap_or(0));
            survey.old_snapshot |= row.try_get_by_index::<i64>(3)? != 0;
        }
        Ok(survey)
    }
}
