//! A role from which PostgreSQL's row-level security hides edges.

use closure_tree::prelude::*;
use closure_tree_tests::refusal;
use sea_orm::{ConnectionTrait, DatabaseTransaction, DbBackend, TransactionTrait};

use crate::entities::plain::Entity;
use crate::entities::triggered;
use crate::support::{DIAMOND, Graph, Sample, cycle, named};

/// A transaction of a role that sees no edge from the node 3; `None` on the other databases. The role
/// ends with the transaction, which must not be committed.
async fn restricted<E: Sample>(graph: &Graph<E>) -> Option<DatabaseTransaction> {
    if graph.db.get_database_backend() != DbBackend::Postgres {
        return None;
    }
    let role = format!("closure_tree_role_{:x}", fastrand::u64(..));
    let setup = format!(
        "CREATE ROLE {role}; GRANT ALL ON node, EDGES, LINKS, LINKS_lock TO {role};
        DO $$ BEGIN EXECUTE format('GRANT USAGE ON SCHEMA %I TO {role}', current_schema()); END $$;
        ALTER TABLE EDGES ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON EDGES USING (parent_id <> 3);
        SET LOCAL ROLE {role}"
    );
    let txn = graph.db.begin().await.unwrap();
    txn.execute_unprepared(&named::<E>(&setup)).await.unwrap();
    Some(txn)
}

#[tokio::test]
async fn a_trigger_refuses_a_cycle_through_a_hidden_edge() {
    let graph = Graph::<triggered::Entity>::new(DIAMOND).await;
    if let Some(txn) = restricted(&graph).await {
        let closing = txn.execute_unprepared("INSERT INTO triggered VALUES (5, 3)");
        assert_eq!(cycle(closing.await), [0; 0]);
        txn.rollback().await.unwrap();
    }
}

#[tokio::test]
async fn hidden_edges_are_not_taken_for_deleted() {
    let graph = Graph::<Entity>::new(DIAMOND).await;
    let Some(txn) = restricted(&graph).await else {
        return;
    };
    Entity::node(6).add_parent(2, &txn).await.unwrap();
    Entity::node(6).remove_parent(2, &txn).await.unwrap();
    for refused in [
        Entity::node(3).add_parent(5, &txn).await,
        Entity::node(4).remove_parent(3, &txn).await,
        Entity::node(3).detach(&txn).await,
        Entity::sync([3], &txn).await,
        Entity::rebuild(&txn).await,
    ] {
        assert!(matches!(refusal(refused), TreeError::HiddenRows { .. }));
    }
    let report = Entity::verify(&txn).await.unwrap();
    assert!(report.partial && report.is_clean(), "{report}");

    txn.execute_unprepared("RESET ROLE").await.unwrap();
    assert_eq!(
        Entity::verify(&txn).await.unwrap().to_string(),
        "9 nodes, clean"
    );
    txn.rollback().await.unwrap();
}
