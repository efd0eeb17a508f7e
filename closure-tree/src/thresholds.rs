//! The sizes at which a write splits its work or changes its method. None of them changes a result.

use std::sync::OnceLock;

/// Every threshold of the write side, with its reason.
pub(crate) struct Thresholds {
    /// Bound values in one statement. PostgreSQL and MySQL allow 65,535; a few are kept back for
    /// the rest of the statement.
    pub(crate) parameters: usize,
    /// Rows that MySQL gets as a table. It holds 10 kB for each while the statement stays prepared.
    pub(crate) listed_rows: usize,
    /// Links in one INSERT. A longer one is no faster, and the server keeps each that it prepared.
    pub(crate) links_per_insert: usize,
    /// Scopes whose roots one statement looks at. Each is one more OR, and SQLite allows an
    /// expression to be 1,000 deep.
    pub(crate) root_groups: usize,
    /// Nodes and scopes that a write looks up to lock their scopes. With more it locks the table.
    pub(crate) locked_apart: usize,
    /// Rows that pass through the client so that a MySQL write can name them by key. With more,
    /// the round trip costs more than holding up another scope would.
    pub(crate) rows_read_ahead: usize,
    /// Links that `verify`, `sync` and `rebuild` hold in memory, unless one node alone has more.
    pub(crate) links_compared: usize,
    /// Nodes that `verify` and `rebuild` read with one statement.
    pub(crate) nodes_per_page: usize,
    /// Deleted nodes whose links `sync` reads at once. Their depths are unknown, so they are few.
    pub(crate) nodes_unlinked: usize,
    /// Edges of a graph that the server links one by one. With more, the client works out the links.
    pub(crate) edges_relinked_apart: usize,
}

const USUAL: Thresholds = Thresholds {
    parameters: 65_535 - 64,
    listed_rows: 4_096,
    links_per_insert: 4_096,
    root_groups: 200,
    locked_apart: 2_000,
    rows_read_ahead: 2_000,
    links_compared: 30_000,
    nodes_per_page: 20_000,
    nodes_unlinked: 500,
    edges_relinked_apart: 4,
};

/// So low that a forest of a dozen nodes crosses each of them.
const LOW: Thresholds = Thresholds {
    parameters: 8,
    listed_rows: 2,
    links_per_insert: 3,
    root_groups: 1,
    locked_apart: 3,
    rows_read_ahead: 3,
    links_compared: 5,
    nodes_per_page: 4,
    nodes_unlinked: 2,
    edges_relinked_apart: 1,
};

static CHOSEN: OnceLock<&Thresholds> = OnceLock::new();

pub(crate) fn thresholds() -> &'static Thresholds {
    CHOSEN.get_or_init(|| &USUAL)
}

/// For the project's tests: lowers every threshold for the rest of the process. It has no effect
/// once one has been used.
pub fn lower_thresholds() {
    CHOSEN.get_or_init(|| &LOW);
}
