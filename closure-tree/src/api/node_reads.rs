//! A node's relatives, each as one SELECT.

use std::ops::RangeBounds;

use sea_orm::sea_query::{Expr, ExprTrait, SelectStatement};
use sea_orm::{EntityTrait, QueryFilter, Select};

use super::entity::key;
use super::path::{Origin, find_by_path};
use super::{Hierarchy, Node, PathSegment, find};
use crate::layout::Layout;
use crate::sql::read::{Distances, Side, Start, Toward};

fn from<N: Node + ?Sized, R>(
    node: &N,
    narrow: impl FnOnce(&Layout, &mut SelectStatement, Start<'_>) -> R,
) -> Select<N::Tree> {
    find(|layout, select| narrow(layout, select, Start::One(&key(node))))
}

fn next_sibling<N: Node + ?Sized>(node: &N, reverse: bool) -> Select<N::Tree> {
    let layout = N::Tree::layout();
    let next = layout.next_sibling(&key(node), reverse);
    N::Tree::find().filter(layout.key_of(layout.alias()).eq(next))
}

/// Reads that start from a node. Each is a plain `Select`, with no rows if the node is gone.
///
/// ```rust,ignore
/// assert_eq!(names(&green.ancestors().all(&db).await?), ["Tea", "Drinks"]);
///
/// let teas = drinks.descendants().filter(Column::Name.ne("Coffee"));
/// assert_eq!(teas.count(&db).await?, 3);
/// ```
pub trait NodeReads: Node {
    /// The parent; no row for a root.
    fn parent(&self) -> Select<Self::Tree> {
        from(self, Layout::parents)
    }

    /// The root above the node, or the node itself.
    fn root(&self) -> Select<Self::Tree> {
        from(self, Layout::roots_of)
    }

    /// The children, in sibling order.
    #[doc(alias = "children_of")]
    fn children(&self) -> Select<Self::Tree> {
        from(self, Layout::children)
    }

    /// The leaves of the subtree. A leaf is among its own leaves.
    fn leaves(&self) -> Select<Self::Tree> {
        self.self_and_descendants()
            .filter(Self::Tree::layout().is_leaf())
    }

    /// The ancestors, nearest first.
    #[doc(alias = "ancestors_of")]
    fn ancestors(&self) -> Select<Self::Tree> {
        self.ancestors_within(1..)
    }

    /// The node and its ancestors, nearest first.
    fn self_and_ancestors(&self) -> Select<Self::Tree> {
        self.ancestors_within(..)
    }

    /// The ancestors so many `generations` up, nearest first; 0 is the node.
    fn ancestors_within(&self, generations: impl RangeBounds<u32>) -> Select<Self::Tree> {
        let generations = Distances::new(generations);
        from(self, |layout, select, start| {
            layout.relatives(select, start, Toward::Root, generations)
        })
    }

    /// The descendants, by generation and then in sibling order.
    #[doc(alias = "descendants_of")]
    fn descendants(&self) -> Select<Self::Tree> {
        self.descendants_within(1..)
    }

    /// The node and its descendants, by generation and then in sibling order.
    #[doc(alias("subtree", "subtree_of"))]
    fn self_and_descendants(&self) -> Select<Self::Tree> {
        self.descendants_within(..)
    }

    /// The descendants so many `generations` down; 0 is the node.
    ///
    /// ```rust,ignore
    /// let grandchildren = drinks.descendants_within(2..=2);
    /// assert_eq!(names(&grandchildren.all(&db).await?), ["Green", "Black"]);
    /// ```
    #[doc(alias("find_all_by_generation", "indirects", "indirects_of"))]
    fn descendants_within(&self, generations: impl RangeBounds<u32>) -> Select<Self::Tree> {
        let generations = Distances::new(generations);
        from(self, |layout, select, start| {
            layout.relatives(select, start, Toward::Leaves, generations)
        })
    }

    /// The descendants, each generation before the one above it.
    fn descendants_deepest_first(&self) -> Select<Self::Tree> {
        from(self, |layout, select, start| {
            layout.relatives(select, start, Toward::Leaves, Distances::new(1..));
            layout.farthest_first(select, Toward::Leaves);
        })
    }

    /// The subtree, with each node just before its descendants.
    ///
    /// With `sort_key` it walks an index, and SeaORM's `cursor_by` on that field pages it. It then
    /// fails if a row of the subtree has no sort key, until a `sync` or a `rebuild`.
    fn self_and_descendants_preordered(&self) -> Select<Self::Tree> {
        find(|layout, select| layout.preorder_subtree(select, &key(self)))
    }

    /// The parent's other children, in order. The roots of a scope are siblings of each other.
    fn siblings(&self) -> Select<Self::Tree> {
        from(self, |layout, select, start| {
            layout.siblings(select, start, Side::All)
        })
    }

    /// The node and its siblings, in order.
    #[doc(alias = "siblings_of")]
    fn self_and_siblings(&self) -> Select<Self::Tree> {
        from(self, |layout, select, start| {
            layout.siblings(select, start, Side::AllAndSelf)
        })
    }

    /// The siblings before the node, in sibling order.
    fn siblings_before(&self) -> Select<Self::Tree> {
        from(self, |layout, select, start| {
            layout.siblings(select, start, Side::Before)
        })
    }

    /// The siblings after the node, in sibling order.
    fn siblings_after(&self) -> Select<Self::Tree> {
        from(self, |layout, select, start| {
            layout.siblings(select, start, Side::After)
        })
    }

    /// The sibling just before the node.
    fn previous_sibling(&self) -> Select<Self::Tree> {
        next_sibling(self, true)
    }

    /// The sibling just after the node. For the nearest one that passes a filter, take the first
    /// of [`Self::siblings_after`].
    fn next_sibling(&self) -> Select<Self::Tree> {
        next_sibling(self, false)
    }

    /// The node just before this one in the preorder of its forest.
    fn previous_in_preorder(&self) -> Select<Self::Tree> {
        Self::Tree::find().filter(Self::Tree::layout().is_previous_in_preorder(&key(self)))
    }

    /// The node just after this one in the preorder of its forest.
    fn next_in_preorder(&self) -> Select<Self::Tree> {
        Self::Tree::find().filter(Self::Tree::layout().is_next_in_preorder(&key(self)))
    }

    /// Where `path` leads from the node; several rows if siblings share a name.
    fn find_by_path(
        &self,
        path: impl IntoIterator<Item: PathSegment<Self::Tree>>,
    ) -> Select<Self::Tree> {
        find_by_path(Origin::Node(key(self)), path)
    }

    /// The generations between this node and each selected row above or below it, as an `i32`;
    /// NULL for other rows. For [`annotate`](super::TreeSelect::annotate), a filter or an order.
    ///
    /// ```rust,ignore
    /// let above = green.ancestors().annotate::<i32>(green.generations_expr());
    /// let top = above.all(&db).await?.pop().unwrap();
    /// assert_eq!((top.node, top.value), (drinks, 2));
    /// ```
    fn generations_expr(&self) -> Expr {
        Self::Tree::layout().own_distance_from(&key(self))
    }
}

impl<N: Node> NodeReads for N {}
