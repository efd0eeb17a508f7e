//! Planning the insert of many rows, which form a forest of their own.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use sea_orm::Value;
use sea_orm::sea_query::Expr;

use super::place::{Destination, append};
use super::target::Newcomer;
use crate::error::{Result, TreeError};
use crate::layout::{Group, Layout, ScopeValues};
use crate::lists::unique;
use crate::locate::{Found, Located};
use crate::parents::measure;
use crate::upkeep::Above;

/// A row to insert.
pub(crate) struct NewNode {
    pub(crate) node: Newcomer,
    pub(crate) parent: NewParent,
    /// Orders the row among the other new children of its parent.
    pub(crate) position: Option<i64>,
    /// A cell for each of the caller's columns; `None` leaves it to its default.
    pub(crate) cells: Vec<Option<Expr>>,
}

pub(crate) enum NewParent {
    /// By its key, among the new rows or the stored ones. `None` makes a root.
    Key(Option<Value>),
    /// By its index among the new rows.
    Row(usize),
}

impl NewNode {
    pub(crate) fn parent_key(&self) -> Option<&Value> {
        match &self.parent {
            NewParent::Key(key) => key.as_ref(),
            NewParent::Row(_) => None,
        }
    }
}

/// Where a new row will be.
#[derive(Clone, Default)]
pub(crate) struct Spot {
    /// Its parent, if that is new too.
    pub(crate) parent: Option<usize>,
    /// How many of its ancestors are new.
    pub(crate) level: usize,
    /// Its ancestors that are stored already.
    pub(crate) stored: Arc<[Value]>,
    pub(crate) scope: ScopeValues,
    pub(crate) position: Option<i64>,
    pub(crate) children: i64,
    /// What it is inserted with, which is empty if that cannot be foreseen.
    pub(crate) sort_key: String,
}

impl Spot {
    pub(crate) fn depth(&self) -> usize {
        self.stored.len() + self.level
    }
}

/// The new rows, and where each will be. Its *tops* are the rows whose parent is not new.
pub(crate) struct Batch {
    /// The columns that the rows' cells belong to.
    pub(crate) columns: Vec<&'static str>,
    pub(crate) rows: Vec<NewNode>,
    pub(crate) spots: Vec<Spot>,
    /// The rows of each generation, in the order that they take among their siblings.
    pub(crate) levels: Vec<Vec<usize>>,
}

impl Batch {
    pub(crate) fn new(columns: Vec<&'static str>, rows: Vec<NewNode>) -> Result<Self> {
        let key = |at: usize| rows[at].node.key.as_ref();
        unique((0..rows.len()).filter_map(key))?;
        let index: HashMap<_, _> = (0..rows.len())
            .filter_map(|at| Some((key(at)?, at)))
            .collect();
        let parent = |row: &NewNode| match row.parent {
            NewParent::Key(_) => index.get(row.parent_key()?).copied(),
            NewParent::Row(at) => Some(at),
        };
        let parents: Vec<Option<usize>> = rows.iter().map(parent).collect();
        let (depths, cycles) = measure(&parents);
        if let Some(cycle) = cycles.first() {
            let keys = cycle.iter().filter_map(|&at| key(at).cloned()).collect();
            return Err(TreeError::Cycle { keys }.into());
        }
        let mut spots = vec![Spot::default(); rows.len()];
        let mut levels: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (at, level) in depths.into_iter().flatten().enumerate() {
            levels.entry(level).or_default().push(at);
            (spots[at].parent, spots[at].level) = (parents[at], level);
        }
        let mut levels: Vec<Vec<usize>> = levels.into_values().collect();
        for level in &mut levels {
            level.sort_by_key(|&at| rows[at].position.unwrap_or(i64::MAX));
        }
        Ok(Self {
            columns,
            rows,
            spots,
            levels,
        })
    }

    pub(crate) fn tops(&self) -> Vec<usize> {
        self.levels.first().cloned().unwrap_or_default()
    }

    /// The stored parents that the tops name.
    pub(crate) fn stored_parents(&self) -> impl Iterator<Item = &Value> {
        let tops = self.tops().into_iter();
        tops.filter_map(|at| self.rows[at].parent_key())
    }

    /// The group that each top joins, if it goes under the parent that it names.
    pub(crate) fn groups(&self, layout: &Layout) -> Vec<Result<Group>> {
        let group = |at: usize| match self.rows[at].parent_key() {
            Some(parent) => Ok(Group::Under(parent.clone())),
            None => self.rows[at].node.root_scope(layout).map(Group::Roots),
        };
        self.tops().into_iter().map(group).collect()
    }

    /// Puts the tops side by side, starting at `to`.
    pub(crate) fn place_at(&mut self, layout: &Layout, to: &Destination) -> Result<()> {
        let (tops, stored) = (self.tops(), Arc::from(to.ancestors.as_slice()));
        let groups = vec![to.group(); tops.len()];
        let positions = append(layout, &groups, to.position.unwrap_or(0));
        for (at, position) in tops.into_iter().zip(positions) {
            self.rows[at].node.check_scope(&to.scope, to.parent())?;
            let spot = &mut self.spots[at];
            (spot.stored, spot.scope, spot.position) =
                (Arc::clone(&stored), to.scope.clone(), position);
        }
        self.place_descendants(layout)
    }

    /// Puts each top last in its own one of [`Self::groups`], all of which lie before `end`.
    pub(crate) fn place_last(
        &mut self,
        layout: &Layout,
        groups: &[Group],
        found: &Found,
        end: i64,
    ) -> Result<()> {
        let lineage = |parent: &'_ Located| (parent.key.clone(), Arc::from(parent.lineage()));
        let lineages: HashMap<Value, Arc<[Value]>> = found.iter().map(lineage).collect();
        for (at, position) in self.tops().into_iter().zip(append(layout, groups, end)) {
            let (row, spot) = (&self.rows[at], &mut self.spots[at]);
            spot.position = position;
            let Some(key) = row.parent_key() else {
                spot.scope = row.node.root_scope(layout)?;
                continue;
            };
            let parent = found.parent(key, row.node.key.as_ref())?;
            parent.check_chain(row.node.key.as_ref(), Some(key))?;
            row.node.check_scope(&parent.scope, Some(key))?;
            spot.scope.clone_from(&parent.scope);
            spot.stored = lineages.get(key).cloned().unwrap_or_default();
        }
        self.place_descendants(layout)
    }

    /// Derives every other row's spot from its parent's, and checks scopes and depths.
    fn place_descendants(&mut self, layout: &Layout) -> Result<()> {
        for &at in self.levels.iter().flatten() {
            let node = &self.rows[at].node;
            if let Some(parent) = self.spots[at].parent {
                let above = self.spots[parent].clone();
                node.check_scope(&above.scope, self.rows[parent].node.key.as_ref())?;
                self.spots[parent].children += 1;
                let spot = &mut self.spots[at];
                (spot.stored, spot.scope, spot.position) =
                    (above.stored, above.scope, Some(above.children));
            }
            layout.check_key(node.key.as_ref())?;
            layout.check_depth(node.key.as_ref(), self.spots[at].depth())?;
        }
        Ok(())
    }

    /// The rows, once they have been inserted with these `keys`.
    pub(crate) fn arrivals(&self, keys: &[Value]) -> Vec<(Value, Above)> {
        let above = self.spots.iter().map(|spot| match spot.parent {
            Some(parent) => Above::New(parent),
            None => Above::Stored(spot.stored.clone()),
        });
        keys.iter().cloned().zip(above).collect()
    }
}
