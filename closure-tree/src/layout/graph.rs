//! A graph described as plain data.

use sea_orm::Value;
use sea_orm::sea_query::{IntoIden, TableRef};

use super::{Field, Layout};

/// Where a graph is stored. `#[derive(Dag)]` builds one from its options.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GraphLayout {
    /// The edge table, whose child column stands as the `key`. Of the options, `schema`,
    /// `closure_table`, `lock` and `triggers` count.
    pub edges: Layout,
    /// The node table. Only its `schema`, `table` and `key` count.
    pub nodes: Layout,
}

impl GraphLayout {
    /// The graph whose edges are the rows of the table `edges`, between the rows of `nodes`.
    pub fn new(
        edges: impl Into<String>,
        parent: impl IntoIden,
        child: Field,
        nodes: impl Into<String>,
        key: Field,
    ) -> Self {
        let name = key.name.clone();
        let mut nodes = Layout::new(nodes, key, name);
        // Questions to the catalogue name a closure table too, and it must exist.
        nodes.closure_table.clone_from(&nodes.table);
        let edges = Layout::new(edges, child, parent);
        Self { edges, nodes }
    }

    pub(crate) fn edge_table(&self) -> TableRef {
        self.edges.nodes()
    }

    pub(crate) fn node_table(&self) -> TableRef {
        self.nodes.nodes()
    }

    pub(crate) fn links(&self) -> TableRef {
        self.edges.links()
    }
}

/// The two ends of an edge.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Edge {
    pub(crate) parent: Value,
    pub(crate) child: Value,
}

impl Edge {
    pub(crate) fn new(parent: impl Into<Value>, child: impl Into<Value>) -> Self {
        let (parent, child) = (parent.into(), child.into());
        Self { parent, child }
    }

    /// The child, then the parent.
    pub(crate) fn ends(&self) -> [Value; 2] {
        [self.child.clone(), self.parent.clone()]
    }
}
