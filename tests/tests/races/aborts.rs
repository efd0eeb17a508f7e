//! A transaction that ends unannounced is not acknowledged, and no later statement commits alone.

use async_trait::async_trait;
use closure_tree::prelude::*;
use closure_tree::{Hooks, Retry};
use closure_tree_tests::{Fixture, Sample, is_mariadb, sample};
use sea_orm::{ConnectionTrait, DbBackend, DbErr, Statement, TransactionTrait};

use crate::subjects::ordered;

sample!(
    careless,
    "careless",
    position = "pos",
    scope = "tenant",
    custom_hooks
);

/// Ends the transaction in a statement that succeeds, as Galera does when it drops an abort's error.
async fn abort(db: &impl ConnectionTrait) -> Result<(), DbErr> {
    run("ROLLBACK", db).await
}

/// Ends the transaction with an error, as a deadlock does on MySQL, and goes on.
async fn ignore_a_fatal_error(db: &impl ConnectionTrait) {
    let fatal = db.execute_unprepared("ROLLBACK; DELETE FROM missing");
    fatal.await.unwrap_err();
}

async fn run(sql: &str, db: &impl ConnectionTrait) -> Result<(), DbErr> {
    let statement = Statement::from_string(db.get_database_backend(), sql);
    db.execute_raw(statement).await.map(drop)
}

/// On PostgreSQL this dooms the transaction.
async fn ignore_an_error(db: &impl ConnectionTrait) {
    run("DELETE FROM missing", db).await.unwrap_err();
}

/// Goes wrong as the node's name says.
#[async_trait]
impl Hooks for careless::ActiveModel {
    async fn before_save<C: ConnectionTrait>(self, db: &C, insert: bool) -> Result<Self, DbErr> {
        match self.name.as_ref().as_str() {
            "early" if !insert => abort(db).await?,
            "first" if !insert => ignore_a_fatal_error(db).await,
            _ => {}
        }
        Ok(self)
    }

    async fn after_move<C>(model: &careless::Model, _: Option<i32>, db: &C) -> Result<(), DbErr>
    where
        C: ConnectionTrait + TransactionTrait,
    {
        match &*model.name {
            "last" => ignore_a_fatal_error(db).await,
            "renames" => {
                abort(db).await?;
                run("UPDATE careless SET name = 'renamed'", db).await?;
            }
            "ignores" => ignore_an_error(db).await,
            _ => {}
        }
        Ok(())
    }
}

#[tokio::test]
async fn after_a_silent_abort_the_next_statement_fails_retryably_and_changes_nothing() {
    let forest = "a(early(x),renames(y)),b";
    let tree = Fixture::<careless::Entity>::new(forest).await;
    if !is_mariadb(tree.db()).await {
        return;
    }
    let b = tree.node("b").await;
    for node in tree.nodes(["early", "renames"]).await {
        let on_a_pool = b.add_child(&node, tree.db()).await;
        let once = Retry::new().attempts(1);
        let in_a_transaction = once.run(tree.db(), async |txn| b.add_child(&node, txn).await);
        for error in [on_a_pool, in_a_transaction.await].map(Result::unwrap_err) {
            assert!(error.is_retryable(), "{error}");
        }
        assert_eq!(tree.shape().await, forest);
    }
}

#[tokio::test]
async fn a_write_goes_no_further_than_a_hook_that_ignores_the_end_of_its_transaction() {
    let forest = "a(first(x),last(y)),b";
    let tree = Fixture::<careless::Entity>::new(forest).await;
    let b = tree.node("b").await;
    for node in tree.nodes(["first", "last"]).await {
        b.add_child(&node, tree.db()).await.unwrap_err();
        assert_eq!(tree.shape().await, forest);
    }
}

/// `outcome` is that of moving the second of two roots under `a`, with an error ignored after it.
async fn is_stored_if_acknowledged<E: Sample>(tree: Fixture<E>, outcome: Result<(), DbErr>) {
    let expected = match tree.db().get_database_backend() {
        DbBackend::Postgres => (false, "a,ignores"),
        _ => (true, "a(ignores)"),
    };
    assert_eq!((outcome.is_ok(), &*tree.shape().await), expected);
}

#[tokio::test]
async fn a_hook_that_ignores_an_error_loses_no_acknowledged_write() {
    let tree = Fixture::<careless::Entity>::new("a,ignores").await;
    let [a, node] = tree.nodes(["a", "ignores"]).await;
    let outcome = a.add_child(&node, tree.db()).await.map(drop);
    is_stored_if_acknowledged(tree, outcome).await;
}

#[tokio::test]
async fn a_retried_closure_that_ignores_an_error_loses_no_acknowledged_write() {
    let tree = Fixture::<ordered::Entity>::new("a,ignores").await;
    let [a, node] = tree.nodes(["a", "ignores"]).await;
    let outcome = Retry::new().run(tree.db(), async |txn| {
        a.add_child(&node, txn).await?;
        ignore_an_error(txn).await;
        Ok(())
    });
    let outcome = outcome.await;
    is_stored_if_acknowledged(tree, outcome).await;
}

#[tokio::test]
async fn an_attempt_that_lost_its_transaction_unseen_fails_and_is_not_repeated() {
    let tree = Fixture::<ordered::Entity>::new("a,b").await;
    let [a, b] = tree.nodes(["a", "b"]).await;
    let outcome = Retry::new().run(tree.db(), async |txn| {
        a.add_child(&b, txn).await?;
        ignore_a_fatal_error(txn).await;
        Ok(())
    });
    // The closure's later statements may have committed by themselves.
    assert!(!outcome.await.unwrap_err().is_retryable());
    assert_eq!(tree.shape().await, "a,b");
}
