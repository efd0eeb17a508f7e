//! Scopes lock apart.

use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, TestDb, create_table};
use futures_util::future::join_all;
use sea_orm::prelude::Uuid;
use sea_orm::{DbBackend, IsolationLevel, Set, TransactionTrait};

use crate::subjects::tenants::Entity as Tenants;
use crate::support::{ends, has_one_writer, impatient, overlap};
use crate::workload::{Op, Row, Spot, Way, perform};

/// Plants a forest for `tenant`, and returns a write of each kind on it.
async fn kinds_of_write(tree: &Fixture<Tenants>, tenant: i32) -> Kinds {
    let names = ["a", "b", "c", "d", "e", "f"].map(|name| format!("{name}{tenant}"));
    let [a, b, c, d, e, f] = &names;
    tree.grow(Some(tenant), &format!("{a}({b}({c},{d}),{e}),{f}"))
        .await;
    let [a, b, c, d, e, f] = tree
        .nodes(names.each_ref().map(String::as_str))
        .await
        .map(|n| n.id);
    let keys = -100 * tenant;
    let row = |offset, parent| Row {
        key: keys + offset,
        parent,
        tenant: Some(tenant),
        name: "new".into(),
    };
    vec![
        (
            "append a child",
            Op::Insert(row(0, Some(f)), None, Way::Inherent),
        ),
        (
            "append a root",
            Op::Insert(row(0, None), None, Way::Inherent),
        ),
        (
            "create a path",
            Op::Path(None, vec![row(0, None), row(1, None)]),
        ),
        (
            "append a batch",
            Op::InsertNodes(vec![row(0, Some(f)), row(1, Some(f))]),
        ),
        ("copy", Op::Copy(b, Spot::Last(Some(f)), keys)),
        ("rename", Op::Rename(c, "new".into(), Way::Inherent)),
        ("reorder", Op::Reorder(Some(b), Some(tenant), vec![d, c])),
        ("insert before", Op::InsertAt(row(0, None), Spot::Before(c))),
        (
            "insert a first root",
            Op::InsertAt(row(0, None), Spot::Before(a)),
        ),
        ("swap", Op::Move(d, Spot::Before(c))),
        ("move a leaf", Op::Move(c, Spot::Last(Some(f)))),
        ("move a root", Op::Move(f, Spot::Last(Some(e)))),
        ("move a subtree", Op::Move(b, Spot::Last(Some(f)))),
        ("move many", Op::MoveMany(vec![(b, Some(f)), (c, None)])),
        ("delete a leaf", Op::Delete(c, Way::Inherent)),
        ("delete and nullify", Op::Delete(b, Way::Inherent)),
        ("delete and adopt", Op::DeleteWith(b, Dependent::Adopt)),
        ("delete a subtree", Op::DeleteWith(b, Dependent::DeleteAll)),
        ("delete many", Op::DeleteNodes(vec![b, e], Dependent::Adopt)),
        ("sync", Op::Sync(vec![b])),
        ("rebuild a subtree", Op::RebuildSubtree(b)),
    ]
}

type Kinds = Vec<(&'static str, Op)>;

/// Holds each of `held` open in turn, and makes each of `tried` meanwhile.
async fn expect_no_wait(
    tree: &Fixture<Tenants>,
    held: Kinds,
    tried: Kinds,
    level: Option<IsolationLevel>,
) {
    if has_one_writer(tree.db()) {
        return;
    }
    let other = impatient(&tree.test_db).await;
    for (first, op) in &held {
        let holder = tree.db().begin_with_config(level, None).await.unwrap();
        perform::<Tenants>(op, &holder).await.unwrap();
        for (second, op) in &tried {
            let txn = other.begin_with_config(level, None).await.unwrap();
            let outcome = perform::<Tenants>(op, &txn).await;
            assert_eq!(outcome, Ok(()), "{second} beside {first}");
            txn.rollback().await.unwrap();
        }
        holder.rollback().await.unwrap();
    }
}

#[tokio::test]
async fn at_read_committed_no_tenant_waits_for_another() {
    let tree = Fixture::<Tenants>::new("").await;
    let (one, two) = (
        kinds_of_write(&tree, 1).await,
        kinds_of_write(&tree, 2).await,
    );
    expect_no_wait(&tree, one, two, Some(IsolationLevel::ReadCommitted)).await;
}

#[tokio::test]
async fn at_the_default_level_only_mysqls_range_locks_make_a_tenant_wait() {
    // These shift siblings at the edge of the tenant's range of the index.
    const LOCK_GAPS: [&str; 6] = [
        "move a subtree",
        "move many",
        "delete and nullify",
        "delete and adopt",
        "delete a subtree",
        "delete many",
    ];
    let tree = Fixture::<Tenants>::new("").await;
    let (mut one, mut two) = (
        kinds_of_write(&tree, 1).await,
        kinds_of_write(&tree, 2).await,
    );
    if tree.db().get_database_backend() == DbBackend::MySql {
        one.retain(|(kind, _)| !LOCK_GAPS.contains(kind));
        // Its siblings come to a third of this table, which MariaDB would then rather scan.
        two.retain(|(kind, _)| *kind != "delete and adopt");
        // Otherwise the plans would depend on when the server gets round to this.
        tree.raw("ANALYZE TABLE {table}, {links}").await;
    }
    expect_no_wait(&tree, one, two, None).await;
}

closure_tree_tests::sample!(unordered, "unordered", scope = "tenant", depth = "level");

#[tokio::test]
async fn without_positions_a_subtree_moves_or_goes_without_holding_up_a_neighbour() {
    let tree = Fixture::<unordered::Entity>::new("").await;
    if has_one_writer(tree.db()) {
        return;
    }
    tree.grow(Some(2), "x(y(z)),w").await;
    tree.grow(Some(1), "a,b(c(d),e(f))").await;
    let [a, c, e, y, w] = tree.nodes(["a", "c", "e", "y", "w"]).await;
    let holder = tree.db().begin().await.unwrap();
    a.add_child(&c, &holder).await.unwrap();
    e.move_to(Place::root(), &holder).await.unwrap();
    c.delete_with(Dependent::DeleteAll, &holder).await.unwrap();

    let other = impatient(&tree.test_db).await;
    w.add_child(&y, &other).await.unwrap();
    y.find_or_create_by_path(["new"], &other).await.unwrap();
    holder.commit().await.unwrap();
    assert_eq!(tree.shape().await, "a,b,e(f),x,w(y(z,new))");
}

#[tokio::test]
async fn a_rebuild_does_not_deadlock_with_a_transaction_queued_behind_it() {
    let tree = Fixture::<Tenants>::new("a,b,c").await;
    let ([a, b, c], db) = (tree.nodes(["a", "b", "c"]).await, tree.db());
    if has_one_writer(db) {
        return;
    }
    let (holder, waiter) = (db.begin().await.unwrap(), db.begin().await.unwrap());
    a.add_child(&b, &holder).await.unwrap();
    let queued = async {
        a.add_child(&c, &waiter).await?;
        waiter.commit().await
    };
    let behind_the_rebuild = overlap(holder.commit(), queued);
    overlap(behind_the_rebuild, Tenants::rebuild(db))
        .await
        .unwrap();
    assert_eq!(tree.shape().await, "a(b,c)");
}

/// Claiming the parent's row without its scope's lock would deadlock with that scope's writer.
#[tokio::test]
async fn a_move_under_a_foreign_parent_queues_for_that_scope_before_it_is_refused() {
    let tree = Fixture::<Tenants>::new("a").await;
    tree.grow(Some(1), "b").await;
    let ([a, b], db) = (tree.nodes(["a", "b"]).await, impatient(&tree.test_db).await);
    let holder = tree.db().begin().await.unwrap();
    Tenants::in_scope(Some(1)).lock(&holder).await.unwrap();
    for op in [
        Op::Move(a.id, Spot::Before(b.id)),
        Op::MoveMany(vec![(a.id, Some(b.id))]),
        Op::Save(a.id, Some(Some(b.id)), None, Way::Inherent),
    ] {
        let error = perform::<Tenants>(&op, &db).await.unwrap_err();
        assert!(error.is_retryable(), "{op:?}: {error}");
    }
}

#[tokio::test]
async fn deleting_most_of_a_small_table_does_not_wait_for_another_scope() {
    let tree = Fixture::<Tenants>::new("a(b,c,d,e,f,g,h,i)").await;
    if has_one_writer(tree.db()) {
        return;
    }
    tree.grow(Some(1), "x,y").await;
    let ([a, x, y], db) = (
        tree.nodes(["a", "x", "y"]).await,
        impatient(&tree.test_db).await,
    );
    let level = Some(IsolationLevel::ReadCommitted);
    let holder = tree.db().begin_with_config(level, None).await.unwrap();
    x.add_child(&y, &holder).await.unwrap();
    a.delete_with(Dependent::DeleteAll, &db).await.unwrap();
    holder.commit().await.unwrap();
    assert_eq!(tree.shape().await, "x(y)");
}

#[tokio::test]
async fn transfers_in_opposite_directions_do_not_deadlock() {
    let tree = Fixture::<Tenants>::new("").await;
    tree.grow(Some(1), "a(b),c(d)").await;
    tree.grow(Some(2), "e(f),g(h)").await;
    let db = tree.db();
    let shuttle = |node: crate::subjects::tenants::Model| async move {
        for trip in 0..20 {
            let tenant = node.tenant.map(|home| 1 + (home + trip) % 2);
            node.transfer_to(tenant, Place::root_at(0), db)
                .await
                .unwrap();
        }
    };
    ends(join_all(
        tree.nodes(["a", "c", "e", "g"]).await.map(shuttle),
    ))
    .await;
    tree.shape().await;
}

mod page {
    use closure_tree::prelude::*;
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel, Hierarchy)]
    #[sea_orm(table_name = "page")]
    #[hierarchy(scope = "site, owner, edition", position = "pos")]
    pub(super) struct Model {
        #[sea_orm(primary_key)]
        pub id: i32,
        pub parent_id: Option<i32>,
        pub site: String,
        pub owner: Uuid,
        pub edition: Option<i64>,
        pub pos: i32,
    }

    #[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
    pub(super) enum Relation {}
}

async fn pages() -> TestDb {
    let db = TestDb::new().await;
    create_table::<page::Entity>(db.pool()).await;
    page::Entity::create_hierarchy_tables(db.pool())
        .await
        .unwrap();
    db
}

fn root(site: &str, owner: u128, edition: Option<i64>) -> page::ActiveModel {
    page::ActiveModel {
        site: Set(site.into()),
        // The high bytes are not valid UTF-8.
        owner: Set(Uuid::from_u128(0xfe80 << 112 | owner)),
        edition: Set(edition),
        ..Default::default()
    }
}

#[tokio::test]
async fn a_scope_of_text_a_uuid_and_a_number_has_one_lock_of_its_own() {
    let db = pages().await;
    let other = impatient(&db).await;
    let stored = root("Zoë's 木", 1, None).insert(db.pool()).await.unwrap();
    let holder = db.begin().await.unwrap();
    stored.move_to(Place::root(), &holder).await.unwrap();

    let same = root("Zoë's 木", 1, None).insert(&other).await;
    assert!(same.unwrap_err().is_retryable());
    for apart in [
        root("Zoë's 森", 1, None),
        root("Zoë's 木", 2, None),
        root("Zoë's 木", 1, Some(0)),
    ] {
        assert_eq!(apart.insert(&other).await.is_ok(), !has_one_writer(&db));
    }
}

#[tokio::test]
async fn spellings_that_the_collation_holds_equal_share_a_lock() {
    let db = pages().await;
    let holder = db.begin().await.unwrap();
    root("Zoë", 1, None).insert(&holder).await.unwrap();
    let second = overlap(holder.commit(), root("ZOE", 1, None).insert(db.pool())).await;
    let same_scope = db.get_database_backend() == DbBackend::MySql;
    assert_eq!(second.unwrap().pos, i32::from(same_scope));
    assert!(page::Entity::verify(db.pool()).await.unwrap().is_clean());
}

#[tokio::test]
async fn writers_that_open_new_scopes_at_once_all_get_through() {
    let db = pages().await;
    for edition in 0..10 {
        let writer = |at: u128| root("site", at % 2, Some(edition)).insert(db.pool());
        let roots = ends(join_all((0..8).map(writer))).await;
        let mut positions: Vec<i32> = roots.into_iter().map(|root| root.unwrap().pos).collect();
        positions.sort_unstable();
        assert_eq!(positions, [0, 0, 1, 1, 2, 2, 3, 3]);
    }
}

#[tokio::test]
async fn writers_queued_for_a_new_scope_get_through_when_its_first_write_is_undone() {
    let db = pages().await;
    let holder = db.begin().await.unwrap();
    root("site", 1, None).insert(&holder).await.unwrap();
    let queued = join_all((0..4).map(|_| root("site", 1, None).insert(db.pool())));
    for outcome in overlap(holder.rollback(), queued).await {
        outcome.unwrap();
    }
    assert!(page::Entity::verify(db.pool()).await.unwrap().is_clean());
}
