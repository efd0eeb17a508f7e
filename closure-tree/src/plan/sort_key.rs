//! Foreseeing sort keys. That spares a new row an UPDATE, and refuses a key that is too long before a
//! row is written that no transaction may undo. The upkeep corrects a key that was foreseen wrongly.

use std::collections::HashMap;
use std::slice;

use sea_orm::Value;

use super::batch::Batch;
use super::place::Destination;
use crate::error::Result;
use crate::labels::{self, FIRST};
use crate::layout::{Group, integer_from};
use crate::locate::siblings;
use crate::locate::sort_keys::{Gap, Labels, Start, Walk, check_length, limit};
use crate::sql::write::Standing;
use crate::tree::Tree;

/// The most by which a new label outgrows its neighbours', among up to half a million siblings.
const GROWTH: usize = 9;

/// The sort key for the INSERT of the node `key` at `to`. It is nearly always the final one.
pub(crate) async fn for_insert(
    tree: &Tree<'_>,
    key: Option<&Value>,
    to: &Destination,
) -> Result<Option<String>> {
    let Some(field) = &tree.layout.sort_key else {
        return Ok(None);
    };
    let Some(gap) = Gap::at(tree, field, &to.standing(key)).await? else {
        return Ok(Some(String::new()));
    };
    let (limit, sort_key) = (limit(tree, field).await?, gap.sort_key());
    if let Some(sort_key) = sort_key.filter(|sort_key| sort_key.len() <= limit) {
        return Ok(Some(sort_key));
    }
    // The node and its siblings will take fresh labels. Until then it borrows one.
    let group = to.group();
    let start = Start::at(tree, field, slice::from_ref(&group), Vec::new()).await?;
    let siblings = siblings::members(tree, slice::from_ref(&group)).await?;
    let lengths = labels::fresh().map(|label| label.len());
    let longest = lengths.take(siblings.len() + 1).max().unwrap_or(0);
    check_length(key, gap.prefix.len() + longest, limit)?;
    let mut walk = Walk::new(field, start, Labels::Fresh);
    while let Some(keys) = walk.next(tree).await? {
        for (node, sort_key) in keys {
            check_length(Some(&node), sort_key.len(), limit)?;
        }
    }
    Ok(Some(gap.prefix + FIRST))
}

/// Gives the rows of `batch` their likely sort keys, if its tops are all siblings. For tops under
/// many parents, a statement for each would cost more than the UPDATE.
pub(crate) async fn for_batch(tree: &Tree<'_>, batch: &mut Batch) -> Result<()> {
    let (Some(field), tops) = (&tree.layout.sort_key, batch.tops()) else {
        return Ok(());
    };
    let group_of = |at: usize| Group::of(batch.spots[at].stored.first(), &batch.spots[at].scope);
    let Some(&first) = tops.first() else {
        return Ok(());
    };
    let (group, position) = (group_of(first), batch.spots[first].position);
    if tops.iter().any(|&at| group_of(at) != group) {
        return Ok(());
    }
    let key = batch.rows[first].node.key.clone();
    let Some(gap) = Gap::at(
        tree,
        field,
        &Standing {
            key,
            group,
            position,
        },
    )
    .await?
    else {
        return Ok(());
    };
    let (limit, [low, high]) = (limit(tree, field).await?, &gap.bounds);
    let mut last: HashMap<Option<usize>, String> = HashMap::from([(None, low.clone())]);
    for mut level in batch.levels.clone() {
        let number = |at: usize| batch.rows[at].node.key.as_ref().and_then(integer_from);
        level.sort_by_key(|&at| (batch.spots[at].position, number(at).unwrap_or(i64::MAX)));
        for at in level {
            let parent = batch.spots[at].parent;
            let above = parent.map(|parent| (&batch.spots[parent].sort_key, ""));
            let ((prefix, high), label) = (
                above.unwrap_or((&gap.prefix, high)),
                last.entry(parent).or_default(),
            );
            match labels::between(label, high) {
                Some(next) if prefix.len() + next.len() <= limit => *label = next,
                _ => return Ok(()),
            }
            batch.spots[at].sort_key = prefix.clone() + label;
        }
    }
    Ok(())
}

/// Refuses to put `node`, or its children, in `group` unless their keys are sure to fit.
pub(crate) async fn check_room(tree: &Tree<'_>, node: &Value, group: &Group) -> Result<()> {
    let Some(field) = &tree.layout.sort_key else {
        return Ok(());
    };
    let mut lengths = [0; 4];
    let lengths_row = tree.sql.sort_key_lengths(field, node, group);
    for row in tree.query(lengths_row).await? {
        for (index, length) in lengths.iter_mut().enumerate() {
            let number: Option<i64> = row.try_get_by_index(index)?;
            *length = number.and_then(|n| n.try_into().ok()).unwrap_or(0_usize);
        }
    }
    let [own, deepest, parent, siblings] = lengths;
    let length = parent.max(siblings) + GROWTH + deepest.saturating_sub(own);
    check_length(Some(node), length, limit(tree, field).await?)
}
