//! The statements that make the links follow one edge. Triggers run them too.
//!
//! The links of generation 1 mirror the edges, and all other links follow from those. When the edge
//! from a parent to a child comes or goes, only the links from the parent's lineage into the child's
//! subtree can change. They are deleted. Each route between the two enters the subtree by some edge,
//! and the links before and after that edge have not changed, so they give the new distances.

use sea_orm::Statement;
use sea_orm::sea_query::{
    Condition, Expr, ExprTrait, Func, InsertStatement, IntoIden, OnConflict, Query, SelectStatement,
};

use super::{EDGE, GraphSql};
use crate::error::Result;
use crate::sql::dialect::estimates;
use crate::sql::{ANCESTOR, DESCENDANT, GENERATIONS, LINK, col, constant, malformed, subquery};

/// A link out of the edge's child.
const SUBTREE: &str = "ct_subtree";

impl GraphSql<'_> {
    /// Links an edge that closes no cycle. They are safe to repeat.
    pub(crate) fn link(&self, parent: &Expr, child: &Expr) -> Result<Vec<Statement>> {
        let mut insert = self.insert_links();
        for (ancestor, generations, descendant) in
            [(parent, 0, parent), (child, 0, child), (parent, 1, child)]
        {
            let link = [ancestor.clone(), constant(generations), descendant.clone()];
            insert.values(link).map_err(malformed)?;
        }
        // The two may be linked already, by a longer route.
        let stored = col(self.layout.edges.closure_table.clone(), GENERATIONS);
        let mut existing = OnConflict::columns([DESCENDANT, ANCESTOR]);
        existing
            .update_column(GENERATIONS)
            .action_and_where(stored.gt(constant(1)));
        insert.on_conflict(existing);
        let (cut, graft) = (self.cut(parent, child), self.graft(parent, child)?);
        Ok(vec![self.build(&insert), cut, graft])
    }

    /// Unlinks an edge, unless another row still joins its ends. They are safe to repeat.
    pub(crate) fn unlink(&self, parent: &Expr, child: &Expr) -> Result<Vec<Statement>> {
        let mut delete = Query::delete();
        delete
            .from_table(self.layout.links())
            .and_where(Expr::col(ANCESTOR).eq(parent.clone()))
            .and_where(Expr::col(GENERATIONS).eq(constant(1)))
            .and_where(Expr::col(DESCENDANT).eq(child.clone()))
            .and_where(self.has_edge(parent, child).not());
        Ok(vec![
            self.build(&delete),
            self.cut(parent, child),
            self.graft(parent, child)?,
            self.drop_own_links([parent.clone(), child.clone()]),
        ])
    }

    /// Deletes the link to itself of each of `nodes` that has no other link.
    pub(crate) fn drop_own_links(&self, nodes: impl IntoIterator<Item = Expr>) -> Statement {
        const OWN: &str = "ct_own";
        // For NOT EXISTS, MySQL would copy the whole table if that has no statistics yet.
        let step = |end| {
            let mut step = self.links(LINK, col(LINK, end).eq(col(OWN, ANCESTOR)));
            let is_step = col(LINK, GENERATIONS).eq(constant(1));
            subquery(step.expr(constant(1)).and_where(is_step).limit(1).take())
        };
        let mut alone = self.links(OWN, col(OWN, ANCESTOR).is_in(nodes));
        alone
            .and_where(col(OWN, GENERATIONS).eq(constant(0)))
            .and_where(step(ANCESTOR).is_null())
            .and_where(step(DESCENDANT).is_null());
        self.delete_links(OWN, alone)
    }

    /// Some row of the edge table has these ends.
    pub(in crate::sql) fn has_edge(&self, parent: &Expr, child: &Expr) -> Expr {
        let mut edge = self.select();
        edge.expr(constant(1))
            .from_as(self.layout.edge_table(), EDGE)
            .and_where(self.layout.parent_end().eq(parent.clone()))
            .and_where(self.layout.child_end().eq(child.clone()));
        Expr::exists(edge)
    }

    /// The links have `ancestor` at or above `descendant`.
    pub(in crate::sql) fn has_link(&self, ancestor: &Expr, descendant: &Expr) -> Expr {
        let mut link = self.links(LINK, col(LINK, DESCENDANT).eq(descendant.clone()));
        link.expr(constant(1))
            .and_where(col(LINK, ANCESTOR).eq(ancestor.clone()));
        Expr::exists(link)
    }

    /// Deletes the links from the lineage of `parent` into the subtree of `child`, except for edges.
    fn cut(&self, parent: &Expr, child: &Expr) -> Statement {
        const DOOMED: &str = "ct_doomed";
        let mut links = self.subtree(parent, child);
        let enters = col(DOOMED, DESCENDANT).eq(col(SUBTREE, DESCENDANT));
        let is_long = col(DOOMED, GENERATIONS).gt(constant(1));
        self.join(&mut links, DOOMED, enters.and(is_long));
        self.start_in_lineage(&mut links, DOOMED, parent);
        self.delete_links(DOOMED, links)
    }

    /// Inserts what [`Self::cut`] has deleted, as it should be now.
    fn graft(&self, parent: &Expr, child: &Expr) -> Result<Statement> {
        const ENTRY: &str = "ct_entry";
        const BEFORE: &str = "ct_before";
        const AFTER: &str = "ct_after";
        let mut routes = self.subtree(parent, child);
        let enters = col(ENTRY, DESCENDANT).eq(col(SUBTREE, DESCENDANT));
        let is_edge = col(ENTRY, GENERATIONS).eq(constant(1));
        self.join(&mut routes, ENTRY, enters.and(is_edge));
        let leads_in = col(BEFORE, DESCENDANT).eq(col(ENTRY, ANCESTOR));
        self.join(&mut routes, BEFORE, leads_in);
        self.start_in_lineage(&mut routes, BEFORE, parent);
        let leads_on = col(AFTER, ANCESTOR).eq(col(SUBTREE, DESCENDANT));
        self.join(&mut routes, AFTER, leads_on);

        let length = col(BEFORE, GENERATIONS).add(col(AFTER, GENERATIONS));
        let shortest = Expr::from(Func::min(length.add(constant(1))));
        let (from, to) = (col(BEFORE, ANCESTOR), col(AFTER, DESCENDANT));
        routes
            .exprs([from.clone(), shortest.clone(), to.clone()])
            .add_group_by([from, to])
            .and_having(shortest.gt(constant(1)));
        let mut insert = self.insert_links();
        Ok(self.build(insert.select_from(routes).map_err(malformed)?))
    }

    /// An empty SELECT of the links out of `child`. It has no rows if `child` is above `parent`: no
    /// link then runs through the edge, and to cut from one to the other would cut too much.
    fn subtree(&self, parent: &Expr, child: &Expr) -> SelectStatement {
        let mut select = self.links(SUBTREE, col(SUBTREE, ANCESTOR).eq(child.clone()));
        select.and_where_option(self.few(SUBTREE));
        select.and_where(self.has_link(child, parent).not()).take()
    }

    /// Keeps the rows whose link `alias` starts at `parent` or above it.
    fn start_in_lineage(&self, select: &mut SelectStatement, alias: &'static str, parent: &Expr) {
        const LINEAGE: &str = "ct_lineage";
        let into_parent = col(LINEAGE, DESCENDANT).eq(parent.clone());
        let on = into_parent.and(col(LINEAGE, ANCESTOR).eq(col(alias, ANCESTOR)));
        let (dialect, links) = (self.sql.dialect, self.layout.links());
        dialect.join_in_written_order(select, links, LINEAGE, on.into());
    }

    /// Joins the few links that `on` finds, as `alias`.
    fn join(&self, select: &mut SelectStatement, alias: &'static str, on: Expr) {
        let on = Condition::all().add(on).add_option(self.few(alias));
        let (dialect, links) = (self.sql.dialect, self.layout.links());
        dialect.join_in_written_order(select, links, alias, on);
    }

    /// Keeps the planner from reading the whole table for a lookup of the links `alias`.
    pub(super) fn few(&self, alias: &'static str) -> Option<Expr> {
        let estimate = estimates::seems_rare(col(alias, GENERATIONS));
        self.sql.dialect.hint(estimate)
    }

    /// An empty SELECT of the links, as `alias`, that meet `filter`.
    pub(super) fn links(&self, alias: &'static str, filter: Expr) -> SelectStatement {
        let mut select = self.select();
        select.from_as(self.layout.links(), alias);
        select.and_where(filter).take()
    }

    fn insert_links(&self) -> InsertStatement {
        let mut insert = Query::insert();
        insert.into_table(self.layout.links());
        insert.columns([ANCESTOR, GENERATIONS, DESCENDANT]);
        insert
    }

    /// Deletes the links that `select` has as `alias`. Named in full, they are found by either index.
    fn delete_links(&self, alias: &'static str, mut select: SelectStatement) -> Statement {
        let columns = [ANCESTOR, GENERATIONS, DESCENDANT];
        select.columns(columns.map(|name| (alias, name)));
        let (columns, links) = (
            columns.map(|name| (name.into_iden(), name)),
            self.layout.links(),
        );
        self.sql
            .dialect
            .delete_matching(links, &columns, select, None)
    }
}
