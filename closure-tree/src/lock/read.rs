//! The transaction of a check, which takes no lock.

use sea_orm::ConnectionTrait;

use super::write::Call;
use crate::connection::{Kind, conclude};
use crate::error::Result;
use crate::tree::Tree;

impl Call<'_> {
    /// Runs `work`. On a pool it reads one snapshot, so writers can neither disturb it nor wait for it.
    pub(crate) async fn in_one_snapshot<R>(
        self,
        work: impl AsyncFnOnce(&Tree<'_>) -> Result<R>,
    ) -> Result<R> {
        let txn = self.db.begin().await?;
        let tree = Tree::new(txn.unchecked(), self.layout)?;
        let restart = tree.sql.dialect.restart_with_one_snapshot();
        if let (Kind::Pool, Some(restart)) = (self.db.kind(), restart) {
            tree.db.execute_unprepared(restart).await?;
        }
        let outcome = match tree.refuse_proxy().await {
            Ok(()) => work(&tree).await,
            Err(error) => Err(error),
        };
        conclude(txn, outcome).await
    }
}
