//! What differs in creating tables and indexes.

use sea_orm::sea_query::{IndexCreateStatement, IntoTableRef, TableCreateStatement, TableRef};
use sea_orm::{Statement, StatementBuilder};

use super::Dialect;
use super::triggers::qualified;
use crate::layout::Layout;

impl Dialect {
    /// Whether DDL can be part of a transaction. MySQL commits the transaction instead.
    pub(crate) fn has_transactional_ddl(self) -> bool {
        self != Self::MySql
    }

    /// Makes an index on `columns` end in the table's `key`. On MySQL every index does so unasked.
    pub(in crate::sql) fn end_in_key(self, columns: &mut Vec<String>, key: String) {
        if self != Self::MySql {
            columns.push(key);
        }
    }

    /// Adds `column` to `index`. MySQL can index only the start of a TEXT, a BLOB or a long VARCHAR.
    pub(in crate::sql) fn index_column(
        self,
        index: &mut IndexCreateStatement,
        column: String,
        sql_type: &str,
    ) {
        let mut words = sql_type.split(['(', ')', ' ']);
        let name = words.next().unwrap_or_default();
        let is_long = match name {
            "varchar" | "varbinary" => {
                words.next().and_then(|length| length.parse::<u32>().ok()) > Some(255)
            }
            _ => name.ends_with("text") || name.ends_with("blob"),
        };
        if self == Self::MySql && is_long {
            // A TINYTEXT has 255 bytes, and a character may take four.
            index.col((column, if name == "tinytext" { 63 } else { 191 }));
        } else {
            index.col(column);
        }
    }

    /// Builds the index statement that `on` makes for `table`.
    pub(in crate::sql) fn on_table<S: StatementBuilder>(
        self,
        layout: &Layout,
        table: &str,
        on: impl FnOnce(TableRef) -> S,
    ) -> Statement {
        if self == Self::Postgres {
            return self.build(&on(layout.table_ref(table)));
        }
        let mut statement = self.build(&on(table.to_owned().into_table_ref()));
        // sea-query takes no database here, although MySQL does.
        if self == Self::MySql {
            let on = |schema| format!("` ON {}", qualified(self, schema, table));
            statement.sql = statement
                .sql
                .replacen(&on(None), &on(layout.schema.as_deref()), 1);
        }
        statement
    }

    /// Stores the table's rows in the order of its primary key, where that must be asked for.
    pub(in crate::sql) fn cluster(self, table: &mut TableCreateStatement) {
        if self == Self::Sqlite {
            table.extra("WITHOUT ROWID");
        }
    }
}
