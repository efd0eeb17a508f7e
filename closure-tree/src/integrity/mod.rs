//! Holding the derived data against the parent column, and mending it.

mod compare;
pub(crate) mod positions;
pub(crate) mod rebuild;
mod region;
mod report;
pub(crate) mod sort_keys;
pub(crate) mod sync;
pub(crate) mod verify;
pub(crate) mod warning;

pub(crate) use self::region::Cause;
pub use self::report::{Faults, Repairs, Report};
