//! Sources that come from the closure table: a subtree's keys, and the links into it.

use sea_orm::Value;
use sea_orm::sea_query::{Condition, Expr, ExprTrait, Func, JoinType, Query, SelectStatement};

use super::source::{Columns, KEYS, LINKS, NUMBERS, PARENTS};
use super::{Source, Sql};
use crate::sql::dialect::estimates;
use crate::sql::syntax::EXTENT;
use crate::sql::{
    ANCESTOR, DESCENDANT, GENERATIONS, KEY, LINK, PARENT, ROWS, VALUE, col, constant, derived, not,
};

const UP: &str = "ct_up";

/// A row of the closure table.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub(crate) ancestor: Value,
    pub(crate) descendant: Value,
    pub(crate) generations: i32,
}

impl Link {
    /// The links of `node`: to itself, and from each of `ancestors`, nearest first.
    pub(crate) fn all_of<'a>(
        node: &'a Value,
        ancestors: impl IntoIterator<Item = &'a Value>,
    ) -> impl Iterator<Item = Self> {
        let lineage = [node].into_iter().chain(ancestors);
        (0..).zip(lineage).map(|(generations, ancestor)| Self {
            ancestor: ancestor.clone(),
            descendant: node.clone(),
            generations,
        })
    }

    fn into_row(self) -> Vec<Value> {
        vec![self.ancestor, self.generations.into(), self.descendant]
    }
}

/// How much of a node's subtree is meant. The number is the least generation that is looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Node = -1,
    Subtree = 0,
    Descendants = 1,
    /// The descendants besides the children.
    Indirects = 2,
}

impl Extent {
    /// The cheapest extent that covers a subtree of this `height`.
    pub(crate) fn covering(height: usize) -> Self {
        match height {
            0 => Self::Node,
            _ => Self::Subtree,
        }
    }
}

/// A link, and its continuations into the subtree of its descendant. The database spreads a span
/// out, so a write costs the client the same whatever the subtree's size.
pub(crate) type Span = (Link, Extent);

impl Source {
    pub(crate) fn links(links: impl IntoIterator<Item = Link>) -> Self {
        Self::listed(LINKS, links.into_iter().map(Link::into_row))
    }
}

impl Sql<'_> {
    /// The links in `spans`.
    pub(crate) fn spans(&self, spans: Vec<Span>) -> Vec<Source> {
        let row = |(link, extent): Span| (link.into_row(), extent);
        self.spread(LINKS, spans.into_iter().map(row).collect())
    }

    /// The depth of every node within the extents of `tops`, given the depth of each top.
    pub(crate) fn depths(&self, tops: Vec<(Value, i64, Extent)>) -> Vec<Source> {
        let row = |(key, depth, extent): (Value, i64, Extent)| (vec![key, depth.into()], extent);
        self.spread(NUMBERS, tops.into_iter().map(row).collect())
    }

    /// Repeats each row for every node in the extent of its `KEY`. `KEY` becomes that node, and
    /// `VALUE` grows by the generations down to it.
    fn spread(&self, columns: Columns, rows: Vec<(Vec<Value>, Extent)>) -> Vec<Source> {
        if rows.iter().all(|(_, extent)| *extent == Extent::Node) {
            let rows = rows.into_iter().map(|(row, _)| row);
            return vec![Source::listed(columns, rows)];
        }
        let deep = col(ROWS, EXTENT).gte(constant(0));
        // A lone node looks up NULL: it reads no link, and so locks none.
        let top = Expr::case(deep.clone(), col(ROWS, KEY));
        let few = estimates::seems_rare(col(LINK, GENERATIONS));
        let inside = Condition::all()
            .add(col(LINK, ANCESTOR).eq(top))
            .add(col(LINK, GENERATIONS).gte(col(ROWS, EXTENT)))
            .add_option(self.dialect.hint(few));
        let travelled = || Func::coalesce([col(LINK, GENERATIONS), constant(0)]);
        let mut select = Query::select();
        for &name in columns {
            let cell = match name {
                VALUE => col(ROWS, VALUE).add(travelled()),
                KEY => Func::coalesce([col(LINK, DESCENDANT), col(ROWS, KEY)]).into(),
                _ => col(ROWS, name),
            };
            select.expr_as(cell, name);
        }
        select
            .join_as(JoinType::LeftJoin, self.layout.links(), LINK, inside)
            .and_where(not(deep).or(col(LINK, DESCENDANT).is_not_null()));

        let listed = [columns, &[EXTENT]].concat();
        let rows = rows.into_iter();
        let rows = Vec::from_iter(rows.map(|(row, to)| [row, vec![(to as i32).into()]].concat()));
        let source = |rows| {
            let table = derived(self.dialect.rows(self.layout, &listed, rows), ROWS);
            self.reading_links(Source::selected(columns, select.clone().from(table).take()))
        };
        let parts = rows.chunks(self.dialect.rows_per_list(listed.len()));
        parts.map(source).collect()
    }

    /// The keys in the subtrees of `tops`, as the links have them.
    pub(crate) fn keys_under(&self, tops: &[Value], extent: Extent) -> Source {
        let mut select = self.links_from(tops, extent);
        select.expr_as(col(LINK, DESCENDANT), KEY);
        let source = self.reading_links(Source::selected(KEYS, select));
        // MySQL's trigger for a deleted node reads the rows of its descendants.
        match self.layout.triggers {
            true => source.claiming(KEY),
            false => source,
        }
    }

    /// Each node in the subtrees of `tops` that has a parent, with that parent, as the links have it.
    pub(crate) fn parents_under(&self, tops: &[Value], extent: Extent) -> Source {
        let from_parent = col(UP, DESCENDANT).eq(col(LINK, DESCENDANT));
        let mut select = self.links_from(tops, extent);
        select
            .expr_as(col(LINK, DESCENDANT), KEY)
            .expr_as(col(UP, ANCESTOR), PARENT)
            .join_as(JoinType::InnerJoin, self.layout.links(), UP, from_parent)
            .and_where(col(UP, GENERATIONS).eq(constant(1)));
        Source::selected(PARENTS, select)
    }

    /// What [`Action::DeleteLinks`](super::Action) needs to delete every link that ends in the
    /// subtrees of `tops`.
    pub(crate) fn links_into(&self, tops: &[Value], extent: Extent) -> Source {
        if !self.may_lock_other_scopes() {
            return self.keys_under(tops, extent);
        }
        // MariaDB would rather scan a small table than look up a part of a key, so it gets whole ones.
        let mut select = self.links_from(tops, extent);
        for (own, alias) in [ANCESTOR, GENERATIONS, DESCENDANT].into_iter().zip(LINKS) {
            select.expr_as(col(UP, own), *alias);
        }
        let into = col(UP, DESCENDANT).eq(col(LINK, DESCENDANT));
        select.join_as(JoinType::StraightJoin, self.layout.links(), UP, into);
        self.reading_links(Source::selected(LINKS, select))
    }

    /// An empty SELECT of the links from `tops` into their `extent`, as `LINK`.
    fn links_from(&self, tops: &[Value], extent: Extent) -> SelectStatement {
        let generations = || col(LINK, GENERATIONS);
        self.select()
            .from_as(self.layout.links(), LINK)
            .and_where(self.layout.among(col(LINK, ANCESTOR), tops))
            .and_where(match extent {
                Extent::Node => generations().eq(constant(0)),
                _ => self.unindexed(generations()).gte(constant(extent as i32)),
            })
            .and_where_option(self.dialect.hint(estimates::seems_rare(generations())))
            .take()
    }
}
