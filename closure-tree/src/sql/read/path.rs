//! Finding a node by its path, in one SELECT however long the path.

use std::sync::LazyLock;

use sea_orm::Value;
use sea_orm::sea_query::{
    Asterisk, CaseStatement, Condition, DynIden, Expr, ExprTrait, Func, IntoIden, JoinType, Query,
    SelectStatement,
};

use crate::layout::Layout;
use crate::sql::dialect::estimates;
use crate::sql::{ANCESTOR, DESCENDANT, GENERATIONS, KEY, NODE, col, constant, never, subquery};

/// So many leading segments are followed by the parent column, a join each. MySQL allows 61
/// tables in a join, and the caller may want some.
const JOINED: usize = 24;

/// The aliases of those joins. A statement copies each many times, which is free for a `'static` one.
static STEPS: LazyLock<[String; JOINED]> =
    LazyLock::new(|| std::array::from_fn(|index| format!("ct_{index}")));

/// The columns that one node of a path must match, with `None` for NULL.
#[derive(Clone, Debug, Default)]
pub(crate) struct Segment(pub(crate) Vec<(DynIden, Option<Expr>)>);

impl Segment {
    fn matches(&self, table: &DynIden) -> Condition {
        self.0
            .iter()
            .fold(Condition::all(), |all, (column, value)| {
                let column = col(table.clone(), column.clone());
                all.add(match value {
                    Some(value) => column.eq(estimates::typical(value.clone())),
                    None => column.is_null(),
                })
            })
    }
}

impl Layout {
    /// The selected row matches `segment`, and is a child of one of `parents` or, without any, a root.
    pub(crate) fn is_step(&self, parents: &[Value], segment: &Segment) -> Condition {
        segment.matches(&self.alias()).add(match parents {
            [] => self.is_root(),
            _ => self.among(self.parent_of(self.alias()), parents),
        })
    }

    /// The selected row is where `path` leads from the node `start`, or from above the roots.
    pub(crate) fn is_at_path(&self, start: Option<&Value>, path: &[Segment]) -> Expr {
        if path.is_empty() {
            return start.map_or_else(never, |key| self.is(key));
        }
        if path.len() - 1 > self.max_depth as usize || self.check_key(start).is_err() {
            return never();
        }
        let (head, tail) = path.split_at(std::cmp::min(JOINED, path.len()));
        let mut walk = Query::select();
        // SQLite expects the rows to multiply at each step, and would scan the table for a Bloom
        // filter at the later ones. It builds none after a table that has no statistics.
        walk.from_subquery(Query::select().expr(constant(1)).take(), "ct_origin");
        let mut reached = start.map(|key| self.sought(key));
        for (alias, segment) in STEPS.iter().zip(head) {
            let step = alias.as_str().into_iden();
            let parent = self.parent_of(step.clone());
            // SQLite keeps the order of cross joins, so it starts at the top.
            walk.cross_join(self.nodes().alias(step.clone()))
                .cond_where(segment.matches(&step))
                .and_where(match reached {
                    Some(key) => parent.eq(key),
                    None => self.is_root_in(step.clone()),
                });
            reached = Some(self.key_of(step));
        }
        let reached = reached.unwrap_or_else(Expr::null);
        let end = if tail.is_empty() {
            reached
        } else {
            self.follow(&mut walk, reached, tail)
        };
        walk.expr_as(estimates::ordering_joins(end), KEY);
        self.key_of(self.alias())
            .in_subquery(estimates::seems_few(walk))
    }

    /// Extends `walk` from `top` to the nodes as far below it as `path` is long, and keeps those
    /// whose every ancestor on the way matches its segment. Returns their key.
    fn follow(&self, walk: &mut SelectStatement, top: Expr, path: &[Segment]) -> Expr {
        const DOWN: &str = "ct_down";
        const UP: &str = "ct_up";
        let length = i32::try_from(path.len()).unwrap_or(i32::MAX);
        let mut matches = CaseStatement::new();
        for (generations, segment) in (0..).zip(path.iter().rev()) {
            let here = col(UP, GENERATIONS).eq(constant(generations));
            matches = matches.case(segment.matches(&NODE.into_iden()).add(here), constant(1));
        }
        let matching = Query::select()
            .expr(Func::count(Expr::col(Asterisk)))
            .from_as(self.links(), UP)
            .join_as(
                JoinType::InnerJoin,
                self.nodes(),
                NODE,
                self.key_of(NODE).eq(col(UP, ANCESTOR)),
            )
            .and_where(col(UP, DESCENDANT).eq(col(DOWN, DESCENDANT)))
            .and_where(estimates::any(col(UP, GENERATIONS)))
            .and_where(matches.is_not_null())
            .take();
        walk.cross_join(self.links().alias(DOWN))
            .and_where(col(DOWN, ANCESTOR).eq(top))
            .and_where(col(DOWN, GENERATIONS).eq(length))
            .and_where(subquery(matching).eq(length));
        col(DOWN, DESCENDANT)
    }
}
