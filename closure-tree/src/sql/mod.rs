//! Statements: pure functions from a [`Layout`](crate::layout::Layout) to sea-query.
//!
//! A `Select` does not know its database, so [`read`] builds one syntax tree that is valid on all
//! of them. The statements of a write are methods of [`Sql`], which knows its [`Dialect`].

mod columns;
pub(crate) mod dialect;
pub(crate) mod graph;
pub(crate) mod read;
mod syntax;
pub(crate) mod write;

pub(crate) use self::dialect::Dialect;
pub(crate) use self::syntax::{ANCESTOR, DESCENDANT, GENERATIONS};
use self::syntax::{
    KEY, LINK, NODE, PARENT, ROWS, VALUE, col, constant, count_rows, derived, flag, malformed,
    never, not, subquery,
};
pub(crate) use self::write::Sql;
