//! Planning where one node goes, be it new or stored.

use std::collections::HashMap;
use std::slice;

use sea_orm::{DbErr, Value};

use super::target::{Newcomer, Slot, Target};
use crate::error::{Result, TreeError};
use crate::layout::{Group, Layout, ScopeValues};
use crate::locate::siblings::Siblings;
use crate::locate::{Found, Located};
use crate::sql::write::{Extent, Reparent, Standing};
use crate::upkeep::{Above, Changes, Order, Rows, Way};

/// A target, and the nodes around it.
pub(crate) struct Site {
    target: Target,
    pub(crate) node: Newcomer,
    /// Where the node is, unless it is new.
    pub(crate) from: Option<Located>,
    pub(crate) anchor: Option<Located>,
    /// The first position past the siblings that it joins.
    pub(crate) end: i64,
    /// The node's position before any gaps among its siblings were closed.
    stored_position: Option<i64>,
}

/// Where a node will be.
pub(crate) struct Destination {
    /// Nearest first.
    pub(crate) ancestors: Vec<Value>,
    pub(crate) scope: ScopeValues,
    pub(crate) position: Option<i64>,
    /// Whether siblings have yet to make room at `position`.
    pub(crate) crowded: bool,
}

/// A stored node's way to its new place.
pub(crate) struct Move {
    pub(crate) from: Located,
    pub(crate) to: Destination,
}

impl Site {
    /// `found` must have the anchor of `target`.
    pub(crate) fn new(
        target: &Target,
        node: Newcomer,
        from: Option<Located>,
        found: &Found,
    ) -> Result<Self> {
        let key = node.key.as_ref();
        let is_own_parent = |parent| key == Some(parent) && found.get(parent).is_none();
        let anchor = match target {
            Target::Under(Some(key), _) if is_own_parent(key) => return Err(cycle(key, &[])),
            Target::Under(Some(parent), _) => Some(found.parent(parent, key)?),
            Target::Before(sibling) | Target::After(sibling) => Some(found.node(sibling)?),
            Target::Under(None, _) | Target::Stay(_) => None,
        };
        let stored_position = from.as_ref().and_then(|from| from.position);
        let (target, anchor) = (target.clone(), anchor.cloned());
        Ok(Self {
            target,
            node,
            from,
            anchor,
            end: 0,
            stored_position,
        })
    }

    /// The node whose siblings it will have, if the target is given that way.
    fn beside(&self) -> Option<&Located> {
        match self.target {
            Target::Under(..) => None,
            Target::Stay(_) => self.from.as_ref(),
            Target::Before(_) | Target::After(_) => self.anchor.as_ref(),
        }
    }

    /// Where the node is, if that is in `group`.
    fn staying_in(&self, group: &Group) -> Option<&Located> {
        self.from.as_ref().filter(|from| from.group() == *group)
    }

    /// Whether the node stays where it is in `group`, whatever its siblings' positions are.
    fn keeps_position_in(&self, group: &Group) -> bool {
        match (self.staying_in(group), self.target.slot()) {
            (Some(node), Some(Slot::Natural)) => node.position.is_some(),
            (Some(node), None) => self.target.anchor() == Some(&node.key),
            _ => false,
        }
    }

    /// The group whose end the plan needs, and the siblings whose positions it computes with. An
    /// append needs only the end, so it costs the same however wide the group is.
    pub(crate) fn siblings(&self, layout: &Layout) -> Result<Siblings> {
        let group = match (self.beside(), self.target.anchor()) {
            (Some(sibling), _) => sibling.group(),
            (None, Some(parent)) => Group::Under(parent.clone()),
            (None, None) => Group::Roots(self.node.root_scope(layout)?),
        };
        let mut siblings = Siblings::default();
        if self.keeps_position_in(&group) {
            return Ok(siblings);
        }
        let stays = self.staying_in(&group).is_some();
        if stays || !matches!(self.target.slot(), Some(Slot::Natural | Slot::Last)) {
            siblings.stretches.push((group.clone(), None));
        }
        if let Some(from) = self.from.as_ref().filter(|_| !stays) {
            siblings.stretches.push(from.and_later_siblings());
        }
        siblings.groups.push(group);
        Ok(siblings)
    }

    /// Checks that a new node, with `height` generations below it, can go there.
    pub(crate) fn plan_insert(&self, layout: &Layout, height: usize) -> Result<Destination> {
        let (to, key) = (self.resolve(layout)?, self.node.key.as_ref());
        layout.check_key(key)?;
        // The anchor's top ancestor is an orphan, and names the new key as its parent.
        if let (Some(key), Some(anchor)) = (key, &self.anchor)
            && anchor.flaws.lost_parent.as_ref() == Some(key)
        {
            return Err(cycle(key, &to.ancestors));
        }
        layout.check_depth(key, to.ancestors.len() + height)?;
        self.with_position(layout, to)
    }

    /// Checks that the stored node can go there.
    pub(crate) fn plan_move(&self, layout: &Layout) -> Result<Option<Move>> {
        let (Some(from), to) = (self.from.clone(), self.resolve(layout)?) else {
            return Ok(None);
        };
        if let Some(own) = to.ancestors.iter().position(|key| *key == from.key) {
            return Err(cycle(&from.key, &to.ancestors[..own]));
        }
        if to.ancestors.len() > from.ancestors.len() {
            layout.check_depth(Some(&from.key), to.ancestors.len() + from.height)?;
        }
        let to = self.with_position(layout, to)?;
        Ok(Some(Move { from, to }))
    }

    /// The ancestors and the scope that the target means.
    fn resolve(&self, layout: &Layout) -> Result<Destination> {
        let key = self.node.key.as_ref();
        let (ancestors, neighbour) = match (self.beside(), &self.anchor) {
            (Some(sibling), _) => match sibling.missing_parent() {
                Some(parent) => return Err(TreeError::parent_not_found(key, parent)),
                None => (sibling.ancestors.clone(), Some(sibling)),
            },
            (None, Some(parent)) => (parent.lineage(), Some(parent)),
            (None, None) => (Vec::new(), None),
        };
        let parent = ancestors.first();
        let scope = match neighbour {
            Some(neighbour) => {
                if self.from.as_ref().map(|from| from.parent.as_ref()) != Some(parent) {
                    neighbour.check_chain(key, parent)?;
                }
                self.node.check_scope(&neighbour.scope, parent)?;
                neighbour.scope.clone()
            }
            None => self.node.root_scope(layout)?,
        };
        let position = layout.blank_position();
        Ok(Destination {
            ancestors,
            scope,
            position,
            crowded: false,
        })
    }

    fn with_position(&self, layout: &Layout, mut to: Destination) -> Result<Destination> {
        let group = to.group();
        let staying = self.staying_in(&group);
        if !layout.orders(&group) {
            self.check_unordered_root(layout, staying)?;
        } else if self.keeps_position_in(&group) {
            to.position = staying.and_then(|node| node.position);
        } else {
            let last = self.end - i64::from(staying.is_some());
            let wanted = self.wanted_index(staying.and_then(|node| node.position));
            let position = wanted.map_or(last, |index| index.min(last)).max(0);
            to.position = Some(position);
            to.crowded = match staying.and_then(|node| node.position) {
                Some(own) => own != position,
                None => position < last,
            };
        }
        Ok(to)
    }

    /// The index that the target asks for; `None` is last. `current` is where it stands among them.
    fn wanted_index(&self, current: Option<i64>) -> Option<i64> {
        // A save may only have sent back what the row held, which gaps had made more than an index.
        let is_echo = |index| self.stored_position == Some(index) && index >= self.end;
        match self.target.slot() {
            Some(Slot::Natural) => current,
            Some(Slot::Last) => None,
            Some(Slot::Field(index)) if is_echo(index) => current,
            Some(Slot::Field(index) | Slot::At(index)) => Some(index),
            None => {
                let sibling = self.beside()?.position?;
                // The node's own departure may pull the sibling forward.
                let is_pulled = current.is_some_and(|own| own < sibling);
                let is_after = matches!(self.target, Target::After(_));
                Some(sibling - i64::from(is_pulled) + i64::from(is_after))
            }
        }
    }

    /// Refuses a position among roots that have none. A save may send back the one that a root holds.
    fn check_unordered_root(&self, layout: &Layout, staying: Option<&Located>) -> Result<()> {
        let sibling = match (self.target.slot(), staying) {
            _ if layout.position.is_none() => return Ok(()),
            (None, _) => self.target.anchor().cloned(),
            (Some(Slot::At(_)), _) => None,
            (Some(Slot::Field(index)), Some(root)) if root.position != Some(index) => None,
            _ => return Ok(()),
        };
        let node = self.node.key.clone();
        Err(TreeError::RootOrderingDisabled { node, sibling }.into())
    }
}

fn cycle(node: &Value, ancestors: &[Value]) -> DbErr {
    let keys = [slice::from_ref(node), ancestors].concat();
    TreeError::Cycle { keys }.into()
}

impl Destination {
    pub(crate) fn parent(&self) -> Option<&Value> {
        self.ancestors.first()
    }

    pub(crate) fn group(&self) -> Group {
        Group::of(self.parent(), &self.scope)
    }

    /// The node `key` among its siblings here.
    pub(crate) fn standing(&self, key: Option<&Value>) -> Standing {
        let (key, group, position) = (key.cloned(), self.group(), self.position);
        Standing {
            key,
            group,
            position,
        }
    }

    /// Makes room for `width` nodes. `placed` is one that stands there already.
    pub(crate) fn room(&self, width: i64, placed: Option<&Value>) -> Option<Order> {
        let later = self.position.filter(|_| self.crowded)?..=i64::MAX;
        Some(Order::Shift(self.group(), later, width, placed.cloned()))
    }

    /// What follows when the row `key` has been inserted here.
    pub(crate) fn arrival(&self, key: &Value) -> Changes {
        let mut changes = Changes::default().ordering(self.room(1, Some(key)));
        let above = Above::Stored(self.ancestors.as_slice().into());
        changes.came.push((key.clone(), above));
        changes.placing(self.standing(Some(key)))
    }
}

impl Move {
    pub(crate) fn changes_parent(&self) -> bool {
        self.from.parent.as_ref() != self.to.parent()
    }

    /// What follows when the node's own row has been written.
    pub(crate) fn changes(&self) -> Changes {
        let (Self { from, to }, key) = (self, &self.from.key);
        let gap = gap_of(from).filter(|_| from.group() != to.group());
        let orders = gap.into_iter().chain(self.room(Some(key)));
        let changes = saved(from, &to.ancestors).ordering(orders);
        let changes = changes.placing(to.standing(Some(key)));
        if !self.takes_subtree_to_scope() {
            return changes;
        }
        let top = Reparent {
            key: key.clone(),
            parent: to.parent().cloned(),
            position: to.position,
            depth: to.ancestors.len(),
        };
        changes.writing(Rows::Transfer(top, to.scope.clone()))
    }

    /// Whether [`Self::changes`] writes the node's place itself, together with its descendants' scope.
    pub(crate) fn takes_subtree_to_scope(&self) -> bool {
        self.from.scope != self.to.scope && self.from.height > 0
    }

    /// Makes room at the destination. `placed` is the node, if it stands there already.
    fn room(&self, placed: Option<&Value>) -> Option<Order> {
        let Self { from, to } = self;
        let (range, by) = match (from.position, to.position) {
            (Some(old), Some(new)) if from.group() == to.group() && new < old => (new..=old - 1, 1),
            (Some(old), Some(new)) if from.group() == to.group() => (old + 1..=new, -1),
            _ => return to.room(1, placed),
        };
        to.crowded
            .then(|| Order::Shift(to.group(), range, by, placed.cloned()))
    }

    /// Makes room before the node's row is written. If it stays among its siblings, it waits at
    /// their `end`, since one of them takes its position.
    pub(crate) fn room_ahead(&self, end: i64) -> Vec<Order> {
        let Self { from, to } = self;
        let waits = Order::Set(Vec::new(), vec![(from.key.clone(), end)]);
        let waits = (from.group() == to.group()).then_some(waits);
        waits.into_iter().chain(self.room(None)).collect()
    }
}

/// A save has put `node` under the ancestors `to`.
pub(crate) fn saved(node: &Located, to: &[Value]) -> Changes {
    let extent = Extent::covering(node.height);
    Changes::default().leaving([Way::Move.of(&node.key, extent, &node.ancestors, to)])
}

/// The siblings close up behind `node`.
pub(super) fn gap_of(node: &Located) -> Option<Order> {
    let later = node.position?.saturating_add(1)..=i64::MAX;
    Some(Order::Shift(node.group(), later, -1, None))
}

/// A position for each of `arrivals` that puts it last in its group, if `end` lies past all those
/// groups. Where they are several, that leaves gaps, which must be closed afterwards.
pub(crate) fn append(layout: &Layout, arrivals: &[Group], end: i64) -> Vec<Option<i64>> {
    let mut last: HashMap<&Group, i64> = HashMap::new();
    let position = |group| match layout.orders(group) {
        true => Some(*last.entry(group).and_modify(|at| *at += 1).or_insert(end)),
        false => layout.blank_position(),
    };
    arrivals.iter().map(position).collect()
}
