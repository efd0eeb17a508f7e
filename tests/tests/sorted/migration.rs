//! Adding a sort key to a tree that is in use.

use closure_tree::prelude::*;
use closure_tree_tests::Fixture;
use sea_orm::ConnectionTrait;
use sea_orm_migration::SchemaManager;
use sea_orm_migration_ext::HierarchyMigration;

use crate::support::{checked, scoped};

type E = scoped::Entity;

fn migration() -> HierarchyMigration {
    HierarchyMigration::new("scoped")
        .position("pos")
        .scope(["tenant"])
}

#[tokio::test]
async fn up_adds_the_column_its_index_and_the_keys() {
    let tree = Fixture::<E>::new("").await;
    // The pool's connections must not have prepared a statement on the column that is dropped.
    let db = &tree.test_db.connect(1).await;
    let (manager, sorted) = (SchemaManager::new(db), migration().sort_key("thread"));
    let indexed = async || E::layout().indexed_columns(db).await.unwrap().sort_key;
    sorted.down(&manager).await.unwrap();
    assert_eq!(indexed().await, None);
    let before = "ALTER TABLE scoped DROP COLUMN thread;
        INSERT INTO scoped (id, parent_id, name, pos, tenant) VALUES (11, NULL, 'a', 0, NULL),
            (12, 11, 'b', 1, NULL), (13, 12, 'c', 0, NULL), (14, 11, 'd', 0, NULL),
            (15, NULL, 'e', 1, NULL), (16, NULL, 'f', 0, 1), (17, 16, 'g', 0, 1)";
    db.execute_unprepared(before).await.unwrap();
    migration().up(&manager).await.unwrap();

    for _ in 0..2 {
        sorted.up(&manager).await.unwrap();
        assert_eq!(tree.shape().await, "a(d,b(c)),e,f(g)");
        assert_eq!(indexed().await.as_deref(), Some("thread"));
    }
    tree.grow(None, "h(i)").await;
    assert_eq!(checked(&tree).await, "a(d,b(c)),e,h(i),f(g)");
}

#[tokio::test]
async fn up_refuses_triggers_and_an_unfit_column() {
    let tree = Fixture::<E>::new("a").await;
    for (migration, reason) in [
        (
            migration().sort_key("thread").triggers(),
            "triggers do not keep a sort key",
        ),
        (migration().sort_key("level"), "not text"),
        (migration().sort_key("pos"), "two roles"),
    ] {
        let error = migration
            .up(&SchemaManager::new(tree.db()))
            .await
            .unwrap_err();
        assert!(error.to_string().contains(reason), "{error}");
    }
}
