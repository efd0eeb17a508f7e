//! The statements of writes and checks.

mod audit;
mod builder;
mod cached;
mod innodb;
mod links;
mod lock;
mod lookup;
mod nodes;
mod perform;
mod positions;
mod schema;
mod slots;
mod sort_keys;
mod source;

pub(crate) use self::audit::Descendants;
pub(crate) use self::builder::{Snapshot, Sql};
pub(crate) use self::innodb::Locks;
pub(crate) use self::links::{Extent, Link, Span};
pub(crate) use self::lookup::{Ask, REFERENCES, Scrutiny};

pub(crate) use self::perform::Action;
pub(crate) use self::positions::{Pinned, Shift, Stretch};
pub(crate) use self::schema::IndexSpec;
pub(crate) use self::sort_keys::Standing;
pub(crate) use self::source::{Reparent, Source};
