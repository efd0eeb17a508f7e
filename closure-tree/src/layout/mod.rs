//! A tree described as plain data: table names, columns and options.

mod field;
mod graph;
mod group;
mod names;
mod roots;

use sea_orm::sea_query::{DynIden, IntoIden, IntoTableRef, TableRef};
use sea_orm::{DbErr, Value};

pub use field::Field;
pub(crate) use field::{integer_from, integer_into, non_null};
pub(crate) use graph::Edge;
pub use graph::GraphLayout;
pub(crate) use group::{Group, ScopeValues};
pub(crate) use names::derived_name;
pub use roots::RootParent;

use crate::error::TreeError;

/// Where a tree is stored, and by which rules. The derive builds one from its options.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Layout {
    /// The schema of all the tree's tables; `None` is the connection's own.
    pub schema: Option<String>,
    /// The node table.
    pub table: String,
    /// The closure table.
    pub closure_table: String,
    /// The node table's primary key.
    pub key: Field,
    /// The column that holds the parent's key.
    pub parent: DynIden,
    /// What a root holds in the parent column, besides NULL.
    pub root_parent: Option<RootParent>,
    /// The column that paths are spelled in.
    pub name: Option<Field>,
    /// Sibling order for reads, where there is no `position`.
    pub order_by: Vec<(Field, Direction)>,
    /// The column kept as 0, 1, 2… within each sibling group.
    pub position: Option<Field>,
    /// Whether roots get positions too.
    pub order_roots: bool,
    /// The columns that divide the table into separate forests.
    pub scope: Vec<Field>,
    /// The column that caches the distance from the root.
    pub depth: Option<Field>,
    /// The column that caches the number of children.
    pub children_count: Option<Field>,
    /// The text column whose order is preorder.
    pub sort_key: Option<Field>,
    /// The column that is stamped on a changed node's ancestors, and its clock.
    pub touch: Option<(Field, fn() -> Value)>,
    /// The greatest depth; a root has depth 0.
    pub max_depth: u32,
    /// What a delete does to the node's children.
    pub dependent: Dependent,
    /// Whether writers take the tree's lock.
    pub lock: bool,
    /// Whether database triggers write the links.
    pub triggers: bool,
    /// Whether inserts share the tree's lock.
    pub concurrent_inserts: bool,
}

impl Layout {
    /// The layout of `table` with the derive's defaults.
    pub fn new(table: impl Into<String>, key: Field, parent: impl IntoIden) -> Self {
        let table = table.into();
        Self {
            schema: None,
            closure_table: derived_name(&table, "hierarchies"),
            table,
            key,
            parent: parent.into_iden(),
            root_parent: None,
            name: None,
            order_by: Vec::new(),
            position: None,
            order_roots: true,
            scope: Vec::new(),
            depth: None,
            children_count: None,
            sort_key: None,
            touch: None,
            max_depth: 2048,
            dependent: Dependent::Nullify,
            lock: true,
            triggers: false,
            concurrent_inserts: false,
        }
    }

    /// The name of the table whose rows writers lock.
    pub fn lock_table(&self) -> String {
        derived_name(&self.closure_table, "lock")
    }

    /// The table `name` in the tree's schema.
    pub fn table_ref(&self, name: &str) -> TableRef {
        match &self.schema {
            Some(schema) => (schema.clone(), name.to_owned()).into_table_ref(),
            None => name.to_owned().into_table_ref(),
        }
    }

    pub(crate) fn nodes(&self) -> TableRef {
        self.table_ref(&self.table)
    }

    pub(crate) fn links(&self) -> TableRef {
        self.table_ref(&self.closure_table)
    }

    pub(crate) fn locks(&self) -> TableRef {
        self.table_ref(&self.lock_table())
    }

    /// What a write stores in the parent column of a root; `None` is NULL.
    pub fn root_value(&self) -> Option<&Value> {
        self.root_parent.as_ref().map(|root| &root.value)
    }

    /// The parent that `stored`, a value of the parent column, stands for.
    pub(crate) fn parent_in(&self, stored: Option<Value>) -> Option<Value> {
        stored.filter(|key| Some(key) != self.root_value())
    }

    /// Refuses a node with the key that roots hold. All roots would be its children.
    pub(crate) fn check_key(&self, key: Option<&Value>) -> Result<(), DbErr> {
        match self.root_value().filter(|root| Some(*root) == key) {
            Some(node) => Err(TreeError::ReservedKey { node: node.clone() }.into()),
            None => Ok(()),
        }
    }

    /// Refuses a write that would put `node`, or a node below it, at `depth` if that is too deep.
    pub(crate) fn check_depth(&self, node: Option<&Value>, depth: usize) -> Result<(), DbErr> {
        let (depth, max_depth) = (u32::try_from(depth).unwrap_or(u32::MAX), self.max_depth);
        if depth <= max_depth {
            return Ok(());
        }
        let node = node.cloned();
        Err(TreeError::TooDeep {
            node,
            depth,
            max_depth,
        }
        .into())
    }

    /// Whether the nodes of `group` have positions.
    pub(crate) fn orders(&self, group: &Group) -> bool {
        let is_roots = matches!(group, Group::Roots(_) | Group::AllRoots);
        self.position.is_some() && (self.order_roots || !is_roots)
    }

    /// What an unordered root holds in the position column.
    pub(crate) fn blank_position(&self) -> Option<i64> {
        let nullable = self.position.as_ref().is_none_or(|field| field.nullable);
        (!nullable).then_some(0)
    }

    /// Whether placing one node may write to the rows of others: its parent, siblings or ancestors.
    pub(crate) fn writes_neighbours(&self) -> bool {
        let fields = [&self.position, &self.children_count, &self.sort_key];
        fields.into_iter().any(Option::is_some) || self.touch.is_some()
    }

    /// The columns that say where a node is, and those derived from that.
    pub(crate) fn tree_columns(&self) -> impl Iterator<Item = &DynIden> {
        let fields = [
            &self.position,
            &self.depth,
            &self.children_count,
            &self.sort_key,
        ];
        let fields = fields.into_iter().flatten().chain(&self.scope);
        fields.map(|field| &field.name).chain([&self.parent])
    }
}

/// The direction of one `order_by` column. NULLs come last in both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// Smallest first.
    Ascending,
    /// Greatest first.
    Descending,
}

/// What deleting a node does to its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dependent {
    /// They become roots, after the other roots and in their order.
    #[doc(alias = "rootify")]
    Nullify,
    /// The whole subtree goes, and each descendant's delete hooks run, deepest first.
    Destroy,
    /// The whole subtree goes, and no descendant's hooks run.
    DeleteAll,
    /// They move up into the deleted node's slot.
    Adopt,
    /// A node with children is refused with [`TreeError::HasChildren`](crate::TreeError).
    Restrict,
    /// They are left to a hook or a foreign key, and the links follow what remains.
    None,
}
