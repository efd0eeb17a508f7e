//! Trees with a sort key in the column `thread`.

use std::collections::BTreeMap;

use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, Sample, TestDb, sample};
use sea_orm::sea_query::{ColumnDef, Table};
use sea_orm::{ConnectionTrait, DbBackend, ModelTrait};

sample!(@fields plain, "plain", i32, Option<i32>, true, { pub thread: String, }, sort_key = "thread");
sample!(@fields ordered, "ordered", i32, Option<i32>, true, { pub thread: Option<String>, }, sort_key = "thread", position = "pos", dependent = "adopt");
sample!(@fields unique, "unique_positions", i32, Option<i32>, true, { pub thread: String, }, sort_key = "thread", position = "pos", depth = "level", children_count = "kids", touch = "stamp");
sample!(@fields scoped, "scoped", i32, Option<i32>, true, { pub thread: String, }, sort_key = "thread", position = "pos", scope = "tenant");
sample!(@fields marked, "marked", i32, i32, true, { pub thread: String, }, sort_key = "thread", position = "pos", dont_order_roots, root_parent = 0);
sample!(@fields uuids, "uuids", Uuid, Option<Uuid>, false, { pub thread: String, }, sort_key = "thread", dependent = "adopt");
sample!(@fields shared, "shared", i32, Option<i32>, true, { pub thread: String, }, sort_key = "thread", concurrent_inserts);
// A scope that cannot be NULL.
sample!(@fields threads, "threads", i32, Option<i32>, true, { pub thread: String, }, sort_key = "thread", scope = "stamp");

pub(crate) fn sort_key<E: Sample>(model: &E::Model) -> String {
    let key = model.get(E::column("thread")).unwrap::<Option<String>>();
    key.unwrap_or_default()
}

/// Each node's sort key, by its name.
pub(crate) async fn sort_keys<E: Sample>(db: &impl ConnectionTrait) -> BTreeMap<String, String> {
    let nodes = E::find().all(db).await.unwrap();
    let pair = |node| (E::name(node), sort_key::<E>(node));
    nodes.iter().map(pair).collect()
}

/// The forest, once the oracle, `verify` and the preorder read have agreed on it.
pub(crate) async fn checked<E: Sample>(tree: &Fixture<E>) -> String {
    let (shape, report) = (tree.shape().await, E::verify(tree.db()).await.unwrap());
    assert!(report.is_clean(), "{report}");
    let flat = shape.replace('(', ",").replace(')', "");
    // The oracle puts the NULL scope first, and the library last.
    let mut nodes = E::preordered().all(tree.db()).await.unwrap();
    nodes.sort_by_key(|node| node.get(E::column("tenant")).is_some());
    assert_eq!(E::names(&nodes), flat);
    shape
}

/// `forest` in the table of [`ordered`], with a sort key of this `sql_type`.
pub(crate) async fn with_column(sql_type: &str, forest: &str) -> Fixture<ordered::Entity> {
    let tree = Fixture::constrained(|table| {
        let mut columns = table.get_columns().clone();
        columns.pop();
        columns.push(ColumnDef::new("thread").custom(sql_type.to_owned()).take());
        *table = Table::create().table(ordered::Entity).take();
        columns.into_iter().for_each(|column| _ = table.col(column));
    })
    .await;
    tree.grow(None, forest).await;
    tree
}

/// Gathers the statistics of the tree's tables.
pub(crate) async fn analyze<E: Sample>(db: &TestDb) {
    let is_mysql = db.get_database_backend() == DbBackend::MySql;
    let verb = if is_mysql { "ANALYZE TABLE" } else { "ANALYZE" };
    for table in [&E::layout().table, &E::layout().closure_table] {
        db.execute_unprepared(&format!("{verb} {table}"))
            .await
            .unwrap();
    }
}
