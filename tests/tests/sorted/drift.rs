//! Keys that writes behind the tree's back have left wrong.

use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, Sample};

use crate::support::{checked, ordered, plain, scoped, sort_keys};

type E = ordered::Entity;

const FOREST: &str = "a(b(c,d),e,f(g)),h(i)";

#[tokio::test]
async fn verify_names_the_wrong_keys_and_repair_changes_no_others() {
    let tree = Fixture::<E>::new(FOREST).await;
    let is_listed = async || {
        let report = E::verify(tree.db()).await.unwrap();
        report.faults().any(|(kind, _)| kind == "wrong_sort_keys")
    };
    assert!(!is_listed().await);
    let (sound, e) = (sort_keys::<E>(tree.db()).await, tree.key("e").await);
    for wrong in ["NULL", "''", "'é'", "'34'", "'3533'", "'55'"] {
        tree.raw(&format!(
            "UPDATE {{table}} SET thread = {wrong} WHERE name = 'e'"
        ))
        .await;
        let faults = E::verify(tree.db()).await.unwrap().wrong_sort_keys;
        assert_eq!((faults.count, faults.keys), (1, vec![e.into()]), "{wrong}");
        assert!(is_listed().await);
        assert_eq!(E::repair(tree.db()).await.unwrap().cached_columns, 1);
        assert_eq!(sort_keys::<E>(tree.db()).await, sound);
    }
}

#[tokio::test]
async fn sync_follows_a_raw_move_and_a_raw_reordering() {
    let tree = Fixture::<E>::new(FOREST).await;
    let [b, f, i] = tree.nodes(["b", "f", "i"]).await;
    tree.raw("UPDATE {table} SET pos = 9 WHERE name = 'b'")
        .await;
    assert!(E::verify(tree.db()).await.unwrap().wrong_sort_keys.count > 0);
    tree.raw(&format!(
        "UPDATE {{table}} SET parent_id = {} WHERE name = 'f'",
        i.id
    ))
    .await;
    E::sync([b.id, f.id], tree.db()).await.unwrap();
    assert_eq!(checked(&tree).await, "a(e,b(c,d)),h(i(f(g)))");
}

#[tokio::test]
async fn a_write_gives_keys_to_the_ancestors_that_it_builds_on() {
    let tree = Fixture::<E>::new(FOREST).await;
    tree.raw("UPDATE {table} SET thread = NULL").await;
    let j = E::create(E::fresh("j", Some(tree.key("c").await)), tree.db());
    assert_eq!(j.await.unwrap().thread.as_deref(), Some("3333"));
    assert_eq!(checked(&tree).await, "a(b(c(j),d),e,f(g)),h(i)");
}

#[tokio::test]
async fn creating_the_tables_again_fills_missing_keys_in_every_scope() {
    let tree = Fixture::<scoped::Entity>::new(FOREST).await;
    tree.grow(Some(1), "j(k),l").await;
    let sound = sort_keys::<scoped::Entity>(tree.db()).await;
    tree.raw("UPDATE {table} SET thread = ''").await;
    scoped::Entity::create_hierarchy_tables(tree.db())
        .await
        .unwrap();
    assert_eq!(sort_keys::<scoped::Entity>(tree.db()).await, sound);
}

#[tokio::test]
async fn orphans_leave_the_subtree_and_come_last() {
    let tree = Fixture::<E>::with_foreign_key(None, "a(b(c(d),e),f(g)),h").await;
    let ([a, b, c, f], db) = (tree.nodes(["a", "b", "c", "f"]).await, tree.db());
    for parent in [&f, &b] {
        parent.delete_with(Dependent::None, db).await.unwrap();
    }
    assert_eq!(tree.read(a.self_and_descendants_preordered()).await, "a");
    assert_eq!(tree.read(c.self_and_descendants_preordered()).await, "c,d");
    assert_eq!(tree.read(E::preordered()).await, "a,h,c,d,e,g");
    assert_eq!(E::verify(db).await.unwrap().wrong_sort_keys.count, 0);

    E::create(E::with(E::fresh("f", Some(a.id)), "id", f.id), db)
        .await
        .unwrap();
    assert_eq!(
        tree.read(a.self_and_descendants_preordered()).await,
        "a,f,g"
    );
    E::repair(db).await.unwrap();
    assert_eq!(checked(&tree).await, "a(f(g)),h,c(d),e");
}

#[tokio::test]
async fn repair_gives_keys_to_a_cycle_that_it_breaks() {
    let tree = Fixture::<plain::Entity>::new("a(b(c(d))),e").await;
    let c = tree.key("c").await;
    tree.raw(&format!(
        "UPDATE {{table}} SET parent_id = {c} WHERE name = 'b'"
    ))
    .await;
    assert_eq!(
        plain::Entity::verify(tree.db()).await.unwrap().cycles.count,
        2
    );
    plain::Entity::repair(tree.db()).await.unwrap();
    assert_eq!(checked(&tree).await, "a,b(c(d)),e");
}
