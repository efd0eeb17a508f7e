//! A page and an insert read few rows, however large the subtree and the group of siblings are.

use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, Meter, Sample};
use sea_orm::QuerySelect;

use crate::support::{analyze, ordered, plain, sort_key, threads};

/// 4,000 nodes: 1,500 roots, of which the second has 1,500 children, and a level below those.
async fn few_rows_are_read<E: Sample<Key = i32, Model: Sync>>() {
    let tree = Fixture::<E>::with_foreign_key(None, "").await;
    let rows = (1..=4_000).map(|id| {
        let parent = [None, Some(2), Some(id - 1_500)][(id as usize - 1) / 1_500];
        E::with(E::fresh(&format!("n{id}"), parent), "id", id)
    });
    E::insert_nodes(rows, tree.db()).await.unwrap();
    analyze::<E>(&tree.test_db).await;
    let (meter, middle) = (Meter::new(&tree.test_db).await, tree.node("n2900").await);

    for select in [
        E::node(2).self_and_descendants_preordered(),
        E::preordered(),
    ] {
        let first = meter.rows_read(async |db| select.clone().limit(3).all(db).await);
        let first = first.await;
        let later = meter.rows_read(async |db| {
            let mut cursor = select.clone().cursor_by(E::column("thread"));
            let page = cursor
                .after(sort_key::<E>(&middle))
                .first(3)
                .all(db)
                .await?;
            assert_eq!(E::names(&page[..2]), "n2901,n2902");
            Ok(())
        });
        let later = later.await;
        assert!(first.max(later) < 400, "{first} and {later} rows read");
        // A cursor on a table with scopes pages one of them.
        if !E::layout().scope.is_empty() {
            break;
        }
    }
    // To find the last position among the roots, PostgreSQL reads them all, sort key or not.
    let roots = E::layout().position.is_none().then_some(None);
    for parent in roots.into_iter().chain([Some(2)]) {
        let row = || E::with(E::fresh("new", parent), "id", 5_000);
        let rows = meter.rows_read(async |db| E::create(row(), db).await).await;
        assert!(
            rows < 700,
            "{rows} rows read for an insert under {parent:?}"
        );
    }
}

#[tokio::test]
async fn in_the_order_of_keys() {
    few_rows_are_read::<plain::Entity>().await;
}

#[tokio::test]
async fn with_positions() {
    few_rows_are_read::<ordered::Entity>().await;
}

#[tokio::test]
async fn with_a_scope() {
    few_rows_are_read::<threads::Entity>().await;
}
