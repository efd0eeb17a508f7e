//! Holding all links against the edges: `verify`, `rebuild` and `repair`.

use sea_orm::Value;

use super::Graph;
use super::compare::Comparison;
use super::map::EdgeMap;
use super::writes::GraphCall;
use crate::connection::{Pending, Right};
use crate::error::Result;
use crate::integrity::{Repairs, Report};
use crate::locate::triggers;
use crate::thresholds::thresholds;
use crate::tree::Tree;

pub(crate) fn repair(call: GraphCall<'_>) -> Pending<'_, Repairs> {
    Box::pin(call.locked(Right::Update, async |_, graph| rebuild(graph).await))
}

/// Writes only what is wrong, so a healthy graph is merely read.
pub(super) async fn rebuild(graph: &Graph<'_>) -> Result<Repairs> {
    graph.require_every_edge().await?;
    let edges = graph.all_edges().await?;
    edges.refuse_cycles()?;
    let (strays, has_links) = strays(graph, &edges).await?;
    let comparison = Comparison {
        edges: &edges,
        nodes: &[edges.keys(), &strays].concat(),
        has_links,
    };
    comparison.mend(graph).await
}

/// The keys that links end in although no edge names them, and whether there is any link.
async fn strays(graph: &Graph<'_>, edges: &EdgeMap) -> Result<(Vec<Value>, bool)> {
    let linked = graph.all_linked_keys().await?;
    let has_links = !linked.is_empty();
    let strays = linked.into_iter().filter(|key| !edges.contains(key));
    Ok((strays.collect(), has_links))
}

pub(crate) fn verify(call: GraphCall<'_>) -> Pending<'_, Report> {
    let report = async move |tree: &Tree<'_>| report(&Graph::new(call.layout, *tree)).await;
    Box::pin(call.call.in_one_snapshot(report))
}

async fn report(graph: &Graph<'_>) -> Result<Report> {
    let (hides_edges, hides_nodes) = (graph.hides_edges().await?, graph.hides_nodes().await?);
    let nodes = graph.tree.number(graph.sql.count_nodes()).await?;
    let mut report = Report {
        nodes: nodes.unwrap_or(0).unsigned_abs(),
        partial: hides_edges || hides_nodes,
        ..Report::default()
    };
    let has_triggers = triggers::exist(&graph.tree).await?;
    report.wrong_triggers.count = u64::from(has_triggers != graph.layout.edges.triggers);

    let edges = graph.all_edges().await?;
    report.cycles.record(edges.cycles().iter().flatten());
    if !hides_nodes {
        for keys in edges.keys().chunks(thresholds().nodes_per_page) {
            let nodes = graph.nodes(keys).await?;
            let missing = keys.iter().filter(|key| !nodes.contains_key(*key));
            report.missing_nodes.record(missing);
        }
    }
    if hides_edges {
        return Ok(report);
    }

    let (mut nodes, has_links) = strays(graph, &edges).await?;
    let sound = edges.keys().iter().zip(edges.sound_nodes());
    nodes.extend(
        sound
            .filter(|(_, is_sound)| *is_sound)
            .map(|(key, _)| key.clone()),
    );
    let mut comparison = Comparison {
        edges: &edges,
        nodes: &nodes,
        has_links,
    };
    while let Some(diff) = comparison.next(graph).await? {
        let wrong = diff.wrong.iter().map(|(link, _)| &link.descendant);
        report.wrong_links.record(wrong);
        for (faults, links) in [
            (&mut report.missing_links, diff.missing),
            (&mut report.extra_links, diff.extra),
        ] {
            faults.record(links.iter().map(|link| &link.descendant));
        }
    }
    Ok(report)
}
