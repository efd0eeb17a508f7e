//! Questions to the database's catalogue.

use sea_orm::sea_query::{
    ArrayType, ColumnType, Expr, ExprTrait, IntoIden, ValueType, ValueTypeErr,
};
use sea_orm::{ColIdx, QueryResult, Statement, TryGetError, TryGetable, Value};

use super::Dialect;
use crate::layout::{Field, Layout};

impl Dialect {
    /// A row for each column of `table`: its name, its type with its collation as DDL spells
    /// them, and `YES` if it is nullable. No rows if there is no such table.
    pub(crate) fn columns(self, schema: Option<&str>, table: &str) -> Statement {
        let sql = match self {
            Self::MySql => {
                "SELECT CAST(column_name AS CHAR),
                    CAST(CONCAT(column_type, COALESCE(CONCAT(' COLLATE ', collation_name), '')) AS CHAR),
                    CAST(is_nullable AS CHAR)
                FROM information_schema.columns
                WHERE table_schema = COALESCE(?, DATABASE()) AND table_name = ?
                ORDER BY ordinal_position"
            }
            Self::Postgres => {
                "SELECT attname::text,
                    format_type(atttypid, atttypmod) || CASE WHEN attcollation = typcollation
                        THEN '' ELSE ' COLLATE ' || (
                            SELECT CASE WHEN pg_collation_is_visible(oid) THEN ''
                                ELSE collnamespace::regnamespace || '.' END || quote_ident(collname)
                            FROM pg_collation WHERE oid = attcollation) END,
                    CASE WHEN attnotnull THEN 'NO' ELSE 'YES' END
                FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
                WHERE attrelid = to_regclass(concat_ws('.', quote_ident($1), quote_ident($2)))
                    AND attnum > 0 AND NOT attisdropped
                ORDER BY attnum"
            }
            // SQLite shows a collation only through an index.
            Self::Sqlite => {
                "SELECT c.name,
                    c.type || COALESCE((
                        SELECT ' COLLATE ' || part.coll
                        FROM pragma_index_list(?2, COALESCE(?1, 'main')) AS i,
                            pragma_index_xinfo(i.name, COALESCE(?1, 'main')) AS part
                        WHERE i.origin = 'pk' AND part.name = c.name AND part.coll <> 'BINARY'), ''),
                    CASE WHEN c.\"notnull\" THEN 'NO' ELSE 'YES' END
                FROM pragma_table_info(?2, COALESCE(?1, 'main')) AS c
                ORDER BY c.cid"
            }
        };
        self.about(sql, schema, table)
    }

    /// A row for each column of each full index of `table`, in order: the index's name, and the
    /// column's, which is NULL for an expression.
    pub(crate) fn indexes(self, schema: Option<&str>, table: &str) -> Statement {
        let sql = match self {
            Self::MySql => {
                "SELECT CAST(index_name AS CHAR), CAST(column_name AS CHAR)
                FROM information_schema.statistics
                WHERE table_schema = COALESCE(?, DATABASE()) AND table_name = ?
                ORDER BY index_name, seq_in_index"
            }
            Self::Postgres => {
                "SELECT relname::text, attname::text
                FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid
                    CROSS JOIN unnest(indkey::int2[]) WITH ORDINALITY AS part (number, place)
                    LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = part.number
                WHERE indrelid = to_regclass(concat_ws('.', quote_ident($1), quote_ident($2)))
                    AND indpred IS NULL AND indisvalid
                ORDER BY relname, part.place"
            }
            Self::Sqlite => {
                "SELECT i.name, part.name
                FROM pragma_index_list(?2, COALESCE(?1, 'main')) AS i,
                    pragma_index_info(i.name, COALESCE(?1, 'main')) AS part
                WHERE NOT i.partial
                ORDER BY i.name, part.seqno"
            }
        };
        self.about(sql, schema, table)
    }

    /// A row for each column of `table`'s primary key: its name.
    pub(crate) fn primary_key(self, schema: Option<&str>, table: &str) -> Statement {
        let sql = match self {
            Self::MySql => {
                "SELECT CAST(column_name AS CHAR)
                FROM information_schema.statistics
                WHERE table_schema = COALESCE(?, DATABASE()) AND table_name = ?
                    AND index_name = 'PRIMARY'
                ORDER BY seq_in_index"
            }
            Self::Postgres => {
                "SELECT attname::text
                FROM pg_index
                    CROSS JOIN unnest(indkey::int2[]) WITH ORDINALITY AS part (number, place)
                    JOIN pg_attribute ON attrelid = indrelid AND attnum = part.number
                WHERE indrelid = to_regclass(concat_ws('.', quote_ident($1), quote_ident($2)))
                    AND indisprimary AND part.place <= indnkeyatts
                ORDER BY part.place"
            }
            Self::Sqlite => {
                "SELECT name FROM pragma_table_info(?2, COALESCE(?1, 'main')) WHERE pk ORDER BY pk"
            }
        };
        self.about(sql, schema, table)
    }

    /// Where a search path leads a `layout` that names no schema; `None` if no path is involved.
    ///
    /// The row has the node table's schema, the closure table's, and the path. The second is NULL
    /// unless the path leads to a closure table in a schema with no node table: one that stands
    /// beside another table of the same name is that table's. There is no row for a missing node
    /// table, nor for a temporary one, whose schema cannot hold a trigger function.
    pub(crate) fn schemas_on_path(self, layout: &Layout) -> Option<Statement> {
        let sql = "SELECT nspname::text,
                (SELECT nspname::text
                    FROM pg_class AS links JOIN pg_namespace ON pg_namespace.oid = links.relnamespace
                    WHERE links.oid = to_regclass(quote_ident($2)) AND NOT EXISTS (
                        SELECT 1 FROM pg_class
                        WHERE relnamespace = links.relnamespace AND relname = nodes.relname)),
                current_setting('search_path')
            FROM pg_class AS nodes JOIN pg_namespace ON pg_namespace.oid = nodes.relnamespace
            WHERE nodes.oid = to_regclass(quote_ident($1)) AND nodes.relpersistence <> 't'";
        let values = [&layout.table, &layout.closure_table].map(Value::from);
        (self == Self::Postgres && layout.schema.is_none())
            .then(|| Statement::from_sql_and_values(self.backend(), sql, values))
    }

    /// Makes the transaction create things in `schema`, by putting that first on the search path.
    /// Only for a database that has [`Self::schemas_on_path`].
    ///
    /// A trigger's function keeps this path. So `"$user"` is replaced by the schema that it means
    /// now, or the function would look for our tables in the schema of whoever writes.
    pub(crate) fn create_in(self, schema: &str) -> Statement {
        let sql = "SELECT set_config('search_path', string_agg(quote_ident(name), ', ' ORDER BY place), true)
            FROM unnest($1::name || current_schemas(false)) WITH ORDINALITY AS path (name, place)";
        Statement::from_sql_and_values(self.backend(), sql, [schema.into()])
    }

    /// Undoes [`Self::create_in`].
    pub(crate) fn restore_search_path(self, path: &str) -> Statement {
        let sql = "SELECT set_config('search_path', $1, true)";
        Statement::from_sql_and_values(self.backend(), sql, [path.into()])
    }

    fn about(self, sql: &str, schema: Option<&str>, table: &str) -> Statement {
        let values = [Value::from(schema.map(str::to_owned)), table.into()];
        Statement::from_sql_and_values(self.backend(), sql, values)
    }

    /// Whether a type that [`Self::columns`] gave holds whole numbers.
    pub(crate) fn is_integer(sql_type: &str) -> bool {
        const NAMES: &str = "int integer tinyint smallint mediumint bigint int2 int4 int8";
        let word = sql_type.split(['(', ' ']).next().unwrap_or_default();
        NAMES.split(' ').any(|name| name.eq_ignore_ascii_case(word))
    }

    /// A field for a column that no entity describes, from the type that [`Self::columns`] gave.
    pub(crate) fn field(self, name: &str, sql_type: &str, nullable: bool) -> Field {
        let name = name.to_owned().into_iden();
        let exact = sql_type.split(" COLLATE ").next();
        let exact = exact.unwrap_or_default().to_owned();
        let kind = exact.to_lowercase();
        let integer = Self::is_integer(sql_type);
        let mut field = match self {
            Self::MySql if integer && kind.contains("unsigned") => Field::new::<u64>(name),
            // sqlx keeps a statement's parameter types under its text. Without the cast, an entity
            // with a narrower key would send the same text on this connection, and be refused.
            Self::Postgres if integer => {
                let wide = move |number| self.bigint(number);
                Field::new::<i64>(name).cast(wide, wide)
            }
            _ if integer => Field::new::<i64>(name).cast(move |key| self.bigint(key), |key| key),
            // PostgreSQL can spell any type as text, and read it back.
            Self::Postgres => Field::new::<String>(name).cast(
                |stored: Expr| stored.cast_as("TEXT"),
                move |text: Expr| text.cast_as(exact.clone()),
            ),
            _ => Field::new::<AsStored>(name),
        };
        const SPELLED: [&str; 8] = [
            "numeric", "decimal", "real", "float", "double", "date", "time", "interval",
        ];
        field.has_several_spellings = SPELLED.iter().any(|start| kind.starts_with(start));
        field.nullable = nullable;
        field
    }

    /// The name of a foreign key of `table` that starts with `column`, and so needs an index on it.
    /// `None` on a database whose foreign keys need no index.
    pub(crate) fn foreign_key_on(
        self,
        schema: Option<&str>,
        table: &str,
        column: &str,
    ) -> Option<Statement> {
        let sql = "SELECT CAST(constraint_name AS CHAR) FROM information_schema.key_column_usage
            WHERE table_schema = COALESCE(?, DATABASE()) AND table_name = ? AND column_name = ?
                AND ordinal_position = 1 AND referenced_table_name IS NOT NULL";
        let values = [schema, Some(table), Some(column)].map(|name| name.map(str::to_owned).into());
        (self == Self::MySql).then(|| Statement::from_sql_and_values(self.backend(), sql, values))
    }
}

/// Text, an integer or bytes, whichever a cell holds. On SQLite the column's type does not say:
/// SeaORM keeps a UUID as a blob in a column of text, where other programs keep it spelled out.
struct AsStored(Value);

impl TryGetable for AsStored {
    fn try_get_by<I: ColIdx>(row: &QueryResult, index: I) -> Result<Self, TryGetError> {
        let value = match String::try_get_by(row, index) {
            Err(TryGetError::DbErr(_)) => i64::try_get_by(row, index)
                .map(Value::from)
                .or_else(|_| Vec::<u8>::try_get_by(row, index).map(Value::from)),
            text => text.map(Value::from),
        };
        value.map(Self)
    }
}

impl From<AsStored> for Value {
    fn from(stored: AsStored) -> Self {
        stored.0
    }
}

impl ValueType for AsStored {
    fn try_from(value: Value) -> Result<Self, ValueTypeErr> {
        Ok(Self(value))
    }

    fn type_name() -> String {
        "AsStored".to_owned()
    }

    fn array_type() -> ArrayType {
        ArrayType::String
    }

    fn column_type() -> ColumnType {
        ColumnType::Text
    }
}
