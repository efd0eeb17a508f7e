//! `verify` and `repair` of a graph.

use anyhow::Result;
use closure_tree::untyped::GraphLayout;

use super::Graph;
use crate::DagMigration;
use crate::cli::connect::Access;
use crate::cli::report::Subject;
use crate::cli::settings::Settings;
use crate::cli::upkeep::{require_links, require_lock_table};
use crate::cli::{Status, output};

pub(in crate::cli) async fn verify(
    settings: &Settings,
    options: DagMigration,
    json: bool,
) -> Result<Status> {
    let Graph { db, layout, .. } = open(settings, Access::Read, options).await?;
    subject(&layout).print_verdict(&layout.verify(&db).await?, json)
}

pub(in crate::cli) async fn repair(
    settings: &Settings,
    options: DagMigration,
    dry_run: bool,
) -> Result<Status> {
    if dry_run {
        let Graph { db, layout, .. } = open(settings, Access::Read, options).await?;
        return subject(&layout).print_plan(&layout.verify(&db).await?, remedy);
    }
    let Graph { db, layout, .. } = open(settings, Access::Write, options).await?;
    require_lock_table(&db, &layout.edges).await?;
    let repairs = layout.repair(&db).await?;
    db.close().await?;
    let done = match (repairs.links_added, repairs.links_removed) {
        (0, 0) => "no link to repair".to_owned(),
        (added, removed) => format!("{added} links added, {removed} links removed"),
    };
    let subject = subject(&layout);
    output::print(&format!(
        "{}: {done}\n{}",
        subject.table,
        subject.coverage()
    ))?;
    Ok(Status::Done)
}

async fn open(settings: &Settings, access: Access, options: DagMigration) -> Result<Graph> {
    let graph = Graph::open(settings, access, options).await?;
    require_links(&graph.db, &graph.layout.edges).await?;
    Ok(graph)
}

fn subject(GraphLayout { edges, nodes, .. }: &GraphLayout) -> Subject<'_> {
    let flags = vec![
        format!("--nodes={}", nodes.table),
        format!("--parent={}", edges.parent),
        format!("--child={}", edges.key.name()),
    ];
    let table = &edges.table;
    Subject { table, flags }
}

/// No edge is deleted: nothing tells which one of a cycle is wrong, and each may hold other data.
fn remedy(kind: &str) -> &'static str {
    match kind {
        "missing_nodes" => "leave their edges; delete those yourself",
        "cycles" => "refuse, until an edge of each is deleted",
        _ => crate::cli::upkeep::remedy(kind),
    }
}
