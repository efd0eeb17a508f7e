//! How the databases lock, and what a transaction sees once it has the lock.

use sea_orm::sea_query::{Expr, PostgresQueryBuilder, QueryBuilder, TableRef, TableRefBuilder};
use sea_orm::{DbErr, Statement, Value};

use super::Dialect;
use super::codes::{is_conflict, is_retryable, needs_repeatable_read};
use crate::sql::constant;

/// SQL that leaves an open transaction as it is.
pub(crate) struct Probe {
    /// It is run first, and fails in an open transaction.
    pub(crate) unless_this_fails: Option<&'static str>,
    /// It fails in a transaction that is over.
    pub(crate) fails: &'static str,
}

/// Why a transaction that had done nothing yet failed to get a lock.
pub(crate) enum Defeat {
    /// The server ended it in favour of another. On MySQL that happens to those who wait for a new
    /// lock row whose INSERT is rolled back.
    GaveWay,
    /// SQLite's busy timeout ran out. SQLite has no queue, so a writer can miss every turn.
    MissedTurn,
    /// MySQL's binary log holds statements, so the server takes no write at READ COMMITTED.
    WrongIsolation,
    Failed,
}

impl Dialect {
    /// Whether two transactions can write at once, so that scopes gain from separate locks.
    pub(in crate::sql) fn has_row_locks(self) -> bool {
        self != Self::Sqlite
    }

    /// Whether its locks and snapshots are InnoDB's. `sql/write/innodb.rs` says what follows from that.
    pub(in crate::sql) fn is_innodb(self) -> bool {
        self == Self::MySql
    }

    /// A condition that holds if the holder of the whole table's lock may fail to see the lock row
    /// that a scope's first writer has inserted. At READ COMMITTED, PostgreSQL shows it every such
    /// row. `None` stands for always: on Galera the row may come from another node at any time.
    pub(in crate::sql) fn may_miss_new_lock_rows(self) -> Option<Expr> {
        (self == Self::Postgres)
            .then(|| Expr::cust("current_setting('transaction_isolation') <> 'read committed'"))
    }

    /// Whether `statement` undoes a failed one. It fails by itself if the transaction is over, and
    /// on PostgreSQL no [`Self::probe`] could pass before it.
    pub(crate) fn recovers(self, statement: &Statement) -> bool {
        self == Self::Postgres && statement.sql.starts_with("ROLLBACK TO ")
    }

    /// How to find out that the transaction is over, or can only be rolled back.
    pub(crate) fn probe(self) -> Probe {
        match self {
            Self::MySql | Self::Postgres => Probe {
                unless_this_fails: None,
                fails: "SAVEPOINT still_open; RELEASE SAVEPOINT still_open",
            },
            // There a savepoint would begin a transaction.
            Self::Sqlite => Probe {
                unless_this_fails: Some("BEGIN"),
                fails: "ROLLBACK; COMMIT",
            },
        }
    }

    /// What `error` means to a transaction that was waiting for its first lock.
    pub(crate) fn defeat(self, error: &DbErr) -> Defeat {
        match self {
            Self::MySql | Self::Postgres if is_conflict(error) => Defeat::GaveWay,
            Self::MySql if needs_repeatable_read(error) => Defeat::WrongIsolation,
            Self::Sqlite if is_retryable(error) => Defeat::MissedTurn,
            _ => Defeat::Failed,
        }
    }

    /// Whether a transaction can go on after one of its statements has failed with `error`.
    /// PostgreSQL's never can.
    pub(crate) fn survives(self, error: &DbErr) -> bool {
        self != Self::Postgres && !is_retryable(error)
    }

    /// Restarts a MySQL transaction that has done nothing yet, at READ COMMITTED. It then locks no
    /// gaps between rows, for which writers in other scopes would wait. And each of its reads shows
    /// the present, also on a server that takes a snapshot at BEGIN, before the wait for the lock.
    pub(crate) fn restart_without_snapshot(self) -> Option<&'static str> {
        (self == Self::MySql).then_some(
            "COMMIT AND NO CHAIN NO RELEASE; SET TRANSACTION ISOLATION LEVEL READ COMMITTED; BEGIN",
        )
    }

    /// Restarts a MySQL transaction that has done nothing yet, at REPEATABLE READ. A write to all
    /// scopes must lock the gaps between rows, so that Galera aborts it if another node inserts a
    /// new scope's lock row.
    pub(crate) fn restart_with_gap_locks(self) -> Option<&'static str> {
        (self == Self::MySql).then_some(
            "COMMIT AND NO CHAIN NO RELEASE; SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; BEGIN",
        )
    }

    /// Makes a transaction that has done nothing yet read from one snapshot throughout.
    pub(crate) fn restart_with_one_snapshot(self) -> Option<&'static str> {
        match self {
            Self::MySql => self.restart_with_gap_locks(),
            Self::Postgres => Some("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"),
            Self::Sqlite => None,
        }
    }

    /// Queues for all of `table`, where a stream of shared row locks would otherwise keep an
    /// exclusive one waiting forever. The `DO` block makes it valid outside a transaction too.
    pub(crate) fn queue_for_table(self, table: &TableRef) -> Option<Statement> {
        (self == Self::Postgres).then(|| {
            let mut name = String::new();
            PostgresQueryBuilder.prepare_table_ref_iden(table, &mut name);
            let block = Value::from(format!("BEGIN LOCK TABLE {name} IN EXCLUSIVE MODE; END"));
            let sql = format!("DO {}", PostgresQueryBuilder.value_to_string(&block));
            Statement::from_string(self.backend(), sql)
        })
    }

    /// A number for the connection, where snapshots need tracking.
    pub(in crate::sql) fn connection_id(self) -> Expr {
        match self {
            Self::MySql => Expr::cust("CONNECTION_ID()"),
            Self::Postgres | Self::Sqlite => constant(0),
        }
    }
}
