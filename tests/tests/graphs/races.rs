//! Writers at the same time.

use std::time::Duration;

use closure_tree::Retry;
use closure_tree::prelude::*;
use fastrand::Rng;
use sea_orm::entity::prelude::*;
use sea_orm::{DbBackend, IsolationLevel, TransactionTrait};

use crate::entities::{node, unlocked};
use crate::model::{self, Edges};
use crate::properties::Op;
use crate::support::{Graph, Sample, cycle, for_each, named};

for_each!(
    [plain, triggered],
    [
        eight_writers_leave_the_links_of_a_search,
        of_two_opposite_edges_the_second_is_refused,
        an_old_snapshot_closes_no_cycle,
    ]
);

fn unless_a_cycle(outcome: Result<(), DbErr>) {
    if let Err(error) = outcome {
        assert!(
            matches!(error.tree_err(), Some(TreeError::Cycle { .. })),
            "{error}"
        );
    }
}

/// Half of them write on the pool, and half in transactions that have read before. Under triggers,
/// two of the latter write SQL.
async fn eight_writers_leave_the_links_of_a_search<E: Sample>() {
    let graph = Graph::<E>::sized(12, []).await;
    let writer = async |seed| {
        let (mut rng, db) = (Rng::with_seed(seed), &graph.db);
        let writes_sql = seed % 4 == 3 && E::graph_layout().edges.triggers;
        for _ in 0..15 {
            let op = Op::draw(&mut rng, &Edges::from([(1, 2), (2, 3), (3, 4)]));
            let (parent, child) = (rng.i32(1..=12), rng.i32(1..=12));
            let sql = named::<E>(&match rng.bool() {
                true => format!("DELETE FROM EDGES WHERE parent_id = {parent}"),
                false => format!("INSERT INTO EDGES VALUES ({parent}, {child})"),
            });
            let in_transaction = Retry::new().attempts(100).run(db, async |txn| {
                node::Entity::find().count(txn).await?;
                match writes_sql {
                    true => txn.execute_unprepared(&sql).await.map(drop),
                    false => op.perform::<E>(txn).await,
                }
            });
            let outcome = match seed % 2 {
                0 => on_pool::<E>(&op, db).await,
                _ => in_transaction.await,
            };
            // SQL may insert an edge that exists.
            if !writes_sql || outcome.as_ref().err().and_then(DbErr::sql_err).is_none() {
                unless_a_cycle(outcome);
            }
        }
    };
    futures_util::future::join_all((0..8).map(writer)).await;
    graph.judge().await;
    assert_eq!(graph.report().await, "12 nodes, clean");
}

/// A writer on a pool queues. But on MySQL it can deadlock with a DELETE in SQL, which locks its rows
/// before its trigger takes the graph's lock.
async fn on_pool<E: Sample>(op: &Op, db: &DbConn) -> Result<(), DbErr> {
    let may_deadlock =
        E::graph_layout().edges.triggers && db.get_database_backend() == DbBackend::MySql;
    loop {
        match op.perform::<E>(db).await {
            Err(error) if may_deadlock && error.is_retryable() => {}
            outcome => return outcome,
        }
    }
}

async fn of_two_opposite_edges_the_second_is_refused<E: Sample>() {
    let graph = Graph::<E>::new([(2, 3), (4, 1)]).await;
    let first = graph.db.begin().await.unwrap();
    E::node(2).add_parent(1, &first).await.unwrap();
    let (second, ()) = tokio::join!(E::node(4).add_parent(3, &graph.db), async {
        tokio::time::sleep(Duration::from_millis(100)).await;
        first.commit().await.unwrap();
    });
    assert_eq!(cycle(second), [4, 3, 2, 1]);
    assert_eq!(graph.judge().await, [(1, 2), (2, 3), (4, 1)]);
}

async fn an_old_snapshot_closes_no_cycle<E: Sample>() {
    let graph = Graph::<E>::new([(2, 3), (4, 1)]).await;
    let level = Some(IsolationLevel::RepeatableRead);
    let late = graph.db.begin_with_config(level, None).await.unwrap();
    assert_eq!(E::node(1).descendant_count(&late).await.unwrap(), 0);
    E::node(2).add_parent(1, &graph.db).await.unwrap();
    let outcome = E::node(4).add_parent(3, &late).await;
    if graph.db.get_database_backend() == DbBackend::MySql {
        assert_eq!(cycle(outcome), [4, 3, 2, 1]);
        E::node(5).add_parent(3, &late).await.unwrap();
        E::node(1).remove_parent(4, &late).await.unwrap();
        late.commit().await.unwrap();
        assert_eq!(graph.judge().await, [(1, 2), (2, 3), (3, 5)]);
    } else {
        assert!(outcome.unwrap_err().is_retryable());
    }
}

#[tokio::test]
async fn sql_waits_for_the_lock_and_then_sees_the_cycle() {
    use crate::entities::triggered::Entity;
    let graph = Graph::<Entity>::new([(2, 3), (4, 1)]).await;
    let first = graph.db.begin().await.unwrap();
    Entity::node(2).add_parent(1, &first).await.unwrap();
    let (second, ()) = tokio::join!(graph.try_sql("INSERT INTO EDGES VALUES (3, 4)"), async {
        tokio::time::sleep(Duration::from_millis(100)).await;
        first.commit().await.unwrap();
    });
    assert_eq!(cycle(second), [0; 0]);
    assert_eq!(graph.judge().await, [(1, 2), (2, 3), (4, 1)]);
}

/// The control. The other databases have locks of their own that make one of the two wait.
#[tokio::test]
async fn without_the_lock_postgres_commits_a_cycle() {
    use unlocked::Entity;
    let graph = Graph::<Entity>::new([(2, 3), (4, 1)]).await;
    if graph.db.get_database_backend() == DbBackend::Postgres {
        let first = graph.db.begin().await.unwrap();
        Entity::node(2).add_parent(1, &first).await.unwrap();
        Entity::node(4).add_parent(3, &graph.db).await.unwrap();
        first.commit().await.unwrap();
        assert!(model::has_cycle(&graph.edges().await));
    }
}
