//! The writes to one node's edges.

use sea_orm::TransactionTrait;

use super::writes::change;
use super::{Dag, DagNode};
use crate::api::Pending;
use crate::api::types::untyped;
use crate::graph::writes::Request;
use crate::layout::Edge;

impl<E: Dag> DagNode<E> {
    /// Adds the edge from `parent` to this node, unless it exists.
    ///
    /// It refuses a [`Cycle`](crate::TreeError::Cycle), and a key that no node has.
    pub fn add_parent<'a>(&self, parent: E::Key, db: &'a impl TransactionTrait) -> Pending<'a, ()> {
        let edge = Edge::new(parent, self.value());
        change::<E>("add_parent", Request::Add(vec![edge]), db)
    }

    /// Removes the edge from `parent` to this node, if it exists.
    pub fn remove_parent<'a>(
        &self,
        parent: E::Key,
        db: &'a impl TransactionTrait,
    ) -> Pending<'a, ()> {
        let edge = Edge::new(parent, self.value());
        change::<E>("remove_parent", Request::Remove(vec![edge]), db)
    }

    /// Gives the node exactly these `parents`. An edge that stays keeps its row.
    pub fn set_parents<'a>(
        &self,
        parents: impl IntoIterator<Item = E::Key>,
        db: &'a impl TransactionTrait,
    ) -> Pending<'a, ()> {
        let request = Request::SetParents(self.value(), untyped(parents));
        change::<E>("set_parents", request, db)
    }

    /// Removes the edges to all of the node's parents and children. The node itself may be gone.
    pub fn detach<'a>(&self, db: &'a impl TransactionTrait) -> Pending<'a, ()> {
        change::<E>("detach", Request::Detach(self.value()), db)
    }
}
