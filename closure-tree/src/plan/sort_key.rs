//! Foreseeing sort keys, before a row is written that no transaction may undo.

use std::slice;

use sea_orm::Value;

use super::place::Destination;
use crate::error::Result;
use crate::labels::{self, FIRST};
use crate::layout::Group;
use crate::locate::siblings;
use crate::locate::sort_keys::{Gap, Labels, Start, Walk, check_length, limit};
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
