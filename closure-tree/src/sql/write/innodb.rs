//! All that InnoDB, the engine of MySQL and MariaDB, asks of a write's statements. On the other
//! databases nothing here has an effect.
//!
//! **A write locks every row that it reads,** and the row past the end of each index range. A
//! writer in one scope would so hold up a writer in another, or deadlock with it. Where scopes have
//! locks of their own, a write therefore names its rows by their whole keys. A plain SELECT, which
//! locks nothing, reads those keys ahead.
//!
//! **A shared lock that must become exclusive can deadlock.** A foreign key locks the parent's row
//! shared when we write a child. A rename takes no tree lock, so it can queue for that row. If we
//! then change the parent, we queue behind the rename, and InnoDB fails the rename. So the SELECT
//! before a write *claims* such rows: it locks them exclusively at once.
//!
//! **An old snapshot gets the lock.** PostgreSQL and SQLite fail such a transaction. InnoDB lets it
//! go on, and its plain SELECTs show the past. See [`Snapshot`].

use sea_orm::sea_query::{Expr, ExprTrait, Func, JoinType, Query, SelectStatement};
use sea_orm::{Statement, Value};

use super::source::KEYS;
use super::{Snapshot, Source, Sql};
use crate::layout::Layout;
use crate::sql::{KEY, NODE, col, constant, count_rows, derived, subquery};
use crate::thresholds::thresholds;

/// The locks that a tree's writers take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Locks {
    None,
    Table,
    PerScope,
}

impl Layout {
    /// The key to claim for the parent of the row of `table`. Looking up NULL would lock a gap.
    pub(super) fn parent_or_self(&self, table: &'static str) -> Expr {
        Func::coalesce([self.parent_key_of(table), self.key_of(table)]).into()
    }
}

impl Sql<'_> {
    /// InnoDB's triggers cannot read ahead. They would lock other scopes' links and deadlock, so
    /// there all scopes share one lock.
    pub(crate) fn locks(&self) -> Locks {
        let Self {
            layout, dialect, ..
        } = self;
        let triggers_stray = layout.triggers && dialect.is_innodb();
        if !layout.lock {
            Locks::None
        } else if layout.scope.is_empty() || !dialect.has_row_locks() || triggers_stray {
            Locks::Table
        } else {
            Locks::PerScope
        }
    }

    /// The snapshot of a write. Unless the transaction `is_ours`, it may have read before the lock.
    pub(crate) fn snapshot_on(&self, is_ours: bool) -> Snapshot {
        match self.dialect.is_innodb() && !is_ours {
            true => Snapshot::MaybeStale,
            false => Snapshot::Current,
        }
    }

    /// Whether a careless statement could lock rows that another scope's writer is working on.
    pub(super) fn may_lock_other_scopes(&self) -> bool {
        self.dialect.is_innodb() && self.locks() == Locks::PerScope
    }

    /// Whether `IN` with a list of so many `keys` might scan a small table, and lock other scopes'
    /// rows. Joining from the list cannot.
    pub(super) fn may_scan_for(&self, keys: usize) -> bool {
        keys > 1 && self.may_lock_other_scopes()
    }

    /// An empty SELECT of the nodes `keys`, as `NODE`, that locks no other node.
    pub(super) fn select_by_key(&self, keys: &[Value]) -> SelectStatement {
        const LISTED: &str = "ct_listed";
        let (layout, mut select) = (self.layout, self.select());
        if self.snapshot == Snapshot::Current || !self.may_scan_for(keys.len()) {
            let listed = layout.among(layout.key_of(NODE), keys);
            select.from_as(layout.nodes(), NODE).and_where(listed);
            return select;
        }
        let rows: Vec<Vec<Value>> = keys.iter().map(|key| vec![key.clone()]).collect();
        let is_listed = layout.key_of(NODE).eq(col(LISTED, KEY));
        select
            .from(derived(self.dialect.rows(layout, KEYS, &rows), LISTED))
            .join_as(JoinType::StraightJoin, layout.nodes(), NODE, is_listed)
            .take()
    }

    /// Keeps `statement` from scanning a small table.
    pub(crate) fn confine(&self, statement: Statement) -> Statement {
        match self.may_lock_other_scopes() && !statement.sql.starts_with("INSERT") {
            true => self.dialect.without_scans(statement),
            false => statement,
        }
    }

    /// Keeps `statement`, which reads `source`, from scanning a table that has no statistics yet.
    pub(super) fn looking_up(&self, source: &Source, statement: Statement) -> Statement {
        match source.is_lookup {
            true => self.dialect.without_scans(statement),
            false => statement,
        }
    }

    /// `number`, for a write to compare with a bound. It is hidden from the index, since the row
    /// past the end of the range may be another scope's.
    pub(super) fn unindexed(&self, number: Expr) -> Expr {
        match self.may_lock_other_scopes() {
            true => number.add(constant(0)),
            false => number,
        }
    }

    /// `source`, which reads a range of links. Behind an old snapshot, reading ahead would have to
    /// lock that range itself, and gains nothing.
    pub(super) fn reading_links(&self, mut source: Source) -> Source {
        source.is_lookup = true;
        if self.may_lock_other_scopes() && self.snapshot == Snapshot::Current {
            source.read_ahead = Some(thresholds().rows_read_ahead);
        }
        source
    }

    /// `source`, which reads nodes that nothing has claimed. As part of a write it would lock them shared.
    pub(super) fn reading_nodes(&self, source: Source) -> Source {
        match self.claims_rows() {
            true => source.read_whole(),
            false => source,
        }
    }

    fn claims_rows(&self) -> bool {
        self.layout.lock && self.dialect.is_innodb()
    }

    /// A column for a SELECT that claims the node `key`, and no gap beside it.
    pub(super) fn claim(&self, key: Expr) -> Option<Expr> {
        const CLAIMED: &str = "ct_claimed";
        let mut select = self.of_nodes(constant(1), CLAIMED, self.layout.key_of(CLAIMED).eq(key));
        let claim = subquery(select.lock_exclusive().take());
        self.claims_rows().then_some(claim)
    }

    /// Claims every node.
    pub(crate) fn claim_all(&self) -> Option<Statement> {
        let mut select = Query::select();
        select.expr(count_rows()).from(self.layout.nodes());
        self.claims_rows()
            .then(|| self.build(select.lock_exclusive()))
    }
}
