//! A graph under test.

use std::marker::PhantomData;

use closure_tree::TreeError;
use closure_tree::prelude::*;
use closure_tree_tests::{TestDb, create_table, refusal};
use sea_orm::entity::prelude::*;
use sea_orm::{Set, Statement, TryGetableMany};

use crate::entities::node;
use crate::model::{self, Edges};

pub(crate) trait Sample: Dag<Key = i32, Node = node::Entity> {}

impl<E: Dag<Key = i32, Node = node::Entity>> Sample for E {}

/// 1 is above 2 and 3, both of those are above 4, and 4 is above 5.
pub(crate) const DIAMOND: [(i32, i32); 5] = [(1, 2), (1, 3), (2, 4), (3, 4), (4, 5)];

pub(crate) struct Graph<E> {
    pub(crate) test_db: TestDb,
    pub(crate) db: DbConn,
    entity: PhantomData<E>,
}

impl<E: Sample> Graph<E> {
    pub(crate) fn on(test_db: TestDb) -> Self {
        let (db, entity) = (test_db.pool().clone(), PhantomData);
        Self {
            test_db,
            db,
            entity,
        }
    }

    /// The nodes from 1 to `nodes` and an empty edge table, with no closure table.
    pub(crate) async fn bare(nodes: i32) -> Self {
        let graph = Self::on(TestDb::new().await);
        create_table::<node::Entity>(&graph.db).await;
        create_table::<E>(&graph.db).await;
        let nodes = (1..=nodes).map(|id| node::ActiveModel { id: Set(id) });
        let insert = node::Entity::insert_many(nodes);
        insert.exec_without_returning(&graph.db).await.unwrap();
        graph
    }

    pub(crate) async fn sized(nodes: i32, edges: impl IntoIterator<Item = (i32, i32)>) -> Self {
        let graph = Self::bare(nodes).await;
        E::create_hierarchy_tables(&graph.db).await.unwrap();
        E::add_edges(edges, &graph.db).await.unwrap();
        graph
    }

    /// Nine nodes, with these `edges`.
    pub(crate) async fn new(edges: impl IntoIterator<Item = (i32, i32)>) -> Self {
        Self::sized(9, edges).await
    }

    /// Runs SQL in which `EDGES` and `LINKS` stand for the tables.
    pub(crate) async fn try_sql(&self, sql: &str) -> Result<(), DbErr> {
        self.db.execute_unprepared(&named::<E>(sql)).await.map(drop)
    }

    pub(crate) async fn sql(&self, sql: &str) {
        self.try_sql(sql).await.unwrap();
    }

    pub(crate) async fn rows<T: TryGetableMany + Ord>(&self, sql: &str) -> Vec<T> {
        let select = Statement::from_string(self.db.get_database_backend(), named::<E>(sql));
        let rows = self.db.query_all_raw(select).await.unwrap();
        let mut rows = Vec::from_iter(rows.iter().map(|row| row.try_get_many_by_index().unwrap()));
        rows.sort();
        rows
    }

    pub(crate) async fn edges(&self) -> Edges {
        Edges::from_iter(self.rows("SELECT parent_id, child_id FROM EDGES").await)
    }

    /// The edges, once the links are found to be exactly what a search of them gives.
    pub(crate) async fn judge(&self) -> Vec<(i32, i32)> {
        let edges = self.edges().await;
        assert!(!model::has_cycle(&edges), "a cycle in {edges:?}");
        let links: Vec<(i32, i32, i32)> = self
            .rows("SELECT ancestor_id, descendant_id, generations FROM LINKS")
            .await;
        assert_eq!(links, model::links(&edges), "the links of {edges:?}");
        edges.into_iter().collect()
    }

    pub(crate) async fn keys(&self, select: Select<node::Entity>) -> Vec<i32> {
        ids(&select.all(&self.db).await.unwrap())
    }

    pub(crate) async fn report(&self) -> String {
        E::verify(&self.db).await.unwrap().to_string()
    }
}

pub(crate) fn named<E: Dag>(sql: &str) -> String {
    let layout = &E::graph_layout().edges;
    sql.replace("EDGES", &layout.table)
        .replace("LINKS", &layout.closure_table)
}

pub(crate) fn ids(nodes: &[node::Model]) -> Vec<i32> {
    nodes.iter().map(|node| node.id).collect()
}

/// The keys of the cycle that `outcome` was refused for.
#[track_caller]
pub(crate) fn cycle<T>(outcome: Result<T, DbErr>) -> Vec<i32> {
    match refusal(outcome) {
        TreeError::Cycle { keys, .. } => keys.into_iter().map(Value::unwrap).collect(),
        other => panic!("not a cycle: {other}"),
    }
}

/// A module for each entity, with a test for each of the generic functions.
macro_rules! for_each {
    ([$($entity:ident),*], $tests:tt) => { $(crate::support::for_each!($entity, $tests);)* };
    ($entity:ident, [$($test:ident),* $(,)?]) => {
        mod $entity {$(
            #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
            async fn $test() {
                super::$test::<crate::entities::$entity::Entity>().await;
            }
        )*}
    };
}

pub(crate) use for_each;
