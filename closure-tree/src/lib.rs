//! Trees for SeaORM, kept in a closure table beside a parent column.
//!
//! Put [`#[derive(Hierarchy)]`](macro@Hierarchy) on an entity and import the [`prelude`].
//!
//! ```
//! mod category {
//!     use closure_tree::prelude::*;
//!     use sea_orm::entity::prelude::*;
//!
//!     #[derive(Clone, Debug, PartialEq, DeriveEntityModel, Hierarchy)]
//!     #[sea_orm(table_name = "category")]
//!     pub struct Model {
//!         #[sea_orm(primary_key)]
//!         pub id: i32,
//!         pub parent_id: Option<i32>,
//!         pub name: String,
//!     }
//!
//!     #[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
//!     pub enum Relation {}
//! }
//!
//! use closure_tree::prelude::*;
//! use sea_orm::{DatabaseConnection, DbErr};
//!
//! async fn archive(id: i32, db: &DatabaseConnection) -> Result<Vec<category::Model>, DbErr> {
//!     let archive = category::Entity::find_or_create_by_path(["Archive"], db).await?;
//!     category::Entity::node(id).move_to(Place::under(&archive), db).await?;
//!     archive.descendants().all(db).await
//! }
//! ```
//!
//! | On | Reads | Writes |
//! |---|---|---|
//! | A node: a `Model`, a `ModelEx` or a [`Handle`] | [`NodeReads`], [`NodeFacts`] | [`NodeWrites`] |
//! | The entity, or one [`Scope`] of it | [`EntityReads`] | [`EntityWrites`] |
//! | An `ActiveModel` | | `insert`, `update`, `save`, `delete`, [`InsertAt`] |
//! | A `Select` | [`TreeSelect`], [`JoinRecursive`](recursive::JoinRecursive) | |
//! | A slice of nodes | [`TreeLoader`], [`Forest`] | |
//! | Another table's column | [`TreeColumn`] | |
//! | The edges of a graph, under [`#[derive(Dag)]`](macro@Dag) | [`DagReads`], [`DagNode`] | [`DagWrites`], [`DagNode`] |
//!
//! Every error is a [`DbErr`](sea_orm::DbErr), and [`TreeErrExt`] finds the [`TreeError`] in it.

#![deny(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    clippy::unreachable
)]

mod api;
mod connection;
mod error;
pub mod forest;
mod graph;
mod integrity;
mod labels;
mod layout;
mod lists;
mod locate;
mod lock;
mod parents;
mod plan;
pub mod recursive;
mod retry;
mod schema;
mod sql;
mod thresholds;
mod tree;
pub mod untyped;
mod upkeep;
mod write;

pub use closure_tree_derive::{Dag, Hierarchy};

pub use self::api::{
    Annotated, AnyNode, Arrange, Branch, Dag, DagNode, DagReads, DagWrites, EntityReads,
    EntityWrites, Handle, Hierarchy, Hooks, InsertAt, Integer, Key, Named, Node, NodeFacts,
    NodeReads, NodeWrites, Ordered, PathSegment, Pending, Place, Scope, Scoped, Timestamp,
    TreeColumn, TreeLoader, TreeSelect,
};
pub use self::connection::Passthrough;
pub use self::error::TreeError;
pub use self::forest::Forest;
pub use self::integrity::{Faults, Repairs, Report};
pub use self::layout::Dependent;
pub use self::plan::replace::Missing;
pub use self::retry::{Retry, TreeErrExt};

/// The derives, the few types that calls name, and every extension trait.
///
/// The traits come without their names, which leaves those free for the application.
pub mod prelude {
    pub use crate::recursive::JoinRecursive as _;
    pub use crate::{
        Arrange as _, Dag, DagReads as _, DagWrites as _, Dependent, EntityReads as _,
        EntityWrites as _, Forest, Hierarchy, InsertAt as _, Node as _, NodeFacts as _,
        NodeReads as _, NodeWrites as _, Place, TreeColumn as _, TreeErrExt as _, TreeError,
        TreeLoader as _, TreeSelect as _,
    };
}

/// What generated code refers to. Not part of the API.
#[doc(hidden)]
pub mod __private {
    pub use async_trait::async_trait;
    pub use sea_orm;

    pub use crate::api::derive_support::*;
    pub use crate::thresholds::lower_thresholds;

    pub mod dag {
        pub use crate::api::dag::derive_support::*;
    }
}
