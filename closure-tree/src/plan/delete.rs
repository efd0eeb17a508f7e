//! Planning deletes.
//!
//! One node goes in two steps: first its children are seen to, and then it goes as a leaf. The tree
//! is whole in between, so it stays whole if the row's own DELETE fails outside a transaction.

use std::collections::{HashMap, HashSet};

use sea_orm::Value;

use super::place::gap_of;
use crate::error::{Result, TreeError};
use crate::layout::{Dependent, Group, Layout};
use crate::lists::distinct;
use crate::locate::Located;
use crate::locate::siblings::{self, Siblings};
use crate::sql::write::Extent;
use crate::tree::Tree;
use crate::upkeep::{Changes, Order, Rows, Way};

/// A node that is to be deleted, and what becomes of its children.
pub(crate) struct Doomed {
    pub(crate) node: Located,
    pub(crate) dependent: Dependent,
    /// The end of the group that [`Self::siblings`] names.
    pub(crate) end: i64,
}

impl Doomed {
    /// The ancestors that its children keep, if they are handed over.
    fn heirs(&self) -> Option<&[Value]> {
        match self.dependent {
            Dependent::Adopt if self.node.height > 0 => Some(&self.node.ancestors),
            Dependent::Nullify if self.node.height > 0 => Some(&[]),
            _ => None,
        }
    }

    /// The group that its children join, if they are handed over.
    pub(crate) fn heir_group(&self) -> Option<Group> {
        Some(Group::of(self.heirs()?.first(), &self.node.scope))
    }

    /// Whether its children go into its own slot, rather than last among the roots.
    fn yields_slot(&self) -> bool {
        self.dependent == Dependent::Adopt && self.node.missing_parent().is_none()
    }

    /// The group whose end the plan needs, and the siblings whose positions it computes with.
    pub(crate) fn siblings(&self) -> Siblings {
        let (node, children) = (&self.node, Group::Under(self.node.key.clone()));
        let (mut groups, mut stretches) = (Vec::new(), vec![node.and_later_siblings()]);
        if self.heirs().is_some() {
            stretches.push((children.clone(), None));
            let roots = Group::Roots(node.scope.clone());
            groups.push(if self.yields_slot() { children } else { roots });
        }
        Siblings { groups, stretches }
    }

    /// Makes the node a leaf. Under `Dependent::None` it stays as it is.
    pub(crate) fn release_children(&self, layout: &Layout) -> Result<Changes> {
        let (node, key, mut changes) = (&self.node, &self.node.key, Changes::default());
        let heirs = match (self.heirs(), self.dependent) {
            (Some(heirs), _) => heirs,
            (_, dependent) if node.height == 0 || dependent == Dependent::None => {
                return Ok(changes);
            }
            (_, Dependent::Restrict) => return Err(TreeError::has_children(key)),
            _ => return Ok(remove_all(&[node], Extent::Descendants)),
        };
        let group = Group::of(heirs.first(), &node.scope);
        let offset = match node.position {
            _ if !layout.orders(&group) => None,
            Some(own) if self.yields_slot() => {
                let room = Order::Shift(group, own + 1..=i64::MAX, self.end, None);
                changes.before_rows.push(room);
                Some(own + 1)
            }
            _ => Some(self.end),
        };
        let departure = Way::HandOver.of(key, Extent::Descendants, &node.ancestors, heirs);
        let rows = Rows::HandOver(key.clone(), heirs.to_vec(), offset);
        changes.yielding.push(node.to_row());
        Ok(changes.leaving([departure]).writing(rows))
    }
}

/// Deletes this `extent` of each of `tops`, none of which lies under another, and leaves their gaps open.
fn remove_all(tops: &[&Located], extent: Extent) -> Changes {
    let went = |top: &&Located| Way::Delete.of(&top.key, extent, &top.ancestors, &[]);
    let keys = tops.iter().map(|top| top.key.clone()).collect();
    let changes = Changes::default().leaving(tops.iter().map(went));
    changes.writing(Rows::Delete(keys, extent))
}

/// Deletes `node` as a leaf, or with its subtree.
pub(crate) fn remove(node: &Located, extent: Extent) -> Changes {
    remove_all(&[node], extent).ordering(gap_of(node))
}

/// Leaves the tree as deleting `nodes` one by one in their order would, under any strategy but
/// `None`. Returns the moves that take the surviving children away, and the changes after those.
pub(crate) async fn many(
    tree: &Tree<'_>,
    nodes: &[Located],
    dependent: Dependent,
) -> Result<(Vec<(Value, Option<Value>)>, Changes)> {
    let doomed: HashSet<&Value> = nodes.iter().map(|node| &node.key).collect();
    let spares = !matches!(dependent, Dependent::Destroy | Dependent::DeleteAll);
    // A node under a spared one is no longer in the subtree of a doomed ancestor further up.
    let reach = if spares { 1 } else { usize::MAX };
    let is_doomed = |key: &Value| doomed.contains(key);
    let is_top = |node: &&Located| !node.ancestors.iter().take(reach).any(is_doomed);
    let tops: Vec<&Located> = nodes.iter().filter(is_top).collect();
    let left = distinct(tops.iter().map(|top| top.group()));
    let changes = remove_all(&tops, Extent::Subtree);
    let close_up = Order::Renumber(left.clone());
    if !spares {
        return Ok((Vec::new(), changes.ordering([close_up])));
    }

    let adopt = dependent == Dependent::Adopt;
    let mut adopters = left;
    adopters.retain(|group| adopt && tree.layout.orders(group));
    let children = nodes.iter().map(|node| Group::Under(node.key.clone()));
    let groups: Vec<Group> = children.chain(adopters.clone()).collect();
    let mut members: HashMap<Group, Vec<Value>> = HashMap::new();
    for member in siblings::members(tree, &groups).await? {
        members.entry(member.group()).or_default().push(member.key);
    }

    let mut moves = Vec::new();
    for node in nodes {
        let heir = node.ancestors.iter().find(|key| adopt && !is_doomed(key));
        let children = members.get(&Group::Under(node.key.clone())).into_iter();
        for child in children.flatten().filter(|child| !is_doomed(child)) {
            if dependent == Dependent::Restrict {
                return Err(TreeError::has_children(&node.key));
            }
            moves.push((child.clone(), heir.cloned()));
        }
    }
    let numbered = |group| {
        survivors_in_order(group, &members, &doomed)
            .into_iter()
            .zip(0..)
    };
    let adopted = Order::Set(
        adopters.clone(),
        adopters.iter().flat_map(numbered).collect(),
    );
    Ok((moves, changes.ordering([adopted, close_up])))
}

/// The members of `group`, with each doomed one replaced by its children.
fn survivors_in_order(
    group: &Group,
    members: &HashMap<Group, Vec<Value>>,
    doomed: &HashSet<&Value>,
) -> Vec<Value> {
    let last_first = |group: &Group| members.get(group).into_iter().flatten().rev();
    let mut pending: Vec<&Value> = last_first(group).collect();
    let mut order = Vec::new();
    while let Some(key) = pending.pop() {
        if doomed.contains(key) {
            pending.extend(last_first(&Group::Under(key.clone())));
        } else {
            order.push(key.clone());
        }
    }
    order
}
