//! What the output of `#[derive(Dag)]` calls, so that the macro itself holds no logic.

use std::sync::OnceLock;

use sea_orm::{
    ActiveModelTrait, DeleteResult, EntityName, EntityTrait, IntoActiveModel, Iterable,
    PrimaryKeyToColumn, PrimaryKeyTrait, TransactionTrait,
};

use super::Dag;
pub use super::behavior::{after_delete, after_save, before_delete, before_save};
use super::entity::{call, operation};
use super::rows::Rows;
pub use crate::api::sealed::{Graphs, Sealed};
use crate::api::{Hooks, Key, Pending};
use crate::connection::Right;
use crate::layout::{Field, GraphLayout};
pub use async_trait::async_trait;

/// The type of an edge's end, between nodes with a key of type `K`.
#[diagnostic::on_unimplemented(
    message = "an edge's end must have the type of the node's key, `{K}`, but it is a `{Self}`",
    label = "change this to `{K}`",
    note = "a node without a parent has no edge, so neither end is an `Option`"
)]
pub trait EndOf<K> {}

#[diagnostic::do_not_recommend]
impl<K> EndOf<K> for K {}

/// Compiles only if a field of the type `T` can hold a key of the graph `E`.
pub const fn end<E: Dag, T: EndOf<E::Key>>(column: E::Column) -> E::Column {
    column
}

/// An entity that a graph can have for its nodes.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the nodes of a graph",
    label = "name an `Entity` whose primary key is one field"
)]
pub trait Nodes {
    /// The type of its primary key.
    type Key: Key;
}

#[diagnostic::do_not_recommend]
impl<N: EntityTrait<PrimaryKey: PrimaryKeyTrait<ValueType: Key>>> Nodes for N {
    type Key = <N::PrimaryKey as PrimaryKeyTrait>::ValueType;
}

/// Where an entity keeps its layout.
pub type LayoutCell = OnceLock<GraphLayout>;

/// The default layout of `E`.
pub fn layout<E: Dag>() -> GraphLayout {
    let (edges, nodes, [parent, child]) = (E::default(), E::Node::default(), E::ENDS);
    let child = Field::of::<E::Key>(child);
    let key = <E::Node as EntityTrait>::PrimaryKey::iter().next();
    let key = key.map_or_else(
        || child.clone(),
        |key| Field::of::<E::Key>(key.into_column()),
    );
    let mut layout = GraphLayout::new(edges.table_name(), parent, child, nodes.table_name(), key);
    layout.edges.schema = edges.schema_name().map(str::to_owned);
    layout.nodes.schema = nodes.schema_name().map(str::to_owned);
    layout
}

/// `ActiveModelBehavior::new`.
pub fn new<E: Dag>() -> E::ActiveModel {
    Hooks::new()
}

/// The inherent `ActiveModel::insert`.
pub fn insert<'a, E: Dag>(
    active: E::ActiveModel,
    db: &'a impl TransactionTrait,
) -> Pending<'a, E::Model> {
    let inserted = call::<E>(db).locked(Right::Insert, async |write, graph| {
        Rows::new(write, graph).insert::<E>(active).await
    });
    operation::<E, _>("insert", inserted)
}

/// The inherent `ActiveModel::update`.
pub fn update<'a, E: Dag>(
    active: E::ActiveModel,
    db: &'a impl TransactionTrait,
) -> Pending<'a, E::Model> {
    let updated = call::<E>(db).locked(Right::Update, async |write, graph| {
        Rows::new(write, graph).update::<E>(active).await
    });
    operation::<E, _>("update", updated)
}

/// The inherent `ActiveModel::save`.
pub fn save<'a, E: Dag>(
    active: E::ActiveModel,
    db: &'a impl TransactionTrait,
) -> Pending<'a, E::ActiveModel> {
    let saved = match active.is_update() {
        true => update::<E>(active, db),
        false => insert::<E>(active, db),
    };
    Box::pin(async move { Ok(saved.await?.into_active_model()) })
}

/// Every inherent `delete`.
pub fn delete<'a, E: Dag>(
    active: E::ActiveModel,
    db: &'a impl TransactionTrait,
) -> Pending<'a, DeleteResult> {
    let deleted = call::<E>(db).locked(Right::Delete, async |write, graph| {
        Rows::new(write, graph).delete::<E>(active).await
    });
    operation::<E, _>("delete", deleted)
}
