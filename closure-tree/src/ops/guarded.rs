//! A transaction that does not go on as if nothing had happened once the server has ended it.
//!
//! The server does not always say so. Galera drops the error when it aborts a transaction while a
//! statement is being prepared, and a hook may drop one too. On MySQL and SQLite later statements
//! would then commit one by one, without the lock, and on the servers the COMMIT would succeed.

use std::fmt::{Debug, Display};
use std::future::Future;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};

use async_trait::async_trait;
use sea_orm::{
    AccessMode, ConnectionTrait, DatabaseTransaction, DbBackend, DbErr, ExecResult, IsolationLevel,
    QueryResult, Statement, TransactionError, TransactionOptions, TransactionTrait,
};

use super::Pending;
use super::transaction::{Transaction, conclude, is};
use crate::sql::Dialect;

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

/// The connection of a write and of its hooks.
pub(crate) struct Guarded<T> {
    txn: T,
    /// `None` where `T` may be no transaction at all, as a `Passthrough` is none.
    dialect: Option<Dialect>,
    /// The last use may have ended the transaction: it was not a statement that was seen to succeed.
    in_doubt: AtomicBool,
}

impl<T: Transaction> Guarded<T> {
    pub(super) fn new(txn: T, dialect: Dialect) -> Self {
        Self {
            txn,
            dialect: is::<T, DatabaseTransaction>().then_some(dialect),
            in_doubt: AtomicBool::new(false),
        }
    }

    /// Commits if `outcome` is good and the transaction has lived to see it, and rolls back otherwise.
    pub(super) async fn conclude<R>(self, outcome: Result<R, DbErr>) -> Result<R, DbErr> {
        let outcome = match outcome {
            Ok(value) => self.lend().await.map(|_| value),
            failed => failed,
        };
        conclude(self.txn, outcome).await
    }

    /// The transaction if it is still open, for a use that leaves it in doubt.
    async fn lend(&self) -> Result<&T, DbErr> {
        if self.in_doubt.swap(true, Ordering::Relaxed) && self.dialect.is_some() {
            confirm_open(&self.txn).await?;
        }
        Ok(&self.txn)
    }

    async fn send<R>(
        &self,
        statement: Statement,
        send: for<'t> fn(&'t T, Statement) -> Pending<'t, R>,
    ) -> Result<R, DbErr> {
        let statement = match self.dialect {
            Some(dialect) => dialect.only_in_transaction(statement),
            None => statement,
        };
        let answer = send(self.lend().await?, statement).await?;
        self.in_doubt.store(false, Ordering::Relaxed);
        Ok(answer)
    }
}

#[async_trait]
impl<T: Transaction> ConnectionTrait for Guarded<T> {
    fn get_database_backend(&self) -> DbBackend {
        self.txn.get_database_backend()
    }

    fn support_returning(&self) -> bool {
        self.txn.support_returning()
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        self.send(statement, |txn, sql| txn.execute_raw(sql)).await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        self.lend().await?.execute_unprepared(sql).await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        self.send(statement, |txn, sql| txn.query_one_raw(sql))
            .await
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        self.send(statement, |txn, sql| txn.query_all_raw(sql))
            .await
    }
}

/// A savepoint is the bare type again, so that a hook which writes to its own tree has a finite type.
#[async_trait]
impl<T: Transaction> TransactionTrait for Guarded<T> {
    type Transaction = T::Transaction;

    async fn begin(&self) -> Result<Self::Transaction, DbErr> {
        self.lend().await?.begin().await
    }

    async fn begin_with_config(
        &self,
        level: Option<IsolationLevel>,
        mode: Option<AccessMode>,
    ) -> Result<Self::Transaction, DbErr> {
        self.lend().await?.begin_with_config(level, mode).await
    }

    async fn begin_with_options(
        &self,
        options: TransactionOptions,
    ) -> Result<Self::Transaction, DbErr> {
        self.lend().await?.begin_with_options(options).await
    }

    async fn transaction<F, R, E>(&self, callback: F) -> Result<R, TransactionError<E>>
    where
        F: for<'c> FnOnce(&'c Self::Transaction) -> Work<'c, R, E> + Send,
        R: Send,
        E: Display + Debug + Send,
    {
        self.lend().await?.transaction(callback).await
    }

    async fn transaction_with_config<F, R, E>(
        &self,
        callback: F,
        level: Option<IsolationLevel>,
        mode: Option<AccessMode>,
    ) -> Result<R, TransactionError<E>>
    where
        F: for<'c> FnOnce(&'c Self::Transaction) -> Work<'c, R, E> + Send,
        R: Send,
        E: Display + Debug + Send,
    {
        let txn = self.lend().await?;
        txn.transaction_with_config(callback, level, mode).await
    }
}

type Work<'c, R, E> = Pin<Box<dyn Future<Output = Result<R, E>> + Send + 'c>>;
