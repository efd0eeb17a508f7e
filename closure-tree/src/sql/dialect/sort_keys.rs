//! What differs in the length of sort keys, and in the statements that read them.

use sea_orm::sea_query::{BinOper, DynIden, Expr, ExprTrait, Func};

use super::Dialect;
use crate::layout::{Group, Layout};
use crate::sql::{constant, flag};

impl Dialect {
    /// The most digits in a key, in a column whose type [`Self::columns`] gave.
    ///
    /// MariaDB sorts on the first 1,024 bytes, which may be 255 characters and their count. An entry
    /// of an index on PostgreSQL holds 2,704 bytes, the scope among them.
    pub(crate) fn sort_key_limit(self, sql_type: &str) -> usize {
        let most = match self {
            Self::MySql => 255,
            Self::Postgres | Self::Sqlite => 2_000,
        };
        let length = sql_type.split(['(', ')']).nth(1);
        let length = length.and_then(|length| length.trim().parse().ok());
        length.map_or(most, |length| std::cmp::min(length, most))
    }

    /// The columns that an ORDER BY within `group` must start with, to be served by an index. Unlike
    /// `=`, an `IS NULL` does not tell PostgreSQL that a column is the same in all rows.
    pub(in crate::sql) fn null_prefix(self, layout: &Layout, group: &Group) -> Vec<DynIden> {
        if self != Self::Postgres || group.parent().is_some() || layout.root_parent.is_some() {
            return Vec::new();
        }
        let scope = layout.scope.iter().map(|field| &field.name);
        scope.chain([&layout.parent]).cloned().collect()
    }
}

/// Text that only SQLite reads. The others nest comments, and MySQL skips one for a later version.
macro_rules! for_sqlite {
    ($text:literal) => {
        concat!("/*!999999 /* */ ", $text, " -- */\n")
    };
}

/// `range`, a BETWEEN, such that a bound that a cursor adds to it is where the index is entered.
///
/// SQLite uses one lower and one upper bound: those that seem to leave the fewest rows, and a
/// BETWEEN's last. So it is told that `range` leaves all.
pub(in crate::sql) fn yield_to_cursor(range: Expr) -> Expr {
    let and = BinOper::Custom(concat!(for_sqlite!(", 1.0) AND (1"), "AND"));
    let range = range.binary(and, constant(1).eq(constant(1)));
    Func::cust(for_sqlite!("likelihood")).arg(range).into()
}

/// A condition that is true, unless `fault` holds: then it fails its statement.
///
/// No statement that all databases accept can raise an error of its own, so this takes the absolute
/// value of the least integer. MySQL quotes the expression, and so the `reason`. PostgreSQL fails
/// earlier, at a cast of the `reason` that only it gets.
pub(in crate::sql) fn fail_if(fault: Expr, reason: &'static str) -> Expr {
    let reason: Expr = Expr::case(fault, Expr::Constant(reason.into())).into();
    let least = Expr::Constant((-i64::MAX).into()).sub(flag(reason.as_enum("int4").is_not_null()));
    Expr::from(Func::abs(least)).gt(constant(0))
}
