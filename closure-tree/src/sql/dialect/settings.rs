//! Settings that hold for one statement. MariaDB takes them in `/*M! … */` comments, and MySQL in
//! `/*+ … */` hints.

use sea_orm::Statement;

use super::Dialect;
use super::codes::ABORT_MARKER;

const START: &str = "/*M! SET STATEMENT ";
const END: &str = " FOR */ ";

/// Stands for [`END`], and turns `innodb_snapshot_isolation` off on the versions of MariaDB that
/// know it: 10.11 from 10.11.8, and all from 11.4.2. A comment runs from the version that it names.
/// So from 11.0 on, the `#` hides the rest of its line, and the next line closes its comment.
const END_WITHOUT_ISOLATION: &str =
    " */ /*M!110000 # */ /*M!101108 , innodb_snapshot_isolation = OFF */
    /*M!110000 */ /*M!110402 , innodb_snapshot_isolation = OFF */ /*M! FOR */ ";

impl Dialect {
    /// Makes a statement look its rows up by index. MariaDB would scan a small table, since it costs
    /// a scan as if it had a join buffer, which a write never gets. From version 11 it
    /// would also scan a large one whose statistics are missing.
    pub(in crate::sql) fn without_scans(self, statement: Statement) -> Statement {
        const SETTINGS: &str = "join_cache_level = 0 */
            /*M!110001 , optimizer_scan_setup_cost = 100000000 */ /*M! , max_seeks_for_key = 1";
        let settings = statement.sql.strip_prefix(START).unwrap_or_default();
        if self != Self::MySql || settings.starts_with(SETTINGS) {
            return statement;
        }
        with_settings(statement, SETTINGS)
    }

    /// Makes `statement` fail retryably, rather than commit by itself, if the transaction is over.
    /// In one, it sets a variable to the value that it has; outside, to one that it cannot have.
    pub(crate) fn only_in_transaction(self, statement: Statement) -> Statement {
        if self != Self::MySql {
            return statement;
        }
        let check = format!("sql_notes = IF(@@in_transaction, @@sql_notes, '{ABORT_MARKER}')");
        with_settings(statement, &check)
    }

    /// Exempts a statement of ours from two safeguards that a session may have.
    ///
    /// `sql_safe_updates` refuses a write that finds its rows by a join. And under
    /// `innodb_snapshot_isolation`, a transaction that has waited for the tree's lock is rolled back,
    /// since the previous holder has changed the lock's row.
    pub(crate) fn without_safeguards(self, statement: Statement) -> Statement {
        if self != Self::MySql {
            return statement;
        }
        let mut statement = with_settings(statement, "sql_safe_updates = 0");
        if let Some((settings, sql)) = statement.sql.split_once(END) {
            let (verb, rest) = sql.split_once(' ').unwrap_or((sql, ""));
            let hint = match verb {
                "UPDATE" | "DELETE" => " /*+ SET_VAR(sql_safe_updates = 0) */ ",
                _ => " ",
            };
            statement.sql = [settings, END_WITHOUT_ISOLATION, verb, hint, rest].concat();
        }
        statement
    }

    /// A row if the server knows `innodb_snapshot_isolation`. `None` on a database that cannot.
    pub(crate) fn knows_snapshot_isolation(self) -> Option<Statement> {
        const SQL: &str = "SHOW VARIABLES LIKE 'innodb_snapshot_isolation'";
        (self == Self::MySql).then(|| Statement::from_string(self.backend(), SQL))
    }
}

/// Runs `statement` under `settings` on MariaDB. MySQL sees a comment.
fn with_settings(mut statement: Statement, settings: &str) -> Statement {
    // Of two such clauses only the inner one counts, so they are merged.
    statement.sql = match statement.sql.strip_prefix(START) {
        Some(rest) => format!("{START}{settings}, {rest}"),
        None => format!("{START}{settings}{END}{}", statement.sql),
    };
    statement
}
