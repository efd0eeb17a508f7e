//! The triggers that keep the links for every writer. sea-query has no syntax for them, so this
//! module writes SQL text, into which nothing goes but quoted names and an escaped `root_parent`.

mod cached;
mod graph;
mod lock;
mod steps;

use sea_orm::sea_query::{Expr, PostgresQueryBuilder, QueryBuilder};
use sea_orm::{Statement, Value};

pub(crate) use self::graph::GraphTriggers;
use super::Dialect;
use crate::layout::{Layout, derived_name};

/// A trigger that is created and dropped by itself.
pub(crate) struct Trigger {
    pub(crate) name: String,
    /// Its statements, as [`Triggers::stored`] shows them when it is up to date.
    pub(crate) body: String,
    pub(crate) create: String,
    pub(crate) drop: String,
}

/// One tree's names, quoted for one database.
pub(crate) struct Triggers<'a> {
    layout: &'a Layout,
    dialect: Dialect,
    nodes: String,
    links: String,
    locks: String,
    key: String,
    parent: String,
    /// What stands before each statement that locks rows.
    exemption: &'static str,
}

impl<'a> Triggers<'a> {
    pub(crate) fn new(layout: &'a Layout, dialect: Dialect) -> Self {
        // A SQLite trigger sees only its own schema, and may not name it.
        let schema = layout
            .schema
            .as_deref()
            .filter(|_| dialect != Dialect::Sqlite);
        Self {
            layout,
            dialect,
            nodes: qualified(dialect, schema, &layout.table),
            links: qualified(dialect, schema, &layout.closure_table),
            locks: qualified(dialect, schema, &layout.lock_table()),
            key: quoted(dialect, &layout.key.name.inner()),
            parent: quoted(dialect, &layout.parent.inner()),
            exemption: "",
        }
    }

    /// The same triggers, for a MariaDB that knows `innodb_snapshot_isolation`. Under that setting a
    /// writer that has waited for the lock in a trigger would be rolled back.
    pub(crate) fn exempt_from_snapshot_isolation(self) -> Self {
        let exemption = "SET STATEMENT innodb_snapshot_isolation = OFF FOR ";
        Self { exemption, ..self }
    }

    /// The name and the body of each trigger on the node table.
    pub(crate) fn stored(&self) -> Statement {
        let sql = match self.dialect {
            Dialect::MySql => {
                "SELECT CAST(trigger_name AS CHAR), CAST(action_statement AS CHAR)
                FROM information_schema.triggers
                WHERE event_object_schema = COALESCE(?, DATABASE()) AND event_object_table = ?"
            }
            Dialect::Postgres => {
                "SELECT DISTINCT proname::text, prosrc FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid
                WHERE tgrelid = to_regclass(concat_ws('.', quote_ident($1), quote_ident($2)))"
            }
            Dialect::Sqlite => {
                "SELECT name, sql FROM sqlite_master
                WHERE type = 'trigger' AND COALESCE(?1, 'main') = 'main' AND tbl_name = ?2"
            }
        };
        let values = [
            Value::from(self.layout.schema.clone()),
            self.layout.table.as_str().into(),
        ];
        Statement::from_sql_and_values(self.dialect.backend(), sql, values)
    }

    /// [`Self::installed`], unless the catalogue is slow. MySQL's takes as long as a whole statement.
    pub(crate) fn installed_if_cheap(&self) -> Option<Expr> {
        (self.dialect != Dialect::MySql).then(|| self.installed())
    }

    /// A number for what the catalogue shows of our triggers: 0 if it shows none, 1 if they keep the
    /// links, and 2 if they keep the layout's count of children too.
    pub(crate) fn installed(&self) -> Expr {
        let Layout { schema, table, .. } = self.layout;
        let name = |suffix| Value::from(self.name(suffix).0);
        let counting = Value::from(self.sets_count());
        match self.dialect {
            Dialect::MySql => Expr::cust_with_values(
                "(SELECT COUNT(*) FROM information_schema.triggers
                WHERE event_object_schema = COALESCE(?, DATABASE()) AND event_object_table = ?
                    AND trigger_name = ?)",
                [schema.clone().into(), table.into(), name("update")],
            ),
            Dialect::Postgres => Expr::cust_with_values(
                "COALESCE((SELECT CASE WHEN strpos(prosrc, $1) > 0 THEN 2 ELSE 1 END
                FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid
                WHERE tgrelid = (SELECT to_regclass($2)) AND tgname = $3 AND tgenabled <> 'D'), 0)",
                [counting, self.nodes.as_str().into(), name("keep")],
            ),
            Dialect::Sqlite => Expr::cust_with_values(
                "COALESCE((SELECT CASE WHEN instr(lower(sql), lower(?)) > 0 THEN 2 ELSE 1 END
                FROM sqlite_master WHERE type = 'trigger' AND name = ? COLLATE NOCASE), 0)",
                [counting, name("update")],
            ),
        }
    }

    /// The triggers of the tree. On PostgreSQL that is one function, with all that calls it.
    pub(crate) fn all(&self) -> Vec<Trigger> {
        match self.dialect {
            Dialect::MySql => self.mysql(),
            Dialect::Postgres => vec![self.postgres()],
            Dialect::Sqlite => self.sqlite(),
        }
    }

    fn mysql(&self) -> Vec<Trigger> {
        let Self { key, parent, .. } = self;
        let (old, new) = (self.lock("OLD"), self.lock("NEW"));
        let (leave, arrive, shift) = (self.leave(), self.arrive(), self.shift());
        let update = format!(
            "IF NOT (OLD.{key} <=> NEW.{key}) THEN {old} {new} {leave} {arrive}
            ELSEIF NOT (OLD.{parent} <=> NEW.{parent}) THEN {old} {new} {shift} END IF;"
        );
        let trigger = |suffix, event, steps: String| {
            let (name, full_name) = self.name(suffix);
            let body = format!("BEGIN DECLARE ct_found BIGINT; {steps} END");
            let create = format!(
                "CREATE TRIGGER {full_name} {event} ON {} FOR EACH ROW {body}",
                self.nodes
            );
            Trigger {
                name,
                body,
                create,
                drop: format!("DROP TRIGGER {full_name}"),
            }
        };
        vec![
            // Before the foreign key locks the parent's row, which the lock's holder may want.
            trigger("take_lock", "BEFORE INSERT", new.clone()),
            trigger("insert", "AFTER INSERT", arrive.clone()),
            trigger("update", "AFTER UPDATE", update),
            trigger(
                "delete",
                "AFTER DELETE",
                format!("{old} {} {leave}", self.follow_cascade()),
            ),
        ]
    }

    fn sqlite(&self) -> Vec<Trigger> {
        let Self {
            key, parent, nodes, ..
        } = self;
        let lock = self.lock("NEW");
        let (leave, arrive) = (self.leave(), self.arrive());
        let trigger = |suffix, event: String, condition: String, steps: String| {
            let (name, full_name) = self.name(suffix);
            let body =
                format!("AFTER {event} ON {nodes} WHEN {condition} BEGIN {lock} {steps} END");
            let create = format!("CREATE TRIGGER {full_name} {body}");
            Trigger {
                name,
                body,
                create,
                drop: format!("DROP TRIGGER {full_name}"),
            }
        };
        let moved = format!("OLD.{key} IS NEW.{key} AND OLD.{parent} IS NOT NEW.{parent}");
        vec![
            trigger("insert", "INSERT".into(), "1".into(), arrive.clone()),
            trigger("update", format!("UPDATE OF {parent}"), moved, self.shift()),
            trigger(
                "rekey",
                format!("UPDATE OF {key}"),
                format!("OLD.{key} IS NOT NEW.{key}"),
                format!("{leave} {arrive}"),
            ),
            trigger("delete", "DELETE".into(), "1".into(), leave),
        ]
    }

    fn postgres(&self) -> Trigger {
        let Self {
            key, parent, links, ..
        } = self;
        let (leave, arrive, shift) = (self.leave(), self.arrive(), self.shift());
        // One lock for the table is taken before any row's. A scope is known only from a row. And a
        // statement that names a partition fires only the triggers for its rows.
        let (old, new) = (self.lock("OLD"), self.lock("NEW"));
        let (share, unless_leaf) = (self.share_lock(), self.lock_unless_leaf());
        let before = match self.layout.scope[..] {
            [] => format!("IF TG_OP = 'INSERT' THEN {share} NULL; ELSE {new} NULL; END IF;"),
            _ => String::new(),
        };
        self.postgres_function(&format!(
            "IF TG_OP = 'TRUNCATE' THEN DELETE FROM {links};
            ELSIF TG_LEVEL = 'STATEMENT' THEN {before} NULL;
            ELSIF TG_OP = 'INSERT' THEN {share} {unless_leaf} {arrive}
            ELSIF TG_OP = 'DELETE' THEN {old} {leave}
            ELSIF OLD.{key} IS DISTINCT FROM NEW.{key} THEN {old} {new} {leave} {arrive}
            ELSIF OLD.{parent} IS DISTINCT FROM NEW.{parent} THEN {old} {new} {shift}"
        ))
    }

    /// The function that has the `branches` of an IF for its body, with the triggers that call it.
    fn postgres_function(&self, branches: &str) -> Trigger {
        let Self {
            key, parent, nodes, ..
        } = self;
        let body = format!(
            "DECLARE ct_pending record; ct_locks bigint[]; ct_key bigint; ct_held text; ct_mode text; BEGIN
            {branches}
            END IF; RETURN NULL; END"
        );
        let (name, function) = self.name("keep");
        let source = PostgresQueryBuilder.value_to_string(&body.as_str().into());
        // A table that was dropped leaves its function behind, hence OR REPLACE.
        let mut create = format!(
            "CREATE OR REPLACE FUNCTION {function}() RETURNS trigger LANGUAGE plpgsql
            SET search_path FROM CURRENT SET plan_cache_mode = auto AS {source};"
        );
        let writes = format!("INSERT OR DELETE OR UPDATE OF {key}, {parent}");
        for (suffix, event, level) in [
            ("take_lock", format!("BEFORE {writes}"), "STATEMENT"),
            ("keep", format!("AFTER {writes}"), "ROW"),
            ("truncate", "AFTER TRUNCATE".to_owned(), "STATEMENT"),
        ] {
            let trigger = quoted(self.dialect, &self.name(suffix).0);
            create += &format!(
                "CREATE TRIGGER {trigger} {event} ON {nodes} FOR EACH {level} EXECUTE FUNCTION {function}();"
            );
        }
        Trigger {
            name,
            body,
            create,
            drop: format!("DROP FUNCTION {function}() CASCADE"),
        }
    }

    /// A name of ours, plain and as a statement spells it.
    fn name(&self, suffix: &str) -> (String, String) {
        let name = derived_name(&self.layout.closure_table, suffix);
        let full_name = qualified(self.dialect, self.layout.schema.as_deref(), &name);
        (name, full_name)
    }
}

fn quoted(dialect: Dialect, name: &str) -> String {
    let quote = if dialect == Dialect::MySql { "`" } else { "\"" };
    format!("{quote}{}{quote}", name.replace(quote, &quote.repeat(2)))
}

pub(super) fn qualified(dialect: Dialect, schema: Option<&str>, name: &str) -> String {
    let parts = schema.into_iter().chain([name]);
    Vec::from_iter(parts.map(|part| quoted(dialect, part))).join(".")
}
