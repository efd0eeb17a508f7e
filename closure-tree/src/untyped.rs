//! A tree without its entity, for migrations and tools.
//!
//! Describe the tree with a [`Layout`], or a graph with a [`GraphLayout`].
//! [`table_columns`] supplies its [`Field`]s from the database's own catalogue.

use sea_orm::{ConnectionTrait, DbErr, TransactionTrait, Value};

use crate::connection::Passthrough;
pub use crate::connection::conclude;
pub use crate::forest::print::dot_string;
use crate::integrity::{Repairs, Report};
use crate::layout::derived_name;
pub use crate::layout::{Direction, Field, GraphLayout, Layout, RootParent};
use crate::locate::triggers;
use crate::lock::Call;
pub use crate::schema::catalog::TableColumn;
use crate::schema::{catalog, tables};
use crate::sql::write::{Action, Source};
use crate::tree::Tree;
use crate::write::table;

/// The columns of `table`, in order; none if there is no such table.
pub async fn table_columns(
    db: &impl ConnectionTrait,
    schema: Option<&str>,
    table: &str,
) -> Result<Vec<TableColumn>, DbErr> {
    catalog::table_columns(Passthrough::new(db), schema, table).await
}

/// The columns of `table`'s primary key, in order; none if it has no primary key.
pub async fn primary_key(
    db: &impl ConnectionTrait,
    schema: Option<&str>,
    table: &str,
) -> Result<Vec<String>, DbErr> {
    catalog::primary_key(Passthrough::new(db), schema, table).await
}

/// The columns that a tree's own indexes were made for.
///
/// Where an index of the user's already served, the tree made none, and this lacks its columns.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexedColumns {
    /// The parent column.
    pub parent: Option<String>,
    /// The position column.
    pub position: Option<String>,
    /// The scope columns.
    pub scope: Vec<String>,
    /// The sort key's column.
    pub sort_key: Option<String>,
}

impl Layout {
    /// What the indexes in `db` tell of the options that the tree was created with. Of the layout,
    /// only the names of its tables, its key and its parent column count.
    pub async fn indexed_columns(
        &self,
        db: &impl ConnectionTrait,
    ) -> Result<IndexedColumns, DbErr> {
        let mut indexes =
            catalog::indexes(Passthrough::new(db), self.schema.as_deref(), &self.table).await?;
        let mut columns_of = |suffix| {
            let name = derived_name(&self.closure_table, suffix);
            indexes.remove(&name).unwrap_or_default().into_iter()
        };
        let mut siblings = columns_of("parent");
        let parent = siblings.next();
        // Without positions the index may go on with the key.
        let mut keys = primary_key(db, self.schema.as_deref(), &self.table).await?;
        keys.push(self.key.name.to_string());
        let position = siblings.next().filter(|column| !keys.contains(column));
        // The scope's index goes on with the parent and the position.
        let mut scope: Vec<String> = columns_of("scope").collect();
        let end = parent.clone().unwrap_or_else(|| self.parent.to_string());
        scope.truncate(scope.iter().position(|name| *name == end).unwrap_or(0));
        Ok(IndexedColumns {
            parent,
            position,
            scope,
            sort_key: columns_of("sort").next_back(),
        })
    }

    /// Whether `db` has the tree's triggers, whatever the layout says of them.
    pub async fn has_triggers(&self, db: &impl ConnectionTrait) -> Result<bool, DbErr> {
        triggers::exist(&Tree::new(Passthrough::new(db), self)?).await
    }

    /// Writes the parent column of each key, for a migration that takes the parents from elsewhere.
    /// It takes no lock, checks nothing and changes nothing else, so a rebuild must follow.
    pub async fn import_parents(
        &self,
        db: &impl ConnectionTrait,
        parents: Vec<(Value, Value)>,
    ) -> Result<(), DbErr> {
        let tree = Tree::new(Passthrough::new(db), self)?;
        let parents = [Source::parents(parents)];
        tree.write_all(&tree.sql.set_parent(), parents).await
    }

    /// As [`Self::import_parents`], for the position column if there is one.
    pub async fn import_positions(
        &self,
        db: &impl ConnectionTrait,
        positions: Vec<(Value, i64)>,
    ) -> Result<(), DbErr> {
        let tree = Tree::new(Passthrough::new(db), self)?;
        if let Some(field) = &self.position {
            tree.write(&Action::set_number(field), Source::numbers(positions))
                .await?;
        }
        Ok(())
    }

    /// As [`EntityWrites::create_hierarchy_tables`](crate::EntityWrites::create_hierarchy_tables).
    #[tracing::instrument(level = "debug", skip_all, fields(table = self.table))]
    pub async fn create_tables<C: ConnectionTrait + TransactionTrait>(
        &self,
        db: &C,
    ) -> Result<(), DbErr> {
        tables::create(Call::new(db, self), Passthrough::new(db)).await
    }

    /// Drops what [`Self::create_tables`] added, and no user data. An adopted closure table stays.
    /// It is safe to repeat.
    #[tracing::instrument(level = "debug", skip_all, fields(table = self.table))]
    pub async fn drop_tables(&self, db: &impl ConnectionTrait) -> Result<(), DbErr> {
        tables::remove(Passthrough::new(db), self).await
    }

    /// As [`EntityWrites::verify`](crate::EntityWrites::verify).
    #[tracing::instrument(level = "debug", skip_all, fields(table = self.table))]
    pub async fn verify(&self, db: &impl TransactionTrait) -> Result<Report, DbErr> {
        table::verify(Call::new(db, self)).await
    }

    /// As [`EntityWrites::rebuild`](crate::EntityWrites::rebuild).
    #[tracing::instrument(level = "debug", skip_all, fields(table = self.table))]
    pub async fn rebuild(&self, db: &impl TransactionTrait) -> Result<(), DbErr> {
        table::rebuild(Call::new(db, self)).await.map(drop)
    }

    /// As [`EntityWrites::repair`](crate::EntityWrites::repair).
    #[tracing::instrument(level = "debug", skip_all, fields(table = self.table))]
    pub async fn repair(&self, db: &impl TransactionTrait) -> Result<Repairs, DbErr> {
        table::repair(Call::new(db, self)).await
    }
}
