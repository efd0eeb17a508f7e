//! The edge entity's own writes, and its hooks.

use closure_tree::prelude::*;
use sea_orm::entity::prelude::*;
use sea_orm::{IntoActiveModel, NotSet, Set, Unchanged};

use crate::entities::{hooked, keyed, keyed_triggered};
use crate::support::{DIAMOND, Graph, cycle};

/// `$insert` and the others are the inherent methods, or those of SeaORM's trait.
macro_rules! rows_keep_the_links {
    ($name:ident, $edge:ident, $methods:ident) => {
        #[tokio::test]
        async fn $name() {
            use $edge::{ActiveModel, Entity};
            let graph = Graph::<Entity>::new([(1, 2), (3, 4)]).await;
            let db = &graph.db;
            let new = |parent, child| ActiveModel {
                parent_id: Set(parent),
                child_id: Set(child),
                ..Default::default()
            };
            let moved = |id, parent, child| ActiveModel {
                id: Unchanged(id),
                ..new(parent, child)
            };
            let edge = $methods::insert(new(2, 3), db).await.unwrap();
            assert_eq!(graph.judge().await, [(1, 2), (2, 3), (3, 4)]);
            assert_eq!(cycle($methods::insert(new(4, 2), db).await), [2, 4, 3]);
            assert_eq!(
                cycle($methods::update(moved(edge.id, 4, 3), db).await),
                [3, 4]
            );

            // While a second row joins the pair, the first can neither turn round nor unlink it.
            let twin = $methods::insert(new(2, 3), db).await.unwrap();
            assert_eq!(graph.keys(Entity::node(3).parents()).await, [2]);
            assert_eq!(
                cycle($methods::update(moved(edge.id, 3, 2), db).await),
                [2, 3]
            );
            $methods::delete(twin.into_active_model(), db)
                .await
                .unwrap();
            assert_eq!(graph.judge().await, [(1, 2), (2, 3), (3, 4)]);
            $methods::update(moved(edge.id, 3, 2), db).await.unwrap();
            assert_eq!(graph.judge().await, [(1, 2), (3, 2), (3, 4)]);

            // The model is out of date by now, and only its key counts.
            let mut noted = edge.clone().into_active_model();
            noted.note = Set(Some("why".to_owned()));
            assert_eq!($methods::update(noted, db).await.unwrap().parent_id, 3);
            $methods::update(moved(edge.id, 5, 6), db).await.unwrap();
            assert_eq!(graph.judge().await, [(1, 2), (3, 4), (5, 6)]);
            for rows in [1, 0] {
                let deleted = $methods::delete(edge.clone().into_active_model(), db).await;
                assert_eq!(deleted.unwrap().rows_affected, rows);
                assert_eq!(graph.judge().await, [(1, 2), (3, 4)]);
            }
            let gone = $methods::update(moved(edge.id, 5, 6), db).await;
            assert_eq!(gone, Err(DbErr::RecordNotUpdated));
        }
    };
}

rows_keep_the_links!(rows_keep_the_links, keyed, ActiveModel);
rows_keep_the_links!(so_they_do_under_triggers, keyed_triggered, ActiveModel);
rows_keep_the_links!(so_they_do_through_the_trait, keyed, ActiveModelTrait);
rows_keep_the_links!(
    so_they_do_through_the_trait_under_triggers,
    keyed_triggered,
    ActiveModelTrait
);

#[tokio::test]
async fn an_edge_needs_both_ends() {
    let graph = Graph::<keyed::Entity>::new([]).await;
    let half = keyed::ActiveModel {
        parent_id: Set(1),
        child_id: NotSet,
        ..Default::default()
    };
    assert_eq!(
        half.save(&graph.db).await,
        Err(DbErr::AttrNotSet("child_id".to_owned()))
    );
}

#[tokio::test]
async fn an_edge_that_stays_keeps_its_row() {
    let graph = Graph::<keyed::Entity>::new(DIAMOND).await;
    graph.sql("UPDATE EDGES SET note = 'old'").await;
    keyed::Entity::node(4)
        .set_parents([3, 6], &graph.db)
        .await
        .unwrap();
    let notes =
        graph.rows::<(i32, Option<String>)>("SELECT parent_id, note FROM EDGES WHERE child_id = 4");
    assert_eq!(notes.await, [(3, Some("old".to_owned())), (6, None)]);
}

#[tokio::test]
async fn the_writes_by_key_run_the_hooks_and_an_error_undoes_everything() {
    use hooked::Entity;
    let graph = Graph::<Entity>::new(DIAMOND).await;
    assert_eq!(
        graph
            .rows::<String>("SELECT DISTINCT note FROM EDGES")
            .await,
        ["noted"]
    );
    let added = Entity::add_edges([(5, 6), (6, 7)], &graph.db).await;
    assert_eq!(added, Err(DbErr::Custom("not 7".to_owned())));

    graph
        .sql("UPDATE EDGES SET note = 'keep' WHERE parent_id = 3")
        .await;
    let detached = Entity::node(4).detach(&graph.db).await;
    assert_eq!(detached, Err(DbErr::Custom("kept".to_owned())));
    assert_eq!(graph.judge().await, DIAMOND);
}
