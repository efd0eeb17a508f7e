//! How a trigger takes the lock that the library takes.

use sea_orm::sea_query::{Expr, PostgresQueryBuilder, Query, QueryBuilder};

use super::{Triggers, quoted};
use crate::layout::Field;
use crate::sql::Dialect;

impl Triggers<'_> {
    /// Takes the lock for the scope of `row`.
    pub(super) fn lock(&self, row: &str) -> String {
        let Self {
            locks, exemption, ..
        } = self;
        match self.dialect {
            _ if !self.layout.lock => String::new(),
            Dialect::MySql => format!(
                "{exemption}INSERT INTO {locks} (scope, version) VALUES (0, 1)
                ON DUPLICATE KEY UPDATE version = version + 1;"
            ),
            Dialect::Postgres => self.lock_on_postgres(row),
            Dialect::Sqlite => self.upsert("VALUES (0, 1)"),
        }
    }

    /// Each new version of a lock's row would slow the next, so a run of rows in one scope locks
    /// once. The setting that remembers it ends with the transaction or savepoint, as the lock does.
    fn lock_on_postgres(&self, row: &str) -> String {
        let Self { locks, layout, .. } = self;
        let value_of = |field: &Field| {
            Expr::cust(format!(
                "{row}.{}",
                quoted(self.dialect, &field.name.inner())
            ))
        };
        let spell = |key| {
            format!(
                "({})",
                Query::select().expr(key).to_string(PostgresQueryBuilder)
            )
        };
        let (keys, share_table) = match &layout.scope[..] {
            [] => ("0".to_owned(), String::new()),
            scope => (
                Vec::from_iter(
                    self.dialect
                        .lock_keys(scope, value_of)
                        .into_iter()
                        .map(spell),
                )
                .join(", "),
                format!("PERFORM FROM {locks} WHERE scope = 0 FOR SHARE;"),
            ),
        };
        let table = PostgresQueryBuilder.value_to_string(&locks.as_str().into());
        format!(
            "ct_locks := ARRAY[{keys}]; ct_held := {table}::regclass::oid || ct_locks::text;
            IF current_setting('closure_tree.lock', true) IS DISTINCT FROM ct_held THEN
                {share_table} {}
                PERFORM set_config('closure_tree.lock', ct_held, true);
            END IF;",
            self.upsert("SELECT DISTINCT unnest(ct_locks), 1 ORDER BY 1")
        )
    }

    /// Takes the locks whose keys `rows` gives.
    fn upsert(&self, rows: &str) -> String {
        let locks = &self.locks;
        format!(
            "INSERT INTO {locks} (scope, version) {rows}
            ON CONFLICT (scope) DO UPDATE SET version = {locks}.version + 1;"
        )
    }
}
