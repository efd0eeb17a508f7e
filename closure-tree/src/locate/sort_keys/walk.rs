//! Working out the right sort keys from the top down, a generation at a time.
//!
//! The walk goes on below a node only if its key changes, or is in doubt. A child keeps its label
//! wherever that still sorts between its neighbours', so a subtree that moves just swaps a prefix.

use std::collections::{BTreeMap, HashMap};

use sea_orm::{QueryResult, Value};

use super::{Keyed, Start};
use crate::error::Result;
use crate::labels::{self, LONG, label_in};
use crate::layout::Field;
use crate::thresholds::thresholds;
use crate::tree::Tree;

/// A node, and the sort key that it should have in place of its stored one.
pub(crate) type Rekeyed = (Value, String);

/// Which labels the siblings of a group take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Labels {
    /// As many as can keep theirs.
    Kept,
    /// The same, unless one would be too long. Then they all take fresh ones.
    Short,
    Fresh,
}

/// A parent's sort key as it is stored, and as it should be.
struct Prefix {
    old: String,
    new: String,
}

impl Prefix {
    fn unchanged(key: &str) -> Self {
        let (old, new) = (key.to_owned(), key.to_owned());
        Self { old, new }
    }
}

/// Reads every group at most once, so its findings may be written as it goes, or at the end.
pub(crate) struct Walk<'a> {
    field: &'a Field,
    labels: Labels,
    start: Start,
    /// The parents whose children are yet to be read, by depth.
    waiting: BTreeMap<usize, HashMap<Value, Prefix>>,
    /// The rest of the generation that is being read, and its depth.
    current: (usize, Vec<(Value, Prefix)>),
}

impl<'a> Walk<'a> {
    pub(crate) fn new(field: &'a Field, mut start: Start, labels: Labels) -> Self {
        let mut waiting: BTreeMap<usize, HashMap<Value, Prefix>> = BTreeMap::new();
        for (depth, key, sort_key) in start.parents.drain(..) {
            let prefix = Prefix::unchanged(&sort_key);
            waiting.entry(depth).or_default().insert(key, prefix);
        }
        Self {
            field,
            labels,
            start,
            waiting,
            current: (0, Vec::new()),
        }
    }

    /// The descendants of `top`, whose sort key changes from `old` to `new`.
    pub(crate) fn below(field: &'a Field, top: &Value, old: String, new: String) -> Self {
        let mut walk = Self::new(field, Start::default(), Labels::Short);
        walk.current.1.push((top.clone(), Prefix { old, new }));
        walk
    }

    /// Reads some more groups, and returns those of their nodes whose keys must change.
    pub(crate) async fn next(&mut self, tree: &Tree<'_>) -> Result<Option<Vec<Rekeyed>>> {
        let (layout, mut changed) = (tree.layout, Vec::new());
        if let Some((statement, prefix)) = self.start.tops.pop() {
            let mut scopes: BTreeMap<i64, Vec<Keyed>> = BTreeMap::new();
            for row in tree.query(statement).await? {
                let scope = scopes.entry(decode_scope(&row)?).or_default();
                scope.push(Keyed::decode(layout, &row)?);
            }
            for tops in scopes.into_values() {
                self.visit(tops, 0, &Prefix::unchanged(prefix), &mut changed);
            }
            return Ok(Some(changed));
        }
        if self.current.1.is_empty() {
            let Some((depth, parents)) = self.waiting.pop_first() else {
                return Ok(None);
            };
            self.current = (depth, parents.into_iter().collect());
        }
        let (depth, rest) = (self.current.0, &mut self.current.1);
        let parents = rest.split_off(rest.len().saturating_sub(thresholds().listed_rows));
        let keys = Vec::from_iter(parents.iter().map(|(key, _)| key.clone()));
        let mut children: HashMap<Option<Value>, Vec<Keyed>> = HashMap::new();
        let under = tree.sql.sort_keys_under(self.field, &keys);
        for row in tree.query(under).await? {
            let siblings = children.entry(layout.key.decode(&row, 3)?).or_default();
            siblings.push(Keyed::decode(layout, &row)?);
        }
        for (parent, prefix) in parents {
            let siblings = children.remove(&Some(parent)).unwrap_or_default();
            self.visit(siblings, depth + 1, &prefix, &mut changed);
        }
        Ok(Some(changed))
    }

    fn visit(&mut self, group: Vec<Keyed>, depth: usize, under: &Prefix, to: &mut Vec<Rekeyed>) {
        let labels = self.labels_of(&group, under);
        for (node, label) in group.into_iter().zip(labels) {
            let (old, new) = (node.sort_key, under.new.clone() + &label);
            if old != new {
                to.push((node.key.clone(), new.clone()));
            }
            let is_doubted = self.start.doubts_all || self.start.doubted.contains(&node.key);
            if node.has_children && (old != new || is_doubted) {
                let generation = self.waiting.entry(depth).or_default();
                generation.insert(node.key, Prefix { old, new });
            }
        }
    }

    fn labels_of(&self, group: &[Keyed], under: &Prefix) -> Vec<String> {
        let stored = group.iter().map(|Keyed { sort_key, .. }| {
            label_in(sort_key, &under.new).or_else(|| label_in(sort_key, &under.old))
        });
        let serve = |labels: &Vec<String>| match self.labels {
            Labels::Kept => true,
            Labels::Short => labels.iter().all(|label| label.len() <= LONG),
            Labels::Fresh => false,
        };
        let kept = labels::assign(&Vec::from_iter(stored)).filter(serve);
        kept.unwrap_or_else(|| labels::fresh().take(group.len()).collect())
    }
}

/// MySQL's rank is unsigned.
fn decode_scope(row: &QueryResult) -> Result<i64> {
    let unsigned = |_| row.try_get_by_index::<u64>(3).map(u64::cast_signed);
    row.try_get_by_index(3).or_else(unsigned)
}
