//! Creating and dropping a graph's tables.

use closure_tree::prelude::*;
use closure_tree::untyped::table_columns;

use crate::support::{DIAMOND, Graph, Sample, cycle, for_each};

for_each!(
    [plain, triggered],
    [
        edges_that_exist_are_linked_and_outlast_the_tables,
        a_cycle_in_the_edges_leaves_no_table,
    ]
);

async fn has_links<E: Sample>(graph: &Graph<E>) -> bool {
    let links = table_columns(&graph.db, None, &E::graph_layout().edges.closure_table);
    !links.await.unwrap().is_empty()
}

async fn edges_that_exist_are_linked_and_outlast_the_tables<E: Sample>() {
    let graph = Graph::<E>::bare(9).await;
    graph
        .sql("INSERT INTO EDGES VALUES (1, 2), (1, 3), (2, 4), (3, 4), (4, 5)")
        .await;
    for _ in 0..2 {
        E::create_hierarchy_tables(&graph.db).await.unwrap();
        assert_eq!(graph.judge().await, DIAMOND);
    }
    for _ in 0..2 {
        E::graph_layout().drop_tables(&graph.db).await.unwrap();
        assert!(!has_links(&graph).await);
    }
    // No trigger is left to miss its table.
    graph.sql("DELETE FROM node WHERE id = 5").await;
    assert_eq!(graph.edges().await.len(), 4);
}

async fn a_cycle_in_the_edges_leaves_no_table<E: Sample>() {
    let graph = Graph::<E>::bare(9).await;
    graph
        .sql("INSERT INTO EDGES VALUES (1, 2), (2, 3), (3, 4), (4, 2)")
        .await;
    assert_eq!(
        cycle(E::create_hierarchy_tables(&graph.db).await),
        [2, 4, 3]
    );
    assert!(!has_links(&graph).await);
}
