//! Connections with settings of their own, and one of every write.

use std::time::Duration;

use closure_tree::Ordered;
use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, Sample, TestDb, sample};
use sea_orm::{ConnectionTrait, DatabaseConnection, DbBackend, DbErr};

sample!(
    ordered,
    "node",
    position = "pos",
    depth = "level",
    children_count = "kids"
);
sample!(
    scoped,
    "node",
    position = "pos",
    depth = "level",
    children_count = "kids",
    scope = "tenant"
);
sample!(triggered, "node", position = "pos", triggers);

/// A new database, if the tests run on `backend`.
pub(crate) async fn only_on(backend: DbBackend) -> Option<TestDb> {
    let db = TestDb::new().await;
    (db.get_database_backend() == backend).then_some(db)
}

/// A pool of one connection, on which `sql` has run.
pub(crate) async fn session(db: &TestDb, sql: &str) -> DatabaseConnection {
    let session = db.connect(1).await;
    session.execute_unprepared(sql).await.unwrap();
    session
}

/// Runs `second` until it has had time to reach the lock, and only then `first`'s last step.
pub(crate) async fn overlap<T>(
    finish_first: impl Future<Output = Result<(), DbErr>>,
    second: impl Future<Output = T>,
) -> T {
    let first = async {
        tokio::time::sleep(Duration::from_millis(200)).await;
        finish_first.await.unwrap();
    };
    tokio::join!(second, first).0
}

/// Grows a forest through `db` and changes it in every way, with a check after each step.
pub(crate) async fn every_write<E: Sample<Key = i32> + Ordered + closure_tree::Named>(
    tree: &Fixture<E>,
    db: &DatabaseConnection,
) {
    for path in ["a/b/c/d", "a/e", "f/g"] {
        E::find_or_create_by_path(path.split('/'), db)
            .await
            .unwrap();
    }
    let [a, b, c, e, f, g] = tree.nodes(["a", "b", "c", "e", "f", "g"]).await;
    b.move_to(Place::before(&g), db).await.unwrap();
    assert_eq!(tree.shape().await, "a(e),f(b(c(d)),g)");
    let moves = [(c.node_key(), Some(e.node_key())), (g.node_key(), None)];
    E::move_many(moves, db).await.unwrap();
    assert_eq!(tree.shape().await, "a(e(c(d))),f(b),g");
    e.delete_with(Dependent::Adopt, db).await.unwrap();
    f.delete_with(Dependent::DeleteAll, db).await.unwrap();
    E::sync([a.node_key()], db).await.unwrap();
    assert!(E::repair(db).await.unwrap().is_empty());
    assert_eq!(E::names(&a.children().all(db).await.unwrap()), "c");
    assert_eq!(tree.shape().await, "a(c(d)),g");
}
