//! A table as the database's catalogue describes it.

use closure_tree::untyped::{self, Field, Layout, TableColumn};
use sea_orm_migration::sea_orm::{ConnectionTrait, DbErr};

/// A table that exists.
pub(crate) struct Table {
    name: String,
    columns: Vec<TableColumn>,
    primary_key: Vec<String>,
}

impl Table {
    pub(crate) async fn find(
        db: &impl ConnectionTrait,
        schema: Option<&str>,
        name: &str,
    ) -> Result<Option<Self>, DbErr> {
        let columns = untyped::table_columns(db, schema, name).await?;
        if columns.is_empty() {
            return Ok(None);
        }
        Ok(Some(Self {
            name: name.to_owned(),
            columns,
            primary_key: untyped::primary_key(db, schema, name).await?,
        }))
    }

    pub(crate) async fn require(
        db: &impl ConnectionTrait,
        schema: Option<&str>,
        name: &str,
    ) -> Result<Self, DbErr> {
        Self::find(db, schema, name).await?.ok_or_else(|| {
            let place = schema.map(|schema| format!(" in the schema `{schema}`"));
            let place = place.unwrap_or_default();
            DbErr::Migration(format!("there is no table `{name}`{place}"))
        })
    }

    /// The closure table of `layout`, if there is one.
    pub(crate) async fn find_links(
        db: &impl ConnectionTrait,
        layout: &Layout,
    ) -> Result<Option<Self>, DbErr> {
        let table = Self::find(db, layout.schema.as_deref(), &layout.closure_table).await?;
        if let Some(table) = &table {
            for column in ["ancestor_id", "descendant_id", "generations"] {
                table.column(column)?;
            }
        }
        Ok(table)
    }

    /// The column `name`; failing that, one that differs from it only in case.
    pub(crate) fn get(&self, name: &str) -> Option<&TableColumn> {
        let mut columns = self.columns.iter();
        let exact = columns.clone().find(|column| column.name == name);
        exact.or_else(|| columns.find(|column| column.name.eq_ignore_ascii_case(name)))
    }

    pub(crate) fn column(&self, name: &str) -> Result<&TableColumn, DbErr> {
        self.get(name).ok_or_else(|| {
            DbErr::Migration(format!("table `{}` has no column `{name}`", self.name))
        })
    }

    pub(crate) fn field(&self, name: &str) -> Result<Field, DbErr> {
        self.column(name).map(|column| column.field.clone())
    }

    /// The column `named`, or else the primary key.
    pub(crate) fn key(&self, named: Option<&str>) -> Result<&TableColumn, DbErr> {
        match (named, self.primary_key.as_slice()) {
            (Some(name), _) => self.column(name),
            (None, [name]) => self.column(name),
            (None, _) => Err(DbErr::Migration(format!(
                "table `{}` has no primary key of one column; name a unique column with the option `key`",
                self.name
            ))),
        }
    }
}
