//! A very large table on PostgreSQL: it is adopted while it is in use, verified, read and written.

mod live;
mod writer;

use std::time::{Duration, Instant};

use closure_tree::prelude::*;
use closure_tree_tests::create_table;
use sea_orm_migration::SchemaManager;
use sea_orm_migration_ext::HierarchyMigration;

use self::writer::{FIRST_KEY, Writer};
use crate::data::Data;
use crate::entities::node::Entity;
use crate::entities::triggered;
use crate::methods::{BY_NAME, Raw, require_clean};
use crate::report::{Report, megabytes};
use crate::sets::Set;
use crate::stage::{Contender, Kind, Stage};
use crate::work::Write;
use crate::{Options, Result, rows, timing};

/// Adopts one copy of `forest` and `copies` of it, and then compares work on the two tables.
pub(crate) async fn run(
    options: &Options,
    url: &str,
    forest: &Data,
    copies: i32,
    report: &mut Report,
) -> Result<()> {
    if !Set::Copies.runs_on(url, true) {
        return Err("--copies needs a PostgreSQL server as its --database".into());
    }
    let script = rows::script(Set::Copies, forest)?;
    let stage = Stage::new(options, url, Set::Copies).await?;
    report.line(&format!("## Adoption on {}\n", stage.version().await?));
    report.line("| Nodes | Step | Time | Heap | A writer's longest wait |\n|--:|---|--:|--:|--:|");
    for contender in stage.contenders.iter().rev() {
        // The small table shows what the usual migration does to writers.
        let is_large = contender.kind == Kind::Library;
        let copies = if is_large { copies } else { 1 };
        fill(&contender.db, forest, copies).await?;
        let mut adoption = Adoption {
            table: contender,
            nodes: forest.nodes.len() * usize::try_from(copies)?,
            report,
        };
        adoption.run(is_large, forest.shape.deepest()).await?;
    }
    report.line("");
    report.heading(&stage, Set::Copies).await?;
    crate::run_rows(options, &stage, Set::Copies, &script.rows, report).await
}

/// Makes the table as an application would have it. The server writes all copies but the first.
async fn fill(db: &Raw, forest: &Data, copies: i32) -> Result<()> {
    let stride = forest.shape.keys().max().unwrap_or(0);
    if i64::from(stride) * i64::from(copies) > i64::from(FIRST_KEY) {
        return Err("the keys of so many copies do not fit an integer".into());
    }
    create_table::<Entity>(&db.0).await;
    db.insert_rows(&forest.nodes).await?;
    db.script(&format!(
        "INSERT INTO node (id, parent_id, name)
         SELECT id + copy * {stride}, parent_id + copy * {stride}, name || ' ' || copy
         FROM generate_series(1, {copies} - 1) copy CROSS JOIN node ORDER BY copy, id"
    ))
    .await?;
    db.script("VACUUM ANALYZE node").await.map(drop)
}

/// The steps that take one table to a verified tree.
struct Adoption<'a> {
    table: &'a Contender,
    nodes: usize,
    report: &'a mut Report,
}

impl Adoption<'_> {
    /// Meanwhile another connection adds and moves rows under `parent` with plain SQL.
    async fn run(&mut self, in_steps: bool, parent: i32) -> Result<()> {
        let Contender { db, method, .. } = self.table;
        let writer = Writer::start(&self.table.url, parent)?;
        let up = async |tree: HierarchyMigration| Ok(tree.up(&SchemaManager::new(&db.0)).await?);
        let tree = HierarchyMigration::new("node");
        if in_steps {
            self.step("index, concurrently", &writer, db.script(live::INDEX))
                .await?;
            self.step("start the log", &writer, db.script(live::START_LOG))
                .await?;
            self.step("migration", &writer, up(tree)).await?;
        } else {
            self.step(
                "migration with triggers, in one step",
                &writer,
                up(tree.triggers()),
            )
            .await?;
        }
        let vacuum = db.script("VACUUM ANALYZE node, node_hierarchies");
        self.step("VACUUM ANALYZE", &writer, vacuum).await?;
        if in_steps {
            self.step("catch up", &writer, live::catch_up(&db.0, false))
                .await?;
            self.step("switch to triggers", &writer, live::catch_up(&db.0, true))
                .await?;
            self.step("drop the log", &writer, db.script(live::DROP_LOG))
                .await?;
        }
        let verify = async { require_clean(triggered::Entity::verify(&db.0).await?) };
        self.step("verify", &writer, verify).await?;
        writer.stop()?;

        // From here on both tables are plain trees, and must give the same answers.
        Entity::create_hierarchy_tables(&db.0).await?;
        method.write(&Write::DeleteAll(FIRST_KEY)).await?;
        db.script(BY_NAME).await.map(drop)
    }

    async fn step<T>(
        &mut self,
        name: &str,
        writer: &Writer,
        work: impl Future<Output = Result<T>>,
    ) -> Result<()> {
        let start = Instant::now();
        let (outcome, memory) = timing::with_heap(work).await;
        outcome.map_err(|error| format!("{name}: {error}"))?;
        let time: Duration = start.elapsed();
        let wait = writer.longest_wait()?;
        self.report.line(&format!(
            "| {} | {name} | {time:.2?} | {} | {wait:.2?} |",
            self.nodes,
            megabytes(memory as f64),
        ));
        Ok(())
    }
}
