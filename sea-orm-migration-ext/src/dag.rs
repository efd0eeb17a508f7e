//! A graph's options, and its `up` and `down`.

use closure_tree::untyped::{Field, GraphLayout, conclude};
use sea_orm_migration::SchemaManager;
use sea_orm_migration::sea_orm::{ConnectionTrait, DbBackend, DbErr, TransactionTrait};

use crate::table::Table;

/// Makes a table of edges a graph in `up`, and takes that away in `down`. Both tables must exist.
///
/// The options are those of `#[derive(Dag)]` that reach the database, but they name columns rather
/// than fields. Call it from a migration as you would a [`HierarchyMigration`](crate::HierarchyMigration).
///
/// ```
/// use sea_orm_migration::prelude::*;
/// use sea_orm_migration_ext::DagMigration;
///
/// async fn up(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
///     DagMigration::new("membership", "group").triggers().up(manager).await
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use = "a migration does nothing until `up` or `down` runs"]
pub struct DagMigration {
    pub(crate) schema: Option<String>,
    pub(crate) edges: String,
    pub(crate) nodes: String,
    pub(crate) node_schema: Option<String>,
    pub(crate) key: Option<String>,
    pub(crate) parent: String,
    pub(crate) child: String,
    pub(crate) closure_table: Option<String>,
    pub(crate) lock: bool,
    pub(crate) triggers: bool,
}

impl DagMigration {
    /// The graph that the rows of the table `edges` make of the table `nodes`, with the derive's defaults.
    pub fn new(edges: impl Into<String>, nodes: impl Into<String>) -> Self {
        Self {
            schema: None,
            edges: edges.into(),
            nodes: nodes.into(),
            node_schema: None,
            key: None,
            parent: "parent_id".to_owned(),
            child: "child_id".to_owned(),
            closure_table: None,
            lock: true,
            triggers: false,
        }
    }

    /// The schema of the tables, if it is not the connection's own.
    pub fn schema(self, name: impl Into<String>) -> Self {
        let schema = Some(name.into());
        Self { schema, ..self }
    }

    /// The schema of the node table, if it is not that of the edges.
    pub fn node_schema(self, name: impl Into<String>) -> Self {
        let node_schema = Some(name.into());
        Self {
            node_schema,
            ..self
        }
    }

    /// The unique column that identifies a node, if it is not the primary key.
    pub fn key(self, column: impl Into<String>) -> Self {
        let key = Some(column.into());
        Self { key, ..self }
    }

    /// The edge's column that holds the parent's key, if it is not `parent_id`.
    pub fn parent(self, column: impl Into<String>) -> Self {
        let parent = column.into();
        Self { parent, ..self }
    }

    /// The edge's column that holds the child's key, if it is not `child_id`.
    pub fn child(self, column: impl Into<String>) -> Self {
        let child = column.into();
        Self { child, ..self }
    }

    /// The closure table, if it is not `<edge table>_hierarchies`.
    pub fn table(self, name: impl Into<String>) -> Self {
        let closure_table = Some(name.into());
        Self {
            closure_table,
            ..self
        }
    }

    /// With `false`, the application serialises writers itself.
    pub fn lock(self, lock: bool) -> Self {
        Self { lock, ..self }
    }

    /// Has database triggers keep the closure table.
    pub fn triggers(self) -> Self {
        let triggers = true;
        Self { triggers, ..self }
    }

    /// Adds the tables, indexes and triggers that are missing, and brings the links in line with the
    /// edges. It is safe to repeat.
    ///
    /// It is all or nothing, except that MySQL commits DDL at once. There, run it again.
    ///
    /// # Errors
    /// [`DbErr::Migration`] names a table or a column that is missing or unfit. A cycle is a
    /// [`TreeError::Cycle`](closure_tree::TreeError::Cycle), and leaves no new table on any database.
    pub async fn up(&self, manager: &SchemaManager<'_>) -> Result<(), DbErr> {
        let db = manager.get_connection();
        if db.get_database_backend() == DbBackend::MySql {
            return self.install(db).await;
        }
        let txn = db.begin().await?;
        let outcome = self.install(&txn).await;
        conclude(txn, outcome).await
    }

    /// Drops the graph's own tables, indexes and triggers. The nodes and the edges stay.
    ///
    /// # Errors
    /// Only the database's own. What is gone already is no error.
    pub async fn down(&self, manager: &SchemaManager<'_>) -> Result<(), DbErr> {
        let named = |name: &str| Field::new::<i64>(name.to_owned());
        let key = named(self.key.as_deref().unwrap_or("id"));
        let layout = self.with_fields(&named(&self.parent), named(&self.child), key);
        layout.drop_tables(manager.get_connection()).await
    }

    async fn install<C: ConnectionTrait + TransactionTrait>(&self, db: &C) -> Result<(), DbErr> {
        let (layout, _) = self.layout(db).await?;
        let had_links = Table::find_links(db, &layout.edges).await?.is_some();
        layout.create_tables(db).await?;
        // That leaves links as it finds them, but they may have drifted.
        if had_links {
            layout.repair(db).await?;
        }
        Ok(())
    }

    /// The layout and the node table, once the columns are found fit for their roles.
    pub(crate) async fn layout(
        &self,
        db: &impl ConnectionTrait,
    ) -> Result<(GraphLayout, Table), DbErr> {
        self.check_options()?;
        let edges = Table::require(db, self.schema.as_deref(), &self.edges).await?;
        let nodes = Table::require(db, self.schema_of_nodes().as_deref(), &self.nodes).await?;
        let key = nodes.key(self.key.as_deref())?;
        let (parent, child) = (edges.column(&self.parent)?, edges.column(&self.child)?);
        if let Some(end) = [parent, child]
            .iter()
            .find(|end| end.is_integer() != key.is_integer())
        {
            return Err(DbErr::Migration(format!(
                "`{}` is {}, so it cannot hold the key `{}`, which is {}",
                end.name, end.sql_type, key.name, key.sql_type
            )));
        }
        let layout = self.with_fields(&parent.field, child.field.clone(), key.field.clone());
        Ok((layout, nodes))
    }

    /// Refuses what is wrong on any database.
    pub(crate) fn check_options(&self) -> Result<(), DbErr> {
        let is_taken = |name: &&String| [&self.edges, &self.nodes].contains(name);
        let problem = if self.parent.eq_ignore_ascii_case(&self.child) {
            format!("`{}` cannot hold both the parent and the child", self.child)
        } else if let Some(name) = self.closure_table.as_ref().filter(is_taken) {
            format!("the closure table cannot be `{name}`, which holds your own rows")
        } else {
            return Ok(());
        };
        Err(DbErr::Migration(problem))
    }

    fn schema_of_nodes(&self) -> Option<String> {
        self.node_schema.clone().or_else(|| self.schema.clone())
    }

    fn with_fields(&self, parent: &Field, child: Field, key: Field) -> GraphLayout {
        let mut layout =
            GraphLayout::new(&self.edges, parent.name().clone(), child, &self.nodes, key);
        layout.nodes.schema = self.schema_of_nodes();
        layout.edges.schema.clone_from(&self.schema);
        if let Some(name) = &self.closure_table {
            layout.edges.closure_table.clone_from(name);
        }
        layout.edges.lock = self.lock;
        layout.edges.triggers = self.triggers;
        layout
    }
}
