//! Finding damage without writing anything. It does not go through the upkeep that it checks.

use std::collections::HashSet;

use sea_orm::{Statement, Value};

use super::compare::{Diff, batches, range_of};
use super::report::{Faults, Report, SAMPLE};
use super::sort_keys;
use crate::error::Result;
use crate::locate::edges::{Pages, all_parents, check_root_key};
use crate::locate::visibility::Visibility;
use crate::locate::{ParentMap, triggers};
use crate::tree::Tree;

pub(crate) async fn report(tree: &Tree<'_>) -> Result<Report> {
    let (layout, sql, limit) = (tree.layout, tree.sql, SAMPLE as u64);
    check_root_key(tree).await?;
    let has_triggers = triggers::exist(tree).await?;
    let mut report = Report {
        partial: Visibility::of(tree).await?.is_partial(),
        foreign_parents: foreign_parents(tree, limit).await?,
        ..Report::default()
    };
    report.wrong_triggers.count = u64::from(has_triggers != layout.triggers);
    let parents = all_parents(tree).await?;
    let mut unknown = HashSet::new();
    if report.partial {
        // Hidden rows would show as links to nowhere, gaps among siblings and children too few.
        unknown = under_hidden_parents(tree, &parents).await?;
    } else {
        report.extra_links = sampled(tree, sql.sample_stray_links(limit)).await?;
        if let Some(field) = &layout.position {
            report.wrong_positions = sampled(tree, sql.sample_misplaced(field, limit)).await?;
        }
        if let Some(field) = &layout.children_count {
            report.stale_counts = sampled(tree, sql.sample_miscounted(field, limit)).await?;
        }
        report.wrong_sort_keys = sort_keys::faults(tree).await?;
    }

    let strays = report.partial || report.extra_links.count > 0;
    let judged = |key: &&Value| !unknown.contains(*key);
    for cycle in parents.cycles() {
        report.cycles.record(&cycle);
    }
    let mut pages = Pages::default();
    while let Some(page) = pages.next(tree).await? {
        for batch in batches(&page, &parents) {
            for edge in batch {
                let too_deep = edge.check_depth(layout, &parents).is_err();
                report.too_deep.record(too_deep.then_some(&edge.key));
                let orphan = edge.lost_parent().map(|_| &edge.key);
                report.missing_parents.record(orphan.filter(judged));
            }
            let diff = Diff::of(tree, batch, range_of(batch, strays), &parents).await?;
            let missing = diff.missing.iter().map(|link| &link.descendant);
            report.missing_links.record(missing.filter(judged));
            let extra = diff.extra.iter().map(|link| &link.descendant);
            report.extra_links.record(extra.filter(judged));
            let wrong = diff.wrong.iter().map(|(link, _)| &link.descendant);
            report.wrong_links.record(wrong.filter(judged));
            let depths = diff.depths.iter().map(|(key, _)| key);
            report.stale_depths.record(depths.filter(judged));
            report.nodes += batch.len() as u64;
            tracing::debug!(target: "closure_tree::progress", nodes = report.nodes, "checked");
        }
    }
    Ok(report)
}

/// The nodes whose chain of parents leads out of the role's view.
async fn under_hidden_parents(tree: &Tree<'_>, parents: &ParentMap) -> Result<HashSet<Value>> {
    let (mut pages, mut edges) = (Pages::default(), Vec::new());
    while let Some(page) = pages.next(tree).await? {
        edges.extend(page);
    }
    let tops = edges.iter().filter(|edge| edge.lost_parent().is_some());
    let tops: HashSet<&Value> = tops.map(|edge| &edge.key).collect();
    let below = edges.iter().filter(|edge| {
        let ancestors = parents.lineage(edge.parent.as_ref());
        tops.contains(ancestors.and_then(Iterator::last).unwrap_or(&edge.key))
    });
    Ok(below.map(|edge| edge.key.clone()).collect())
}

/// The nodes whose parent is in another scope, with up to `limit` keys.
pub(super) async fn foreign_parents(tree: &Tree<'_>, limit: u64) -> Result<Faults> {
    if tree.layout.scope.is_empty() {
        return Ok(Faults::default());
    }
    sampled(tree, tree.sql.sample_foreign_parents(limit)).await
}

async fn sampled(tree: &Tree<'_>, sample: Statement) -> Result<Faults> {
    let mut faults = Faults::default();
    for row in tree.query(sample).await? {
        faults.keys.push(tree.layout.key.decode_required(&row, 0)?);
        faults.count = row.try_get_by_index::<i64>(1)?.unsigned_abs();
    }
    faults.keys.dedup();
    Ok(faults)
}
