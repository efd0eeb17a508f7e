//! Random writes, held against a breadth-first search after each.

use std::process::Command;

use closure_tree::prelude::*;
use closure_tree_tests::LOW_THRESHOLDS;
use fastrand::Rng;
use sea_orm::{DbErr, TransactionTrait};

use crate::model::{self, Edges};
use crate::support::{Graph, Sample, cycle, for_each, ids};

const NODES: i32 = 12;

for_each!(
    [plain, keyed_triggered],
    [writes_and_reads_follow_the_model]
);

/// Thresholds hold for a whole process, so the test runs again in one of its own.
#[test]
fn they_do_with_every_threshold_lowered() {
    let mut tests = Command::new(std::env::current_exe().unwrap());
    let output = tests
        .arg("properties::plain::")
        .env(LOW_THRESHOLDS, "1")
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && log.contains("1 passed"), "{log}");
}

#[derive(Debug)]
pub(crate) enum Op {
    Add(Vec<(i32, i32)>),
    Remove(Vec<(i32, i32)>),
    SetParents(i32, Vec<i32>),
    Detach(i32),
}

impl Op {
    /// Most edges point to the greater key, so that the graph grows deep and few writes are refused.
    pub(crate) fn draw(rng: &mut Rng, edges: &Edges) -> Self {
        let edge = |rng: &mut Rng| {
            let (one, other) = (rng.i32(1..=NODES), rng.i32(1..=NODES));
            if one < other || rng.u8(..8) == 0 {
                (one, other)
            } else {
                (other, one)
            }
        };
        let (node, size) = (
            rng.i32(1..=NODES),
            if rng.bool() { 1 } else { rng.usize(..9) },
        );
        match rng.u8(..10) {
            0..5 => Self::Add((0..size).map(|_| edge(rng)).collect()),
            5..7 => {
                let mut known = rng.choose_multiple(edges.iter().copied(), size);
                known.extend((known.is_empty() || rng.bool()).then(|| edge(rng)));
                Self::Remove(known)
            }
            7..9 => Self::SetParents(node, (0..size.min(3)).map(|_| rng.i32(1..=node)).collect()),
            _ => Self::Detach(node),
        }
    }

    /// The edges afterwards, whether or not they have a cycle.
    pub(crate) fn applied_to(&self, edges: &Edges) -> Edges {
        let mut edges = edges.clone();
        match self {
            Self::Add(new) => edges.extend(new),
            Self::Remove(old) => edges.retain(|edge| !old.contains(edge)),
            Self::SetParents(node, parents) => {
                edges.retain(|(_, child)| child != node);
                edges.extend(parents.iter().map(|&parent| (parent, *node)));
            }
            Self::Detach(node) => edges.retain(|(parent, child)| parent != node && child != node),
        }
        edges
    }

    pub(crate) async fn perform<E: Sample>(&self, db: &impl TransactionTrait) -> Result<(), DbErr> {
        match self {
            Self::Add(edges) => match edges[..] {
                [(parent, child)] => E::node(child).add_parent(parent, db).await,
                _ => E::add_edges(edges.clone(), db).await,
            },
            Self::Remove(edges) => match edges[..] {
                [(parent, child)] => E::node(child).remove_parent(parent, db).await,
                _ => E::remove_edges(edges.clone(), db).await,
            },
            Self::SetParents(node, parents) => {
                E::node(*node).set_parents(parents.clone(), db).await
            }
            Self::Detach(node) => E::node(*node).detach(db).await,
        }
    }
}

/// `GRAPH_SEED` picks another run.
async fn writes_and_reads_follow_the_model<E: Sample>() {
    let seed = std::env::var("GRAPH_SEED").map_or(19, |seed| seed.parse().unwrap());
    let (graph, mut rng) = (Graph::<E>::sized(NODES, []).await, Rng::with_seed(seed));
    let mut edges = Edges::new();
    for step in 0..150 {
        let op = Op::draw(&mut rng, &edges);
        println!("{step}: {op:?}");
        let after = op.applied_to(&edges);
        if model::has_cycle(&after) {
            let keys = cycle(op.perform::<E>(&graph.db).await);
            let mut around = keys.iter().zip(keys.iter().cycle().skip(1));
            assert!(
                !keys.is_empty()
                    && around.all(|(&child, &parent)| after.contains(&(parent, child)))
            );
        } else {
            match rng.u8(..4) {
                0 => write_by_sql(&graph, &edges, &after, &mut rng).await,
                _ => op.perform::<E>(&graph.db).await.unwrap(),
            }
            edges = after;
        }
        assert_eq!(Edges::from_iter(graph.judge().await), edges);
        if step % 5 == 0 {
            check_reads(&graph, &edges, rng.i32(1..=NODES), rng.i32(1..=NODES)).await;
            assert_eq!(graph.report().await, "12 nodes, clean");
        }
    }
}

/// Where there are no triggers, `sync` with one end of each edge follows it, or `rebuild`.
async fn write_by_sql<E: Sample>(graph: &Graph<E>, before: &Edges, after: &Edges, rng: &mut Rng) {
    for (parent, child) in before.difference(after) {
        graph
            .sql(&format!(
                "DELETE FROM EDGES WHERE parent_id = {parent} AND child_id = {child}"
            ))
            .await;
    }
    for (parent, child) in after.difference(before) {
        graph
            .sql(&format!(
                "INSERT INTO EDGES (parent_id, child_id) VALUES ({parent}, {child})"
            ))
            .await;
    }
    let changed = before.symmetric_difference(after);
    let ends =
        Vec::from_iter(changed.map(|&(parent, child)| if rng.bool() { parent } else { child }));
    match rng.u8(..4) {
        _ if E::graph_layout().edges.triggers => {}
        0 => E::rebuild(&graph.db).await.unwrap(),
        _ => E::sync(ends, &graph.db).await.unwrap(),
    }
}

async fn check_reads<E: Sample>(graph: &Graph<E>, edges: &Edges, key: i32, other: i32) {
    let (db, node, upward) = (&graph.db, E::node(key), model::reversed(edges));
    let within = |edges, key, range: std::ops::Range<u32>| {
        let found = model::below(edges, key).into_iter();
        let mut found = Vec::from_iter(found.filter(|(_, far)| range.contains(far)));
        found.sort_by_key(|&(key, far)| (far, key));
        Vec::from_iter(found.into_iter().map(|(key, _)| key))
    };
    assert_eq!(
        graph.keys(node.self_and_descendants()).await,
        within(edges, key, 0..99)
    );
    assert_eq!(
        graph.keys(node.ancestors_within(2..)).await,
        within(&upward, key, 2..99)
    );
    let count = node.descendant_count(db).await.unwrap();
    assert_eq!(count, within(edges, key, 1..99).len() as u64);
    for (loaded, edges, range) in [
        (E::load_parents(1..=NODES, db), &upward, 1..2),
        (E::load_children(1..=NODES, db), edges, 1..2),
        (E::load_descendants(1..=NODES, db), edges, 1..99),
        (E::load_ancestors_within(1..=NODES, ..3, db), &upward, 0..3),
    ] {
        for (key, list) in (1..=NODES).zip(loaded.await.unwrap()) {
            assert_eq!(ids(&list), within(edges, key, range.clone()));
        }
    }

    let [down, up] = [edges, &upward].map(|edges| model::below(edges, key).get(&other).copied());
    assert_eq!(
        node.is_ancestor_of(other, db).await.unwrap(),
        down > Some(0)
    );
    assert_eq!(
        node.is_descendant_of(other, db).await.unwrap(),
        up > Some(0)
    );
    assert_eq!(node.distance_to(other, db).await.unwrap(), down.or(up));
    let route = node.route_to(other, db).await.unwrap().as_deref().map(ids);
    assert_eq!(
        route.as_ref().map(|route| route.len() - 1),
        down.or(up).map(|far| far as usize)
    );
    if let Some(route) = route {
        let steps = if down.is_some() { edges } else { &upward };
        assert_eq!((route[0], route[route.len() - 1]), (key, other));
        assert!(
            route
                .windows(2)
                .all(|step| steps.contains(&(step[0], step[1])))
        );
    }

    let order = graph.keys(E::parents_first()).await;
    let place = |key| order.iter().position(|&own| own == key).unwrap();
    assert_eq!(order.len(), NODES as usize);
    assert!(
        edges
            .iter()
            .all(|&(parent, child)| place(parent) < place(child))
    );
}
