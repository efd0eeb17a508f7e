//! Edges in memory: their cycles, and the links that they imply.

use std::collections::{HashMap, HashSet};

use sea_orm::Value;

use crate::error::{Result, TreeError};
use crate::layout::Edge;
use crate::parents::measure;
use crate::sql::write::Link;

/// Each node's parents. Nodes are numbered in the order in which they were first named.
#[derive(Default)]
pub(super) struct EdgeMap {
    keys: Vec<Value>,
    numbers: HashMap<Value, usize>,
    parents: Vec<Vec<usize>>,
}

impl<'e> Extend<&'e Edge> for EdgeMap {
    fn extend<I: IntoIterator<Item = &'e Edge>>(&mut self, edges: I) {
        for edge in edges {
            let (child, parent) = (self.number(&edge.child), self.number(&edge.parent));
            self.parents[child].push(parent);
        }
    }
}

impl EdgeMap {
    pub(super) fn of<'e>(edges: impl IntoIterator<Item = &'e Edge>) -> Self {
        let mut map = Self::default();
        map.extend(edges);
        map
    }

    fn number(&mut self, key: &Value) -> usize {
        if let Some(&number) = self.numbers.get(key) {
            return number;
        }
        self.numbers.insert(key.clone(), self.keys.len());
        self.keys.push(key.clone());
        self.parents.push(Vec::new());
        self.keys.len() - 1
    }

    /// The nodes that have an edge.
    pub(super) fn keys(&self) -> &[Value] {
        &self.keys
    }

    pub(super) fn contains(&self, key: &Value) -> bool {
        self.numbers.contains_key(key)
    }

    /// The links into the node `key`, by a breadth-first search; none if it has no edge.
    pub(super) fn links_into(&self, key: &Value) -> Vec<Link> {
        let mut found = Vec::from_iter(self.numbers.get(key).map(|&node| (node, 0)));
        let mut seen: HashSet<usize> = found.iter().map(|&(node, _)| node).collect();
        let mut next = 0;
        while let Some(&(node, generations)) = found.get(next) {
            let new = self.parents[node]
                .iter()
                .filter(|&&parent| seen.insert(parent));
            found.extend(new.map(|&parent| (parent, generations + 1)));
            next += 1;
        }
        let link = |(node, generations): (usize, i32)| Link {
            ancestor: self.keys[node].clone(),
            descendant: key.clone(),
            generations,
        };
        found.into_iter().map(link).collect()
    }

    /// For each node, whether it lies neither on a cycle nor under one.
    pub(super) fn sound_nodes(&self) -> Vec<bool> {
        let mut children = vec![Vec::new(); self.keys.len()];
        for (child, parents) in self.parents.iter().enumerate() {
            for &parent in parents {
                children[parent].push(child);
            }
        }
        let mut waiting = Vec::from_iter(self.parents.iter().map(Vec::len));
        let mut ready = Vec::from_iter((0..waiting.len()).filter(|&node| waiting[node] == 0));
        while let Some(node) = ready.pop() {
            for &child in &children[node] {
                waiting[child] -= 1;
                ready.extend((waiting[child] == 0).then_some(child));
            }
        }
        waiting.into_iter().map(|parents| parents == 0).collect()
    }

    /// Some of the cycles, and at least one if there is any. Each node is followed by its parent.
    pub(super) fn cycles(&self) -> Vec<Vec<Value>> {
        let is_sound = self.sound_nodes();
        let onward = |parents: &Vec<usize>| parents.iter().copied().find(|&node| !is_sound[node]);
        let (_, cycles) = measure(&Vec::from_iter(self.parents.iter().map(onward)));
        let keys = |cycle: Vec<usize>| cycle.iter().map(|&node| self.keys[node].clone()).collect();
        cycles.into_iter().map(keys).collect()
    }

    pub(super) fn refuse_cycles(&self) -> Result<()> {
        match self.cycles().into_iter().next() {
            Some(keys) => Err(TreeError::Cycle { keys }.into()),
            None => Ok(()),
        }
    }
}
