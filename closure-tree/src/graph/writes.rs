//! The writes to a graph, from the lock to the commit. They are compiled once, for all entities.

use std::slice;

use sea_orm::{TransactionTrait, Value};

use super::Graph;
use super::plan::{Drift, Plan, Survey, ends, resolve, without};
use crate::connection::{Pending, Right};
use crate::error::{Result, TreeError};
use crate::layout::{Edge, GraphLayout};
use crate::lock::{Call, LockRequest, Write};
use crate::sql::read::Toward;

/// A call to one graph on the caller's connection, before it has a transaction.
#[derive(Clone, Copy)]
pub(crate) struct GraphCall<'a> {
    pub(crate) call: Call<'a>,
    pub(super) layout: &'a GraphLayout,
}

impl<'a> GraphCall<'a> {
    pub(crate) fn new(db: &'a impl TransactionTrait, layout: &'a GraphLayout) -> Self {
        let call = Call::new(db, &layout.edges);
        Self { call, layout }
    }

    /// Runs `work` under the graph's lock, for a user who has this `right` to the edge table.
    pub(crate) async fn locked<R>(
        self,
        right: Right,
        work: impl AsyncFnOnce(&Write<'_>, &Graph<'_>) -> Result<R>,
    ) -> Result<R> {
        let work =
            async |write: &mut Write<'_>| work(write, &Graph::new(self.layout, write.tree())).await;
        self.call
            .needing(right)
            .locked(LockRequest::Table, work)
            .await
    }
}

/// Which edges a call adds or removes.
pub(crate) enum Request {
    Add(Vec<Edge>),
    Remove(Vec<Edge>),
    /// A node, and all the parents that it is to have.
    SetParents(Value, Vec<Value>),
    Detach(Value),
}

/// Deletes the first edges and inserts the second through an entity, one by one, so that its hooks run.
pub(crate) type WithHooks =
    for<'w> fn(&'w Write<'_>, &'w Graph<'_>, Vec<Edge>, Vec<Edge>) -> Pending<'w, ()>;

pub(crate) fn change(
    call: GraphCall<'_>,
    request: Request,
    with_hooks: Option<WithHooks>,
) -> Pending<'_, ()> {
    let right = match request {
        Request::Add(_) | Request::SetParents(..) => Right::Insert,
        Request::Remove(_) | Request::Detach(_) => Right::Delete,
    };
    Box::pin(call.locked(right, async move |write, graph| {
        let (survey, add, remove) = spell_out(graph, request).await?;
        let plan = Plan::new(graph, &survey, &add, &remove, Drift::Unexpected).await?;
        if let Some(with_hooks) = with_hooks {
            with_hooks(write, graph, plan.delete, plan.insert).await?;
            // Each row has kept its own links, but an edge that was there already may lack them.
            return catch_up(graph, ends(&add), Drift::Unexpected).await;
        }
        for delete in graph.sql.delete_edges(&plan.delete) {
            graph.tree.needing(Right::Delete).run(delete).await?;
        }
        for edges in graph.tree.sql.chunks(&plan.insert, 2) {
            graph.tree.run(graph.sql.insert_edges(edges)?).await?;
        }
        plan.follow(graph).await
    }))
}

/// The edges to add and those to remove, with a survey of all above them.
async fn spell_out(graph: &Graph<'_>, request: Request) -> Result<(Survey, Vec<Edge>, Vec<Edge>)> {
    // `orphan` loses every parent that is not among the edges to add.
    let (add, remove, orphan) = match request {
        Request::Add(edges) => (edges, Vec::new(), None),
        Request::Remove(edges) => (Vec::new(), edges, None),
        Request::SetParents(node, parents) => {
            let own = graph.nodes(slice::from_ref(&node)).await?.remove(&node);
            let node = own.ok_or_else(|| TreeError::not_found(&node))?;
            let edge = |parent| Edge::new(parent, node.clone());
            (
                parents.into_iter().map(edge).collect(),
                Vec::new(),
                Some(node),
            )
        }
        Request::Detach(node) => {
            let node = own_spellings(graph, vec![node]).await?;
            let mut below = graph.edges(&node, Toward::Leaves).await?;
            below.extend(graph.linked_edges(&node, Toward::Leaves).await?);
            (Vec::new(), below, node.into_iter().next())
        }
    };
    let (add, mut remove) = resolve(graph, &add, &remove).await?;
    let mut keys = ends(add.iter().chain(&remove));
    keys.extend(orphan.clone());
    let survey = Survey::above(graph, keys).await?;
    remove.extend(
        orphan
            .iter()
            .flat_map(|node| survey.parents_of(node))
            .cloned(),
    );
    Ok((survey, add, remove))
}

/// Checks that one row may go from the ends `old` to the ends `new`. `None` stands for no row.
pub(crate) async fn plan_row(
    graph: &Graph<'_>,
    old: Option<Edge>,
    new: Option<Edge>,
) -> Result<Plan> {
    let (add, mut remove) = resolve(graph, new.as_slice(), old.as_slice()).await?;
    let survey = Survey::above(graph, ends(add.iter().chain(&remove))).await?;
    remove.retain(|edge| survey.rows_of(edge) == 1);
    Plan::new(graph, &survey, &add, &remove, Drift::Unexpected).await
}

/// Follows a row with the ends `old` that has been deleted already.
pub(crate) async fn follow_deleted(graph: &Graph<'_>, old: Edge) -> Result<()> {
    let (_, mut remove) = resolve(graph, &[], &[old]).await?;
    let mut survey = Survey::above(graph, ends(&remove)).await?;
    remove.retain(|edge| survey.rows_of(edge) == 0);
    remove.iter().for_each(|edge| survey.restore(edge));
    let plan = Plan::new(graph, &survey, &[], &remove, Drift::Unexpected).await?;
    plan.follow(graph).await
}

/// Follows every change to an edge of the nodes `keys`.
pub(crate) async fn follow_nodes(graph: &Graph<'_>, keys: Vec<Value>) -> Result<()> {
    let mut keys = own_spellings(graph, keys).await?;
    let stored = graph.edges(&keys, Toward::Leaves).await?;
    let linked = graph.linked_edges(&keys, Toward::Leaves).await?;
    keys.extend(ends(&without(&stored, &linked)));
    keys.extend(ends(&without(&linked, &stored)));
    catch_up(graph, keys, Drift::Expected).await
}

pub(crate) fn sync(call: GraphCall<'_>, keys: Vec<Value>) -> Pending<'_, ()> {
    Box::pin(call.locked(Right::Update, async |_, graph| {
        follow_nodes(graph, keys).await
    }))
}

/// Makes the links follow all edges above `keys`.
async fn catch_up(graph: &Graph<'_>, keys: Vec<Value>, drift: Drift) -> Result<()> {
    let survey = Survey::above(graph, keys).await?;
    let plan = Plan::new(graph, &survey, &[], &[], drift).await?;
    plan.follow(graph).await
}

/// `keys` as their nodes spell them. A key that no node has stays as it is.
async fn own_spellings(graph: &Graph<'_>, keys: Vec<Value>) -> Result<Vec<Value>> {
    if !graph.layout.keys_have_spellings() {
        return Ok(keys);
    }
    let nodes = graph.nodes(&keys).await?;
    Ok(keys
        .iter()
        .map(|key| nodes.get(key).unwrap_or(key).clone())
        .collect())
}
