//! Keeping what derives from the parent column. A write says what changed, and [`apply`] does the rest.
//!
//! Each step does nothing where the layout lacks its option, so no write branches on the options.

pub(crate) mod cached;
mod changes;
mod deletes;
mod links;
pub(crate) mod positions;
mod rows;
pub(crate) mod sort_keys;

pub(crate) use self::changes::{Above, Changes, Departure, Order, Rows, Way};
use crate::error::Result;
use crate::tree::Tree;

/// Writes `changes`, and all that follows from them.
pub(crate) async fn apply(tree: &Tree<'_>, changes: Changes) -> Result<()> {
    let tree = &tree.needing(changes.rows.as_ref().map_or(tree.right, Rows::right));
    apply_but_sort_keys(tree, &changes).await?;
    sort_keys::follow(tree, &changes).await
}

/// As [`apply`], for changes among nodes that are yet to be linked and given their sort keys.
pub(crate) async fn apply_but_sort_keys(tree: &Tree<'_>, changes: &Changes) -> Result<()> {
    positions::arrange(tree, &changes.before_rows).await?;
    // The links still mark out the subtrees here. Triggers change them as soon as a row changes.
    cached::set_depths(tree, &changes.left).await?;
    let handed_over = rows::write(tree, changes).await?;
    positions::arrange(tree, &changes.after_rows).await?;
    links::follow(tree, changes).await?;
    cached::count_children(tree, changes, handed_over).await?;
    cached::touch(tree, changes).await
}
