//! Questions about a node of a graph that have one answer.

use sea_orm::sea_query::SelectStatement;
use sea_orm::{
    ConnectionTrait, DbErr, EntityTrait, FromQueryResult, QueryTrait, TryGetable, Value,
};

use super::entity::{NodeModel, operation};
use super::{Dag, DagNode};
use crate::api::Pending;
use crate::graph::route::{self, Step};

impl<E: Dag> DagNode<E> {
    /// The number of descendants, counted in the links alone.
    pub fn descendant_count<'a>(&self, db: &'a impl ConnectionTrait) -> Pending<'a, u64> {
        let count = E::graph_layout().count_descendants(&self.value());
        ask::<E, _, _>("descendant_count", count, db, |count: Option<i64>| {
            count.unwrap_or(0).unsigned_abs()
        })
    }

    /// Whether `other` is among the node's descendants.
    pub fn is_ancestor_of<'a>(
        &self,
        other: E::Key,
        db: &'a impl ConnectionTrait,
    ) -> Pending<'a, bool> {
        let link = E::graph_layout().generations(&self.value(), &other.into());
        ask::<E, _, _>("predicate", link, db, |link: Option<i32>| link.is_some())
    }

    /// Whether `other` is among the node's ancestors.
    pub fn is_descendant_of<'a>(
        &self,
        other: E::Key,
        db: &'a impl ConnectionTrait,
    ) -> Pending<'a, bool> {
        Self(other).is_ancestor_of(self.0.clone(), db)
    }

    /// The number of edges on a shortest route up or down to `other`; `None` if there is no route.
    pub fn distance_to<'a>(
        &self,
        other: E::Key,
        db: &'a impl ConnectionTrait,
    ) -> Pending<'a, Option<u32>> {
        let distance = E::graph_layout().distance(&self.value(), &other.into());
        ask::<E, _, _>("distance_to", distance, db, |distance: Option<i32>| {
            distance.map(i32::unsigned_abs)
        })
    }

    /// The nodes of one shortest route up or down to `other`, from this node to that one; `None` if
    /// there is no route.
    pub fn route_to<'a>(
        &self,
        other: E::Key,
        db: &'a impl ConnectionTrait,
    ) -> Pending<'a, Option<Vec<NodeModel<E>>>> {
        let (own, other) = (self.value(), other.into());
        operation::<E, _>("route_to", async move {
            if let Some(up) = route_up::<E>(&own, &other, db).await? {
                return Ok(Some(up));
            }
            let down = route_up::<E>(&other, &own, db).await?;
            Ok(down.map(|route| route.into_iter().rev().collect()))
        })
    }
}

/// What `answer` makes of the first value that `select` returns.
fn ask<'a, E: Dag, T: TryGetable + 'a, R: 'a>(
    name: &'static str,
    select: SelectStatement,
    db: &'a impl ConnectionTrait,
    answer: fn(Option<T>) -> R,
) -> Pending<'a, R> {
    operation::<E, _>(name, async move {
        let row = db.query_one(&select).await?;
        Ok(answer(row.map(|row| row.try_get_by_index(0)).transpose()?))
    })
}

async fn route_up<E: Dag>(
    below: &Value,
    above: &Value,
    db: &impl ConnectionTrait,
) -> Result<Option<Vec<NodeModel<E>>>, DbErr> {
    let (layout, mut select) = (E::graph_layout(), E::Node::find().into_query());
    layout.steps_to(&mut select, above, below);
    let rows = db.query_all(&select).await?;
    let steps = rows.iter().map(|row| Step::decode(layout, row));
    let route = route::upward(&steps.collect::<Result<Vec<_>, _>>()?);
    let model = |at: usize| NodeModel::<E>::from_query_result(&rows[at], "");
    route
        .map(|route| route.into_iter().map(model).collect())
        .transpose()
}
