//! What a method can be asked, and what it answers.

use std::sync::Arc;

use closure_tree::Branch;

use crate::entities::node::Model;

/// A piece of work, on nodes given by their keys.
#[derive(Clone)]
pub(crate) enum Work {
    Read(Read),
    Write(Write),
}

#[derive(Clone)]
pub(crate) enum Read {
    Descendants(i32),
    /// The first [`PAGE`] descendants, by generation and then by key.
    FirstPage(i32),
    /// The same, where a CTE may use SQL that only SQLite has.
    FirstPageOnSqlite(i32),
    Count(i32),
    Leaves(i32),
    Preorder(i32),
    /// The first [`PAGE`] nodes of a subtree in preorder.
    PreorderPage(i32),
    /// The same, where a CTE may use SQL that only SQLite has.
    PreorderPageOnSqlite(i32),
    /// The page after a node, which is given as the keys from the subtree's top down to it.
    PreorderAfter(Vec<i32>),
    /// The subtree, from the parent column alone.
    Walk(i32),
    Ancestors(i32),
    IsAbove(i32, i32),
    FindByPath(Vec<String>),
    Breadcrumbs(Vec<i32>),
    /// The hits and their ancestors, each once, by key.
    Search(Hits),
    Root(i32),
    CommonAncestor(i32, i32),
    /// The first [`PAGE`] children.
    Children(i32),
    Siblings(i32),
    NextSibling(i32),
    All,
    Arrange,
    /// A checksum of the closure table.
    Links,
    /// Fails unless the derived data is right.
    Verify,
}

/// What a search finds.
#[derive(Clone)]
pub(crate) enum Hits {
    /// These nodes, as an index would give them.
    Keys(Vec<i32>),
    /// The first [`PAGE`] nodes, by key, whose names are `LIKE` this.
    Like(String),
}

#[derive(Clone)]
pub(crate) enum Write {
    Insert(Model),
    Move(i32, i32),
    MoveMany(Vec<(i32, i32)>),
    MoveEach(Vec<(i32, i32)>),
    /// So many tasks share these moves, in runs of equal length.
    MoveAtOnce(usize, Vec<(i32, i32)>),
    /// Makes these branches all that lies under a node.
    Replace(i32, Vec<Branch<Model>>),
    DeleteAll(i32),
    /// Fills empty tables.
    Load(Arc<[Model]>),
    /// Puts a deleted subtree back.
    Restore(Arc<[Model]>),
    Rebuild,
    Sync(i32),
    Empty,
    EmptyLinks,
    InsertAtOnce(Crowd),
    /// Deletes what a crowd has inserted.
    Withdraw(Crowd),
    /// Fills empty tables with nodes, and with edges as a parent and a child.
    LoadGraph(Arc<[Model]>, Arc<[(i32, i32)]>),
    AddEdge(i32, i32),
    RemoveEdge(i32, i32),
    /// Rebuilds the tree that the parent column of a graph's nodes makes.
    RebuildTree,
}

/// Writers that share some inserts, in runs of equal length.
#[derive(Clone)]
pub(crate) struct Crowd {
    pub(crate) inserts: Inserts,
    /// One of [`DELAYS`].
    pub(crate) delay: u64,
    pub(crate) writers: usize,
    pub(crate) rows: Arc<[Model]>,
}

/// The options of the tree that a crowd writes to.
#[derive(Clone, Copy)]
pub(crate) enum Inserts {
    Queued,
    Concurrent,
    ConcurrentOrdered,
}

pub(crate) const WRITERS: usize = 16;
/// The milliseconds by which a relay delays each request.
pub(crate) const DELAYS: [u64; 2] = [1, 5];
pub(crate) const PAGE: u64 = 50;

impl From<Read> for Work {
    fn from(read: Read) -> Self {
        Self::Read(read)
    }
}

impl From<Write> for Work {
    fn from(write: Write) -> Self {
        Self::Write(write)
    }
}

/// The result of some work.
#[derive(Debug, PartialEq)]
pub(crate) enum Answer {
    /// The method has no way to do this work.
    Unable,
    Done,
    Number(i64),
    /// Nodes whose order matters.
    List(Vec<Model>),
    /// Nodes in any order.
    Set(Vec<Model>),
    Lists(Vec<Vec<Model>>),
}

impl Answer {
    /// The form in which answers are compared, which is not part of the timed work.
    pub(crate) fn normalised(mut self) -> Self {
        if let Self::Set(nodes) = &mut self {
            nodes.sort();
        }
        self
    }
}
