//! Preorder by the stored sort key, in which a subtree is one range of an index.

use sea_orm::Value;
use sea_orm::sea_query::{
    Condition, Expr, ExprTrait, Func, IntoCondition, IntoIden, Order, Query, SelectStatement,
};

use crate::labels::PAST;
use crate::layout::{Field, Layout};
use crate::sql::dialect::sort_keys::{fail_if, yield_to_cursor};
use crate::sql::dialect::{estimates, walks};
use crate::sql::{
    ANCESTOR, DESCENDANT, GENERATIONS, LINK, NODE, col, constant, count_rows, flag, subquery,
};

const TOP: &str = "ct_top";

fn text(text: &'static str) -> Expr {
    Expr::Constant(text.into())
}

impl Field {
    /// The sort key of the row of `table`, with no padding. A NULL is empty.
    pub(in crate::sql) fn sort_key_of(&self, table: &'static str) -> Expr {
        let key = Func::coalesce([self.of_table(table), text("")]);
        Func::cust("RTRIM").arg(key).into()
    }

    /// The row of `table` has no sort key.
    pub(in crate::sql) fn is_blank_in(&self, table: &'static str) -> Expr {
        let key = self.of_table(table);
        key.clone().is_null().or(key.eq(text("")))
    }
}

impl Layout {
    /// Puts all nodes, or those of one scope, in the order of the sort key `field`.
    pub(super) fn order_forest_by(
        &self,
        field: &Field,
        select: &mut SelectStatement,
        scope: Option<&[Option<Value>]>,
    ) {
        match scope {
            Some(scope) => _ = select.cond_where(self.in_scope(self.alias(), scope)),
            None => self.order_scopes(select, self.alias()),
        }
        select.order_by_expr(field.of_table(self.alias()), Order::Asc);
    }

    /// Keeps the subtree of `top`, in the `order` of the sort key `field`.
    ///
    /// Each bound is a subquery. Behind a join, PostgreSQL would sort the whole range for one page.
    pub(super) fn order_subtree_by(
        &self,
        field: &Field,
        select: &mut SelectStatement,
        top: &Expr,
        order: Order,
    ) {
        let table = self.alias();
        if self.scope.iter().any(|scope| scope.nullable) {
            // No comparison that an index serves on every database takes NULL for equal to NULL.
            let below = Query::select()
                .expr(col(LINK, DESCENDANT))
                .from_as(self.links(), LINK)
                .and_where(col(LINK, ANCESTOR).eq(top.clone()))
                .and_where(estimates::seems_rare(col(LINK, GENERATIONS)))
                .take();
            let is_child = self.parent_of(NODE).in_subquery(below.clone());
            let is_top = self.key_of(NODE).eq(top.clone());
            for is_inside in [is_child, is_top] {
                select.and_where(self.refuse(is_inside.and(field.is_blank_in(NODE))));
            }
            select.and_where(self.key_of(table.clone()).in_subquery(below));
        } else {
            // A row without a key lies in no range. SQLite would scan for the two kinds together.
            let key = field.of_table(NODE);
            for is_blank in [key.clone().is_null(), key.eq(text(""))] {
                let blank = self.in_scope_of(NODE, top).add(is_blank);
                select.and_where(self.refuse(blank.add(self.is_at_or_under(top))));
            }
            let first = field.sort_key_of(TOP);
            let past = walks::concat([first.clone(), text(PAST)]);
            let (first, past) = (self.of_top(first, top), self.of_top(past, top));
            let in_range = yield_to_cursor(field.of_table(table.clone()).between(first, past));
            select.cond_where(self.in_scope_of(table.clone(), top).add(in_range));
        }
        select.order_by_expr(field.of_table(table), order);
    }

    /// `value`, which reads the row of `top` as `TOP`.
    fn of_top(&self, value: Expr, top: &Expr) -> Expr {
        let mut row = Query::select();
        row.expr(value).from_as(self.nodes(), TOP);
        subquery(row.and_where(self.key_of(TOP).eq(top.clone())).take())
    }

    /// The row of `table` has the scope of `top`, which cannot be NULL.
    fn in_scope_of(&self, table: impl IntoIden, top: &Expr) -> Condition {
        let table = table.into_iden();
        self.scope.iter().fold(Condition::all(), |all, field| {
            let own = field.of_table(table.clone());
            all.add(own.eq(self.of_top(field.of_table(TOP), top)))
        })
    }

    /// The row `NODE` is `top`, or the child of a node in its subtree. It needs no links of its own.
    /// The sum keeps the planners from starting at the subtree.
    fn is_at_or_under(&self, top: &Expr) -> Expr {
        let is_under = Query::select()
            .expr(Func::max(flag(col(LINK, ANCESTOR).eq(top.clone()))))
            .from_as(self.links(), LINK)
            .and_where(col(LINK, DESCENDANT).eq(self.parent_of(NODE)))
            .take();
        let is_top = flag(self.key_of(NODE).eq(top.clone()));
        let either = Func::coalesce([subquery(is_under), constant(0)]).add(is_top);
        either.gt(constant(0))
    }

    /// True, or an error if some row `NODE` is `blank`: a writer has bypassed the tree, and the read
    /// or its cursor would pass over that row.
    fn refuse(&self, blank: impl IntoCondition) -> Expr {
        const REASON: &str = "closure-tree: a node has no sort key; call sync or rebuild";
        let mut rows = Query::select();
        rows.expr(fail_if(count_rows().gt(constant(0)), REASON));
        subquery(rows.from_as(self.nodes(), NODE).cond_where(blank).take())
    }
}
