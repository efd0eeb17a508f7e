//! Lists of rows as tables, and UPDATE and DELETE driven by a query.
//!
//! On MySQL the query comes first in a `STRAIGHT_JOIN`. A plan that scanned the written table
//! would lock the rows of other scopes, and MariaDB 10 runs `IN (SELECT …)` in a write that way.

use sea_orm::sea_query::{
    Asterisk, Condition, DynIden, Expr, ExprTrait, InsertStatement, JoinType, OnConflict, Query,
    SelectStatement, TableRef, ValueTuple,
};
use sea_orm::{Statement, Value};

use super::Dialect;
use crate::layout::Layout;
use crate::sql::syntax::{SORT_KEY, holds_key};
use crate::sql::{GENERATIONS, NODE, ROWS, col, constant, derived, never};
use crate::thresholds::thresholds;

impl Dialect {
    /// How many rows of `width` parameters to list as a table.
    pub(in crate::sql) fn rows_per_list(self, width: usize) -> usize {
        let most = self.rows_per_statement(width);
        match self {
            Self::MySql => most.min(thresholds().listed_rows),
            Self::Postgres | Self::Sqlite => most,
        }
    }

    /// Selects `rows` as `columns`. The result may be a union, so it takes no further clause but a
    /// LIMIT.
    pub(in crate::sql) fn rows(
        self,
        layout: &Layout,
        columns: &[&'static str],
        rows: &[Vec<Value>],
    ) -> SelectStatement {
        let mut select = Query::select();
        if self == Self::MySql {
            // MySQL and MariaDB share no VALUES syntax. The empty first branch names the columns,
            // and lends them the key's type and collation.
            for name in columns {
                let model = if holds_key(name) {
                    layout.key_of(NODE)
                } else if let (SORT_KEY, Some(field)) = (*name, &layout.sort_key) {
                    field.of_table(NODE)
                } else {
                    constant(0)
                };
                // A CASE without an ELSE keeps the column nullable, whatever was bound at first.
                select.expr_as(Expr::case(never(), model), *name);
            }
            // sea-query would put each branch in brackets, for which MySQL needs quadratic memory.
            let branch = format!(" UNION ALL SELECT {}", vec!["?"; columns.len()].join(", "));
            let tail = format!("1 = 0{}", branch.repeat(rows.len()));
            let tail = Expr::cust_with_values(tail, rows.iter().flatten().cloned());
            select.from_as(layout.nodes(), NODE).and_where(tail);
        } else {
            for (index, name) in columns.iter().enumerate() {
                let cell = Expr::col(format!("column{}", index + 1));
                let cell = if holds_key(name) {
                    layout.key.save_as(cell)
                } else {
                    cell
                };
                select.expr_as(cell, *name);
            }
            select.from_values(rows.iter().cloned().map(ValueTuple::Many), "ct_values");
        }
        select
    }

    /// Makes `insert` pass over links that exist, where triggers may have written them unnoticed:
    /// MySQL's catalogue is too slow for every move to ask it whether the table has triggers.
    pub(in crate::sql) fn skip_existing_links(self, layout: &Layout, insert: &mut InsertStatement) {
        if self == Self::MySql {
            let unchanged = col(layout.closure_table.clone(), GENERATIONS);
            insert.on_conflict(OnConflict::new().value(GENERATIONS, unchanged).to_owned());
        }
    }

    /// Joins `table` so that its rows are looked up by `on`, after all tables that `select` has so far.
    pub(in crate::sql) fn join_in_written_order(
        self,
        select: &mut SelectStatement,
        table: TableRef,
        alias: &'static str,
        on: Condition,
    ) {
        match self {
            Self::MySql => select.join_as(JoinType::StraightJoin, table, alias, on),
            // sea-query would drop the condition of a CROSS JOIN.
            Self::Sqlite => select.cross_join(table.alias(alias)).cond_where(on),
            // The OFFSET keeps the subquery from being merged, and its table from being reordered.
            Self::Postgres => {
                let mut rows = Query::select();
                rows.column(Asterisk)
                    .from_as(table, alias)
                    .cond_where(on)
                    .offset(0);
                select.join_lateral(JoinType::InnerJoin, rows, alias, Condition::all())
            }
        };
    }

    /// Sets `values` in the rows of `table` that join `source`, aliased `ROWS`.
    pub(in crate::sql) fn update_from(
        self,
        table: TableRef,
        source: SelectStatement,
        on: Expr,
        values: Vec<(DynIden, Expr)>,
    ) -> Statement {
        let mut update = Query::update();
        update.values(values).and_where(on);
        match self {
            Self::Postgres => return self.build(update.table(table).from(derived(source, ROWS))),
            // Merged into the UPDATE, a `source` with an outer join would run once for each node.
            Self::Sqlite => return self.build(update.table(table).from(materialised(source))),
            Self::MySql => {}
        }
        let mut statement = self.build(update.table(materialised(source)).from(table));
        let join = format!("`{ROWS}` JOIN ");
        if let Some((source, rest)) = statement.sql.rsplit_once(&join) {
            statement.sql = format!("{source}`{ROWS}` STRAIGHT_JOIN {rest}");
        }
        statement
    }

    /// Deletes the rows of `table` that meet `filter` and equal a row of `source`. Each of `columns`
    /// pairs a column of `table` with one of `source`, in the order in which `source` selects them.
    pub(in crate::sql) fn delete_matching(
        self,
        table: TableRef,
        columns: &[(DynIden, &'static str)],
        source: SelectStatement,
        filter: Option<Expr>,
    ) -> Statement {
        if self != Self::MySql {
            let row = Expr::tuple(columns.iter().map(|(own, _)| Expr::col(own.clone())));
            let matches = row.in_subquery(source);
            return self.build(
                Query::delete()
                    .from_table(table)
                    .and_where(matches)
                    .and_where_option(filter),
            );
        }
        // sea-query has no DELETE with a join, which differs from this SELECT in its first word.
        let on = columns.iter().fold(Condition::all(), |on, (own, theirs)| {
            on.add(col(NODE, own.clone()).eq(col(ROWS, *theirs)))
        });
        let mut statement = self.build(
            Query::select()
                .column(NODE)
                .from(materialised(source))
                .join_as(JoinType::StraightJoin, table, NODE, on)
                .and_where_option(filter),
        );
        statement.sql = statement.sql.replacen("SELECT", "DELETE", 1);
        statement
    }
}

/// A copy of `source`, which a LIMIT makes the database take. MySQL lets a write read its own table
/// in no other way.
fn materialised(mut source: SelectStatement) -> TableRef {
    source.limit(u64::MAX >> 1);
    derived(source, ROWS)
}
