//! The triggers that keep a graph's links for every writer. They run the library's own statements.

use sea_orm::Statement;
use sea_orm::sea_query::{Expr, PostgresQueryBuilder, Query, QueryBuilder, SelectStatement};

use super::{Trigger, Triggers, qualified, quoted};
use crate::error::Result;
use crate::layout::GraphLayout;
use crate::sql::dialect::codes::CYCLE_MARKER;
use crate::sql::graph::GraphSql;
use crate::sql::{Dialect, Sql};

/// The triggers of one graph.
pub(crate) struct GraphTriggers<'a> {
    /// The edge table's names, in which `key` is the child column.
    edges: Triggers<'a>,
    layout: &'a GraphLayout,
    sql: GraphSql<'a>,
}

impl<'a> GraphTriggers<'a> {
    /// `like` tells the database and its version.
    pub(crate) fn new(layout: &'a GraphLayout, like: &Triggers<'_>) -> Self {
        let mut edges = Triggers::new(&layout.edges, like.dialect);
        edges.exemption = like.exemption;
        let sql = GraphSql::new(layout, Sql::new(&layout.edges, like.dialect)).in_trigger();
        Self { edges, layout, sql }
    }

    /// The triggers on the edge table. On PostgreSQL that is one function, with all that calls it.
    pub(crate) fn on_edges(&self) -> Result<Vec<Trigger>> {
        let Triggers { key, parent, .. } = &self.edges;
        let leave = self.unlink(&format!("OLD.{parent}"), &format!("OLD.{key}"))?;
        let (arrive, lock) = (self.arrive()?, self.edges.lock("NEW"));
        let has_moved = |differs| {
            format!("OLD.{parent} {differs} NEW.{parent} OR OLD.{key} {differs} NEW.{key}")
        };
        let is_edge = format!("NEW.{parent} IS NOT NULL AND NEW.{key} IS NOT NULL");
        let (edges, table) = (&self.edges, &self.edges.nodes);
        Ok(match edges.dialect {
            Dialect::MySql => {
                let arrive = format!("IF {is_edge} THEN {arrive} END IF;");
                let stays = format!("OLD.{parent} <=> NEW.{parent} AND OLD.{key} <=> NEW.{key}");
                let update = format!("IF NOT ({stays}) THEN {lock} {leave} {arrive} END IF;");
                let trigger = |suffix, event, steps: &str| self.mysql(suffix, event, false, steps);
                vec![
                    // Before a foreign key locks a node's row, which the lock's holder may want.
                    trigger("take_lock", "BEFORE INSERT", &lock),
                    trigger("insert", "AFTER INSERT", &arrive),
                    trigger("update", "AFTER UPDATE", &update),
                    trigger("delete", "AFTER DELETE", &format!("{lock} {leave}")),
                ]
            }
            Dialect::Postgres => {
                let (links, moved) = (&edges.links, has_moved("IS DISTINCT FROM"));
                let arrive = format!("IF {is_edge} THEN {arrive} END IF;");
                vec![edges.postgres_function(&format!(
                    "IF TG_OP = 'TRUNCATE' THEN DELETE FROM {links};
                    ELSIF TG_LEVEL = 'STATEMENT' THEN {lock} NULL;
                    ELSIF TG_OP = 'INSERT' THEN {lock} {arrive}
                    ELSIF TG_OP = 'DELETE' THEN {lock} {leave}
                    ELSIF {moved} THEN {lock} {leave} {arrive}"
                ))]
            }
            Dialect::Sqlite => {
                let trigger = |suffix, event: &str, condition: &str, steps: &str| {
                    let steps = format!("WHEN {condition} BEGIN {lock} {steps} END");
                    let (name, full_name) = edges.name(suffix);
                    Trigger::new(
                        name,
                        &full_name,
                        "",
                        format!("AFTER {event} ON {table} {steps}"),
                    )
                };
                let update = format!("UPDATE OF {parent}, {key}");
                let moved = format!("({}) AND {is_edge}", has_moved("IS NOT"));
                vec![
                    trigger("insert", "INSERT", &is_edge, &arrive),
                    trigger("update", &update, &moved, &format!("{leave} {arrive}")),
                    trigger("clear", &update, &format!("NOT ({is_edge})"), &leave),
                    trigger("delete", "DELETE", "1", &leave),
                ]
            }
        })
    }

    /// The triggers on the node table. MySQL fires none for the edges that a foreign key deletes or
    /// changes, so there these follow a node's edges when it goes or gets another key.
    pub(crate) fn on_nodes(&self) -> Result<Vec<Trigger>> {
        let Triggers {
            dialect,
            links,
            exemption,
            ..
        } = &self.edges;
        if *dialect != Dialect::MySql {
            return Ok(Vec::new());
        }
        let key = quoted(*dialect, &self.layout.nodes.key.name.inner());
        let (lock, gone) = (self.edges.lock("OLD"), self.has_no_edge("ct_step"));
        let unlink = self.unlink("@ct_parent", "@ct_child")?;
        let follow = |end| {
            format!(
                "REPEAT SET @ct_parent = NULL;
                    {exemption}SELECT ancestor_id, descendant_id INTO @ct_parent, @ct_child FROM {links} AS ct_step
                    WHERE {end} = OLD.{key} AND generations = 1 AND {gone} LIMIT 1 LOCK IN SHARE MODE;
                    IF @ct_parent IS NOT NULL THEN {unlink} END IF;
                UNTIL @ct_parent IS NULL END REPEAT;"
            )
        };
        let delete = format!(
            "{lock} {} {}",
            follow("descendant_id"),
            follow("ancestor_id")
        );
        let (edges, parent, child) = (&self.edges.nodes, &self.edges.parent, &self.edges.key);
        let update = format!(
            "IF NOT (OLD.{key} <=> NEW.{key}) THEN {lock}
                {exemption}SELECT EXISTS (SELECT 1 FROM {edges} WHERE {parent} = OLD.{key} LOCK IN SHARE MODE)
                    OR EXISTS (SELECT 1 FROM {edges} WHERE {child} = OLD.{key} LOCK IN SHARE MODE) INTO ct_found;
                IF NOT ct_found THEN
                    {exemption}UPDATE {links} SET ancestor_id = NEW.{key} WHERE ancestor_id = OLD.{key};
                    {exemption}UPDATE {links} SET descendant_id = NEW.{key} WHERE descendant_id = OLD.{key};
                END IF;
            END IF;"
        );
        Ok(vec![
            self.mysql("node_delete", "AFTER DELETE", true, &delete),
            self.mysql("node_update", "AFTER UPDATE", true, &update),
        ])
    }

    fn mysql(&self, suffix: &str, event: &str, on_nodes: bool, steps: &str) -> Trigger {
        let GraphLayout { edges, nodes } = self.layout;
        let on = if on_nodes { nodes } else { edges };
        let full = |name| qualified(Dialect::MySql, on.schema.as_deref(), name);
        let name = self.edges.name(suffix).0;
        let head = format!("{event} ON {} FOR EACH ROW ", full(&on.table));
        let body = format!("BEGIN DECLARE ct_found BIGINT; {steps} END");
        Trigger::new(name.clone(), &full(&name), &head, body)
    }

    /// Refuses a cycle, then links the row `NEW`.
    fn arrive(&self) -> Result<String> {
        let Triggers {
            key,
            parent,
            links,
            exemption,
            ..
        } = &self.edges;
        let (parent, child) = (format!("NEW.{parent}"), format!("NEW.{key}"));
        let ends = (Expr::cust(parent.clone()), Expr::cust(child.clone()));
        let is_above = self.text(self.sql.has_link(&ends.1, &ends.0));
        let closes = format!("({parent} = {child} OR {is_above})");
        let message = format!("'{CYCLE_MARKER}: a node cannot be its own ancestor'");
        let refuse = |condition| self.edges.refuse(condition, &message);
        let check = match self.edges.dialect {
            Dialect::MySql => {
                format!("{exemption}SELECT {closes} INTO ct_found; {}", refuse("ct_found"))
            }
            Dialect::Sqlite => refuse(&closes),
            // All rows of the statement are written by now. An edge that one of them has yet to
            // unlink makes no cycle, so it is unlinked early. A hidden edge would pass for one.
            Dialect::Postgres => format!(
                "IF {closes} THEN
                    FOR ct_pending IN SELECT ct_step.* FROM {links} AS ct_up
                        JOIN {links} AS ct_step ON ct_step.descendant_id = ct_up.ancestor_id AND ct_step.generations = 1
                        WHERE ct_up.descendant_id = {parent} AND {} AND NOT row_security_active({}::regclass)
                    LOOP {} END LOOP; {}
                END IF;",
                self.has_no_edge("ct_step"),
                PostgresQueryBuilder.value_to_string(&self.edges.nodes.as_str().into()),
                self.unlink("ct_pending.ancestor_id", "ct_pending.descendant_id")?,
                refuse(&closes)
            ),
        };
        Ok(check + &self.steps(self.sql.link(&ends.0, &ends.1)?))
    }

    fn unlink(&self, parent: &str, child: &str) -> Result<String> {
        let [parent, child] = [parent, child].map(|end| Expr::cust(end.to_owned()));
        Ok(self.steps(self.sql.unlink(&parent, &child)?))
    }

    /// No row of the edge table has the ends of the link `alias`.
    fn has_no_edge(&self, alias: &str) -> String {
        let end = |column| Expr::cust(format!("{alias}.{column}"));
        let edge = self
            .sql
            .has_edge(&end("ancestor_id"), &end("descendant_id"));
        format!("NOT ({})", self.text(edge))
    }

    fn steps(&self, statements: Vec<Statement>) -> String {
        let exemption = self.edges.exemption;
        let step = |statement| format!("\n{exemption}{statement};");
        statements.into_iter().map(step).collect()
    }

    fn text(&self, condition: Expr) -> String {
        let select = self.edges.dialect.build(Query::select().expr(condition));
        select.sql.replacen("SELECT ", "", 1)
    }
}

impl Dialect {
    /// Makes `select` show the present. At READ COMMITTED, InnoDB gives a trigger the snapshot of the
    /// statement that fired it, which may be from before the wait for the lock.
    pub(in crate::sql) fn make_current_in_trigger(self, select: &mut SelectStatement) {
        if self == Self::MySql {
            select.lock_shared();
        }
    }
}

impl Trigger {
    /// The trigger `name`, which the catalogue shows without its `head`.
    fn new(name: String, full_name: &str, head: &str, body: String) -> Self {
        Self {
            create: format!("CREATE TRIGGER {full_name} {head}{body}"),
            drop: format!("DROP TRIGGER {full_name}"),
            name,
            body,
        }
    }
}
