//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::HierarchyMigration;

/// Writes a tree's migration, and checks, repairs and draws the tree.
#[derive(Parser)]
#[command(name = "sea-orm-hierarchy", version)]
pub(super) struct Cli {
    #[command(flatten)]
    pub(super) places: Places,
    #[command(subcommand)]
    pub(super) command: Command,
}

/// The flags that `sea-orm-cli` has too.
#[derive(Args)]
#[command(next_help_heading = "Where (also read from the environment and .env)")]
pub(super) struct Places {
    /// The database [env: DATABASE_URL]
    #[arg(short = 'u', long, global = true, value_name = "URL")]
    pub(super) database_url: Option<String>,
    /// The PostgreSQL schema; ignored on MySQL and SQLite [env: DATABASE_SCHEMA]
    #[arg(short = 's', long, global = true, value_name = "SCHEMA", value_parser = name)]
    pub(super) database_schema: Option<String>,
    /// The migration crate or module [env: MIGRATION_DIR] [default: ./migration]
    #[arg(short = 'd', long, global = true, value_name = "DIR")]
    pub(super) migration_dir: Option<PathBuf>,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Write and register the migration that adds a tree to a table; needs no database
    Generate(Generate),
    /// Check the tree against its parent column; exit 0 if clean, 1 if damaged, 2 on an error
    Verify(Verify),
    /// Mend the tree; never deletes a node
    Repair(Repair),
    /// Draw the tree as its parent column has it
    Show(Show),
}

#[derive(Args)]
pub(super) struct Generate {
    /// Add the dependency on sea-orm-migration-ext from this folder, if it is missing
    #[arg(long, value_name = "CRATE_DIR", conflicts_with = "git")]
    pub(super) path: Option<PathBuf>,
    /// Add the dependency from this repository, if it is missing
    #[arg(long, value_name = "URL")]
    pub(super) git: Option<String>,
    /// Fill the parent column from the ancestry gem's paths in this column
    #[arg(long, value_name = "COLUMN", value_parser = name)]
    pub(super) parents_from_ancestry: Option<String>,
    /// Number the siblings in the order of this column, such as a nested set's lft
    #[arg(long, value_name = "COLUMN", value_parser = name)]
    pub(super) positions_from: Option<String>,
    #[command(flatten)]
    pub(super) tree: TreeOptions,
}

#[derive(Args)]
pub(super) struct Verify {
    /// Print the report as JSON
    #[arg(long)]
    pub(super) json: bool,
    #[command(flatten)]
    pub(super) tree: ExistingTree,
}

#[derive(Args)]
pub(super) struct Repair {
    /// Say what would be done, and change nothing
    #[arg(long)]
    pub(super) dry_run: bool,
    #[command(flatten)]
    pub(super) tree: ExistingTree,
}

#[derive(Args)]
pub(super) struct Show {
    /// Only the subtree of the node with this key
    #[arg(long, value_name = "KEY", allow_negative_numbers = true)]
    pub(super) root: Option<String>,
    /// Only this many generations below the top
    #[arg(long = "depth", value_name = "N")]
    pub(super) generations: Option<usize>,
    /// How to print it
    #[arg(long, value_enum, default_value = "text")]
    pub(super) format: Format,
    #[command(flatten)]
    pub(super) detection: Detection,
    #[command(flatten)]
    pub(super) shape: Shape,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    Dot,
}

#[derive(Args)]
pub(super) struct ExistingTree {
    #[command(flatten)]
    pub(super) detection: Detection,
    #[command(flatten)]
    pub(super) options: TreeOptions,
}

#[derive(Args)]
pub(super) struct Detection {
    /// Use the flags alone, without what the tree's indexes tell of parent, position, scope and sort key
    #[arg(long)]
    pub(super) no_detect: bool,
}

const TREE_OPTIONS: &str = "The derive's options, naming columns";

/// The options that decide what a tree looks like.
#[derive(Args)]
#[command(next_help_heading = TREE_OPTIONS)]
pub(super) struct Shape {
    /// The node table; with --nodes, the edge table
    #[arg(value_name = "TABLE", value_parser = name, help_heading = "Arguments")]
    pub(super) nodes: String,
    /// The node table of a graph, whose nodes may have several parents
    #[arg(long = "nodes", value_name = "TABLE", value_parser = name)]
    pub(super) node_table: Option<String>,
    /// The column of a graph's edges that holds the child's key [default: child_id]
    #[arg(long, value_name = "COLUMN", value_parser = name, requires = "node_table")]
    pub(super) child: Option<String>,
    /// The unique column that identifies a node [default: the primary key]
    #[arg(long, value_name = "COLUMN", value_parser = name)]
    pub(super) key: Option<String>,
    /// The column that holds the parent's key [default: parent_id]
    #[arg(long, value_name = "COLUMN", value_parser = name)]
    pub(super) parent: Option<String>,
    /// What a root holds in the parent column, such as 0 [default: NULL]
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    pub(super) root_parent: Option<String>,
    /// The column that names a node [default: name]
    #[arg(long, value_name = "COLUMN", value_parser = name)]
    pub(super) name: Option<String>,
    /// The closure table [default: TABLE_hierarchies]
    #[arg(long, value_name = "TABLE", value_parser = name)]
    pub(super) table: Option<String>,
    /// The column kept as 0, 1, 2… among siblings
    #[arg(long, value_name = "COLUMN", value_parser = name)]
    pub(super) position: Option<String>,
    /// The order of siblings, as in "rank desc, name"
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',', value_parser = order_term, conflicts_with = "position")]
    pub(super) order_by: Vec<OrderTerm>,
}

#[derive(Args)]
pub(super) struct TreeOptions {
    #[command(flatten)]
    pub(super) shape: Shape,
    /// Roots get no positions
    #[arg(long)]
    pub(super) dont_order_roots: bool,
    /// The columns that divide the table into separate forests
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',', value_parser = listed_name)]
    pub(super) scope: Vec<String>,
    /// The column that caches a node's depth
    #[arg(long, value_name = "COLUMN", value_parser = name)]
    pub(super) depth: Option<String>,
    /// The column that caches a node's number of children
    #[arg(long, value_name = "COLUMN", value_parser = name)]
    pub(super) children_count: Option<String>,
    /// The text column whose order is preorder
    #[arg(long, value_name = "COLUMN", value_parser = name, conflicts_with_all = ["order_by", "triggers"])]
    pub(super) sort_key: Option<String>,
    /// The greatest depth; a root has depth 0 [default: 2048]
    #[arg(long, value_name = "N")]
    pub(super) max_depth: Option<u32>,
    /// Whether writers take the tree's lock [default: true]
    #[arg(long, value_name = "BOOL")]
    pub(super) lock: Option<bool>,
    /// Database triggers keep the closure table
    #[arg(long)]
    pub(super) triggers: bool,
    /// Inserts do not wait for each other, unless they must
    #[arg(long)]
    pub(super) concurrent_inserts: bool,
    /// What a delete does to the children (for the printed derive)
    #[arg(long, value_name = "STRATEGY", value_parser = ["nullify", "destroy", "delete_all", "adopt", "restrict", "none"])]
    pub(super) dependent: Option<String>,
    /// The timestamp that is set on a changed node's ancestors (for the printed derive)
    #[arg(long, value_name = "COLUMN", value_parser = name)]
    pub(super) touch: Option<String>,
    /// The closure entity's module (for the printed derive)
    #[arg(long, value_name = "NAME", value_parser = name)]
    pub(super) module: Option<String>,
    /// The entity has hooks of its own (for the printed derive)
    #[arg(long)]
    pub(super) custom_hooks: bool,
}

#[derive(Clone)]
pub(super) struct OrderTerm {
    pub(super) column: String,
    pub(super) descending: bool,
}

impl Shape {
    pub(super) fn migration(&self) -> HierarchyMigration {
        let defaults = HierarchyMigration::new(&self.nodes);
        HierarchyMigration {
            key: self.key.clone(),
            parent: self.parent.as_ref().unwrap_or(&defaults.parent).clone(),
            root_parent: self.root_parent.clone().map(Into::into),
            closure_table: self.table.clone(),
            position: self.position.clone(),
            ..defaults
        }
    }
}

impl TreeOptions {
    pub(super) fn migration(&self) -> HierarchyMigration {
        HierarchyMigration {
            order_roots: !self.dont_order_roots,
            scope: self.scope.clone(),
            depth: self.depth.clone(),
            children_count: self.children_count.clone(),
            sort_key: self.sort_key.clone(),
            max_depth: self.max_depth,
            lock: self.lock.unwrap_or(true),
            triggers: self.triggers,
            concurrent_inserts: self.concurrent_inserts,
            ..self.shape.migration()
        }
    }
}

fn name(text: &str) -> Result<String, &'static str> {
    if text.trim().is_empty() {
        return Err("a name cannot be empty");
    }
    Ok(text.to_owned())
}

fn listed_name(text: &str) -> Result<String, &'static str> {
    name(text.trim())
}

fn order_term(text: &str) -> Result<OrderTerm, &'static str> {
    let (column, descending) = match text.trim().rsplit_once(' ') {
        Some((column, way)) if way.eq_ignore_ascii_case("asc") => (column, false),
        Some((column, way)) if way.eq_ignore_ascii_case("desc") => (column, true),
        _ => (text, false),
    };
    let column = listed_name(column)?;
    Ok(OrderTerm { column, descending })
}
