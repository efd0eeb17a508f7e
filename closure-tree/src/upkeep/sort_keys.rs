//! Keeping the sort keys, once the parents, the positions and the links are right.
//!
//! All new keys are worked out and held against the limit before the first is written.

use std::slice;
use std::sync::atomic::Ordering;

use super::changes::{Above, Changes, Order, Way};
use crate::error::Result;
use crate::layout::{Field, Group};
use crate::locate::Lookup;
use crate::locate::sort_keys::{Gap, Labels, Rekeyed, Start, Walk, check_length, limit};
use crate::lock::alone;
use crate::sql::write::{Action, Source, Standing};
use crate::tree::Tree;

pub(super) async fn follow(tree: &Tree<'_>, changes: &Changes) -> Result<()> {
    let Some(field) = &tree.layout.sort_key else {
        return Ok(());
    };
    if let Some(node) = &changes.placed {
        return place(tree, field, node).await;
    }
    // A shift or a renumbering changes no order, and neither does a delete.
    let (mut groups, mut tops) = (Vec::new(), Vec::new());
    let came = changes.came.iter().filter_map(|(key, above)| match above {
        Above::Stored(ancestors) => Some((key, ancestors.first(), Way::Move)),
        Above::New(_) => None,
    });
    let left = changes.left.iter();
    for (key, parent, by) in came.chain(left.map(|node| (&node.key, node.to.first(), node.by))) {
        match (by, parent) {
            (Way::Ancestor | Way::Delete, _) => {}
            (_, Some(parent)) => groups.push(Group::Under(parent.clone())),
            (_, None) if tree.layout.scope.is_empty() => groups.push(Group::AllRoots),
            (Way::Move, None) => tops.push(key.clone()),
            (Way::HandOver, None) => {
                let found = Lookup::nodes([key]).as_stored(tree).await?;
                groups.push(Group::Roots(found.node(key)?.scope.clone()));
            }
        }
    }
    for order in &changes.after_rows {
        match order {
            Order::Set(set, positions) if !positions.is_empty() => groups.extend_from_slice(set),
            _ => {}
        }
    }
    let start = Start::at(tree, field, &groups, tops).await?;
    let new = changes.came.iter().map(|(key, _)| key.clone());
    mend(tree, field, &start.doubting(new)).await.map(drop)
}

/// Gives one node a key between its neighbours', and its descendants the new prefix.
async fn place(tree: &Tree<'_>, field: &Field, node: &Standing) -> Result<()> {
    let gap = Gap::at(tree, field, node).await?;
    if let (Some(key), Some(gap)) = (&node.key, gap)
        && let Some(new) = gap.sort_key()
    {
        if new == gap.own {
            return Ok(());
        }
        let own = vec![(key.clone(), new.clone())];
        let below = gap
            .has_children
            .then(|| Walk::below(field, key, gap.own, new));
        if let Ok(keys) = draft(tree, field, own, below).await? {
            return write(tree, field, keys).await.map(drop);
        }
    }
    relabel(tree, field, &node.group).await
}

/// The only way in which the insert of one node changes the keys of others. It is taken where the
/// node's label would be too long, or the keys around it are not sound.
async fn relabel(tree: &Tree<'_>, field: &Field, group: &Group) -> Result<()> {
    let tree = &alone(tree).await?;
    let start = Start::at(tree, field, slice::from_ref(group), Vec::new()).await?;
    mend(tree, field, &start).await.map(drop)
}

/// Corrects the keys at and below `start`, with as few changes as fit the limit. Returns how many.
pub(crate) async fn mend(tree: &Tree<'_>, field: &Field, start: &Start) -> Result<u64> {
    let walk = |labels| Some(Walk::new(field, start.clone(), labels));
    let mut keys = draft(tree, field, Vec::new(), walk(Labels::Short)).await?;
    for labels in [Labels::Kept, Labels::Fresh] {
        if keys.is_err() {
            keys = draft(tree, field, Vec::new(), walk(labels)).await?;
        }
    }
    write(tree, field, keys?).await
}

/// `keys`, and all that `walk` finds. The inner error says that one of them is too long.
async fn draft(
    tree: &Tree<'_>,
    field: &Field,
    mut keys: Vec<Rekeyed>,
    mut walk: Option<Walk<'_>>,
) -> Result<Result<Vec<Rekeyed>>> {
    let mut outcome = check(tree, field, &keys).await?;
    while let (Ok(()), Some(walk)) = (&outcome, &mut walk)
        && let Some(more) = walk.next(tree).await?
    {
        outcome = check(tree, field, &more).await?;
        keys.extend(more);
    }
    Ok(outcome.map(|()| keys))
}

/// The inner error says that one of `keys` is too long.
pub(crate) async fn check(tree: &Tree<'_>, field: &Field, keys: &[Rekeyed]) -> Result<Result<()>> {
    let Some((node, longest)) = keys.iter().max_by_key(|(_, key)| key.len()) else {
        return Ok(Ok(()));
    };
    let limit = limit(tree, field).await?;
    Ok(check_length(Some(node), longest.len(), limit))
}

/// Returns how many keys it wrote.
pub(crate) async fn write(tree: &Tree<'_>, field: &Field, keys: Vec<Rekeyed>) -> Result<u64> {
    if let Some(notes) = tree.notes.filter(|_| !keys.is_empty()) {
        notes.wrote_sort_keys.store(true, Ordering::Relaxed);
    }
    let keys = Source::sort_keys(keys);
    tree.write(&Action::set_sort_key(field), keys).await
}
