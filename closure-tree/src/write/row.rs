//! An entity's row behind a trait object, and the tree's fields in it.

use std::any::Any;

use sea_orm::sea_query::{DynIden, Expr, SelectStatement};
use sea_orm::{ActiveValue, DbErr, QueryResult, Value};

use crate::connection::Pending;
use crate::error::Result;
use crate::layout::{Field, Layout, ScopeValues, integer_from, integer_into, non_null};
use crate::lists::signed;
use crate::locate::Located;
use crate::lock::Write;
use crate::plan::place::{Destination, Move};
use crate::plan::{Newcomer, Slot, Target};

/// An `ActiveModel`, and the `Model` that it came from if it was read from the database.
pub(crate) trait Row: Any + Send + Sync {
    fn layout(&self) -> &'static Layout;
    /// Whether the entity has `custom_hooks`.
    fn has_hooks(&self) -> bool;
    fn columns(&self) -> Vec<&'static str>;
    /// `Entity::find()`.
    fn select(&self) -> SelectStatement;
    fn select_as(&self, column: &str, stored: Expr) -> Expr;
    fn save_as(&self, column: &str, value: Expr) -> Expr;

    fn get(&self, column: &str) -> ActiveValue<Value>;
    /// `None` sets it to NULL.
    fn set(&mut self, column: &str, value: Option<Value>) -> Result<()>;
    fn unset(&mut self, column: &str);

    /// Another row of the entity, from `Hooks::new`.
    fn fresh(&self) -> BoxedRow;
    fn duplicate(&self) -> BoxedRow;
    /// Another row of the entity, as the database has returned it.
    fn decode(&self, row: &QueryResult) -> Result<BoxedRow>;
    fn run<'a>(self: Box<Self>, hook: Hook, write: &'a Write<'a>) -> Pending<'a, BoxedRow>;
}

pub(crate) type BoxedRow = Box<dyn Row>;

/// One of the user's hooks.
#[derive(Clone)]
pub(crate) enum Hook {
    /// With `true` for an insert.
    BeforeSave(bool),
    AfterSave(bool),
    /// With the old parent.
    AfterMove(Option<Value>),
    BeforeDelete,
    AfterDelete,
}

/// What a field holds: `None` when it says nothing, and `Some(None)` for NULL.
type Cell = Option<Option<Value>>;

impl dyn Row {
    /// The field's value, be it `Set` or `Unchanged`.
    pub(super) fn value(&self, name: &DynIden) -> Cell {
        self.get(&name.inner()).into_value().map(non_null)
    }

    /// The field's value if it is `Set`.
    fn change(&self, name: &DynIden) -> Cell {
        let value = Some(self.get(&name.inner())).filter(ActiveValue::is_set);
        value?.into_value().map(non_null)
    }

    /// What an INSERT writes to `column`; `None` leaves it to its default.
    pub(super) fn cell(&self, column: &str) -> Option<Expr> {
        Some(self.save_as(column, Expr::val(self.get(column).into_value()?)))
    }

    /// The columns that an UPDATE writes.
    pub(super) fn changed_columns(&self) -> Vec<&'static str> {
        let (key, mut columns) = (self.layout().key.name.inner(), self.columns());
        columns.retain(|column| *column != key && self.get(column).is_set());
        columns
    }

    pub(super) fn key(&self) -> Result<Value> {
        let key = self.value(&self.layout().key.name).flatten();
        let ctx = "a write to a tree";
        key.ok_or(DbErr::PrimaryKeyNotSet { ctx })
    }

    pub(super) fn parent(&self) -> Option<Value> {
        let layout = self.layout();
        layout.parent_in(self.value(&layout.parent).flatten())
    }

    /// The position that the caller has `Set`.
    pub(super) fn position(&self) -> Option<i64> {
        integer_from(&self.change(&self.layout().position.as_ref()?.name)??)
    }

    /// The key and scope of a node that is to be inserted.
    pub(super) fn newcomer(&self) -> Newcomer {
        self.claims(Self::value)
    }

    /// The key of a node that is to be updated, and the scope fields that are `Set`.
    pub(super) fn claimed_scope(&self) -> Newcomer {
        self.claims(Self::change)
    }

    fn claims(&self, read: fn(&Self, &DynIden) -> Cell) -> Newcomer {
        let (key, fields) = (self.key().ok(), self.layout().scope.iter());
        let scope = fields.map(|field| read(self, &field.name)).collect();
        Newcomer { key, scope }
    }

    /// Where the fields of a new node ask it to go.
    pub(super) fn insert_target(&self) -> Target {
        let slot = self.position().map_or(Slot::Last, Slot::Field);
        Target::Under(self.parent(), slot)
    }

    /// Where the fields of a stored node ask it to go; `None` if no tree field is `Set`.
    pub(super) fn update_target(&self) -> Option<Target> {
        let layout = self.layout();
        let slot = self.position().map_or(Slot::Natural, Slot::Field);
        if self.change(&layout.parent).is_some() {
            return Some(Target::Under(self.parent(), slot));
        }
        let mut others = layout.position.iter().chain(&layout.scope);
        let is_set = others.any(|field| self.change(&field.name).is_some());
        is_set.then_some(Target::Stay(slot))
    }

    pub(super) fn set_parent(&mut self, parent: Option<&Value>) -> Result<()> {
        let layout = self.layout();
        self.set(
            &layout.parent.inner(),
            parent.or(layout.root_value()).cloned(),
        )
    }

    pub(super) fn set_scope(&mut self, scope: &ScopeValues) -> Result<()> {
        let mut fields = self.layout().scope.iter().zip(scope);
        fields.try_for_each(|(field, value)| self.set(&field.name.inner(), value.clone()))
    }

    fn set_number(&mut self, field: &Option<Field>, number: Option<i64>) -> Result<()> {
        let Some(Field { name, kind, .. }) = field else {
            return Ok(());
        };
        let fit = |number: i64| {
            let too_large = || DbErr::Type(format!("{number} does not fit in `{name}`"));
            integer_into(kind, number.into()).ok_or_else(too_large)
        };
        self.set(&name.inner(), number.map(fit).transpose()?)
    }

    pub(super) fn set_sort_key(&mut self, key: Option<String>) -> Result<()> {
        match self.layout().sort_key.as_ref().zip(key) {
            Some((field, key)) => self.set(&field.name.inner(), Some(key.into())),
            None => Ok(()),
        }
    }

    pub(super) fn unset_all<'f>(&mut self, fields: impl IntoIterator<Item = &'f Field>) {
        for field in fields {
            self.unset(&field.name.inner());
        }
    }

    /// Drops the fields that say where the node is, and those derived from that.
    pub(super) fn unset_tree_fields(&mut self) {
        for name in self.layout().tree_columns() {
            self.unset(&name.inner());
        }
    }

    /// Drops the fields, besides the key, that hold what they hold in `stored`.
    pub(super) fn unset_same_as(&mut self, stored: &Self) {
        let key = self.layout().key.name.inner();
        for column in self.columns() {
            if column != key && self.get(column).into_value() == stored.get(column).into_value() {
                self.unset(column);
            }
        }
    }

    /// Drops what the caller put in the cached columns, which may be long out of date.
    pub(super) fn unset_cached(&mut self) {
        let layout = self.layout();
        let fields = [&layout.depth, &layout.children_count, &layout.sort_key];
        self.unset_all(fields.into_iter().flatten());
    }

    /// Gives a new node's timestamp the present, unless the caller gave it something.
    pub(super) fn fill_timestamp(&mut self) -> Result<()> {
        match &self.layout().touch {
            Some((field, now)) if self.value(&field.name).is_none() => {
                self.set(&field.name.inner(), Some(now()))
            }
            _ => Ok(()),
        }
    }

    /// Fills the tree's fields for an INSERT at `to`.
    pub(super) fn fill_for_insert(&mut self, to: &Destination) -> Result<()> {
        let layout = self.layout();
        self.set_place(to.parent(), to.position, &to.scope)?;
        self.set_number(&layout.depth, Some(signed(to.ancestors.len())))?;
        self.set_number(&layout.children_count, Some(0))?;
        self.fill_timestamp()
    }

    /// Sets those of the tree's fields that `planned` changes, and no others.
    pub(super) fn fill_for_move(&mut self, planned: &Move) -> Result<()> {
        let (layout, Move { from, to }) = (self.layout(), planned);
        self.unset_tree_fields();
        if planned.changes_parent() {
            self.set_parent(to.parent())?;
            self.set_number(&layout.depth, Some(signed(to.ancestors.len())))?;
        }
        if from.position != to.position {
            self.set_number(&layout.position, to.position)?;
        }
        if from.scope != to.scope {
            self.set_scope(&to.scope)?;
        }
        Ok(())
    }

    pub(super) fn set_place(
        &mut self,
        parent: Option<&Value>,
        position: Option<i64>,
        scope: &ScopeValues,
    ) -> Result<()> {
        self.set_parent(parent)?;
        self.set_scope(scope)?;
        self.set_number(&self.layout().position, position)
    }

    /// Where the row's fields put it: as it was read, or as [`Self::set_place`] has set them.
    pub(super) fn place(&self) -> Result<Located> {
        let mut node = Located::new(self.key()?);
        let position = self.layout().position.as_ref();
        node.position = position.and_then(|field| integer_from(&self.value(&field.name)??));
        node.parent = self.parent();
        node.scope = self.newcomer().root_scope(self.layout())?;
        Ok(node)
    }
}
