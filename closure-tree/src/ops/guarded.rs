//! A transaction that does not go on as if nothing had happened once the server has ended it.
//!
//! The server does not always say so. Galera drops the error when it aborts a transaction while a
//! statement is being prepared, and a hook may drop one too. On MySQL later statements then commit
//! one by one, without the lock, and there and on PostgreSQL the COMMIT succeeds.

use std::fmt::{Debug, Display};
use std::future::Future;
use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering};

use async_trait::async_trait;
use sea_orm::{
    AccessMode, ConnectionTrait, DatabaseTransaction, DbBackend, DbErr, ExecResult, IsolationLevel,
    QueryResult, Statement, TransactionError, TransactionOptions, TransactionTrait,
};

use super::Pending;
use super::transaction::{Transaction, conclude, is};
use crate::sql::Dialect;

/// Fails in a transaction that is over, or that can only be rolled back.
const PROBE: &str = "SAVEPOINT still_open; RELEASE SAVEPOINT still_open";

/// Fails if a COMMIT of `txn` would succeed and store nothing.
pub(crate) async fn confirm_open(txn: &impl ConnectionTrait) -> Result<(), DbErr> {
    txn.execute_unprepared(PROBE).await.map(drop)
}

/// The connection of a write and of its hooks.
pub(crate) struct Guarded<T> {
    txn: T,
    /// `None` where `T` may be no transaction at all, as a `Passthrough` is none.
    dialect: Option<Dialect>,
    /// Statements that were not seen to succeed, and savepoints, whose statements are not seen.
    doubts: AtomicUsize,
}

impl<T: Transaction> Guarded<T> {
    pub(super) fn new(txn: T, dialect: Dialect) -> Self {
        Self {
            txn,
            dialect: is::<T, DatabaseTransaction>().then_some(dialect),
            doubts: AtomicUsize::new(0),
        }
    }

    /// Commits if `outcome` is good and the transaction has lived to see it, and rolls back otherwise.
    pub(super) async fn conclude<R>(self, outcome: Result<R, DbErr>) -> Result<R, DbErr> {
        let doubtful = self.dialect.is_some() && self.doubts.into_inner() > 0;
        let outcome = match outcome {
            Ok(value) if doubtful => confirm_open(&self.txn).await.map(|()| value),
            settled => settled,
        };
        conclude(self.txn, outcome).await
    }

    fn guard(&self, statement: Statement) -> Statement {
        match self.dialect {
            Some(dialect) => dialect.only_in_transaction(statement),
            None => statement,
        }
    }

    /// The transaction, for something that may end it unseen.
    fn unwatched(&self) -> &T {
        self.doubts.fetch_add(1, Ordering::Relaxed);
        &self.txn
    }

    async fn watched<'a, R>(
        &'a self,
        send: impl FnOnce(&'a T) -> Pending<'a, R>,
    ) -> Result<R, DbErr> {
        let answer = send(self.unwatched()).await?;
        self.doubts.fetch_sub(1, Ordering::Relaxed);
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
        let statement = self.guard(statement);
        self.watched(|txn| txn.execute_raw(statement)).await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        self.unwatched().execute_unprepared(sql).await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        let statement = self.guard(statement);
        self.watched(|txn| txn.query_one_raw(statement)).await
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        let statement = self.guard(statement);
        self.watched(|txn| txn.query_all_raw(statement)).await
    }
}

/// A savepoint is the bare type again, so that a hook which writes to its own tree has a finite type.
#[async_trait]
impl<T: Transaction> TransactionTrait for Guarded<T> {
    type Transaction = T::Transaction;

    async fn begin(&self) -> Result<Self::Transaction, DbErr> {
        self.unwatched().begin().await
    }

    async fn begin_with_config(
        &self,
        level: Option<IsolationLevel>,
        mode: Option<AccessMode>,
    ) -> Result<Self::Transaction, DbErr> {
        self.unwatched().begin_with_config(level, mode).await
    }

    async fn begin_with_options(
        &self,
        options: TransactionOptions,
    ) -> Result<Self::Transaction, DbErr> {
        self.unwatched().begin_with_options(options).await
    }

    async fn transaction<F, R, E>(&self, callback: F) -> Result<R, TransactionError<E>>
    where
        F: for<'c> FnOnce(&'c Self::Transaction) -> Work<'c, R, E> + Send,
        R: Send,
        E: Display + Debug + Send,
    {
        self.unwatched().transaction(callback).await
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
        let txn = self.unwatched();
        txn.transaction_with_config(callback, level, mode).await
    }
}

type Work<'c, R, E> = Pin<Box<dyn Future<Output = Result<R, E>> + Send + 'c>>;
