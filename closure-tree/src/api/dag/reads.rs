//! The reads of a whole graph, and of many nodes at once.

use std::ops::RangeBounds;

use sea_orm::{ConnectionTrait, EntityTrait, FromQueryResult, QueryResult, QueryTrait, Select};

use super::entity::{NodeModel, find, operation};
use super::{Dag, DagNode};
use crate::api::Pending;
use crate::api::loader::load_for;
use crate::api::types::untyped;
use crate::layout::Layout;
use crate::sql::graph::Reach;
use crate::sql::read::{Distances, Start, Toward};

/// The relatives of each of some nodes.
type Loaded<'a, E> = Pending<'a, Vec<Vec<NodeModel<E>>>>;

/// Reads on the entity of a graph's edges. They select its nodes.
///
/// A loader is one query, split only past the database's parameter limit. It returns a list for each
/// key, in their order, with what the [node's read](DagNode) of the same name gives.
///
/// ```
/// use closure_tree::prelude::*;
/// use sea_orm::{DbConn, DbErr};
///
/// async fn has_orphan<E: Dag>(keys: Vec<E::Key>, db: &DbConn) -> Result<bool, DbErr> {
///     Ok(E::load_parents(keys, db).await?.iter().any(Vec::is_empty))
/// }
/// ```
pub trait DagReads: Dag {
    /// The node with this `key`. Nothing is read.
    fn node(key: Self::Key) -> DagNode<Self> {
        DagNode(key)
    }

    /// The nodes without a parent, by key.
    fn roots() -> Select<Self::Node> {
        find::<Self, _>(|layout, select| layout.last(select, Toward::Root))
    }

    /// The nodes without a child, by key.
    fn leaves() -> Select<Self::Node> {
        find::<Self, _>(|layout, select| layout.last(select, Toward::Leaves))
    }

    /// All nodes, each after all of its ancestors.
    #[doc(alias = "topological")]
    fn parents_first() -> Select<Self::Node> {
        Self::order_parents_first(Self::Node::find())
    }

    /// `nodes` in the order of [`Self::parents_first`], which replaces their own.
    fn order_parents_first(mut nodes: Select<Self::Node>) -> Select<Self::Node> {
        Self::graph_layout().parents_first(nodes.query());
        nodes
    }

    /// Each node's parents.
    fn load_parents<'a>(
        keys: impl IntoIterator<Item = Self::Key>,
        db: &'a impl ConnectionTrait,
    ) -> Loaded<'a, Self> {
        load::<Self>(keys, Reach::Edges(Toward::Root), db)
    }

    /// Each node's children.
    fn load_children<'a>(
        keys: impl IntoIterator<Item = Self::Key>,
        db: &'a impl ConnectionTrait,
    ) -> Loaded<'a, Self> {
        load::<Self>(keys, Reach::Edges(Toward::Leaves), db)
    }

    /// Each node's ancestors.
    fn load_ancestors<'a>(
        keys: impl IntoIterator<Item = Self::Key>,
        db: &'a impl ConnectionTrait,
    ) -> Loaded<'a, Self> {
        Self::load_ancestors_within(keys, 1.., db)
    }

    /// Each node's descendants.
    fn load_descendants<'a>(
        keys: impl IntoIterator<Item = Self::Key>,
        db: &'a impl ConnectionTrait,
    ) -> Loaded<'a, Self> {
        Self::load_descendants_within(keys, 1.., db)
    }

    /// Each node's ancestors so many `generations` up; 0 is the node.
    fn load_ancestors_within<'a>(
        keys: impl IntoIterator<Item = Self::Key>,
        generations: impl RangeBounds<u32>,
        db: &'a impl ConnectionTrait,
    ) -> Loaded<'a, Self> {
        load::<Self>(
            keys,
            Reach::Links(Toward::Root, Distances::new(generations)),
            db,
        )
    }

    /// Each node's descendants so many `generations` down; 0 is the node.
    fn load_descendants_within<'a>(
        keys: impl IntoIterator<Item = Self::Key>,
        generations: impl RangeBounds<u32>,
        db: &'a impl ConnectionTrait,
    ) -> Loaded<'a, Self> {
        load::<Self>(
            keys,
            Reach::Links(Toward::Leaves, Distances::new(generations)),
            db,
        )
    }
}

impl<E: Dag> DagReads for E {}

fn load<'a, E: Dag>(
    keys: impl IntoIterator<Item = E::Key>,
    reach: Reach,
    db: &'a impl ConnectionTrait,
) -> Loaded<'a, E> {
    let layout = E::graph_layout();
    let read = move |_: &Layout, start: Start<'_>| {
        let mut select = E::Node::find().into_query();
        let owner = layout.relatives(&mut select, start, reach);
        (select, owner)
    };
    let model = |row: &QueryResult| NodeModel::<E>::from_query_result(row, "");
    // A read that includes the node itself lists the keys twice.
    let models = load_for(&layout.nodes, untyped(keys), 2, Box::new(read), model, db);
    operation::<E, _>("load", models)
}
