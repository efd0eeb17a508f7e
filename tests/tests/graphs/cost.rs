//! What the calls cost, in statements and in rows read.

use closure_tree::prelude::*;
use closure_tree_tests::Meter;
use sea_orm::entity::prelude::*;
use sea_orm::{DbBackend, QuerySelect};

use crate::entities::node;
use crate::support::{Graph, Sample, for_each};

for_each!([plain, triggered], [calls_read_only_the_links_around_them]);

/// `count` diamonds in a row, from the node 1 to the node `3 * count + 1`.
fn diamonds(count: i32) -> impl Iterator<Item = (i32, i32)> {
    let diamond = |top| {
        [
            (top, top + 1),
            (top, top + 2),
            (top + 1, top + 3),
            (top + 2, top + 3),
        ]
    };
    (0..count).flat_map(move |at| diamond(3 * at + 1))
}

#[tokio::test]
async fn an_edge_amid_a_hundred_diamonds_takes_the_statements_of_any_other() {
    use crate::entities::plain::Entity;
    let graph = Graph::<Entity>::sized(303, diamonds(100)).await;
    let (db, log) = graph.test_db.logged().await;
    let statements = async |parent, child| {
        Entity::node(child).add_parent(parent, &db).await.unwrap();
        let added = log.take().len();
        Entity::node(child)
            .remove_parent(parent, &db)
            .await
            .unwrap();
        (added, log.take().len())
    };
    assert_eq!(statements(151, 154).await, statements(302, 303).await);
    Entity::node(301).add_parent(298, &db).await.unwrap();
    assert_eq!(
        Entity::node(1).distance_to(301, &db).await.unwrap(),
        Some(199)
    );
    assert_eq!(
        Entity::node(1)
            .route_to(301, &db)
            .await
            .unwrap()
            .unwrap()
            .len(),
        200
    );
    graph.judge().await;
}

/// Of about 19,000 links, each call may read a small part, with and without statistics on them.
async fn calls_read_only_the_links_around_them<E: Sample>() {
    let tree = (2..=3_000).map(|child| ((child + 2) / 4, child));
    let others = (2_000..2_050).map(|child| (100, child));
    let graph = Graph::<E>::bare(3_000).await;
    let db = &graph.db;
    let rows = Vec::from_iter(tree.chain(others).map(|edge| format!("{edge:?}")));
    let insert = format!("INSERT INTO EDGES VALUES {}", rows.join(", "));
    graph.sql(&insert).await;
    E::create_hierarchy_tables(db).await.unwrap();

    for tables in ["node, EDGES", "LINKS"] {
        let analyze = match db.get_database_backend() {
            DbBackend::MySql => format!("ANALYZE TABLE {tables}"),
            DbBackend::Postgres => format!("ANALYZE {tables}"),
            _ => format!("ANALYZE {}", tables.replace(',', "; ANALYZE")),
        };
        graph.sql(&analyze).await;
        let (meter, mid, leaf) = (
            Meter::new(&graph.test_db).await,
            E::node(300),
            E::node(2_010),
        );
        let listed = || node::Entity::find().filter(node::Column::Id.in_subtree_of(&mid));
        let read = [
            (
                "add",
                meter
                    .rows_read(async |txn| mid.add_parent(101, txn).await)
                    .await,
            ),
            (
                "remove",
                meter
                    .rows_read(async |txn| mid.remove_parent(75, txn).await)
                    .await,
            ),
            (
                "detach",
                meter.rows_read(async |txn| mid.detach(txn).await).await,
            ),
            (
                "above",
                meter
                    .rows_read(async |txn| E::node(1).is_ancestor_of(2_010, txn).await)
                    .await,
            ),
            (
                "distance",
                meter
                    .rows_read(async |txn| leaf.distance_to(1, txn).await)
                    .await,
            ),
            (
                "route",
                meter
                    .rows_read(async |txn| leaf.route_to(1, txn).await)
                    .await,
            ),
            (
                "parents",
                meter
                    .rows_read(async |txn| leaf.parents().all(txn).await)
                    .await,
            ),
            (
                "lineage",
                meter
                    .rows_read(async |txn| leaf.self_and_ancestors().all(txn).await)
                    .await,
            ),
            (
                "subtree",
                meter.rows_read(async |txn| listed().all(txn).await).await,
            ),
            (
                "page",
                meter
                    .rows_read(async |txn| E::node(1).descendants().limit(20).all(txn).await)
                    .await,
            ),
        ];
        assert!(read.iter().all(|&(_, rows)| rows < 2_500), "{read:?}");
    }
}
