//! The writes by key.

use closure_tree::prelude::*;
use closure_tree_tests::refusal;
use sea_orm::TransactionTrait;

use crate::support::{DIAMOND, Graph, Sample, cycle, for_each};

for_each!(
    [plain, triggered, hooked],
    [
        a_repeated_write_is_no_error,
        a_cycle_is_refused_with_its_keys,
        a_missing_node_is_refused,
        a_rollback_takes_the_links_along,
    ]
);

async fn a_repeated_write_is_no_error<E: Sample>() {
    let graph = Graph::<E>::new(DIAMOND).await;
    for _ in 0..2 {
        E::node(5).add_parent(1, &graph.db).await.unwrap();
        E::node(4).remove_parent(2, &graph.db).await.unwrap();
        // There is no such edge, although there is the opposite one.
        E::node(3).remove_parent(4, &graph.db).await.unwrap();
        E::node(2).set_parents([6, 3, 6], &graph.db).await.unwrap();
        assert_eq!(
            graph.judge().await,
            [(1, 3), (1, 5), (3, 2), (3, 4), (4, 5), (6, 2)]
        );
    }
    assert_eq!(graph.rows::<i64>("SELECT COUNT(*) FROM EDGES").await, [6]);
    for _ in 0..2 {
        E::node(3).detach(&graph.db).await.unwrap();
        assert_eq!(graph.judge().await, [(1, 5), (4, 5), (6, 2)]);
    }
}

async fn a_cycle_is_refused_with_its_keys<E: Sample>() {
    let graph = Graph::<E>::new(DIAMOND).await;
    let db = &graph.db;
    assert_eq!(cycle(E::node(2).add_parent(5, db).await), [2, 5, 4]);
    assert_eq!(cycle(E::node(9).add_parent(9, db).await), [9]);
    assert_eq!(cycle(E::node(3).set_parents([6, 4], db).await), [3, 4]);
    assert_eq!(
        cycle(E::add_edges([(5, 6), (8, 9), (9, 8)], db).await),
        [9, 8]
    );
    assert_eq!(graph.judge().await, DIAMOND);
}

async fn a_missing_node_is_refused<E: Sample>() {
    let graph = Graph::<E>::new(DIAMOND).await;
    let db = &graph.db;
    let message = |outcome| refusal::<()>(outcome).to_string();
    assert_eq!(
        message(E::node(5).set_parents([1, 99], db).await),
        "parent 99 of node 5 does not exist"
    );
    assert_eq!(
        message(E::node(99).add_parent(1, db).await),
        "node 99 does not exist"
    );
    assert_eq!(
        message(E::node(99).set_parents([], db).await),
        "node 99 does not exist"
    );
    assert_eq!(refusal(E::lock(db).await), TreeError::NoTransaction);
    assert_eq!(graph.judge().await, DIAMOND);
}

async fn a_rollback_takes_the_links_along<E: Sample>() {
    let graph = Graph::<E>::new(DIAMOND).await;
    let txn = graph.db.begin().await.unwrap();
    E::lock(&txn).await.unwrap();
    E::node(6).add_parent(5, &txn).await.unwrap();
    // A refusal leaves the transaction usable.
    assert_eq!(cycle(E::node(4).add_parent(6, &txn).await), [4, 6, 5]);
    assert_eq!(E::node(1).distance_to(6, &txn).await.unwrap(), Some(4));
    txn.rollback().await.unwrap();
    assert_eq!(graph.judge().await, DIAMOND);
}
