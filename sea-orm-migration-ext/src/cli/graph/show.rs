//! `show` of a graph. It reads the edges alone, so it also draws one whose links are wrong or absent.

use std::collections::{HashMap, VecDeque};

use anyhow::{Context, Result};
use closure_tree::Forest;
use closure_tree::untyped::dot_string;
use sea_orm_migration::sea_orm::{ConnectionTrait, Value};
use sea_orm_migration::sea_query::{Expr, Query};
use serde_json::json;

use super::Graph;
use crate::DagMigration;
use crate::cli::args::{Format, Show};
use crate::cli::connect::Access;
use crate::cli::settings::Settings;
use crate::cli::show::Node;
use crate::cli::{Status, output};
use crate::keys::{canonical, some_of, spell};
use crate::rows::{self, Row};

pub(in crate::cli) async fn run(
    settings: &Settings,
    options: DagMigration,
    args: &Show,
) -> Result<Status> {
    let graph = Graph::open(settings, Access::Read, options).await?;
    let mut drawing = Drawing::load(&graph, args.shape.name.as_deref()).await?;
    match &args.root {
        Some(key) => {
            let is_wanted = |row: &Row| canonical(&spell(&row.key)) == canonical(key);
            let (top, table) = (
                drawing.nodes.iter().position(is_wanted),
                &graph.layout.nodes.table,
            );
            drawing.spread(vec![
                top.with_context(|| format!("table `{table}` has no node `{key}`"))?,
            ]);
        }
        None => drawing.spread_from_roots(),
    }
    let most = args.generations.unwrap_or(usize::MAX);
    output::print(&match args.format {
        Format::Text => drawing.as_text(most),
        Format::Dot => drawing.as_dot(most),
        Format::Json => drawing.as_json(most),
    })?;
    Ok(Status::Done)
}

/// Nodes are known by their place in `nodes`.
struct Drawing {
    nodes: Vec<Row>,
    children: Vec<Vec<usize>>,
    /// Each appearance of a node, breadth first. Only its first has children.
    visits: Vec<Visit>,
    first_visits: Vec<Option<usize>>,
}

struct Visit {
    node: usize,
    /// The visit of the parent that leads here.
    from: Option<usize>,
    depth: usize,
}

impl Drawing {
    async fn load(Graph { db, layout, nodes }: &Graph, name: Option<&str>) -> Result<Self> {
        let name = name.map_or(Ok(nodes.get("name")), |name| nodes.column(name).map(Some))?;
        let nodes = rows::read(db, &layout.nodes, name.map(|column| &column.field), &[]).await?;
        let places: HashMap<&Value, usize> = nodes.iter().map(|row| &row.key).zip(0..).collect();

        let (edges, key, mut select) = (&layout.edges, &layout.nodes.key, Query::select());
        let ends =
            [&edges.parent, edges.key.name()].map(|end| key.select_as(Expr::col(end.clone())));
        select.exprs(ends).from(edges.table_ref(&edges.table));
        let (mut children, mut missing) = (vec![Vec::new(); nodes.len()], Vec::new());
        for row in db.query_all(&select).await? {
            let ends = [key.decode(&row, 0)?, key.decode(&row, 1)?];
            match ends.each_ref().map(|end| places.get(end.as_ref()?)) {
                [Some(&parent), Some(&child)] => children[parent].push(child),
                _ => missing.extend(
                    ends.into_iter()
                        .flatten()
                        .filter(|end| !places.contains_key(end)),
                ),
            }
        }
        for list in &mut children {
            list.sort_unstable();
            list.dedup();
        }
        warn("left out, as no node has these keys", &missing);
        Ok(Self {
            first_visits: vec![None; nodes.len()],
            visits: Vec::new(),
            nodes,
            children,
        })
    }

    fn spread_from_roots(&mut self) {
        let mut is_root = vec![true; self.nodes.len()];
        for &child in self.children.iter().flatten() {
            is_root[child] = false;
        }
        self.spread((0..is_root.len()).filter(|&node| is_root[node]).collect());
        let mut adrift = Vec::new();
        for node in 0..self.nodes.len() {
            if self.first_visits[node].is_none() {
                adrift.push(self.nodes[node].key.clone());
                self.spread(vec![node]);
            }
        }
        warn("taken for roots, as they lie on or under a cycle", &adrift);
    }

    fn spread(&mut self, tops: Vec<usize>) {
        let mut queue: VecDeque<_> = tops.into_iter().map(|node| (node, None, 0)).collect();
        while let Some((node, from, depth)) = queue.pop_front() {
            let at = self.visits.len();
            self.visits.push(Visit { node, from, depth });
            if *self.first_visits[node].get_or_insert(at) == at {
                queue.extend(
                    self.children[node]
                        .iter()
                        .map(|&child| (child, Some(at), depth + 1)),
                );
            }
        }
    }

    /// Each visit down to the depth `most`, with its place and whether it is its node's first.
    fn within(&self, most: usize) -> impl Iterator<Item = (usize, &Visit, bool)> {
        let near = self
            .visits
            .iter()
            .enumerate()
            .filter(move |(_, visit)| visit.depth <= most);
        near.map(|(at, visit)| (at, visit, self.first_visits[visit.node] == Some(at)))
    }

    fn nodes_within(&self, most: usize) -> impl Iterator<Item = usize> {
        self.within(most)
            .filter_map(|(_, visit, is_first)| is_first.then_some(visit.node))
    }

    fn edges_within(&self, most: usize) -> impl Iterator<Item = [usize; 2]> {
        self.within(most)
            .filter_map(|(_, visit, _)| Some([self.visits[visit.from?].node, visit.node]))
    }

    fn as_text(&self, most: usize) -> String {
        let line = |(at, visit, is_first): (usize, &Visit, bool)| {
            let mark = if is_first { "" } else { " *" };
            (
                at as u64,
                visit.from.map(|from| from as u64),
                format!("{}{mark}", Node(&self.nodes[visit.node])),
            )
        };
        Forest::<String, u64>::new(self.within(most).map(line)).to_string()
    }

    fn as_dot(&self, most: usize) -> String {
        let label = |node: usize| dot_string(&Node(&self.nodes[node]).to_string());
        let nodes = self
            .nodes_within(most)
            .map(|node| format!("  n{node} [label={}];\n", label(node)));
        let edges = self
            .edges_within(most)
            .map(|[parent, child]| format!("  n{parent} -> n{child};\n"));
        format!("digraph {{\n{}}}\n", String::from_iter(nodes.chain(edges)))
    }

    fn as_json(&self, most: usize) -> String {
        let key = |node: usize| output::json(&self.nodes[node].key);
        let nodes = Vec::from_iter(self.nodes_within(most).map(|node| Node(&self.nodes[node])));
        let edge =
            |[parent, child]: [usize; 2]| json!({ "parent": key(parent), "child": key(child) });
        let edges = Vec::from_iter(self.edges_within(most).map(edge));
        format!("{}\n", json!({ "nodes": nodes, "edges": edges }))
    }
}

fn warn(what: &str, keys: &[Value]) {
    if !keys.is_empty() {
        let keys = some_of(keys.iter().map(spell));
        output::note(&format!("warning: {what}: {}", keys.escape_debug()));
    }
}
