//! A walk that meets a limit of the database returns every row or an error.

use closure_tree::recursive::Walk;
use closure_tree_tests::{TestDb, is_mariadb};
use sea_orm::entity::prelude::*;
use sea_orm::{DbBackend, Order};

use super::fixtures::node::{Column, Model};
use super::fixtures::{Options, child, from_roots, graph};

/// One walk of each shape that the statement can take.
const SHAPES: [Options; 7] = [
    |q| q,
    Walk::without_cycle_guard,
    Walk::on_disk,
    Walk::depth_first,
    Walk::distinct,
    Walk::union_distinct,
    |q| q.union_distinct().distinct(),
];

fn chain(length: i32) -> impl Iterator<Item = Model> {
    (0..length).map(|id| child(id, (id > 0).then_some(id - 1)))
}

/// One connection, which has these session variables if the server is MariaDB, and whether it is.
async fn session(db: &TestDb, variables: &str) -> (DatabaseConnection, bool) {
    let pool = db.connect(1).await;
    let is_mariadb = is_mariadb(&pool).await;
    if is_mariadb {
        let set = format!("SET SESSION {variables}");
        pool.execute_unprepared(&set).await.unwrap();
    }
    (pool, is_mariadb)
}

fn assert_names_the_limit<T: std::fmt::Debug>(result: Result<T, DbErr>, limit: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(limit), "{message}");
}

#[tokio::test]
async fn a_chain_of_a_thousand_is_walked_whole() {
    let db = graph(chain(1000)).await;
    for shape in SHAPES {
        assert_eq!(from_roots(shape).count(db.pool()).await.unwrap(), 1000);
    }
    let ordered = from_roots(Walk::depth_first).all(db.pool()).await.unwrap();
    assert!(ordered.into_iter().eq(chain(1000)));
}

#[tokio::test]
async fn a_chain_past_the_recursion_limit_is_whole_or_an_error() {
    let db = graph(chain(1100)).await;
    for shape in SHAPES {
        let count = from_roots(shape).count(db.pool()).await;
        match db.get_database_backend() {
            DbBackend::MySql => assert_names_the_limit(count, "max_recursi"),
            _ => assert_eq!(count.unwrap(), 1100),
        }
    }
}

#[tokio::test]
async fn the_recursion_limit_is_that_of_the_session() {
    let db = graph(chain(1100)).await;
    let variables = "max_recursive_iterations = 2000, max_sort_length = 2048";
    let (pool, is_mariadb) = session(&db, variables).await;
    if pool.get_database_backend() == DbBackend::MySql && !is_mariadb {
        let set = "SET SESSION cte_max_recursion_depth = 2000, max_sort_length = 2048";
        pool.execute_unprepared(set).await.unwrap();
    }
    for shape in SHAPES {
        assert_eq!(from_roots(shape).count(&pool).await.unwrap(), 1100);
    }
}

#[tokio::test]
async fn a_walk_too_wide_for_memory_is_whole_or_an_error() {
    let families = (1..=2000).flat_map(|id| [child(id, Some(0)), child(-id, Some(id))]);
    let db = graph(families.chain([child(0, None)])).await;
    let (pool, is_mariadb) = session(&db, "tmp_table_size = 16384").await;

    let in_memory = from_roots(|q| q).count(&pool).await;
    if is_mariadb {
        assert_names_the_limit(in_memory, "tmp_table_size");
    } else {
        assert_eq!(in_memory.unwrap(), 4001);
    }

    let holds_text: Options = |q| {
        q.join_on(Column::Name, Column::Name)
            .join_on(Column::Id, Column::Id)
    };
    for shape in [
        Walk::on_disk,
        Walk::depth_first,
        Walk::union_distinct,
        holds_text,
    ] {
        assert_eq!(from_roots(shape).count(&pool).await.unwrap(), 4001);
    }
}

#[tokio::test]
async fn a_walk_too_deep_to_sort_is_in_order_or_an_error() {
    // A spine whose every node has a leaf, which sorts after the rest of the spine.
    let leaves = (1..100).map(|id| child(-id, Some(id)));
    let db = graph(chain(100).chain(leaves)).await;
    let select = from_roots(|q| q.order_siblings_by(Column::Id, Order::Desc));
    let expected: Vec<_> = (0..100).chain(-99..0).collect();
    let ids = |nodes: Vec<Model>| nodes.iter().map(|node| node.id).collect::<Vec<_>>();

    let (just_enough, _) = session(&db, "max_sort_length = 116").await;
    assert_eq!(
        ids(select.clone().all(&just_enough).await.unwrap()),
        expected
    );

    let (too_little, is_mariadb) = session(&db, "max_sort_length = 64").await;
    let result = select.all(&too_little).await.map(ids);
    if is_mariadb {
        assert_names_the_limit(result, "max_sort_length");
    } else {
        assert_eq!(result.unwrap(), expected);
    }
}
