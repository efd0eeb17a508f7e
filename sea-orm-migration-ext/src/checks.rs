//! What is refused before anything is changed.

use closure_tree::untyped::Layout;
use sea_orm_migration::sea_orm::{ConnectionTrait, DbErr};
use sea_orm_migration::sea_query::{
    Asterisk, DynIden, Expr, ExprTrait, Order, Query, SelectStatement,
};

use crate::HierarchyMigration;
use crate::keys::{literal, some_of, spell};
use crate::rows::required_key;
use crate::table::Table;

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Result<(), DbErr> {
    holds.then_some(()).ok_or_else(|| DbErr::Migration(fault()))
}

impl HierarchyMigration {
    /// Refuses options that contradict each other. A column with two roles would be overwritten.
    pub(crate) fn check_options(&self, key: Option<&String>) -> Result<(), DbErr> {
        ensure(self.position.is_some() || self.order_roots, || {
            "`dont_order_roots` needs a `position`".to_owned()
        })?;
        ensure(
            self.position.is_some() || self.positions_from.is_none(),
            || "`positions_from` needs a `position`".to_owned(),
        )?;
        ensure(self.lock || !self.concurrent_inserts, || {
            "`concurrent_inserts` needs the lock, which inserts then share".to_owned()
        })?;
        ensure(self.sort_key.is_none() || !self.triggers, || {
            "triggers do not keep a sort key; remove `triggers` or `sort_key`".to_owned()
        })?;
        let columns = key.into_iter().chain([&self.parent]).chain(self.counters());
        let columns = columns.chain(&self.sort_key);
        let columns: Vec<&String> = columns.chain(&self.scope).chain(&self.ancestry).collect();
        for (index, name) in columns.iter().enumerate() {
            let mut earlier = columns[..index].iter();
            ensure(
                !earlier.any(|other| other.eq_ignore_ascii_case(name)),
                || format!("column `{name}` is given two roles; give each a column of its own"),
            )?;
        }
        Ok(())
    }

    /// Refuses a column that cannot play its role. Those that `up` can add may be missing.
    pub(crate) fn check_columns(&self, table: &Table) -> Result<(), DbErr> {
        let key = table.key(self.key.as_deref())?;
        self.check_options(Some(&key.name))?;
        for name in self
            .scope
            .iter()
            .chain(&self.ancestry)
            .chain(&self.positions_from)
        {
            table.column(name)?;
        }
        let named = |name| format!("column `{name}` of table `{}`", self.nodes);
        if let Some(parent) = table.get(&self.parent) {
            // SQLite allows a column with no type, which holds anything.
            let untyped = parent.sql_type.is_empty() || key.sql_type.is_empty();
            ensure(untyped || parent.is_integer() == key.is_integer(), || {
                let (name, own, due) = (named(&parent.name), &parent.sql_type, &key.sql_type);
                format!("{name} is {own}, so it cannot hold a parent's key, which is {due}")
            })?;
        }
        for column in self.counters().filter_map(|name| table.get(name)) {
            ensure(column.is_integer(), || {
                format!(
                    "{} is {}, not an integer",
                    named(&column.name),
                    column.sql_type
                )
            })?;
        }
        if let Some(column) = self.sort_key.as_ref().and_then(|name| table.get(name)) {
            let (name, own) = (named(&column.name), &column.sql_type);
            let is_text = ["char", "text"].map(|word| own.to_lowercase().contains(word));
            ensure(is_text.contains(&true), || {
                format!("{name} is {own}, not text")
            })?;
        }
        Ok(())
    }

    /// Refuses a table whose roots cannot be NULL, or plainly are not, unless `root_parent` is given.
    pub(crate) async fn check_roots(
        &self,
        db: &impl ConnectionTrait,
        table: &Table,
    ) -> Result<(), DbErr> {
        let (None, Some(parent)) = (&self.root_parent, table.get(&self.parent)) else {
            return Ok(());
        };
        let layout = self.parent_layout(table)?;
        let mut null_roots = Query::select();
        null_roots
            .expr(Expr::col(layout.parent.clone()))
            .from(layout.table_ref(&layout.table))
            .and_where(Expr::col(layout.parent.clone()).is_null());
        if db.query_one(null_roots.limit(1)).await?.is_some() {
            return Ok(());
        }
        let mut commonest = select_orphans(&layout);
        commonest
            .expr(layout.key.select_as(of(NODE, &layout.parent)))
            .add_group_by([of(NODE, &layout.parent)])
            .order_by_expr(Expr::col(Asterisk).count(), Order::Desc);
        let row = db.query_one(commonest.limit(1)).await?;
        let mark = row.map(|row| required_key(&layout, &row, 0)).transpose()?;
        let column = format!("column `{}` of table `{}`", parent.name, self.nodes);
        let is_usual = |mark| matches!(spell(mark).as_str(), "0" | "-1" | "");
        match &mark {
            Some(mark) if !parent.nullable || is_usual(mark) => Err(DbErr::Migration(format!(
                "roots seem to hold {0} in {column}: {1}; if so, set the option `root_parent` to {0}, \
                 which is --root-parent={0} on the command line",
                literal(mark),
                orphans(db, &layout).await?
            ))),
            _ => ensure(parent.nullable, || {
                format!(
                    "{column} is NOT NULL; name what a root holds there with the option `root_parent`"
                )
            }),
        }
    }
}

const NODE: &str = "node";

fn of(table: &'static str, name: &DynIden) -> Expr {
    Expr::col((table, name.clone()))
}

/// An empty SELECT of the nodes whose parent does not exist, as `NODE`.
fn select_orphans(layout: &Layout) -> SelectStatement {
    let (key, nodes) = (layout.key.name(), layout.table_ref(&layout.table));
    let parent = Query::select()
        .expr(of("parent", key))
        .from_as(nodes.clone(), "parent")
        .and_where(of("parent", key).eq(of(NODE, &layout.parent)))
        .take();
    Query::select()
        .from_as(nodes, NODE)
        .and_where(layout.parent_key_of(NODE).is_not_null())
        .and_where(Expr::exists(parent).not())
        .take()
}

/// Some of the nodes whose parent does not exist, as text; empty if there are none.
async fn orphans(db: &impl ConnectionTrait, layout: &Layout) -> Result<String, DbErr> {
    let (key, mut select) = (layout.key.name(), select_orphans(layout));
    select
        .exprs([key, &layout.parent].map(|name| layout.key.select_as(of(NODE, name))))
        .order_by_expr(of(NODE, key), Order::Asc);

    let mut orphans = Vec::new();
    for row in db.query_all(&select).await? {
        let (node, parent) = (
            required_key(layout, &row, 0)?,
            required_key(layout, &row, 1)?,
        );
        orphans.push(format!("{} (parent {})", spell(&node), spell(&parent)));
    }
    Ok(some_of(orphans))
}

/// Refuses nodes whose parent does not exist. A rebuild would too, but it names only the first.
pub(crate) async fn check_parents(db: &impl ConnectionTrait, layout: &Layout) -> Result<(), DbErr> {
    let orphans = orphans(db, layout).await?;
    ensure(orphans.is_empty(), || {
        format!(
            "table `{}` has nodes whose parent does not exist: {}; set their `{}` to a node's key, or to {} for a root{}",
            layout.table,
            orphans,
            layout.parent,
            layout.root_value().map_or("NULL".to_owned(), literal),
            layout.root_value().map_or(
                ", or name the value that marks a root with the option `root_parent`",
                |_| ""
            )
        )
    })
}
