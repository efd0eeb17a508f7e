//! `ActiveModelBehavior`: the same writes, where SeaORM writes the row between two of our hooks.
//!
//! SeaORM opens no transaction, and hands nothing from the first hook to the second. A framework
//! may even run the second alone. So that one works out from the row and the links what has
//! happened, and checks it.

use std::slice;

use sea_orm::Value;

use super::delete::{follow_abandoned, run_before_delete};
use super::row::{BoxedRow, Hook};
use super::save::{self, Request};
use super::{excuses, store, survey};
use crate::connection::{Passthrough, Pending, Right};
use crate::error::{Result, TreeError};
use crate::integrity::positions::even_out;
use crate::integrity::sync;
use crate::layout::{Dependent, Group, Layout};
use crate::lists::signed;
use crate::locate::references::References;
use crate::locate::siblings::{Siblings, has_twin};
use crate::locate::{Located, Lookup, triggers};
use crate::lock::{Call, LockRequest, Write, siblings};
use crate::plan::delete::remove;
use crate::plan::place::{Destination, Move, saved};
use crate::plan::sort_key;
use crate::sql::write::{Action, Ask, Extent, Scrutiny, Source};
use crate::tree::Tree;
use crate::upkeep::positions::renumber;
use crate::upkeep::{Changes, apply};

/// Does the tree's part of the hook that `hook` is named after, and runs the user's.
///
/// A save takes the lock even when no tree field is `Set`: `after_save` cannot tell that none was,
/// and to lock only after the row is written would invite a deadlock.
pub(crate) fn run(db: Passthrough<'_>, row: BoxedRow, hook: Hook) -> Pending<'_, BoxedRow> {
    Box::pin(async move {
        let (call, target) = (Call::new(&db, row.layout()), row.update_target());
        let locks = match hook {
            Hook::BeforeSave(true) => save::locks_for_insert(&*row, None).shared(),
            Hook::AfterSave(true) => {
                LockRequest::new([&row.key()?].into_iter().chain(&row.parent()), []).shared()
            }
            Hook::BeforeSave(false) => save::locks_for_move(&row.key()?, target.as_ref(), None),
            Hook::AfterDelete => LockRequest::new([], [row.place()?.scope]),
            _ => LockRequest::node(&row.key()?),
        };
        let work = async |write: &mut Write<'_>| match hook {
            Hook::BeforeSave(true) => Ok(save::prepare_insert(write, row, None).await?.0),
            Hook::BeforeSave(false) => before_update(write, row, db).await,
            Hook::AfterSave(true) => after_insert(write, row).await,
            Hook::AfterSave(false) | Hook::AfterMove(_) => after_update(write, row, db).await,
            Hook::BeforeDelete => before_delete(write, row).await,
            Hook::AfterDelete => after_delete(write, row).await,
        };
        let right = match hook {
            Hook::BeforeSave(true) | Hook::AfterSave(true) => Right::Insert,
            Hook::BeforeDelete | Hook::AfterDelete => Right::Delete,
            _ => Right::Update,
        };
        call.needing(right).locked(locks, work).await
    })
}

async fn before_update(
    write: &mut Write<'_>,
    row: BoxedRow,
    db: Passthrough<'_>,
) -> Result<BoxedRow> {
    let (row, planned) = save::prepare_update(write, row, Request::Split).await?;
    let tree = write.tree();
    let node = match &planned {
        Some(planned) => Some(planned.from.clone()),
        None => survey::find(&tree, &row.key()?).await?,
    };
    if let Some(node) = node {
        if node.check_place(tree.layout).is_err() {
            excuses::grant(db, row.layout(), &node.key);
        }
        // A node that stays where it is parts from its twins now. `after_save` would take it for
        // one that has just arrived at their position.
        let stays = |plan: &Move| !plan.changes_parent() && node.position == plan.to.position;
        if planned.as_ref().is_none_or(stays) && has_twin(&tree, &node).await? {
            let (groups, stretches) = (Vec::new(), vec![node.and_later_siblings()]);
            even_out(&tree, Siblings { groups, stretches }).await?;
        }
    }
    if tree.has_triggers() && planned.is_some() {
        // Triggers would leave `after_save` no trace of the old parent, so the whole save is made now.
        return save::write_update(write, row, planned).await;
    }
    Ok(row)
}

/// There may be no transaction to undo the INSERT, so a row that the tree refuses is deleted again.
async fn after_insert(write: &Write<'_>, mut row: BoxedRow) -> Result<BoxedRow> {
    let (tree, key) = (write.tree(), row.key()?);
    match link_inserted(&tree, &key, row.parent()).await {
        Ok(true) => row = store::load(&tree, &*row, &key).await?,
        Ok(false) => row = store::with_sort_key(&tree, row).await?,
        Err(error) if TreeError::carried_by(&error).is_none() => return Err(error),
        Err(refusal) => {
            let deleted = tree.write(&Action::DeleteNodes, Source::keys([key]));
            return deleted.await.and(Err(refusal));
        }
    }
    row.run(Hook::AfterSave(true), write).await
}

/// Returns whether the row may have changed.
async fn link_inserted(tree: &Tree<'_>, key: &Value, parent: Option<Value>) -> Result<bool> {
    tree.layout.check_key(Some(key))?;
    let tree = &siblings(tree, parent.as_ref()).await?;
    let found = Lookup::nodes([key]).and(&parent).inspect(tree).await?;
    let (keys, node) = (slice::from_ref(key), found.node(key)?);
    let parent = parent.map(|parent| found.parent(&parent, Some(key)));
    let parent = parent.transpose()?;
    let to = Destination {
        ancestors: parent.map(Located::lineage).unwrap_or_default(),
        scope: node.scope.clone(),
        position: node.position,
        crowded: has_twin(tree, node).await?,
    };
    if parent.is_none_or(|parent| admits(tree.layout, parent, node, 0)) {
        return save::take_in(tree, key, &to, &References::to(tree, keys).await?).await;
    }
    let room = Changes::default().ordering(to.room(1, Some(key)));
    sync::take_in(tree, keys, room).await?;
    let ancestors = survey::node(tree, key).await?.ancestors;
    apply(tree, Changes::default().editing(&ancestors)).await?;
    Ok(true)
}

/// The row says where the node is now, and its links say where it was. Its place is checked, unless
/// `before_save` has found it in a wrong one already.
async fn after_update(write: &Write<'_>, row: BoxedRow, db: Passthrough<'_>) -> Result<BoxedRow> {
    let tree = &write.tree();
    let mut row = store::refresh(tree, row).await?;
    let (layout, key, parent) = (row.layout(), &row.key()?, row.parent());
    let is_excused = excuses::redeem(db, layout, key);
    let found = Lookup::nodes([key]).and(&parent).inspect(tree).await?;
    let mut node = found.node(key)?.clone();
    let parent = parent.and_then(|parent| found.get(&parent));
    let old_parent = node.ancestors.first().cloned();
    let moved = old_parent != node.parent && (old_parent.is_some() || parent.is_some());
    if moved {
        let subtree = Lookup::subtrees([key], Scrutiny::Parents);
        node = subtree.inspect(tree).await?.node(key)?.clone();
        renumber(tree, &[Group::of(old_parent.as_ref(), &node.scope)], None).await?;
    }
    if has_twin(tree, &node).await? {
        renumber(tree, &[node.group()], node.position.map(|own| (key, own))).await?;
    }

    let ancestors = parent.map(Located::lineage).unwrap_or_default();
    let is_admitted = |parent| admits(layout, parent, &node, node.height);
    let has_depth = layout.depth.is_none() || node.cached_depth == Some(signed(ancestors.len()));
    if !node.flaws.stale && parent.map_or(node.parent.is_none(), is_admitted) && has_depth {
        apply(tree, saved(&node, &ancestors).placing(node.standing())).await?;
    } else {
        let now = survey::node(tree, key).await?;
        if !is_excused {
            now.check_place(layout)?;
        }
        let edited = Changes::default()
            .editing(&node.ancestors)
            .editing(&now.ancestors);
        apply(tree, edited.placing(now.standing())).await?;
    }
    row = store::with_sort_key(tree, row).await?;
    if moved {
        row = row.run(Hook::AfterMove(old_parent), write).await?;
    }
    row.run(Hook::AfterSave(false), write).await
}

/// Whether `node`, with `height` generations below it, is plainly fit to stand under `parent`.
fn admits(layout: &Layout, parent: &Located, node: &Located, height: usize) -> bool {
    let depth = parent.ancestors.len() + 1 + height;
    let is_sound = !parent.has_drifted() && !parent.flaws.foreign;
    is_sound && parent.scope == node.scope && layout.check_depth(None, depth).is_ok()
}

/// Makes the node a leaf, and notes in `row` where it stands, for `after_delete` to find.
async fn before_delete(write: &Write<'_>, row: BoxedRow) -> Result<BoxedRow> {
    let layout = row.layout();
    let (mut row, doomed) = run_before_delete(write, row, layout.dependent).await?;
    if let Some(group) = doomed.heir_group() {
        sort_key::check_room(&write.tree(), &doomed.node.key, &group).await?;
    }
    apply(&write.tree(), doomed.release_children(layout)?).await?;
    let node = doomed.node;
    row.set_place(node.parent.as_ref(), node.position, &node.scope)?;
    Ok(row)
}

async fn after_delete(write: &Write<'_>, row: BoxedRow) -> Result<BoxedRow> {
    let (tree, mut gone) = (&write.tree(), row.place()?);
    let parent = Lookup::nodes(&gone.parent).asking(Ask::Always);
    let found = parent.as_stored(tree).await?;
    gone.ancestors = found.iter().flat_map(Located::lineage).collect();
    if tree.layout.dependent == Dependent::None {
        follow_abandoned(tree, slice::from_ref(&gone.key), &[&gone]).await?;
    } else {
        // A root has no parent, so no row has come back with the catalogue's answer.
        if tree.triggered().is_none() && tree.layout.triggers {
            triggers::note(tree, tree.number(tree.sql.installed_triggers()).await?).await?;
        }
        let mut changes = remove(&gone, Extent::Node);
        changes.rows = None;
        apply(tree, changes).await?;
    }
    row.run(Hook::AfterDelete, write).await
}
