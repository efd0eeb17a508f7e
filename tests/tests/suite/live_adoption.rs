//! The manual's steps for adopting a table that is in use, with its own SQL.

use closure_tree::prelude::*;
use closure_tree_tests::{Sample, TestDb, create_table, judge, sample};
use sea_orm::{
    ConnectionTrait, DatabaseConnection, DbBackend, EntityTrait, Statement, TransactionTrait,
};
use sea_orm_migration::SchemaManager;
use sea_orm_migration_ext::HierarchyMigration;

use crate::entities::plain;

sample!(category, "category", triggers);

/// The SQL blocks of the page: the index, the log, and the dropping of the log.
fn blocks() -> Vec<String> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/adoption.md");
    let page = std::fs::read_to_string(path).unwrap();
    let (_, section) = page.split_once("## A large table that is in use").unwrap();
    let blocks = section.split("```sql").skip(1);
    blocks
        .map(|rest| rest.split("```").next().unwrap().to_owned())
        .collect()
}

async fn catch_up(db: &DatabaseConnection, last: bool) {
    let txn = db.begin().await.unwrap();
    if last {
        run(&txn, "LOCK TABLE category IN EXCLUSIVE MODE").await;
        category::Entity::create_hierarchy_tables(&txn)
            .await
            .unwrap();
    }
    let take = "DELETE FROM category_changes RETURNING id";
    let rows = txn.query_all_raw(Statement::from_string(DbBackend::Postgres, take));
    let rows = rows.await.unwrap();
    let keys = rows
        .iter()
        .map(|row| row.try_get_by_index::<i32>(0).unwrap());
    category::Entity::sync(keys, &txn).await.unwrap();
    txn.commit().await.unwrap();
}

async fn run(db: &impl ConnectionTrait, sql: &str) {
    db.execute_unprepared(sql).await.unwrap();
}

/// Inserts `rows`, each a key, a parent and a name.
async fn insert(db: &impl ConnectionTrait, rows: &str) {
    let columns = "id, parent_id, name, pos, level, kids, stamp";
    let values = format!("SELECT *, 0, 0, 0, 0 FROM (VALUES {rows}) v");
    run(db, &format!("INSERT INTO category ({columns}) {values}")).await;
}

#[tokio::test]
async fn writers_go_on_during_the_migration_and_none_of_their_writes_is_missed() {
    let test_db = TestDb::new().await;
    let db = test_db.pool();
    if db.get_database_backend() != DbBackend::Postgres {
        return;
    }
    let [index, start_log, drop_log] = blocks().try_into().unwrap();
    create_table::<category::Entity>(db).await;
    insert(
        db,
        "(1, NULL, 'R'), (2, 1, 'a'), (3, 2, 'b'), (4, 1, 'c'), (5, 4, 'd')",
    )
    .await;
    run(db, &index).await;
    run(db, &start_log).await;

    // The migration's transaction stays open, with every lock that it has taken.
    let migration = db.begin().await.unwrap();
    let (tree, manager) = (
        HierarchyMigration::new("category"),
        SchemaManager::new(&migration),
    );
    tree.up(&manager).await.unwrap();
    let writer = test_db.connect(1).await;
    run(&writer, "SET lock_timeout = '10s'").await;
    insert(&writer, "(6, 3, 'e')").await;
    run(&writer, "UPDATE category SET parent_id = 4 WHERE id = 2").await;
    migration.commit().await.unwrap();

    catch_up(db, false).await;
    run(db, "DELETE FROM category WHERE id = 5").await;
    run(db, "UPDATE category SET id = 7 WHERE id = 6").await;
    run(db, "UPDATE category SET parent_id = 1 WHERE id = 3").await;
    catch_up(db, true).await;
    run(db, &drop_log).await;

    insert(db, "(8, 7, 'f')").await;
    assert_eq!(
        judge::<category::Entity>(db).await.unwrap(),
        "R(b(e(f)),c(a))"
    );
    assert!(category::Entity::verify(db).await.unwrap().is_clean());
}

#[tokio::test]
async fn an_entity_writes_on_the_connection_that_ran_the_migration() {
    let test_db = TestDb::new().await;
    let db = test_db.connect(1).await;
    create_table::<plain::Entity>(&db).await;
    let root = |name| plain::Entity::fresh(name, None);
    plain::Entity::insert(root("a")).exec(&db).await.unwrap();
    // The migration and the insert each write one link.
    let (tree, manager) = (HierarchyMigration::new("plain"), SchemaManager::new(&db));
    tree.up(&manager).await.unwrap();
    root("b").insert(&db).await.unwrap();
    assert_eq!(judge::<plain::Entity>(&db).await.unwrap(), "a,b");
}
