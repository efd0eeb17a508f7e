//! A role from which PostgreSQL's row-level security hides edges.

use closure_tree::prelude::*;
use closure_tree_tests::refusal;
use sea_orm::{ConnectionTrait, DbBackend, TransactionTrait};

use crate::entities::plain::Entity;
use crate::support::{DIAMOND, Graph};

#[tokio::test]
async fn hidden_edges_are_not_taken_for_deleted() {
    let graph = Graph::<Entity>::new(DIAMOND).await;
    if graph.db.get_database_backend() != DbBackend::Postgres {
        return;
    }
    // The role ends with the transaction, which is never committed.
    let (txn, role) = (
        graph.db.begin().await.unwrap(),
        format!("closure_tree_role_{:x}", fastrand::u64(..)),
    );
    let setup = format!(
        "CREATE ROLE {role}; GRANT ALL ON node, plain, plain_hierarchies, plain_hierarchies_lock TO {role};
        DO $$ BEGIN EXECUTE format('GRANT USAGE ON SCHEMA %I TO {role}', current_schema()); END $$;
        ALTER TABLE plain ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON plain USING (parent_id <> 3);
        SET LOCAL ROLE {role}"
    );
    txn.execute_unprepared(&setup).await.unwrap();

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
