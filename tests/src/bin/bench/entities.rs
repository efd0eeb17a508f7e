//! The tables under test. Every method answers in [`node::Model`]s.

/// A module with a tree entity, given its table, the derive's options and any further fields.
macro_rules! tree {
    ($module:ident, $table:tt, ($($option:tt)*) $(, $field:ident: $kind:ty)*) => {
        #[allow(unreachable_pub)]
        pub(crate) mod $module {
            use closure_tree::prelude::*;
            use sea_orm::entity::prelude::*;

            #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, DeriveEntityModel, Hierarchy)]
            #[sea_orm(table_name = $table)]
            #[hierarchy(dependent = "delete_all", $($option)*)]
            pub struct Model {
                #[sea_orm(primary_key, auto_increment = false)]
                pub id: i32,
                pub parent_id: Option<i32>,
                pub name: String,
                $(pub $field: $kind,)*
            }

            #[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
            pub enum Relation {}

            impl super::Twin for Entity {
                #[allow(clippy::needless_update)]
                fn active(row: &super::node::Model) -> ActiveModel {
                    ActiveModel {
                        id: sea_orm::Set(row.id),
                        parent_id: sea_orm::Set(row.parent_id),
                        name: sea_orm::Set(row.name.clone()),
                        ..Default::default()
                    }
                }

                fn plain(row: Model) -> super::node::Model {
                    super::node::Model { id: row.id, parent_id: row.parent_id, name: row.name }
                }

                fn add(row: ActiveModel, db: &DatabaseConnection) -> closure_tree::Pending<'_, Model> {
                    row.insert(db)
                }
            }
        }
    };
}

/// An entity with the fields of [`node::Model`], and perhaps some that the library fills.
pub(crate) trait Twin: closure_tree::Hierarchy<Key = i32> {
    fn active(row: &node::Model) -> Self::ActiveModel;

    fn plain(row: Self::Model) -> node::Model;

    /// The inherent `insert`, which generic code cannot name.
    fn add(
        row: Self::ActiveModel,
        db: &sea_orm::DatabaseConnection,
    ) -> closure_tree::Pending<'_, Self::Model>;
}

tree!(node, "node", ());
tree!(ordered, "node", (position = "position"), position: i32);
tree!(scoped, "node", (scope = "tenant"), tenant: i32);
tree!(triggered, "node", (triggers));
tree!(sorted, "node", (sort_key = "sort_key"), sort_key: String);
tree!(concurrent, "concurrent_node", (concurrent_inserts));
tree!(concurrent_ordered, "ordered_node", (concurrent_inserts, position = "position"), position: i32);

/// The edges of a graph of [`node`]s.
#[allow(unreachable_pub)]
pub(crate) mod edge {
    use closure_tree::prelude::*;
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel, Dag)]
    #[sea_orm(table_name = "edge")]
    #[dag(node = "super::node::Entity")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub parent_id: i32,
        #[sea_orm(primary_key, auto_increment = false)]
        pub child_id: i32,
    }

    #[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}
}
