//! The tables and indexes that a tree adds to its node table.

use sea_orm::Statement;
use sea_orm::sea_query::{ColumnDef, Index, IndexCreateStatement, Table};

use super::Sql;
use super::lock::{SCOPE, STALE_HOLDER, VERSION};
use crate::layout::derived_name;
use crate::sql::{ANCESTOR, DESCENDANT, GENERATIONS};

/// An index that the tree needs.
pub(crate) struct IndexSpec {
    pub(crate) name: String,
    pub(crate) table: String,
    pub(crate) columns: Vec<String>,
    /// An existing index serves as well if it starts with this many of the columns.
    pub(crate) essential: usize,
}

impl Sql<'_> {
    /// The closure table. Its key yields a subtree by generation with no sort. It has no foreign
    /// keys: they would be checked for each link written, and `sync` needs a deleted node's links.
    pub(crate) fn create_closure_table(&self, key_type: &str) -> Statement {
        let key = |name: &'static str| {
            ColumnDef::new(name)
                .custom(key_type.to_owned())
                .not_null()
                .take()
        };
        let mut primary_key = Index::create();
        primary_key.col(ANCESTOR).col(GENERATIONS).col(DESCENDANT);
        let mut table = Table::create();
        table
            .table(self.layout.links())
            .if_not_exists()
            .col(key(ANCESTOR))
            .col(key(DESCENDANT))
            .col(ColumnDef::new(GENERATIONS).integer().not_null())
            .primary_key(&mut primary_key);
        self.dialect.cluster(&mut table);
        self.build(&table)
    }

    pub(crate) fn create_lock_table(&self) -> Statement {
        self.build(
            Table::create()
                .table(self.layout.locks())
                .if_not_exists()
                .col(ColumnDef::new(SCOPE).big_integer().not_null().primary_key())
                .col(ColumnDef::new(VERSION).big_integer().not_null())
                .col(ColumnDef::new(STALE_HOLDER).big_integer().null()),
        )
    }

    pub(crate) fn drop_table(&self, name: &str) -> Statement {
        self.build(Table::drop().table(self.layout.table_ref(name)).if_exists())
    }

    /// Every index that the layout needs, the closure table's key among them.
    pub(crate) fn indexes(&self) -> Vec<IndexSpec> {
        let layout = self.layout;
        let on_links = |suffix, columns: [&str; 3]| IndexSpec {
            name: derived_name(&layout.closure_table, suffix),
            table: layout.closure_table.clone(),
            columns: columns.map(str::to_owned).to_vec(),
            essential: 1,
        };
        let on_nodes = |suffix, columns: Vec<String>| IndexSpec {
            name: derived_name(&layout.closure_table, suffix),
            table: layout.table.clone(),
            essential: columns.len(),
            columns,
        };
        let position = layout.position.iter().map(|field| field.name.to_string());
        let siblings = [vec![layout.parent.to_string()], position.collect()].concat();
        let mut by_parent = on_nodes("parent", siblings.clone());
        if layout.position.is_none() {
            // The key orders siblings, so a page of children needs no sort.
            self.dialect
                .end_in_key(&mut by_parent.columns, layout.key.name.to_string());
        }
        let mut indexes = vec![
            on_links("down", [ANCESTOR, GENERATIONS, DESCENDANT]),
            on_links("up", [DESCENDANT, GENERATIONS, ANCESTOR]),
            by_parent,
        ];
        if !layout.scope.is_empty() {
            let scope = layout.scope.iter().map(|field| field.name.to_string());
            indexes.push(on_nodes("scope", scope.chain(siblings).collect()));
        }
        if let Some(sort_key) = &layout.sort_key {
            let fields = layout.scope.iter().chain([sort_key]);
            indexes.push(on_nodes(
                "sort",
                fields.map(|field| field.name.to_string()).collect(),
            ));
        }
        indexes
    }

    /// Creates `index`. `type_of` gives a column's SQL type.
    pub(crate) fn create_index<'t>(
        &self,
        index: &IndexSpec,
        type_of: impl Fn(&str) -> Option<&'t str>,
    ) -> Statement {
        let mut create: IndexCreateStatement = Index::create();
        create.name(&index.name);
        for column in &index.columns {
            let sql_type = type_of(column).unwrap_or_default();
            self.dialect
                .index_column(&mut create, column.clone(), sql_type);
        }
        self.dialect.on_table(self.layout, &index.table, |table| {
            create.table(table).take()
        })
    }

    pub(crate) fn drop_index(&self, index: &IndexSpec) -> Statement {
        let drop = |table| Index::drop().name(&index.name).table(table).to_owned();
        self.dialect.on_table(self.layout, &index.table, drop)
    }
}
