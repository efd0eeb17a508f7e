//! What a tree adds to its node table: two tables, indexes and triggers. Creating and dropping them
//! are safe to repeat.

pub(crate) mod catalog;
pub(crate) mod indexes;
pub(crate) mod tables;
pub(crate) mod triggers;
