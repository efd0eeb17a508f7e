//! What a write or a check reads of a graph, and how it writes edges.

use sea_orm::sea_query::{Expr, ExprTrait, IntoIden, Order, SelectStatement};
use sea_orm::{Statement, Value};

use super::{EDGE, GraphSql};
use crate::error::Result;
use crate::layout::Edge;
use crate::lists::signed;
use crate::sql::read::Toward;
use crate::sql::{
    ANCESTOR, DESCENDANT, GENERATIONS, KEY, LINK, NODE, PARENT, col, constant, count_rows,
};

impl GraphSql<'_> {
    fn among(&self, column: Expr, keys: &[Value]) -> Expr {
        self.layout.edges.among(column, keys)
    }

    /// The keys of those of the nodes `keys` that exist.
    pub(crate) fn existing_nodes(&self, keys: &[Value]) -> Statement {
        let (nodes, mut select) = (&self.layout.nodes, self.select());
        select
            .expr(nodes.key.select_as(nodes.key_of(NODE)))
            .from_as(nodes.nodes(), NODE)
            .and_where(nodes.among(nodes.key_of(NODE), keys));
        self.build(&select)
    }

    pub(crate) fn count_nodes(&self) -> Statement {
        let nodes = self.layout.node_table();
        self.build(self.select().expr(count_rows()).from(nodes))
    }

    /// The keys that the links have at or above `keys`, or at or below them.
    pub(crate) fn linked_keys(&self, keys: &[Value], toward: Toward) -> Statement {
        let (from, to) = toward.ends();
        let mut select = self.links(LINK, self.among(col(LINK, from), keys));
        select.and_where_option(self.few(LINK));
        self.build(select.distinct().expr(self.layout.decodable(col(LINK, to))))
    }

    /// The ends of the edges that lead on from `keys`.
    pub(crate) fn edges_from(&self, keys: &[Value], toward: Toward) -> Statement {
        let (from, _) = self.layout.ends(toward);
        self.build(self.edges().and_where(self.among(from, keys)))
    }

    /// As [`Self::edges_from`], as the links of generation 1 have them.
    pub(crate) fn linked_edges_from(&self, keys: &[Value], toward: Toward) -> Statement {
        let mut select = self.links_from(keys, toward);
        self.build(select.and_where(col(LINK, GENERATIONS).eq(constant(1))))
    }

    /// The ancestor, the descendant and the generations of each link into `keys`.
    pub(crate) fn links_into(&self, keys: &[Value]) -> Statement {
        let generations = self.sql.dialect.bigint(col(LINK, GENERATIONS));
        self.build(self.links_from(keys, Toward::Root).expr(generations))
    }

    fn links_from(&self, keys: &[Value], toward: Toward) -> SelectStatement {
        let (from, _) = toward.ends();
        let ends = [ANCESTOR, DESCENDANT].map(|end| self.layout.decodable(col(LINK, end)));
        let mut select = self.links(LINK, self.among(col(LINK, from), keys));
        select.exprs(ends).take()
    }

    /// A row with a NULL end is no edge.
    fn edges(&self) -> SelectStatement {
        let mut select = self.select();
        for end in [self.layout.parent_end(), self.layout.child_end()] {
            select.expr(self.layout.decodable(end.clone()));
            select.and_where(end.is_not_null());
        }
        select.from_as(self.layout.edge_table(), EDGE).take()
    }

    /// Up to `size` edges that follow `last`, in the order of their children and then their parents.
    pub(crate) fn edges_after(&self, last: Option<&Edge>, size: usize) -> Statement {
        let (parent, child) = (self.layout.parent_end(), self.layout.child_end());
        let (key, mut select) = (&self.layout.edges.key, self.edges());
        if let Some(last) = last {
            let later_child = child.clone().gt(key.bind(&last.child));
            select.and_where(child.clone().gte(key.bind(&last.child)));
            select.and_where(later_child.or(parent.clone().gt(key.bind(&last.parent))));
        }
        select.order_by_expr(child, Order::Asc);
        select.order_by_expr(parent, Order::Asc);
        self.build(select.limit(signed(size).unsigned_abs()))
    }

    /// Up to `size` keys that follow `last` and that some link ends in.
    pub(crate) fn linked_keys_after(&self, last: Option<&Value>, size: usize) -> Statement {
        let (key, mut select) = (col(LINK, DESCENDANT), self.select());
        let follows = last.map(|last| key.clone().gt(self.layout.edges.key.bind(last)));
        select
            .expr(self.layout.decodable(key.clone()))
            .from_as(self.layout.links(), LINK)
            .and_where_option(follows)
            .add_group_by([key.clone()])
            .order_by_expr(key, Order::Asc);
        self.build(select.limit(signed(size).unsigned_abs()))
    }

    pub(crate) fn insert_edges(&self, edges: &[Edge]) -> Result<Statement> {
        let layout = &self.layout.edges;
        let columns = vec![layout.parent.clone(), layout.key.name.clone()];
        let row = |edge: &Edge| vec![layout.key.bind(&edge.parent), layout.key.bind(&edge.child)];
        let rows = edges.iter().map(row).collect();
        Ok(self.build(&self.sql.insert_nodes(columns, rows)?))
    }

    /// Deletes every row that has the ends of one of `edges`. A long list takes several statements.
    pub(crate) fn delete_edges(&self, edges: &[Edge]) -> Vec<Statement> {
        let (layout, dialect) = (&self.layout.edges, self.sql.dialect);
        let (parent, child) = (layout.parent.clone(), layout.key.name.clone());
        let ends = [(parent.into_iden(), PARENT), (child.into_iden(), KEY)];
        let delete = |edges: &[Edge]| {
            let row = |edge: &Edge| vec![edge.parent.clone(), edge.child.clone()];
            let rows = dialect.rows(
                layout,
                &[PARENT, KEY],
                &Vec::from_iter(edges.iter().map(row)),
            );
            dialect.delete_matching(layout.nodes(), &ends, rows, None)
        };
        edges.chunks(dialect.rows_per_list(2)).map(delete).collect()
    }
}
