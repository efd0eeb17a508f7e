//! The contenders. Each writes in a transaction that first takes a lock row, as the library does.

mod cte;
mod floor;
mod graph;
mod graph_cte;
mod library;
mod options;
mod path;
mod raw;
mod sorted;
mod writers;

use async_trait::async_trait;

pub(crate) use self::cte::Cte;
pub(crate) use self::floor::Floor;
pub(crate) use self::graph::Graph;
pub(crate) use self::graph_cte::GraphCte;
pub(crate) use self::library::Library;
pub(crate) use self::options::{Scoped, With};
pub(crate) use self::path::Path;
pub(crate) use self::raw::Raw;
pub(crate) use self::sorted::Sorted;
pub(crate) use self::writers::Writers;
use crate::Result;
use crate::work::{Answer, Read, Work, Write};

/// A way to keep a tree in a database.
#[async_trait]
pub(crate) trait Method: Sync {
    /// Creates its tables.
    async fn create(&self) -> Result<()>;

    /// The tables that hold its data.
    fn tables(&self) -> &'static [&'static str] {
        &["node", "node_hierarchies"]
    }

    async fn read(&self, read: &Read) -> Result<Answer>;

    async fn write(&self, write: &Write) -> Result<Answer>;

    async fn run(&self, work: &Work) -> Result<Answer> {
        match work {
            Work::Read(read) => self.read(read).await,
            Work::Write(write) => self.write(write).await,
        }
    }
}

/// Every method's node table has this index, as that of an application that looks up paths would.
pub(crate) const BY_NAME: &str = "CREATE INDEX node_by_name ON node (parent_id, name)";

pub(crate) fn require_clean(report: closure_tree::Report) -> Result<Answer> {
    match report.is_clean() {
        true => Ok(Answer::Done),
        false => Err(format!("the tree is damaged: {report}").into()),
    }
}
