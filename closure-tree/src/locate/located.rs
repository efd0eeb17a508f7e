//! A node as its row and its links place it.

use std::collections::HashMap;
use std::slice;

use sea_orm::{QueryResult, Value};

use crate::error::{Result, TreeError};
use crate::layout::{Group, Layout, ScopeValues};
use crate::sql::write::{Reparent, Standing, Stretch};

/// Where a node is.
#[derive(Clone, Debug)]
pub(crate) struct Located {
    pub(crate) key: Value,
    /// From the parent column.
    pub(crate) parent: Option<Value>,
    pub(crate) position: Option<i64>,
    pub(crate) scope: ScopeValues,
    /// From the links, nearest first.
    pub(crate) ancestors: Vec<Value>,
    /// The distance to the deepest descendant.
    pub(crate) height: usize,
    /// What the `depth` column holds, if there is one.
    pub(crate) cached_depth: Option<i64>,
    pub(crate) flaws: Flaws,
}

/// What is wrong around a node.
#[derive(Clone, Debug, Default)]
pub(crate) struct Flaws {
    /// Its own parent column or cached depth disagrees with its links.
    pub(crate) moved: bool,
    /// The links above it, or those of its subtree, disagree with the parent column.
    pub(crate) stale: bool,
    /// A link leads to an ancestor that is deleted or hidden.
    pub(super) lacks_ancestor: bool,
    /// The links of its subtree are wrong, or lead to hidden rows.
    pub(super) lacks_subtree: bool,
    /// What the parent column of its topmost linked ancestor holds, if that is not NULL.
    pub(crate) lost_parent: Option<Value>,
    /// One of its ancestors is in another scope.
    pub(crate) foreign: bool,
}

impl Located {
    /// A root without children, scope or position.
    pub(crate) fn new(key: Value) -> Self {
        Self {
            key,
            parent: None,
            position: None,
            scope: Vec::new(),
            ancestors: Vec::new(),
            height: 0,
            cached_depth: None,
            flaws: Flaws::default(),
        }
    }

    /// From a row that starts with a key, a parent, a position, a height and the scope.
    pub(super) fn decode(layout: &Layout, row: &QueryResult) -> Result<Self> {
        let mut node = Self::new(layout.key.decode_required(row, 0)?);
        node.parent = layout.key.decode(row, 1)?;
        node.position = row.try_get_by_index(2)?;
        node.height = Self::decode_height(row)?;
        for (index, field) in (4..).zip(&layout.scope) {
            node.scope.push(field.decode(row, index)?);
        }
        Ok(node)
    }

    pub(super) fn decode_height(row: &QueryResult) -> Result<usize> {
        let height: Option<i64> = row.try_get_by_index(3)?;
        Ok(height.map_or(0, |height| height.try_into().unwrap_or(0)))
    }

    pub(crate) fn group(&self) -> Group {
        Group::of(self.parent.as_ref(), &self.scope)
    }

    pub(crate) fn standing(&self) -> Standing {
        let (key, group, position) = (Some(self.key.clone()), self.group(), self.position);
        Standing {
            key,
            group,
            position,
        }
    }

    /// What its row says about its place.
    pub(crate) fn to_row(&self) -> Reparent {
        Reparent {
            key: self.key.clone(),
            parent: self.parent.clone(),
            position: self.position,
            depth: self.ancestors.len(),
        }
    }

    /// The node and its ancestors: the ancestors of its children.
    pub(crate) fn lineage(&self) -> Vec<Value> {
        [slice::from_ref(&self.key), &self.ancestors].concat()
    }

    /// The node and the siblings that close up when it leaves.
    pub(crate) fn and_later_siblings(&self) -> Stretch {
        (self.group(), self.position)
    }

    pub(crate) fn has_drifted(&self) -> bool {
        self.flaws.moved || self.flaws.stale
    }

    /// Refuses to put `node` under `parent`, which is this node or its parent, if the chain of
    /// parents leads out of the scope.
    pub(crate) fn check_chain(&self, node: Option<&Value>, parent: Option<&Value>) -> Result<()> {
        match self.flaws.foreign {
            true => Err(TreeError::scope_mismatch(node, parent)),
            false => Ok(()),
        }
    }

    /// The key in the parent column, if no node has it.
    pub(crate) fn missing_parent(&self) -> Option<&Value> {
        self.parent.as_ref().filter(|_| self.ancestors.is_empty())
    }

    /// Refuses the place that the node has, if no write of ours would have put it there.
    pub(crate) fn check_place(&self, layout: &Layout) -> Result<()> {
        let key = Some(&self.key);
        if let Some(parent) = self.missing_parent() {
            return Err(TreeError::parent_not_found(key, parent));
        }
        self.check_chain(key, self.parent.as_ref())?;
        layout.check_depth(key, self.ancestors.len() + self.height)
    }
}

/// The nodes that a write has looked up.
pub(crate) struct Found(pub(super) HashMap<Value, Located>);

impl Found {
    pub(crate) fn get(&self, key: &Value) -> Option<&Located> {
        self.0.get(key)
    }

    pub(crate) fn node(&self, key: &Value) -> Result<&Located> {
        self.get(key).ok_or_else(|| TreeError::not_found(key))
    }

    pub(crate) fn parent(&self, key: &Value, child: Option<&Value>) -> Result<&Located> {
        self.get(key)
            .ok_or_else(|| TreeError::parent_not_found(child, key))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Located> {
        self.0.values()
    }
}
