//! Whole trees in memory.
//!
//! Nodes lie in one vector, in preorder, so a subtree is a slice of it and nothing here recurses.

mod entry;
mod index;
pub(crate) mod print;
#[cfg(feature = "serde")]
mod serialize;
#[cfg(feature = "serde")]
pub(crate) mod stack;

use std::marker::PhantomData;
use std::{slice, vec};

use sea_orm::{DbErr, Value};

pub use self::entry::Entry;
use self::index::{Id, Index};
use crate::error::TreeError;
use crate::parents::measure;

/// Something that has a key in a tree. It names the default key type of a [`Forest`].
///
/// ```
/// use closure_tree::forest::{Forest, Keyed};
///
/// struct Page;
///
/// impl Keyed for Page {
///     type Key = u8;
/// }
///
/// let pages: Forest<Page> = Forest::new([(1, None, Page), (2, Some(1), Page)]);
/// assert_eq!(pages.roots().count(), 1);
/// ```
pub trait Keyed {
    /// The type of its key.
    type Key;
}

/// Nodes of type `T` arranged as trees, to be walked without a query.
///
/// A node whose parent is not among them is a root, siblings keep the order they came in, and no
/// node is ever dropped. `K`, the type of the keys, stays the same when the nodes are mapped.
#[doc(alias("hash_tree", "arrange_serializable"))]
#[derive(Clone, Debug)]
pub struct Forest<T, K = <T as Keyed>::Key> {
    nodes: Vec<T>,
    shape: Shape,
    key: PhantomData<fn(K)>,
}

#[derive(Clone, Debug, Default)]
struct Shape {
    outlines: Vec<Outline>,
    index: Index,
}

#[derive(Clone, Copy, Debug)]
struct Outline {
    parent: Option<usize>,
    /// Where the node's subtree ends.
    end: usize,
    depth: usize,
}

impl<T, K: Into<Value>> Forest<T, K> {
    /// Arranges triples of a key, its parent's key and a node.
    ///
    /// Of nodes that share a key, the first takes the children. Of those on a cycle, the first
    /// becomes a root.
    pub fn new(rows: impl IntoIterator<Item = (K, Option<K>, T)>) -> Self {
        Self::from_values(
            rows.into_iter()
                .map(|(key, parent, node)| (key.into(), parent.map(Into::into), node)),
        )
    }

    /// The node with this key.
    pub fn get(&self, key: impl Into<K>) -> Option<Entry<'_, T>> {
        self.shape
            .index
            .get(&Id::from(key.into().into()))
            .map(|&at| self.entry(at))
    }
}

impl<T, K> Forest<T, K> {
    pub(crate) fn from_values(rows: impl Iterator<Item = (Value, Option<Value>, T)>) -> Self {
        let count = rows.size_hint().0;
        let mut index = Index::with_capacity_and_hasher(count, Default::default());
        let (mut parent_keys, mut nodes) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for (at, (key, parent, node)) in rows.enumerate() {
            index.entry(Id::from(key)).or_insert(at);
            parent_keys.push(parent.map(Id::from));
            nodes.push(Some(node));
        }
        let mut parents: Vec<Option<usize>> = parent_keys
            .into_iter()
            .map(|key| index.get(&key?).copied())
            .collect();
        let mut order = preorder(&parents);
        if order.len() < parents.len() {
            // No root leads to a cycle.
            for first in measure(&parents).1.iter().filter_map(|cycle| cycle.first()) {
                parents[*first] = None;
            }
            order = preorder(&parents);
        }

        let mut rank = vec![0; order.len()];
        let mut outlines: Vec<Outline> = Vec::with_capacity(order.len());
        for (at, &row) in order.iter().enumerate() {
            rank[row] = at;
            let parent = parents[row].map(|parent| rank[parent]);
            let depth = parent.map_or(0, |parent| outlines[parent].depth + 1);
            outlines.push(Outline {
                parent,
                end: at + 1,
                depth,
            });
        }
        for at in (0..outlines.len()).rev() {
            if let Outline {
                parent: Some(parent),
                end,
                ..
            } = outlines[at]
            {
                outlines[parent].end = outlines[parent].end.max(end);
            }
        }
        index.values_mut().for_each(|at| *at = rank[*at]);
        let mut arranged = Vec::with_capacity(order.len());
        arranged.extend(order.iter().filter_map(|&row| nodes[row].take()));
        Self {
            nodes: arranged,
            shape: Shape { outlines, index },
            key: PhantomData,
        }
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Whether there is no node.
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// The nodes in preorder.
    #[doc(alias = "sort_by_ancestry")]
    pub fn iter(&self) -> slice::Iter<'_, T> {
        self.nodes.iter()
    }

    /// The nodes in preorder, as SeaORM's loaders take them. See [`Self::zip`].
    pub fn as_slice(&self) -> &[T] {
        &self.nodes
    }

    /// The roots, in order.
    pub fn roots(&self) -> impl Iterator<Item = Entry<'_, T>> {
        Entry::row(&self.nodes, &self.shape.outlines, 0..self.len())
    }

    /// Each node before its descendants.
    pub fn preorder(&self) -> impl DoubleEndedIterator<Item = Entry<'_, T>> + ExactSizeIterator {
        (0..self.len()).map(|at| self.entry(at))
    }

    /// Each node after its descendants.
    pub fn postorder(&self) -> impl DoubleEndedIterator<Item = Entry<'_, T>> + ExactSizeIterator {
        let mut order = vec![0; self.len()];
        for (at, outline) in self.shape.outlines.iter().enumerate() {
            // All that starts before the subtree's end comes first, but for the node's ancestors.
            order[outline.end - 1 - outline.depth] = at;
        }
        order.into_iter().map(|at| self.entry(at))
    }

    /// The roots, then their children, and so on.
    pub fn breadth_first(
        &self,
    ) -> impl DoubleEndedIterator<Item = Entry<'_, T>> + ExactSizeIterator {
        let mut entries: Vec<_> = self.preorder().collect();
        entries.sort_by_key(Entry::depth);
        entries.into_iter()
    }

    /// The same trees with other nodes.
    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Forest<U, K> {
        let nodes = self.nodes.into_iter().map(convert).collect();
        Forest {
            nodes,
            shape: self.shape,
            key: PhantomData,
        }
    }

    /// Computes a value for each node from the node and its children's values, from the leaves up.
    ///
    /// ```
    /// # use closure_tree::Forest;
    /// let bytes: Forest<u64, i32> = Forest::new([(1, None, 10), (2, Some(1), 5), (3, Some(2), 2)]);
    /// let totals = bytes.fold(|own, children: Vec<&u64>| own + children.into_iter().sum::<u64>());
    /// assert_eq!(totals.as_slice(), [17, 7, 2]);
    /// ```
    pub fn fold<U>(&self, mut combine: impl FnMut(&T, Vec<&U>) -> U) -> Forest<U, K> {
        let mut values: Vec<Option<U>> = self.iter().map(|_| None).collect();
        for entry in self.postorder() {
            let children = entry
                .children()
                .filter_map(|child| values[child.at].as_ref());
            values[entry.at] = Some(combine(entry.node(), children.collect()));
        }
        Forest {
            nodes: values.into_iter().flatten().collect(),
            shape: self.shape.clone(),
            key: PhantomData,
        }
    }

    /// Pairs each node with an item, in preorder: with what a loader made of [`Self::as_slice`].
    ///
    /// # Errors
    /// [`TreeError::WrongLength`] unless there is one item for each node.
    pub fn zip<U>(self, items: impl IntoIterator<Item = U>) -> Result<Forest<(T, U), K>, DbErr> {
        let items: Vec<U> = items.into_iter().collect();
        if items.len() != self.len() {
            return Err(TreeError::WrongLength {
                nodes: self.len(),
                items: items.len(),
            }
            .into());
        }
        Ok(Forest {
            nodes: self.nodes.into_iter().zip(items).collect(),
            shape: self.shape,
            key: PhantomData,
        })
    }

    fn entry(&self, at: usize) -> Entry<'_, T> {
        Entry {
            nodes: &self.nodes,
            outlines: &self.shape.outlines,
            at,
        }
    }
}

/// The indices of a forest in preorder, with siblings in the order of their indices.
fn preorder(parents: &[Option<usize>]) -> Vec<usize> {
    let mut first_child = vec![None; parents.len()];
    let mut next_sibling = vec![None; parents.len()];
    let mut first_root = None;
    for (at, parent) in parents.iter().enumerate().rev() {
        let first = parent.map_or(&mut first_root, |parent| &mut first_child[parent]);
        next_sibling[at] = first.replace(at);
    }
    let mut order = Vec::with_capacity(parents.len());
    let mut pending = Vec::from_iter(first_root);
    while let Some(at) = pending.pop() {
        order.push(at);
        pending.extend(next_sibling[at].into_iter().chain(first_child[at]));
    }
    order
}

impl<T, K> Default for Forest<T, K> {
    fn default() -> Self {
        Self {
            nodes: Vec::new(),
            shape: Shape::default(),
            key: PhantomData,
        }
    }
}

impl<T, K> IntoIterator for Forest<T, K> {
    type Item = T;
    type IntoIter = vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.nodes.into_iter()
    }
}

impl<'a, T, K> IntoIterator for &'a Forest<T, K> {
    type Item = &'a T;
    type IntoIter = slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
