//! Checking a write, and working out its [`Changes`](crate::upkeep::Changes).
//!
//! Planning only reads, and mostly not even that. It is given nodes whose links and positions are
//! right: mending those is a step before it.

pub(crate) mod batch;
pub(crate) mod delete;
pub(crate) mod moves;
pub(crate) mod place;
pub(crate) mod reorder;
pub(crate) mod replace;
pub(crate) mod sort_key;
mod target;

pub(crate) use self::target::{Newcomer, Slot, Target};
