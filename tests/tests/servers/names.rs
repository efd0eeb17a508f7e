//! Tables and columns that the catalogue describes in unusual ways.

use closure_tree::untyped::{Layout, table_columns};
use closure_tree_tests::TestDb;
use sea_orm::{ConnectionTrait, DbBackend};

use crate::support::only_on;

/// The layout of the table `node` in `db`, with these `scope` columns.
async fn layout_of(db: &TestDb, scope: &[&str]) -> Layout {
    let columns = table_columns(db.pool(), None, "node").await.unwrap();
    let field = |name: &str| {
        let column = columns.iter().find(|column| column.name == name);
        column.unwrap().field.clone()
    };
    let mut layout = Layout::new("node", field("id"), "parent_id");
    layout.scope = scope.iter().map(|name| field(name)).collect();
    layout
}

#[tokio::test]
async fn on_mysql_the_tree_may_be_in_another_database() {
    let Some(home) = only_on(DbBackend::MySql).await else {
        return;
    };
    let table = "CREATE TABLE node (id int PRIMARY KEY, parent_id int);
        INSERT INTO node VALUES (1, NULL), (2, 1)";
    home.execute_unprepared(table).await.unwrap();
    let (elsewhere, mut layout) = (TestDb::new().await, layout_of(&home, &[]).await);
    layout.schema = home.url().rsplit('/').next().map(str::to_owned);
    layout.triggers = true;
    layout.create_tables(elsewhere.pool()).await.unwrap();
    home.execute_unprepared("INSERT INTO node VALUES (3, 2)")
        .await
        .unwrap();
    let report = layout.verify(elsewhere.pool()).await.unwrap();
    assert_eq!(report.to_string(), "3 nodes, clean");
    let parent = async || {
        layout
            .indexed_columns(elsewhere.pool())
            .await
            .unwrap()
            .parent
    };
    assert_eq!(parent().await.as_deref(), Some("parent_id"));
    layout.drop_tables(elsewhere.pool()).await.unwrap();
    assert_eq!(parent().await, None);
}

#[tokio::test]
async fn on_mysql_a_scope_may_be_of_any_type_of_text() {
    for kind in [
        "ENUM('text', 'image')",
        "SET('text', 'blob')",
        "varchar(2000)",
        "tinytext",
    ] {
        let Some(db) = only_on(DbBackend::MySql).await else {
            return;
        };
        let table = format!(
            "CREATE TABLE node (id int PRIMARY KEY, parent_id int, kind {kind});
            INSERT INTO node VALUES (1, NULL, 'text'), (2, 1, 'text')"
        );
        db.execute_unprepared(&table).await.unwrap();
        let layout = layout_of(&db, &["kind"]).await;
        layout.create_tables(db.pool()).await.expect(kind);
        let report = layout.verify(db.pool()).await.unwrap();
        assert_eq!(report.to_string(), "2 nodes, clean");
    }
}
