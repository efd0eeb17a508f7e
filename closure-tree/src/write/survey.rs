//! The step before planning: look at what a write will rest on, and mend what has drifted there.
//!
//! On a healthy tree that takes one statement, and one more where positions matter.

use sea_orm::Value;

use crate::error::Result;
use crate::integrity::Cause;
use crate::integrity::positions::even_out;
use crate::integrity::sync::catch_up;
use crate::layout::{Dependent, ScopeValues};
use crate::locate::{Found, Located, Lookup};
use crate::lock;
use crate::plan::delete::Doomed;
use crate::plan::place::Site;
use crate::plan::{Newcomer, Target};
use crate::sql::write::{Ask, Scrutiny};
use crate::tree::Tree;

/// Finds those of the nodes that exist, with links that agree with the parent column.
pub(super) async fn locate(tree: &Tree<'_>, lookup: Lookup) -> Result<Found> {
    let found = lookup.inspect(tree).await?;
    let drifted = found.iter().filter(|node| node.has_drifted());
    let drifted: Vec<Value> = drifted.map(|node| node.key.clone()).collect();
    if drifted.is_empty() {
        return Ok(found);
    }
    catch_up(tree, &drifted, Cause::Met).await?;
    lookup.shallow().as_stored(tree).await
}

/// The node `key`, if it exists. The links below it are not checked.
pub(super) async fn find(tree: &Tree<'_>, key: &Value) -> Result<Option<Located>> {
    Ok(locate(tree, Lookup::nodes([key])).await?.get(key).cloned())
}

/// As [`find`], for a node that must exist.
pub(super) async fn node(tree: &Tree<'_>, key: &Value) -> Result<Located> {
    locate(tree, Lookup::nodes([key])).await?.node(key).cloned()
}

/// The node `key`, with the links of its subtree checked too.
pub(super) async fn subtree(tree: &Tree<'_>, key: &Value, scrutiny: Scrutiny) -> Result<Located> {
    let found = locate(tree, Lookup::subtrees([key], scrutiny)).await?;
    found.node(key).cloned()
}

/// The site of a new node.
pub(super) async fn for_insert(tree: &Tree<'_>, node: Newcomer, target: &Target) -> Result<Site> {
    let tree = &await_siblings(tree, target).await?;
    let found = locate(tree, Lookup::nodes(target.anchor())).await?;
    let mut site = Site::new(target, node, None, &found)?;
    if let Some(anchor) = &site.anchor {
        site.node.spell_scope_like(tree, anchor).await?;
    }
    measure(tree, site).await
}

/// Waits for other inserts among the siblings at `target`, if this one shares the lock with them.
async fn await_siblings<'a>(tree: &Tree<'a>, target: &Target) -> Result<Tree<'a>> {
    match target {
        _ if !tree.sql.is_sharing || !tree.layout.writes_neighbours() => Ok(*tree),
        Target::Before(sibling) | Target::After(sibling) => {
            lock::siblings(tree, node(tree, sibling).await?.parent.as_ref()).await
        }
        _ => lock::siblings(tree, target.anchor()).await,
    }
}

/// The site of the node `key`. It keeps its scope unless `transfer` names another.
pub(super) async fn for_move(
    tree: &Tree<'_>,
    key: &Value,
    target: &Target,
    transfer: Option<&ScopeValues>,
    triggers: Ask,
) -> Result<Site> {
    let scrutiny = transfer.map_or(Scrutiny::Parents, |_| Scrutiny::Full);
    let lookup = Lookup::subtrees([key], scrutiny).and(target.anchor());
    let found = locate(tree, lookup.asking(triggers)).await?;
    let mut from = found.node(key)?.clone();
    let mut node = Newcomer::in_scope(Some(key), transfer.unwrap_or(&from.scope));
    if let Some(anchor) = target.anchor().and_then(|key| found.get(key)) {
        node.spell_scope_like(tree, anchor).await?;
    }
    if transfer.is_none() {
        from.scope = node.root_scope(tree.layout)?;
    }
    measure(tree, Site::new(target, node, Some(from), &found)?).await
}

/// Gives `site` the end of its siblings, and evens out the positions that its plan computes with.
async fn measure(tree: &Tree<'_>, mut site: Site) -> Result<Site> {
    let (end, is_even) = even_out(tree, site.siblings(tree.layout)?).await?;
    site.end = end;
    if !is_even {
        for known in [&mut site.from, &mut site.anchor].into_iter().flatten() {
            known.position = node(tree, &known.key).await?.position;
        }
    }
    Ok(site)
}

/// Evens out the positions that deleting `located` will shift.
pub(super) async fn for_delete(
    tree: &Tree<'_>,
    located: Located,
    dependent: Dependent,
) -> Result<Doomed> {
    let mut doomed = Doomed {
        node: located,
        dependent,
        end: 0,
    };
    let (end, is_even) = even_out(tree, doomed.siblings()).await?;
    doomed.end = end;
    if !is_even {
        doomed.node = node(tree, &doomed.node.key).await?;
    }
    Ok(doomed)
}
