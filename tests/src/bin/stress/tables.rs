//! The trees under stress: with a single lock or scopes that lock apart, and with or without
//! `concurrent_inserts`.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow, ensure};
use closure_tree::prelude::*;
use closure_tree_tests::{Sample, create_table, judge, sample};
use sea_orm::{
    ConnectOptions, ConnectionTrait, Database, DatabaseConnection, DbBackend, DbErr,
    IsolationLevel, ModelTrait, Select, TransactionTrait,
};

sample!(@define single, "single", i32, false, position = "pos", depth = "level", children_count = "kids");
sample!(@define scoped, "scoped", i32, false, position = "pos", depth = "level", children_count = "kids", scope = "tenant");
sample!(@define sharing, "sharing", i32, false, position = "pos", depth = "level", children_count = "kids", concurrent_inserts);
sample!(@define sharing_scoped, "sharing_scoped", i32, false, position = "pos", children_count = "kids", scope = "tenant", concurrent_inserts);

/// The parent and the name of each key. No key is in two tables.
pub(crate) type Nodes = BTreeMap<i32, (Option<i32>, String)>;

/// A pool of one connection.
pub(crate) async fn connect(url: &str) -> Result<DatabaseConnection, DbErr> {
    let mut options = ConnectOptions::new(url);
    options
        .max_connections(1)
        .sqlx_logging(false)
        .map_sqlx_sqlite_opts(|sqlite| sqlite.pragma("journal_mode", "WAL"));
    Database::connect(options).await
}

pub(crate) async fn create(url: &str) -> Result<()> {
    async fn one<E: Sample>(db: &DatabaseConnection) -> Result<()> {
        create_table::<E>(db).await;
        Ok(E::create_hierarchy_tables(db).await?)
    }

    let db = &connect(url).await?;
    one::<single::Entity>(db).await?;
    one::<scoped::Entity>(db).await?;
    one::<sharing::Entity>(db).await?;
    one::<sharing_scoped::Entity>(db).await
}

pub(crate) async fn nodes<E: Sample<Key = i32>>(
    select: Select<E>,
    db: &impl ConnectionTrait,
) -> Result<Nodes, DbErr> {
    let node = |model: E::Model| {
        let parent = model.get(E::column("parent_id")).unwrap();
        (model.node_key(), (parent, E::name(&model)))
    };
    Ok(select.all(db).await?.into_iter().map(node).collect())
}

/// Every node in one snapshot, if the oracle and `verify` find every tree sound in it.
pub(crate) async fn inspect(db: &DatabaseConnection) -> Result<Nodes> {
    async fn one<E: Sample<Key = i32>>(
        db: &(impl ConnectionTrait + TransactionTrait),
    ) -> Result<Nodes> {
        judge::<E>(db).await.map_err(|fault| anyhow!(fault))?;
        let report = E::verify(db).await?;
        ensure!(report.is_clean(), "{report:?}");
        Ok(nodes(E::find(), db).await?)
    }

    let has_levels = db.get_database_backend() != DbBackend::Sqlite;
    let level = has_levels.then_some(IsolationLevel::RepeatableRead);
    let txn = db.begin_with_config(level, None).await?;
    let mut nodes = one::<single::Entity>(&txn).await?;
    nodes.extend(one::<scoped::Entity>(&txn).await?);
    nodes.extend(one::<sharing::Entity>(&txn).await?);
    nodes.extend(one::<sharing_scoped::Entity>(&txn).await?);
    txn.commit().await?;
    Ok(nodes)
}
