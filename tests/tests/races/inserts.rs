//! Under `concurrent_inserts` inserts pass each other, and every other write still has the tree alone.

use std::cell::Cell;

use closure_tree::prelude::*;
use closure_tree::{Hooks, Ordered};
use closure_tree_tests::{Fixture, Sample, sample};
use futures_util::future::join_all;
use sea_orm::{
    ActiveModelTrait, ConnectionTrait, DatabaseTransaction, DbBackend, DbErr, EntityTrait,
    IsolationLevel, TransactionTrait,
};

use crate::subjects::{ordered, sharing, sharing_tenants, tenants};
use crate::support::{ends, has_one_writer, impatient, overlap};

sample!(@define bare, "node", i32, false, concurrent_inserts, custom_hooks);
sample!(@define triggered, "node", i32, false, concurrent_inserts, triggers);

impl Hooks for bare::ActiveModel {}

trait Node: Sample<Key = i32> {}

impl<E: Sample<Key = i32>> Node for E {}

/// `forest`, on a database that has several writers.
async fn shared<E: Node>(forest: &str) -> Option<Fixture<E>> {
    Some(Fixture::new(forest).await).filter(|tree| !has_one_writer(tree.db()))
}

async fn add<E: Node>(name: &str, parent: i32, db: &impl TransactionTrait) -> Result<i32, DbErr> {
    let node = E::create(E::fresh(name, Some(parent)), db).await?;
    Ok(node.node_key())
}

/// A transaction at REPEATABLE READ that has taken its snapshot.
async fn with_snapshot<E: Node>(tree: &Fixture<E>) -> DatabaseTransaction {
    let level = Some(IsolationLevel::RepeatableRead);
    let txn = tree.db().begin_with_config(level, None).await.unwrap();
    E::find().all(&txn).await.unwrap();
    txn
}

/// Commits a write that went through. On PostgreSQL one may instead have failed retryably.
async fn settle<T>(outcome: Result<T, DbErr>, txn: DatabaseTransaction) -> bool {
    let Err(error) = outcome else {
        return txn.commit().await.map(|()| true).unwrap();
    };
    assert!(error.is_retryable(), "{error}");
    assert_eq!(txn.get_database_backend(), DbBackend::Postgres, "{error}");
    txn.rollback().await.map(|()| false).unwrap()
}

async fn passes_an_open_insert<E: Node>() {
    let Some(tree) = shared::<E>("a(b,c,d,e)").await else {
        return;
    };
    let [b, c, d, e] = tree
        .nodes(["b", "c", "d", "e"])
        .await
        .map(|node| node.node_key());
    let (holder, db) = (
        tree.db().begin().await.unwrap(),
        impatient(&tree.test_db).await,
    );
    // More inserts than the lock has slots.
    for _ in 0..17 {
        add::<E>("w", b, &holder).await.unwrap();
    }
    add::<E>("x", c, &db).await.unwrap();
    let txn = db.begin().await.unwrap();
    add::<E>("y", d, &txn).await.unwrap();
    txn.commit().await.unwrap();
    let refused = E::node(e).move_to(Place::root(), &db).await.err().unwrap();
    assert!(refused.is_retryable(), "{refused}");
    holder.rollback().await.unwrap();
    assert_eq!(tree.shape().await, "a(b,c(x),d(y),e)");
}

#[tokio::test]
async fn an_insert_passes_an_open_one_and_a_move_waits() {
    passes_an_open_insert::<bare::Entity>().await;
    passes_an_open_insert::<sharing::Entity>().await;
    passes_an_open_insert::<sharing_tenants::Entity>().await;
}

#[tokio::test]
async fn without_positions_inserts_pass_under_one_parent_also_through_the_trait() {
    use bare::Entity as E;
    let Some(tree) = shared::<E>("a").await else {
        return;
    };
    let (a, db) = (tree.key("a").await, impatient(&tree.test_db).await);
    let (holder, txn) = (tree.db().begin().await.unwrap(), db.begin().await.unwrap());
    add::<E>("b", a, &holder).await.unwrap();
    ActiveModelTrait::insert(E::fresh("c", Some(a)), &txn)
        .await
        .unwrap();
    txn.commit().await.unwrap();
    add::<E>("d", a, &db).await.unwrap();
    holder.commit().await.unwrap();
    assert_eq!(tree.shape().await, "a(b,c,d)");
}

async fn siblings_take_turns<E: Node + Ordered>() {
    let Some(tree) = shared::<E>("a(b)").await else {
        return;
    };
    let ([a, b], db) = (tree.nodes(["a", "b"]).await, tree.db());
    let first = db.begin().await.unwrap();
    E::fresh("c", None)
        .insert_at(Place::before(&b), &first)
        .await
        .unwrap();
    let second = E::fresh("d", None).insert_at(Place::before(&b), db);
    overlap(first.commit(), second).await.unwrap();

    let first = db.begin().await.unwrap();
    E::create(E::fresh("r", None), &first).await.unwrap();
    overlap(first.commit(), E::create(E::fresh("s", None), db))
        .await
        .unwrap();
    assert_eq!(tree.shape().await, "a(c,d,b),r,s");

    let late = with_snapshot(&tree).await;
    add::<E>("e", a.node_key(), db).await.unwrap();
    let shape = match settle(add::<E>("f", a.node_key(), &late).await, late).await {
        true => "a(c,d,b,e,f),r,s",
        false => "a(c,d,b,e),r,s",
    };
    assert_eq!(tree.shape().await, shape);
}

#[tokio::test]
async fn inserts_among_the_same_siblings_get_no_twin_position() {
    siblings_take_turns::<sharing::Entity>().await;
    siblings_take_turns::<sharing_tenants::Entity>().await;
}

/// `Mover` is another process's entity for the same table.
async fn a_move_takes_a_new_node_along<E: Node, Mover: Node>() {
    let Some(tree) = shared::<E>("a(b),c,d").await else {
        return;
    };
    let [b, c, d] = tree
        .nodes(["b", "c", "d"])
        .await
        .map(|node| node.node_key());
    let (db, [moved, under_c, under_d]) = (tree.db(), [b, c, d].map(Mover::node));
    let first = db.begin().await.unwrap();
    add::<E>("x", b, &first).await.unwrap();
    overlap(first.commit(), under_c.add_child(&moved, db))
        .await
        .unwrap();
    assert_eq!(tree.shape().await, "a,c(b(x)),d");

    let late = with_snapshot(&tree).await;
    add::<E>("y", b, db).await.unwrap();
    let shape = match settle(under_d.add_child(&moved, &late).await, late).await {
        true => "a,c,d(b(x,y))",
        false => "a,c(b(x,y)),d",
    };
    assert_eq!(tree.shape().await, shape);
}

#[tokio::test]
async fn a_move_with_or_without_the_option_notices_an_insert_that_its_snapshot_lacks() {
    a_move_takes_a_new_node_along::<sharing::Entity, sharing::Entity>().await;
    a_move_takes_a_new_node_along::<sharing::Entity, ordered::Entity>().await;
    a_move_takes_a_new_node_along::<sharing_tenants::Entity, tenants::Entity>().await;
}

async fn an_insert_notices_a_move<E: Node>() {
    let Some(tree) = shared::<E>("a(b(c)),d,e").await else {
        return;
    };
    let ([a, b, c, d, e], db) = (tree.nodes(["a", "b", "c", "d", "e"]).await, tree.db());
    let late = with_snapshot(&tree).await;
    d.add_child(&b, db).await.unwrap();
    let is_made = settle(add::<E>("x", c.node_key(), &late).await, late).await;
    assert_eq!(tree.shape().await.contains("d(b(c(x)))"), is_made);

    // The transaction's own move hides from it that the lock has changed hands.
    let late = with_snapshot(&tree).await;
    a.add_child(&d, db).await.unwrap();
    let both = async {
        e.move_to(Place::root(), &late).await?;
        add::<E>("y", b.node_key(), &late).await
    };
    let is_made = settle(both.await, late).await;
    assert_eq!(tree.shape().await.contains('y'), is_made);

    let late = with_snapshot(&tree).await;
    let unseen = add::<E>("p", e.node_key(), db).await.unwrap();
    let under_unseen = add::<E>("q", unseen, &late).await;
    if db.get_database_backend() == DbBackend::MySql {
        assert!(settle(under_unseen, late).await);
        assert!(tree.shape().await.contains("e(p(q))"));
    }
}

#[tokio::test]
async fn an_insert_behind_an_old_snapshot_links_by_the_present() {
    an_insert_notices_a_move::<bare::Entity>().await;
    an_insert_notices_a_move::<sharing_tenants::Entity>().await;
}

#[tokio::test]
async fn a_writer_that_knows_only_the_locks_own_row_and_an_insert_exclude_each_other() {
    use bare::Entity as E;
    let Some(tree) = shared::<E>("a").await else {
        return;
    };
    let take = "UPDATE node_hierarchies_lock SET version = version + 1 WHERE scope = 0";
    let (a, db) = (tree.key("a").await, impatient(&tree.test_db).await);
    let holder = tree.db().begin().await.unwrap();
    holder.execute_unprepared(take).await.unwrap();
    assert!(add::<E>("b", a, &db).await.unwrap_err().is_retryable());
    holder.rollback().await.unwrap();

    let holder = tree.db().begin().await.unwrap();
    add::<E>("c", a, &holder).await.unwrap();
    assert!(
        db.execute_unprepared(take)
            .await
            .unwrap_err()
            .is_retryable()
    );
    holder.rollback().await.unwrap();
}

#[tokio::test]
async fn inserts_take_turns_until_the_table_is_migrated() {
    let Some(tree) = shared::<ordered::Entity>("a,b").await else {
        return;
    };
    let (a, b) = (tree.key("a").await, tree.key("b").await);
    for is_migrated in [false, true] {
        let (holder, db) = (
            tree.db().begin().await.unwrap(),
            impatient(&tree.test_db).await,
        );
        add::<sharing::Entity>("x", a, &holder).await.unwrap();
        assert_eq!(
            add::<sharing::Entity>("y", b, &db).await.is_ok(),
            is_migrated
        );
        holder.commit().await.unwrap();
        sharing::Entity::create_hierarchy_tables(tree.db())
            .await
            .unwrap();
    }
    assert_eq!(tree.shape().await, "a(x,x),b(y)");
}

async fn inserts_that_mend<E: Node>() {
    let Some(tree) = shared::<E>("a(b,c,d,e,f,g),h").await else {
        return;
    };
    let (h, db) = (tree.key("h").await, tree.db());
    let parents = tree.nodes(["b", "c", "d", "e", "f", "g"]).await;
    tree.raw(&format!("UPDATE node SET parent_id = {h} WHERE name = 'a'"))
        .await;
    let inserts = parents
        .iter()
        .map(|node| add::<E>("x", node.node_key(), db));
    for outcome in ends(join_all(inserts)).await {
        outcome.unwrap();
    }
    assert_eq!(tree.shape().await, "h(a(b(x),c(x),d(x),e(x),f(x),g(x)))");

    tree.raw("UPDATE node SET parent_id = NULL WHERE name = 'a'")
        .await;
    let (holder, txn) = (db.begin().await.unwrap(), db.begin().await.unwrap());
    add::<E>("y", h, &holder).await.unwrap();
    overlap(holder.commit(), add::<E>("z", parents[0].node_key(), &txn))
        .await
        .unwrap();
    txn.commit().await.unwrap();
    assert!(tree.shape().await.contains("b(x,z)"));
}

#[tokio::test]
async fn inserts_that_meet_stale_links_mend_them_without_a_deadlock() {
    inserts_that_mend::<bare::Entity>().await;
    inserts_that_mend::<sharing_tenants::Entity>().await;
}

async fn moves_get_through<E: Node>() {
    let tree = Fixture::<E>::new("a(b,c),d").await;
    let ([a, b, c, d], db) = (tree.nodes(["a", "b", "c", "d"]).await, tree.db());
    let (is_done, inserted) = (&Cell::new(false), &Cell::new(0));
    let inserter = |parent: i32| async move {
        while !is_done.get() {
            add::<E>("x", parent, db).await.unwrap();
            inserted.set(inserted.get() + 1);
        }
    };
    let mover = async {
        for parent in [&d, &a].repeat(5) {
            parent.add_child(&b, db).await.unwrap();
        }
        is_done.set(true);
    };
    let inserters = [b.node_key(), c.node_key()]
        .repeat(4)
        .into_iter()
        .map(inserter);
    ends(async { tokio::join!(join_all(inserters), mover) }).await;
    assert_eq!(tree.shape().await.matches('x').count(), inserted.get());
}

#[tokio::test]
async fn a_stream_of_inserts_does_not_starve_a_move() {
    moves_get_through::<sharing::Entity>().await;
    moves_get_through::<sharing_tenants::Entity>().await;
    moves_get_through::<triggered::Entity>().await;
}

#[tokio::test]
async fn postgres_triggers_let_leaves_pass_and_make_all_else_wait() {
    use triggered::Entity as E;
    let tree = Fixture::<E>::with_foreign_key(None, "a,b").await;
    if tree.db().get_database_backend() != DbBackend::Postgres {
        return;
    }
    let (a, db) = (tree.key("a").await, tree.db());
    let row = |key: i32, name, parent| E::with(E::fresh(name, Some(parent)), "id", key);
    let (holder, hasty) = (db.begin().await.unwrap(), impatient(&tree.test_db).await);
    E::insert(row(10, "c", a)).exec(&holder).await.unwrap();
    E::insert(row(11, "d", a)).exec(&hasty).await.unwrap();
    let child_first = [row(13, "f", 12), row(12, "e", a)];
    E::insert_many(child_first).exec(&hasty).await.unwrap();
    // Its parent is not committed yet, so neither insert would see the other.
    overlap(holder.commit(), E::insert(row(14, "g", 10)).exec(db))
        .await
        .unwrap();
    assert_eq!(tree.shape().await, "a(c(g),d,e(f)),b");

    // The new row takes in an orphan, under which another writer is inserting.
    E::insert(row(21, "i", 20)).exec(db).await.unwrap();
    let holder = db.begin().await.unwrap();
    E::insert(row(22, "j", 21)).exec(&holder).await.unwrap();
    overlap(holder.commit(), E::insert(row(20, "h", 11)).exec(db))
        .await
        .unwrap();
    assert_eq!(tree.shape().await, "a(c(g),d(h(i(j))),e(f)),b");

    let late = with_snapshot(&tree).await;
    E::insert(row(23, "k", 22)).exec(db).await.unwrap();
    let raw_move = late.execute_unprepared("UPDATE node SET parent_id = NULL WHERE id = 21");
    assert!(!settle(raw_move.await, late).await);
}
