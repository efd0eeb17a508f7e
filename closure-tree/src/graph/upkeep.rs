//! Making the links follow edges that have come or gone.

use std::collections::HashSet;

use super::Graph;
use super::compare::Comparison;
use super::map::EdgeMap;
use crate::error::Result;
use crate::layout::Edge;
use crate::lists::distinct;
use crate::sql::read::Toward;
use crate::thresholds::thresholds;

/// Unlinks the edges that are `gone`, and links the `new` ones, which must close no cycle.
pub(super) async fn relink(graph: &Graph<'_>, gone: &[Edge], new: &[Edge]) -> Result<()> {
    if gone.len() + new.len() > thresholds().edges_relinked_apart {
        return relink_together(graph, gone, new).await;
    }
    let (sql, layout, mut statements) = (graph.sql, &graph.layout.edges, Vec::new());
    for Edge { parent, child } in gone {
        statements.extend(sql.unlink(&layout.key.bind(parent), &layout.key.bind(child))?);
    }
    for Edge { parent, child } in new {
        statements.extend(sql.link(&layout.key.bind(parent), &layout.key.bind(child))?);
    }
    for statement in statements {
        graph.tree.run(statement).await?;
    }
    Ok(())
}

/// Works out the links of all nodes below the edges in the client, and writes those that differ.
async fn relink_together(graph: &Graph<'_>, gone: &[Edge], new: &[Edge]) -> Result<()> {
    let children = distinct(gone.iter().chain(new).map(|edge| edge.child.clone()));
    let below = graph.and_linked(&children, Toward::Leaves).await?;
    // A new parent may lack the link to itself.
    let parents = new.iter().map(|edge| edge.parent.clone());
    let nodes = distinct(below.into_iter().chain(parents));

    let above = graph.and_linked(&nodes, Toward::Root).await?;
    let linked = graph.linked_edges(&above, Toward::Root).await?;
    let is_gone: HashSet<&Edge> = gone.iter().collect();
    let mut edges = EdgeMap::of(linked.iter().filter(|edge| !is_gone.contains(edge)));
    edges.extend(new);
    let comparison = Comparison {
        edges: &edges,
        nodes: &nodes,
        has_links: true,
    };
    comparison.mend(graph).await?;

    // A child is among `nodes` with all its edges, but a parent may have edges that were not read.
    let parents = distinct(gone.iter().map(|edge| edge.parent.clone()));
    for keys in graph.tree.sql.chunks(&parents, 1) {
        let keys = keys.iter().map(|key| graph.layout.edges.key.bind(key));
        graph.tree.run(graph.sql.drop_own_links(keys)).await?;
    }
    Ok(())
}
