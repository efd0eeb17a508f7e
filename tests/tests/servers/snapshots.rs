//! Servers that take a transaction's snapshot early, or refuse to write behind it.

use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, Relay, Sample, is_mariadb, refusal};
use sea_orm::{DbBackend, EntityTrait, TransactionTrait};

use crate::support::{ordered, overlap, scoped, session, triggered};

const ISOLATE: &str = "SET innodb_snapshot_isolation = ON";

/// TiDB takes the snapshot at BEGIN. The relay makes MySQL and MariaDB do the same.
async fn sees_the_present_after_an_early_snapshot<E: Sample<Key = i32>>() {
    let tree = Fixture::<E>::new("a,b").await;
    if tree.db().get_database_backend() != DbBackend::MySql {
        return;
    }
    let relay = Relay::with_early_snapshots(tree.test_db.url());
    let ([a, b], db) = (tree.nodes(["a", "b"]).await, relay.connect(1).await);

    let first = tree.db().begin().await.unwrap();
    a.add_child(&b, &first).await.unwrap();
    let second = overlap(first.commit(), b.add_child(&a, &db)).await;
    assert!(matches!(refusal(second), TreeError::Cycle { .. }));

    let first = tree.db().begin().await.unwrap();
    b.move_to(Place::root(), &first).await.unwrap();
    let repairs = overlap(first.commit(), E::repair(&db)).await.unwrap();
    assert!(repairs.is_empty(), "{repairs}");

    // A call that names so many nodes locks the whole table.
    let first = tree.db().begin().await.unwrap();
    a.add_child(&b, &first).await.unwrap();
    let absent = (100..2_200).map(|key| (key, None));
    let moves = [(a.node_key(), Some(b.node_key()))]
        .into_iter()
        .chain(absent);
    refusal(overlap(first.commit(), E::move_many(moves, &db)).await);
    assert_eq!(tree.shape().await, "a(b)");
    assert!(relay.rewritten() > 0);
}

#[tokio::test]
async fn a_snapshot_from_before_the_wait_closes_no_cycle() {
    sees_the_present_after_an_early_snapshot::<ordered::Entity>().await;
    sees_the_present_after_an_early_snapshot::<scoped::Entity>().await;
}

async fn queues_under_snapshot_isolation<E: Sample<Key = i32>>() {
    let tree = Fixture::<E>::new("a,b,c,d").await;
    if !is_mariadb(tree.db()).await {
        return;
    }
    let db = session(&tree.test_db, ISOLATE).await;
    let [a, b, c, d] = tree.nodes(["a", "b", "c", "d"]).await;

    let first = tree.db().begin().await.unwrap();
    a.add_child(&b, &first).await.unwrap();
    overlap(first.commit(), b.add_child(&c, &db)).await.unwrap();

    let (first, second) = (tree.db().begin().await.unwrap(), db.begin().await.unwrap());
    E::find().all(&second).await.unwrap();
    a.add_child(&c, &first).await.unwrap();
    overlap(first.commit(), c.add_child(&d, &second))
        .await
        .unwrap();
    second.commit().await.unwrap();
    assert_eq!(tree.shape().await, "a(b,c(d))");
}

#[tokio::test]
async fn under_snapshot_isolation_writers_queue() {
    queues_under_snapshot_isolation::<ordered::Entity>().await;
    queues_under_snapshot_isolation::<scoped::Entity>().await;
    queues_under_snapshot_isolation::<triggered::Entity>().await;
}

#[tokio::test]
async fn under_snapshot_isolation_a_raw_write_queues_in_its_trigger() {
    let tree = Fixture::<triggered::Entity>::new("a,b").await;
    if !is_mariadb(tree.db()).await {
        return;
    }
    let ([a, b], db) = (
        tree.nodes(["a", "b"]).await,
        session(&tree.test_db, ISOLATE).await,
    );
    let (first, second) = (tree.db().begin().await.unwrap(), db.begin().await.unwrap());
    a.add_child(&b, &first).await.unwrap();
    let row = triggered::Entity::with(triggered::Entity::fresh("c", Some(b.id)), "pos", 0);
    let raw = triggered::Entity::insert(row).exec(&second);
    overlap(first.commit(), raw).await.unwrap();
    second.commit().await.unwrap();
    assert_eq!(tree.shape().await, "a(b(c))");
}

#[tokio::test]
async fn the_callers_own_update_keeps_its_isolation_and_names_the_cause() {
    let tree = Fixture::<ordered::Entity>::new("a").await;
    if !is_mariadb(tree.db()).await {
        return;
    }
    let (a, db) = (tree.node("a").await, session(&tree.test_db, ISOLATE).await);
    let txn = db.begin().await.unwrap();
    ordered::Entity::find().all(&txn).await.unwrap();
    tree.raw("UPDATE node SET name = 'theirs'").await;
    let ours = ordered::Entity::with(a.into(), "name", "ours");
    let error = ours.update(&txn).await.unwrap_err();
    assert!(
        error.is_retryable() && error.to_string().contains("1020"),
        "{error}"
    );
    assert_eq!(tree.shape().await, "theirs");
}
