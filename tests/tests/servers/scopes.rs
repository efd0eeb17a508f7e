//! Equal scopes share a lock however they are spelled, and that lock is the one of format 1 too.

use closure_tree::prelude::*;
use closure_tree_tests::TestDb;
use sea_orm::prelude::{Date, DateTime, Decimal};
use sea_orm::{ConnectionTrait, DatabaseConnection, DbBackend, Set, TransactionTrait};

use crate::support::{only_on, session};

macro_rules! scoped_by {
    ($module:ident, $scope:tt, $($field:ident: $type:ty),*) => {
        #[allow(unreachable_pub)]
        mod $module {
            use closure_tree::prelude::*;
            use sea_orm::entity::prelude::*;

            #[derive(Clone, Debug, PartialEq, DeriveEntityModel, Hierarchy)]
            #[sea_orm(table_name = "node")]
            #[hierarchy(scope = $scope)]
            pub struct Model {
                #[sea_orm(primary_key, auto_increment = false)]
                pub id: i32,
                pub parent_id: Option<i32>,
                $(pub $field: $type),*
            }

            #[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
            pub enum Relation {}
        }
    };
}
scoped_by!(priced, "price", price: Decimal);
scoped_by!(dated, "day", day: Date);
scoped_by!(timed, "start", start: DateTime);
scoped_by!(paired, "one, two", one: String, two: String);

/// Creates the table of `E` with these scope `columns`, and one root, 1, with these `values`.
async fn plant<E: Hierarchy>(db: &TestDb, columns: &str, values: &str) {
    let sql = format!(
        "CREATE TABLE node (id int PRIMARY KEY, parent_id int, {columns});
        INSERT INTO node VALUES (1, NULL, {values})"
    );
    db.execute_unprepared(&sql).await.unwrap();
    E::create_hierarchy_tables(db.pool()).await.unwrap();
}

/// A connection that fails rather than wait for a lock. `None` on SQLite, which has one writer.
async fn impatient(db: &TestDb) -> Option<DatabaseConnection> {
    match db.get_database_backend() {
        DbBackend::Postgres => Some(session(db, "SET lock_timeout = '200ms'").await),
        DbBackend::MySql => Some(session(db, "SET innodb_lock_wait_timeout = 1").await),
        _ => None,
    }
}

#[tokio::test]
async fn a_number_has_one_lock_at_any_scale() {
    let db = TestDb::new().await;
    let Some(other) = impatient(&db).await else {
        return;
    };
    plant::<priced::Entity>(&db, "price decimal(10, 2)", "5").await;
    let holder = db.begin().await.unwrap();
    priced::Entity::node(1)
        .move_to(Place::root(), &holder)
        .await
        .unwrap();
    let root = |price| priced::ActiveModel {
        id: Set(2),
        price: Set(price),
        ..Default::default()
    };
    for same in [Decimal::new(5, 0), Decimal::new(5_000, 3)] {
        assert!(root(same).insert(&other).await.unwrap_err().is_retryable());
    }
    root(Decimal::new(6, 0)).insert(&other).await.unwrap();
}

#[tokio::test]
async fn a_time_has_one_lock_with_or_without_a_fraction() {
    let db = TestDb::new().await;
    let Some(other) = impatient(&db).await else {
        return;
    };
    let column = match db.get_database_backend() {
        DbBackend::MySql => "start datetime",
        _ => "start timestamp(0)",
    };
    plant::<timed::Entity>(&db, column, "'2026-01-02 00:00:00'").await;
    let holder = db.begin().await.unwrap();
    timed::Entity::node(1)
        .move_to(Place::root(), &holder)
        .await
        .unwrap();
    let root = |start: &str| timed::ActiveModel {
        id: Set(2),
        start: Set(start.parse::<DateTime>().unwrap()),
        ..Default::default()
    };
    let same = root("2026-01-02T00:00:00").insert(&other).await;
    assert!(same.unwrap_err().is_retryable());
    root("2026-01-02T00:00:01").insert(&other).await.unwrap();
}

#[tokio::test]
async fn a_date_has_one_lock_in_any_style() {
    let Some(db) = only_on(DbBackend::Postgres).await else {
        return;
    };
    plant::<dated::Entity>(&db, "day date", "'2026-01-02'").await;
    let german = session(&db, "SET DateStyle = 'German'; SET lock_timeout = '200ms'").await;
    let holder = db.begin().await.unwrap();
    let day = Date::from_ymd_opt(2026, 1, 2).unwrap();
    dated::Entity::in_scope(day).lock(&holder).await.unwrap();
    let moved = dated::Entity::node(1).move_to(Place::root(), &german).await;
    assert!(moved.unwrap_err().is_retryable());
}

#[tokio::test]
async fn a_trigger_takes_the_same_lock_for_a_date_in_any_style() {
    let Some(db) = only_on(DbBackend::Postgres).await else {
        return;
    };
    plant::<dated::Entity>(&db, "day date", "'2026-01-02'").await;
    let mut triggered = dated::Entity::layout().clone();
    triggered.triggers = true;
    triggered.create_tables(db.pool()).await.unwrap();
    let german = session(&db, "SET DateStyle = 'German'; SET lock_timeout = '200ms'").await;
    let holder = db.begin().await.unwrap();
    dated::Entity::node(1)
        .move_to(Place::root(), &holder)
        .await
        .unwrap();
    let raw = german
        .execute_unprepared("INSERT INTO node VALUES (2, 1, '2026-01-02')")
        .await;
    assert!(raw.unwrap_err().is_retryable());
}

/// The keys are those that version 0.1.0 computes, which may run beside this one during a deploy.
#[tokio::test]
async fn a_scope_still_takes_the_lock_of_format_1() {
    let db = TestDb::new().await;
    let Some(other) = impatient(&db).await else {
        return;
    };
    plant::<priced::Entity>(&db, "price decimal(10, 2)", "5").await;
    let locks = "node_hierarchies_lock";
    let take = match db.get_database_backend() {
        DbBackend::MySql => format!(
            "INSERT INTO {locks} (scope, version)
            VALUES (CAST(CONV(LEFT(SHA2('5', 256), 15), 16, 10) AS SIGNED) + 1, 1)
            ON DUPLICATE KEY UPDATE version = version + 1"
        ),
        _ => format!(
            "INSERT INTO {locks} (scope, version) VALUES (hashtextextended('5.00', 0) | 1, 1)
            ON CONFLICT (scope) DO UPDATE SET version = {locks}.version + 1"
        ),
    };
    let released = db.begin().await.unwrap();
    released.execute_unprepared(&take).await.unwrap();
    let moved = priced::Entity::node(1).move_to(Place::root(), &other).await;
    assert!(moved.unwrap_err().is_retryable());
}

#[tokio::test]
async fn the_columns_of_a_scope_may_differ_in_collation() {
    let db = TestDb::new().await;
    let Some(other) = impatient(&db).await else {
        return;
    };
    let columns = match db.get_database_backend() {
        DbBackend::MySql => {
            "one varchar(9) COLLATE utf8mb4_bin, two varchar(9) COLLATE utf8mb3_general_ci"
        }
        _ => r#"one text COLLATE "C", two text COLLATE "POSIX""#,
    };
    plant::<paired::Entity>(&db, columns, "'a', 'b'").await;
    let holder = db.begin().await.unwrap();
    paired::Entity::node(1)
        .move_to(Place::root(), &holder)
        .await
        .unwrap();
    let root = |two: &str| paired::ActiveModel {
        id: Set(2),
        one: Set("a".into()),
        two: Set(two.into()),
        ..Default::default()
    };
    let error = root("b").insert(&other).await.unwrap_err();
    assert!(error.is_retryable(), "{error}");
    root("c").insert(&other).await.unwrap();
}
