//! Preorder, exact at any depth and width.
//!
//! A node stands 1 after its parent, plus the sizes of its earlier siblings' subtrees. Adding
//! these offsets along a node's ancestors gives its rank, in integers alone. With `sort_key` the
//! order is stored, and none of that is needed.

use sea_orm::Value;
use sea_orm::sea_query::{
    Asterisk, Expr, ExprTrait, Frame, FrameType, Func, IntoIden, JoinType, Order, OverStatement,
    Query, SelectStatement, WindowStatement,
};

use super::{Side, Start};
use crate::layout::{Layout, integer_into};
use crate::sql::dialect::estimates;
use crate::sql::{
    ANCESTOR, DESCENDANT, GENERATIONS, KEY, LINK, NODE, PARENT, VALUE, col, constant, derived,
    subquery,
};

const RANKS: &str = "ct_ranks";

impl Layout {
    /// Keeps the subtree of `top`, in preorder.
    pub(crate) fn preorder_subtree(&self, select: &mut SelectStatement, top: &Value) {
        self.order_subtree(select, self.sought(top), Order::Asc);
    }

    /// Puts all nodes, or those of one scope, in preorder.
    pub(crate) fn preorder_forest(
        &self,
        select: &mut SelectStatement,
        scope: Option<&[Option<Value>]>,
    ) {
        if let Some(field) = &self.sort_key {
            return self.order_forest_by(field, select, scope);
        }
        let mut members = Query::select();
        members
            .expr_as(self.key_of(NODE), KEY)
            .from_as(self.nodes(), NODE);
        if let Some(scope) = scope {
            members.cond_where(self.in_scope(NODE, scope));
        }
        self.order_by_rank(select, members, true, estimates::any, Order::Asc);
    }

    /// The selected row follows `key`: it is its first child, or else the next sibling of the
    /// nearest node at or above it that has one.
    pub(crate) fn is_next_in_preorder(&self, key: &Value) -> Expr {
        const ABOVE: &str = "ct_above";
        let mut child = self.select_keys();
        self.children(&mut child, Start::One(key));

        let mut aside = self.select_keys();
        let is_later = self.beside(&self.alias(), &ABOVE.into_iden(), Side::After);
        aside
            .join_as(JoinType::InnerJoin, self.nodes(), ABOVE, is_later)
            .join_as(
                JoinType::InnerJoin,
                self.links(),
                LINK,
                col(LINK, ANCESTOR).eq(self.key_of(ABOVE)),
            )
            .and_where(col(LINK, DESCENDANT).eq(self.sought(key)))
            .and_where(estimates::seems_rare(col(LINK, GENERATIONS)))
            .order_by_expr(col(LINK, GENERATIONS), Order::Asc);
        self.order_siblings(&mut aside, self.alias());
        self.is_first_of([child, aside])
    }

    /// The selected row comes just before `key`: it is the last node under the previous sibling,
    /// or else the parent.
    pub(crate) fn is_previous_in_preorder(&self, key: &Value) -> Expr {
        let mut last = self.select_keys();
        self.order_subtree(&mut last, self.next_sibling(key, true), Order::Desc);

        let mut parent = self.select_keys();
        self.parents(&mut parent, Start::One(key));
        self.is_first_of([last, parent])
    }

    fn select_keys(&self) -> SelectStatement {
        Query::select()
            .expr(self.key_of(self.alias()))
            .from(self.nodes())
            .take()
    }

    fn is_first_of(&self, candidates: [SelectStatement; 2]) -> Expr {
        let firsts = candidates.map(|mut select| subquery(select.limit(1).take()));
        self.key_of(self.alias()).eq(Func::coalesce(firsts))
    }

    fn order_subtree(&self, select: &mut SelectStatement, top: Expr, order: Order) {
        if let Some(field) = &self.sort_key {
            return self.order_subtree_by(field, select, &top, order);
        }
        let members = Query::select()
            .expr_as(col(LINK, DESCENDANT), KEY)
            .from_as(self.links(), LINK)
            .and_where(col(LINK, ANCESTOR).eq(top))
            .and_where(estimates::seems_rare(col(LINK, GENERATIONS)))
            .take();
        // A subtree holds no orphans, and siblings cannot spell an integer parent in different ways.
        let finds_parents = integer_into(&self.key.kind, 0).is_none();
        self.order_by_rank(select, members, finds_parents, estimates::seems_rare, order);
    }

    /// Keeps `members`, which are whole subtrees, and orders them. `estimate` is one of [`estimates`].
    /// With `finds_parents`, siblings are those whose parent is the same row, so that an orphan
    /// takes its turn among the roots. Without it they are those with the same parent column.
    fn order_by_rank(
        &self,
        select: &mut SelectStatement,
        members: SelectStatement,
        finds_parents: bool,
        estimate: fn(Expr) -> Expr,
        order: Order,
    ) {
        const MEMBERS: &str = "ct_members";
        const SIZES: &str = "ct_sizes";
        const OFFSETS: &str = "ct_offsets";
        const SIZE: &str = "ct_size";

        let below = |table| {
            col(LINK, ANCESTOR)
                .eq(col(table, KEY))
                .and(estimate(col(LINK, GENERATIONS)))
        };

        let sizes = Query::select()
            .expr_as(col(MEMBERS, KEY), KEY)
            .expr_as(Func::count(Expr::col(Asterisk)), SIZE)
            .from(derived(members, MEMBERS))
            .join_as(JoinType::InnerJoin, self.links(), LINK, below(MEMBERS))
            .add_group_by([col(MEMBERS, KEY)])
            .take();

        let mut up_to_here = WindowStatement::new();
        up_to_here.add_partition_by(match finds_parents {
            true => self.key_of(PARENT),
            false => self.parent_of(NODE),
        });
        self.order_forests(&mut up_to_here, NODE);
        up_to_here.frame_between(
            FrameType::Rows,
            Frame::UnboundedPreceding,
            Frame::CurrentRow,
        );
        let mut offsets = Query::select()
            .expr_as(col(SIZES, KEY), KEY)
            .expr_as(col(SIZES, SIZE), SIZE)
            .expr_window_as(Func::sum(col(SIZES, SIZE)), up_to_here, VALUE)
            .from(derived(sizes, SIZES))
            .join_as(
                JoinType::InnerJoin,
                self.nodes(),
                NODE,
                self.key_of(NODE).eq(col(SIZES, KEY)),
            )
            .take();
        if finds_parents {
            let is_parent = self.key_of(PARENT).eq(self.parent_of(NODE));
            offsets.join_as(JoinType::LeftJoin, self.nodes(), PARENT, is_parent);
        }

        let offset = col(OFFSETS, VALUE).sub(col(OFFSETS, SIZE)).add(constant(1));
        let ranks = Query::select()
            .expr_as(col(LINK, DESCENDANT), KEY)
            .expr_as(Func::sum(offset), VALUE)
            .from(derived(offsets, OFFSETS))
            .join_as(JoinType::InnerJoin, self.links(), LINK, below(OFFSETS))
            .add_group_by([col(LINK, DESCENDANT)])
            .take();

        select
            .join_subquery(
                JoinType::InnerJoin,
                ranks,
                RANKS,
                col(RANKS, KEY).eq(self.key_of(self.alias())),
            )
            .order_by_expr(col(RANKS, VALUE), order);
    }
}
