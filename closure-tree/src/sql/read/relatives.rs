//! Reads that select the relatives of one node, or of several.

use sea_orm::Value;
use sea_orm::sea_query::{
    Asterisk, Condition, Expr, ExprTrait, Func, IntoCondition, JoinType, Order, Query,
    SelectStatement,
};

use super::Distances;
use crate::layout::Layout;
use crate::sql::dialect::{Dialect, estimates};
use crate::sql::{
    ANCESTOR, DESCENDANT, GENERATIONS, KEY, LINK, NODE, ROWS, VALUE, col, constant, count_rows,
    not, subquery,
};

pub(super) const START: &str = "ct_start";

/// The nodes that a read starts from.
#[derive(Clone, Copy)]
pub(crate) enum Start<'a> {
    One(&'a Value),
    Many(&'a [Value]),
}

/// The way a read follows links.
#[derive(Clone, Copy)]
pub(crate) enum Toward {
    Root,
    Leaves,
}

impl Toward {
    /// The link's column where the read starts, and the one where it arrives.
    pub(in crate::sql) fn ends(self) -> (&'static str, &'static str) {
        match self {
            Self::Root => (DESCENDANT, ANCESTOR),
            Self::Leaves => (ANCESTOR, DESCENDANT),
        }
    }
}

impl Layout {
    pub(in crate::sql) fn starts_at(&self, column: Expr, start: Start<'_>) -> Expr {
        match start {
            Start::One(key) => column.eq(self.sought(key)),
            // Beside a longer list, planning afresh costs little.
            Start::Many(keys @ ([_] | [_, _])) => {
                column.is_in(keys.iter().map(|key| self.sought(key)))
            }
            Start::Many(keys) => self.among(column, keys),
        }
    }

    /// Keeps the nodes `distances` away from `start`, nearest first and then in sibling order.
    /// Returns the key that each row started from.
    pub(crate) fn relatives(
        &self,
        select: &mut SelectStatement,
        start: Start<'_>,
        toward: Toward,
        distances: Distances,
    ) -> Expr {
        let (from, to) = toward.ends();
        let arrives = col(LINK, to).eq(self.key_of(self.alias()));
        select
            .join_as(JoinType::InnerJoin, self.links(), LINK, arrives)
            .and_where(self.starts_at(col(LINK, from), start))
            .cond_where(distances.contain_link(col(LINK, GENERATIONS)));
        if let (Start::Many(_), Toward::Root) = (start, toward) {
            select.and_where(estimates::seems_rare(col(LINK, GENERATIONS)));
        }
        self.order_by_generation(select, LINK, toward, Order::Asc);
        col(LINK, from)
    }

    /// Orders nodes that were reached through the closure table aliased `link`.
    pub(crate) fn order_by_generation(
        &self,
        select: &mut SelectStatement,
        link: &'static str,
        toward: Toward,
        order: Order,
    ) {
        select.order_by_expr(col(link, GENERATIONS), order);
        if let Toward::Leaves = toward {
            self.sort(select, self.alias(), col(link, DESCENDANT), false);
        }
    }

    /// Reorders what [`Self::relatives`] selected, so that the farthest generation comes first.
    pub(crate) fn farthest_first(&self, select: &mut SelectStatement, toward: Toward) {
        self.order_by_generation(select.clear_order_by(), LINK, toward, Order::Desc);
    }

    /// Selects the names from the root down to `start`. Returns with it the key that each row
    /// started from.
    pub(crate) fn path_names(&self, start: Start<'_>) -> (SelectStatement, Expr) {
        let names = self.name.iter();
        let mut select = Query::select();
        select
            .exprs(names.map(|name| name.select_as(name.of_table(self.alias()))))
            .from(self.nodes());
        let from = self.relatives(&mut select, start, Toward::Root, Distances::new(..));
        self.farthest_first(&mut select, Toward::Root);
        (select, from)
    }

    /// The keys of the nodes `distances` away from `start`, from the links alone.
    pub(crate) fn relative_keys(
        &self,
        start: Start<'_>,
        toward: Toward,
        distances: Distances,
    ) -> SelectStatement {
        let (from, to) = toward.ends();
        Query::select()
            .expr(col(LINK, to))
            .from_as(self.links(), LINK)
            .and_where(self.starts_at(col(LINK, from), start))
            .cond_where(distances.contain_link(col(LINK, GENERATIONS)))
            .take()
    }

    /// Keeps each node at or above one of `keys`, once. Returns how many of `keys` it is at or above.
    pub(crate) fn lineages(
        &self,
        select: &mut SelectStatement,
        keys: &[Value],
        dialect: Dialect,
    ) -> Expr {
        let links = Query::select()
            .expr_as(col(LINK, ANCESTOR), KEY)
            .expr_as(count_rows(), VALUE)
            .from_as(self.links(), LINK)
            .and_where(self.starts_at(col(LINK, DESCENDANT), Start::Many(keys)))
            .and_where_option(dialect.hint(estimates::seems_rare(col(LINK, GENERATIONS))))
            .add_group_by([col(LINK, ANCESTOR)])
            .take();
        let is_linked = col(ROWS, KEY).eq(self.key_of(self.alias()));
        select.join_subquery(JoinType::InnerJoin, links, ROWS, is_linked);
        col(ROWS, VALUE)
    }

    /// Keeps the parent of `start`. Returns the key that each row started from.
    pub(crate) fn parents(&self, select: &mut SelectStatement, start: Start<'_>) -> Expr {
        let is_parent = self.parent_of(START).eq(self.key_of(self.alias()));
        self.join_start(select, start, is_parent.into_condition())
    }

    /// Keeps the children of `start`, in order. Returns the key that each row started from.
    pub(crate) fn children(&self, select: &mut SelectStatement, start: Start<'_>) -> Expr {
        select.and_where(self.starts_at(self.parent_of(self.alias()), start));
        // The key that marks a root is no node's, and must not lead to the roots of every scope.
        select.and_where_option(self.root_value().map(|_| not(self.is_root())));
        self.order_siblings(select, self.alias());
        self.parent_of(self.alias())
    }

    /// Keeps the root of `start`. Returns the key that each row started from.
    pub(crate) fn roots_of(&self, select: &mut SelectStatement, start: Start<'_>) -> Expr {
        const UP: &str = "ct_up";
        // The farthest link. Asking for a NULL parent instead could lead a plan through all roots.
        if let Start::One(key) = start {
            let mut farthest = self.relative_keys(start, Toward::Root, Distances::new(..));
            farthest.order_by_expr(col(LINK, GENERATIONS), Order::Desc);
            select.and_where(
                self.key_of(self.alias())
                    .eq(subquery(farthest.limit(1).take())),
            );
            return self.key.bind(key);
        }
        let depth = Query::select()
            .expr(Func::max(col(UP, GENERATIONS)))
            .from_as(self.links(), UP)
            .and_where(col(UP, DESCENDANT).eq(col(LINK, DESCENDANT)))
            .take();
        let from = self.relatives(select, start, Toward::Root, Distances::new(..));
        select.and_where(col(LINK, GENERATIONS).eq(subquery(depth)));
        from
    }

    pub(super) fn join_start(
        &self,
        select: &mut SelectStatement,
        start: Start<'_>,
        on: Condition,
    ) -> Expr {
        select
            .join_as(JoinType::InnerJoin, self.nodes(), START, on)
            .and_where(self.starts_at(self.key_of(START), start));
        self.key_of(START)
    }

    /// The selected row is the node `key`.
    pub(crate) fn is(&self, key: &Value) -> Expr {
        self.key_of(self.alias()).eq(self.key.bind(key))
    }

    /// The selected row has no parent.
    pub(crate) fn is_root(&self) -> Expr {
        self.is_root_in(self.alias())
    }

    /// The selected row has no children.
    pub(crate) fn is_leaf(&self) -> Expr {
        let child = Query::select()
            .expr(constant(1))
            .from_as(self.nodes(), NODE)
            .and_where(self.parent_of(NODE).eq(self.key_of(self.alias())))
            .take();
        Expr::exists(child).not()
    }

    /// The selected row is the nearest node that has all of the distinct `keys` in its subtree.
    pub(crate) fn is_lowest_common_ancestor(&self, keys: &[Value]) -> Expr {
        let all = i64::try_from(keys.len()).unwrap_or(i64::MAX);
        let mut common = self.relative_keys(Start::Many(keys), Toward::Root, Distances::new(..));
        common
            .add_group_by([col(LINK, ANCESTOR)])
            .and_having(Expr::from(Func::count(Expr::col(Asterisk))).eq(all))
            .order_by_expr(Func::min(col(LINK, GENERATIONS)).into(), Order::Asc)
            .limit(1);
        self.key_of(self.alias()).eq(subquery(common))
    }

    /// Neither the selected row nor any of its ancestors meets `condition`.
    pub(crate) fn is_outside_subtrees(&self, condition: Condition) -> Expr {
        const UP: &str = "ct_up";
        // In here the table's own name means the ancestor, as the caller's condition expects.
        let marked = Query::select()
            .expr(constant(1))
            .from(self.nodes())
            .and_where(self.key_of(self.alias()).eq(col(UP, ANCESTOR)))
            .cond_where(condition)
            .take();
        let under_marked = Query::select()
            .expr(constant(1))
            .from_as(self.links(), UP)
            .and_where(col(UP, DESCENDANT).eq(self.key_of(self.alias())))
            .and_where(estimates::any(col(UP, GENERATIONS)))
            .and_where(Expr::exists(marked))
            .take();
        Expr::exists(under_marked).not()
    }
}
