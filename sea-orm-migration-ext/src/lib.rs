//! Migrations for [`closure_tree`].
//!
//! A [`HierarchyMigration`] adds a tree to a table that exists, and takes it away again. A
//! [`DagMigration`] does so for a graph, whose nodes may have several parents. The
//! default feature `cli` builds `sea-orm-hierarchy`, a command that writes such migrations and
//! checks, repairs and draws trees. A migration crate sets `default-features = false`.

#![deny(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    clippy::unreachable
)]

mod ancestry;
mod checks;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod dag;
mod keys;
mod migration;
mod positions;
mod progress;
mod rows;
mod steps;
mod table;

pub use self::dag::DagMigration;
pub use self::migration::HierarchyMigration;
