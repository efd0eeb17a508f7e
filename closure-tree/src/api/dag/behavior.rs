//! `ActiveModelBehavior` of an edge, for code that calls SeaORM's traits in place of the inherent methods.
//!
//! SeaORM writes the row between two hooks. It opens no transaction, and hands nothing but the row
//! from the first to the second. So the first checks, and the second links what it finds.

use sea_orm::{ConnectionTrait, IntoActiveModel};

use super::Dag;
use super::entity::call;
use super::rows::{Rows, ends_after, ends_of, with_ends};
use crate::api::{Hooks, Pending};
use crate::connection::{Passthrough, Right};
use crate::error::TreeError;
use crate::graph::writes::{follow_deleted, follow_nodes, plan_row};

fn right_to_save(insert: bool) -> Right {
    if insert { Right::Insert } else { Right::Update }
}

/// `ActiveModelBehavior::before_save`.
pub fn before_save<E: Dag>(
    active: E::ActiveModel,
    db: &impl ConnectionTrait,
    insert: bool,
) -> Pending<'_, E::ActiveModel> {
    let db = Passthrough::new(db);
    Box::pin(async move {
        let checked = call::<E>(&db).locked(right_to_save(insert), async |write, graph| {
            let active = active.before_save(write.session(), insert).await?;
            if insert {
                plan_row(graph, None, Some(ends_after::<E>(&active, None)?)).await?;
            } else {
                // `after_save` could not know the old ends, so the edge moves now.
                Rows::new(write, graph).move_edge::<E>(&active).await?;
            }
            Ok(active)
        });
        checked.await
    })
}

/// `ActiveModelBehavior::after_save`.
pub fn after_save<E: Dag>(
    model: E::Model,
    db: &impl ConnectionTrait,
    insert: bool,
) -> Pending<'_, E::Model> {
    let db = Passthrough::new(db);
    Box::pin(async move {
        let linked = call::<E>(&db).locked(right_to_save(insert), async |write, graph| {
            let edge = ends_of::<E>(&model);
            // A framework may have updated the row with no `before_save`, and moved either end.
            let nodes = if insert {
                vec![edge.child]
            } else {
                edge.ends().into()
            };
            if let Err(error) = follow_nodes(graph, nodes).await {
                // There may be no transaction to undo the INSERT.
                if insert && TreeError::carried_by(&error).is_some() {
                    E::delete(model.into_active_model())
                        .exec(write.session())
                        .await?;
                }
                return Err(error);
            }
            E::ActiveModel::after_save(model, write.session(), insert).await
        });
        linked.await
    })
}

/// `ActiveModelBehavior::before_delete`. It notes the stored ends in the row, for `after_delete`.
pub fn before_delete<E: Dag>(
    active: E::ActiveModel,
    db: &impl ConnectionTrait,
) -> Pending<'_, E::ActiveModel> {
    let db = Passthrough::new(db);
    Box::pin(async move {
        let noted = call::<E>(&db).locked(Right::Delete, async |write, graph| {
            let active = active.before_delete(write.session()).await?;
            match Rows::new(write, graph).stored_ends::<E>(&active).await? {
                Some(edge) => with_ends::<E>(active, edge),
                None => Ok(active),
            }
        });
        noted.await
    })
}

/// `ActiveModelBehavior::after_delete`.
pub fn after_delete<E: Dag>(
    active: E::ActiveModel,
    db: &impl ConnectionTrait,
) -> Pending<'_, E::ActiveModel> {
    let db = Passthrough::new(db);
    Box::pin(async move {
        let unlinked = call::<E>(&db).locked(Right::Delete, async |write, graph| {
            // It has no ends if there was no such row.
            if let Ok(edge) = ends_after::<E>(&active, None) {
                follow_deleted(graph, edge).await?;
            }
            active.after_delete(write.session()).await
        });
        unlinked.await
    })
}
