//! Statements on the lock table.
//!
//! Row 0 is the lock of the whole table. Where scopes lock apart, each has a row of its own, and
//! its writers hold row 0 shared. Taking a lock always changes its row: that is how PostgreSQL
//! notices an old snapshot, and how Galera notices a writer on another node.

use sea_orm::sea_query::{
    Expr, ExprTrait, Func, JoinType, OnConflict, Query, SelectStatement, UnionType,
};
use sea_orm::{DbErr, Statement, Value};

use super::{KEY, NODE, ROWS, Sql, col, constant, derived, malformed, never, subquery};
use crate::layout::ScopeValues;

pub(super) const SCOPE: &str = "scope";
pub(super) const VERSION: &str = "version";
/// The MySQL connection that last took the lock, if its snapshot was too old to show the write
/// before. Its own change to the row hides that from its next look.
pub(super) const STALE_HOLDER: &str = "stale_holder";

const LOCK: &str = "ct_lock";

/// So many nodes get a SELECT each in a locking read.
const MOST_LOOKUPS: usize = 16;

impl Sql<'_> {
    /// Whether each scope has a lock of its own. Where a write locks all that it reads, triggers
    /// would lock other scopes' links regardless, and deadlock.
    pub(crate) fn scopes_lock_apart(&self) -> bool {
        let Self {
            layout, dialect, ..
        } = self;
        let strays = layout.triggers && dialect.writes_lock_what_they_read();
        layout.lock && !layout.scope.is_empty() && dialect.has_row_locks() && !strays
    }

    /// Whether a careless statement could lock rows that another scope's writer is working on.
    pub(crate) fn may_lock_other_scopes(&self) -> bool {
        self.scopes_lock_apart() && self.dialect.writes_lock_what_they_read()
    }

    /// Keeps `statement` from scanning a small table, and so from locking other scopes' rows.
    pub(crate) fn confine(&self, statement: Statement) -> Statement {
        if self.may_lock_other_scopes() {
            self.dialect.without_scans(statement)
        } else {
            statement
        }
    }

    /// `number`, for a write to compare with a bound. A scan of an index range locks the row past
    /// its end, which may be another scope's, so there the number is hidden from the index.
    pub(super) fn within_scope(&self, number: Expr) -> Expr {
        if self.may_lock_other_scopes() {
            number.add(constant(0))
        } else {
            number
        }
    }

    /// Takes the lock of the whole table, creating its row if need be.
    pub(crate) fn lock_table(&self) -> Result<Statement, DbErr> {
        self.take_locks(&[(0, 0)], Expr::null())
    }

    /// Takes the locks of `scopes`, in order. Each is a lock key, and the version that this
    /// transaction's snapshot shows for it.
    pub(crate) fn lock_scopes(
        &self,
        scopes: &[(i64, i64)],
        track_snapshot: bool,
    ) -> Result<Statement, DbErr> {
        if !track_snapshot {
            return self.take_locks(scopes, Expr::null());
        }
        let connection = self.dialect.connection_id();
        let seen = Expr::from(Func::cust("VALUES").arg(Expr::col(VERSION))).sub(constant(1));
        let stale = self
            .own(VERSION)
            .ne(seen)
            .or(self.own(STALE_HOLDER).eq(connection.clone()));
        self.take_locks(scopes, Expr::case(stale, connection).into())
    }

    fn take_locks(&self, locks: &[(i64, i64)], stale_holder: Expr) -> Result<Statement, DbErr> {
        let mut insert = Query::insert();
        insert
            .into_table(self.layout.locks())
            .columns([SCOPE, VERSION]);
        for &(scope, seen) in locks {
            insert
                .values([scope.into(), seen.saturating_add(1).into()])
                .map_err(malformed)?;
        }
        // MySQL assigns from left to right, so the version must change last.
        let values = [
            (STALE_HOLDER, stale_holder),
            (VERSION, self.own(VERSION).add(constant(1))),
        ];
        Ok(self.build(insert.on_conflict(OnConflict::column(SCOPE).values(values).to_owned())))
    }

    /// Changes the row of every scope, as a writer to all of them must.
    pub(crate) fn lock_every_scope(&self, track_snapshot: bool) -> Statement {
        let holder = if track_snapshot {
            self.dialect.connection_id()
        } else {
            Expr::null()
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

    /// It selects none where the whole table's lock alone keeps a scope's first writer in view.
    fn missing_locks(&self, scopes: SelectStatement) -> Statement {
        self.build(
            self.beside_locks(scopes)
                .distinct()
                .expr(self.lock_key(ROWS))
                .and_where(col(LOCK, SCOPE).is_null())
                .and_where_option(self.dialect.may_overlook_first_writers()),
        )
    }

    /// An empty SELECT from `subjects` as `ROWS`, each with its lock's row, if any, as `LOCK`.
    fn beside_locks(&self, subjects: SelectStatement) -> SelectStatement {
        let on = col(LOCK, SCOPE).eq(self.lock_key(ROWS));
        Query::select()
            .from(derived(subjects, ROWS))
            .join_as(JoinType::LeftJoin, self.layout.locks(), LOCK, on)
            .take()
    }

    /// Shares the whole table's lock, and selects the key of the lock of `scope`. It reads nothing
    /// from a snapshot.
    pub(crate) fn lock_key_of(&self, scope: &ScopeValues) -> Statement {
        self.build(
            Query::select()
                .expr(self.lock_key(ROWS))
                .expr(subquery(self.of_table_lock(VERSION).lock_shared().take()))
                .from(derived(
                    self.subjects(&[], std::slice::from_ref(scope)),
                    ROWS,
                )),
        )
    }

    fn lock_key(&self, table: &'static str) -> Expr {
        let scope = self.layout.scope.iter();
        self.dialect
            .lock_key(scope.map(|field| field.of_table(table)))
    }

    /// A `KEY` and the scope columns for each of `nodes`, and a NULL and those for each of `scopes`.
    fn subjects(&self, nodes: &[Value], scopes: &[ScopeValues]) -> SelectStatement {
        let layout = self.layout;
        let of_nodes = |mut select: SelectStatement| {
            select
                .expr_as(layout.key_of(NODE), KEY)
                .exprs(layout.scope.iter().map(|field| field.of_table(NODE)))
                .from_as(layout.nodes(), NODE)
                .take()
        };
        // The empty first branch lends the columns' types and collations to the bound scopes.
        let mut subjects = of_nodes(Query::select());
        subjects.and_where(never());
        for values in scopes {
            let cells = layout.scope.iter().zip(values);
            let cells = cells.map(|(field, value)| field.bind_nullable(value.as_ref()));
            subjects.union(
                UnionType::All,
                Query::select().expr(Expr::null()).exprs(cells).take(),
            );
        }
        // For a list of keys MySQL may scan a small table, and a locking read waits for each row.
        let apart = self.locking_reads && nodes.len() <= MOST_LOOKUPS;
        for nodes in nodes.chunks(if apart { 1 } else { usize::MAX }) {
            let mut stored = of_nodes(self.select());
            stored.and_where(layout.among(layout.key_of(NODE), nodes));
            subjects.union(UnionType::All, stored);
        }
        subjects
    }

    /// Shares the whole table's lock, and finds the locks of `nodes` and `scopes`. Each row has a
    /// node's key or NULL, the lock's key, its version, and 1 if the snapshot is known to be old.
    pub(crate) fn survey_locks(&self, nodes: &[Value], scopes: &[ScopeValues]) -> Statement {
        let layout = self.layout;
        let seen = subquery(self.of_table_lock(VERSION));
        let present = subquery(self.of_table_lock(VERSION).lock_shared().take());
        let table_holder = subquery(self.of_table_lock(STALE_HOLDER));
        let holders = [table_holder, col(LOCK, STALE_HOLDER)];
        let stale = present
            .ne(seen)
            .or(self.dialect.connection_id().is_in(holders));
        let stale = Expr::case(stale, constant(1)).finally(constant(0));
        self.build(
            self.beside_locks(self.subjects(nodes, scopes))
                .expr(layout.key.select_as(col(ROWS, KEY)))
                .expr(self.lock_key(ROWS))
                .expr(col(LOCK, VERSION))
                .expr(self.dialect.bigint(stale.into())),
        )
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
