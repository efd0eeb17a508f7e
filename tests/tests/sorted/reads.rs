//! The preorder reads, and SeaORM's cursor on them.

use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, Sample};
use sea_orm::{DbBackend, PaginatorTrait, Select};

use crate::support::{ordered, plain, scoped, sort_key, threads};

const FOREST: &str = "a(b(c,d(e)),f(g)),h(i),j";

/// The pages of `select`, of two nodes each.
async fn pages<E: Sample<Model: Sync>>(tree: &Fixture<E>, select: Select<E>) -> Vec<String> {
    let (mut pages, mut after) = (Vec::new(), String::new());
    loop {
        let mut cursor = select.clone().cursor_by(E::column("thread"));
        let page = cursor.after(after).first(2).all(tree.db()).await.unwrap();
        let Some(last) = page.last() else {
            return pages;
        };
        after = sort_key::<E>(last);
        pages.push(E::names(&page));
    }
}

#[tokio::test]
async fn a_cursor_pages_a_subtree_and_a_forest() {
    let tree = Fixture::<ordered::Entity>::new(FOREST).await;
    let [a, b, f] = tree.nodes(["a", "b", "f"]).await;
    b.prepend_sibling(&f, tree.db()).await.unwrap();
    let subtree = a.self_and_descendants_preordered();
    assert_eq!(
        pages(&tree, subtree.clone()).await,
        ["a,f", "g,b", "c,d", "e"]
    );
    assert_eq!(subtree.count(tree.db()).await.unwrap(), 7);
    let forest = pages(&tree, ordered::Entity::preordered()).await;
    assert_eq!(forest, ["a,f", "g,b", "c,d", "e,h", "i,j"]);
}

#[tokio::test]
async fn a_stale_model_reads_its_subtree_where_it_is_now() {
    let tree = Fixture::<plain::Entity>::new(FOREST).await;
    let [b, j] = tree.nodes(["b", "j"]).await;
    j.add_child(&b, tree.db()).await.unwrap();
    assert_eq!(
        tree.read(b.self_and_descendants_preordered()).await,
        "b,c,d,e"
    );
    b.delete_with(Dependent::DeleteAll, tree.db())
        .await
        .unwrap();
    assert_eq!(tree.read(b.self_and_descendants_preordered()).await, "");
}

#[tokio::test]
async fn each_node_has_its_neighbours_in_preorder() {
    let tree = Fixture::<ordered::Entity>::new(FOREST).await;
    let all = ordered::Entity::preordered().all(tree.db()).await.unwrap();
    assert_eq!(tree.read(all[0].previous_in_preorder()).await, "");
    for pair in all.windows(2) {
        assert_eq!(tree.read(pair[0].next_in_preorder()).await, pair[1].name);
        assert_eq!(
            tree.read(pair[1].previous_in_preorder()).await,
            pair[0].name
        );
    }
}

#[tokio::test]
async fn scopes_that_share_keys_stay_apart() {
    let tree = Fixture::<threads::Entity>::new("a(b,c),d").await;
    let [d, a] = tree.nodes(["d", "a"]).await;
    let d = d.transfer_to(7, Place::root(), tree.db()).await.unwrap();
    d.find_or_create_by_path(["e"], tree.db()).await.unwrap();
    tree.raw("UPDATE {table} SET thread = '' WHERE stamp = 7")
        .await;
    threads::Entity::rebuild(tree.db()).await.unwrap();
    assert_eq!(tree.node("d").await.thread, a.thread);

    assert_eq!(
        pages(&tree, a.self_and_descendants_preordered()).await,
        ["a,b", "c"]
    );
    assert_eq!(
        pages(&tree, threads::Entity::in_scope(7).preordered()).await,
        ["d,e"]
    );
    assert_eq!(tree.read(threads::Entity::preordered()).await, "a,b,c,d,e");
}

/// Blanks the sort key of `b`. A read of a subtree that holds it fails, until a `sync`.
async fn a_blank_key_is_noticed<E: Sample>(blank: &str) {
    let tree = Fixture::<E>::new("a(b(c),d),e(f)").await;
    let ([a, b, e], db) = (tree.nodes(["a", "b", "e"]).await, tree.db());
    tree.raw(&format!(
        "UPDATE {{table}} SET thread = {blank} WHERE name = 'b'"
    ))
    .await;
    for top in [&a, &b] {
        let error = top
            .self_and_descendants_preordered()
            .all(db)
            .await
            .unwrap_err();
        let reason = match db.get_database_backend() {
            DbBackend::Sqlite => "integer overflow",
            _ => "a node has no sort key",
        };
        assert!(error.to_string().contains(reason), "{error}");
    }
    assert_eq!(tree.read(e.self_and_descendants_preordered()).await, "e,f");
    assert_eq!(E::preordered().all(db).await.unwrap().len(), 6);
    E::sync([b.node_key()], db).await.unwrap();
    assert_eq!(
        tree.read(a.self_and_descendants_preordered()).await,
        "a,b,c,d"
    );
}

#[tokio::test]
async fn no_read_silently_misses_a_node_without_a_key() {
    a_blank_key_is_noticed::<ordered::Entity>("NULL").await;
    a_blank_key_is_noticed::<plain::Entity>("''").await;
    a_blank_key_is_noticed::<scoped::Entity>("''").await;
    a_blank_key_is_noticed::<threads::Entity>("''").await;
}

#[tokio::test]
async fn a_row_without_links_or_a_key_is_noticed_too() {
    let tree = Fixture::<ordered::Entity>::new("a(b)").await;
    let [a, b] = tree.nodes(["a", "b"]).await;
    let columns = "INSERT INTO {table} (name, pos, parent_id)";
    tree.raw(&format!("{columns} VALUES ('c', 0, {})", b.id))
        .await;
    let subtree = a.self_and_descendants_preordered();
    assert!(subtree.clone().all(tree.db()).await.is_err());
    a.rebuild(tree.db()).await.unwrap();
    assert_eq!(tree.read(subtree).await, "a,b,c");
}
