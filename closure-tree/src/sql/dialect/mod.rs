//! Everything that differs between the databases.

mod catalog;
pub(crate) mod codes;
mod ddl;
pub(super) mod estimates;
mod joins;
pub(crate) mod keys;
mod lock_keys;
pub(crate) mod locking;
pub(crate) mod nesting;
mod settings;
pub(crate) mod slots;
pub(super) mod sort_keys;
pub(crate) mod triggers;
mod uniques;
mod visibility;
pub(crate) mod walks;

use sea_orm::sea_query::{BinOper, Expr, ExprTrait};
use sea_orm::{DbBackend, DbErr, Statement, StatementBuilder};

use super::constant;
use crate::thresholds::thresholds;

/// A database that the tree runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    MySql,
    Postgres,
    Sqlite,
}

impl TryFrom<DbBackend> for Dialect {
    type Error = DbErr;

    fn try_from(backend: DbBackend) -> Result<Self, DbErr> {
        match backend {
            DbBackend::MySql => Ok(Self::MySql),
            DbBackend::Postgres => Ok(Self::Postgres),
            DbBackend::Sqlite => Ok(Self::Sqlite),
            other => Err(DbErr::BackendNotSupported {
                db: other.as_str(),
                ctx: "closure-tree",
            }),
        }
    }
}

impl Dialect {
    fn backend(self) -> DbBackend {
        match self {
            Self::MySql => DbBackend::MySql,
            Self::Postgres => DbBackend::Postgres,
            Self::Sqlite => DbBackend::Sqlite,
        }
    }

    pub(crate) fn build(self, statement: &impl StatementBuilder) -> Statement {
        self.backend().build(statement)
    }

    /// How many rows of `width` parameters fit in one statement, with room for a few others.
    pub(crate) fn rows_per_statement(self, width: usize) -> usize {
        let parameters = match self {
            Self::MySql | Self::Postgres => thresholds().parameters,
            Self::Sqlite => std::cmp::min(thresholds().parameters, 32_766 - 64),
        };
        std::cmp::max(1, parameters / std::cmp::max(1, width))
    }

    /// `number` in a type that decodes as an `i64`, whatever its width and sign.
    pub(crate) fn bigint(self, number: Expr) -> Expr {
        match self {
            Self::MySql => number.cast_as("SIGNED"),
            Self::Postgres => number.cast_as("BIGINT"),
            Self::Sqlite => number,
        }
    }
}

/// An integer `sum` in a type that decodes as an `i64` on whichever database runs it.
///
/// Only MySQL runs what stands in the comment, and only PostgreSQL gets the cast.
pub(crate) fn portable_bigint(sum: Expr) -> Expr {
    sum.binary(BinOper::Custom("/*! DIV 1 */ +"), constant(0))
        .as_enum("int8")
}
