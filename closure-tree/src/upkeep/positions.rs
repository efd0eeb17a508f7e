//! Keeping positions at 0, 1, 2… within each group of siblings.
//!
//! A unique index on the parent and the position refuses a node that lands on a sibling, even if
//! the same statement would move that sibling on. Under such an index, nodes are first *parked*: they
//! get their new position plus an offset that lies past all siblings. A second statement takes the
//! offset away.

use std::slice;

use super::changes::Order;
use crate::error::Result;
use crate::layout::{Field, Group};
use crate::lists::signed;
use crate::locate::siblings::{Siblings, measure};
use crate::locate::uniques;
use crate::sql::write::{Action, Pinned, Shift, Source};
use crate::tree::Tree;

pub(crate) async fn arrange(tree: &Tree<'_>, orders: &[Order]) -> Result<()> {
    let Some(field) = &tree.layout.position else {
        return Ok(());
    };
    for order in orders {
        match order {
            Order::Shift(group, range, ..) if range.is_empty() || !tree.layout.orders(group) => {}
            Order::Shift(group, range, by, except) => {
                // A node that is in place already shares its position, so no index forbids that.
                let groups = slice::from_ref(group);
                let at_risk = if except.is_none() { groups } else { &[] };
                let offset = parking(tree, at_risk, *by).await?;
                let by = by + offset.unwrap_or(0);
                let siblings = tree.sql.shift(field, groups, range, by, except.as_ref());
                shift(tree, field, siblings).await?;
                unpark(tree, field, groups, offset).await?;
            }
            Order::Set(_, positions) if positions.is_empty() => {}
            Order::Set(groups, positions) => {
                let source = Source::numbers(positions.iter().cloned());
                set(tree, field, groups, source, signed(positions.len())).await?;
            }
            Order::Renumber(groups) => _ = renumber(tree, groups, None).await?,
        }
    }
    Ok(())
}

/// Closes the gaps and parts the twins in `groups`, and returns how many positions changed.
pub(crate) async fn renumber(tree: &Tree<'_>, groups: &[Group], pinned: Pinned<'_>) -> Result<u64> {
    let mut changed = 0;
    if let Some(field) = &tree.layout.position {
        for groups in tree.sql.ordered_chunks(groups) {
            let mut misplaced = tree.sql.misplaced(field, &groups, pinned);
            if uniques::of(tree).await?.position {
                misplaced = tree.read_ahead(misplaced.read_whole()).await?;
            }
            let most = signed(misplaced.listed_rows());
            changed += set(tree, field, &groups, misplaced, most).await?;
        }
    }
    Ok(changed)
}

/// Gives nodes of `groups` the positions in `source`, which makes no group more than `growth` longer.
async fn set(
    tree: &Tree<'_>,
    field: &Field,
    groups: &[Group],
    source: Source,
    growth: i64,
) -> Result<u64> {
    let offset = parking(tree, groups, growth).await?;
    let action = match offset {
        Some(offset) => Action::set_number_plus(field, offset),
        None => Action::set_number(field),
    };
    let changed = tree.write(&action, source).await?;
    unpark(tree, field, groups, offset).await.map(|()| changed)
}

/// The offset that parks a node past all of `groups`, also when they have become `growth` longer.
/// `None` if no index calls for parking.
async fn parking(tree: &Tree<'_>, groups: &[Group], growth: i64) -> Result<Option<i64>> {
    if groups.is_empty() || !uniques::of(tree).await?.position {
        return Ok(None);
    }
    let mut end = 0;
    for groups in tree.sql.ordered_chunks(groups) {
        let stretches = Vec::new();
        end = end.max(measure(tree, Siblings { groups, stretches }).await?.0);
    }
    Ok(Some(end.saturating_add(growth.max(0))))
}

async fn unpark(
    tree: &Tree<'_>,
    field: &Field,
    groups: &[Group],
    offset: Option<i64>,
) -> Result<()> {
    let Some(offset) = offset else { return Ok(()) };
    for groups in tree.sql.ordered_chunks(groups) {
        let parked = offset..=i64::MAX;
        let siblings = tree.sql.shift(field, &groups, &parked, -offset, None);
        shift(tree, field, siblings).await?;
    }
    Ok(())
}

async fn shift(tree: &Tree<'_>, field: &Field, siblings: Shift) -> Result<u64> {
    match siblings {
        Shift::Range(update) => tree.run(update).await,
        Shift::Each(source) => tree.write(&Action::set_number(field), source).await,
    }
}
