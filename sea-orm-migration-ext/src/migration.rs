//! A tree's options, and the [`Layout`] that they give on a database.

use closure_tree::untyped::{Field, Layout, RootParent};
use sea_orm_migration::sea_orm::{ConnectionTrait, DbErr, Value};

use crate::keys::fit;
use crate::table::Table;

/// Adds a tree to a table in `up`, and takes it away in `down`.
///
/// The options are those of `#[derive(Hierarchy)]` that reach the database, but they name columns
/// rather than fields. No entity is involved, so the migration keeps its meaning when one changes.
///
/// ```
/// use sea_orm_migration::prelude::*;
/// use sea_orm_migration_ext::HierarchyMigration;
///
/// #[derive(DeriveMigrationName)]
/// pub struct Migration;
///
/// fn tree() -> HierarchyMigration {
///     HierarchyMigration::new("category").position("sort_order")
/// }
///
/// #[async_trait::async_trait]
/// impl MigrationTrait for Migration {
///     async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
///         tree().up(manager).await
///     }
///
///     async fn down(&self, manager: &SchemaManager) -> Result<(), DbErr> {
///         tree().down(manager).await
///     }
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use = "a migration does nothing until `up` or `down` runs"]
pub struct HierarchyMigration {
    pub(crate) schema: Option<String>,
    pub(crate) nodes: String,
    pub(crate) key: Option<String>,
    pub(crate) parent: String,
    pub(crate) root_parent: Option<Value>,
    pub(crate) closure_table: Option<String>,
    pub(crate) position: Option<String>,
    pub(crate) order_roots: bool,
    pub(crate) scope: Vec<String>,
    pub(crate) depth: Option<String>,
    pub(crate) children_count: Option<String>,
    pub(crate) sort_key: Option<String>,
    pub(crate) max_depth: Option<u32>,
    pub(crate) lock: bool,
    pub(crate) triggers: bool,
    pub(crate) concurrent_inserts: bool,
    pub(crate) ancestry: Option<String>,
    pub(crate) positions_from: Option<String>,
}

impl HierarchyMigration {
    /// A tree on the node table `table`, with the derive's defaults.
    pub fn new(table: impl Into<String>) -> Self {
        Self {
            schema: None,
            nodes: table.into(),
            key: None,
            parent: "parent_id".to_owned(),
            root_parent: None,
            closure_table: None,
            position: None,
            order_roots: true,
            scope: Vec::new(),
            depth: None,
            children_count: None,
            sort_key: None,
            max_depth: None,
            lock: true,
            triggers: false,
            concurrent_inserts: false,
            ancestry: None,
            positions_from: None,
        }
    }

    /// The PostgreSQL schema of all the tree's tables, if it is not the connection's own.
    pub fn schema(mut self, schema: impl Into<String>) -> Self {
        self.schema = Some(schema.into());
        self
    }

    /// The unique column that identifies a node, if it is not the table's primary key.
    pub fn key(mut self, column: impl Into<String>) -> Self {
        self.key = Some(column.into());
        self
    }

    /// The column that holds the parent's key, if it is not `parent_id`.
    pub fn parent(mut self, column: impl Into<String>) -> Self {
        self.parent = column.into();
        self
    }

    /// What a root holds in the parent column, such as `0`, `-1` or `""`. NULL marks a root too.
    pub fn root_parent(mut self, value: impl Into<Value>) -> Self {
        self.root_parent = Some(value.into());
        self
    }

    /// The closure table, if it is not `<table>_hierarchies`. One that exists is adopted.
    #[doc(alias = "closure_table", alias = "hierarchy_table_name")]
    pub fn table(mut self, table: impl Into<String>) -> Self {
        self.closure_table = Some(table.into());
        self
    }

    /// The integer column that is kept as 0, 1, 2… within each sibling group.
    pub fn position(mut self, column: impl Into<String>) -> Self {
        self.position = Some(column.into());
        self
    }

    /// Gives the roots no positions.
    pub fn dont_order_roots(mut self) -> Self {
        self.order_roots = false;
        self
    }

    /// The columns that divide the table into separate forests.
    pub fn scope(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.scope = columns.into_iter().map(Into::into).collect();
        self
    }

    /// The integer column that caches the distance from the root.
    pub fn depth(mut self, column: impl Into<String>) -> Self {
        self.depth = Some(column.into());
        self
    }

    /// The integer column that caches the number of children.
    pub fn children_count(mut self, column: impl Into<String>) -> Self {
        self.children_count = Some(column.into());
        self
    }

    /// The text column whose order is preorder. One that is missing is added as a `VARCHAR`, as long
    /// as the database allows a sort key to be.
    pub fn sort_key(mut self, column: impl Into<String>) -> Self {
        self.sort_key = Some(column.into());
        self
    }

    /// The greatest depth, if it is not 2,048. A root has depth 0.
    pub fn max_depth(mut self, depth: u32) -> Self {
        self.max_depth = Some(depth);
        self
    }

    /// With `false`, the application serialises writers itself.
    pub fn lock(mut self, lock: bool) -> Self {
        self.lock = lock;
        self
    }

    /// Has database triggers keep the closure table.
    pub fn triggers(mut self) -> Self {
        self.triggers = true;
        self
    }

    /// Adds the rows to the lock table that let inserts run at the same time.
    pub fn concurrent_inserts(mut self) -> Self {
        self.concurrent_inserts = true;
        self
    }

    /// Has `up` fill the parent column from a column of paths as the Ruby gem ancestry writes
    /// them, `1/4` or `/1/4/`. The paths stay as they are, and nothing keeps them afterwards.
    ///
    /// If the parent column already holds keys, the paths must agree with them.
    pub fn parents_from_ancestry(mut self, column: impl Into<String>) -> Self {
        self.ancestry = Some(column.into());
        self
    }

    /// Has `up` number the siblings in the order of `column`, such as a nested set's `lft`, rather
    /// than by key. A position column that already holds an order keeps it.
    pub fn positions_from(mut self, column: impl Into<String>) -> Self {
        self.positions_from = Some(column.into());
        self
    }

    /// The node table, once the columns that it has are found fit for their roles.
    pub(crate) async fn node_table(&self, db: &impl ConnectionTrait) -> Result<Table, DbErr> {
        let table = Table::require(db, self.schema.as_deref(), &self.nodes).await?;
        self.check_columns(&table)?;
        self.check_roots(db, &table).await?;
        Ok(table)
    }

    /// The closure table, if there is one.
    pub(crate) async fn find_closure_table(
        &self,
        db: &impl ConnectionTrait,
    ) -> Result<Option<Table>, DbErr> {
        Table::find_links(db, &self.bare_layout()).await
    }

    /// The integer columns that the tree writes.
    pub(crate) fn counters(&self) -> impl Iterator<Item = &String> {
        [&self.position, &self.depth, &self.children_count]
            .into_iter()
            .flatten()
    }

    pub(crate) fn layout_of(&self, table: &Table) -> Result<Layout, DbErr> {
        let field = |name: &Option<String>| name.as_ref().map(|name| table.field(name)).transpose();
        let scope = self.scope.iter().map(|name| table.field(name));
        let mut layout = self.parent_layout(table)?;
        layout.parent = table.field(&self.parent)?.name().clone();
        layout.position = field(&self.position)?;
        layout.scope = scope.collect::<Result<_, _>>()?;
        layout.depth = field(&self.depth)?;
        layout.children_count = field(&self.children_count)?;
        layout.sort_key = field(&self.sort_key)?;
        Ok(layout)
    }

    /// The layout with the key of `table` and, if it has that yet, its parent column.
    pub(crate) fn parent_layout(&self, table: &Table) -> Result<Layout, DbErr> {
        let (key, parent) = (table.key(self.key.as_deref())?, table.get(&self.parent));
        let mut layout = self.bare_layout();
        layout.key = key.field.clone();
        if let Some(parent) = parent {
            layout.parent = parent.field.name().clone();
        }
        if let Some(root) = &self.root_parent {
            let nullable = parent.is_none_or(|parent| parent.nullable);
            layout.root_parent = Some(RootParent::new(fit(root, key)?, nullable));
        }
        Ok(layout)
    }

    /// The layout as far as it is known without the node table: right in all but its columns.
    pub(crate) fn bare_layout(&self) -> Layout {
        let named = |name: &str| Field::new::<i64>(name.to_owned());
        let key = named(self.key.as_deref().unwrap_or("id"));
        let mut layout = Layout::new(&self.nodes, key, self.parent.clone());
        layout.schema.clone_from(&self.schema);
        if let Some(name) = &self.closure_table {
            layout.closure_table.clone_from(name);
        }
        layout.position = self.position.as_deref().map(named);
        layout.sort_key = self.sort_key.as_deref().map(named);
        layout.order_roots = self.order_roots;
        layout.scope = self.scope.iter().map(|name| named(name)).collect();
        layout.max_depth = self.max_depth.unwrap_or(layout.max_depth);
        layout.lock = self.lock;
        layout.triggers = self.triggers;
        layout.concurrent_inserts = self.concurrent_inserts;
        layout
    }
}
