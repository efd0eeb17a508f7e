//! Statements for each write, besides BEGIN and COMMIT.

use closure_tree::Branch;
use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, Sample, StatementLog};
use sea_orm::{
    ConnectionTrait, DatabaseConnection, DbBackend, DbErr, IntoActiveModel, Set, Statement,
};

use crate::entities::{full, ordered, plain};

/// `R(big(…),other(spot))`, where `big` has `size` children with a child each.
async fn wide<E: Sample>(size: usize) -> (Fixture<E>, DatabaseConnection, StatementLog) {
    let t = Fixture::<E>::new("R(big,other(spot))").await;
    let twig = |at| {
        Branch::new(E::fresh(&format!("c{at}"), None)).child(E::fresh(&format!("g{at}"), None))
    };
    E::insert_branches(
        (0..size).map(twig),
        Place::under(&t.node("big").await),
        t.db(),
    )
    .await
    .unwrap();
    let (db, log) = t.test_db.logged().await;
    (t, db, log)
}

async fn cost<T>(log: &StatementLog, write: impl Future<Output = Result<T, DbErr>>) -> usize {
    log.take();
    write.await.unwrap();
    log.take().len()
}

#[tokio::test]
async fn single_writes_stay_within_their_budgets() {
    let (t, db, log) = wide::<plain::Entity>(100).await;
    let [big, spot, c0, other] = t.nodes(["big", "spot", "c0", "other"]).await;
    let read_back = usize::from(!db.support_returning());
    // On MySQL the lock is sent as plain text, which the log does not show.
    let lock = usize::from(db.get_database_backend() != DbBackend::MySql);

    assert_eq!(
        cost(&log, plain::Entity::fresh("new", Some(c0.id)).insert(&db)).await,
        lock + 3 + read_back
    );
    let rename = plain::ActiveModel {
        name: Set("c".into()),
        ..c0.into_active_model()
    };
    assert_eq!(cost(&log, rename.update(&db)).await, 1 + read_back);
    assert_eq!(
        cost(&log, big.move_to(Place::under(&spot), &db)).await,
        lock + 4 + read_back
    );
    // PostgreSQL must know beforehand whether a unique index could refuse the children as roots.
    let asks_for_indexes = usize::from(db.get_database_backend() == DbBackend::Postgres);
    assert_eq!(
        cost(&log, spot.delete(&db)).await,
        lock + 5 + asks_for_indexes
    );
    big.move_to(Place::under(&other), t.db()).await.unwrap();
    assert!(cost(&log, big.delete_with(Dependent::DeleteAll, &db)).await <= 6);
    assert_eq!(t.shape().await, "R(other)");
}

#[tokio::test]
async fn no_option_adds_a_statement_for_each_sibling_or_descendant() {
    let mut costs = Vec::new();
    for size in [2, 200] {
        let (t, db, log) = wide::<full::Entity>(size).await;
        let [big, spot, other] = t.nodes(["big", "spot", "other"]).await;
        let first = full::Entity::fresh("first", None);
        costs.push([
            cost(&log, first.insert_at(Place::first_under(&big), &db)).await,
            cost(&log, big.move_to(Place::before(&spot), &db)).await,
            cost(&log, big.copy_to(Place::root(), |_, _| (), &db)).await,
            cost(&log, big.delete_with(Dependent::Adopt, &db)).await,
            cost(&log, other.delete(&db)).await,
        ]);
        t.shape().await;
    }
    assert_eq!(costs[0], costs[1]);
}

#[tokio::test]
async fn a_batch_costs_the_same_for_2_nodes_and_for_200() {
    let mut costs = Vec::new();
    for size in [2, 200] {
        let (t, db, log) = wide::<ordered::Entity>(size).await;
        let [big, spot] = t.nodes(["big", "spot"]).await;
        let children = big.children().all(t.db()).await.unwrap();
        let keys = || children.iter().map(|child| child.id);
        let rows = (0..size).map(|at| ordered::Entity::fresh(&format!("n{at}"), Some(big.id)));
        costs.push([
            cost(
                &log,
                ordered::Entity::move_many(keys().map(|key| (key, Some(spot.id))), &db),
            )
            .await,
            cost(&log, ordered::Entity::insert_nodes(rows, &db)).await,
            cost(&log, children.load_ancestors(&db)).await,
            cost(
                &log,
                ordered::Entity::delete_nodes(keys(), Dependent::Adopt, &db),
            )
            .await,
            cost(&log, ordered::Entity::sync([big.id], &db)).await,
        ]);
        let added = big.children().all(t.db()).await.unwrap();
        let places: Vec<_> = added
            .iter()
            .map(|node| (node.name.clone(), node.pos as usize))
            .collect();
        assert_eq!(
            places,
            (0..size)
                .map(|at| (format!("n{at}"), at))
                .collect::<Vec<_>>()
        );
        t.shape().await;
    }
    assert_eq!(costs[0], costs[1]);
    assert!(costs[0][1] <= 7 && costs[0][2] == 1, "{costs:?}");
}

/// In brackets, the 30,000 rows that fit in a statement would take MySQL over 10 GB.
#[tokio::test]
async fn mysql_gets_a_long_list_in_parts_and_without_brackets() {
    use ordered::Entity;
    let t = Fixture::<Entity>::new("a").await;
    let (a, (db, log)) = (t.node("a").await, t.test_db.logged().await);
    let rows = (0..5_000).map(|_| Entity::fresh("x", Some(a.id)));
    let mut keys = Entity::insert_nodes(rows, t.db()).await.unwrap();
    keys.reverse();
    a.reorder_children(keys.clone(), &db).await.unwrap();
    let children = a.children().all(t.db()).await.unwrap();
    assert!(children.iter().map(|child| child.id).eq(keys));

    if db.get_database_backend() == DbBackend::MySql {
        let branches = |statement: Statement| statement.sql.matches("UNION ALL SELECT ?").count();
        let lists = log.take().into_iter().map(branches);
        assert_eq!(Vec::from_iter(lists.filter(|rows| *rows > 0)), [4_096, 904]);
    }
}

#[tokio::test]
async fn a_reorder_in_one_scope_writes_no_row_of_another() {
    let t = Fixture::<full::Entity>::new("").await;
    t.grow(Some(1), "a,b").await;
    t.grow(Some(2), "x,y").await;
    // A write that renumbered these would close their gap.
    t.raw("UPDATE {table} SET pos = 2 * pos WHERE tenant = 2")
        .await;
    let [a, b, x, y] = t.nodes(["a", "b", "x", "y"]).await;
    a.prepend_sibling(&b, t.db()).await.unwrap();
    assert_eq!(t.nodes(["x", "y"]).await, [x, y]);
    assert_eq!(t.nodes(["b", "a"]).await.map(|node| node.pos), [0, 1]);
}

/// Marks every link, so that those written afterwards stand out.
async fn links_written_by(
    t: &Fixture<plain::Entity>,
    write: impl Future<Output = Result<(), DbErr>>,
) -> i64 {
    t.raw("UPDATE {links} SET old = 1").await;
    write.await.unwrap();
    let count = sea_orm::Statement::from_string(
        t.db().get_database_backend(),
        "SELECT COUNT(*) FROM plain_hierarchies WHERE old IS NULL",
    );
    t.db()
        .query_one_raw(count)
        .await
        .unwrap()
        .unwrap()
        .try_get_by_index(0)
        .unwrap()
}

#[tokio::test]
async fn a_move_writes_only_the_links_that_change() {
    let t = Fixture::<plain::Entity>::new("G(R(p(m(a(i(j)),b)),q))").await;
    t.raw("ALTER TABLE {links} ADD COLUMN old INTEGER").await;
    let [p, q, m, b, i] = t.nodes(["p", "q", "m", "b", "i"]).await;
    // q to each of m, a, b, i and j.
    let single = async { m.move_to(Place::under(&q), t.db()).await.map(drop) };
    assert_eq!(links_written_by(&t, single).await, 5);
    // p to the same five, and b to i and j.
    let nested = plain::Entity::move_many([(m.id, Some(p.id)), (i.id, Some(b.id))], t.db());
    assert_eq!(links_written_by(&t, nested).await, 7);
    assert_eq!(t.shape().await, "G(R(p(m(a,b(i(j)))),q))");
}
