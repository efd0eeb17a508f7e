//! A graph without its entity, for migrations and tools.

use sea_orm::{ConnectionTrait, DbErr, TransactionTrait};

use super::writes::GraphCall;
use super::{integrity, schema};
use crate::connection::Passthrough;
use crate::integrity::{Repairs, Report};
use crate::layout::GraphLayout;

impl GraphLayout {
    /// As [`DagWrites::create_hierarchy_tables`](crate::DagWrites::create_hierarchy_tables).
    #[tracing::instrument(level = "debug", skip_all, fields(table = self.edges.table))]
    pub async fn create_tables<C: ConnectionTrait + TransactionTrait>(
        &self,
        db: &C,
    ) -> Result<(), DbErr> {
        schema::create(GraphCall::new(db, self), Passthrough::new(db)).await
    }

    /// Drops what [`Self::create_tables`] added, and no user data. It is safe to repeat.
    #[tracing::instrument(level = "debug", skip_all, fields(table = self.edges.table))]
    pub async fn drop_tables(&self, db: &impl ConnectionTrait) -> Result<(), DbErr> {
        schema::remove(Passthrough::new(db), self).await
    }

    /// As [`DagWrites::verify`](crate::DagWrites::verify).
    #[tracing::instrument(level = "debug", skip_all, fields(table = self.edges.table))]
    pub async fn verify(&self, db: &impl TransactionTrait) -> Result<Report, DbErr> {
        integrity::verify(GraphCall::new(db, self)).await
    }

    /// As [`DagWrites::repair`](crate::DagWrites::repair).
    #[tracing::instrument(level = "debug", skip_all, fields(table = self.edges.table))]
    pub async fn repair(&self, db: &impl TransactionTrait) -> Result<Repairs, DbErr> {
        integrity::repair(GraphCall::new(db, self)).await
    }
}
