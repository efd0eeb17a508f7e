//! What the reads select, and that they compose.

use closure_tree::prelude::*;
use sea_orm::entity::prelude::*;
use sea_orm::{QueryOrder, QuerySelect};

use crate::entities::node::{self, Column};
use crate::entities::plain::{self, Entity};
use crate::support::{DIAMOND, Graph, ids};

#[tokio::test]
async fn relatives_come_once_each_and_nearest_first() {
    let graph = Graph::<Entity>::new(DIAMOND.into_iter().chain([(1, 6), (5, 6)])).await;
    let (top, join) = (Entity::node(1), Entity::node(4));
    assert_eq!(graph.keys(join.parents()).await, [2, 3]);
    assert_eq!(graph.keys(top.children()).await, [2, 3, 6]);
    assert_eq!(graph.keys(join.ancestors()).await, [2, 3, 1]);
    assert_eq!(graph.keys(join.self_and_ancestors()).await, [4, 2, 3, 1]);
    assert_eq!(graph.keys(top.descendants()).await, [2, 3, 6, 4, 5]);
    assert_eq!(graph.keys(top.descendants_within(..2)).await, [1, 2, 3, 6]);
    assert_eq!(graph.keys(top.descendants_within(2..=2)).await, [4]);
    assert_eq!(graph.keys(top.descendants_within(..=0)).await, [1]);
    assert_eq!(graph.keys(top.descendants_within(..0)).await, [0; 0]);
    assert_eq!(graph.keys(Entity::roots()).await, [1, 7, 8, 9]);
    assert_eq!(graph.keys(Entity::leaves()).await, [6, 7, 8, 9]);
}

#[tokio::test]
async fn a_node_without_edges_is_its_own_subtree_and_a_missing_one_has_none() {
    let graph = Graph::<Entity>::new(DIAMOND).await;
    for (key, own, distance) in [(9, vec![9], Some(0)), (99, vec![], None)] {
        let node = Entity::node(key);
        assert_eq!(graph.keys(node.self_and_descendants()).await, own);
        assert_eq!(graph.keys(node.self_and_ancestors()).await, own);
        assert_eq!(
            graph
                .keys(node::Entity::find().filter(Column::Id.in_subtree_of(&node)))
                .await,
            own
        );
        assert_eq!(node.distance_to(key, &graph.db).await.unwrap(), distance);
        let route = node.route_to(key, &graph.db).await.unwrap();
        assert_eq!(route.as_deref().map(ids), distance.map(|_| own));
    }
}

#[tokio::test]
async fn reads_take_filters_orders_pages_and_counts() {
    let graph = Graph::<Entity>::new(DIAMOND).await;
    let below = || Entity::node(1).self_and_descendants();
    assert_eq!(
        below()
            .filter(Column::Id.gt(2))
            .count(&graph.db)
            .await
            .unwrap(),
        3
    );
    assert_eq!(graph.keys(below().offset(1).limit(2)).await, [2, 3]);
    let roots = Entity::roots().filter(Column::Id.lt(7));
    assert_eq!(graph.keys(roots).await, [1, 6]);
    let backwards = node::Entity::find()
        .filter(Column::Id.lt(6))
        .order_by_desc(Column::Id);
    assert_eq!(
        graph.keys(Entity::order_parents_first(backwards)).await,
        [1, 2, 3, 4, 5]
    );
}

#[tokio::test]
async fn another_table_is_filtered_by_a_subtree_or_a_lineage() {
    let graph = Graph::<Entity>::new(DIAMOND).await;
    let count = async |filter| {
        Entity::find()
            .filter(filter)
            .count(&graph.db)
            .await
            .unwrap()
    };
    assert_eq!(
        count(plain::Column::ChildId.in_subtree_of(&Entity::node(2))).await,
        4
    );
    assert_eq!(
        count(plain::Column::ParentId.in_lineage_of(&Entity::node(2))).await,
        3
    );
}

#[tokio::test]
async fn a_loader_is_one_query_with_a_list_for_each_key() {
    let graph = Graph::<Entity>::new(DIAMOND).await;
    let (db, log) = graph.test_db.logged().await;
    let lists = Entity::load_ancestors([4, 99, 2, 4], &db).await.unwrap();
    let lists = Vec::from_iter(lists.iter().map(|list| ids(list)));
    assert_eq!(lists, [vec![2, 3, 1], vec![], vec![1], vec![2, 3, 1]]);
    assert_eq!(log.take().len(), 1);
}
