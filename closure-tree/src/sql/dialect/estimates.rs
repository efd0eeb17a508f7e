//! Conditions and hints that change no result, and keep the planners on the indexes.
//!
//! A lookup in the closure table finds about ten links. PostgreSQL expects ten times as many with
//! statistics and one link in 200 without, and then prefers to hash a whole table. A read does not
//! know its database, so all get these conditions. A write gets them through [`Dialect::hint`].

use sea_orm::sea_query::extension::mysql::{IndexHintScope, MySqlSelectStatementExt};
use sea_orm::sea_query::{Expr, ExprTrait, Func, Query, SelectStatement};

use super::Dialect;
use crate::sql::{GENERATIONS, KEY, ROWS, col, constant, derived, subquery};

impl Dialect {
    /// `estimate`, where it helps. On MySQL a range would lock the row past its end.
    pub(in crate::sql) fn hint(self, estimate: Expr) -> Option<Expr> {
        (self == Self::Postgres).then_some(estimate)
    }

    /// `column`, which must come first in its SELECT, with a hint to read `table` by an index. MySQL
    /// would scan a table whose statistics are missing.
    pub(in crate::sql) fn by_index(self, table: &str, column: Expr) -> Expr {
        match self {
            Self::MySql => Func::cust(format!("/*+ INDEX({table}) */"))
                .arg(column)
                .into(),
            Self::Postgres | Self::Sqlite => column,
        }
    }
}

/// `value` behind a subquery, so that the plan is made for a typical value. Shown the key of a
/// large subtree, PostgreSQL would hash the whole node table. SQLite parses and plans a statement
/// again at each run if its plan has looked at a bound value, which takes longer than a small read.
///
/// MySQL 8.0.33 crashes when it prepares a subquery of a bare parameter, so MySQL gets a function.
pub(in crate::sql) fn typical(value: Expr) -> Expr {
    let value = Func::cust("/*!80000 COALESCE */").arg(value);
    subquery(Query::select().expr(value).take())
}

/// `generations` is `least` or more. Without statistics a closed range counts as one row in 200,
/// which brings the estimate near the truth. With statistics it counts as what it is.
pub(in crate::sql) fn at_least(generations: Expr, least: Expr) -> Expr {
    generations.between(least, constant(i32::MAX))
}

/// Holds for all `generations`, with the effect of [`at_least`].
pub(in crate::sql) fn any(generations: Expr) -> Expr {
    at_least(generations, constant(i32::MIN))
}

/// Holds for any sound link, and counts as one row in 200 with statistics too. It is for a lookup
/// whose links lead to further lookups, where the overestimates would multiply.
pub(in crate::sql) fn seems_rare(generations: Expr) -> Expr {
    generations.between(constant(0), typical(constant(i32::MAX)))
}

/// [`seems_rare`] for the link `alias`, in a read. MySQL skips it, or it would not read the range in order.
pub(in crate::sql) fn seems_rare_outside_mysql(alias: &'static str) -> Expr {
    let range = format!("{alias}.{GENERATIONS} BETWEEN 0 AND (SELECT {})", i32::MAX);
    Expr::cust(format!("(/*! TRUE OR */ {range})"))
}

/// Selects `key` from `joins`, which MySQL and MariaDB then take in the order written. On a small or
/// newly filled table they would try every order, which for 20 joins can take minutes. DISTINCT
/// keeps the joins out of the enclosing query. The other databases see a comment.
pub(in crate::sql) fn in_written_order(mut joins: SelectStatement, key: Expr) -> SelectStatement {
    joins.expr_as(ordering_joins(key), KEY);
    Query::select()
        .expr(col(ROWS, KEY))
        .from(derived(joins, ROWS))
        .take()
}

/// Selects the `KEY`s of `keys`, which MariaDB 11 then takes for a few. It expects the rows to
/// multiply at each join, and would scan the table that they are looked up in. All rows tie, so the
/// limit cuts none.
pub(in crate::sql) fn seems_few(keys: SelectStatement) -> SelectStatement {
    let limit = format!("1 = 1 /*M!110000 ORDER BY {KEY} IS NULL FETCH FIRST ROW WITH TIES */");
    let select = |from| {
        let mut select = Query::select();
        select.expr(col(ROWS, KEY)).from(derived(from, ROWS)).take()
    };
    select(select(keys).and_where(Expr::cust(limit)).take())
}

/// Keeps MariaDB 11 from walking the primary key of the last table of `select`, until it meets a row
/// that another index would find at once. PostgreSQL and SQLite are not shown the hint.
pub(in crate::sql) fn off_primary_key(select: &mut SelectStatement) {
    select.ignore_index("PRIMARY", IndexHintScope::OrderBy);
}

/// `column`, with the hint of [`in_written_order`]. It must come first in its SELECT.
pub(in crate::sql) fn ordering_joins(column: Expr) -> Expr {
    Func::cust("/*! DISTINCT STRAIGHT_JOIN */")
        .arg(column)
        .into()
}
