//! Links that follow every writer.

use closure_tree::prelude::*;
use sea_orm::DbBackend;

use crate::entities::{keyed_triggered, plain, triggered};
use crate::support::{DIAMOND, Graph, Sample, cycle};

#[tokio::test]
async fn sql_keeps_the_links_and_cannot_close_a_cycle() {
    let graph = Graph::<triggered::Entity>::new([]).await;
    graph
        .sql("INSERT INTO EDGES VALUES (4, 5), (1, 2), (3, 4), (2, 4), (1, 3)")
        .await;
    assert_eq!(graph.judge().await, DIAMOND);
    for sql in [
        "INSERT INTO EDGES VALUES (5, 6), (6, 1)",
        "INSERT INTO EDGES VALUES (9, 9)",
        "UPDATE EDGES SET child_id = 1 WHERE child_id = 5",
    ] {
        assert_eq!(cycle(graph.try_sql(sql).await), [0; 0]);
    }
    graph
        .sql("UPDATE EDGES SET child_id = 6 WHERE child_id = 4")
        .await;
    assert_eq!(
        graph.judge().await,
        [(1, 2), (1, 3), (2, 6), (3, 6), (4, 5)]
    );
    graph.sql("DELETE FROM EDGES").await;
    assert_eq!(graph.judge().await, []);
}

#[tokio::test]
async fn the_links_follow_a_cascade_from_the_node_table() {
    let graph = Graph::<triggered::Entity>::new(DIAMOND.into_iter().chain([(4, 6), (6, 7)])).await;
    graph.sql("UPDATE node SET id = 40 WHERE id = 4").await;
    assert_eq!(
        graph.judge().await,
        [(1, 2), (1, 3), (2, 40), (3, 40), (6, 7), (40, 5), (40, 6)]
    );
    graph.sql("DELETE FROM node WHERE id IN (2, 40, 9)").await;
    assert_eq!(graph.judge().await, [(1, 3), (6, 7)]);
}

#[tokio::test]
async fn without_a_foreign_key_the_edges_of_a_node_stay_linked() {
    let graph = Graph::<keyed_triggered::Entity>::new(DIAMOND).await;
    graph.sql("UPDATE node SET id = 20 WHERE id = 2").await;
    graph.sql("DELETE FROM node WHERE id = 4").await;
    assert_eq!(graph.judge().await, DIAMOND);
}

#[tokio::test]
async fn on_postgres_only_the_end_of_a_statement_counts() {
    let graph = Graph::<triggered::Entity>::new([(1, 2), (2, 3), (1, 3)]).await;
    if graph.db.get_database_backend() == DbBackend::Postgres {
        graph
            .sql("UPDATE EDGES SET parent_id = child_id, child_id = parent_id")
            .await;
        assert_eq!(graph.judge().await, [(2, 1), (3, 1), (3, 2)]);
        graph.sql("TRUNCATE EDGES").await;
        assert_eq!(graph.judge().await, []);
    }
}

async fn disagree<E: Sample>() {
    let (graph, mut layout) = (Graph::<E>::bare(9).await, E::graph_layout().clone());
    layout.edges.triggers = !layout.edges.triggers;
    layout.create_tables(&graph.db).await.unwrap();
    E::add_edges(DIAMOND, &graph.db).await.unwrap();
    E::node(4).set_parents([3, 6], &graph.db).await.unwrap();
    assert_eq!(
        graph.judge().await,
        [(1, 2), (1, 3), (3, 4), (4, 5), (6, 4)]
    );
    assert_eq!(
        graph.report().await,
        "9 nodes, damaged\n  wrong triggers: 1"
    );

    E::create_hierarchy_tables(&graph.db).await.unwrap();
    assert_eq!(graph.report().await, "9 nodes, clean");
}

#[tokio::test]
async fn the_links_are_right_where_the_entity_and_the_database_disagree() {
    disagree::<plain::Entity>().await;
    disagree::<triggered::Entity>().await;
}
