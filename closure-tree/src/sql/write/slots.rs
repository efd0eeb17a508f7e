//! Statements for inserts that share a lock. The top of `lock/slots.rs` tells the protocol.

use sea_orm::sea_query::{
    Expr, ExprTrait, Query, QueryBuilder, SelectStatement, SqliteQueryBuilder,
};
use sea_orm::{Statement, Value};

use super::lock::{SCOPE, STALE_HOLDER, VERSION};
use super::{Locks, Snapshot, Sql};
use crate::layout::Group;
use crate::lists::signed;
use crate::sql::dialect::slots::{SLOTS, Slots, siblings_lock, with_slots};
use crate::sql::{constant, count_rows, flag, subquery};

impl Sql<'_> {
    /// Whether inserts may share a lock. InnoDB's triggers take it alone in any case, and `touch`
    /// has every insert write to the root.
    pub(crate) fn shares_inserts(&self) -> bool {
        let Self {
            layout, dialect, ..
        } = self;
        let is_pointless = layout.touch.is_some() || (layout.triggers && dialect.is_innodb());
        let can_share = dialect.has_row_locks() && self.locks() != Locks::None;
        layout.concurrent_inserts && can_share && !is_pointless
    }

    pub(crate) fn slots(&self) -> Slots {
        Slots::new(self.layout, self.dialect)
    }

    /// Holds the row of `lock` shared. Selects 0 if the snapshot serves for an insert beside `nodes`.
    ///
    /// It does not if it lacks one of those, or a write that took the lock alone. A transaction that
    /// has itself taken the lock alone can no longer tell, and finds its mark on every slot.
    pub(crate) fn share_lock(&self, lock: i64, nodes: &[Value], at_worst: Snapshot) -> Statement {
        let version = || self.of_locks(Expr::col(VERSION), &[lock]);
        let present = subquery(version().lock_shared().take());
        let lags = match at_worst {
            Snapshot::Current => present.is_null(),
            Snapshot::MaybeStale => {
                let slots = Vec::from_iter(with_slots(lock).filter(|row| *row != lock));
                let marks = subquery(self.marks(count_rows(), &slots));
                let seen = subquery(self.select_by_key(nodes).expr(count_rows()).take());
                present
                    .ne(subquery(version()))
                    .or(marks.eq(SLOTS))
                    .or(seen.lt(signed(nodes.len())))
            }
        };
        self.build(Query::select().expr(self.dialect.bigint(flag(lags))))
    }

    /// The rows that stand for the children of `parent`, or for the roots that `locks` cover. There
    /// are none if an insert does not depend on its siblings.
    pub(crate) fn sibling_locks(&self, parent: Option<&Value>, locks: &[i64]) -> Vec<i64> {
        if self.layout.sort_key.is_none() && !self.layout.orders(&Group::of(parent, &Vec::new())) {
            return Vec::new();
        }
        match parent {
            Some(key) => vec![siblings_lock(&SqliteQueryBuilder.value_to_string(key))],
            None => {
                let of_roots = |lock| siblings_lock(&format!("roots of {lock}"));
                locks.iter().map(of_roots).collect()
            }
        }
    }

    /// Claims `parent`, if an insert under it will change its count of children.
    pub(crate) fn claim_counter(&self, parent: &Value) -> Option<Statement> {
        self.layout.children_count.as_ref()?;
        let claim = self.claim(self.layout.key.bind(parent))?;
        Some(self.build(Query::select().expr(claim)))
    }

    /// The key and the version of each of `rows` that exists.
    pub(crate) fn lock_versions(&self, rows: &[i64]) -> Statement {
        self.build(self.of_locks(Expr::col(SCOPE), rows).column(VERSION))
    }

    /// Those of `rows` that this connection took behind an old snapshot.
    pub(crate) fn marked_stale(&self, rows: &[i64]) -> Statement {
        self.build(&self.marks(constant(1), rows))
    }

    fn marks(&self, column: Expr, rows: &[i64]) -> SelectStatement {
        let is_ours = Expr::col(STALE_HOLDER).eq(self.dialect.connection_id());
        self.of_locks(column, rows).and_where(is_ours).take()
    }

    /// Selects `column` from those of `rows` that the lock table has.
    pub(super) fn of_locks(&self, column: Expr, rows: &[i64]) -> SelectStatement {
        Query::select()
            .expr(column)
            .from(self.layout.locks())
            .and_where(Expr::col(SCOPE).is_in(rows.iter().copied()))
            .take()
    }
}
