//! Adding a sort key to a tree that is in use.

use closure_tree::prelude::*;
use closure_tree_tests::Fixture;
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
    let tree = Fixture::<E>::new("a(b(c),d),e").await;
    tree.grow(Some(1), "f(g)").await;
    let ([b, d], db) = (tree.nodes(["b", "d"]).await, tree.db());
    b.prepend_sibling(&d, db).await.unwrap();
    let (manager, sorted) = (SchemaManager::new(db), migration().sort_key("thread"));
    let indexed = async || E::layout().indexed_columns(db).await.unwrap().sort_key;
    sorted.down(&manager).await.unwrap();
    assert_eq!(indexed().await, None);
    tree.raw("ALTER TABLE {table} DROP COLUMN thread").await;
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
