//! Holding the sort keys against the parent column and the order of siblings.

use std::collections::HashSet;

use sea_orm::Value;

use super::region::Region;
use super::report::Faults;
use crate::error::Result;
use crate::layout::Group;
use crate::locate::sort_keys::{Labels, Start, Walk};
use crate::tree::Tree;
use crate::upkeep::sort_keys::{check, mend, write};

/// The fewest nodes whose keys must change, and their descendants.
pub(super) async fn faults(tree: &Tree<'_>) -> Result<Faults> {
    let mut faults = Faults::default();
    if let Some(field) = &tree.layout.sort_key {
        let mut walk = Walk::new(field, Start::everywhere(tree, field), Labels::Kept);
        while let Some(wrong) = walk.next(tree).await? {
            faults.record(wrong.iter().map(|(node, _)| node));
        }
    }
    Ok(faults)
}

/// Corrects every key, and returns how many. They may be too many to hold, so it writes as it goes.
pub(crate) async fn rebuild(tree: &Tree<'_>) -> Result<u64> {
    let Some(field) = &tree.layout.sort_key else {
        return Ok(0);
    };
    let (mut written, mut outcome) = (0, Ok(()));
    for labels in [Labels::Kept, Labels::Fresh] {
        let mut walk = Walk::new(field, Start::everywhere(tree, field), labels);
        outcome = Ok(());
        while let Some(keys) = walk.next(tree).await? {
            outcome = check(tree, field, &keys).await?;
            if outcome.is_err() {
                break;
            }
            written += write(tree, field, keys).await?;
        }
        if outcome.is_ok() {
            break;
        }
    }
    outcome.map(|()| written)
}

/// Corrects the keys of `region`, and returns how many. A node under a cycle has no right key.
pub(super) async fn catch_up(tree: &Tree<'_>, region: &Region<'_>) -> Result<u64> {
    let Some(field) = &tree.layout.sort_key else {
        return Ok(0);
    };
    let nodes = region.edges.iter();
    let nodes = nodes.filter(|edge| region.parents.lineage(Some(&edge.key)).is_some());
    let inside: HashSet<&Value> = nodes.clone().map(|edge| &edge.key).collect();
    let (mut groups, mut tops) = (Vec::new(), Vec::new());
    for edge in nodes {
        match &edge.parent {
            Some(parent) if inside.contains(parent) => {}
            Some(parent) => groups.push(Group::Under(parent.clone())),
            None => tops.push(edge.key.clone()),
        }
    }
    let start = Start::at(tree, field, &groups, tops).await?;
    mend(tree, field, &start.doubting(inside.into_iter().cloned())).await
}
