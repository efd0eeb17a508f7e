//! Through a tree or a graph to other tables.

use sea_orm::ColumnTrait;
use sea_orm::sea_query::{Expr, ExprTrait, SelectStatement};

use super::entity::key;
use super::sealed::Sealed;
use super::{Dag, DagNode, Hierarchy, Node};
use crate::sql::read::{Distances, Start, Toward};

/// Conditions on a column, of any table, that holds a node's key.
///
/// ```rust,ignore
/// let below = product::Column::CategoryId.in_subtree_of(&drinks);
/// assert_eq!(product::Entity::find().filter(below).count(&db).await?, 2);
/// ```
pub trait TreeColumn: ColumnTrait {
    /// The column names `node` or one of its descendants: a category's products.
    fn in_subtree_of(self, node: &impl AnyNode) -> Expr {
        Expr::col(self.as_column_ref()).in_subquery(node.subtree_keys())
    }

    /// The column names `node` or one of its ancestors: the grants that a node inherits.
    fn in_lineage_of(self, node: &impl AnyNode) -> Expr {
        Expr::col(self.as_column_ref()).in_subquery(node.lineage_keys())
    }
}

impl<C: ColumnTrait> TreeColumn for C {}

/// A [`Node`] of a tree, or a [`DagNode`] of a graph.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a node of a tree or of a graph",
    note = "pass a tree's model, or `Entity::node(key)`"
)]
pub trait AnyNode: Sealed {
    /// Selects the keys of the node and its descendants.
    #[doc(hidden)]
    fn subtree_keys(&self) -> SelectStatement;

    /// Selects the keys of the node and its ancestors.
    #[doc(hidden)]
    fn lineage_keys(&self) -> SelectStatement;
}

#[diagnostic::do_not_recommend]
impl<N: Node> AnyNode for N {
    fn subtree_keys(&self) -> SelectStatement {
        related(self, Toward::Leaves)
    }

    fn lineage_keys(&self) -> SelectStatement {
        related(self, Toward::Root)
    }
}

fn related<N: Node>(node: &N, toward: Toward) -> SelectStatement {
    N::Tree::layout().relative_keys(Start::One(&key(node)), toward, Distances::new(..))
}

impl<E: Dag> Sealed for DagNode<E> {}

impl<E: Dag> AnyNode for DagNode<E> {
    fn subtree_keys(&self) -> SelectStatement {
        E::graph_layout().own_and_linked_keys(&self.value(), Toward::Leaves)
    }

    fn lineage_keys(&self) -> SelectStatement {
        E::graph_layout().own_and_linked_keys(&self.value(), Toward::Root)
    }
}
