//! Settings of a MySQL session.

use closure_tree::prelude::*;
use closure_tree::{Named, Ordered};
use closure_tree_tests::{Fixture, Sample};
use sea_orm::{ConnectionTrait, DbBackend};

use crate::support::{every_write, only_on, ordered, scoped, session, triggered};

async fn works_after<E: Sample<Key = i32> + Ordered + Named>(setting: &str) {
    let tree = Fixture::<E>::new("").await;
    if tree.db().get_database_backend() != DbBackend::MySql {
        return;
    }
    // A trigger keeps the mode in which it was created.
    let db = session(&tree.test_db, setting).await;
    E::layout().drop_tables(&db).await.unwrap();
    E::create_hierarchy_tables(&db).await.unwrap();
    every_write(&tree, &db).await;
}

async fn all_work_after(setting: &str) {
    works_after::<ordered::Entity>(setting).await;
    works_after::<scoped::Entity>(setting).await;
    works_after::<triggered::Entity>(setting).await;
}

#[tokio::test]
async fn not_may_bind_tightly() {
    all_work_after("SET sql_mode = CONCAT(@@sql_mode, ',HIGH_NOT_PRECEDENCE')").await;
}

#[tokio::test]
async fn quotes_and_backslashes_may_be_standard() {
    all_work_after("SET sql_mode = CONCAT(@@sql_mode, ',ANSI,NO_BACKSLASH_ESCAPES')").await;
}

#[tokio::test]
async fn updates_may_have_to_name_a_key() {
    all_work_after("SET sql_safe_updates = 1").await;
}

#[tokio::test]
async fn a_commit_may_begin_the_next_transaction() {
    all_work_after("SET completion_type = 'CHAIN'").await;
}

/// It takes effect only on a server with a binary log, as MySQL has by default.
#[tokio::test]
async fn the_binary_log_may_hold_statements() {
    all_work_after("SET binlog_format = 'STATEMENT'").await;
}

#[tokio::test]
async fn group_replications_conflict_is_retryable() {
    let Some(db) = only_on(DbBackend::MySql).await else {
        return;
    };
    // The state differs between versions.
    for (state, number, due) in [
        ("40000", 3101, true),
        ("HY000", 3101, true),
        ("HY000", 3100, false),
    ] {
        let raise = format!("SIGNAL SQLSTATE '{state}' SET MYSQL_ERRNO = {number}");
        let error = db.execute_unprepared(&raise).await.unwrap_err();
        assert_eq!(error.is_retryable(), due, "{error}");
    }
}
