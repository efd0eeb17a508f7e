//! Locking the whole of a table.

use sea_orm::Statement;

use crate::error::Result;
use crate::layout::ScopeValues;
use crate::sql::write::Snapshot;
use crate::thresholds::thresholds;
use crate::tree::Tree;

/// Takes the lock of a table whose scopes, if any, have no locks of their own.
pub(crate) async fn lock_undivided(tree: &Tree<'_>, snapshot: Snapshot) -> Result<()> {
    let marks = snapshot == Snapshot::MaybeStale;
    if let Some(take) = tree.sql.slots().take_table(marks)
        && tree.execute(take).await?.rows_affected() > 0
    {
        return Ok(());
    }
    create_row(tree).await
}

/// Takes the table's lock, and creates its row if need be.
pub(super) async fn create_row(tree: &Tree<'_>) -> Result<()> {
    let upsert = tree.sql.lock_scopes(&[(0, 0)], Snapshot::Current)?;
    tree.run(upsert).await.map(drop)
}

/// Takes the table's lock and that of every scope. `named` are scopes that may have no node yet.
pub(super) async fn lock(tree: &Tree<'_>, named: &[ScopeValues], snapshot: Snapshot) -> Result<()> {
    let sql = tree.sql;
    if let Some(queue) = sql.dialect.queue_for_table(&tree.layout.locks()) {
        tree.execute(queue).await?;
    }
    let mut seen = None;
    if snapshot == Snapshot::MaybeStale {
        // The wait comes first, since the plain read may be what takes the snapshot.
        tree.query(sql.await_table_lock()).await?;
        seen = tree.number(sql.table_lock_version()).await?;
    }
    tree.run(sql.lock_scopes(&[(0, seen.unwrap_or(0))], snapshot)?)
        .await?;
    tree.run(sql.lock_every_scope(snapshot)).await?;

    // That UPDATE passes over a lock row that is newer than our snapshot, or that another node of
    // Galera is inserting. An INSERT of the same key conflicts with it.
    create(tree, sql.missing_locks_of_nodes()).await?;
    for scopes in named.chunks(thresholds().locked_apart) {
        create(tree, sql.missing_locks_of(scopes)).await?;
    }
    Ok(())
}

/// Waits for the table's lock in a transaction that has read nothing yet, and says what its snapshot
/// shows. InnoDB takes that at the first read, but TiDB has taken it at BEGIN.
pub(super) async fn snapshot_after_wait(tree: &Tree<'_>) -> Result<Snapshot> {
    tree.query(tree.sql.await_table_lock()).await?;
    Ok(match tree.number(tree.sql.snapshot_lags()).await? {
        Some(0) => Snapshot::Current,
        _ => Snapshot::MaybeStale,
    })
}

/// Takes the locks whose keys `missing` selects.
async fn create(tree: &Tree<'_>, missing: Statement) -> Result<()> {
    let rows = tree.query(missing).await?;
    let locks = rows.iter().map(|row| Ok((row.try_get_by_index(0)?, 0)));
    let locks: Vec<(i64, i64)> = locks.collect::<Result<_>>()?;
    for locks in tree.sql.chunks(&locks, 2) {
        tree.run(tree.sql.lock_scopes(locks, Snapshot::Current)?)
            .await?;
    }
    Ok(())
}
