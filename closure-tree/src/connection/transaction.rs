//! Ending a transaction, and finding out whether the server has ended it.

use sea_orm::{ConnectionTrait, DbErr, TransactionSession};

use crate::sql::Dialect;

/// Commits `txn` if `outcome` is good, and rolls it back otherwise. Returns `outcome`, or the
/// error of the commit.
pub async fn conclude<R>(
    txn: impl TransactionSession,
    outcome: Result<R, DbErr>,
) -> Result<R, DbErr> {
    match outcome {
        Ok(value) => txn.commit().await.map(|()| value),
        Err(error) => Err(roll_back(txn, error).await),
    }
}

/// Rolls back, and returns `error`. A rollback fails when the server has already ended the
/// transaction or the connection, and then `error` is the one that says why.
pub(crate) async fn roll_back<E>(txn: impl TransactionSession, error: E) -> E {
    if let Err(failure) = txn.rollback().await {
        tracing::debug!(%failure, "rollback failed");
    }
    error
}

/// Fails if `txn` is over, or can only be rolled back.
pub(crate) async fn confirm_open(txn: &impl ConnectionTrait) -> Result<(), DbErr> {
    let probe = Dialect::try_from(txn.get_database_backend())?.probe();
    if let Some(sql) = probe.unless_this_fails
        && txn.execute_unprepared(sql).await.is_err()
    {
        return Ok(());
    }
    txn.execute_unprepared(probe.fails).await.map(drop)
}
