//! Creating and dropping what a graph adds to its edge table. Both are safe to repeat.

use sea_orm::DbErr;

use super::Graph;
use super::integrity::rebuild;
use super::writes::GraphCall;
use crate::connection::{Passthrough, Pending, Right, conclude};
use crate::error::Result;
use crate::layout::{GraphLayout, Layout};
use crate::locate::visibility::Visibility;
use crate::schema::catalog::{self, table_columns};
use crate::schema::{indexes, tables, triggers};
use crate::sql::dialect::triggers::{GraphTriggers, Triggers};
use crate::tree::Tree;

/// Creates whatever is missing, and links the edges that are already there. `direct` is the call's
/// own connection.
pub(crate) fn create<'a>(call: GraphCall<'a>, direct: Passthrough<'a>) -> Pending<'a, ()> {
    Box::pin(async move {
        let layout = call.layout;
        let graph = Graph::new(layout, Tree::new(direct, &layout.edges)?);
        graph.tree.refuse_proxy().await?;
        if !graph.tree.sql.dialect.has_transactional_ddl() {
            create_missing(&graph).await?;
            return fill(call).await;
        }
        let txn = call.call.db.begin().await?;
        let outcome = async {
            let graph = Graph::new(layout, Tree::new(txn.unchecked(), &layout.edges)?);
            tables::beside_nodes(&graph.tree, create_missing(&graph)).await?;
            fill(GraphCall::new(&txn, layout)).await
        };
        let outcome = outcome.await;
        conclude(txn, outcome).await
    })
}

/// Drops the graph's own tables, indexes and triggers, and no user data.
pub(crate) fn remove<'a>(db: Passthrough<'a>, layout: &'a GraphLayout) -> Pending<'a, ()> {
    Box::pin(async move {
        let graph = Graph::new(layout, Tree::new(db, &layout.edges)?);
        set_triggers(&graph, false).await?;
        indexes::drop_listed(&graph.tree, &layout.edges.table, graph.sql.edge_indexes()).await?;
        tables::remove(db, &layout.edges).await
    })
}

async fn create_missing(graph: &Graph<'_>) -> Result<()> {
    let (tree, GraphLayout { edges, nodes }) = (&graph.tree, graph.layout);
    let key_type = column_type(tree, nodes, &nodes.key.name.inner()).await?;
    let end_type = column_type(tree, edges, &edges.key.name.inner()).await?;
    column_type(tree, edges, &edges.parent.inner()).await?;
    // No rollback would take the tables away again, so a cycle must be found before they are made.
    if !tree.sql.dialect.has_transactional_ddl() {
        let links = table_columns(tree.db, edges.schema.as_deref(), &edges.closure_table);
        if links.await?.is_empty() {
            graph.all_edges().await?.refuse_cycles()?;
        }
    }
    tables::create_own(tree, &key_type).await?;
    let own = catalog::indexes(tree.db, edges.schema.as_deref(), &edges.closure_table).await?;
    if !own.contains_key(&graph.sql.pair_index_name()) {
        tree.run(graph.sql.create_pair_index()).await?;
    }
    indexes::create_listed(tree, graph.sql.edge_indexes(), |_| Some(end_type.as_str())).await?;
    set_triggers(graph, edges.triggers).await
}

/// The SQL type of the column `name` in the table of `layout`.
async fn column_type(tree: &Tree<'_>, layout: &Layout, name: &str) -> Result<String> {
    let table = &layout.table;
    let columns = table_columns(tree.db, layout.schema.as_deref(), table).await?;
    let problem = match columns.is_empty() {
        true => format!("there is no table `{table}`"),
        false => format!("table `{table}` has no column `{name}`"),
    };
    let mut columns = columns.into_iter();
    let column = columns.find(|column| column.name.eq_ignore_ascii_case(name));
    Ok(column.ok_or(DbErr::Migration(problem))?.sql_type)
}

async fn set_triggers(graph: &Graph<'_>, wanted: bool) -> Result<()> {
    let on_edges = |like: &Triggers<'_>| GraphTriggers::new(graph.layout, like).on_edges();
    let on_nodes = |like: &Triggers<'_>| GraphTriggers::new(graph.layout, like).on_nodes();
    triggers::set_listed(&graph.tree, wanted, on_edges).await?;
    triggers::set_listed(&graph.node_table()?, wanted, on_nodes).await
}

/// Fills the closure table if it is empty. One that has links is left as it stands.
async fn fill(call: GraphCall<'_>) -> Result<()> {
    let fill = call.locked(Right::Select, async |_, graph| {
        let is_empty = !graph.tree.finds(graph.tree.sql.any_link()).await?;
        if is_empty && !Visibility::of(&graph.tree).await?.links.hides_rows {
            rebuild(graph).await?;
        }
        Ok(())
    });
    fill.await
}
