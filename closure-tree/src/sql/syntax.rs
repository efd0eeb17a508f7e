//! The names and the small pieces of syntax that all statements share.

use sea_orm::DbErr;
use sea_orm::sea_query::{
    Asterisk, Expr, ExprTrait, Func, IntoCondition, IntoIden, SelectStatement, TableRef,
};

pub(crate) const ANCESTOR: &str = "ancestor_id";
pub(crate) const DESCENDANT: &str = "descendant_id";
pub(crate) const GENERATIONS: &str = "generations";

// Aliases share a prefix, which keeps them apart from the caller's tables and columns.
pub(super) const NODE: &str = "ct_node";
pub(super) const PARENT: &str = "ct_parent";
pub(super) const LINK: &str = "ct_link";
pub(super) const ROWS: &str = "ct_rows";
pub(super) const KEY: &str = "ct_key";
pub(super) const VALUE: &str = "ct_value";
pub(super) const ABOVE: &str = "ct_above";
pub(super) const DEPTH: &str = "ct_depth";
pub(super) const EXTENT: &str = "ct_extent";
pub(super) const SORT_KEY: &str = "ct_sort_key";

/// Whether the column of a list that has this alias holds keys. The others hold integers, but
/// for [`SORT_KEY`].
pub(super) fn holds_key(alias: &str) -> bool {
    [KEY, PARENT, ABOVE].contains(&alias)
}

pub(super) fn col(table: impl IntoIden, column: impl IntoIden) -> Expr {
    Expr::col((table.into_iden(), column.into_iden()))
}

/// A number that belongs to the statement's shape, so the planner should see it.
pub(super) fn constant(number: i32) -> Expr {
    Expr::Constant(number.into())
}

/// 1 if `condition` holds, and 0 if it does not or comes out NULL.
pub(super) fn flag(condition: impl IntoCondition) -> Expr {
    Expr::case(condition, constant(1))
        .finally(constant(0))
        .into()
}

pub(super) fn malformed(error: sea_orm::sea_query::error::Error) -> DbErr {
    DbErr::Custom(error.to_string())
}

pub(super) fn never() -> Expr {
    constant(1).eq(constant(0))
}

/// NOT, with brackets. Under MySQL's `HIGH_NOT_PRECEDENCE`, `NOT a = b` means `(NOT a) = b`.
pub(super) fn not(condition: Expr) -> Expr {
    Expr::tuple([condition]).not()
}

pub(super) fn subquery(select: SelectStatement) -> Expr {
    Expr::SubQuery(None, Box::new(select.into()))
}

pub(super) fn derived(select: SelectStatement, alias: &'static str) -> TableRef {
    TableRef::SubQuery(Box::new(select), alias.into_iden())
}

/// `COUNT(*)`.
pub(super) fn count_rows() -> Expr {
    Func::count(Expr::col(Asterisk)).into()
}
