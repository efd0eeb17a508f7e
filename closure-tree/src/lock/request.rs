//! Which locks a write needs, and what it has once they are taken.

use sea_orm::Value;

use crate::layout::ScopeValues;
use crate::lists::distinct;
use crate::sql::write::Snapshot;
use crate::thresholds::thresholds;

/// What a write may change. Without `scope` it makes no difference: there is one lock.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum LockRequest {
    /// The scopes of `nodes`, and `scopes`.
    Scopes {
        nodes: Vec<Value>,
        scopes: Vec<ScopeValues>,
    },
    /// The same scopes, for one new node. Other inserts may share them.
    Insert {
        nodes: Vec<Value>,
        scopes: Vec<ScopeValues>,
    },
    /// The scopes of these nodes, or the table if one of them is gone and its scope unknown.
    Drifted(Vec<Value>),
    /// One scope, for a transaction whose snapshot must not be taken before it has the lock.
    Unread(ScopeValues),
    Table,
}

impl LockRequest {
    pub(crate) fn new<'k>(
        nodes: impl IntoIterator<Item = &'k Value>,
        scopes: impl IntoIterator<Item = ScopeValues>,
    ) -> Self {
        let nodes = distinct(nodes.into_iter().cloned());
        Self::Scopes {
            nodes,
            scopes: distinct(scopes),
        }
    }

    pub(crate) fn node(key: &Value) -> Self {
        Self::new([key], [])
    }

    /// The same locks, for an insert that may share them.
    pub(crate) fn shared(self) -> Self {
        match self {
            Self::Scopes { nodes, scopes } => Self::Insert { nodes, scopes },
            other => other,
        }
    }

    /// Whether it is known, without a look at the nodes, to take the whole table's lock.
    pub(super) fn spans_table(&self) -> bool {
        let most = thresholds().locked_apart;
        match self {
            Self::Scopes { nodes, scopes } => nodes.len() + scopes.len() > most,
            Self::Drifted(nodes) => nodes.len() > most,
            Self::Insert { .. } | Self::Unread(_) => false,
            Self::Table => true,
        }
    }
}

/// What taking the locks found out.
pub(super) struct Held {
    pub(super) snapshot: Snapshot,
    /// Those of the request's nodes that do not exist.
    pub(super) absent: Vec<Value>,
    /// The locks that other inserts may hold too.
    pub(super) shared: Vec<i64>,
}

impl Held {
    pub(super) fn new(snapshot: Snapshot) -> Self {
        Self {
            snapshot,
            absent: Vec::new(),
            shared: Vec::new(),
        }
    }
}
