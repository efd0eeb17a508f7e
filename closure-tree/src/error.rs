//! The tree's refusals, and how they travel inside a [`DbErr`].

use std::fmt;
use std::sync::Arc;

use sea_orm::{DbErr, Value};

pub(crate) type Result<T, E = DbErr> = std::result::Result<T, E>;

/// Why the tree refused a call. A refused write changes nothing.
///
/// Every call returns a [`DbErr`]; [`tree_err`](crate::TreeErrExt::tree_err) finds this inside.
/// Keys are [`Value`]s, and a `node` is `None` while it has no key yet.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TreeError {
    /// A node would be, or is, its own ancestor.
    #[error(
        "a node cannot be its own ancestor: the cycle runs through {}",
        Keys(keys)
    )]
    #[non_exhaustive]
    Cycle {
        /// The cycle, each node followed by its parent. Empty when a trigger refused it.
        keys: Vec<Value>,
    },

    /// No node has the parent's key.
    #[error(
        "parent {parent} of {} does not exist{}",
        Subject(node),
        root_hint(parent)
    )]
    #[non_exhaustive]
    ParentNotFound {
        /// The child.
        node: Option<Value>,
        /// The key that no node has.
        parent: Value,
    },

    /// The node was deleted, or never existed.
    #[error("node {node} does not exist")]
    #[non_exhaustive]
    NodeNotFound {
        /// The key that no node has.
        node: Value,
    },

    /// [`Dependent::Restrict`](crate::Dependent::Restrict) met a node with children.
    #[error("node {node} cannot be deleted while it has children")]
    #[non_exhaustive]
    HasChildren {
        /// The node that was to be deleted.
        node: Value,
    },

    /// A node, or one of its descendants, would lie below `max_depth`.
    #[error(
        "{} would take the tree to depth {depth}, past its limit of {max_depth}",
        Subject(node)
    )]
    #[non_exhaustive]
    TooDeep {
        /// The node that was to be placed.
        node: Option<Value>,
        /// The greatest depth that the write would reach.
        depth: u32,
        /// The entity's limit.
        max_depth: u32,
    },

    /// The sort key of a node would outgrow its column, or what the database can sort and index.
    #[error(
        "{} would need a sort key of {length} digits, past the limit of {limit}",
        Subject(node)
    )]
    #[non_exhaustive]
    SortKeyTooLong {
        /// The node that was to be placed, or one of its descendants or siblings.
        node: Option<Value>,
        /// The length that its key would have. Another node's may be longer still.
        length: usize,
        /// The greatest length.
        limit: usize,
    },

    /// The parent is in another scope, or a save tried to change a node's scope.
    #[error("{} {}", Subject(node), match parent {
        Some(parent) => format!("and its parent {parent} would be in different scopes"),
        None => "can change its scope only through `transfer_to`".to_owned(),
    })]
    #[non_exhaustive]
    ScopeMismatch {
        /// The node that was to be placed.
        node: Option<Value>,
        /// Its parent; `None` for a root.
        parent: Option<Value>,
    },

    /// A root was given a position although the entity has `dont_order_roots`.
    #[error(
        "{} cannot take a position among the roots: they are not ordered",
        Subject(node)
    )]
    #[non_exhaustive]
    RootOrderingDisabled {
        /// The node that was to be placed.
        node: Option<Value>,
        /// The root that it was to stand beside.
        sibling: Option<Value>,
    },

    /// A whole order did not name each sibling exactly once.
    #[error(
        "the order must name each sibling once: it lacks {} and has {} in excess",
        Keys(missing),
        Keys(foreign)
    )]
    #[non_exhaustive]
    WrongSiblings {
        /// Siblings that the list left out.
        missing: Vec<Value>,
        /// Listed keys that are not among the siblings.
        foreign: Vec<Value>,
    },

    /// A list named one node twice.
    #[error("node {node} is listed twice")]
    #[non_exhaustive]
    RepeatedKey {
        /// The repeated key.
        node: Value,
    },

    /// An edited tree named a node that is not among those that it replaces.
    #[error("node {node} lies outside the part of the tree that is being replaced")]
    #[non_exhaustive]
    OutsideSubtree {
        /// The node from elsewhere.
        node: Value,
    },

    /// An edited tree lacked some of the nodes that it replaces, under
    /// [`Missing::Refuse`](crate::Missing::Refuse).
    #[error("the list leaves out the nodes {}", Keys(nodes))]
    #[non_exhaustive]
    LeftOut {
        /// The nodes that it lacks.
        nodes: Vec<Value>,
    },

    /// A list that must have an item for each node of a forest has not.
    #[error("a forest of {nodes} nodes cannot be paired with {items} items")]
    #[non_exhaustive]
    WrongLength {
        /// The size of the forest.
        nodes: usize,
        /// The length of the list.
        items: usize,
    },

    /// A path from the roots had no segment, so it names no node.
    #[error("a path needs at least one segment")]
    EmptyPath,

    /// A batch gave a node the key 0, which MySQL takes as a request to generate one.
    #[error("the database replaced the key 0 with one of its own: leave the key `NotSet`")]
    ZeroKey,

    /// A node has, or would have, the key that `root_parent` names.
    #[error("no node can have the key {node}: `root_parent` makes it the mark of a root")]
    #[non_exhaustive]
    ReservedKey {
        /// The key.
        node: Value,
    },

    /// `lock` was given a pool, where the lock would end with the call.
    #[error("a lock lasts as long as its transaction, so `lock` needs one in place of a pool")]
    NoTransaction,

    /// The call would have to act on rows that PostgreSQL's row-level security may hide from the role.
    #[error(
        "row-level security may hide rows of `{table}` that this call needs: use a role that sees them all"
    )]
    #[non_exhaustive]
    HiddenRows {
        /// The node table.
        table: String,
    },
}

impl TreeError {
    pub(crate) fn not_found(node: &Value) -> DbErr {
        Self::NodeNotFound { node: node.clone() }.into()
    }

    pub(crate) fn parent_not_found(node: Option<&Value>, parent: &Value) -> DbErr {
        let (node, parent) = (node.cloned(), parent.clone());
        Self::ParentNotFound { node, parent }.into()
    }

    pub(crate) fn scope_mismatch(node: Option<&Value>, parent: Option<&Value>) -> DbErr {
        let (node, parent) = (node.cloned(), parent.cloned());
        Self::ScopeMismatch { node, parent }.into()
    }

    pub(crate) fn has_children(node: &Value) -> DbErr {
        Self::HasChildren { node: node.clone() }.into()
    }

    pub(crate) fn hidden_rows(table: &str) -> DbErr {
        let table = table.to_owned();
        Self::HiddenRows { table }.into()
    }

    pub(crate) fn carried_by(error: &DbErr) -> Option<&Self> {
        match error {
            DbErr::TryIntoErr { source, .. } => source.downcast_ref(),
            _ => None,
        }
    }
}

impl From<TreeError> for DbErr {
    fn from(error: TreeError) -> Self {
        // The only variant that carries a typed source without naming a driver.
        Self::TryIntoErr {
            from: "request",
            into: "valid tree",
            source: Arc::new(error),
        }
    }
}

/// Advice for a missing `parent` that is one of the usual marks of a root.
fn root_hint(parent: &Value) -> String {
    let spelled = parent.to_string().replace('\'', "\"");
    match spelled.trim_matches('"') {
        "0" | "-1" | "" => format!("; if it marks a root, set `root_parent = {spelled}`"),
        _ => String::new(),
    }
}

struct Subject<'a>(&'a Option<Value>);

impl fmt::Display for Subject<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(key) => write!(f, "node {key}"),
            None => f.write_str("the new node"),
        }
    }
}

/// A list of keys, cut short so that a message stays readable.
pub(crate) struct Keys<'a>(pub(crate) &'a [Value]);

impl fmt::Display for Keys<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 20;
        let shown: Vec<String> = self.0.iter().take(SHOWN).map(Value::to_string).collect();
        write!(f, "[{}", shown.join(", "))?;
        if self.0.len() > SHOWN {
            write!(f, " and {} more", self.0.len() - SHOWN)?;
        }
        f.write_str("]")
    }
}
