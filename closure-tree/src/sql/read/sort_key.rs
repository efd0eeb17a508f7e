//! Preorder by the stored sort key, in which a subtree is one range of an index.

use sea_orm::Value;
use sea_orm::sea_query::{Expr, ExprTrait, Func, JoinType, Order, Query, SelectStatement};

use crate::labels::PAST;
use crate::layout::{Field, Layout};
use crate::sql::dialect::sort_keys::fail_if;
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
        let of_top = |value: Expr| {
            let mut row = Query::select();
            row.expr(value).from_as(self.nodes(), TOP);
            subquery(row.and_where(self.key_of(TOP).eq(top.clone())).take())
        };
        let key = || field.of_table(self.alias());
        select.and_where(self.has_every_sort_key(field, top));
        if self.scope.iter().any(|scope| scope.nullable) {
            // No comparison that an index serves on every database takes NULL for equal to NULL.
            let below = Query::select()
                .expr(col(LINK, DESCENDANT))
                .from_as(self.links(), LINK)
                .and_where(col(LINK, ANCESTOR).eq(top.clone()))
                .and_where(estimates::seems_rare(col(LINK, GENERATIONS)))
                .take();
            select.and_where(self.key_of(self.alias()).in_subquery(below));
        } else {
            for scope in &self.scope {
                select.and_where(scope.of_table(self.alias()).eq(of_top(scope.of_table(TOP))));
            }
            let first = field.sort_key_of(TOP);
            let past = walks::concat([first.clone(), text(PAST)]);
            // SQLite starts at only one lower bound, and takes a cursor's before that of a BETWEEN.
            select.and_where(key().between(of_top(first), of_top(past)));
        }
        select.order_by_expr(key(), order);
    }

    /// True, or an error if a row at or under `top` has no sort key, and so lies in no range. A
    /// writer that bypassed the tree leaves such a row, perhaps with no links but its parent's.
    fn has_every_sort_key(&self, field: &Field, top: &Expr) -> Expr {
        const REASON: &str = "closure-tree: a node has no sort key; call sync or rebuild";
        let is_under_top = Query::select()
            .expr(Func::max(flag(col(LINK, ANCESTOR).eq(top.clone()))))
            .from_as(self.links(), LINK)
            .and_where(col(LINK, DESCENDANT).eq(self.parent_of(NODE)))
            .take();
        let is_top = flag(self.key_of(NODE).eq(top.clone()));
        let is_inside = Func::coalesce([subquery(is_under_top), constant(0)]).add(is_top);
        let mut blank = Query::select();
        blank
            .expr(fail_if(count_rows().gt(constant(0)), REASON))
            .from_as(self.nodes(), NODE)
            .and_where(field.is_blank_in(NODE))
            .and_where(is_inside.gt(constant(0)));
        if !self.scope.is_empty() {
            let is_top = self.key_of(TOP).eq(top.clone());
            let on = self.same_scope(NODE, TOP).add(is_top);
            blank.join_as(JoinType::InnerJoin, self.nodes(), TOP, on);
        }
        subquery(blank)
    }
}
