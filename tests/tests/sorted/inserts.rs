//! What an insert does to the keys of other nodes.

use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, Sample};
use futures_util::future::try_join_all;
use sea_orm::{ActiveModelTrait, TransactionTrait};

use crate::support::{checked, ordered, plain, shared, sort_keys};

type E = ordered::Entity;

/// Inserts `count` nodes between `b` and `d`, each after the one before or, where `turns` says so,
/// ahead of it. Returns how often that changed the key of `d`, and the length of the longest key.
async fn fill_gap(count: usize, turns: fn(usize) -> bool) -> (usize, usize) {
    let tree = Fixture::<E>::new("a(b(c),d(e))").await;
    let [mut last, mut d] = tree.nodes(["b", "d"]).await;
    let (txn, mut relabellings, mut longest) = (tree.db().begin().await.unwrap(), 0, 0);
    for nth in 0..count {
        let place = if turns(nth) {
            Place::before(&last)
        } else {
            Place::after(&last)
        };
        last = E::fresh(&format!("n{nth}"), None)
            .insert_at(place, &txn)
            .await
            .unwrap();
        longest = longest.max(last.thread.as_ref().unwrap().len());
        let now = last
            .siblings_after()
            .all(&txn)
            .await
            .unwrap()
            .pop()
            .unwrap();
        relabellings += usize::from(now.thread != d.thread);
        d = now;
    }
    txn.commit().await.unwrap();
    checked(&tree).await;
    (relabellings, longest)
}

/// With `GAP_INSERTS=10000` this takes minutes, most of it to keep the positions.
#[tokio::test]
async fn inserts_into_one_gap_keep_short_keys_and_rewrite_none() {
    let count = std::env::var("GAP_INSERTS").map_or(80, |text| text.parse().unwrap());
    let (relabellings, longest) = fill_gap(count, |_| false).await;
    assert!(
        relabellings == 0 && longest <= 10,
        "{relabellings}, {longest}"
    );
}

#[tokio::test]
async fn a_zigzag_is_relabelled_now_and_then() {
    let (relabellings, longest) = fill_gap(80, |nth| nth % 2 == 1).await;
    assert!(
        (1..=5).contains(&relabellings) && longest <= 25,
        "{relabellings}, {longest}"
    );
}

#[tokio::test]
async fn a_key_that_sorts_among_its_siblings_leaves_theirs_alone() {
    type E = plain::Entity;
    let tree = Fixture::<E>::new("").await;
    for id in [50, 70, 60, 10, 65] {
        let before = sort_keys::<E>(tree.db()).await;
        let row = E::with(E::fresh(&format!("n{id}"), None), "id", id);
        E::create(row, tree.db()).await.unwrap();
        let mut after = sort_keys::<E>(tree.db()).await;
        after.remove(&format!("n{id}"));
        assert_eq!(before, after);
    }
    // PostgreSQL generates a key below those that were given, and the others one above.
    let generated = E::create(E::fresh("new", None), tree.db()).await.unwrap();
    assert_eq!(generated, tree.node("new").await);
    assert_eq!(
        checked(&tree).await.replace("new", "").trim_matches(','),
        "n10,n50,n60,n65,n70"
    );
}

#[tokio::test]
async fn racing_inserts_through_the_trait_end_with_keys_of_their_own() {
    type E = plain::Entity;
    let tree = Fixture::<E>::new("a(b)").await;
    let a = tree.key("a").await;
    let row = |nth| E::fresh(&format!("n{nth}"), Some(a));
    // On a pool the trait's methods hold no lock, and are right only for a single writer.
    let inserts = (0..8).map(async |nth| {
        let txn = sea_orm::TransactionTrait::begin(tree.db()).await?;
        ActiveModelTrait::insert(row(nth), &txn).await?;
        txn.commit().await
    });
    try_join_all(inserts).await.unwrap();
    assert_eq!(checked(&tree).await.matches('n').count(), 8);
}

#[tokio::test]
async fn inserts_that_share_the_lock_take_distinct_keys_also_while_one_relabels() {
    type E = shared::Entity;
    let tree = Fixture::<E>::new("a(b(c),d)").await;
    let [a, b, c] = tree.nodes(["a", "b", "c"]).await.map(|node| Some(node.id));
    tree.raw("UPDATE {table} SET thread = '' WHERE name = 'd'")
        .await;
    tree.raw("UPDATE {table} SET thread = '34' WHERE name = 'b'")
        .await;
    let row = |nth: usize| E::fresh(&format!("n{nth}"), [a, b, c, None][nth % 4]);
    try_join_all((0..24).map(|nth| E::create(row(nth), tree.db())))
        .await
        .unwrap();
    assert_eq!(checked(&tree).await.matches('n').count(), 24);
}
