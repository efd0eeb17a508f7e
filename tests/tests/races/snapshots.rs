//! A writer whose snapshot is older than the lock gets the right result or a retryable error.

use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, Sample, refusal};
use fastrand::Rng;
use sea_orm::{
    ActiveModelTrait, DatabaseTransaction, DbBackend, DbErr, IsolationLevel, Set, TransactionTrait,
};

use crate::subjects::{Subject, ordered, shallow, tenants, triggered};
use crate::support::overlap;
use crate::workload::{Op, Refusal, Way, perform, read};

/// In each round a transaction reads, others commit behind its back, and then it writes twice.
async fn every_write_sees_the_present<E: Subject>(level: IsolationLevel) {
    let tree = Fixture::<E>::new("a(b(c,d),e),f(g)").await;
    let (db, mut random) = (tree.db(), Rng::with_seed(7));
    let mut model = read::<E>(db).await.unwrap();
    for _ in 0..40 {
        let txn = db.begin_with_config(Some(level), None).await.unwrap();
        let mut seen = read::<E>(&txn).await.unwrap();
        for _ in 0..8 {
            let op = model.draw_from(&mut random);
            if op.is_safe_on_a_pool() && model.apply(&op).is_ok() {
                perform::<E>(&op, db).await.unwrap();
            }
        }

        let (mut late, mut ops, mut lost) = (model.clone(), Vec::new(), false);
        while ops.len() < 2 && !lost {
            let op = late.draw_from(&mut random);
            if matches!(op, Op::Unhooked(..)) {
                continue;
            }
            // With scopes, PostgreSQL cannot find the lock of a node that the snapshot lacks.
            let unseen = db.get_database_backend() == DbBackend::Postgres
                && !E::layout().scope.is_empty()
                && seen
                    .apply(&op)
                    .is_err_and(|due| due.contains(&Refusal::NotFound));
            let unread = db.get_database_backend() == DbBackend::MySql
                && op
                    .reads_back()
                    .is_some_and(|key| seen.rows().iter().all(|row| row.key != key));
            match (late.apply(&op), perform::<E>(&op, &txn).await) {
                (_, Err(DbErr::RecordNotFound(_))) if unread => lost = true,
                (_, Err(error)) if error.is_retryable() => lost = true,
                (_, Err(error)) if unseen && Refusal::of(&error) == Some(Refusal::NotFound) => {
                    lost = true
                }
                (Ok(()), Ok(())) => {}
                (Err(due), Err(error)) if Refusal::of(&error).is_some_and(|r| due.contains(&r)) => {
                }
                (due, got) => panic!("{op:?} after {ops:?}: expected {due:?}, got {got:?}"),
            }
            ops.push(op);
        }
        if lost {
            txn.rollback().await.unwrap();
        } else {
            txn.commit().await.unwrap();
            model = late;
        }
        assert_eq!(read::<E>(db).await.unwrap().rows(), model.rows(), "{ops:?}");
        tree.shape().await;
    }
}

#[tokio::test]
async fn under_one_lock() {
    every_write_sees_the_present::<ordered::Entity>(IsolationLevel::RepeatableRead).await;
}

#[tokio::test]
async fn under_the_locks_of_scopes() {
    every_write_sees_the_present::<tenants::Entity>(IsolationLevel::RepeatableRead).await;
    every_write_sees_the_present::<tenants::Entity>(IsolationLevel::ReadCommitted).await;
}

#[tokio::test]
async fn with_hooks() {
    every_write_sees_the_present::<shallow::Entity>(IsolationLevel::RepeatableRead).await;
}

#[tokio::test]
async fn with_triggers() {
    every_write_sees_the_present::<triggered::Entity>(IsolationLevel::RepeatableRead).await;
}

#[tokio::test]
async fn a_save_that_changes_nothing_does_not_bring_back_the_snapshots_row() {
    for way in [Way::Inherent, Way::Trait] {
        let tree = Fixture::<ordered::Entity>::new("a(x),b").await;
        let ([b, x], db) = (tree.nodes(["b", "x"]).await, tree.db());
        let level = Some(IsolationLevel::RepeatableRead);
        let txn = db.begin_with_config(level, None).await.unwrap();
        read::<ordered::Entity>(&txn).await.unwrap();
        b.add_child(&x, db).await.unwrap();

        let same = ordered::ActiveModel {
            id: Set(x.id),
            name: Set(x.name),
            ..Default::default()
        };
        let saved = match way {
            Way::Inherent => same.update(&txn).await,
            Way::Trait => ActiveModelTrait::update(same, &txn).await,
        };
        match saved {
            Ok(x) => {
                assert_eq!(x.parent_id, Some(b.id));
                txn.commit().await.unwrap();
            }
            Err(error) => assert!(error.is_retryable(), "{error}"),
        }
        assert_eq!(tree.shape().await, "a,b(x)");
    }
}

#[tokio::test]
async fn what_is_read_after_waiting_for_a_lock_is_the_present() {
    for whole_table in [false, true] {
        let tree = Fixture::<tenants::Entity>::new("a,b").await;
        let ([a, b], db) = (tree.nodes(["a", "b"]).await, tree.db());
        let writer = db.begin().await.unwrap();
        a.add_child(&b, &writer).await.unwrap();
        let txn = db.begin().await.unwrap();
        let lock = match whole_table {
            true => tenants::Entity::lock(&txn),
            false => tenants::Entity::in_scope(None).lock(&txn),
        };
        overlap(writer.commit(), lock).await.unwrap();
        assert!(!a.is_leaf(&txn).await.unwrap());
    }
}

/// `a,b` in a scope that has no lock row, as after a migration, and a transaction that has read them.
async fn unlocked_scope() -> (Fixture<tenants::Entity>, DatabaseTransaction) {
    let tree = Fixture::<tenants::Entity>::new("a,b").await;
    tree.raw("DELETE FROM {links}_lock WHERE scope <> 0").await;
    let level = Some(IsolationLevel::RepeatableRead);
    let txn = tree.db().begin_with_config(level, None).await.unwrap();
    read::<tenants::Entity>(&txn).await.unwrap();
    (tree, txn)
}

#[tokio::test]
async fn the_whole_tables_lock_notices_the_first_write_to_a_scope() {
    let (tree, txn) = unlocked_scope().await;
    let [a, b] = tree.nodes(["a", "b"]).await;
    a.add_child(&b, tree.db()).await.unwrap();
    match tenants::Entity::lock(&txn).await {
        Ok(()) => assert_eq!(tree.db().get_database_backend(), DbBackend::MySql),
        Err(error) => return assert!(error.is_retryable(), "{error}"),
    }
    assert!(matches!(
        refusal(b.add_child(&a, &txn).await),
        TreeError::Cycle { .. }
    ));
}

#[tokio::test]
async fn a_batch_that_locks_the_whole_table_notices_the_first_node_of_a_scope() {
    use tenants::Entity;
    let (tree, txn) = unlocked_scope().await;
    let root = |tenant: i32| Entity::with(Entity::fresh("x", None), "tenant", tenant);
    root(7).insert(tree.db()).await.unwrap();
    match Entity::insert_nodes((0..2_500).map(root), &txn).await {
        Ok(_) => txn.commit().await.unwrap(),
        Err(error) => return assert!(error.is_retryable(), "{error}"),
    }
    assert_eq!(tree.db().get_database_backend(), DbBackend::MySql);
    tree.shape().await;
}

#[tokio::test]
async fn taking_the_whole_tables_lock_does_not_hide_its_last_holder() {
    let (tree, txn) = unlocked_scope().await;
    let [a, b] = tree.nodes(["a", "b"]).await;
    tree.raw(&format!(
        "UPDATE {{table}} SET parent_id = {} WHERE name = 'b'",
        a.id
    ))
    .await;
    tenants::Entity::rebuild(tree.db()).await.unwrap();
    let cycle = async {
        tenants::Entity::lock(&txn).await?;
        b.add_child(&a, &txn).await
    };
    let error = cycle.await.unwrap_err();
    assert!(
        error.is_retryable() || matches!(error.tree_err(), Some(TreeError::Cycle { .. })),
        "{error}"
    );
}

async fn a_path_is_not_created_twice<E: Subject>(level: IsolationLevel) {
    let tree = Fixture::<E>::new("").await;
    let db = tree.db();
    if (db.get_database_backend(), level) == (DbBackend::MySql, IsolationLevel::Serializable) {
        // There the read itself locks, so no write can get behind its back.
        return;
    }
    let path = || vec![E::fresh("a", None), E::fresh("b", None)];
    let txn = db.begin_with_config(Some(level), None).await.unwrap();
    read::<E>(&txn).await.unwrap();
    let first = E::path(None, path(), db).await.unwrap();
    match E::path(None, path(), &txn).await {
        Ok(second) => assert_eq!(second.node_key(), first.node_key()),
        Err(error) => assert!(error.is_retryable(), "{error}"),
    }
    txn.commit().await.unwrap();
    assert_eq!(tree.shape().await, "a(b)");
}

#[tokio::test]
async fn a_path_made_behind_a_transactions_back_is_not_made_again() {
    use IsolationLevel::{ReadCommitted, RepeatableRead, Serializable};
    for level in [ReadCommitted, RepeatableRead, Serializable] {
        a_path_is_not_created_twice::<ordered::Entity>(level).await;
        a_path_is_not_created_twice::<tenants::Entity>(level).await;
    }
}
