//! Recomputing the derived data of a [`Region`].

use sea_orm::Value;

use super::compare::{Diff, batches};
use super::positions::make_roots;
use super::region::{Cause, Region};
use super::report::Repairs;
use super::sort_keys;
use super::warning::warn_of_drift;
use crate::error::Result;
use crate::layout::Group;
use crate::lists::distinct;
use crate::locate::Lookup;
use crate::locate::edges::{self, Edge, decode_link};
use crate::lock::alone;
use crate::sql::write::{Action, Descendants, Link, Source};
use crate::thresholds::thresholds;
use crate::tree::Tree;
use crate::upkeep::cached::recount;
use crate::upkeep::positions::renumber;
use crate::upkeep::{Changes, apply_but_sort_keys};

/// Recomputes the derived data of `keys`, and of all that is or was below them.
pub(crate) async fn catch_up(tree: &Tree<'_>, keys: &[Value], cause: Cause<'_>) -> Result<()> {
    let tree = &alone(tree).await?;
    mend(tree, &Region::read(tree, keys, cause).await?).await
}

/// Links the new rows `keys`, for which links or children were waiting. If they are fit to take those
/// in, `changes` are applied first.
pub(crate) async fn take_in(tree: &Tree<'_>, keys: &[Value], changes: Changes) -> Result<()> {
    let tree = &alone(tree).await?;
    let region = Region::read(tree, keys, Cause::Reused).await?;
    apply_but_sort_keys(tree, &changes).await?;
    mend(tree, &region).await
}

/// Writes what is wrong in `region`.
async fn mend(tree: &Tree<'_>, region: &Region<'_>) -> Result<()> {
    let (layout, mut done) = (tree.layout, Repairs::default());
    let mut parents = mend_links(tree, region, &mut done).await?;

    // A collation may let the parent column spell a text key in another way, which the database
    // takes for the same and Rust does not.
    let is_misspelled = |edge: &&Edge| edge.parent != edge.named_parent;
    let misspelled = region.lineages().filter(is_misspelled).map(Edge::to_pair);
    let spellings = Source::parents(misspelled.filter_map(|(key, parent)| Some((key, parent?))));
    tree.write(&tree.sql.set_parent(), spellings).await?;

    parents.extend(edges::keys(&region.edges));
    parents.extend(region.edges.iter().filter_map(|edge| edge.parent.clone()));
    let mut groups: Vec<Group> = parents.iter().cloned().map(Group::Under).collect();
    if let Cause::Abandoned(left) = region.cause {
        groups.extend_from_slice(left);
        parents.extend(left.iter().filter_map(Group::parent).cloned());
    }
    if layout.position.is_some() {
        groups.extend(place_roots(tree, region).await?);
    }
    done.positions = renumber(tree, &groups, None).await?;
    done.cached_columns += recount(tree, Some(&distinct(parents))).await?;
    done.cached_columns += sort_keys::catch_up(tree, region).await?;
    if matches!(region.cause, Cause::Met | Cause::Reused) && !done.is_empty() {
        warn_of_drift(layout);
    }
    Ok(())
}

/// Mends links and depths. Returns the parents that the wrong links named.
async fn mend_links(
    tree: &Tree<'_>,
    region: &Region<'_>,
    done: &mut Repairs,
) -> Result<Vec<Value>> {
    let mut old_parents = Vec::new();
    // A node under a cycle has no right links, and its old ones would mislead the write.
    let mut unlinked = edges::keys(&region.edges);
    unlinked.retain(|key| region.parents.lineage(Some(key)).is_none());
    unlinked.extend_from_slice(&region.gone);
    for keys in unlinked.chunks(thresholds().nodes_unlinked) {
        let statement = |keys: &[Value]| tree.sql.stored_links(Descendants::Listed(keys));
        let links = tree.query_by_keys(keys, statement, decode_link).await?;
        old_parents.extend(links.iter().filter_map(parent_in));
        let links = Source::links(links);
        done.links_removed += tree.write(&Action::DeleteLinks, links).await?;
    }
    for batch in batches(&region.edges, &region.parents) {
        let keys = edges::keys(batch);
        let linked = Some(Descendants::Listed(&keys));
        let diff = Diff::of(tree, batch, linked, &region.parents).await?;
        let outdated = diff.wrong.iter().map(|(stored, _)| stored);
        old_parents.extend(diff.extra.iter().chain(outdated).filter_map(parent_in));
        diff.mend(tree, done).await?;
    }
    Ok(old_parents)
}

fn parent_in(link: &Link) -> Option<Value> {
    (link.generations == 1).then(|| link.ancestor.clone())
}

/// Sees to the positions of the region's roots. Returns the groups of roots that are still to be
/// renumbered, as its nodes may have joined or left them.
async fn place_roots(tree: &Tree<'_>, region: &Region<'_>) -> Result<Vec<Group>> {
    if !tree.layout.order_roots || matches!(region.cause, Cause::Abandoned(_)) {
        let mut roots = region.edges.clone();
        roots.retain(|edge| edge.named_parent.is_none());
        make_roots(tree, &edges::keys(&roots)).await?;
        return Ok(Vec::new());
    }
    // A deleted node's scope is unknown, and only a `sync` of one holds the lock of every scope.
    let anywhere = matches!(region.cause, Cause::Synced) && !region.gone.is_empty();
    if anywhere || tree.layout.scope.is_empty() {
        return Ok(vec![Group::AllRoots]);
    }
    let found = Lookup::nodes(region.keys).as_stored(tree).await?;
    let scopes = found.iter().map(|node| node.scope.clone());
    Ok(scopes.map(Group::Roots).collect())
}
