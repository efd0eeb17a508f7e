//! Reads of a graph, as clauses added to a SELECT from the node table. Each is valid on every database.

use sea_orm::Value;
use sea_orm::sea_query::{Expr, ExprTrait, JoinType, Order, Query, SelectStatement, UnionType};

use super::EDGE;
use crate::layout::GraphLayout;
use crate::sql::dialect::estimates;
use crate::sql::read::{Distances, Start, Toward};
use crate::sql::{
    ANCESTOR, DESCENDANT, GENERATIONS, KEY, LINK, NODE, PARENT, ROWS, VALUE, col, constant,
    count_rows, derived, subquery,
};

/// The key that a row of a derived table started from.
const START: &str = "ct_start";

/// The relatives that a read selects.
#[derive(Clone, Copy)]
pub(crate) enum Reach {
    /// Parents or children, as the edge table has them.
    Edges(Toward),
    Links(Toward, Distances),
}

impl GraphLayout {
    /// The key of the selected node.
    fn selected(&self) -> Expr {
        self.nodes.key_of(self.nodes.alias())
    }

    /// Keeps the nodes within `reach` of `start`, nearest first and then by key. Returns the key that
    /// each row started from.
    pub(crate) fn relatives(
        &self,
        select: &mut SelectStatement,
        start: Start<'_>,
        reach: Reach,
    ) -> Expr {
        let rows = match reach {
            Reach::Edges(toward) => self.neighbours(start, toward),
            Reach::Links(toward, distances) if distances.include_zero() => {
                self.own_and_linked(start, toward, distances)
            }
            Reach::Links(toward, distances) => {
                let (from, to) = toward.ends();
                let arrives = col(LINK, to).eq(self.selected());
                select.join_as(JoinType::InnerJoin, self.links(), LINK, arrives);
                self.follow_links(select, start, toward, distances);
                // Unless it expects one link, PostgreSQL may fetch and sort them all for one page.
                select.and_where(estimates::seems_rare_outside_mysql(LINK));
                select.order_by((LINK, GENERATIONS), Order::Asc);
                select.order_by((LINK, to), Order::Asc);
                return col(LINK, from);
            }
        };
        let arrives = col(ROWS, KEY).eq(self.selected());
        select.join(JoinType::InnerJoin, derived(rows, ROWS), arrives);
        if let Reach::Links(..) = reach {
            select.order_by((ROWS, GENERATIONS), Order::Asc);
        }
        select.order_by((ROWS, KEY), Order::Asc);
        col(ROWS, START)
    }

    fn follow_links(
        &self,
        select: &mut SelectStatement,
        start: Start<'_>,
        toward: Toward,
        distances: Distances,
    ) {
        select
            .and_where(self.edges.starts_at(col(LINK, toward.ends().0), start))
            .cond_where(distances.contain_link(col(LINK, GENERATIONS)));
    }

    /// Several rows may join one pair of nodes, hence DISTINCT.
    fn neighbours(&self, start: Start<'_>, toward: Toward) -> SelectStatement {
        let (from, to) = self.ends(toward);
        Query::select()
            .distinct()
            .expr_as(from.clone(), START)
            .expr_as(to, KEY)
            .from_as(self.edge_table(), EDGE)
            .and_where(self.edges.starts_at(from, start))
            .take()
    }

    /// A node without edges has no link to itself, so the start comes from the node table.
    fn own_and_linked(
        &self,
        start: Start<'_>,
        toward: Toward,
        distances: Distances,
    ) -> SelectStatement {
        let (from, to) = toward.ends();
        let mut others = Query::select();
        others
            .columns([(LINK, from), (LINK, to), (LINK, GENERATIONS)])
            .from_as(self.links(), LINK);
        self.follow_links(&mut others, start, toward, distances.without_zero());
        let key = self.nodes.key_of(NODE);
        Query::select()
            .expr_as(key.clone(), START)
            .expr_as(key.clone(), KEY)
            .expr_as(constant(0), GENERATIONS)
            .from_as(self.node_table(), NODE)
            .and_where(self.nodes.starts_at(key, start))
            .union(UnionType::All, others)
            .take()
    }

    /// The keys of `node` and of all above it, or below it.
    pub(crate) fn own_and_linked_keys(&self, node: &Value, toward: Toward) -> SelectStatement {
        let rows = self.own_and_linked(Start::One(node), toward, Distances::new(..));
        let mut select = Query::select();
        select.column((ROWS, KEY)).from(derived(rows, ROWS)).take()
    }

    /// Keeps the nodes from which no edge leads on, by key.
    pub(crate) fn last(&self, select: &mut SelectStatement, toward: Toward) {
        let mut edge = Query::select();
        edge.expr(constant(1))
            .from_as(self.edge_table(), EDGE)
            .and_where(self.ends(toward).0.eq(self.selected()));
        select.and_where(Expr::exists(edge).not());
        select.order_by_expr(self.selected(), Order::Asc);
    }

    /// Replaces the order of `select`. A node has more ancestors than any of its parents has.
    pub(crate) fn parents_first(&self, select: &mut SelectStatement) {
        const UP: &str = "ct_up";
        let mut ancestors = Query::select();
        ancestors
            .expr(count_rows())
            .from_as(self.links(), UP)
            .and_where(col(UP, DESCENDANT).eq(self.selected()))
            .and_where(estimates::at_least(col(UP, GENERATIONS), constant(1)));
        select.clear_order_by();
        select.order_by_expr(subquery(ancestors), Order::Asc);
        select.order_by_expr(self.selected(), Order::Asc);
    }

    pub(crate) fn count_descendants(&self, node: &Value) -> SelectStatement {
        let (mut select, below) = (Query::select(), Distances::new(1..));
        self.follow_links(&mut select, Start::One(node), Toward::Leaves, below);
        select.expr(count_rows()).from_as(self.links(), LINK).take()
    }

    /// The generations from `above` down to `below`; no row unless it is an ancestor.
    pub(crate) fn generations(&self, above: &Value, below: &Value) -> SelectStatement {
        // A bound on `generations` could lead a plan through all descendants of `above`.
        Query::select()
            .column((LINK, GENERATIONS))
            .from_as(self.links(), LINK)
            .and_where(self.joins(LINK, self.edges.sought(above), self.edges.sought(below)))
            .and_where(col(LINK, GENERATIONS).ne(constant(0)))
            .take()
    }

    /// The generations between two nodes, whichever is above; no row if neither is.
    pub(crate) fn distance(&self, one: &Value, other: &Value) -> SelectStatement {
        let key = self.nodes.key_of(NODE);
        Query::select()
            .expr(constant(0))
            .from_as(self.node_table(), NODE)
            .and_where(key.clone().eq(self.nodes.sought(one)))
            .and_where(key.eq(self.nodes.sought(other)))
            .union(UnionType::All, self.generations(one, other))
            .union(UnionType::All, self.generations(other, one))
            .take()
    }

    /// Keeps `below` and its ancestors, each once for each of its parents. `below` comes first.
    /// Three columns follow the node's own: its key, the parent's, and its distance from `above` if
    /// it is that node or lies under it.
    pub(crate) fn steps_to(&self, select: &mut SelectStatement, above: &Value, below: &Value) {
        const DOWN: &str = "ct_down";
        const STEP: &str = "ct_step";
        let lineage = Reach::Links(Toward::Root, Distances::new(..));
        self.relatives(select, Start::One(below), lineage);
        let from_above = self.joins(DOWN, self.edges.sought(above), self.selected());
        let into = col(STEP, DESCENDANT).eq(self.selected());
        let is_edge = col(STEP, GENERATIONS).eq(constant(1));
        let is_above = self.selected().eq(self.nodes.sought(above));
        let under_above = Expr::case(is_above, constant(0)).finally(col(DOWN, GENERATIONS));
        select
            .expr_as(self.nodes.key.select_as(self.selected()), KEY)
            .expr_as(self.decodable(col(STEP, ANCESTOR)), PARENT)
            .expr_as(under_above, VALUE)
            .join_as(JoinType::LeftJoin, self.links(), DOWN, from_above)
            .join_as(JoinType::LeftJoin, self.links(), STEP, into.and(is_edge))
            .order_by((STEP, ANCESTOR), Order::Asc);
    }

    /// The link `alias` has these ends.
    fn joins(&self, alias: &'static str, ancestor: Expr, descendant: Expr) -> Expr {
        let arrives = col(alias, DESCENDANT).eq(descendant);
        arrives.and(col(alias, ANCESTOR).eq(ancestor))
    }
}
