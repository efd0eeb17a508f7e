//! `up` and `down`. Each step first looks at what is there, so both are safe to repeat.

use closure_tree::untyped::{Layout, conclude};
use sea_orm_migration::SchemaManager;
use sea_orm_migration::sea_orm::{ConnectionTrait, DbBackend, DbErr, TransactionTrait, Value};
use sea_orm_migration::sea_query::{self, ColumnDef};

use crate::table::Table;
use crate::{HierarchyMigration, ancestry, checks, positions, progress};

impl HierarchyMigration {
    /// Adds the columns, tables, indexes and triggers that are missing, and brings the links,
    /// positions and cached columns in line with the parent column.
    ///
    /// It is all or nothing, except that MySQL commits DDL at once. There, run it again.
    ///
    /// # Errors
    /// [`DbErr::Migration`] names a table or a column that is missing or unfit, or the nodes with a
    /// missing parent or a bad path. A cycle is a [`TreeError::Cycle`](closure_tree::TreeError::Cycle).
    pub async fn up(&self, manager: &SchemaManager<'_>) -> Result<(), DbErr> {
        let db = manager.get_connection();
        if db.get_database_backend() == DbBackend::MySql {
            return self.install(db).await;
        }
        let txn = db.begin().await?;
        let outcome = self.install(&txn).await;
        conclude(txn, outcome).await
    }

    /// Drops the tree's own tables, indexes and triggers.
    ///
    /// Every column of the node table stays, those that `up` added too. So does a closure table
    /// that was adopted from the Ruby gem.
    ///
    /// # Errors
    /// Only the database's own. What is gone already is no error.
    pub async fn down(&self, manager: &SchemaManager<'_>) -> Result<(), DbErr> {
        let db = manager.get_connection();
        self.bare_layout().drop_tables(db).await
    }

    async fn install<C: ConnectionTrait + TransactionTrait>(&self, db: &C) -> Result<(), DbErr> {
        let table = self.node_table(db).await?;
        let had_links = self.find_closure_table(db).await?.is_some();
        let parents = self.check_rows(db, &table).await?;
        self.add_columns(db, &table).await?;

        let table = self.node_table(db).await?;
        let layout = self.layout_of(&table)?;
        let txn = db.begin().await?;
        let outcome = self.import(&txn, &table, &layout, parents).await;
        conclude(txn, outcome).await?;

        let link = async {
            layout.create_tables(db).await?;
            // That leaves links as it finds them, but they may have drifted, or a column be new.
            if had_links {
                layout.rebuild(db).await?;
            }
            Ok(())
        };
        progress::watch(db, &layout, "linking", link).await
    }

    /// Refuses bad parents and paths, and returns the parents that the paths supply.
    async fn check_rows(
        &self,
        db: &impl ConnectionTrait,
        table: &Table,
    ) -> Result<Vec<(Value, Value)>, DbErr> {
        let (layout, parent) = (self.parent_layout(table)?, table.get(&self.parent));
        if parent.is_some() {
            checks::check_parents(db, &layout).await?;
        }
        match &self.ancestry {
            Some(paths) => {
                ancestry::parents(db, &layout, &table.field(paths)?, parent.is_some()).await
            }
            None => Ok(Vec::new()),
        }
    }

    async fn add_columns(&self, db: &impl ConnectionTrait, table: &Table) -> Result<(), DbErr> {
        let key_type = table.key(self.key.as_deref())?.sql_type.clone();
        let parent = ColumnDef::new(self.parent.clone())
            .custom(key_type)
            .null()
            .take();
        let counter = |name: &String| {
            ColumnDef::new(name.clone())
                .integer()
                .not_null()
                .default(0)
                .take()
        };
        let length = match db.get_database_backend() {
            DbBackend::MySql => 255,
            _ => 2_000,
        };
        let sort_key = |name: &String| {
            ColumnDef::new(name.clone())
                .string_len(length)
                .not_null()
                .default("")
                .take()
        };
        let columns: Vec<ColumnDef> = [parent]
            .into_iter()
            .chain(self.counters().map(counter))
            .chain(self.sort_key.iter().map(sort_key))
            .filter(|column| table.get(&column.get_column_name()).is_none())
            .collect();
        // SQLite adds one column a statement.
        for column in columns {
            let mut alter = sea_query::Table::alter();
            alter.table(self.bare_layout().table_ref(&self.nodes));
            db.execute(alter.add_column(column)).await?;
        }
        Ok(())
    }

    /// Writes what the tree takes over from the table's earlier scheme.
    async fn import(
        &self,
        db: &impl ConnectionTrait,
        table: &Table,
        layout: &Layout,
        parents: Vec<(Value, Value)>,
    ) -> Result<(), DbErr> {
        layout.import_parents(db, parents).await?;
        match &self.positions_from {
            Some(source) => positions::seed(db, layout, &table.field(source)?).await,
            None => Ok(()),
        }
    }
}
