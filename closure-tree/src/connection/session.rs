//! A transaction that does not go on as if nothing had happened once the server has ended it.
//!
//! The server does not always say so. Galera drops the error when it aborts a transaction while a
//! statement is being prepared, and a hook may drop one too. On MySQL and SQLite later statements
//! would then commit one by one, without the lock, and on the servers the COMMIT would succeed.

use std::fmt::{Debug, Display};

use std::sync::atomic::{AtomicBool, Ordering};

use async_trait::async_trait;
use sea_orm::{
    AccessMode, ConnectionTrait, DbBackend, ExecResult, IsolationLevel, QueryResult, Statement,
    TransactionError, TransactionOptions, TransactionSession, TransactionTrait,
};

#[cfg(feature = "rbac")]
use super::audited::Audited;
use super::erased::{Kind, Open};
use super::passthrough::{Passthrough, Pending, Work};
use super::transaction::{confirm_open, roll_back};
use crate::error::Result;
use crate::sql::Dialect;

/// The transaction of a write. It is also the connection that the user's hooks get.
pub(crate) struct Session<'t> {
    txn: Box<dyn Open + 't>,

    /// The last use may have ended the transaction: it was not a statement that was seen to succeed.
    in_doubt: AtomicBool,
}

impl<'t> Session<'t> {
    pub(super) fn new(txn: Box<dyn Open + 't>) -> Self {
        let in_doubt = AtomicBool::new(false);
        Self { txn, in_doubt }
    }

    /// The transaction without the checks, for statements before which nothing has been written.
    pub(crate) fn unchecked(&self) -> Passthrough<'_> {
        self.txn.connection()
    }

    /// Only SeaORM's own type is sure to be a transaction. Around anything else, such as a
    /// `Passthrough` on a pool, the checks would fail although nothing has been aborted.
    fn is_checked(&self) -> bool {
        self.txn.kind() == Kind::Transaction
    }

    /// The transaction if it is still open, for a use that leaves it in doubt.
    async fn lend(&self) -> Result<Passthrough<'_>> {
        if self.in_doubt.swap(true, Ordering::Relaxed) && self.is_checked() {
            confirm_open(&self.unchecked()).await?;
        }
        Ok(self.unchecked())
    }

    /// `statement` in a form that fails outside a transaction. So if it succeeds, there is no doubt.
    fn guard(&self, statement: Statement) -> Result<Statement> {
        if !self.is_checked() {
            return Ok(statement);
        }
        let dialect = Dialect::try_from(statement.db_backend)?;
        if dialect.recovers(&statement) {
            self.in_doubt.store(false, Ordering::Relaxed);
        }
        Ok(dialect.only_in_transaction(statement))
    }

    #[cfg(feature = "rbac")]
    fn guard_audited(&self, builder: &impl sea_orm::StatementBuilder) -> Result<Audited> {
        let mut audited = Audited::of(builder, self.get_database_backend());
        audited.statement = self.guard(audited.statement)?;
        Ok(audited)
    }

    /// Sends a `guarded` statement.
    async fn send<S, R>(&self, guarded: S, send: Sender<S, R>) -> Result<R> {
        let answer = send(&self.lend().await?, guarded).await?;
        self.in_doubt.store(false, Ordering::Relaxed);
        Ok(answer)
    }
}

#[async_trait]
impl ConnectionTrait for Session<'_> {
    fn get_database_backend(&self) -> DbBackend {
        self.unchecked().get_database_backend()
    }

    fn support_returning(&self) -> bool {
        self.unchecked().support_returning()
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult> {
        self.send(self.guard(statement)?, |db, sql| db.execute_raw(sql))
            .await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult> {
        self.lend().await?.execute_unprepared(sql).await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>> {
        self.send(self.guard(statement)?, |db, sql| db.query_one_raw(sql))
            .await
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>> {
        self.send(self.guard(statement)?, |db, sql| db.query_all_raw(sql))
            .await
    }

    #[cfg(feature = "rbac")]
    async fn execute<S: sea_orm::StatementBuilder>(&self, statement: &S) -> Result<ExecResult> {
        self.send(self.guard_audited(statement)?, |db, sql| {
            Box::pin(async move { db.execute(&sql).await })
        })
        .await
    }

    #[cfg(feature = "rbac")]
    async fn query_one<S: sea_orm::StatementBuilder>(
        &self,
        statement: &S,
    ) -> Result<Option<QueryResult>> {
        self.send(self.guard_audited(statement)?, |db, sql| {
            Box::pin(async move { db.query_one(&sql).await })
        })
        .await
    }

    #[cfg(feature = "rbac")]
    async fn query_all<S: sea_orm::StatementBuilder>(
        &self,
        statement: &S,
    ) -> Result<Vec<QueryResult>> {
        self.send(self.guard_audited(statement)?, |db, sql| {
            Box::pin(async move { db.query_all(&sql).await })
        })
        .await
    }
}

#[async_trait]
impl TransactionSession for Session<'_> {
    async fn commit(self) -> Result<()> {
        match self.lend().await.map(drop) {
            Ok(()) => self.txn.end(true).await,
            Err(error) => Err(roll_back(self, error).await),
        }
    }

    async fn rollback(self) -> Result<()> {
        self.txn.end(false).await
    }
}

#[async_trait]
impl TransactionTrait for Session<'_> {
    type Transaction = Self;

    async fn begin(&self) -> Result<Self> {
        self.begin_with_config(None, None).await
    }

    async fn begin_with_config(
        &self,
        isolation_level: Option<IsolationLevel>,
        access_mode: Option<AccessMode>,
    ) -> Result<Self> {
        let options = TransactionOptions {
            isolation_level,
            access_mode,
            ..TransactionOptions::default()
        };
        self.begin_with_options(options).await
    }

    async fn begin_with_options(&self, options: TransactionOptions) -> Result<Self> {
        self.lend().await?;
        self.txn.open(options).await.map(Self::new)
    }

    async fn transaction<F, R, E>(&self, callback: F) -> Result<R, TransactionError<E>>
    where
        F: for<'c> FnOnce(&'c Self) -> Work<'c, R, E> + Send,
        R: Send,
        E: Display + Debug + Send,
    {
        self.transaction_with_config(callback, None, None).await
    }

    async fn transaction_with_config<F, R, E>(
        &self,
        callback: F,
        level: Option<IsolationLevel>,
        mode: Option<AccessMode>,
    ) -> Result<R, TransactionError<E>>
    where
        F: for<'c> FnOnce(&'c Self) -> Work<'c, R, E> + Send,
        R: Send,
        E: Display + Debug + Send,
    {
        let txn = self.begin_with_config(level, mode).await?;
        let outcome = callback(&txn).await;
        match outcome {
            Ok(value) => Ok(txn.commit().await.map(|()| value)?),
            Err(error) => Err(TransactionError::Transaction(roll_back(txn, error).await)),
        }
    }
}

type Sender<S, R> = for<'c> fn(&'c Passthrough<'c>, S) -> Pending<'c, R>;
