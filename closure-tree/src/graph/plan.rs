//! Checking a write against the edges, and working out what the links need.

use std::collections::HashSet;

use sea_orm::Value;

use super::Graph;
use super::map::EdgeMap;
use super::upkeep::relink;
use crate::error::{Result, TreeError};
use crate::integrity::warning::warn_of_drift;
use crate::layout::Edge;
use crate::lists::distinct;
use crate::sql::read::Toward;

/// All edges above some nodes, as the edge table has them and as the links do.
#[derive(Default)]
pub(super) struct Survey {
    /// One for each row.
    stored: Vec<Edge>,
    linked: Vec<Edge>,
}

impl Survey {
    /// The links say which nodes to read, so it takes one round. Each edge that leads out of those
    /// nodes is one that the links lack, and takes another.
    pub(super) async fn above(graph: &Graph<'_>, keys: Vec<Value>) -> Result<Self> {
        let (mut survey, mut read, mut unread) = (Self::default(), HashSet::new(), distinct(keys));
        while !unread.is_empty() {
            let mut nodes = graph.and_linked(&unread, Toward::Root).await?;
            nodes.retain(|key| read.insert(key.clone()));
            let stored = graph.edges(&nodes, Toward::Root).await?;
            let linked = graph.linked_edges(&nodes, Toward::Root).await?;
            let parents = stored.iter().chain(&linked).map(|edge| &edge.parent);
            unread = distinct(parents.filter(|key| !read.contains(*key)).cloned());
            survey.stored.extend(stored);
            survey.linked.extend(linked);
        }
        Ok(survey)
    }

    /// How many rows have the ends of `edge`.
    pub(super) fn rows_of(&self, edge: &Edge) -> usize {
        self.stored.iter().filter(|stored| *stored == edge).count()
    }

    /// Counts an edge that has just been deleted as still there, so that its link is no surprise.
    pub(super) fn restore(&mut self, edge: &Edge) {
        self.stored.push(edge.clone());
    }

    pub(super) fn parents_of<'s>(&'s self, child: &'s Value) -> impl Iterator<Item = &'s Edge> {
        self.stored.iter().filter(move |edge| edge.child == *child)
    }
}

/// What a write does to the edges and the links.
pub(crate) struct Plan {
    /// The edges that have no row yet.
    pub(super) insert: Vec<Edge>,
    /// The edges that have a row, and lose it.
    pub(super) delete: Vec<Edge>,
    link: Vec<Edge>,
    unlink: Vec<Edge>,
}

/// What it means to a write that the links have fallen behind the edges.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Drift {
    /// It is worth a warning. A cycle stops only a write that adds edges, so that it can be undone.
    Unexpected,
    /// The write is there to mend it, and refuses a cycle.
    Expected,
}

impl Plan {
    /// Refuses a cycle. Then unlinks the edges that others have deleted, since a trigger would take
    /// them for part of a cycle.
    pub(super) async fn new(
        graph: &Graph<'_>,
        survey: &Survey,
        add: &[Edge],
        remove: &[Edge],
        drift: Drift,
    ) -> Result<Self> {
        let Survey { stored, linked } = survey;
        let wanted = distinct(add.iter().cloned().chain(without(stored, remove)));
        let mut link = without(&wanted, linked);
        if let Err(cycle) = EdgeMap::of(&wanted).refuse_cycles() {
            if !add.is_empty() || drift == Drift::Expected {
                return Err(cycle);
            }
            link.clear();
        }
        let gone = without(linked, stored);
        if !gone.is_empty() {
            graph.require_every_edge().await?;
        }
        if drift == Drift::Unexpected && !(gone.is_empty() && without(&link, add).is_empty()) {
            warn_of_drift(&graph.layout.edges);
        }
        relink(graph, &gone, &[]).await?;
        link.extend(within(&gone, add));
        let delete = without(stored, &wanted);
        Ok(Self {
            insert: without(add, stored),
            unlink: within(&delete, linked),
            delete,
            link,
        })
    }

    /// Brings the links in line, once the rows are written.
    pub(crate) async fn follow(mut self, graph: &Graph<'_>) -> Result<()> {
        if graph.layout.edges.triggers {
            // They have done it, unless the database lacks them or the edges were there before.
            let edges = self.link.iter().chain(&self.unlink);
            let children = distinct(edges.map(|edge| edge.child.clone()));
            let linked = graph.linked_edges(&children, Toward::Root).await?;
            self.link = without(&self.link, &linked);
            self.unlink = within(&self.unlink, &linked);
        }
        relink(graph, &self.unlink, &self.link).await
    }
}

/// `add` and `remove`, with their keys spelled as the nodes spell them. Refuses to add an edge to or
/// from a node that does not exist.
pub(super) async fn resolve(
    graph: &Graph<'_>,
    add: &[Edge],
    remove: &[Edge],
) -> Result<(Vec<Edge>, Vec<Edge>)> {
    let respelled = remove.iter().filter(|_| graph.layout.keys_have_spellings());
    let nodes = graph
        .nodes(&distinct(ends(add.iter().chain(respelled))))
        .await?;
    for Edge { parent, child } in add {
        if !nodes.contains_key(child) {
            return Err(TreeError::not_found(child));
        } else if !nodes.contains_key(parent) {
            return Err(TreeError::parent_not_found(Some(child), parent));
        }
    }
    let own = |key| nodes.get(key).unwrap_or(key).clone();
    let [add, remove] = [add, remove].map(|edges| {
        distinct(
            edges
                .iter()
                .map(|edge| Edge::new(own(&edge.parent), own(&edge.child))),
        )
    });
    Ok((add, remove))
}

pub(super) fn ends<'e>(edges: impl IntoIterator<Item = &'e Edge>) -> Vec<Value> {
    edges.into_iter().flat_map(Edge::ends).collect()
}

/// The `edges` that are not among `others`, each once.
pub(super) fn without(edges: &[Edge], others: &[Edge]) -> Vec<Edge> {
    let others: HashSet<&Edge> = others.iter().collect();
    distinct(edges.iter().filter(|edge| !others.contains(edge)).cloned())
}

/// The `edges` that are among `others`, each once.
fn within(edges: &[Edge], others: &[Edge]) -> Vec<Edge> {
    without(edges, &without(edges, others))
}
