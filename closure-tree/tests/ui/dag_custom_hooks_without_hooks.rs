use closure_tree::prelude::*;
use sea_orm::entity::prelude::*;

#[path = "support/group.rs"]
mod group;

#[derive(Clone, Debug, PartialEq, DeriveEntityModel, Dag)]
#[sea_orm(table_name = "membership")]
#[dag(node = "group::Entity", custom_hooks)]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i32,
    pub parent_id: i32,
    pub child_id: i32,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

fn main() {
    let _ = Entity::node(1).ancestors();
}
