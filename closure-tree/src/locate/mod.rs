//! Reading where nodes are. A write trusts nothing but a node's key, so it starts here.
//!
//! Nothing here writes. Where the links or positions lag behind the parent column, it says so.

pub(crate) mod edges;
mod located;
mod lookup;
mod parent_map;
pub(crate) mod references;
pub(crate) mod siblings;
pub(crate) mod sort_keys;
pub(crate) mod triggers;
pub(crate) mod uniques;
pub(crate) mod visibility;

pub(crate) use self::located::{Found, Located};
pub(crate) use self::lookup::Lookup;
pub(crate) use self::parent_map::ParentMap;
