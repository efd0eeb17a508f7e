//! What every statement of a write is built from.

use std::slice::Chunks;

use sea_orm::sea_query::{Expr, ExprTrait, Query, SelectStatement};
use sea_orm::{Statement, StatementBuilder};

use crate::layout::Layout;
use crate::sql::{Dialect, constant};

pub(super) const CHILD: &str = "ct_child";

/// What a plain SELECT shows to the holder of the tree's lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Snapshot {
    /// All that earlier holders wrote.
    Current,
    /// Perhaps the past. Only a SELECT that locks its rows is sure to see the present.
    MaybeStale,
}

/// Builds the statements of writes and checks for one tree on one database.
#[derive(Clone, Copy)]
pub(crate) struct Sql<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) dialect: Dialect,
    pub(crate) snapshot: Snapshot,
    /// Whether the writer shares the lock with other inserts.
    pub(crate) is_sharing: bool,
}

impl<'a> Sql<'a> {
    pub(crate) fn new(layout: &'a Layout, dialect: Dialect) -> Self {
        Self {
            layout,
            dialect,
            snapshot: Snapshot::Current,
            is_sharing: false,
        }
    }

    /// An empty SELECT that will see every write made before the lock was taken.
    pub(super) fn select(&self) -> SelectStatement {
        let mut select = Query::select();
        self.make_current(&mut select);
        select
    }

    /// Makes the outermost level of `select` see every write made before the lock was taken. Its
    /// locks are exclusive, as claims are: see `innodb.rs`.
    pub(crate) fn make_current(&self, select: &mut SelectStatement) {
        if self.snapshot == Snapshot::MaybeStale {
            select.lock_exclusive();
        }
    }

    pub(crate) fn build(&self, statement: &impl StatementBuilder) -> Statement {
        self.dialect.build(statement)
    }

    pub(crate) fn one_row(&self) -> Statement {
        self.build(Query::select().expr(constant(1)))
    }

    /// Splits `items` of `width` parameters each, so that each part fits in one statement.
    pub(crate) fn chunks<'i, T>(&self, items: &'i [T], width: usize) -> Chunks<'i, T> {
        items.chunks(self.dialect.rows_per_statement(width))
    }

    /// Selects `column` from the nodes, as `alias`, that meet `filter`.
    pub(super) fn of_nodes(
        &self,
        column: impl Into<Expr>,
        alias: &'static str,
        filter: Expr,
    ) -> SelectStatement {
        let mut select = self.select();
        select.expr(column).from_as(self.layout.nodes(), alias);
        select.and_where(filter).take()
    }

    /// Selects `column` from the links, as `alias`, that meet `filter`.
    pub(super) fn of_links(
        &self,
        column: impl Into<Expr>,
        alias: &'static str,
        filter: Expr,
    ) -> SelectStatement {
        let mut select = self.select();
        select.expr(column).from_as(self.layout.links(), alias);
        select.and_where(filter).take()
    }

    /// Some node has `key`.
    pub(super) fn exists_node(&self, key: Expr) -> Expr {
        const EXISTING: &str = "ct_existing";
        let has_key = self.layout.key_of(EXISTING).eq(key);
        Expr::exists(self.of_nodes(constant(1), EXISTING, has_key))
    }

    /// Selects `column` from the children of the node `key`, as `CHILD`.
    pub(super) fn of_children(&self, column: Expr, key: Expr) -> SelectStatement {
        self.of_nodes(column, CHILD, self.layout.parent_of(CHILD).eq(key))
    }
}
