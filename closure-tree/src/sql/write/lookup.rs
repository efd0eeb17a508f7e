//! Statements that find nodes for a write, and show whether the links around them can be trusted.

use sea_orm::sea_query::{
    Asterisk, BinOper, Condition, Expr, ExprTrait, Func, IntoIden, JoinType, Query, SelectStatement,
};
use sea_orm::{Statement, Value};

use super::Sql;
use super::builder::CHILD;
use crate::layout::Group;
use crate::sql::dialect::estimates;
use crate::sql::dialect::triggers::Triggers;
use crate::sql::{
    ANCESTOR, DESCENDANT, GENERATIONS, LINK, NODE, PARENT, ROWS, col, constant, count_rows,
    derived, flag, subquery,
};

/// The aliases of [`Sql::references`].
pub(crate) const REFERENCES: [&str; 4] = ["ct_children", "ct_into", "ct_from", "ct_triggers"];

const BELOW: &str = "ct_below";

/// How closely the links of a subtree are held against the parent column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scrutiny {
    /// Each node has a link from its parent, and the top has as many links as there are nodes.
    /// That finds all that a write to the node table can do to a subtree.
    Parents,
    /// As `Parents`, but a link to a row that the role cannot see is taken to be right.
    VisibleParents,
    /// Each node has its link from the top, which has no others. Even a link forged by hand then
    /// cannot lead a delete to a row outside the subtree.
    Members,
    /// Both `Parents` and `Members`.
    Full,
}

/// When a statement also asks the catalogue whether the table has our triggers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ask {
    Never,
    /// For a write that does no harm on MySQL if it repeats what the triggers have done.
    IfCheap,
    Always,
}

impl Sql<'_> {
    /// Selects a node's key, parent, position and height, then its scope.
    fn select_rows(&self, parent: Expr, height: Expr) -> SelectStatement {
        let layout = self.layout;
        let position = layout.position.as_ref().map(|field| field.of_table(NODE));
        let scope = layout.scope.iter();
        self.select()
            .exprs([layout.key_of(NODE), parent].map(|key| layout.key.select_as(key)))
            .exprs([position, Some(height)].map(|number| self.number(number)))
            .exprs(scope.map(|field| field.select_as(field.of_table(NODE))))
            .from_as(layout.nodes(), NODE)
            .take()
    }

    pub(super) fn number(&self, number: Option<Expr>) -> Expr {
        self.dialect.bigint(number.unwrap_or_else(Expr::null))
    }

    fn height(&self) -> Expr {
        let below = col(BELOW, ANCESTOR).eq(self.layout.key_of(NODE));
        subquery(self.of_links(Func::max(col(BELOW, GENERATIONS)), BELOW, below))
    }

    /// The rows in `groups` with their heights, in sibling order. A parent is spelled as its own key
    /// is, since under a collation a child may name it in another case.
    pub(crate) fn members(&self, groups: &[Group]) -> Statement {
        let layout = self.layout;
        let is_parent = layout.key_of(PARENT).eq(layout.parent_of(NODE));
        let stored = self.of_nodes(layout.key_of(PARENT), PARENT, is_parent);
        let parent = Func::coalesce([subquery(stored), layout.parent_key_of(NODE)]);
        let mut select = self.select_rows(parent.into(), self.height());
        select.cond_where(self.in_groups(NODE, groups));
        layout.order_siblings(&mut select, NODE);
        self.build(&select)
    }

    /// The rows of `keys` as [`Self::select_rows`] gives them, once for each link above them.
    ///
    /// Then come the link's ancestor and generations; that ancestor's own parent column; 1 if the
    /// ancestor is in the node's scope, 0 if not, and NULL if it is missing; and the node's cached
    /// depth. Beside the link of each of `tops` to itself follows 1 if its subtree's links are
    /// right. The last column is [`Triggers::installed`], or NULL if it was not asked for.
    pub(crate) fn locate(
        &self,
        keys: &[Value],
        tops: &[Value],
        scrutiny: Scrutiny,
        ask: Ask,
    ) -> Statement {
        let layout = self.layout;
        let is_own = || col(LINK, GENERATIONS).eq(constant(0));
        let exists = layout.key_of(PARENT).is_not_null();
        let in_scope = Expr::case(exists, flag(layout.same_scope(NODE, PARENT)));
        let depth = layout.depth.as_ref().map(|field| field.of_table(NODE));
        let subtree = (!tops.is_empty()).then(|| {
            let is_top = is_own().and(layout.among(layout.key_of(NODE), tops));
            Expr::case(is_top, self.subtree_is_linked(scrutiny)).into()
        });
        // Inserts that share the lock would queue for these claims.
        let claims_around = layout.writes_neighbours() && !self.is_sharing;
        let claimed = [
            (!tops.is_empty() || claims_around).then(|| layout.key_of(NODE)),
            claims_around.then(|| layout.parent_or_self(NODE)),
        ];
        let above = Condition::all()
            .add(col(LINK, DESCENDANT).eq(layout.key_of(NODE)))
            .add_option(
                self.dialect
                    .hint(estimates::seems_rare(col(LINK, GENERATIONS))),
            );
        let is_ancestor = layout.key_of(PARENT).eq(col(LINK, ANCESTOR));
        let statement = self.build(
            self.select_rows(
                layout.parent_key_of(NODE),
                Expr::case(is_own(), self.height()).into(),
            )
            .expr(layout.key.select_as(col(LINK, ANCESTOR)))
            .expr(self.dialect.bigint(col(LINK, GENERATIONS)))
            .expr(layout.key.select_as(layout.parent_key_of(PARENT)))
            .exprs([Some(in_scope.into()), depth, subtree].map(|number| self.number(number)))
            .expr(self.triggers(ask))
            .exprs(claimed.into_iter().filter_map(|key| self.claim(key?)))
            .join_as(JoinType::LeftJoin, layout.links(), LINK, above)
            .join_as(JoinType::LeftJoin, layout.nodes(), PARENT, is_ancestor)
            .and_where(layout.among(layout.key_of(NODE), keys)),
        );
        self.dialect.without_scans(statement)
    }

    /// [`Triggers::installed`], or NULL.
    fn triggers(&self, ask: Ask) -> Expr {
        let triggers = || Triggers::new(self.layout, self.dialect);
        self.number(match ask {
            Ask::Never => None,
            Ask::IfCheap => triggers().installed_if_cheap(),
            Ask::Always => Some(triggers().installed()),
        })
    }

    /// 1 if the links from `NODE` lead to the rows that the parent column puts below it, and to no
    /// others. It counts the children of every linked node, and expects one for each link but the
    /// top's own. A child that lacks a link counts for more than any table holds.
    ///
    /// Each step is a subquery of its own. Given joins, PostgreSQL would scan a table that has no
    /// statistics yet.
    fn subtree_is_linked(&self, scrutiny: Scrutiny) -> Expr {
        const EXPECTED: &str = "ct_expected";
        let layout = self.layout;
        let distance = || col(BELOW, GENERATIONS).add(constant(1));
        let has_link = |ancestor: &'static str, generations: Expr| {
            // A count, since a table that was adopted may hold a link twice.
            let is_link = (col(EXPECTED, ANCESTOR).eq(col(BELOW, ancestor)))
                .and(col(EXPECTED, GENERATIONS).eq(generations))
                .and(col(EXPECTED, DESCENDANT).eq(layout.key_of(CHILD)));
            subquery(self.of_links(count_rows(), EXPECTED, is_link)).eq(constant(1))
        };
        let mut is_right = Condition::all();
        if scrutiny != Scrutiny::Members {
            is_right = is_right.add(has_link(DESCENDANT, constant(1)));
            if let Some(field) = &layout.depth {
                let mut top = layout.depth_of(col(BELOW, ANCESTOR));
                self.make_current(&mut top);
                is_right = is_right.add(field.of_table(CHILD).eq(subquery(top).add(distance())));
            }
        }
        if let Scrutiny::Members | Scrutiny::Full = scrutiny {
            is_right = is_right.add(has_link(ANCESTOR, distance()));
        }
        let weight = Expr::case(is_right, constant(1)).finally(constant(i32::MAX));
        let weight = self.dialect.bigint(Func::sum(weight).into());
        let weight = self.dialect.by_index(CHILD, weight);
        let children = self.of_children(weight, col(BELOW, DESCENDANT));
        let children = Func::coalesce([Func::sum(subquery(children)).into(), constant(0)]);
        let linked = match scrutiny {
            Scrutiny::VisibleParents => {
                Expr::case(self.exists_node(col(BELOW, DESCENDANT)), constant(1)).into()
            }
            _ => Expr::col(Asterisk),
        };
        let all_found = Expr::from(children)
            .add(constant(1))
            .eq(Func::count(linked));
        let few = estimates::seems_rare(col(BELOW, GENERATIONS));
        let below = col(BELOW, ANCESTOR).eq(layout.key_of(NODE));
        let mut select = self.of_links(flag(all_found), BELOW, below);
        subquery(select.and_where_option(self.dialect.hint(few)).take())
    }

    /// What refers to the row of `table`, which was just inserted: the number of its children, of
    /// the links that end in it, and of the links from it to other nodes.
    fn count_references(&self, table: impl IntoIden, hint: Option<Expr>) -> [Expr; 3] {
        let key = self.layout.key_of(table);
        let links = |end, nearest| {
            let far_enough = estimates::at_least(col(BELOW, GENERATIONS), constant(nearest));
            let refers = col(BELOW, end).eq(key.clone());
            self.of_links(count_rows(), BELOW, refers.and(far_enough))
                .and_where_option(hint.clone())
                .take()
        };
        let children = self.of_children(count_rows(), key.clone());
        [children, links(DESCENDANT, 0), links(ANCESTOR, 1)].map(subquery)
    }

    /// [`Self::count_references`] and [`Triggers::installed`], for the statement that returns a new row.
    pub(crate) fn references(&self) -> impl Iterator<Item = (Expr, &'static str)> {
        let counts = self.count_references(self.layout.alias(), None).into_iter();
        counts.chain([self.triggers(Ask::IfCheap)]).zip(REFERENCES)
    }

    /// [`Self::references`] for a RETURNING clause, in which sea-query has no aliases.
    pub(crate) fn returned_references(&self) -> impl Iterator<Item = Expr> {
        self.references()
            .map(|(count, name)| count.binary(BinOper::As, Expr::col(name)))
    }

    /// [`Self::references`], added up for the rows `keys`.
    pub(crate) fn references_to(&self, keys: &[Value]) -> Statement {
        let layout = self.layout;
        let (mut each, mut totals) = (self.select(), Query::select());
        // For a thousand keys PostgreSQL would expect so many links that it compiles the statement,
        // which takes longer than the whole batch.
        let few = self
            .dialect
            .hint(estimates::seems_rare(col(BELOW, GENERATIONS)));
        for (count, name) in self.count_references(NODE, few).into_iter().zip(REFERENCES) {
            each.expr_as(count, name);
            totals.expr_as(self.dialect.bigint(Func::sum(col(ROWS, name)).into()), name);
        }
        each.from_as(layout.nodes(), NODE)
            .and_where(layout.among(layout.key_of(NODE), keys));
        let [.., triggers] = REFERENCES;
        totals.expr_as(self.triggers(Ask::IfCheap), triggers);
        self.build(totals.from(derived(each, ROWS)))
    }

    /// One row, of [`Triggers::installed`].
    pub(crate) fn installed_triggers(&self) -> Statement {
        self.build(Query::select().expr(self.triggers(Ask::Always)))
    }

    /// A row if the node `key` is in `scope`, as the columns' collations see it.
    pub(crate) fn is_in_scope(&self, key: &Value, scope: &[Option<Value>]) -> Statement {
        let mut select = self.select_by_key(std::slice::from_ref(key));
        let in_scope = self.layout.in_scope(NODE, scope);
        self.build(select.expr(constant(1)).cond_where(in_scope))
    }
}
