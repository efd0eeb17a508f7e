//! One value that says what a write changes. Single writes and batches all end in one.

use std::ops::RangeInclusive;
use std::sync::Arc;

use sea_orm::Value;

use crate::connection::Right;
use crate::layout::{Group, ScopeValues};
use crate::sql::write::{Extent, Reparent, Standing};

/// Which nodes came, went or moved, and what that means for their rows and their siblings.
/// Every list of ancestors starts with the parent.
#[derive(Default)]
pub(crate) struct Changes {
    /// Nodes whose rows were inserted, with the right cached columns.
    pub(crate) came: Vec<(Value, Above)>,
    /// Stored nodes that move or go.
    pub(crate) left: Vec<Departure>,
    /// The ancestors of nodes that changed in a way that changes no link.
    pub(crate) edited: Vec<Value>,
    /// What is still to be written to the rows, unless the caller has done that.
    pub(crate) rows: Option<Rows>,
    /// Nodes that move or are about to go, in their present places. They step aside if a unique
    /// index, such as one on the parent and the name, refuses the rows while they stand there.
    pub(crate) yielding: Vec<Reparent>,
    /// Siblings that make room for the rows.
    pub(crate) before_rows: Vec<Order>,
    /// Siblings that take their places once the rows are written.
    pub(crate) after_rows: Vec<Order>,
    /// Where the node stands, if just one has come or moved.
    pub(crate) placed: Option<Standing>,
}

impl Changes {
    pub(crate) fn leaving(mut self, left: impl IntoIterator<Item = Departure>) -> Self {
        self.left.extend(left);
        self
    }

    pub(crate) fn editing(mut self, ancestors: &[Value]) -> Self {
        self.edited.extend_from_slice(ancestors);
        self
    }

    pub(crate) fn writing(mut self, rows: Rows) -> Self {
        self.rows = Some(rows);
        self
    }

    pub(crate) fn placing(mut self, node: Standing) -> Self {
        self.placed = Some(node);
        self
    }

    pub(crate) fn ordering(mut self, orders: impl IntoIterator<Item = Order>) -> Self {
        self.after_rows.extend(orders);
        self
    }
}

/// What stands above a new node.
pub(crate) enum Above {
    /// Ancestors that were stored before. Many new siblings share one list.
    Stored(Arc<[Value]>),
    /// A parent that is new too, by its index in [`Changes::came`].
    New(usize),
}

/// The nodes in an `extent` of the subtree of `key` trade the ancestors `from` for `to`.
pub(crate) struct Departure {
    pub(crate) key: Value,
    pub(crate) extent: Extent,
    pub(crate) from: Vec<Value>,
    pub(crate) to: Vec<Value>,
    pub(crate) by: Way,
}

/// How nodes leave their place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Way {
    /// A move of the node itself.
    Move,
    /// The move of one of its ancestors.
    Ancestor,
    /// Its descendants lose the node itself as an ancestor too, which leaves it a leaf.
    HandOver,
    Delete,
}

impl Way {
    /// The departure of `key` from the ancestors `from` to `to`.
    pub(crate) fn of(self, key: &Value, extent: Extent, from: &[Value], to: &[Value]) -> Departure {
        let (key, from, to) = (key.clone(), from.to_vec(), to.to_vec());
        Departure {
            key,
            extent,
            from,
            to,
            by: self,
        }
    }
}

/// A write to the rows of the nodes that leave.
pub(crate) enum Rows {
    /// Nodes take new places. None will lie under another of its own wave, or of a later one.
    Reparent(Vec<Vec<Reparent>>),
    /// The children of a node get these ancestors. Their positions grow by the number, or go blank.
    HandOver(Value, Vec<Value>, Option<i64>),
    /// A node takes a place in another scope, and its descendants follow it.
    Transfer(Reparent, ScopeValues),
    /// An extent of the subtrees of some nodes goes. None of them lies under another.
    Delete(Vec<Value>, Extent),
}

impl Rows {
    /// What a user must be allowed to do, to have them written.
    pub(super) fn right(&self) -> Right {
        match self {
            Self::Delete(..) => Right::Delete,
            _ => Right::Update,
        }
    }
}

/// A change to the positions of siblings.
pub(crate) enum Order {
    /// The siblings in a range move up by so many places, except for a node that is in place already.
    Shift(Group, RangeInclusive<i64>, i64, Option<Value>),
    /// Nodes of these groups take these positions.
    Set(Vec<Group>, Vec<(Value, i64)>),
    /// These groups close their gaps and part their twins.
    Renumber(Vec<Group>),
}
