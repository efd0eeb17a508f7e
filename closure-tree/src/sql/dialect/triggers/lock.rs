//! How a trigger takes the lock that the library takes.

use sea_orm::sea_query::{Expr, PostgresQueryBuilder, Query, QueryBuilder};

use super::{Triggers, quoted};
use crate::layout::Field;
use crate::sql::Dialect;
use crate::sql::dialect::slots::Slots;

/// Which lock the triggers have last taken in this PostgreSQL transaction.
const HELD: &str = "current_setting('closure_tree.lock', true)";
/// How that setting ends if other inserts share the lock.
const SHARED: &str = " shared";

#[derive(Clone, Copy)]
enum Hold {
    Alone,
    Shared,
}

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
            Dialect::Postgres => self.lock_on_postgres(row, Hold::Alone),
            Dialect::Sqlite => format!(
                "INSERT INTO {locks} (scope, version) VALUES (0, 1)
            ON CONFLICT (scope) DO UPDATE SET version = {locks}.version + 1;"
            ),
        }
    }

    /// Each new version of a lock's row would slow the next, so a run of rows in one scope locks
    /// once. The setting that remembers it ends with the transaction or savepoint, as the lock does.
    fn lock_on_postgres(&self, row: &str, hold: Hold) -> String {
        let Self { locks, layout, .. } = self;
        if !layout.lock {
            return String::new();
        }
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
        let slots = Slots::new(layout, self.dialect);
        let (suffices, try_sharing) = match hold {
            Hold::Alone => (String::new(), String::new()),
            Hold::Shared => (
                format!(", ct_held || '{SHARED}'"),
                format!(
                    "{}; IF FOUND THEN
                        PERFORM FROM {locks} WHERE scope = ct_key FOR SHARE; ct_mode := '{SHARED}'; CONTINUE;
                    END IF;",
                    slots.take_one_on_postgres("ct_key")
                ),
            ),
        };
        format!(
            "ct_locks := ARRAY[{keys}]; ct_held := {table}::regclass::oid || ct_locks::text;
            IF COALESCE({HELD}, '') NOT IN (ct_held{suffices}) THEN
                {share_table} ct_mode := '';
                FOR ct_key IN SELECT DISTINCT unnest(ct_locks) ORDER BY 1 LOOP {try_sharing} {}; END LOOP;
                PERFORM set_config('closure_tree.lock', ct_held || ct_mode, true);
            END IF;",
            slots.take_on_postgres("ct_key")
        )
    }

    /// Takes PostgreSQL's lock for an INSERT, shared if the lock has slots.
    pub(super) fn share_lock(&self) -> String {
        self.lock_on_postgres("NEW", Hold::Shared)
    }

    /// Takes PostgreSQL's lock alone if it is shared and `NEW` is more than a new leaf. That is so if
    /// its parent is missing, which another writer may be inserting; if its key has links left; or
    /// if it takes in children, other than those that its own statement has just linked.
    pub(super) fn lock_unless_leaf(&self) -> String {
        let Self {
            key,
            parent,
            nodes,
            links,
            ..
        } = self;
        if !self.layout.lock {
            return String::new();
        }
        let root = self.layout.root_value();
        let root = root.map_or("NULL".into(), |root| {
            PostgresQueryBuilder.value_to_string(root)
        });
        format!(
            "IF {HELD} LIKE '%{SHARED}' THEN
                IF NULLIF(NEW.{parent}, {root}) IS NOT NULL
                        AND NOT EXISTS (SELECT FROM {nodes} AS ct_node WHERE ct_node.{key} = NEW.{parent})
                    OR EXISTS (SELECT FROM {links} WHERE descendant_id = NEW.{key})
                    OR EXISTS (SELECT FROM {nodes} AS ct_child WHERE ct_child.{parent} = NEW.{key} AND (
                        SELECT bool_and(ct_own.xmin = (SELECT ct_node.xmin FROM {nodes} AS ct_node WHERE ct_node.{key} = NEW.{key}))
                        FROM {links} AS ct_own WHERE ct_own.descendant_id = ct_child.{key}) IS FALSE)
                THEN {} END IF;
            END IF;",
            self.lock("NEW")
        )
    }
}
