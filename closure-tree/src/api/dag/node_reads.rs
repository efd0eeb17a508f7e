//! A node's relatives in a graph, each as one SELECT.

use std::ops::RangeBounds;

use sea_orm::Select;

use super::entity::find;
use super::{Dag, DagNode};
use crate::sql::graph::Reach;
use crate::sql::read::{Distances, Start, Toward};

impl<E: Dag> DagNode<E> {
    /// The parents.
    pub fn parents(&self) -> Select<E::Node> {
        self.relatives(Reach::Edges(Toward::Root))
    }

    /// The children.
    pub fn children(&self) -> Select<E::Node> {
        self.relatives(Reach::Edges(Toward::Leaves))
    }

    /// All nodes above this one.
    pub fn ancestors(&self) -> Select<E::Node> {
        self.ancestors_within(1..)
    }

    /// The node and its ancestors.
    pub fn self_and_ancestors(&self) -> Select<E::Node> {
        self.ancestors_within(..)
    }

    /// The ancestors so many `generations` up; 0 is the node.
    pub fn ancestors_within(&self, generations: impl RangeBounds<u32>) -> Select<E::Node> {
        self.relatives(Reach::Links(Toward::Root, Distances::new(generations)))
    }

    /// All nodes below this one.
    pub fn descendants(&self) -> Select<E::Node> {
        self.descendants_within(1..)
    }

    /// The node and its descendants.
    pub fn self_and_descendants(&self) -> Select<E::Node> {
        self.descendants_within(..)
    }

    /// The descendants so many `generations` down; 0 is the node.
    pub fn descendants_within(&self, generations: impl RangeBounds<u32>) -> Select<E::Node> {
        self.relatives(Reach::Links(Toward::Leaves, Distances::new(generations)))
    }

    fn relatives(&self, reach: Reach) -> Select<E::Node> {
        find::<E, _>(|layout, select| layout.relatives(select, Start::One(&self.value()), reach))
    }
}
