//! A graph as format 1 stored it. The dumps must never change: every release has to open them.

use closure_tree::prelude::*;
use closure_tree_tests::TestDb;
use sea_orm::{ConnectionTrait, DbBackend};

use crate::support::{DIAMOND, Graph, Sample, cycle, for_each};

for_each!([plain, triggered], [a_dump_verifies_and_takes_writes]);

async fn a_dump_verifies_and_takes_writes<E: Sample>() {
    let graph = Graph::<E>::on(TestDb::new().await);
    let db = &graph.db;
    let dump = match db.get_database_backend() {
        DbBackend::MySql => include_str!("../../formats/1/graph/mariadb.sql"),
        DbBackend::Postgres => include_str!("../../formats/1/graph/postgres.sql"),
        _ => include_str!("../../formats/1/graph/sqlite.sql"),
    };
    let own = graph.test_db.connect(1).await;
    own.execute_unprepared(dump).await.unwrap();
    assert_eq!(graph.report().await, "6 nodes, clean");
    assert_eq!(graph.judge().await, DIAMOND);
    E::node(4).set_parents([3, 6], db).await.unwrap();
    assert_eq!(cycle(E::node(6).add_parent(5, db).await), [6, 5, 4]);

    // A later release may bring the triggers up to date.
    E::create_hierarchy_tables(db).await.unwrap();
    E::node(3).detach(db).await.unwrap();
    assert_eq!(graph.judge().await, [(1, 2), (4, 5), (6, 4)]);
}
