//! Graphs without cycles, in which a node may have several parents.
//!
//! The rows of the edge table are the truth. The closure table has a link for each node and each of
//! its ancestors, with the shortest distance, and a link to itself for each node that has an edge.
//! The links of generation 1 mirror the edges, and every write keeps all others in line with those.
//! So where a writer has changed the edges alone, the difference shows which edges to catch up on.

mod compare;
mod fetch;
pub(crate) mod integrity;
mod map;
pub(crate) mod plan;
pub(crate) mod route;
pub(crate) mod schema;
mod untyped;
mod upkeep;
pub(crate) mod writes;

use crate::layout::GraphLayout;
use crate::sql::graph::GraphSql;
use crate::tree::Tree;

/// A graph's layout, its statements, and the connection that runs them.
#[derive(Clone, Copy)]
pub(crate) struct Graph<'a> {
    /// The edge table on the connection. It holds the lock, and runs every statement.
    pub(crate) tree: Tree<'a>,
    layout: &'a GraphLayout,
    sql: GraphSql<'a>,
}

impl<'a> Graph<'a> {
    pub(crate) fn new(layout: &'a GraphLayout, tree: Tree<'a>) -> Self {
        let sql = GraphSql::new(layout, tree.sql);
        Self { tree, layout, sql }
    }
}
