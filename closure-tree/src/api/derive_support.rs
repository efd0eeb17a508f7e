//! What the derive's output calls, so that the macro itself holds no logic.

use std::sync::OnceLock;

use sea_orm::sea_query::{IntoValueTuple, Nullable, ValueType};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, ColumnType, ConnectionTrait, DbErr, DeleteResult, EntityTrait,
    IntoActiveModel, QueryTrait, Select, TransactionTrait, Value,
};

use super::entity::column;
pub use super::linked::{Kin, link_to_node};
pub use super::sealed::{Names, Positions, Scopes, Sealed};
use super::typed::Typed;
use super::{Hierarchy, Integer, Pending, Timestamp, call};
use crate::connection::Passthrough;
use crate::error::TreeError;
use crate::layout::{Field, Layout, RootParent};
use crate::write::{self, Hook, behavior};

/// The type of a parent field beside a key of type `K`.
#[diagnostic::on_unimplemented(
    message = "the parent field must be an `Option<{K}>`, but it is a `{Self}`",
    label = "change this to `Option<{K}>`",
    note = "it holds the key of the node's parent, and `None` for a root",
    note = "if roots hold a value such as 0, name it in `#[hierarchy(root_parent = 0)]`"
)]
pub trait ParentOf<K> {}

#[diagnostic::do_not_recommend]
impl<K> ParentOf<K> for Option<K> {}

/// The type of a parent field under `root_parent`.
#[diagnostic::on_unimplemented(
    message = "the parent field must be a `{K}` or an `Option<{K}>`, but it is a `{Self}`",
    label = "change this to `{K}`"
)]
pub trait MarkedParentOf<K> {
    /// Whether it can hold NULL.
    const NULLABLE: bool;
}

#[diagnostic::do_not_recommend]
impl<K> MarkedParentOf<K> for K {
    const NULLABLE: bool = false;
}

#[diagnostic::do_not_recommend]
impl<K> MarkedParentOf<K> for Option<K> {
    const NULLABLE: bool = true;
}

/// The type of a position, a depth or a count.
#[diagnostic::on_unimplemented(
    message = "the tree keeps a number in this field, but it is a `{Self}`",
    label = "change this to an integer, such as `i32`"
)]
pub trait Counter {}

#[diagnostic::do_not_recommend]
impl<T: Integer> Counter for T {}

#[diagnostic::do_not_recommend]
impl<T: Integer + Nullable> Counter for Option<T> {}

/// The type of a sort key.
#[diagnostic::on_unimplemented(
    message = "the tree keeps a sort key in this field, but it is a `{Self}`",
    label = "change this to `String` or `Option<String>`"
)]
pub trait SortKey {}

#[diagnostic::do_not_recommend]
impl SortKey for String {}

#[diagnostic::do_not_recommend]
impl SortKey for Option<String> {}

/// Where an entity keeps its layout.
pub type LayoutCell = OnceLock<Layout>;

/// The layout in `cell`, which `build` makes at the first call.
pub fn cached(cell: &LayoutCell, build: fn() -> Layout) -> &Layout {
    cell.get_or_init(build)
}

/// The default layout of `E`, whose parent field has the type `P`.
pub fn layout<E: EntityTrait, P: ParentOf<K>, K>(key: Field, parent: E::Column) -> Layout {
    let entity = E::default();
    let mut layout = Layout::new(entity.table_name(), key, parent);
    layout.schema = entity.schema_name().map(str::to_owned);
    layout
}

/// As [`layout`], where roots hold `root` as their parent.
pub fn marked_layout<E: EntityTrait, P: MarkedParentOf<K>, K: Into<Value>>(
    key: Field,
    parent: E::Column,
    root: K,
) -> Layout {
    let mut layout = layout::<E, Option<K>, K>(key, parent);
    layout.root_parent = Some(RootParent::new(root, P::NULLABLE));
    layout
}

/// Compiles only for an integer field.
pub fn counter<T: Counter>(field: Field) -> Option<Field> {
    Some(field)
}

/// Compiles only for a field of text.
pub fn sort_key<T: SortKey>(field: Field) -> Option<Field> {
    Some(field)
}

/// The `touch` field and its clock.
pub fn touch<T: Timestamp>(field: Field) -> Option<(Field, fn() -> Value)> {
    Some((field, || T::now().into()))
}

/// The column type of the key of `E`.
pub fn key_type<E: Hierarchy>() -> ColumnType {
    let key = column::<E>(&E::layout().key.name.inner());
    let declared = key.map(|key| key.def().get_column_type().clone());
    declared.unwrap_or_else(|_| E::Key::column_type())
}

/// `select` in sibling order.
pub fn in_sibling_order<E: Hierarchy>(mut select: Select<E>) -> Select<E> {
    E::layout().order_siblings(select.query(), E::layout().alias());
    select
}

/// The inherent `ActiveModel::insert`.
pub fn insert<'a, E: Hierarchy>(
    active: E::ActiveModel,
    db: &'a impl TransactionTrait,
) -> Pending<'a, E::Model> {
    let row = Typed::<E>::boxed(active);
    Typed::<E>::model_of(write::save::insert(call::<E>(db), row, None))
}

/// The inherent `ActiveModel::update`.
pub fn update<'a, E: Hierarchy>(
    active: E::ActiveModel,
    db: &'a (impl ConnectionTrait + TransactionTrait),
) -> Pending<'a, E::Model> {
    let (row, direct) = (Typed::<E>::boxed(active), Passthrough::new(db));
    Typed::<E>::model_of(write::save::update(call::<E>(db), direct, row))
}

/// The inherent `ActiveModel::save`.
pub fn save<'a, E: Hierarchy>(
    active: E::ActiveModel,
    db: &'a (impl ConnectionTrait + TransactionTrait),
) -> Pending<'a, E::ActiveModel> {
    let saved = if active.is_update() {
        update::<E>(active, db)
    } else {
        insert::<E>(active, db)
    };
    Box::pin(async move { Ok(saved.await?.into_active_model()) })
}

/// The inherent `ActiveModel::delete` of a dense entity. SeaORM's cascades call it for each row
/// that they have loaded, which an earlier row may have taken along, so a node that is gone is no error.
pub fn delete_if_there<'a, E: Hierarchy>(
    active: E::ActiveModel,
    db: &'a impl TransactionTrait,
) -> Pending<'a, DeleteResult> {
    let key = active.get_primary_key_value();
    let deleted = delete::<E>(active, db);
    let is_gone = move |error: &DbErr| match TreeError::carried_by(error) {
        Some(TreeError::NodeNotFound { node }) => key == Some(node.clone().into_value_tuple()),
        _ => false,
    };
    Box::pin(async move {
        match deleted.await {
            Err(error) if is_gone(&error) => Ok(DeleteResult::empty()),
            outcome => outcome,
        }
    })
}

/// Every other inherent `delete`.
pub fn delete<'a, E: Hierarchy>(
    active: E::ActiveModel,
    db: &'a impl TransactionTrait,
) -> Pending<'a, DeleteResult> {
    let row = Typed::<E>::boxed(active);
    write::delete::one(call::<E>(db), row, None, E::layout().dependent)
}

/// `ActiveModelBehavior::before_save`.
pub fn before_save<E: Hierarchy>(
    active: E::ActiveModel,
    db: &impl ConnectionTrait,
    insert: bool,
) -> Pending<'_, E::ActiveModel> {
    behave::<E>(active, Passthrough::new(db), Hook::BeforeSave(insert))
}

/// `ActiveModelBehavior::after_save`.
pub fn after_save<E: Hierarchy>(
    model: E::Model,
    db: &impl ConnectionTrait,
    insert: bool,
) -> Pending<'_, E::Model> {
    let (row, hook) = (Typed::<E>::stored(model), Hook::AfterSave(insert));
    Typed::<E>::model_of(behavior::run(Passthrough::new(db), row, hook))
}

/// `ActiveModelBehavior::before_delete`.
pub fn before_delete<E: Hierarchy>(
    active: E::ActiveModel,
    db: &impl ConnectionTrait,
) -> Pending<'_, E::ActiveModel> {
    behave::<E>(active, Passthrough::new(db), Hook::BeforeDelete)
}

/// `ActiveModelBehavior::after_delete`.
pub fn after_delete<E: Hierarchy>(
    active: E::ActiveModel,
    db: &impl ConnectionTrait,
) -> Pending<'_, E::ActiveModel> {
    behave::<E>(active, Passthrough::new(db), Hook::AfterDelete)
}

fn behave<E: Hierarchy>(
    active: E::ActiveModel,
    db: Passthrough<'_>,
    hook: Hook,
) -> Pending<'_, E::ActiveModel> {
    Typed::<E>::active_of(behavior::run(db, Typed::<E>::boxed(active), hook))
}
