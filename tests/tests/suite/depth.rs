//! A chain as deep as the default limit, far past the 1,000 steps at which MariaDB cuts a recursive
//! query short.

use closure_tree::Branch;
use closure_tree::prelude::*;
use closure_tree_tests::{Fixture, Sample, refusal};
use sea_orm::{EntityTrait, PaginatorTrait};

use crate::entities::plain::{Entity, hierarchy};

#[tokio::test]
#[ignore = "writes two million links"]
async fn upkeep_paths_and_preorder_reach_the_end_of_a_deep_chain() {
    const NODES: usize = 2_049;
    let t = Fixture::<Entity>::new("").await;
    let db = t.db();
    let names: Vec<String> = (0..NODES).map(|depth| format!("n{depth}")).collect();
    let nodes = names
        .iter()
        .rev()
        .map(|name| Branch::new(Entity::fresh(name, None)));
    let chain = nodes.reduce(|below, node| node.child(below));
    let keys = Entity::insert_branches(chain, Place::root(), db)
        .await
        .unwrap();
    let (top, bottom) = (Entity::node(keys[0]), Entity::node(keys[NODES - 1]));

    assert_eq!(t.read(Entity::find_by_path(&names)).await, names[NODES - 1]);
    assert_eq!(
        t.read(top.self_and_descendants_preordered()).await,
        names.join(",")
    );

    let too_deep = Entity::fresh("x", Some(keys[NODES - 1])).insert(db).await;
    assert!(matches!(refusal(too_deep), TreeError::TooDeep { .. }));

    let lose_far_links = "DELETE FROM {links} WHERE generations >= 2039";
    t.raw(lose_far_links).await;
    assert_eq!(Entity::verify(db).await.unwrap().missing_links.count, 55);
    Entity::rebuild(db).await.unwrap();
    assert_eq!(
        hierarchy::Entity::find().count(db).await.unwrap() as usize,
        NODES * (NODES + 1) / 2
    );
    t.raw(lose_far_links).await;
    Entity::sync([keys[2_039]], db).await.unwrap();
    assert_eq!(bottom.path(db).await.unwrap(), names);

    top.delete_with(Dependent::DeleteAll, db).await.unwrap();
    assert_eq!(t.shape().await, "");
}
