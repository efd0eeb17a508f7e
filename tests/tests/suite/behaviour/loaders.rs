use closure_tree::prelude::*;
use closure_tree_tests::Fixture;
use sea_orm::ConnectionTrait;

use super::Full;

async fn each_loader_is_one_query_in_the_inputs_order<E: Full>() {
    let t = Fixture::<E>::new("R(a(c),b),S(t)").await;
    t.grow(Some(7), "other").await;
    let nodes = t.nodes(["c", "S", "a", "c"]).await;
    let (db, log) = t.test_db.logged().await;
    let lists = |lists: Vec<Vec<E::Model>>| lists.iter().map(E::names).collect::<Vec<_>>();
    let singles = |found: Vec<Option<E::Model>>| found.iter().map(E::names).collect::<Vec<_>>();

    assert_eq!(
        singles(nodes.load_parent(&db).await.unwrap()),
        ["a", "", "R", "a"]
    );
    assert_eq!(
        singles(nodes.load_root(&db).await.unwrap()),
        ["R", "S", "R", "R"]
    );
    assert_eq!(
        lists(nodes.load_children(&db).await.unwrap()),
        ["", "t", "c", ""]
    );
    assert_eq!(
        lists(nodes.load_siblings(&db).await.unwrap()),
        ["", "R", "b", ""]
    );
    assert_eq!(
        lists(nodes.load_ancestors(&db).await.unwrap()),
        ["a,R", "", "R", "a,R"]
    );
    assert_eq!(
        lists(nodes.load_descendants(&db).await.unwrap()),
        ["", "t", "c", ""]
    );
    assert_eq!(
        lists(nodes.load_subtree(&db).await.unwrap()),
        ["c", "S,t", "a,c", "c"]
    );
    assert!(nodes[..0].load_ancestors(&db).await.unwrap().is_empty());
    assert_eq!(log.take().len(), 7);
}

async fn shared_ancestors_are_those_of_the_links<E: Full>() {
    let t = Fixture::<E>::with_foreign_key(None, "R(a(c(f,g),d),b(e)),S").await;
    let few = t.nodes(["f", "g", "e", "S", "a"]).await;
    let nodes: Vec<_> = few.iter().cycle().take(20).cloned().collect();
    let (db, log) = t.test_db.logged().await;
    let agrees_in = async |queries: usize| {
        let lists = nodes.load_ancestors(&db).await.unwrap();
        assert_eq!(log.take().len(), queries);
        for (node, list) in nodes.iter().zip(lists) {
            let alone = node.ancestors().all(t.test_db.pool()).await.unwrap();
            assert_eq!(E::names(&list), E::names(&alone));
        }
    };
    agrees_in(1).await;
    let within = nodes.load_ancestors_within(2.., t.test_db.pool()).await;
    assert_eq!(E::names(&within.unwrap()[0]), "a,R");

    // Raw SQL moves a node, closes a cycle, and deletes a node from the middle of a lineage.
    let table = E::default().table_name().to_owned();
    let under = |parent: &str, child: &str| {
        let parent = format!(
            "(SELECT id FROM (SELECT DISTINCT id, name FROM {table}) t WHERE name = '{parent}')"
        );
        format!("UPDATE {table} SET parent_id = {parent} WHERE name = '{child}'")
    };
    let delete = format!("DELETE FROM {table} WHERE name = 'c'");
    for sql in [under("b", "g"), under("e", "R"), delete] {
        t.test_db.execute_unprepared(&sql).await.unwrap();
        agrees_in(2).await;
    }
}

async fn one_select_is_arranged_and_no_row_dropped<E: Full>() {
    let t = Fixture::<E>::new("R(a(c(f),d),b)").await;
    let (r, c) = (t.node("R").await, t.key("c").await);
    let (db, log) = t.test_db.logged().await;
    let forest = r.descendants().arrange(&db).await.unwrap();
    assert_eq!(log.take().len(), 1);
    assert_eq!(E::names(&forest), "a,c,f,d,b");
    assert_eq!(E::names(forest.roots().map(|root| root.node())), "a,b");
    assert_eq!(E::name(&forest.get(c).unwrap().parent().unwrap()), "a");
}

super::for_each_key!(
    each_loader_is_one_query_in_the_inputs_order,
    one_select_is_arranged_and_no_row_dropped
);
super::for_each_key!(without_triggers: shared_ancestors_are_those_of_the_links);
