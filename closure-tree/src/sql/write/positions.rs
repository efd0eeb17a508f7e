//! Statements that keep positions at 0, 1, 2… within each sibling group.

use std::ops::RangeInclusive;

use sea_orm::sea_query::{
    Condition, Expr, ExprTrait, Func, IntoIden, OverStatement, Query, SelectStatement,
    WindowStatement,
};
use sea_orm::{Statement, Value};

use super::source::NUMBERS;
use super::{Source, Sql};
use crate::layout::{Field, Group};
use crate::lists::distinct;
use crate::sql::{KEY, NODE, PARENT, VALUE, col, constant, count_rows, derived, flag, subquery};
use crate::thresholds::thresholds;

/// Siblings whose positions a write computes with, so that they must have no gap and no twin.
/// They start at the given position; `None` is the whole group.
pub(crate) type Stretch = (Group, Option<i64>);

/// How some siblings get their new positions.
pub(crate) enum Shift {
    Range(Statement),
    /// The nodes, each with its position.
    Each(Source),
}

/// A node that keeps its position while its siblings are renumbered around it.
pub(crate) type Pinned<'a> = Option<(&'a Value, i64)>;

impl Sql<'_> {
    /// Splits `groups` so that each part fits in one statement.
    pub(crate) fn group_chunks(&self, groups: &[Group]) -> Vec<Vec<Group>> {
        let (roots, others): (Vec<Group>, Vec<Group>) = distinct(groups.iter().cloned())
            .into_iter()
            .partition(|group| matches!(group, Group::Roots(_)));
        let mut chunks: Vec<Vec<Group>> = self.chunks(&others, 2).map(<[Group]>::to_vec).collect();
        for (index, roots) in roots.chunks(thresholds().root_groups).enumerate() {
            match chunks.get_mut(index) {
                Some(chunk) => chunk.extend_from_slice(roots),
                None => chunks.push(roots.to_vec()),
            }
        }
        chunks
    }

    /// As [`Self::group_chunks`], for those of `groups` that have positions.
    pub(crate) fn ordered_chunks(&self, groups: &[Group]) -> Vec<Vec<Group>> {
        let mut groups = groups.to_vec();
        groups.retain(|group| self.layout.orders(group));
        self.group_chunks(&groups)
    }

    pub(super) fn in_groups(&self, table: impl IntoIden, groups: &[Group]) -> Condition {
        let (layout, table) = (self.layout, table.into_iden());
        let is_root = || layout.is_root_in(table.clone());
        let (mut any, mut parents) = (Condition::any(), Vec::new());
        for group in groups {
            match group {
                Group::Under(key) => parents.push(key),
                Group::Roots(of) => {
                    any = any.add(layout.in_scope(table.clone(), of).add(is_root()))
                }
                Group::AllRoots => any = any.add(is_root()),
                Group::All => return Condition::all(),
            }
        }
        any.add_option(
            (!parents.is_empty()).then(|| layout.among(layout.parent_of(table), parents)),
        )
    }

    /// The greatest position in `groups`, or NULL if they are empty. Then 1 if none of their
    /// positions is NULL and each of `stretches` counts up by one. A write with stretches
    /// will shift positions, so for it the columns of [`Self::uniques`] follow.
    pub(crate) fn measure(
        &self,
        field: &Field,
        groups: &[Group],
        stretches: &[Stretch],
    ) -> Statement {
        let position = || field.of_table(NODE);
        let siblings = |groups: &[Group]| {
            self.select()
                .from_as(self.layout.nodes(), NODE)
                .cond_where(self.in_groups(NODE, groups))
                .take()
        };
        let mut even = Condition::all();
        if field.nullable {
            let mut unplaced = siblings(groups);
            unplaced.expr(constant(1)).and_where(position().is_null());
            even = even.add(Expr::exists(unplaced).not());
        }
        for (group, from) in stretches {
            let first = from.unwrap_or(0);
            let counts_up = Condition::all()
                .add(count_rows().eq(Func::count_distinct(position())))
                .add(Func::min(position()).eq(first))
                .add(Func::max(position()).eq(count_rows().add(first.saturating_sub(1))));
            let is_empty = count_rows().eq(constant(0));
            let holds = Condition::any().add(is_empty).add(counts_up);
            let mut stretch = siblings(std::slice::from_ref(group));
            stretch
                .expr(flag(holds))
                .and_where_option(from.map(|from| position().gte(from)));
            even = even.add(subquery(stretch).eq(constant(1)));
        }
        let last = subquery(siblings(groups).expr(Func::max(position())).take());
        let uniques = (!stretches.is_empty()).then(|| self.dialect.count_uniques(self.layout));
        let numbers = [last, flag(even)]
            .into_iter()
            .chain(uniques.into_iter().flatten());
        self.build(Query::select().exprs(numbers.map(|n| self.dialect.bigint(n))))
    }

    /// One row: how many unique indexes hold the position, and how many the parent.
    pub(crate) fn uniques(&self) -> Statement {
        let counts = self.dialect.count_uniques(self.layout);
        self.build(Query::select().exprs(counts.map(|n| self.dialect.bigint(n))))
    }

    /// How many nodes of `group` stand at `position`.
    pub(crate) fn count_at(&self, field: &Field, group: &Group, position: i64) -> Statement {
        self.build(
            self.select()
                .expr(Func::count(field.of_table(NODE)))
                .from_as(self.layout.nodes(), NODE)
                .cond_where(self.in_groups(NODE, std::slice::from_ref(group)))
                .and_where(field.of_table(NODE).eq(position)),
        )
    }

    /// Adds `by` to the `positions` of `groups`, sparing the node `except`.
    pub(crate) fn shift(
        &self,
        field: &Field,
        groups: &[Group],
        positions: &RangeInclusive<i64>,
        by: i64,
        except: Option<&Value>,
    ) -> Shift {
        let (layout, (first, last)) = (self.layout, positions.clone().into_inner());
        let position = field.of_table(layout.alias());
        let spared = |key| layout.key_of(layout.alias()).ne(layout.key.bind(key));
        let shifted = Condition::all()
            .add(self.in_groups(layout.alias(), groups))
            .add(self.unindexed(position.clone()).between(first, last))
            .add_option(except.map(spared));
        // InnoDB may look for a scope's roots among those of every scope, and lock them all.
        if self.may_lock_other_scopes() && groups.iter().any(|group| group.scope().is_some()) {
            let mut select = self.select();
            select
                .expr_as(layout.key_of(layout.alias()), KEY)
                .expr_as(position.add(by), VALUE)
                .from(layout.nodes())
                .cond_where(shifted);
            return Shift::Each(Source::selected(NUMBERS, select).read_whole());
        }
        let mut update = Query::update();
        update
            .table(layout.nodes())
            .value(field.name.clone(), position.add(by));
        Shift::Range(self.build(update.cond_where(shifted)))
    }

    /// The nodes of `groups` that must move to close the gaps and part the twins, each with its
    /// right position.
    pub(crate) fn misplaced(&self, field: &Field, groups: &[Group], pinned: Pinned<'_>) -> Source {
        let source = Source::selected(NUMBERS, self.select_misplaced(field, groups, pinned));
        if groups.contains(&Group::All) {
            return source;
        }
        self.reading_nodes(source.claiming(PARENT))
    }

    /// [`Self::misplaced`] as `KEY` and `VALUE`, with the `PARENT` to claim.
    pub(super) fn select_misplaced(
        &self,
        field: &Field,
        groups: &[Group],
        pinned: Pinned<'_>,
    ) -> SelectStatement {
        const RANKED: &str = "ct_ranked";
        const STORED: &str = "ct_stored";
        const RANK: &str = "ct_rank";
        const ROOT_RANK: &str = "ct_root_rank";
        const IS_ROOT: &str = "ct_is_root";
        let layout = self.layout;
        let is_root = layout.is_root_in(NODE);
        let siblings = |scope: &[Field]| {
            let mut window = WindowStatement::new();
            window.add_partition_by(layout.parent_key_of(NODE));
            for field in scope {
                window.add_partition_by(field.of_table(NODE));
            }
            layout.order_siblings(&mut window, NODE);
            window
        };
        let mut ranked = self
            .select()
            .expr_as(layout.key_of(NODE), KEY)
            .expr_as(layout.parent_or_self(NODE), PARENT)
            .expr_as(field.of_table(NODE), STORED)
            .expr_window_as(Func::cust("ROW_NUMBER"), siblings(&[]), RANK)
            .from_as(layout.nodes(), NODE)
            .cond_where(self.in_groups(NODE, groups))
            .expr_as(Expr::case(is_root, constant(1)), IS_ROOT)
            .and_where_option(pinned.map(|(key, _)| layout.key_of(NODE).ne(layout.key.bind(key))))
            .take();

        let mut rank = col(RANKED, RANK);
        let unless_root = |child: Expr, root: Expr| -> Expr {
            let is_child = col(RANKED, IS_ROOT).is_null();
            Expr::case(is_child, child).finally(root).into()
        };
        let roots = Vec::from_iter(groups.iter().filter(|group| group.parent().is_none()));
        if !layout.scope.is_empty() && !matches!(roots[..], [] | [Group::Roots(_)]) {
            // The scope parts roots, but not children. One window could do that with a CASE around
            // the scope column, but SQLite would then compare it without the column's collation.
            ranked.expr_window_as(Func::cust("ROW_NUMBER"), siblings(&layout.scope), ROOT_RANK);
            rank = unless_root(rank, col(RANKED, ROOT_RANK));
        }
        let mut right = rank.clone().sub(constant(1));
        if let Some((_, taken)) = pinned {
            let makes_way = rank.clone().gt(taken);
            right = Expr::case(makes_way, rank).finally(right).into();
        }
        if !layout.order_roots {
            right = unless_root(right, Expr::Constant(layout.blank_position().into()));
        }
        let stored = col(RANKED, STORED);
        let one_is_null = stored.clone().is_null().ne(right.clone().is_null());
        Query::select()
            .expr_as(col(RANKED, KEY), KEY)
            .expr_as(right.clone(), VALUE)
            .expr_as(col(RANKED, PARENT), PARENT)
            .from(derived(ranked, RANKED))
            .and_where(one_is_null.or(stored.ne(right)))
            .take()
    }
}
