//! Reading the parent column and the links as they are, for a comparison of the two.

use sea_orm::{QueryResult, Value};

use super::parent_map::ParentMap;
use crate::error::{Result, TreeError};
use crate::layout::Layout;
use crate::sql::write::{Extent, Link};
use crate::thresholds::thresholds;
use crate::tree::Tree;

/// A node and its parent.
#[derive(Clone)]
pub(crate) struct Edge {
    pub(crate) key: Value,
    /// `None` for a root, and for an orphan.
    pub(crate) parent: Option<Value>,
    /// What the parent column holds.
    pub(crate) named_parent: Option<Value>,
    /// Whether the parent is in another scope.
    pub(crate) foreign: bool,
    pub(crate) cached_depth: Option<i64>,
}

impl Edge {
    fn decode(layout: &Layout, row: &QueryResult) -> Result<Self> {
        let parent = layout.key.decode(row, 2)?;
        Ok(Self {
            key: layout.key.decode_required(row, 0)?,
            named_parent: layout.key.decode(row, 1)?,
            foreign: parent.is_some() && row.try_get_by_index::<i64>(4)? == 0,
            parent,
            cached_depth: row.try_get_by_index(3)?,
        })
    }

    pub(crate) fn to_pair(&self) -> (Value, Option<Value>) {
        (self.key.clone(), self.parent.clone())
    }

    /// What an orphan's parent column holds.
    pub(crate) fn lost_parent(&self) -> Option<&Value> {
        self.named_parent.as_ref().filter(|_| self.parent.is_none())
    }

    /// Refuses an orphan.
    pub(crate) fn check_parent(&self) -> Result<()> {
        let missing = |parent| TreeError::parent_not_found(Some(&self.key), parent);
        self.lost_parent().map(missing).map_or(Ok(()), Err)
    }

    /// Refuses a node whose parent is in another scope.
    pub(crate) fn check_scope(&self) -> Result<()> {
        let foreign = || TreeError::scope_mismatch(Some(&self.key), self.parent.as_ref());
        self.foreign.then(foreign).map_or(Ok(()), Err)
    }

    /// Refuses a node that lies too deep.
    pub(crate) fn check_depth(&self, layout: &Layout, parents: &ParentMap) -> Result<()> {
        let depth = parents.depth_under(self.parent.as_ref());
        layout.check_depth(Some(&self.key), depth.unwrap_or(0))
    }
}

pub(crate) fn keys(edges: &[Edge]) -> Vec<Value> {
    edges.iter().map(|edge| edge.key.clone()).collect()
}

/// Those of `keys` that exist.
pub(crate) async fn of(tree: &Tree<'_>, keys: &[Value]) -> Result<Vec<Edge>> {
    tree.query_by_keys(keys, |keys| tree.sql.edges_of(keys), Edge::decode)
        .await
}

/// Refuses a table in which a node has the key that marks a root.
pub(crate) async fn check_root_key(tree: &Tree<'_>) -> Result<()> {
    let root = tree.layout.root_value();
    let holders = of(tree, root.cloned().as_slice()).await?;
    tree.layout.check_key(root.filter(|_| !holders.is_empty()))
}

/// The children of `parents`.
pub(crate) async fn under(tree: &Tree<'_>, parents: &[Value]) -> Result<Vec<Edge>> {
    tree.query_by_keys(parents, |keys| tree.sql.edges_under(keys), Edge::decode)
        .await
}

/// The keys in the subtrees of `tops`, as the links have them.
pub(crate) async fn linked_keys(
    tree: &Tree<'_>,
    tops: &[Value],
    extent: Extent,
) -> Result<Vec<Value>> {
    let mut keys = Vec::new();
    for tops in tree.sql.chunks(tops, 1) {
        let source = tree.sql.keys_under(tops, extent).read_whole();
        keys.extend(tree.read_ahead(source).await?.into_keys());
    }
    Ok(keys)
}

pub(crate) fn decode_link(layout: &Layout, row: &QueryResult) -> Result<Link> {
    let generations: i64 = row.try_get_by_index(2)?;
    Ok(Link {
        ancestor: layout.key.decode_required(row, 0)?,
        descendant: layout.key.decode_required(row, 1)?,
        generations: generations.try_into().unwrap_or(i32::MAX),
    })
}

/// Every node of the table that has children, in the key's order. No ancestor is missing from it.
pub(crate) async fn all_parents(tree: &Tree<'_>) -> Result<ParentMap> {
    let (mut pages, mut edges) = (Pages::default(), Vec::new());
    pages.parents_only = true;
    while let Some(page) = pages.next(tree).await? {
        edges.extend(page.into_iter().map(|edge| (edge.key, edge.parent)));
        // PostgreSQL may read the whole table for each of these pages, so there must be few.
        pages.extra = edges.len() * 2;
    }
    Ok(ParentMap::new(edges))
}

/// Reads the whole table in the key's order.
#[derive(Default)]
pub(crate) struct Pages {
    parents_only: bool,
    /// How many more rows than usual a page has.
    extra: usize,
    after: Option<Value>,
    done: bool,
}

impl Pages {
    pub(crate) async fn next(&mut self, tree: &Tree<'_>) -> Result<Option<Vec<Edge>>> {
        if self.done {
            return Ok(None);
        }
        let limit = thresholds().nodes_per_page + self.extra;
        let page = tree
            .sql
            .edges_after(self.after.as_ref(), self.parents_only, limit);
        let rows = tree.query(page).await?;
        let edges = rows.iter().map(|row| Edge::decode(tree.layout, row));
        let edges: Vec<Edge> = edges.collect::<Result<_>>()?;
        self.done = edges.len() < limit;
        self.after = edges.last().map(|edge| edge.key.clone());
        Ok(Some(edges))
    }
}
