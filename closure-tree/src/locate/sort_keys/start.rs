//! Where a walk over sort keys starts.

use std::collections::{HashMap, HashSet};

use sea_orm::{QueryResult, Statement, Value};

use super::Keyed;
use crate::error::Result;
use crate::labels::{PAST, is_key};
use crate::layout::{Field, Group, Layout, ScopeValues};
use crate::locate::Lookup;
use crate::tree::Tree;

/// The groups of siblings whose keys are in doubt.
#[derive(Clone, Default)]
pub(crate) struct Start {
    /// Statements that read roots or orphans, each with what their keys start with.
    pub(super) tops: Vec<(Statement, &'static str)>,
    /// The parents of the other groups, each with its depth and its sort key.
    pub(super) parents: Vec<(usize, Value, String)>,
    /// Nodes further down whose children are in doubt, even if their own keys stay.
    pub(super) doubted: HashSet<Value>,
    /// Whether every node is among those.
    pub(super) doubts_all: bool,
}

impl Start {
    /// The whole table.
    pub(crate) fn everywhere(tree: &Tree<'_>, field: &Field) -> Self {
        let roots = tree.sql.sort_keys_of_roots(field, &[Group::AllRoots]);
        let orphans = tree.sql.sort_keys_of_orphans(field, None);
        Self {
            tops: vec![(roots, ""), (orphans, PAST)],
            doubts_all: true,
            ..Self::default()
        }
    }

    /// `groups`, and the groups of the nodes `tops`, which are roots or orphans. A parent that has no
    /// sound key itself brings its own group along.
    pub(crate) async fn at(
        tree: &Tree<'_>,
        field: &Field,
        groups: &[Group],
        mut tops: Vec<Value>,
    ) -> Result<Self> {
        let (sql, mut start, mut seen) = (tree.sql, Self::default(), HashSet::new());
        let mut parents = Vec::from_iter(groups.iter().filter_map(Group::parent).cloned());
        while !parents.is_empty() {
            parents.retain(|key| seen.insert(key.clone()));
            let statement = |keys: &[Value]| sql.sort_keys_of(field, keys);
            let found = tree.query_by_keys(&parents, statement, decode).await?;
            parents.clear();
            for (node, parent, depth) in found {
                match parent {
                    _ if is_key(&node.sort_key) => {}
                    Some(parent) => parents.push(parent),
                    None => tops.push(node.key.clone()),
                }
                start.parents.push((depth, node.key, node.sort_key));
            }
        }

        let mut roots = Vec::from_iter(groups.iter().filter(|of| of.parent().is_none()).cloned());
        let mut orphans: HashMap<ScopeValues, Vec<Value>> = HashMap::new();
        for top in Lookup::nodes(&tops).as_stored(tree).await?.iter() {
            let (key, scope) = (top.key.clone(), top.scope.clone());
            match top.parent {
                Some(_) => orphans.entry(scope).or_default().push(key),
                None => roots.push(Group::Roots(scope)),
            }
        }
        for groups in sql.group_chunks(&roots) {
            start
                .tops
                .push((sql.sort_keys_of_roots(field, &groups), ""));
        }
        for (scope, keys) in &orphans {
            // All orphans of a scope take their labels together, so too many to list are searched for.
            let keys = Some(&keys[..]).filter(|keys| sql.chunks(keys, 1).len() == 1);
            let orphans = sql.sort_keys_of_orphans(field, Some((scope, keys)));
            start.tops.push((orphans, PAST));
        }
        Ok(start)
    }

    /// The same, and on through those of `nodes` that it meets.
    pub(crate) fn doubting(mut self, nodes: impl IntoIterator<Item = Value>) -> Self {
        self.doubted.extend(nodes);
        self
    }
}

/// A node, its parent and its depth.
fn decode(layout: &Layout, row: &QueryResult) -> Result<(Keyed, Option<Value>, usize)> {
    let depth: Option<i64> = row.try_get_by_index(4)?;
    let depth = depth.and_then(|depth| depth.try_into().ok()).unwrap_or(0);
    Ok((
        Keyed::decode(layout, row)?,
        layout.key.decode(row, 3)?,
        depth,
    ))
}
