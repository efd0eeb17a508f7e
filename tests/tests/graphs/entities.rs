//! One table of nodes, and tables of edges between them.

#![expect(unreachable_pub, reason = "SeaORM wants an entity to be `pub`")]

pub mod node {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel, DeriveActiveModelBehavior)]
    #[sea_orm(table_name = "node")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i32,
    }

    #[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}
}

macro_rules! edges {
    ($module:ident, $table:tt, [$($options:tt)*], {$($fields:tt)*}, {$($relations:tt)*}) => {
        pub mod $module {
            use closure_tree::prelude::*;
            use sea_orm::entity::prelude::*;

            #[derive(Clone, Debug, PartialEq, DeriveEntityModel, Dag)]
            #[sea_orm(table_name = $table)]
            #[dag(node = "super::node::Entity", $($options)*)]
            pub struct Model { $($fields)* }

            #[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
            pub enum Relation { $($relations)* }
        }
    };
}

/// The ends are the key, and foreign keys delete an edge with either of its nodes.
macro_rules! pairs {
    ($module:ident, $table:tt, $options:tt) => {
        edges!($module, $table, $options, {
            #[sea_orm(primary_key, auto_increment = false)]
            pub parent_id: i32,
            #[sea_orm(primary_key, auto_increment = false)]
            pub child_id: i32,
        }, {
            #[sea_orm(belongs_to = "super::node::Entity", from = "Column::ParentId", to = "super::node::Column::Id", on_delete = "Cascade", on_update = "Cascade")]
            Parent,
            #[sea_orm(belongs_to = "super::node::Entity", from = "Column::ChildId", to = "super::node::Column::Id", on_delete = "Cascade", on_update = "Cascade")]
            Child,
        });
    };
}

/// An edge has a key and a column of its own, and no foreign key. Several may join one pair.
macro_rules! keyed {
    ($module:ident, $table:tt, $options:tt) => {
        edges!($module, $table, $options, {
            #[sea_orm(primary_key)]
            pub id: i32,
            pub parent_id: i32,
            pub child_id: i32,
            pub note: Option<String>,
        }, {});
    };
}

pairs!(plain, "plain", []);
pairs!(triggered, "triggered", [triggers]);
pairs!(unlocked, "unlocked", [lock = false]);
keyed!(keyed, "keyed", []);
keyed!(keyed_triggered, "keyed_triggered", [triggers]);
keyed!(hooked, "hooked", [custom_hooks]);

mod hooks {
    use sea_orm::entity::prelude::*;
    use sea_orm::{Set, TransactionTrait};

    use super::hooked::{ActiveModel, Model};

    /// Notes each new edge, refuses the child 7 once it is saved, and keeps an edge noted "keep".
    #[async_trait::async_trait]
    impl closure_tree::Hooks for ActiveModel {
        async fn before_save<C: ConnectionTrait>(mut self, _: &C, _: bool) -> Result<Self, DbErr> {
            if self.note.is_not_set() {
                self.note = Set(Some("noted".to_owned()));
            }
            Ok(self)
        }

        async fn after_save<C: ConnectionTrait + TransactionTrait>(
            edge: Model,
            _: &C,
            _: bool,
        ) -> Result<Model, DbErr> {
            match edge.child_id {
                7 => Err(DbErr::Custom("not 7".to_owned())),
                _ => Ok(edge),
            }
        }

        async fn before_delete<C: ConnectionTrait>(self, _: &C) -> Result<Self, DbErr> {
            match self.note.try_as_ref() {
                Some(Some(note)) if note == "keep" => Err(DbErr::Custom("kept".to_owned())),
                _ => Ok(self),
            }
        }
    }
}
