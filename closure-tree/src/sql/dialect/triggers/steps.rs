//! The statements inside the triggers.
//!
//! All databases run the same steps after each row. A row that arrives gets its own link, takes in
//! the children that came before it, and hangs itself under its parent if that has arrived.

use sea_orm::sea_query::{
    MysqlQueryBuilder, PostgresQueryBuilder, QueryBuilder, SqliteQueryBuilder,
};

use super::Triggers;
use crate::sql::Dialect;
use crate::sql::dialect::codes::CYCLE_MARKER;

impl Triggers<'_> {
    /// What makes a SELECT show the present. At READ COMMITTED, InnoDB gives a trigger the snapshot of
    /// the statement that fired it, which may be from before the wait for the lock.
    fn current(&self) -> &'static str {
        match self.dialect {
            Dialect::MySql => " LOCK IN SHARE MODE",
            Dialect::Postgres | Dialect::Sqlite => "",
        }
    }

    /// Links the row `NEW`. Its key may have links left from a row that no trigger saw go.
    pub(super) fn arrive(&self) -> String {
        let Self {
            key,
            parent,
            nodes,
            links,
            exemption,
            ..
        } = self;
        let current = self.current();
        format!(
            "{}
            {exemption}INSERT INTO {links} (ancestor_id, generations, descendant_id) VALUES (NEW.{key}, 0, NEW.{key});
            {exemption}INSERT INTO {links} (ancestor_id, generations, descendant_id)
                SELECT NEW.{key}, ct_down.generations + 1, ct_down.descendant_id
                FROM {nodes} AS ct_child JOIN {links} AS ct_down ON ct_down.ancestor_id = ct_child.{key}
                WHERE ct_child.{parent} = NEW.{key} AND ct_child.{key} <> NEW.{key} AND NOT EXISTS (
                    SELECT 1 FROM {links} AS ct_up
                    WHERE ct_up.descendant_id = ct_child.{key} AND ct_up.generations = 1{current}){current};{}
            {}",
            self.refuse_root_key() + &self.cut(&format!("NEW.{key}"), 0),
            self.count_own_children(),
            self.attach()
        )
    }

    /// Fails if `NEW` has the key that marks a root. It would take in every root as its child.
    fn refuse_root_key(&self) -> String {
        let Some(root) = self.layout.root_value() else {
            return String::new();
        };
        let root = match self.dialect {
            Dialect::MySql => MysqlQueryBuilder.value_to_string(root),
            Dialect::Postgres => PostgresQueryBuilder.value_to_string(root),
            Dialect::Sqlite => SqliteQueryBuilder.value_to_string(root),
        };
        let message = "'closure-tree: no node can have the key that root_parent names'";
        self.refuse(&format!("NEW.{} = {root}", self.key), message)
    }

    /// Fails the statement with `message` if `condition` holds.
    pub(super) fn refuse(&self, condition: &str, message: &str) -> String {
        match self.dialect {
            Dialect::MySql => format!(
                "IF {condition} THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = {message}; END IF;"
            ),
            Dialect::Postgres => format!("IF {condition} THEN RAISE EXCEPTION {message}; END IF;"),
            Dialect::Sqlite => format!("SELECT RAISE(ABORT, {message}) WHERE {condition};"),
        }
    }

    /// Unlinks the row `OLD`. Each of its children becomes the top of a tree.
    pub(super) fn leave(&self) -> String {
        let node = format!("OLD.{}", self.key);
        self.set_depths(&node, "-1", 1) + &self.cut(&node, 0)
    }

    /// Hangs the subtree of `NEW` under its new parent.
    pub(super) fn shift(&self) -> String {
        self.cut(&format!("NEW.{}", self.key), 1) + " " + &self.attach()
    }

    /// Deletes the links into the subtree of `node` from `nearest` or more generations above it.
    fn cut(&self, node: &str, nearest: u8) -> String {
        let Self {
            links, exemption, ..
        } = self;
        let link =
            "ct_up.ancestor_id, ct_up.generations + ct_down.generations, ct_down.descendant_id";
        let through = format!(
            "ct_up.descendant_id = {node} AND ct_up.generations >= {nearest} AND ct_down.ancestor_id = {node}"
        );
        let delete = match self.dialect {
            Dialect::MySql => format!(
                "{exemption}DELETE ct_link FROM {links} AS ct_up STRAIGHT_JOIN {links} AS ct_down STRAIGHT_JOIN {links} AS ct_link
                WHERE {through} AND (ct_link.ancestor_id, ct_link.generations, ct_link.descendant_id) = ({link});"
            ),
            Dialect::Postgres | Dialect::Sqlite => format!(
                "DELETE FROM {links} WHERE (ancestor_id, generations, descendant_id) IN (
                    SELECT {link} FROM {links} AS ct_up, {links} AS ct_down WHERE {through});"
            ),
        };
        self.keep_plans() + &self.count_in_parent(node, -1) + &delete
    }

    /// Has PostgreSQL reuse the plans of the steps that follow. Left to itself it plans them again
    /// for each row, which takes several times as long as running them. It must have analysed both
    /// tables as large, since a plan for a small table scans it, and would go on doing so. The
    /// function's own `SET plan_cache_mode` confines the setting to the call.
    fn keep_plans(&self) -> String {
        if self.dialect != Dialect::Postgres {
            return String::new();
        }
        let links = PostgresQueryBuilder.value_to_string(&self.links.as_str().into());
        format!(
            "IF (SELECT relpages FROM pg_class WHERE oid = {links}::regclass) > 1000
                AND (SELECT relpages FROM pg_class WHERE oid = TG_RELID) > 100 THEN
                PERFORM set_config('plan_cache_mode', 'force_generic_plan', true);
            END IF; "
        )
    }

    /// Refuses a cycle, then links the parent of `NEW` and its ancestors to the subtree of `NEW`.
    fn attach(&self) -> String {
        let Self {
            key,
            parent,
            nodes,
            links,
            exemption,
            ..
        } = self;
        let current = self.current();
        let below = format!(
            "SELECT 1 FROM {links} AS ct_up WHERE ct_up.descendant_id = NEW.{parent}
            AND CASE WHEN ct_up.ancestor_id = NEW.{key} THEN 1 ELSE 0 END = 1"
        );
        let message = format!("'{CYCLE_MARKER}: a node cannot be its own ancestor'");
        let check = match self.dialect {
            Dialect::MySql => format!(
                "{exemption}SELECT EXISTS ({below}{current}) INTO ct_found; {}",
                self.refuse("ct_found", &message)
            ),
            Dialect::Sqlite => self.refuse(&format!("EXISTS ({below})"), &message),
            // All rows of the statement are written by now. A link that one of them has yet to
            // drop makes no cycle, so it is dropped early.
            Dialect::Postgres => format!(
                "IF EXISTS ({below}) THEN
                    FOR ct_pending IN SELECT ct_node.{key} AS id FROM {links} AS ct_up
                        JOIN {nodes} AS ct_node ON ct_node.{key} = ct_up.ancestor_id
                        JOIN {links} AS ct_own ON ct_own.descendant_id = ct_node.{key} AND ct_own.generations = 1
                        WHERE ct_up.descendant_id = NEW.{parent} AND ct_node.{parent} IS DISTINCT FROM ct_own.ancestor_id
                    LOOP {} END LOOP;
                    IF EXISTS ({below}) THEN RAISE EXCEPTION {message}; END IF;
                END IF;",
                self.cut("ct_pending.id", 1)
            ),
        };
        let node = format!("NEW.{key}");
        let depth = format!("(SELECT MAX(generations) FROM {links} WHERE descendant_id = {node})");
        let cached = self.count_in_parent(&node, 1) + &self.set_depths(&node, &depth, 0);
        format!(
            "{check}
            {exemption}INSERT INTO {links} (ancestor_id, generations, descendant_id)
                SELECT ct_up.ancestor_id, ct_up.generations + ct_down.generations + 1, ct_down.descendant_id
                FROM {links} AS ct_up, {links} AS ct_down
                WHERE ct_up.descendant_id = NEW.{parent} AND ct_down.ancestor_id = NEW.{key}{current};{cached}"
        )
    }

    /// MySQL fires no trigger for the rows that a foreign key deletes. They are gone by the time
    /// this runs for the row above them, whose links still show which they were.
    pub(super) fn follow_cascade(&self) -> String {
        let Self {
            key,
            nodes,
            links,
            exemption,
            ..
        } = self;
        format!(
            "{exemption}DELETE ct_link FROM {links} AS ct_down LEFT JOIN {nodes} AS ct_node ON ct_node.{key} = ct_down.descendant_id
                STRAIGHT_JOIN {links} AS ct_link ON ct_link.descendant_id = ct_down.descendant_id
            WHERE ct_down.ancestor_id = OLD.{key} AND ct_down.generations > 0 AND ct_node.{key} IS NULL;"
        )
    }
}
