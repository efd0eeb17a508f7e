//! Triggers on partitions, for other roles, and behind a statement's own snapshot.

use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, is_mariadb, judge, refusal};
use sea_orm::{ConnectionTrait, DbBackend, IsolationLevel, TransactionTrait};

use crate::support::{only_on, overlap, session, triggered::Entity};

const COLUMNS: &str = "id int PRIMARY KEY, parent_id int, name text, pos int DEFAULT 0,
    level int DEFAULT 0, kids int DEFAULT 0, stamp bigint DEFAULT 0, tenant int, rank int";

#[tokio::test]
async fn writers_to_a_partition_take_the_lock() {
    let Some(db) = only_on(DbBackend::Postgres).await else {
        return;
    };
    let tables = format!(
        "CREATE TABLE node ({COLUMNS}) PARTITION BY RANGE (id);
        CREATE TABLE part PARTITION OF node FOR VALUES FROM (0) TO (100);
        INSERT INTO node (id, name) VALUES (1, 'a'), (2, 'b')"
    );
    db.execute_unprepared(&tables).await.unwrap();
    Entity::create_hierarchy_tables(db.pool()).await.unwrap();
    let first = db.begin().await.unwrap();
    first
        .execute_unprepared("UPDATE part SET parent_id = 2 WHERE id = 1")
        .await
        .unwrap();
    let second = db.execute_unprepared("UPDATE part SET parent_id = 1 WHERE id = 2");
    let second = overlap(first.commit(), second).await;
    assert!(matches!(refusal(second), TreeError::Cycle { .. }));
    // Triggers do not number positions.
    Entity::sync([1], db.pool()).await.unwrap();
    assert_eq!(judge::<Entity>(db.pool()).await.unwrap(), "b(a)");
}

#[tokio::test]
async fn another_role_writes_to_a_tree_in_its_owners_schema() {
    let Some(db) = only_on(DbBackend::Postgres).await else {
        return;
    };
    let owner = db.url().rsplit('=').next().unwrap();
    let roles = format!(
        "CREATE ROLE {owner}; CREATE ROLE {owner}_guest;
        GRANT ALL ON SCHEMA {owner} TO {owner}, {owner}_guest"
    );
    db.execute_unprepared(&roles).await.unwrap();
    let outcome = async {
        let become_owner = format!(r#"SET ROLE {owner}; SET search_path = "$user", public"#);
        let owners = session(&db, &become_owner).await;
        owners
            .execute_unprepared(&format!("CREATE TABLE node ({COLUMNS})"))
            .await?;
        Entity::create_hierarchy_tables(&owners).await?;
        let grant = format!("GRANT ALL ON ALL TABLES IN SCHEMA {owner} TO {owner}_guest");
        owners.execute_unprepared(&grant).await?;
        let guests = session(&db, &format!("SET ROLE {owner}_guest")).await;
        let insert = "INSERT INTO node (id, parent_id, name) VALUES (1, NULL, 'a'), (2, 1, 'b')";
        guests.execute_unprepared(insert).await?;
        Ok::<_, sea_orm::DbErr>(judge::<Entity>(db.pool()).await)
    };
    let outcome = outcome.await;
    let drop = format!("DROP OWNED BY {owner}, {owner}_guest; DROP ROLE {owner}, {owner}_guest");
    db.execute_unprepared(&drop).await.unwrap();
    assert_eq!(outcome.unwrap().unwrap(), "a(b)");
}

/// At READ COMMITTED, InnoDB gives a trigger the snapshot of the statement that fired it.
#[tokio::test]
async fn a_trigger_that_waited_does_not_link_by_its_statements_snapshot() {
    let tree = Fixture::<Entity>::new("a,b").await;
    if tree.db().get_database_backend() == DbBackend::Sqlite {
        return;
    }
    tree.raw("CREATE TABLE wish AS SELECT id FROM node WHERE name = 'b'")
        .await;
    let [a, b] = tree.nodes(["a", "b"]).await;
    let first = tree.db().begin().await.unwrap();
    a.add_child(&b, &first).await.unwrap();
    let level = Some(IsolationLevel::ReadCommitted);
    let db = tree.test_db.connect(1).await;
    if is_mariadb(&db).await {
        // Otherwise the statement's own check of the foreign key fails, with a retryable error.
        let relax = "SET innodb_snapshot_isolation = OFF";
        db.execute_unprepared(relax).await.unwrap();
    }
    let second = db.begin_with_config(level, None).await.unwrap();
    let insert = "INSERT INTO node (parent_id, name, pos) SELECT id, 'c', 0 FROM wish";
    overlap(first.commit(), second.execute_unprepared(insert))
        .await
        .unwrap();
    second.commit().await.unwrap();
    assert_eq!(tree.shape().await, "a(b(c))");
}
