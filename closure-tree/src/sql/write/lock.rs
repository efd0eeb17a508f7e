//! Statements on the lock table. The top of `lock/mod.rs` tells the protocol.

use sea_orm::sea_query::{
    Expr, ExprTrait, Func, JoinType, OnConflict, Query, SelectStatement, UnionType,
};
use sea_orm::{Statement, Value};

use super::{Snapshot, Sql};
use crate::error::Result;
use crate::layout::ScopeValues;
use crate::sql::dialect::slots::first_slot;
use crate::sql::{
    KEY, NODE, ROWS, VALUE, col, constant, count_rows, derived, flag, malformed, never, subquery,
};

pub(super) const SCOPE: &str = "scope";
pub(super) const VERSION: &str = "version";
/// The MySQL connection that holds the lock, if its snapshot was older than the previous holder's
/// write. A transaction sees its own change to the lock's version, so on its second write it could
/// not otherwise tell that its snapshot is old.
pub(super) const STALE_HOLDER: &str = "stale_holder";

const LOCK: &str = "ct_lock";
const NTH: &str = "ct_nth";

impl Sql<'_> {
    /// Takes `locks`, in order. Each is a lock key, and the version that this
    /// transaction's snapshot shows for it.
    pub(crate) fn lock_scopes(&self, locks: &[(i64, i64)], ours: Snapshot) -> Result<Statement> {
        if ours == Snapshot::Current {
            return self.take_locks(locks, Expr::null());
        }
        let connection = self.dialect.connection_id();
        let seen = Expr::from(Func::cust("VALUES").arg(Expr::col(VERSION))).sub(constant(1));
        let was_stale = self.own(STALE_HOLDER).eq(connection.clone());
        let stale = self.own(VERSION).ne(seen).or(was_stale);
        self.take_locks(locks, Expr::case(stale, connection).into())
    }

    fn take_locks(&self, locks: &[(i64, i64)], stale_holder: Expr) -> Result<Statement> {
        let mut insert = Query::insert();
        insert
            .into_table(self.layout.locks())
            .columns([SCOPE, VERSION]);
        for &(scope, seen) in locks {
            let row = [scope.into(), seen.saturating_add(1).into()];
            insert.values(row).map_err(malformed)?;
        }
        // MySQL assigns from left to right, so the version must change last.
        let next = self.own(VERSION).add(constant(1));
        let values = [(STALE_HOLDER, stale_holder), (VERSION, next)];
        Ok(self.build(insert.on_conflict(OnConflict::column(SCOPE).values(values).to_owned())))
    }

    /// Changes the row of every scope, as a writer to all of them must.
    pub(crate) fn lock_every_scope(&self, snapshot: Snapshot) -> Statement {
        let holder = match snapshot {
            Snapshot::Current => Expr::null(),
            Snapshot::MaybeStale => self.dialect.connection_id(),
        };
        self.build(
            Query::update()
                .table(self.layout.locks())
                .value(VERSION, Expr::col(VERSION).add(constant(1)))
                .value(STALE_HOLDER, holder)
                .and_where(Expr::col(SCOPE).ne(constant(0))),
        )
    }

    /// The version of the whole table's lock.
    pub(crate) fn table_lock_version(&self) -> Statement {
        self.build(&self.of_table_lock(VERSION))
    }

    /// Waits for the whole table's lock, and takes it without changing its row.
    pub(crate) fn await_table_lock(&self) -> Statement {
        self.build(self.of_table_lock(VERSION).lock_exclusive())
    }

    /// Takes every lock's row, and selects 1 if one of them has changed since the snapshot.
    pub(crate) fn snapshot_lags(&self) -> Statement {
        let mut versions = Query::select();
        versions
            .expr(Func::sum(Expr::col(VERSION)))
            .from(self.layout.locks());
        let present = subquery(versions.clone().lock_exclusive().take());
        let lags = flag(present.ne(subquery(versions)));
        self.build(Query::select().expr(self.dialect.bigint(lags)))
    }

    /// The locks that have no row yet, of the scopes that have nodes.
    pub(crate) fn missing_locks_of_nodes(&self) -> Statement {
        let scope = self.layout.scope.iter().map(|field| field.of_table(NODE));
        let mut scopes = Query::select();
        scopes
            .distinct()
            .exprs(scope)
            .from_as(self.layout.nodes(), NODE);
        self.missing_locks(scopes)
    }

    /// The locks of `scopes` that have no row yet.
    pub(crate) fn missing_locks_of(&self, scopes: &[ScopeValues]) -> Statement {
        self.missing_locks(self.subjects(&[], scopes))
    }

    fn missing_locks(&self, scopes: SelectStatement) -> Statement {
        self.build(
            self.beside_locks(scopes)
                .distinct()
                .expr(self.lock_key())
                .and_where(col(LOCK, SCOPE).is_null())
                .and_where_option(self.dialect.may_miss_new_lock_rows()),
        )
    }

    /// An empty SELECT from `subjects` as `ROWS`, with a row for each of a subject's locks.
    fn for_each_lock(&self, subjects: SelectStatement) -> SelectStatement {
        let mut select = Query::select();
        select.from(derived(subjects, ROWS));
        if self.lock_keys().len() > 1 {
            let [mut first, second] =
                [0, 1].map(|n| Query::select().expr_as(constant(n), VALUE).take());
            select.cross_join(derived(first.union(UnionType::All, second).take(), NTH));
        }
        select
    }

    /// As [`Self::for_each_lock`], with the lock's row, if any, as `LOCK`.
    fn beside_locks(&self, subjects: SelectStatement) -> SelectStatement {
        let on = col(LOCK, SCOPE).eq(self.lock_key());
        self.for_each_lock(subjects)
            .join_as(JoinType::LeftJoin, self.layout.locks(), LOCK, on)
            .take()
    }

    /// Shares the whole table's lock, and selects the keys of the locks of `scope`, each with a
    /// number if the table has slots. It reads nothing from a snapshot.
    pub(crate) fn lock_keys_of(&self, scope: &ScopeValues) -> Statement {
        let subject = self.subjects(&[], std::slice::from_ref(scope));
        let shared = subquery(self.of_table_lock(VERSION).lock_shared().take());
        let slot = subquery(self.table_slot().lock_shared().take());
        self.build(
            self.for_each_lock(subject)
                .exprs([self.lock_key(), shared, slot]),
        )
    }

    fn lock_keys(&self) -> Vec<Expr> {
        self.dialect
            .lock_keys(&self.layout.scope, |field| field.of_table(ROWS))
    }

    /// The key of the lock that a row of [`Self::for_each_lock`] stands for.
    fn lock_key(&self) -> Expr {
        let is_first = || col(NTH, VALUE).eq(constant(0));
        let either = |first, second| Expr::case(is_first(), first).finally(second).into();
        self.lock_keys()
            .into_iter()
            .reduce(either)
            .unwrap_or_else(Expr::null)
    }

    /// A `KEY` and the scope columns for each of `nodes`, and a NULL and those for each of `scopes`.
    fn subjects(&self, nodes: &[Value], scopes: &[ScopeValues]) -> SelectStatement {
        let layout = self.layout;
        let with_scope = |select: &mut SelectStatement| {
            select
                .expr_as(layout.key_of(NODE), KEY)
                .exprs(layout.scope.iter().map(|field| field.of_table(NODE)))
                .take()
        };
        // The empty first branch lends the columns' types and collations to the bound scopes.
        let mut subjects = with_scope(Query::select().from_as(layout.nodes(), NODE));
        subjects.and_where(never());
        for values in scopes {
            let cells = layout.scope.iter().zip(values);
            let cells = cells.map(|(field, value)| field.bind_nullable(value.as_ref()));
            let bound = Query::select().expr(Expr::null()).exprs(cells).take();
            subjects.union(UnionType::All, bound);
        }
        if !nodes.is_empty() {
            subjects.union(UnionType::All, with_scope(&mut self.select_by_key(nodes)));
        }
        subjects
    }

    /// Shares the whole table's lock, and finds the locks of `nodes` and `scopes`. Each row has a
    /// node's key or NULL, the lock's key, its version, 1 if the snapshot is known to be old, and a
    /// number if the table has slots.
    pub(crate) fn find_locks(&self, nodes: &[Value], scopes: &[ScopeValues]) -> Statement {
        let layout = self.layout;
        let seen = subquery(self.of_table_lock(VERSION));
        let present = subquery(self.of_table_lock(VERSION).lock_shared().take());
        let table_holder = subquery(self.of_table_lock(STALE_HOLDER));
        let holders = [table_holder, col(LOCK, STALE_HOLDER)];
        let stale = present
            .ne(seen)
            .or(self.dialect.connection_id().is_in(holders));

        let mut select = self.beside_locks(self.subjects(nodes, scopes));
        select
            .exprs([layout.key.select_as(col(ROWS, KEY)), self.lock_key()])
            .exprs([col(LOCK, VERSION), self.dialect.bigint(flag(stale))])
            .expr(subquery(self.table_slot()));
        self.confine(self.build(&select))
    }

    /// How many of `keys` exist, in the transaction's snapshot.
    pub(crate) fn count_existing(&self, keys: &[Value]) -> Statement {
        self.build(self.select_by_key(keys).expr(count_rows()))
    }

    fn table_slot(&self) -> SelectStatement {
        self.of_locks(Expr::col(VERSION), &[first_slot(0)])
    }

    fn of_table_lock(&self, column: &'static str) -> SelectStatement {
        Query::select()
            .expr(self.own(column))
            .from(self.layout.locks())
            .and_where(self.own(SCOPE).eq(constant(0)))
            .take()
    }

    fn own(&self, column: &'static str) -> Expr {
        col(self.layout.lock_table(), column)
    }
}
