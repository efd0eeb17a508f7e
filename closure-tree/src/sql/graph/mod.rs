//! The statements of a graph, whose nodes may have several parents.

mod lookup;
mod read;
mod schema;
mod upkeep;

use sea_orm::sea_query::{ArrayType, Expr, ExprTrait, Func, Query, SelectStatement};
use sea_orm::{Statement, StatementBuilder};

pub(crate) use self::read::Reach;
use super::read::Toward;
use super::{NODE, Sql, col, subquery};
use crate::layout::GraphLayout;

const EDGE: &str = "ct_edge";

/// Builds the statements of writes and checks for one graph on one database.
#[derive(Clone, Copy)]
pub(crate) struct GraphSql<'a> {
    layout: &'a GraphLayout,
    sql: Sql<'a>,
    in_trigger: bool,
}

impl<'a> GraphSql<'a> {
    /// `sql` is that of the edge table.
    pub(crate) fn new(layout: &'a GraphLayout, sql: Sql<'a>) -> Self {
        Self {
            layout,
            sql,
            in_trigger: false,
        }
    }

    /// The same statements, for the body of a trigger.
    pub(super) fn in_trigger(self) -> Self {
        Self {
            in_trigger: true,
            ..self
        }
    }

    /// An empty SELECT that will see every write made before the lock was taken.
    fn select(&self) -> SelectStatement {
        let mut select = Query::select();
        match self.in_trigger {
            true => self.sql.dialect.make_current_in_trigger(&mut select),
            false => self.sql.make_current(&mut select),
        }
        select
    }

    fn build(&self, statement: &impl StatementBuilder) -> Statement {
        self.sql.build(statement)
    }
}

impl GraphLayout {
    /// Whether the database may take two keys for one although they differ, as "a" and "A" do.
    pub(crate) fn keys_have_spellings(&self) -> bool {
        self.nodes.key.kind == ArrayType::String
    }

    /// `key` for the client, which compares keys exactly. So text is spelled as its node spells it.
    fn decodable(&self, key: Expr) -> Expr {
        let nodes = &self.nodes;
        if !self.keys_have_spellings() {
            return nodes.key.select_as(key);
        }
        let mut own = Query::select();
        own.expr(nodes.key_of(NODE))
            .from_as(nodes.nodes(), NODE)
            .and_where(nodes.key_of(NODE).eq(key.clone()));
        let spelled = Func::coalesce([subquery(own), key]);
        nodes.key.select_as(spelled.into())
    }

    fn parent_end(&self) -> Expr {
        col(EDGE, self.edges.parent.clone())
    }

    fn child_end(&self) -> Expr {
        self.edges.key_of(EDGE)
    }

    /// The end of an edge where a step starts, and the one where it arrives.
    fn ends(&self, toward: Toward) -> (Expr, Expr) {
        match toward {
            Toward::Root => (self.child_end(), self.parent_end()),
            Toward::Leaves => (self.parent_end(), self.child_end()),
        }
    }
}
