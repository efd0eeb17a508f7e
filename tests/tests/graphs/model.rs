//! A graph in memory, which answers by breadth-first search.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// Each a parent and a child.
pub(crate) type Edges = BTreeSet<(i32, i32)>;

/// The distance to `top` and to each node below it.
pub(crate) fn below(edges: &Edges, top: i32) -> BTreeMap<i32, u32> {
    let (mut found, mut queue) = (BTreeMap::from([(top, 0)]), VecDeque::from([top]));
    while let Some(node) = queue.pop_front() {
        for &(_, child) in edges.range((node, i32::MIN)..=(node, i32::MAX)) {
            if !found.contains_key(&child) {
                found.insert(child, found[&node] + 1);
                queue.push_back(child);
            }
        }
    }
    found
}

pub(crate) fn reversed(edges: &Edges) -> Edges {
    edges
        .iter()
        .map(|&(parent, child)| (child, parent))
        .collect()
}

pub(crate) fn has_cycle(edges: &Edges) -> bool {
    edges
        .iter()
        .any(|&(parent, child)| below(edges, child).contains_key(&parent))
}

/// Each link's ancestor, descendant and generations, in that order.
pub(crate) fn links(edges: &Edges) -> Vec<(i32, i32, i32)> {
    let nodes: BTreeSet<i32> = edges
        .iter()
        .flat_map(|&ends| <[i32; 2]>::from(ends))
        .collect();
    let from = |top| {
        below(edges, top)
            .into_iter()
            .map(move |(node, far)| (top, node, far.cast_signed()))
    };
    nodes.into_iter().flat_map(from).collect()
}
