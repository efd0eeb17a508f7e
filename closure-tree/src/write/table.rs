//! The writes that need no row of the entity, and so run no hooks.

use std::slice;

use sea_orm::{TransactionTrait, Value};

use super::survey;
use crate::connection::{Kind, Pending, Right};
use crate::error::{Result, TreeError};
use crate::integrity::positions::end_of;
use crate::integrity::sync::catch_up;
use crate::integrity::{Cause, Repairs, Report, rebuild, verify};
use crate::layout::{Group, Layout};
use crate::lists::{distinct, unique};
use crate::locate::{Located, Lookup};
use crate::lock::{Call, LockRequest, Write};
use crate::plan::moves::{self, Moves};
use crate::plan::reorder;
use crate::sql::dialect::nesting::is_in_transaction;
use crate::sql::write::Scrutiny;
use crate::tree::Tree;
use crate::upkeep::apply;

/// Gives each node its new parent. Those that arrive under one parent go last, in their order.
pub(crate) fn move_many(call: Call<'_>, mut moves: Box<Moves>) -> Pending<'_, ()> {
    for (_, parent) in &mut moves {
        *parent = call.layout.parent_in(parent.take());
    }
    let parents = moves.iter().flat_map(|(_, parent)| parent);
    let locks = LockRequest::new(moves.iter().map(|(key, _)| key).chain(parents), []);
    let work = async move |write: &mut Write<'_>| move_many_in(&write.tree(), &moves, &[]).await;
    call.traced("move_many", call.needing(Right::Update).locked(locks, work))
}

/// `doomed` are nodes that are deleted next, and so need not keep their places.
pub(super) async fn move_many_in(tree: &Tree<'_>, moves: &Moves, doomed: &[Located]) -> Result<()> {
    let (keys, parents): (Vec<Value>, Vec<Option<Value>>) = moves.iter().cloned().unzip();
    unique(&keys)?;
    let lookup = Lookup::subtrees(&keys, Scrutiny::Parents).and(parents.iter().flatten());
    let found = survey::locate(tree, lookup).await?;
    let end = end_of(tree, &moves::arrivals(&moves::effective(&found, moves))).await?;
    let mut changes = moves::plan(tree, &found, moves, end).await?;
    if !changes.yielding.is_empty() {
        changes.yielding.extend(doomed.iter().map(Located::to_row));
    }
    apply(tree, changes).await
}

/// Puts the nodes of `group` in `order`.
pub(crate) fn reorder(call: Call<'_>, group: Result<Group>, order: Vec<Value>) -> Pending<'_, ()> {
    call.traced("reorder", async move {
        let group = group?;
        let locks = LockRequest::new(group.parent(), group.scope().cloned());
        let work = async |write: &mut Write<'_>| {
            let tree = &write.tree();
            let ancestors = match group.parent() {
                Some(parent) => survey::node(tree, parent).await?.lineage(),
                None => Vec::new(),
            };
            apply(tree, reorder::plan(tree, &group, &ancestors, &order).await?).await
        };
        call.needing(Right::Update).locked(locks, work).await
    })
}

/// Takes `locks` until the caller's transaction ends.
pub(crate) fn lock<'a>(
    txn: &'a impl TransactionTrait,
    layout: &'a Layout,
    locks: LockRequest,
) -> Pending<'a, ()> {
    let call = Call::new(txn, layout);
    call.traced("lock", async move {
        let is_transaction = match call.db.kind() {
            Kind::Pool => false,
            Kind::Transaction => true,
            Kind::Restricted { is_transaction } => is_transaction,
            Kind::Unknown => is_in_transaction(txn).await?,
        };
        if !is_transaction {
            return Err(TreeError::NoTransaction.into());
        }
        call.locked(locks, async |_| Ok(())).await
    })
}

pub(crate) fn sync(call: Call<'_>, keys: Vec<Value>) -> Pending<'_, ()> {
    let (keys, cause) = (distinct(keys), Cause::Synced);
    let locks = LockRequest::Drifted(keys.clone());
    let work = async move |write: &mut Write<'_>| catch_up(&write.tree(), &keys, cause).await;
    call.traced("sync", call.needing(Right::Update).locked(locks, work))
}

pub(crate) fn rebuild_subtree(call: Call<'_>, key: Value) -> Pending<'_, ()> {
    let locks = LockRequest::node(&key);
    let work = async move |write: &mut Write<'_>| {
        let tree = write.tree();
        Lookup::nodes([&key]).as_stored(&tree).await?.node(&key)?;
        catch_up(&tree, slice::from_ref(&key), Cause::Rebuilt).await
    };
    call.traced("rebuild", call.needing(Right::Update).locked(locks, work))
}

pub(crate) fn rebuild(call: Call<'_>) -> Pending<'_, Repairs> {
    let work = async |write: &mut Write<'_>| rebuild::rebuild(&write.tree()).await;
    Box::pin(call.needing(Right::Update).locked(LockRequest::Table, work))
}

pub(crate) fn repair(call: Call<'_>) -> Pending<'_, Repairs> {
    let work = async |write: &mut Write<'_>| rebuild::repair(&write.tree()).await;
    Box::pin(call.needing(Right::Update).locked(LockRequest::Table, work))
}

pub(crate) fn verify(call: Call<'_>) -> Pending<'_, Report> {
    Box::pin(call.in_one_snapshot(async |tree| verify::report(tree).await))
}
