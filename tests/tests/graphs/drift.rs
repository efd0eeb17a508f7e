//! After writes that ran no hooks, where there are no triggers.

use closure_tree::prelude::*;
use sea_orm::ActiveModelBehavior;
use sea_orm::entity::prelude::*;

use crate::entities::{keyed, plain};
use crate::support::{DIAMOND, Graph, cycle};

use plain::Entity;

#[tokio::test]
async fn a_write_closes_no_cycle_through_edges_that_the_links_lack() {
    let graph = Graph::<Entity>::new([(1, 2), (4, 5)]).await;
    graph.sql("INSERT INTO EDGES VALUES (2, 3), (3, 4)").await;
    assert_eq!(
        cycle(Entity::node(1).add_parent(5, &graph.db).await),
        [1, 5, 4, 3, 2]
    );
    Entity::node(6).add_parent(5, &graph.db).await.unwrap();
    assert_eq!(graph.judge().await.len(), 5);

    graph.sql("DELETE FROM LINKS").await;
    assert_eq!(
        cycle(Entity::node(4).add_parent(6, &graph.db).await),
        [4, 6, 5]
    );
}

#[tokio::test]
async fn a_link_whose_edge_is_gone_makes_no_cycle() {
    let graph = Graph::<Entity>::new([(1, 2), (2, 3), (3, 4)]).await;
    graph.sql("DELETE FROM EDGES WHERE parent_id <> 2").await;
    Entity::add_edges([(4, 1), (3, 4)], &graph.db)
        .await
        .unwrap();
    assert_eq!(graph.judge().await, [(2, 3), (3, 4), (4, 1)]);
}

#[tokio::test]
async fn a_stored_cycle_is_named_and_can_be_broken() {
    let graph = Graph::<Entity>::new(DIAMOND).await;
    let db = &graph.db;
    graph.sql("INSERT INTO EDGES VALUES (5, 2)").await;
    assert_eq!(
        graph.report().await,
        "9 nodes, damaged\n  cycles: 3, at [2, 5, 4]"
    );
    assert_eq!(cycle(Entity::repair(db).await), [2, 5, 4]);
    assert_eq!(cycle(Entity::sync([2], db).await), [2, 5, 4]);
    assert_eq!(
        graph.keys(Entity::node(1).descendants()).await,
        [2, 3, 4, 5]
    );

    Entity::node(4).remove_parent(3, db).await.unwrap();
    Entity::node(4).remove_parent(2, db).await.unwrap();
    assert_eq!(graph.judge().await, [(1, 2), (1, 3), (4, 5), (5, 2)]);
}

#[tokio::test]
async fn verify_names_each_fault_and_repair_writes_only_those() {
    let graph = Graph::<Entity>::new(DIAMOND).await;
    assert!(Entity::repair(&graph.db).await.unwrap().is_empty());
    graph
        .sql("DELETE FROM LINKS WHERE ancestor_id = 2 AND descendant_id = 5")
        .await;
    graph
        .sql("UPDATE LINKS SET generations = 7 WHERE ancestor_id = 1 AND descendant_id = 4")
        .await;
    graph
        .sql("INSERT INTO LINKS VALUES (1, 77, 1), (3, 77, 5)")
        .await;
    let faults = "missing links: 1, at [5]\n  extra links: 2, at [77]\n  wrong links: 1, at [4]";
    assert_eq!(
        graph.report().await,
        format!("9 nodes, damaged\n  {faults}")
    );
    let done = Entity::repair(&graph.db).await.unwrap();
    assert_eq!((done.links_added, done.links_removed), (2, 3));
    assert_eq!(graph.judge().await, DIAMOND);
}

#[tokio::test]
async fn sync_follows_the_edges_that_a_cascade_took() {
    let graph = Graph::<Entity>::new(DIAMOND).await;
    graph.sql("DELETE FROM node WHERE id = 4").await;
    Entity::sync([4], &graph.db).await.unwrap();
    assert_eq!(graph.judge().await, [(1, 2), (1, 3)]);
}

#[tokio::test]
async fn the_edges_of_a_deleted_node_are_reported_and_kept_until_it_is_detached() {
    use keyed::Entity;
    let graph = Graph::<Entity>::new(DIAMOND).await;
    graph.sql("DELETE FROM node WHERE id = 4").await;
    assert!(Entity::repair(&graph.db).await.unwrap().is_empty());
    assert_eq!(
        graph.report().await,
        "8 nodes, damaged\n  missing nodes: 1, at [4]"
    );
    Entity::node(4).detach(&graph.db).await.unwrap();
    assert_eq!(graph.judge().await, [(1, 2), (1, 3)]);
}

#[tokio::test]
async fn after_save_alone_follows_an_update_and_refuses_its_cycle() {
    let graph = Graph::<keyed::Entity>::new([(1, 2), (2, 3)]).await;
    let saved = async |change| {
        graph
            .sql(&format!("UPDATE EDGES SET {change} WHERE id = 2"))
            .await;
        let edge = keyed::Entity::find_by_id(2).one(&graph.db).await.unwrap();
        keyed::ActiveModel::after_save(edge.unwrap(), &graph.db, false).await
    };
    saved("child_id = 4").await.unwrap();
    assert_eq!(graph.judge().await, [(1, 2), (2, 4)]);
    assert_eq!(cycle(saved("child_id = 1").await).len(), 2);
}
