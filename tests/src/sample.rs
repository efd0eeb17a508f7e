//! One table, under whatever key type and options a test wants.

use std::sync::atomic::{AtomicU32, Ordering};

use closure_tree::{Hierarchy, Pending};
use sea_orm::prelude::Uuid;
use sea_orm::{
    ActiveModelTrait, ConnectionTrait, DeleteResult, IdenStatic, Iterable, ModelTrait,
    TransactionTrait, Value, sea_query::Nullable,
};

/// Defines a module with a [`Sample`] entity, given its key type and the derive's options.
#[macro_export]
macro_rules! sample {
    ($module:ident, $table:tt, $($options:tt)*) => {
        $crate::sample!(@define $module, $table, i32, true, $($options)*);
    };
    (@define $module:ident, $table:tt, $key:ty, $generated:tt, $($options:tt)*) => {
        $crate::sample!(@parent $module, $table, $key, Option<$key>, $generated, $($options)*);
    };
    (@parent $module:ident, $table:tt, $key:ty, $parent:ty, $generated:tt, $($options:tt)*) => {
        $crate::sample!(@fields $module, $table, $key, $parent, $generated, {}, $($options)*);
    };
    (@fields $module:ident, $table:tt, $key:ty, $parent:ty, $generated:tt, {$($more:tt)*}, $($options:tt)*) => {
        #[allow(missing_docs, unreachable_pub)]
        pub mod $module {
            use closure_tree::{Pending, prelude::*};
            use sea_orm::entity::prelude::*;
            use sea_orm::{DeleteResult, TransactionTrait};

            #[derive(Clone, Debug, PartialEq, DeriveEntityModel, Hierarchy)]
            #[sea_orm(table_name = $table)]
            #[hierarchy($($options)*)]
            pub struct Model {
                #[sea_orm(primary_key, auto_increment = $generated)]
                pub id: $key,
                pub parent_id: $parent,
                pub name: String,
                pub pos: i32,
                pub level: i32,
                pub kids: i32,
                pub stamp: i64,
                pub tenant: Option<i32>,
                pub rank: Option<i32>,
                $($more)*
            }

            #[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
            pub enum Relation {}

            impl $crate::Sample for Entity {
                fn fresh_key() -> Option<$key> {
                    (!$generated).then($crate::SampleKey::next)
                }

                fn create<C: TransactionTrait>(active: ActiveModel, db: &C) -> Pending<'_, Model> {
                    active.insert(db)
                }

                fn change<C>(active: ActiveModel, db: &C) -> Pending<'_, Model>
                where
                    C: ConnectionTrait + TransactionTrait,
                {
                    active.update(db)
                }

                fn remove<C: TransactionTrait>(model: Model, db: &C) -> Pending<'_, DeleteResult> {
                    model.delete(db)
                }
            }
        }
    };
}

/// An entity from [`sample!`]. Generic tests reach its inherent methods and its fields through this.
///
/// Its options may name `pos`, `level`, `kids`, `stamp`, `tenant` and `rank`. A table called
/// `unique_positions` gets a unique index on the parent and the position.
pub trait Sample: Hierarchy {
    /// A key for a new row, unless the database generates them.
    fn fresh_key() -> Option<Self::Key>;

    /// The inherent `ActiveModel::insert`.
    fn create<C: TransactionTrait>(active: Self::ActiveModel, db: &C) -> Pending<'_, Self::Model>;

    /// The inherent `ActiveModel::update`.
    fn change<C: ConnectionTrait + TransactionTrait>(
        active: Self::ActiveModel,
        db: &C,
    ) -> Pending<'_, Self::Model>;

    /// The inherent `Model::delete`.
    fn remove<C: TransactionTrait>(model: Self::Model, db: &C) -> Pending<'_, DeleteResult>;

    /// The column of the field `name`.
    fn column(name: &str) -> Self::Column {
        Self::Column::iter()
            .find(|column| column.as_str() == name)
            .expect("a sample's field")
    }

    /// The NOT NULL fields that no option of this entity names.
    fn unused_fields() -> Vec<&'static str> {
        let layout = Self::layout();
        let fields = [
            ("pos", layout.position.is_some()),
            ("level", layout.depth.is_some()),
            ("kids", layout.children_count.is_some()),
            ("stamp", layout.touch.is_some()),
        ];
        fields
            .into_iter()
            .filter(|(_, used)| !used)
            .map(|(field, _)| field)
            .collect()
    }

    /// A new node. Fields that the tree keeps stay `NotSet`, although they have no default.
    fn fresh(name: &str, parent: Option<Self::Key>) -> Self::ActiveModel {
        let mut active = <Self::ActiveModel as ActiveModelTrait>::default();
        let zeros = Self::ActiveModel::default_values();
        for column in Self::unused_fields().into_iter().map(Self::column) {
            active.set(column, zeros.get(column).unwrap());
        }
        if let Some(key) = Self::fresh_key() {
            active.set(Self::column("id"), key.into());
        }
        active.set(Self::column("name"), name.into());
        Self::with_parent(active, parent)
    }

    /// What a root holds in its parent field.
    fn root_value() -> Value {
        Self::layout()
            .root_value()
            .cloned()
            .unwrap_or_else(Self::Key::null)
    }

    /// `active` with its parent field `Set`.
    fn with_parent(active: Self::ActiveModel, parent: Option<Self::Key>) -> Self::ActiveModel {
        Self::with(
            active,
            "parent_id",
            parent.map_or_else(Self::root_value, Into::into),
        )
    }

    /// `active` with `field` `Set`.
    fn with(
        mut active: Self::ActiveModel,
        field: &str,
        value: impl Into<Value>,
    ) -> Self::ActiveModel {
        active.set(Self::column(field), value.into());
        active
    }

    /// The model's name.
    fn name(model: &Self::Model) -> String {
        model.get(Self::column("name")).unwrap()
    }

    /// The models' names, joined by commas.
    fn names<'m>(models: impl IntoIterator<Item = &'m Self::Model>) -> String {
        models
            .into_iter()
            .map(Self::name)
            .collect::<Vec<_>>()
            .join(",")
    }
}

/// A key that tests can make up. Each sorts after those before it, as generated integers do.
pub trait SampleKey {
    /// The next key.
    fn next() -> Self;
}

fn count() -> u32 {
    static NEXT: AtomicU32 = AtomicU32::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl SampleKey for i32 {
    fn next() -> Self {
        count().cast_signed()
    }
}

impl SampleKey for String {
    fn next() -> Self {
        format!("k{:08}", count())
    }
}

impl SampleKey for Uuid {
    fn next() -> Self {
        // The high bytes are not valid UTF-8, as in most real UUIDs.
        Self::from_u128(0xfe80 << 112 | u128::from(count()))
    }
}
