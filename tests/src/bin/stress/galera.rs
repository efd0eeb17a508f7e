//! The scenario on a cluster, where no row lock reaches another node.

use std::cell::Cell;

use anyhow::{Context, Result, ensure};
use closure_tree::prelude::*;
use closure_tree_tests::Sample;
use futures_util::future::try_join_all;
use sea_orm::DbErr;

use crate::crew::{Crew, Process};
use crate::mariadb;
use crate::server::Server;
use crate::tables::{self, scoped};

/// Each node has a writer in each forest.
pub(crate) async fn run(crew: &Crew, writes: u32) -> Result<String> {
    let mut nodes = mariadb::galera().await?;
    tables::create(&nodes[0].url).await?;
    let scopes = writes.div_ceil(20);
    open_scopes_during_rebuilds(&nodes, scopes.try_into()?).await?;
    for node in &nodes {
        crew.audit(&mariadb::synchronous(node).await?).await?;
    }

    // The server is silent about an abort during a prepare, so one node's writers prepare always.
    let mut urls = nodes.each_ref().map(|node| node.url.clone());
    urls[0] += "&statement-cache-capacity=0";
    let mut processes = crew.start(&urls.each_ref().map(String::as_str), 4, writes.div_ceil(10))?;
    let mut doomed = processes.pop().context("a process for each node")?;
    let [survivors @ .., victim] = &mut nodes;
    let kill = async {
        doomed.wait_for(writes / 5).await?;
        doomed.crash_with(victim).await?;
        Ok(crew.ledger.borrow().acknowledged)
    };
    let (before, _) = tokio::try_join!(
        kill,
        try_join_all(processes.into_iter().map(Process::finish))
    )?;
    // The others may have been nearly done, so fresh writers show that the cluster goes on.
    let fresh = crew.start(&[&urls[0], &urls[1]], 4, writes.div_ceil(40))?;
    try_join_all(fresh.into_iter().map(Process::finish)).await?;
    let after = crew.ledger.borrow().acknowledged - before;
    ensure!(after >= writes / 5, "only {after} writes followed the kill");

    let mut copies = Vec::new();
    for node in survivors {
        copies.push(tables::inspect(&mariadb::synchronous(node).await?).await?);
    }
    ensure!(copies[0] == copies[1], "the nodes differ");
    let ledger = crew.ledger.borrow();
    ledger.audit(copies.remove(0))?;
    Ok(format!(
        "{ledger}, {after} acknowledged after the kill, {scopes} scopes opened during rebuilds"
    ))
}

/// One node makes the first write to scope after scope, whose lock row a rebuild on another node
/// cannot know of. A sound table gives `repair` nothing to do. It leaves the table empty.
async fn open_scopes_during_rebuilds(nodes: &[Server; 3], scopes: i32) -> Result<()> {
    use scoped::Entity;
    let opener = mariadb::synchronous(&nodes[0]).await?;
    let mender = mariadb::synchronous(&nodes[1]).await?;
    let done = Cell::new(false);
    let open = async {
        for tenant in 1..=scopes {
            let node = |key: i32, parent| {
                let active = Entity::with(Entity::fresh("first", parent), "id", key);
                Entity::with(active, "tenant", tenant)
            };
            let pair = [node(-tenant, None), node(tenant, Some(-tenant))];
            while unless_retryable(Entity::insert_nodes(pair.clone(), &opener).await)?.is_none() {}
        }
        done.set(true);
        Ok(())
    };
    let mend = async {
        while !done.get() {
            let repairs = unless_retryable(Entity::repair(&mender).await)?.unwrap_or_default();
            ensure!(repairs.is_empty(), "a sound table was changed: {repairs:?}");
        }
        Ok(())
    };
    tokio::try_join!(open, mend)?;
    tables::inspect(&opener).await?;
    let roots = (1..=scopes).map(|tenant| -tenant);
    Entity::delete_nodes(roots, Dependent::DeleteAll, &opener).await?;
    Ok(())
}

fn unless_retryable<T>(outcome: Result<T, DbErr>) -> Result<Option<T>, DbErr> {
    match outcome {
        Err(error) if error.is_retryable() => Ok(None),
        settled => settled.map(Some),
    }
}
