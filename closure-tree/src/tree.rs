//! One tree on one connection: what every step of a write is given.

use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;

use sea_orm::{ConnectionTrait, DbErr, ExecResult, QueryResult, Statement, Value};

use crate::connection::{Access, Passthrough, Right, may_be_proxy};
use crate::error::Result;
use crate::layout::Layout;
use crate::sql::Sql;
use crate::sql::write::{Action, Snapshot, Source};

/// What the database's triggers keep. The database decides that, whatever the entity says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Triggered {
    pub(crate) links: bool,
    pub(crate) counts: bool,
}

/// Which of the tree's columns the user has put in a unique index.
#[derive(Clone, Copy)]
pub(crate) struct Uniques {
    pub(crate) position: bool,
    /// Only known on a database that needs a savepoint to survive the index's refusal.
    pub(crate) parent: bool,
}

/// The locks that an insert shares with others.
pub(crate) struct Share {
    pub(crate) locks: Vec<i64>,
    /// What the transaction's snapshot may be, before a lock has told more.
    pub(crate) at_worst: Snapshot,
    /// Whether the transaction is the insert's own.
    pub(crate) can_restart: bool,
    /// Whether a later lock has shown that the snapshot is old.
    pub(crate) snapshot_lags: AtomicBool,
}

/// What a write has found out, and need not ask again.
#[derive(Default)]
pub(crate) struct Notes {
    /// Keys that no node had when the locks were taken. A node that turns up later is not covered by
    /// those locks, so it still counts as missing.
    pub(crate) absent: Vec<Value>,
    pub(crate) triggered: OnceLock<Triggered>,
    pub(crate) uniques: OnceLock<Uniques>,
    pub(crate) share: Option<Share>,
    pub(crate) sort_key_limit: OnceLock<usize>,
    /// Whether it has changed a sort key, so that a row that it read earlier may be out of date.
    pub(crate) wrote_sort_keys: AtomicBool,
}

/// A tree's layout, its statements, and the connection that runs them.
#[derive(Clone, Copy)]
pub(crate) struct Tree<'a> {
    pub(crate) db: Passthrough<'a>,
    pub(crate) layout: &'a Layout,
    pub(crate) sql: Sql<'a>,
    /// `None` outside a write.
    pub(crate) notes: Option<&'a Notes>,
    /// What the user must be allowed to do to the node table.
    pub(crate) right: Right,
}

impl<'a> Tree<'a> {
    /// The tree on `db`, with no lock.
    pub(crate) fn new(db: Passthrough<'a>, layout: &'a Layout) -> Result<Self> {
        let sql = Sql::new(layout, db.get_database_backend().try_into()?);
        Ok(Self {
            db,
            layout,
            sql,
            notes: None,
            right: Right::Select,
        })
    }

    /// The same tree, in a transaction that has this `snapshot`.
    pub(crate) fn seen_from(mut self, snapshot: Snapshot) -> Self {
        self.sql.snapshot = snapshot;
        self
    }

    /// The same tree, for a step that needs this `right` of the user.
    pub(crate) fn needing(self, right: Right) -> Self {
        Self { right, ..self }
    }

    fn access(&self) -> Access<'a> {
        let (schema, table) = (self.layout.schema.as_deref(), &self.layout.table);
        Access {
            schema,
            table,
            right: self.right,
        }
    }

    /// Refuses a `ProxyDatabase`. That takes a statement, but only where SeaORM has its feature `proxy`.
    pub(crate) async fn refuse_proxy(&self) -> Result<()> {
        let probe = || self.db.query_with(self.sql.one_row(), self.access());
        if may_be_proxy(None) && may_be_proxy(probe().await?.first()) {
            let (db, ctx) = ("ProxyDatabase", "closure-tree's writes");
            return Err(DbErr::BackendNotSupported { db, ctx });
        }
        Ok(())
    }

    /// What the write shares with other inserts. `None` if it has its locks alone.
    pub(crate) fn share(&self) -> Option<&'a Share> {
        self.notes?.share.as_ref()
    }

    /// What the triggers keep, if the write has found that out.
    pub(crate) fn triggered(&self) -> Option<Triggered> {
        self.notes?.triggered.get().copied()
    }

    /// Whether triggers write the links. Until the database has told, the entity is believed.
    pub(crate) fn has_triggers(&self) -> bool {
        self.triggered()
            .map_or(self.layout.triggers, |kept| kept.links)
    }

    /// Runs `statement`, and returns the number of rows that it wrote.
    pub(crate) async fn run(&self, statement: Statement) -> Result<u64> {
        Ok(self
            .execute(self.sql.confine(statement))
            .await?
            .rows_affected())
    }

    pub(crate) async fn execute(&self, statement: Statement) -> Result<ExecResult> {
        let statement = self.sql.dialect.without_safeguards(statement);
        self.db.execute_with(statement, self.access()).await
    }

    /// Runs a write that holds no lock, as the session's settings would have the caller's own run.
    pub(crate) async fn execute_as_caller(&self, statement: Statement) -> Result<ExecResult> {
        self.db.execute_with(statement, self.access()).await
    }

    pub(crate) async fn query(&self, statement: Statement) -> Result<Vec<QueryResult>> {
        let statement = self.sql.dialect.without_safeguards(statement);
        self.db.query_with(statement, self.access()).await
    }

    /// Whether `statement` returns a row.
    pub(crate) async fn finds(&self, statement: Statement) -> Result<bool> {
        Ok(!self.query(statement).await?.is_empty())
    }

    /// The first column of the first row, if there is one and it is not NULL.
    pub(crate) async fn number(&self, statement: Statement) -> Result<Option<i64>> {
        let rows = self.query(statement).await?;
        rows.first().map_or(Ok(None), |row| row.try_get_by_index(0))
    }

    /// Runs `statement` on as few parts of `keys` as the parameter limit allows, and decodes each row.
    pub(crate) async fn query_by_keys<R>(
        &self,
        keys: &[Value],
        statement: impl Fn(&[Value]) -> Statement,
        decode: fn(&Layout, &QueryResult) -> Result<R>,
    ) -> Result<Vec<R>> {
        let mut decoded = Vec::new();
        for chunk in self.sql.chunks(keys, 1) {
            for row in self.query(statement(chunk)).await? {
                decoded.push(decode(self.layout, &row)?);
            }
        }
        Ok(decoded)
    }

    /// `source`, as a list if it asks to be read ahead.
    pub(crate) async fn read_ahead(&self, source: Source) -> Result<Source> {
        match self.sql.read_ahead(&source) {
            Some(select) => source.having_read(self.layout, &self.query(select).await?),
            None => Ok(source),
        }
    }

    /// Performs `action` for each row of `source`, and returns the number of rows that it wrote.
    pub(crate) async fn write(&self, action: &Action, source: Source) -> Result<u64> {
        let mut written = 0;
        for statement in self.sql.perform(action, &self.read_ahead(source).await?)? {
            written += self.run(statement).await?;
        }
        Ok(written)
    }

    /// As [`Self::write`], for one source after the other.
    pub(crate) async fn write_all(
        &self,
        action: &Action,
        sources: impl IntoIterator<Item = Source>,
    ) -> Result<()> {
        for source in sources {
            self.write(action, source).await?;
        }
        Ok(())
    }
}
