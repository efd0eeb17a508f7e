//! With `triggers`, writers that run no hooks keep the links too.

use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, Sample, TestDb, create_table, links, refusal, sample};
use sea_orm::sea_query::ForeignKeyAction::{Cascade, SetNull};
use sea_orm::{
    ActiveModelTrait, ConnectionTrait, DbBackend, EntityTrait, Statement, TransactionTrait,
};

use crate::entities::triggered;

sample!(@define kept, "kept", i32, false, triggers);
use kept::Entity as Kept;

fn row(id: i32, parent: Option<i32>) -> kept::ActiveModel {
    Kept::with(Kept::fresh(&format!("n{id}"), parent), "id", id)
}

async fn seeded(on_delete: Option<sea_orm::sea_query::ForeignKeyAction>) -> Fixture<Kept> {
    let t = Fixture::with_foreign_key(on_delete, "").await;
    let rows = [
        (1, None),
        (2, Some(1)),
        (3, Some(2)),
        (4, Some(3)),
        (5, None),
    ];
    Kept::insert_many(rows.map(|(id, parent)| row(id, parent)))
        .exec(t.db())
        .await
        .unwrap();
    t
}

#[tokio::test]
async fn children_may_arrive_before_their_parents() {
    let t = Fixture::<Kept>::with_foreign_key(None, "").await;
    Kept::insert(row(5, Some(4))).exec(t.db()).await.unwrap();
    let rows = [
        row(4, Some(3)),
        row(1, None),
        row(3, Some(2)),
        row(6, Some(2)),
        row(2, Some(1)),
    ];
    Kept::insert_many(rows).exec(t.db()).await.unwrap();
    assert_eq!(t.shape().await, "n1(n2(n3(n4(n5)),n6))");
}

#[tokio::test]
async fn one_update_moves_many_rows() {
    let t = seeded(None).await;
    t.raw("UPDATE {table} SET parent_id = 5 WHERE id IN (2, 3)")
        .await;
    assert_eq!(t.shape().await, "n1,n5(n2,n3(n4))");
    t.raw("UPDATE {table} SET parent_id = CASE id WHEN 3 THEN NULL ELSE 4 END WHERE id IN (3, 5)")
        .await;
    assert_eq!(t.shape().await, "n1,n3(n4(n5(n2)))");
    t.raw("UPDATE {table} SET id = 9 WHERE id = 2").await;
    assert_eq!(t.shape().await, "n1,n3(n4(n5(n2)))");
}

#[tokio::test]
async fn a_cycle_is_refused_as_a_tree_error() {
    let t = seeded(None).await;
    for sql in [
        "UPDATE kept SET parent_id = 4 WHERE id = 1",
        "UPDATE kept SET parent_id = id WHERE id = 5",
        "UPDATE kept SET parent_id = 6 - id WHERE id IN (1, 5)",
    ] {
        assert!(
            matches!(
                refusal(t.db().execute_unprepared(sql).await),
                TreeError::Cycle { .. }
            ),
            "{sql}"
        );
    }
    let pair = Kept::insert_many([row(7, Some(8)), row(8, Some(7))])
        .exec(t.db())
        .await;
    assert!(matches!(refusal(pair), TreeError::Cycle { .. }));
    assert_eq!(t.shape().await, "n1(n2(n3(n4))),n5");
}

#[tokio::test]
async fn only_postgres_judges_a_statement_by_its_final_state() {
    let t = seeded(None).await;
    let swap = "UPDATE kept SET parent_id = CASE id WHEN 1 THEN 2 END WHERE id IN (1, 2)";
    let outcome = t.db().execute_unprepared(swap).await;
    if t.db().get_database_backend() == DbBackend::Postgres {
        assert_eq!(t.shape().await, "n2(n1,n3(n4)),n5");
    } else {
        assert!(matches!(refusal(outcome), TreeError::Cycle { .. }));
        assert_eq!(t.shape().await, "n1(n2(n3(n4))),n5");
    }
}

#[tokio::test]
async fn deletes_follow_the_foreign_key() {
    for (action, expected) in [(Cascade, "n1,n5"), (SetNull, "n1,n3(n4),n5")] {
        let t = seeded(Some(action)).await;
        Kept::delete_by_id(2).exec(t.db()).await.unwrap();
        assert_eq!(t.shape().await, expected);
        Kept::delete_many().exec(t.db()).await.unwrap();
        assert!(links::<Kept>(t.db()).await.is_empty());
    }
}

#[tokio::test]
async fn an_upsert_that_changes_the_parent_is_a_move() {
    let t = seeded(None).await;
    let insert = "INTO {table} (id, parent_id, name, pos, level, kids, stamp) VALUES (2, 5, 'n2', 0, 0, 0, 0)";
    t.raw(&match t.db().get_database_backend() {
        DbBackend::Postgres => {
            format!("INSERT {insert} ON CONFLICT (id) DO UPDATE SET parent_id = 5")
        }
        _ => format!("REPLACE {insert}"),
    })
    .await;
    assert_eq!(t.shape().await, "n1,n5(n2(n3(n4)))");
}

#[tokio::test]
async fn sync_does_what_triggers_leave() {
    let t = Fixture::<triggered::Entity>::new("A(x(deep),y),B(z(w))").await;
    let [a, x, z] = t.nodes(["A", "x", "z"]).await;
    t.raw(&format!(
        "UPDATE {{table}} SET parent_id = {}, pos = 5 WHERE id = {}",
        z.id, x.id
    ))
    .await;
    let report = triggered::Entity::verify(t.db()).await.unwrap();
    let kinds: Vec<_> = report
        .faults()
        .filter(|(_, faults)| faults.count > 0)
        .map(|(kind, _)| kind)
        .collect();
    if t.db().get_database_backend() == DbBackend::MySql {
        assert_eq!(kinds, ["wrong_positions", "stale_depths", "stale_counts"]);
    } else {
        assert_eq!(kinds, ["wrong_positions"]);
    }
    triggered::Entity::sync([x.id, a.id], t.db()).await.unwrap();
    assert_eq!(t.shape().await, "A(y),B(z(w,x(deep)))");
}

#[tokio::test]
async fn the_schema_call_adds_and_removes_triggers_as_the_layout_says() {
    let t = seeded(None).await;
    Kept::create_hierarchy_tables(t.db()).await.unwrap();
    ActiveModelTrait::insert(row(6, Some(5)), t.db())
        .await
        .unwrap();
    assert_eq!(t.shape().await, "n1(n2(n3(n4))),n5(n6)");

    let mut without = Kept::layout().clone();
    without.triggers = false;
    without.create_tables(t.db()).await.unwrap();
    Kept::insert(row(7, None)).exec(t.db()).await.unwrap();
    assert_eq!(Kept::verify(t.db()).await.unwrap().missing_links.count, 1);

    Kept::create_hierarchy_tables(t.db()).await.unwrap();
    Kept::layout().drop_tables(t.db()).await.unwrap();
    Kept::insert(row(8, None)).exec(t.db()).await.unwrap();
    assert_eq!(Kept::find().all(t.db()).await.unwrap().len(), 8);
}

#[tokio::test]
async fn on_a_large_table_they_keep_their_plans_and_leave_the_callers_setting_alone() {
    let test_db = TestDb::new().await;
    let db = test_db.pool();
    if db.get_database_backend() != DbBackend::Postgres {
        return;
    }
    create_table::<Kept>(db).await;
    let binary_tree = "INSERT INTO kept (id, parent_id, name, pos, level, kids, stamp)
        SELECT n, NULLIF(n / 2, 0), 'node', 0, 0, 0, 0 FROM generate_series(1, 20000) n";
    db.execute_unprepared(binary_tree).await.unwrap();
    Kept::create_hierarchy_tables(db).await.unwrap();
    let txn = db.begin().await.unwrap();
    let writes = "ANALYZE kept, kept_hierarchies; SET LOCAL plan_cache_mode = force_custom_plan;
        UPDATE kept SET parent_id = 7 WHERE id = 64; DELETE FROM kept WHERE id > 19990;
        UPDATE kept SET id = -id WHERE id > 19980";
    txn.execute_unprepared(writes).await.unwrap();
    let show = Statement::from_string(DbBackend::Postgres, "SHOW plan_cache_mode");
    let mode = txn.query_one_raw(show).await.unwrap().unwrap();
    assert_eq!(
        mode.try_get_by_index::<String>(0).unwrap(),
        "force_custom_plan"
    );
    txn.commit().await.unwrap();
    assert!(Kept::verify(db).await.unwrap().is_clean());
}
