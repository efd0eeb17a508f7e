//! The visits of a walk as one derived table.

use sea_orm::sea_query::{
    CommonTableExpression, DynIden, Expr, ExprTrait, Func, IntoIden, NullOrdering, Order,
    OverStatement, Query, SelectStatement, WindowStatement, WithClause,
};

use super::columns::Depth;
use super::cte::{self, Cte, VISITS};
use super::order;
use super::plan::{DEPTH, Plan, Traversal};
use crate::sql::dialect::walks;

const NUMBERED: &str = "ct_walk_numbered";
const NUMBER: &str = "ct_walk_number";

/// Selects what the outer query joins on, sorts on and reads. It holds the `WITH` clause, of which
/// the outer query could have only one.
pub(super) fn select(plan: &Plan) -> SelectStatement {
    let mut with = WithClause::new();
    with.recursive(true);
    let tables = match plan.traversal {
        Some(_) => order::tables(plan),
        None => vec![Cte::new(VISITS, plan).finish()],
    };
    for table in tables {
        with.cte(table);
    }

    let mut select = Query::select();
    if plan.join.distinct {
        with.cte(numbered(plan));
        let is_first = Expr::col(NUMBER).eq(Expr::cust("1"));
        select.from(NUMBERED).and_where(is_first);
    } else {
        select.from(VISITS);
    }
    if plan.visits_rows_once() {
        select.and_where(walks::not_cut_short(VISITS, cte::is_unfinished(plan)));
        for column in joined_columns(plan) {
            select.expr_as(walks::without_index(Expr::col(column.clone())), column);
        }
    } else {
        select.columns(joined_columns(plan));
    }
    select.columns(plan.traversal.into_iter().flat_map(Traversal::columns));
    for (in_walk, in_query) in values(plan) {
        select.expr_as(Expr::col(in_walk), in_query);
    }
    select.with_cte(with).take()
}

/// Numbers the visits that join the same rows, from the first. It is no subquery because PostgreSQL
/// would pass the outer query's lock down to one, and cannot lock beside a window function.
fn numbered(plan: &Plan) -> CommonTableExpression {
    let mut window = WindowStatement::new();
    window.partition_by_columns(joined_columns(plan));
    let order = match plan.traversal {
        Some(traversal) => traversal.columns(),
        None => values(plan).map(|(in_walk, _)| in_walk).collect(),
    };
    for column in order {
        window.order_by_with_nulls(column, Order::Asc, NullOrdering::Last);
    }
    let mut select = Query::select();
    select.columns(each_once(
        joined_columns(plan)
            .into_iter()
            .chain(plan.traversal.into_iter().flat_map(Traversal::columns))
            .chain(values(plan).map(|(in_walk, _)| in_walk)),
    ));
    select.expr_window_as(Func::cust("ROW_NUMBER"), window, NUMBER);
    let mut table = CommonTableExpression::new();
    table.table_name(NUMBERED).query(select.from(VISITS).take());
    table
}

fn joined_columns(plan: &Plan) -> Vec<DynIden> {
    each_once(plan.join_pairs().iter().map(|pair| pair.visited.in_walk()))
}

/// The depth, then the computed columns, each by its name in the walk and in the outer query.
fn values(plan: &Plan) -> impl Iterator<Item = (DynIden, String)> {
    let depth = (!plan.visits_rows_once()).then(|| (DEPTH.into_iden(), Depth.in_query()));
    let computed = plan.computations.iter().map(|each| each.column);
    let computed = computed.map(|column| (column.in_walk(), column.in_query()));
    depth.into_iter().chain(computed)
}

fn each_once(columns: impl Iterator<Item = DynIden>) -> Vec<DynIden> {
    let mut unique = Vec::new();
    for column in columns {
        if !unique.contains(&column) {
            unique.push(column);
        }
    }
    unique
}
