//! The tables under test. Every method decodes its rows into [`node::Model`].

/// The plain tree.
pub(crate) mod node {
    #![allow(unreachable_pub)]
    use closure_tree::prelude::*;
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, DeriveEntityModel, Hierarchy)]
    #[sea_orm(table_name = "node")]
    #[hierarchy(dependent = "delete_all")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i32,
        pub parent_id: Option<i32>,
        pub name: String,
    }

    #[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}
}

/// A tree with positions.
pub(crate) mod ordered {
    #![allow(unreachable_pub)]
    use closure_tree::prelude::*;
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel, Hierarchy)]
    #[sea_orm(table_name = "node")]
    #[hierarchy(position = "position")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i32,
        pub parent_id: Option<i32>,
        pub name: String,
        pub position: i32,
    }

    #[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}
}

/// A forest for each tenant.
pub(crate) mod scoped {
    #![allow(unreachable_pub)]
    use closure_tree::prelude::*;
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel, Hierarchy)]
    #[sea_orm(table_name = "node")]
    #[hierarchy(scope = "tenant")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i32,
        pub parent_id: Option<i32>,
        pub name: String,
        pub tenant: i32,
    }

    #[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}
}

/// The plain tree, kept by triggers.
pub(crate) mod triggered {
    #![allow(unreachable_pub)]
    use closure_tree::prelude::*;
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel, Hierarchy)]
    #[sea_orm(table_name = "node")]
    #[hierarchy(triggers, dependent = "delete_all")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i32,
        pub parent_id: Option<i32>,
        pub name: String,
    }

    #[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}
}
