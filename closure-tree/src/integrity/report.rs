//! What `verify` found, and what `repair` did.

use std::fmt;

use sea_orm::Value;

use crate::error::Keys;

/// How many keys a report keeps for each kind of fault.
pub(super) const SAMPLE: usize = 20;

/// The faults of one kind.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Faults {
    /// How many there are.
    pub count: u64,
    /// Up to 20 of the nodes at fault. For a link, that is its descendant.
    pub keys: Vec<Value>,
}

impl Faults {
    pub(crate) fn record<'k>(&mut self, keys: impl IntoIterator<Item = &'k Value>) {
        for key in keys {
            self.count += 1;
            if self.keys.len() < SAMPLE && !self.keys.contains(key) {
                self.keys.push(key.clone());
            }
        }
    }
}

/// How a tree's stored data differs from what its parent column implies.
///
/// It prints a line for each kind of fault, so a test can say
/// `assert!(report.is_clean(), "{report}")`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "a report does not fail by itself: ask it `is_clean()`"]
pub struct Report {
    /// How many nodes were checked.
    pub nodes: u64,
    /// Links that the closure table lacks.
    pub missing_links: Faults,
    /// Links between nodes that are not ancestor and descendant, or that are gone.
    pub extra_links: Faults,
    /// Links with the wrong generations.
    pub wrong_links: Faults,
    /// Nodes whose parent does not exist.
    pub missing_parents: Faults,
    /// In a graph, the keys that an edge names although no node has them.
    pub missing_nodes: Faults,
    /// Nodes on a cycle of parents. Their links, and their descendants', are not judged.
    pub cycles: Faults,
    /// Nodes that a gap or a twin keeps from their position.
    pub wrong_positions: Faults,
    /// Nodes whose cached depth is wrong.
    pub stale_depths: Faults,
    /// Nodes whose cached count of children is wrong.
    pub stale_counts: Faults,
    /// Nodes whose sort key is missing, out of order, or does not continue their parent's.
    pub wrong_sort_keys: Faults,
    /// Nodes whose parent is in another scope.
    pub foreign_parents: Faults,
    /// Nodes below `max_depth`.
    pub too_deep: Faults,
    /// One fault, with no key, if the entity and the database disagree about `triggers`.
    pub wrong_triggers: Faults,
    /// Whether row-level security may hide rows from the role. What depends on those is then not
    /// judged: positions, counts, sort keys, missing parents, and links from or to a row that it
    /// cannot see.
    pub partial: bool,
}

impl Report {
    /// Whether no fault was found.
    pub fn is_clean(&self) -> bool {
        self.faults().all(|(_, faults)| faults.count == 0)
    }

    /// Every kind of fault, under the name of its field. `missing_nodes`, `wrong_sort_keys` and
    /// `wrong_triggers` are listed only where they were found.
    pub fn faults(&self) -> impl Iterator<Item = (&'static str, &Faults)> {
        let optional = [
            ("missing_nodes", &self.missing_nodes),
            ("wrong_sort_keys", &self.wrong_sort_keys),
            ("wrong_triggers", &self.wrong_triggers),
        ];
        [
            ("missing_links", &self.missing_links),
            ("extra_links", &self.extra_links),
            ("wrong_links", &self.wrong_links),
            ("missing_parents", &self.missing_parents),
            ("cycles", &self.cycles),
            ("wrong_positions", &self.wrong_positions),
            ("stale_depths", &self.stale_depths),
            ("stale_counts", &self.stale_counts),
            ("foreign_parents", &self.foreign_parents),
            ("too_deep", &self.too_deep),
        ]
        .into_iter()
        .chain(optional.into_iter().filter(|(_, found)| found.count > 0))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = if self.is_clean() { "clean" } else { "damaged" };
        write!(f, "{} nodes, {verdict}", self.nodes)?;
        if self.partial {
            f.write_str(", as far as row-level security shows them")?;
        }
        for (kind, Faults { count, keys }) in self.faults().filter(|(_, faults)| faults.count > 0) {
            write!(f, "\n  {}: {count}", kind.replace('_', " "))?;
            if !keys.is_empty() {
                write!(f, ", at {}", Keys(keys))?;
            }
        }
        Ok(())
    }
}

/// What a repair changed. It never deletes a node.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repairs {
    /// Nodes that became roots because their parent did not exist.
    pub orphans: Vec<Value>,
    /// For each cycle the node with the smallest key, which became a root.
    pub cycles: Vec<Value>,
    /// Nodes that became roots because their parent was in another scope.
    pub foreign: Vec<Value>,
    /// How many links were written.
    pub links_added: u64,
    /// How many links were deleted.
    pub links_removed: u64,
    /// How many positions were renumbered.
    pub positions: u64,
    /// How many cached depths, counts and sort keys were corrected.
    pub cached_columns: u64,
}

impl Repairs {
    /// Whether there was nothing to repair.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl fmt::Display for Repairs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("nothing to repair");
        }
        write!(
            f,
            "{} links added, {} links removed, {} positions and {} cached columns corrected",
            self.links_added, self.links_removed, self.positions, self.cached_columns
        )?;
        let new_roots = [
            ("their parent was missing", &self.orphans),
            ("each lay on a cycle", &self.cycles),
            ("their parent was in another scope", &self.foreign),
        ];
        for (reason, keys) in new_roots.into_iter().filter(|(_, keys)| !keys.is_empty()) {
            write!(f, "\n  made roots, as {reason}: {}", Keys(keys))?;
        }
        Ok(())
    }
}
