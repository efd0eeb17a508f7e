//! What a write to the whole table must do for Galera to see its conflict with another node's.

use closure_tree::prelude::*;
use closure_tree_tests::Fixture;
use sea_orm::{ConnectionTrait, DbBackend, Statement, TransactionTrait};

use crate::subjects::tenants::Entity;
use crate::support::{ends, impatient};

/// Two scopes with no lock rows, as after raw inserts, and the lock table's name. Only on MySQL.
async fn unlocked_scopes() -> Option<(Fixture<Entity>, String)> {
    let tree = Fixture::<Entity>::new("a").await;
    tree.grow(Some(1), "b(c)").await;
    tree.raw("DELETE FROM {links}_lock WHERE scope <> 0").await;
    let locks = format!("{}_lock", Entity::layout().closure_table);
    (tree.db().get_database_backend() == DbBackend::MySql).then_some((tree, locks))
}

async fn number(sql: &str, db: &impl ConnectionTrait) -> i64 {
    let row = db.query_one_raw(Statement::from_string(DbBackend::MySql, sql));
    row.await.unwrap().unwrap().try_get_by_index(0).unwrap()
}

#[tokio::test]
async fn it_writes_the_lock_row_of_every_scope_that_has_nodes() {
    let Some((tree, locks)) = unlocked_scopes().await else {
        return;
    };
    Entity::rebuild(tree.db()).await.unwrap();
    let rows = format!("SELECT COUNT(*) FROM {locks} WHERE scope <> 0");
    assert_eq!(number(&rows, tree.db()).await, 2);
}

#[tokio::test]
async fn it_leaves_no_gap_for_the_lock_row_of_a_new_scope() {
    let Some((tree, locks)) = unlocked_scopes().await else {
        return;
    };
    let (other_node, obstacle) = (impatient(&tree.test_db).await, tree.db().begin().await);
    let obstacle = obstacle.unwrap();
    let hold_up = "UPDATE node SET name = 'A' WHERE name = 'a'";
    obstacle.execute_unprepared(hold_up).await.unwrap();
    let dirty = "SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED";
    other_node.execute_unprepared(dirty).await.unwrap();

    let first_write = async {
        let rows = format!("SELECT COUNT(*) FROM {locks} WHERE scope <> 0");
        while number(&rows, &other_node).await == 0 {}
        let insert = format!("INSERT INTO {locks} (scope, version) VALUES (5, 1)");
        let outcome = other_node.execute_unprepared(&insert).await;
        obstacle.rollback().await.map(|()| outcome).unwrap()
    };
    let both = async { tokio::join!(Entity::rebuild(tree.db()), first_write) };
    let (rebuilt, inserted) = ends(both).await;
    rebuilt.unwrap();
    assert!(inserted.unwrap_err().is_retryable());
}
