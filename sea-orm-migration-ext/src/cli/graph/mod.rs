//! The commands, for a graph: a table of edges that `--nodes` has given its nodes.

pub(super) mod show;
pub(super) mod upkeep;

use anyhow::{Result, ensure};
use closure_tree::untyped::GraphLayout;
use sea_orm_migration::sea_orm::{DatabaseConnection, DbBackend};

use super::args::{Shape, TreeOptions};
use super::connect::{self, Access};
use super::settings::Settings;
use crate::table::Table;
use crate::{DagMigration, HierarchyMigration};

const ONLY_FLAGS: &str = "with --nodes, the options are --key, --parent, --child, --name, --table, --lock, --triggers and --custom-hooks";

/// The graph that the flags describe, if they do. `tree` is what the same flags make of a tree.
pub(super) fn of_shape(shape: &Shape, tree: &HierarchyMigration) -> Result<Option<DagMigration>> {
    let Some(nodes) = &shape.node_table else {
        return Ok(None);
    };
    let defaults = DagMigration::new(&tree.nodes, nodes);
    let graph = DagMigration {
        schema: tree.schema.clone(),
        key: tree.key.clone(),
        parent: tree.parent.clone(),
        child: shape.child.as_ref().unwrap_or(&defaults.child).clone(),
        closure_table: tree.closure_table.clone(),
        lock: tree.lock,
        triggers: tree.triggers,
        ..defaults
    };
    // A flag that a graph has no use for is a mistake, and shows as a difference.
    let shared = HierarchyMigration {
        schema: graph.schema.clone(),
        key: graph.key.clone(),
        parent: graph.parent.clone(),
        closure_table: graph.closure_table.clone(),
        lock: graph.lock,
        triggers: graph.triggers,
        ..HierarchyMigration::new(&graph.edges)
    };
    ensure!(*tree == shared && shape.order_by.is_empty(), ONLY_FLAGS);
    graph.check_options()?;
    Ok(Some(graph))
}

/// As [`of_shape`], for the commands that take all of the derive's options.
pub(super) fn of_options(
    options: &TreeOptions,
    tree: &HierarchyMigration,
) -> Result<Option<DagMigration>> {
    let graph = of_shape(&options.shape, tree)?;
    let printed = [&options.dependent, &options.touch, &options.module];
    ensure!(
        graph.is_none() || printed.iter().all(|flag| flag.is_none()),
        ONLY_FLAGS
    );
    Ok(graph)
}

struct Graph {
    db: DatabaseConnection,
    layout: GraphLayout,
    nodes: Table,
}

impl Graph {
    async fn open(settings: &Settings, access: Access, mut options: DagMigration) -> Result<Self> {
        let db = connect::open(&settings.url()?, access).await?;
        if db.get_database_backend() == DbBackend::Postgres {
            options.schema = settings.schema();
        }
        let (mut layout, nodes) = options.layout(&db).await?;
        // No flag can say that there are none, so its absence says nothing.
        layout.edges.triggers = options.triggers || layout.edges.has_triggers(&db).await?;
        Ok(Self { db, layout, nodes })
    }
}
