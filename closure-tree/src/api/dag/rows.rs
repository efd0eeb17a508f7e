//! Writing one row of the edge table through its entity, under the graph's lock.

use sea_orm::{
    ActiveModelTrait, ActiveValue, ColumnTrait, DbErr, DeleteResult, FromQueryResult, IdenStatic,
    IntoActiveModel, Iterable, ModelTrait, PrimaryKeyToColumn, QueryFilter, QueryTrait, Select,
    Value,
};

use super::Dag;
use crate::api::{Hooks, Pending};
use crate::connection::Session;
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::writes::plan_row;
use crate::layout::Edge;
use crate::lock::Write;

/// The connection for SeaORM and the user's hooks, and the graph on it.
pub(super) struct Rows<'a> {
    pub(super) db: &'a Session<'a>,
    pub(super) graph: Graph<'a>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(write: &'a Write<'_>, graph: &Graph<'a>) -> Self {
        let (db, graph) = (write.session(), *graph);
        Self { db, graph }
    }

    pub(super) async fn insert<E: Dag>(&self, active: E::ActiveModel) -> Result<E::Model> {
        let active = active.before_save(self.db, true).await?;
        let plan = plan_row(&self.graph, None, Some(ends_after::<E>(&active, None)?)).await?;
        let model = E::insert(active).exec_with_returning(self.db).await?;
        plan.follow(&self.graph).await?;
        E::ActiveModel::after_save(model, self.db, true).await
    }

    pub(super) async fn update<E: Dag>(&self, active: E::ActiveModel) -> Result<E::Model> {
        let active = active.before_save(self.db, false).await?;
        let model = match self.move_edge::<E>(&active).await? {
            Some(model) => model,
            None => E::update(active).exec(self.db).await?,
        };
        E::ActiveModel::after_save(model, self.db, false).await
    }

    /// Runs no hook. Returns `None`, and writes nothing, if the edge keeps its ends.
    pub(super) async fn move_edge<E: Dag>(
        &self,
        active: &E::ActiveModel,
    ) -> Result<Option<E::Model>> {
        let old = self.stored_ends::<E>(active).await?;
        let old = old.ok_or(DbErr::RecordNotUpdated)?;
        let new = ends_after::<E>(active, Some(&old))?;
        if new == old {
            return Ok(None);
        }
        let plan = plan_row(&self.graph, Some(old), Some(new)).await?;
        let model = E::update(active.clone()).exec(self.db).await?;
        plan.follow(&self.graph).await?;
        Ok(Some(model))
    }

    pub(super) async fn delete<E: Dag>(&self, active: E::ActiveModel) -> Result<DeleteResult> {
        let active = active.before_delete(self.db).await?;
        let plan = plan_row(&self.graph, self.stored_ends::<E>(&active).await?, None).await?;
        let deleted = E::delete(active.clone()).exec(self.db).await?;
        plan.follow(&self.graph).await?;
        active.after_delete(self.db).await?;
        Ok(deleted)
    }

    /// The ends of the row that has the primary key of `active`, whatever `active` says of them.
    pub(super) async fn stored_ends<E: Dag>(
        &self,
        active: &E::ActiveModel,
    ) -> Result<Option<Edge>> {
        let mut select = E::find();
        for column in E::PrimaryKey::iter().map(PrimaryKeyToColumn::into_column) {
            let value = active.get(column).into_value();
            select = select.filter(column.eq(value.ok_or_else(|| not_set(column))?));
        }
        Ok(self.load(select).await?.first().map(ends_of::<E>))
    }

    async fn load<E: Dag>(&self, select: Select<E>) -> Result<Vec<E::Model>> {
        let (tree, mut select) = (&self.graph.tree, select.into_query());
        tree.sql.make_current(&mut select);
        let rows = tree.query(tree.sql.build(&select)).await?;
        let model = |row| E::Model::from_query_result(row, "");
        rows.iter().map(model).collect()
    }
}

/// Deletes the rows of the edges `gone`, and inserts a row for each `new` one.
pub(super) fn one_by_one<'w, E: Dag>(
    write: &'w Write<'_>,
    graph: &'w Graph<'_>,
    gone: Vec<Edge>,
    new: Vec<Edge>,
) -> Pending<'w, ()> {
    Box::pin(async move {
        let (rows, [parent, child]) = (Rows::new(write, graph), E::ENDS);
        for edge in gone {
            let select = E::find().filter(parent.eq(edge.parent));
            for model in rows.load(select.filter(child.eq(edge.child))).await? {
                rows.delete::<E>(model.into_active_model()).await?;
            }
        }
        for edge in new {
            let active = with_ends::<E>(Hooks::new(), edge)?;
            rows.insert::<E>(active).await?;
        }
        Ok(())
    })
}

pub(super) fn ends_of<E: Dag>(model: &E::Model) -> Edge {
    let [parent, child] = E::ENDS.map(|column| model.get(column));
    Edge { parent, child }
}

pub(super) fn with_ends<E: Dag>(mut active: E::ActiveModel, edge: Edge) -> Result<E::ActiveModel> {
    let [parent, child] = E::ENDS;
    active.try_set(parent, edge.parent)?;
    active.try_set(child, edge.child)?;
    Ok(active)
}

/// The ends that saving `active` gives to a row that has the ends `old`, or to a new one.
pub(super) fn ends_after<E: Dag>(active: &E::ActiveModel, old: Option<&Edge>) -> Result<Edge> {
    let end = |column, old: Option<&Value>| match (active.get(column), old) {
        (ActiveValue::Set(key), _) | (ActiveValue::Unchanged(key), None) => Ok(key),
        (_, Some(old)) => Ok(old.clone()),
        (ActiveValue::NotSet, None) => Err(not_set(column)),
    };
    let [parent, child] = E::ENDS;
    Ok(Edge {
        parent: end(parent, old.map(|old| &old.parent))?,
        child: end(child, old.map(|old| &old.child))?,
    })
}

fn not_set(column: impl IdenStatic) -> DbErr {
    DbErr::AttrNotSet(column.as_str().to_owned())
}
