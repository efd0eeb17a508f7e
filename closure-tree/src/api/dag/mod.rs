//! The typed API of a graph: generic over the entity of its edges, and thin.

mod behavior;
pub(crate) mod derive_support;
mod entity;
mod node_facts;
mod node_reads;
mod node_writes;
mod reads;
mod rows;
mod writes;

pub use self::entity::{Dag, DagNode};
pub use self::reads::DagReads;
pub use self::writes::DagWrites;
