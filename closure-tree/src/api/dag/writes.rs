//! The writes to a whole graph, and its upkeep.

use sea_orm::{ConnectionTrait, TransactionTrait};

use super::entity::{call, operation};
use super::{Dag, rows};
use crate::api::Pending;
use crate::api::types::untyped;
use crate::connection::Passthrough;
use crate::graph::writes::{self, Request, WithHooks};
use crate::graph::{integrity, schema};
use crate::integrity::{Repairs, Report};
use crate::layout::Edge;
use crate::lock::LockRequest;
use crate::write::table;

/// Writes on the entity of a graph's edges. Each is all or nothing, and takes the graph's lock.
///
/// ```
/// use closure_tree::prelude::*;
/// use sea_orm::{DbConn, DbErr};
///
/// async fn diamond<E: Dag<Key = i32>>(db: &DbConn) -> Result<(), DbErr> {
///     E::add_edges([(1, 2), (1, 3), (2, 4), (3, 4)], db).await
/// }
/// ```
pub trait DagWrites: Dag {
    /// Adds those of `edges`, each a parent and a child, that do not exist.
    ///
    /// It refuses a [`Cycle`](crate::TreeError::Cycle), and a key that no node has.
    fn add_edges<'a>(
        edges: impl IntoIterator<Item = (Self::Key, Self::Key)>,
        db: &'a impl TransactionTrait,
    ) -> Pending<'a, ()> {
        change::<Self>("add_edges", Request::Add(listed::<Self>(edges)), db)
    }

    /// Removes those of `edges`, each a parent and a child, that exist.
    fn remove_edges<'a>(
        edges: impl IntoIterator<Item = (Self::Key, Self::Key)>,
        db: &'a impl TransactionTrait,
    ) -> Pending<'a, ()> {
        change::<Self>("remove_edges", Request::Remove(listed::<Self>(edges)), db)
    }

    /// Makes the links follow edges that were written without the hooks. `keys` must name at least
    /// one end of each edge that has come or gone. A cycle is refused.
    fn sync<'a>(
        keys: impl IntoIterator<Item = Self::Key>,
        db: &'a impl TransactionTrait,
    ) -> Pending<'a, ()> {
        operation::<Self, _>("sync", writes::sync(call::<Self>(db), untyped(keys)))
    }

    /// Holds the links against the edges. It takes no lock and changes nothing.
    fn verify(db: &impl TransactionTrait) -> Pending<'_, Report> {
        operation::<Self, _>("verify", integrity::verify(call::<Self>(db)))
    }

    /// Makes all links follow the edges, and writes only those that are wrong. A cycle is refused.
    fn rebuild(db: &impl TransactionTrait) -> Pending<'_, ()> {
        let repaired = integrity::repair(call::<Self>(db));
        operation::<Self, _>("rebuild", async { repaired.await.map(drop) })
    }

    /// As [`Self::rebuild`], and says what it has changed. It deletes no edge, so it too refuses a cycle.
    fn repair(db: &impl TransactionTrait) -> Pending<'_, Repairs> {
        operation::<Self, _>("repair", integrity::repair(call::<Self>(db)))
    }

    /// Takes the graph's lock until `txn` ends. A pool is refused.
    fn lock(txn: &impl TransactionTrait) -> Pending<'_, ()> {
        table::lock(txn, &Self::graph_layout().edges, LockRequest::Table)
    }

    /// Creates the tables, indexes and triggers that are missing, and links the edges that are there.
    /// The node table and the edge table must exist. A cycle is refused.
    fn create_hierarchy_tables<C: ConnectionTrait + TransactionTrait>(db: &C) -> Pending<'_, ()> {
        let created = schema::create(call::<Self>(db), Passthrough::new(db));
        operation::<Self, _>("create_hierarchy_tables", created)
    }
}

impl<E: Dag> DagWrites for E {}

fn listed<E: Dag>(edges: impl IntoIterator<Item = (E::Key, E::Key)>) -> Vec<Edge> {
    let edge = |(parent, child)| Edge::new(parent, child);
    edges.into_iter().map(edge).collect()
}

pub(super) fn change<'a, E: Dag>(
    name: &'static str,
    request: Request,
    db: &'a impl TransactionTrait,
) -> Pending<'a, ()> {
    let with_hooks = E::CUSTOM_HOOKS.then_some::<WithHooks>(rows::one_by_one::<E>);
    operation::<E, _>(name, writes::change(call::<E>(db), request, with_hooks))
}
