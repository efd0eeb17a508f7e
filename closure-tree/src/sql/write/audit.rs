//! Statements that hold the derived data against the parent column.
//!
//! None of them recurses: MariaDB can drop rows of a recursive query without a word.

use sea_orm::sea_query::{
    Expr, ExprTrait, JoinType, Order, Query, SelectStatement, WindowStatement,
};
use sea_orm::{Statement, Value};

use super::Sql;
use crate::layout::{Field, Group};
use crate::sql::dialect::estimates;
use crate::sql::{
    ANCESTOR, DESCENDANT, GENERATIONS, KEY, LINK, NODE, PARENT, ROWS, col, constant, count_rows,
    derived, flag,
};

/// The nodes whose links are to be read.
#[derive(Clone, Copy)]
pub(crate) enum Descendants<'a> {
    Listed(&'a [Value]),
    /// Of these, only the links from themselves and from their parents.
    Nearest(&'a [Value]),
    /// From one key to another, in the key's order.
    Between(&'a Value, &'a Value),
    /// The same without the links that end in no node, at the price of a lookup for each link.
    ExistingBetween(&'a Value, &'a Value),
}

impl Sql<'_> {
    /// Selects a node's key, its parent column, its parent's key if that exists, its cached depth,
    /// and 1 if it is in its parent's scope. A collation may let the second and the third differ
    /// in spelling.
    fn select_edges(&self) -> SelectStatement {
        let layout = self.layout;
        let depth = layout.depth.as_ref().map(|field| field.of_table(NODE));
        let (named, parent) = (layout.parent_key_of(NODE), layout.key_of(PARENT));
        let is_parent = parent.clone().eq(layout.parent_of(NODE));
        let keys = [layout.key_of(NODE), named, parent];
        self.select()
            .exprs(keys.map(|key| layout.key.select_as(key)))
            .expr(self.number(depth))
            .expr(self.dialect.bigint(flag(layout.same_scope(NODE, PARENT))))
            .from_as(layout.nodes(), NODE)
            .join_as(JoinType::LeftJoin, layout.nodes(), PARENT, is_parent)
            .take()
    }

    pub(crate) fn edges_of(&self, keys: &[Value]) -> Statement {
        let listed = self.layout.among(self.layout.key_of(NODE), keys);
        self.build(self.select_edges().and_where(listed))
    }

    pub(crate) fn edges_under(&self, parents: &[Value]) -> Statement {
        let listed = self.layout.among(self.layout.parent_of(NODE), parents);
        self.build(self.select_edges().and_where(listed))
    }

    /// A row if some node's parent does not exist.
    pub(crate) fn any_orphan(&self) -> Statement {
        let layout = self.layout;
        self.build(
            self.select_edges()
                .and_where(layout.parent_key_of(NODE).is_not_null())
                .and_where(layout.key_of(PARENT).is_null())
                .limit(1),
        )
    }

    /// The next `limit` edges in the key's order, of all nodes or of those with children.
    pub(crate) fn edges_after(
        &self,
        after: Option<&Value>,
        parents_only: bool,
        limit: usize,
    ) -> Statement {
        let layout = self.layout;
        let child = self.of_children(constant(1), layout.key_of(NODE));
        self.build(
            self.select_edges()
                .and_where_option(after.map(|key| layout.key_of(NODE).gt(layout.key.bind(key))))
                .and_where_option(parents_only.then(|| Expr::exists(child)))
                .order_by_expr(layout.key_of(NODE), Order::Asc)
                .limit(limit as u64),
        )
    }

    /// The ancestor, descendant and generations of the links that end in `nodes`.
    pub(crate) fn stored_links(&self, nodes: Descendants<'_>) -> Statement {
        let layout = self.layout;
        let mut select = self.select();
        select
            .exprs([ANCESTOR, DESCENDANT].map(|end| layout.key.select_as(col(LINK, end))))
            .expr(self.dialect.bigint(col(LINK, GENERATIONS)))
            .from_as(layout.links(), LINK);
        let (descendant, bind) = (col(LINK, DESCENDANT), |key| layout.key.bind(key));
        let between = |first, last| col(LINK, DESCENDANT).between(bind(first), bind(last));
        match nodes {
            Descendants::Listed(keys) => select
                .and_where(layout.among(descendant, keys))
                .and_where_option(self.dialect.hint(estimates::any(col(LINK, GENERATIONS)))),
            Descendants::Nearest(keys) => select
                .and_where(layout.among(descendant, keys))
                .and_where(col(LINK, GENERATIONS).is_in([constant(0), constant(1)])),
            Descendants::Between(first, last) => select.and_where(between(first, last)),
            Descendants::ExistingBetween(first, last) => select
                .and_where(self.exists_node(descendant.clone()))
                .and_where(between(first, last)),
        };
        self.build(&select)
    }

    /// A row if the closure table has any.
    pub(crate) fn any_link(&self) -> Statement {
        let links = self.layout.links();
        self.build(self.select().expr(constant(1)).from(links).limit(1))
    }

    /// Deletes the links that end in no node.
    pub(crate) fn delete_stray_links(&self) -> Statement {
        let descendant = col(self.layout.closure_table.clone(), DESCENDANT);
        let stray = self.exists_node(descendant).not();
        let links = self.layout.links();
        self.build(Query::delete().from_table(links).and_where(stray))
    }

    pub(crate) fn sample_stray_links(&self, limit: u64) -> Statement {
        let stray = self
            .select()
            .expr_as(col(LINK, DESCENDANT), KEY)
            .from_as(self.layout.links(), LINK)
            .and_where(self.exists_node(col(LINK, DESCENDANT)).not())
            .take();
        self.sample(stray, limit)
    }

    pub(crate) fn sample_misplaced(&self, field: &Field, limit: u64) -> Statement {
        self.sample(self.select_misplaced(field, &[Group::All], None), limit)
    }

    pub(crate) fn sample_miscounted(&self, field: &Field, limit: u64) -> Statement {
        self.sample(self.select_miscounted(field, None), limit)
    }

    /// Samples the nodes whose parent is in another scope.
    pub(crate) fn sample_foreign_parents(&self, limit: u64) -> Statement {
        let layout = self.layout;
        let is_parent = layout.key_of(PARENT).eq(layout.parent_of(NODE));
        let foreign = self
            .select()
            .expr_as(layout.key_of(NODE), KEY)
            .from_as(layout.nodes(), NODE)
            .join_as(JoinType::InnerJoin, layout.nodes(), PARENT, is_parent)
            .and_where(flag(layout.same_scope(NODE, PARENT)).eq(constant(0)))
            .take();
        self.sample(foreign, limit)
    }

    /// The first `limit` values of `KEY` in `faults`, each beside the count of them all.
    fn sample(&self, faults: SelectStatement, limit: u64) -> Statement {
        self.build(
            Query::select()
                .expr(self.layout.key.select_as(col(ROWS, KEY)))
                .expr_window(count_rows(), WindowStatement::new())
                .from(derived(faults, ROWS))
                .order_by_expr(col(ROWS, KEY), Order::Asc)
                .limit(limit),
        )
    }
}
