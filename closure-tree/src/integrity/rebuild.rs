//! Recomputing a whole table's derived data, and mending its parent column.

use super::compare::{Diff, batches, range_of};
use super::positions::make_roots;
use super::report::Repairs;
use super::sort_keys;
use super::verify::foreign_parents;
use crate::error::{Result, TreeError};
use crate::layout::Group;
use crate::lists::distinct;
use crate::locate::ParentMap;
use crate::locate::edges::{Pages, all_parents, check_root_key};
use crate::locate::visibility::Visibility;
use crate::tree::Tree;
use crate::upkeep::cached::recount;
use crate::upkeep::positions::renumber;

/// Writes only what is wrong, so a healthy table is merely read.
pub(crate) async fn rebuild(tree: &Tree<'_>) -> Result<Repairs> {
    require_every_row(tree).await?;
    check_root_key(tree).await?;
    let parents = all_parents(tree).await?;
    check_forest(tree, &parents).await?;

    let writes_rows = tree.layout.writes_neighbours() || tree.layout.depth.is_some();
    if let Some(claim) = tree.sql.claim_all().filter(|_| writes_rows) {
        tree.query(claim).await?;
    }
    let mut done = Repairs::default();
    done.links_removed += tree.run(tree.sql.delete_stray_links()).await?;
    let has_links = tree.finds(tree.sql.any_link()).await?;
    let (mut pages, mut nodes) = (Pages::default(), 0);
    while let Some(page) = pages.next(tree).await? {
        for batch in batches(&page, &parents) {
            let linked = range_of(batch, false).filter(|_| has_links);
            let diff = Diff::of(tree, batch, linked, &parents).await?;
            diff.mend(tree, &mut done).await?;
            nodes += batch.len();
            tracing::debug!(target: "closure_tree::progress", nodes, "linked");
        }
    }
    done.positions = renumber(tree, &[Group::All], None).await?;
    done.cached_columns += recount(tree, None).await?;
    done.cached_columns += sort_keys::rebuild(tree).await?;
    Ok(done)
}

/// Makes a root of each node that cannot keep its parent, then rebuilds.
pub(crate) async fn repair(tree: &Tree<'_>) -> Result<Repairs> {
    require_every_row(tree).await?;
    check_root_key(tree).await?;
    let (mut pages, mut orphans) = (Pages::default(), Vec::new());
    while let Some(mut page) = pages.next(tree).await? {
        page.retain(|edge| edge.lost_parent().is_some());
        orphans.extend(page.into_iter().map(|edge| edge.key));
    }
    let foreign = foreign_parents(tree, u64::MAX >> 1).await?.keys;
    make_roots(tree, &distinct([orphans.as_slice(), &foreign].concat())).await?;

    let cycles = Vec::from_iter(all_parents(tree).await?.cycles());
    let cycles = Vec::from_iter(cycles.iter().filter_map(|cycle| cycle.first().cloned()));
    make_roots(tree, &cycles).await?;
    Ok(Repairs {
        orphans,
        cycles,
        foreign,
        ..rebuild(tree).await?
    })
}

/// Refuses before the first write, as there may be no transaction to undo it.
async fn check_forest(tree: &Tree<'_>, parents: &ParentMap) -> Result<()> {
    parents.refuse_cycles()?;
    let depth = tree.layout.check_depth(None, parents.deepest_child());
    if depth.is_ok() && !tree.finds(tree.sql.any_orphan()).await? {
        return Ok(());
    }
    let mut pages = Pages::default();
    while let Some(page) = pages.next(tree).await? {
        for edge in page {
            edge.check_parent()?;
            edge.check_depth(tree.layout, parents)?;
        }
    }
    Ok(())
}

/// Refuses work on the whole table to a role that may see only a part of it.
async fn require_every_row(tree: &Tree<'_>) -> Result<()> {
    match Visibility::of(tree).await?.is_partial() {
        true => Err(TreeError::hidden_rows(&tree.layout.table)),
        false => Ok(()),
    }
}
