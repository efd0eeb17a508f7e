//! What `#[derive(Dag)]` implements, and a node of its graph.

use sea_orm::sea_query::SelectStatement;
use sea_orm::{DbErr, EntityTrait, IntoActiveModel, QueryTrait, Select, TransactionTrait, Value};

use crate::api::sealed::{Graphs, Sealed};
use crate::api::{Hooks, Key, Pending};
use crate::graph::writes::GraphCall;
use crate::layout::GraphLayout;

/// An entity whose rows are the edges of a graph without cycles. Only
/// [the derive](macro@crate::Dag) implements it.
///
/// ```
/// use closure_tree::prelude::*;
/// use sea_orm::{DbConn, DbErr};
///
/// async fn size<E: Dag>(key: E::Key, db: &DbConn) -> Result<u64, DbErr> {
///     E::node(key).descendant_count(db).await
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` holds no graph's edges",
    note = "add `#[derive(Dag)]` to the `Model` of the edge table"
)]
pub trait Dag:
    EntityTrait<
        Model: IntoActiveModel<Self::ActiveModel> + Sync + 'static,
        ActiveModel: Hooks + Send + Sync + 'static,
    > + Sealed<Graphs>
{
    /// The entity of the nodes.
    type Node: EntityTrait;

    /// The type of a node's primary key.
    type Key: Key;

    /// The columns of the parent and of the child.
    #[doc(hidden)]
    const ENDS: [Self::Column; 2];

    /// Whether the user implements [`Hooks`].
    #[doc(hidden)]
    const CUSTOM_HOOKS: bool;

    /// The derive's options, as plain data.
    fn graph_layout() -> &'static GraphLayout;
}

/// A node of the graph whose edges are `E`, from [`Entity::node`](crate::DagReads::node).
///
/// Each read is a plain `Select` of the node entity that has each node once, the nearest first and
/// then by key. A distance is that of the shortest route. Each write is all or nothing.
#[derive(Clone, Debug)]
pub struct DagNode<E: Dag>(pub(super) E::Key);

impl<E: Dag<Key: Copy>> Copy for DagNode<E> {}

impl<E: Dag> DagNode<E> {
    pub(in crate::api) fn value(&self) -> Value {
        self.0.clone().into()
    }
}

pub(super) type NodeModel<E> = <<E as Dag>::Node as EntityTrait>::Model;

/// Boxes `work`, inside a span that names the operation and the edge table.
pub(super) fn operation<'a, E: Dag, T>(
    name: &'static str,
    work: impl Future<Output = Result<T, DbErr>> + Send + 'a,
) -> Pending<'a, T> {
    crate::write::operation(name, &E::graph_layout().edges, work)
}

/// `find()` of the node entity, with the clauses that `narrow` adds.
pub(super) fn find<E: Dag, R>(
    narrow: impl FnOnce(&GraphLayout, &mut SelectStatement) -> R,
) -> Select<E::Node> {
    let mut select = E::Node::find();
    narrow(E::graph_layout(), select.query());
    select
}

/// A write to the graph of `E`.
pub(super) fn call<E: Dag>(db: &impl TransactionTrait) -> GraphCall<'_> {
    GraphCall::new(db, E::graph_layout())
}
