//! Other types of key, other names, and dense entities.

#![expect(unreachable_pub, reason = "SeaORM wants an entity to be `pub`")]
#![allow(dead_code, reason = "a dense entity comes with more than a test uses")]

use closure_tree::prelude::*;
use closure_tree_tests::{TestDb, create_table, refusal};
use sea_orm::entity::prelude::*;
use sea_orm::{DbBackend, Set};

/// Dense entities. The nodes are a tree as well.
macro_rules! graph {
    ($module:ident, $key:ty, $($options:tt)*) => {
        mod $module {
            pub mod task {
                use closure_tree::prelude::*;
                use sea_orm::entity::prelude::*;

                #[sea_orm::model]
                #[derive(Clone, Debug, PartialEq, DeriveEntityModel, Hierarchy)]
                #[sea_orm(table_name = "task")]
                pub struct Model {
                    #[sea_orm(primary_key, auto_increment = false)]
                    pub code: $key,
                    pub parent_id: Option<$key>,
                }
            }

            pub mod need {
                use closure_tree::prelude::*;
                use sea_orm::entity::prelude::*;

                #[sea_orm::model]
                #[derive(Clone, Debug, PartialEq, DeriveEntityModel, Dag)]
                #[sea_orm(table_name = "it's a need")]
                #[dag(node = "super::task::Entity", parent = "first", child = "then", table = "needs", $($options)*)]
                pub struct Model {
                    #[sea_orm(primary_key, auto_increment = false)]
                    pub first: $key,
                    #[sea_orm(primary_key, auto_increment = false, column_name = "later?")]
                    pub then: $key,
                }
            }
        }
    };
}

graph!(uuids, Uuid,);
graph!(triggered_uuids, Uuid, triggers);
graph!(texts, String,);
graph!(triggered_texts, String, triggers);
graph!(wide, i64,);

macro_rules! every_call_works {
    ($name:ident, $module:ident, $key:expr) => {
        #[tokio::test]
        async fn $name() {
            use $module::need::{self, Entity};
            use $module::task;
            let (test_db, key) = (TestDb::new().await, $key);
            let db = test_db.pool();
            create_table::<task::Entity>(db).await;
            create_table::<Entity>(db).await;
            task::Entity::create_hierarchy_tables(db).await.unwrap();
            Entity::create_hierarchy_tables(db).await.unwrap();
            for number in 1..=6 {
                task::ActiveModel::builder().set_code(key(number)).insert(db).await.unwrap();
            }
            let edges = [(1, 2), (1, 3), (2, 4), (3, 4), (5, 6)];
            Entity::add_edges(edges.map(|(a, b)| (key(a), key(b))), db).await.unwrap();
            let edge = need::ActiveModel::builder().set_first(key(4)).set_then(key(5));
            let edge = edge.insert(db).await.unwrap();
            Entity::node(key(4)).remove_parent(key(2), db).await.unwrap();
            let closing = Entity::node(key(1)).add_parent(key(6), db).await;
            assert!(matches!(refusal(closing), TreeError::Cycle { keys, .. } if keys.len() == 5));

            let codes = |tasks: Vec<task::Model>| Vec::from_iter(tasks.into_iter().map(|task| task.code));
            let route = Entity::node(key(1)).route_to(key(6), db).await.unwrap();
            assert_eq!(codes(route.unwrap()), [1, 3, 4, 5, 6].map(key));
            let mut lists = Entity::load_descendants_within([key(4)], .., db).await.unwrap();
            assert_eq!(codes(lists.remove(0)), [4, 5, 6].map(key));
            let above = task::Column::Code.in_lineage_of(&Entity::node(key(4)));
            assert_eq!(task::Entity::find().filter(above).count(db).await.unwrap(), 3);

            edge.delete(db).await.unwrap();
            assert_eq!(Entity::node(key(1)).distance_to(key(6), db).await.unwrap(), None);
            assert_eq!(Entity::verify(db).await.unwrap().to_string(), "6 nodes, clean");
            assert_eq!(task::Entity::roots().count(db).await.unwrap(), 6);
        }
    };
}

fn uuid(number: u8) -> Uuid {
    Uuid::from_bytes([number * 40; 16])
}

fn text(number: u8) -> String {
    format!("o'{number}\\ é")
}

every_call_works!(with_uuids, uuids, uuid);
every_call_works!(with_uuids_under_triggers, triggered_uuids, uuid);
every_call_works!(with_text, texts, text);
every_call_works!(with_text_under_triggers, triggered_texts, text);
every_call_works!(with_wide_integers, wide, |number: u8| i64::from(number)
    << 40);

#[tokio::test]
async fn a_key_that_the_database_takes_for_another_is_that_node() {
    use texts::need::{ActiveModel, Entity};
    let test_db = TestDb::new().await;
    let (db, key) = (test_db.pool(), str::to_owned);
    let (setup, text, edges, child) = match db.get_database_backend() {
        DbBackend::MySql => (
            "",
            "varchar(20) COLLATE utf8mb4_general_ci",
            "`it's a need`",
            "`later?`",
        ),
        backend => (
            match backend {
                DbBackend::Postgres => {
                    "CREATE COLLATION nocase (provider = icu, locale = 'und-u-ks-level2', deterministic = false);"
                }
                _ => "",
            },
            "text COLLATE nocase",
            r#""it's a need""#,
            r#""later?""#,
        ),
    };
    let tables = format!(
        "{setup} CREATE TABLE task (code {text} PRIMARY KEY, parent_id {text});
        CREATE TABLE {edges} (first {text}, {child} {text}, PRIMARY KEY (first, {child}));
        INSERT INTO task (code) VALUES ('a'), ('b'), ('c')"
    );
    db.execute_unprepared(&tables).await.unwrap();
    Entity::create_hierarchy_tables(db).await.unwrap();

    let (first, then) = (Set(key("A")), Set(key("B")));
    ActiveModel { first, then }.insert(db).await.unwrap();
    Entity::add_edges([(key("B"), key("c")), (key("b"), key("C"))], db)
        .await
        .unwrap();
    for (parent, child) in [("c", "A"), ("a", "A")] {
        let closing = Entity::node(key(child)).add_parent(key(parent), db).await;
        assert!(matches!(refusal(closing), TreeError::Cycle { .. }));
    }
    assert_eq!(
        Entity::verify(db).await.unwrap().to_string(),
        "3 nodes, clean"
    );
    Entity::node(key("B")).detach(db).await.unwrap();
    assert_eq!(Entity::find().count(db).await.unwrap(), 0);
    assert_eq!(
        Entity::verify(db).await.unwrap().to_string(),
        "3 nodes, clean"
    );
}
