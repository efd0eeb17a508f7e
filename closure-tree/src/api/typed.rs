//! An entity's row as the writes see it, and the way back to the entity's types.
//!
//! Each entity of an application compiles this file again, so it does no more than forward.

use std::any::Any;

use sea_orm::sea_query::{Expr, FromValueTuple, SelectStatement};
use sea_orm::{
    ActiveModelTrait, ActiveValue, ColumnTrait, DbErr, FromQueryResult, IdenStatic,
    IntoActiveModel, Iterable, QueryResult, QueryTrait, Value,
};

use super::entity::{Hierarchy, column};
use super::hooks::Hooks;
use crate::connection::Pending;
use crate::error::Result;
use crate::layout::Layout;
use crate::lock::Write;
use crate::write::{BoxedRow, Hook, Row};

pub(super) struct Typed<E: Hierarchy> {
    pub(super) active: E::ActiveModel,
    pub(super) model: Option<E::Model>,
}

impl<E: Hierarchy> Typed<E> {
    pub(super) fn new(active: E::ActiveModel) -> Self {
        Self {
            active,
            model: None,
        }
    }

    pub(super) fn boxed(active: E::ActiveModel) -> BoxedRow {
        Box::new(Self::new(active))
    }

    /// A row with no field set, by which a write knows the entity.
    pub(super) fn blank() -> BoxedRow {
        Self::boxed(ActiveModelTrait::default())
    }

    pub(super) fn stored(model: E::Model) -> BoxedRow {
        let active = model.clone().into_active_model();
        Box::new(Self {
            active,
            model: Some(model),
        })
    }

    /// The `ActiveModel` of the row that `write` ends in.
    pub(super) fn active_of(write: Pending<'_, BoxedRow>) -> Pending<'_, E::ActiveModel> {
        Box::pin(async move {
            let row = (write.await? as Box<dyn Any>).downcast::<Self>();
            Ok(row.ok().ok_or_else(foreign_row)?.active)
        })
    }

    /// The `Model` of the row that `write` ends in.
    pub(super) fn model_of(write: Pending<'_, BoxedRow>) -> Pending<'_, E::Model> {
        Box::pin(async move {
            let mut row = write.await?;
            let row = (&mut *row as &mut dyn Any).downcast_mut::<Self>();
            row.ok_or_else(foreign_row)?.take_model()
        })
    }

    fn take_model(&mut self) -> Result<E::Model> {
        self.model.take().ok_or_else(foreign_row)
    }

    async fn run_hook(mut self, hook: Hook, write: &Write<'_>) -> Result<BoxedRow> {
        let db = write.session();
        match hook {
            Hook::BeforeSave(insert) => self.active = self.active.before_save(db, insert).await?,
            Hook::BeforeDelete => self.active = self.active.before_delete(db).await?,
            Hook::AfterDelete => self.active = self.active.after_delete(db).await?,
            Hook::AfterSave(insert) => {
                self.model =
                    Some(E::ActiveModel::after_save(self.take_model()?, db, insert).await?);
            }
            Hook::AfterMove(old_parent) => {
                let model = self.model.as_ref().ok_or_else(foreign_row)?;
                let old_parent = old_parent.map(FromValueTuple::from_value_tuple);
                E::ActiveModel::after_move(model, old_parent, db).await?;
            }
        }
        Ok(Box::new(self))
    }
}

impl<E: Hierarchy> Row for Typed<E> {
    fn layout(&self) -> &'static Layout {
        E::layout()
    }

    fn has_hooks(&self) -> bool {
        E::CUSTOM_HOOKS
    }

    fn columns(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for column in E::Column::iter() {
            names.push(column.as_str());
        }
        names
    }

    fn select(&self) -> SelectStatement {
        E::find().into_query()
    }

    fn select_as(&self, name: &str, stored: Expr) -> Expr {
        match column::<E>(name) {
            Ok(column) => column.select_as(stored),
            Err(_) => stored,
        }
    }

    fn save_as(&self, name: &str, value: Expr) -> Expr {
        match column::<E>(name) {
            Ok(column) => column.save_as(value),
            Err(_) => value,
        }
    }

    fn get(&self, name: &str) -> ActiveValue<Value> {
        match column::<E>(name) {
            Ok(column) => self.active.get(column),
            Err(_) => ActiveValue::NotSet,
        }
    }

    fn set(&mut self, name: &str, value: Option<Value>) -> Result<()> {
        let column = column::<E>(name)?;
        let value = match value {
            Some(value) => value,
            // Only the ActiveModel knows the type that this column's NULL has.
            None => null_like(name, E::ActiveModel::default_values().get(column))?,
        };
        self.active.try_set(column, value)
    }

    fn unset(&mut self, name: &str) {
        if let Ok(column) = column::<E>(name) {
            self.active.not_set(column);
        }
    }

    fn fresh(&self) -> BoxedRow {
        Self::boxed(Hooks::new())
    }

    fn duplicate(&self) -> BoxedRow {
        let (active, model) = (self.active.clone(), self.model.clone());
        Box::new(Self { active, model })
    }

    fn decode(&self, row: &QueryResult) -> Result<BoxedRow> {
        Ok(Self::stored(E::Model::from_query_result(row, "")?))
    }

    fn run<'a>(self: Box<Self>, hook: Hook, write: &'a Write<'a>) -> Pending<'a, BoxedRow> {
        if E::CUSTOM_HOOKS {
            Box::pin(self.run_hook(hook, write))
        } else {
            unchanged(self)
        }
    }
}

fn unchanged<'a>(row: BoxedRow) -> Pending<'a, BoxedRow> {
    Box::pin(std::future::ready(Ok(row)))
}

fn null_like(column: &str, sample: ActiveValue<Value>) -> Result<Value> {
    let null = sample.into_value().map(|value| value.as_null());
    null.ok_or_else(|| DbErr::AttrNotSet(column.to_owned()))
}

/// The writes only ever return rows that the caller's row has decoded, so this is not reached.
fn foreign_row() -> DbErr {
    DbErr::Type("a write to a tree did not return a row of its entity".to_owned())
}
