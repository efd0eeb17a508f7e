//! A key that would outgrow its column is refused, and nothing changes.

use closure_tree::Branch;
use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, Sample, refusal};
use sea_orm::{ActiveModelTrait, DbBackend, DbErr, IntoActiveModel};

use crate::support::{checked, ordered, sort_keys, with_column};

type E = ordered::Entity;

/// The length and the limit in the refusal.
#[track_caller]
fn too_long<T>(outcome: Result<T, DbErr>) -> (usize, usize) {
    match refusal(outcome) {
        TreeError::SortKeyTooLong { length, limit, .. } => (length, limit),
        other => panic!("{other}"),
    }
}

#[tokio::test]
async fn every_write_stops_at_the_length_of_the_column() {
    const FOREST: &str = "a(b(c(d(e)))),f(g(h),i)";
    let tree = with_column("VARCHAR(5)", FOREST).await;
    let ([c, d, e, f], db) = (tree.nodes(["c", "d", "e", "f"]).await, tree.db());
    let (row, before) = (|| E::fresh("new", Some(e.id)), sort_keys::<E>(db).await);
    let moved = || E::with_parent(f.clone().into_active_model(), Some(c.id));

    assert_eq!(too_long(E::create(row(), db).await), (6, 5));
    too_long(ActiveModelTrait::insert(row(), db).await);
    too_long(E::insert_nodes([row()], db).await);
    too_long(
        E::insert_branches(
            [Branch::new(row()).child(Branch::new(row()))],
            Place::under(&d),
            db,
        )
        .await,
    );
    too_long(E::change(moved(), db).await);
    too_long(ActiveModelTrait::update(moved(), db).await);
    too_long(E::move_many([(f.id, Some(c.id))], db).await);
    too_long(f.copy_to(Place::under(&c), |_, _| {}, db).await);
    too_long(ActiveModelTrait::delete(c.into_active_model(), db).await);
    assert_eq!(sort_keys::<E>(db).await, before);
    assert_eq!(checked(&tree).await, FOREST);
}

#[tokio::test]
async fn siblings_take_fresh_labels_where_only_those_fit() {
    let tree = with_column("VARCHAR(4)", "a(b,c(d))").await;
    let mut last = tree.node("b").await;
    for nth in 0..5 {
        let place = if nth % 2 == 0 {
            Place::after(&last)
        } else {
            Place::before(&last)
        };
        last = E::fresh(&format!("n{nth}"), None)
            .insert_at(place, tree.db())
            .await
            .unwrap();
    }
    assert_eq!(checked(&tree).await, "a(b,n1,n3,n4,n2,n0,c(d))");
}

#[tokio::test]
async fn a_rebuild_refuses_a_tree_that_is_too_deep_for_the_column() {
    let tree = with_column("VARCHAR(3)", "a(b(c)),d").await;
    let (c, before) = (tree.key("c").await, sort_keys::<E>(tree.db()).await);
    tree.raw(&format!(
        "UPDATE {{table}} SET parent_id = {c} WHERE name = 'd'"
    ))
    .await;
    assert_eq!(too_long(E::rebuild(tree.db()).await), (4, 3));
    assert_eq!(sort_keys::<E>(tree.db()).await, before);
}

#[tokio::test]
async fn the_database_limits_a_column_of_any_length() {
    let tree: Fixture<E> = with_column("TEXT", "a(b,c)").await;
    let ([b, c], db) = (tree.nodes(["b", "c"]).await, tree.db());
    let limit = if db.get_database_backend() == DbBackend::MySql {
        255
    } else {
        2_000
    };
    // Long labels stand in for a deep tree.
    let long = "4".repeat(limit - 2) + "3";
    tree.raw(&format!(
        "UPDATE {{table}} SET thread = '{long}' WHERE name = 'a'"
    ))
    .await;
    for (node, label) in [(&b, 3), (&c, 5)] {
        let key = node.id;
        tree.raw(&format!(
            "UPDATE {{table}} SET thread = '{long}{label}' WHERE id = {key}"
        ))
        .await;
    }
    assert_eq!(
        too_long(E::create(E::fresh("d", Some(b.id)), db).await),
        (limit + 1, limit)
    );
    c.append_sibling(&b, db).await.unwrap();
    assert_eq!(checked(&tree).await, "a(c,b)");
}
