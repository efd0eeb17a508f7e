//! Database errors, recognised by their codes: a server may word its messages in any language.

use sea_orm::sqlx::error::DatabaseError;
use sea_orm::{DbErr, RuntimeErr};

/// What our triggers put in the message when they refuse a cycle.
pub(crate) const CYCLE_MARKER: &str = "closure-tree: cycle";

/// What a statement puts in the message when it finds its transaction gone.
pub(super) const ABORT_MARKER: &str = "closure-tree: transaction aborted";

/// Also MySQL's deadlock, and Galera's failed certification.
const SERIALISATION_FAILURE: &str = "40001";
const DEADLOCK: &str = "40P01";
const LOCK_TIMEOUT: &str = "55P03";
/// MariaDB's number for a write behind an old snapshot, under `innodb_snapshot_isolation`.
const RECORD_CHANGED: u16 = 1020;
/// The number with which MySQL's Group Replication ends the loser of a conflict.
const GROUP_CONFLICT: u16 = 3101;
/// How the names of sqlx's savepoints start.
const SAVEPOINT: &str = "_sqlx_savepoint_";

/// Whether a server ended the transaction to let another go on, rather than tired of waiting.
pub(crate) fn is_conflict(error: &DbErr) -> bool {
    let code = database_error(error).and_then(DatabaseError::code);
    matches!(code.as_deref(), Some(SERIALISATION_FAILURE | DEADLOCK))
        || matches!(
            database_error(error).and_then(mysql_number),
            Some(RECORD_CHANGED | GROUP_CONFLICT)
        )
}

/// Whether MySQL refused to write at READ COMMITTED, because its binary log holds statements.
pub(super) fn needs_repeatable_read(error: &DbErr) -> bool {
    database_error(error).and_then(mysql_number) == Some(1665)
}

/// Whether the transaction lost to another one, and may succeed when it is run again.
pub(crate) fn is_retryable(error: &DbErr) -> bool {
    let Some(error) = database_error(error) else {
        return false;
    };
    match error.code().as_deref() {
        Some(SERIALISATION_FAILURE | DEADLOCK | LOCK_TIMEOUT) => true,
        // These messages quote a name or a value, which is the same in every language.
        Some("42000") => match mysql_number(error) {
            // A deadlock on MySQL takes the savepoints with it, and the failed rollback to ours
            // may be all that the caller's transaction reports.
            Some(1305) => error.message().contains(SAVEPOINT),
            Some(1231) => error.message().contains(ABORT_MARKER),
            _ => false,
        },
        // MySQL files these under its general states. 1205 is a lock timeout.
        Some("HY000" | "40000") => matches!(
            mysql_number(error),
            Some(RECORD_CHANGED | GROUP_CONFLICT | 1205)
        ),
        // An SQLSTATE has five characters. SQLite's low byte is 5 for busy and 6 for locked.
        Some(code) if code.len() < 5 => code.parse().is_ok_and(|n: u16| matches!(n & 0xff, 5 | 6)),
        _ => false,
    }
}

/// Whether one of our triggers raised the error. The code keeps a user's text, which other
/// messages may quote, from passing for the marker.
pub(crate) fn is_trigger_cycle(error: &DbErr) -> bool {
    database_error(error).is_some_and(|error| {
        // What SIGNAL, RAISE EXCEPTION and RAISE(ABORT) report.
        matches!(error.code().as_deref(), Some("45000" | "P0001" | "1811"))
            && error.message().starts_with(CYCLE_MARKER)
    })
}

pub(crate) fn is_unique_violation(error: &DbErr) -> bool {
    database_error(error).is_some_and(DatabaseError::is_unique_violation)
}

/// Whether PostgreSQL was asked for a savepoint outside a transaction.
pub(crate) fn is_outside_transaction(error: &DbErr) -> bool {
    let code = database_error(error).and_then(DatabaseError::code);
    code.as_deref() == Some("25P01")
}

/// Whether PostgreSQL was asked for a setting that the connection has never had.
pub(super) fn is_unknown_setting(error: &DbErr) -> bool {
    let code = database_error(error).and_then(DatabaseError::code);
    code.as_deref() == Some("42704")
}

/// Whether MySQL was asked for a savepoint that it does not have.
pub(super) fn is_unknown_savepoint(error: &DbErr) -> bool {
    database_error(error).and_then(mysql_number) == Some(1305)
}

fn database_error(error: &DbErr) -> Option<&dyn DatabaseError> {
    match error {
        DbErr::Exec(RuntimeErr::SqlxError(error))
        | DbErr::Query(RuntimeErr::SqlxError(error))
        | DbErr::Conn(RuntimeErr::SqlxError(error)) => error.as_database_error(),
        _ => None,
    }
}

/// Only the MySQL driver's own type has a getter for the number, and this crate must build
/// without that driver. The driver prints the number first.
fn mysql_number(error: &dyn DatabaseError) -> Option<u16> {
    error.to_string().split([' ', ':']).next()?.parse().ok()
}
