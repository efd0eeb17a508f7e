//! What differs between the databases in a recursive walk.
//!
//! A `Select` does not know its database, so one expression must serve them all. MySQL and MariaDB
//! run what stands in `/*! … */`, only MariaDB runs `/*M! … */`, and the others see comments.
//! sea-query writes `as_enum` as a cast on PostgreSQL and leaves it out elsewhere. No text of the
//! user's goes into these comments.

use sea_orm::sea_query::{BinOper, Expr, ExprTrait, Func, IntoIden, Keyword, SelectStatement};

/// A value so wide that a MySQL column of its type is a LONGTEXT. It is never evaluated.
const LONG_TEXT: &str = "REPEAT(' ', 16777216)";

const TOO_DEEP: &str = "the walk is deeper than max_recursive_iterations";
const TOO_LARGE: &str = "the walk is too large for tmp_table_size: use on_disk()";
const TOO_DEEP_TO_SORT: &str = "the walk is too deep to sort within max_sort_length";

/// The one way to join text that all the databases share.
pub(crate) fn concat(parts: impl IntoIterator<Item = Expr>) -> Expr {
    Func::cust("CONCAT").args(parts).into()
}

/// A text that tells `value` from any other of its type. MySQL gets hexadecimal digits, as binary
/// data fits no character set there.
pub(crate) fn spelled(value: Expr) -> Expr {
    prefixed("/*! HEX */", concat([value]))
}

/// `value`, or on MySQL its digest. A `VARCHAR(255)` is too wide for an index on a derived table.
pub(crate) fn indexable(value: Expr) -> Expr {
    surrounded("/*! UNHEX(SHA2( */", value, "/*! , 256)) */")
}

/// `value` as a 64-bit integer.
pub(crate) fn integer(value: Expr) -> Expr {
    at_least(i64::MAX, mysql_cast(value, "SIGNED")).as_enum("int8")
}

/// `value` as a 64-bit float.
pub(crate) fn float(value: Expr) -> Expr {
    mysql_cast(sqlite_fraction(value), "DOUBLE").as_enum("float8")
}

/// `value` as the widest decimal number.
pub(crate) fn decimal(value: Expr) -> Expr {
    mysql_cast(sqlite_fraction(value), "DECIMAL(65, 20)").as_enum("numeric")
}

/// `value` as text of any length. `SUBSTR` is what converts it on SQLite.
pub(crate) fn text(value: Expr) -> Expr {
    let whole = Func::cust("SUBSTR").args([value.as_enum("text"), Expr::cust("1")]);
    growing(whole.into())
}

/// The start of a text that may grow to any length.
pub(crate) fn growing(text: Expr) -> Expr {
    at_least(LONG_TEXT, text)
}

/// The start of a sort key that grows by ASCII digits. MySQL limits a sort key's bytes, and binary
/// data spends only one on each digit.
pub(crate) fn sort_key_start(digits: Expr) -> Expr {
    mysql_cast(growing(digits), "BINARY")
}

/// `digits`, or an error if they would take the column `key` of `prior` past what MySQL sorts on.
pub(crate) fn within_sort_length(prior: &str, key: &str, digits: Expr) -> Expr {
    // Leaves room for the longest rank, and for the length that MariaDB stores with a key.
    let too_long = format!("LENGTH({prior}.{key}) + 16 > @@max_sort_length");
    let fail = mysql_error(TOO_DEEP_TO_SORT);
    surrounded(format!("/*! IF({too_long}, {fail}, */"), digits, "/*! ) */")
}

/// One more than the column `depth` of `prior`, or an error if MariaDB would stop there as though
/// it had finished. MySQL reports an error by itself.
pub(crate) fn next_depth(prior: &str, depth: &str) -> Expr {
    let next = format!("{prior}.{depth} + 1");
    let is_last = format!("{next} >= @@max_recursive_iterations");
    unless_on_mariadb(&is_last, TOO_DEEP, Expr::cust(next))
}

/// A condition that holds, or fails with an error if MariaDB has stopped a walk with no depth to
/// watch. `unfinished` is evaluated only there, and only if `visits` has a row for every iteration.
pub(crate) fn not_cut_short(visits: &str, unfinished: Expr) -> Expr {
    let suspect = format!("(SELECT COUNT(*) FROM {visits}) >= @@max_recursive_iterations");
    let suspect = Expr::cust(format!("/*M! {suspect} OR */ FALSE"));
    let fail = unless_on_mariadb("TRUE", TOO_DEEP, Expr::cust("0"));
    let checked = Expr::case(unfinished, fail).finally(Expr::cust("0"));
    Expr::expr(Expr::case(suspect, checked).finally(Expr::cust("0"))).eq(Expr::cust("0"))
}

/// `column` of a walk that drops repeated visits, hidden from any index. Run a second time, a
/// prepared statement of MySQL 8.0.33 finds wrong rows through the index that it makes for the walk.
pub(crate) fn without_index(column: Expr) -> Expr {
    prefixed("/*!80000 COALESCE */", column)
}

/// `number`, or an error before a walk of so many integer `columns` fills MariaDB's memory table.
/// MariaDB drops a row when it moves that table to disk (MDEV-40803).
pub(crate) fn within_memory_table(columns: usize, number: Expr) -> Expr {
    // Eight bytes for each column, and a bound on the flags and padding of a row.
    let row_bytes = 8 * columns + 16;
    let full = format!("ROWNUM() * {row_bytes} > LEAST(@@tmp_table_size, @@max_heap_table_size)");
    unless_on_mariadb(&full, TOO_LARGE, number)
}

/// The start value of a column whose type keeps MariaDB's tables on disk from the first row. That
/// is slower than a memory table, but loses nothing.
pub(crate) fn on_disk() -> Expr {
    let wide = format!("/*M! IF(FALSE, {LONG_TEXT}, */");
    surrounded(wide, Expr::cust("NULL"), "/*M! ) */")
}

/// `value` is not NULL, in a form that PostgreSQL expects of one row in three. It takes a walk from
/// one row to have hundreds of visits, enough to hash the entity's whole table.
pub(crate) fn seems_selective(value: Expr) -> Expr {
    value.is_null().lt(Expr::Constant(true.into()))
}

/// Has MySQL join the tables of `select` in the order written. The word for that goes before the
/// first column.
pub(crate) fn join_in_order(select: &mut SelectStatement) {
    let mut modifier = Some("/*! STRAIGHT_JOIN */");
    select.exprs_mut_for_each(|column| {
        if let Some(modifier) = modifier.take() {
            column.expr = prefixed(modifier, column.expr.clone());
        }
    });
}

/// `value` as one term to sort on. For MySQL, sea-query places NULLs by writing `IS NULL` after the
/// term, which would take only the last operand of an `OR`.
pub(crate) fn sort_term(value: Expr) -> Expr {
    Expr::tuple([value])
}

/// A column of whichever table has it. SQLite would read an unknown name in quotes as a string, so
/// `name` must be one that needs none.
pub(crate) fn unqualified(name: String) -> Expr {
    Expr::cust(name)
}

/// SQLite's columns have no type, so there the value itself must stop being an integer.
fn sqlite_fraction(value: Expr) -> Expr {
    value.add(Expr::cust("0.0"))
}

/// `number`, or an error if this is MariaDB and `condition` holds.
fn unless_on_mariadb(condition: &str, message: &str, number: Expr) -> Expr {
    let fail = mysql_error(message);
    prefixed(format!("/*M! IF({condition}, {fail}, 0) + */"), number)
}

/// A query cannot raise an error of its own, but an overflow's error quotes the expression.
fn mysql_error(message: &str) -> String {
    format!("{} + LENGTH('{message}')", i64::MAX)
}

/// `value`, with a MySQL type that could also hold `widest`.
fn at_least(widest: impl std::fmt::Display, value: Expr) -> Expr {
    surrounded(format!("/*! IF(FALSE, {widest}, */"), value, "/*! ) */")
}

fn mysql_cast(value: Expr, to: &str) -> Expr {
    surrounded("/*! CAST( */", value, format!("/*! AS {to}) */"))
}

/// `before(value)`. A template would not do, as its placeholders depend on the database.
fn prefixed(before: impl IntoIden, value: Expr) -> Expr {
    Func::cust(before).arg(value).into()
}

/// `before(value) after`.
fn surrounded(before: impl IntoIden, value: Expr, after: impl IntoIden) -> Expr {
    prefixed(before, value).binary(BinOper::Custom(""), Keyword::Custom(after.into_iden()))
}
