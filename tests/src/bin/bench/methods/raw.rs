//! Hand-written SQL, sent through the same driver as the library's.

use std::collections::HashMap;

use sea_orm::{
    ConnectionTrait, DatabaseConnection, DatabaseTransaction, DbBackend, EntityTrait,
    FromQueryResult, IntoActiveModel, Statement, TransactionTrait, Value,
};

use crate::Result;
use crate::entities::node::{Entity, Model};
use crate::work::{Answer, Hits, PAGE};

/// The columns of a model, from a table aliased `n`.
pub(super) const N: &str = "n.id, n.parent_id, n.name";
pub(super) const ROWS_PER_INSERT: usize = 5_000;

/// A connection that takes `$1`, `$2`… as placeholders on every database.
pub(crate) struct Raw<C = DatabaseConnection>(pub(crate) C);

impl<C: ConnectionTrait> Raw<C> {
    /// The one of three things that is meant for this database.
    pub(crate) fn pick<T>(&self, postgres: T, mysql: T, sqlite: T) -> T {
        match self.0.get_database_backend() {
            DbBackend::Postgres => postgres,
            DbBackend::MySql => mysql,
            _ => sqlite,
        }
    }

    pub(crate) fn statement<V: Clone + Into<Value>>(&self, sql: &str, values: &[V]) -> Statement {
        let backend = self.0.get_database_backend();
        if backend == DbBackend::Postgres {
            let values = values.iter().cloned().map(Into::into);
            return Statement::from_sql_and_values(backend, sql, values);
        }
        let mut parts = sql.split('$');
        let (mut text, mut bound) = (parts.next().unwrap_or_default().to_owned(), Vec::new());
        for part in parts {
            let rest = part.trim_start_matches(|c: char| c.is_ascii_digit());
            let number: usize = part[..part.len() - rest.len()].parse().expect("a number");
            bound.push(values[number - 1].clone().into());
            // SQLite would otherwise look at the value, and so plan the statement again at each run.
            let hidden = backend == DbBackend::Sqlite
                && ["= ", "< ", "> "].iter().any(|sign| text.ends_with(sign));
            text.extend([if hidden { "(SELECT ?)" } else { "?" }, rest]);
        }
        Statement::from_sql_and_values(backend, text, bound)
    }

    pub(crate) async fn script(&self, sql: &str) -> Result<Answer> {
        self.0.execute_unprepared(sql).await?;
        Ok(Answer::Done)
    }

    pub(super) async fn run<V: Clone + Into<Value>>(&self, sql: &str, values: &[V]) -> Result<()> {
        self.0.execute_raw(self.statement(sql, values)).await?;
        Ok(())
    }

    pub(super) async fn nodes<V>(&self, sql: &str, values: &[V]) -> Result<Vec<Model>>
    where
        V: Clone + Into<Value>,
    {
        let select = Entity::find().from_raw_sql(self.statement(sql, values));
        Ok(select.all(&self.0).await?)
    }

    pub(crate) async fn number<V>(&self, sql: &str, values: &[V]) -> Result<i64>
    where
        V: Clone + Into<Value>,
    {
        let row = self.0.query_one_raw(self.statement(sql, values)).await?;
        Ok(row.ok_or("no row")?.try_get_by_index(0)?)
    }

    /// For each of `keys`, the nodes that `sql` selects with that key in its fourth column.
    pub(super) async fn lists(&self, sql: &str, keys: &[i32]) -> Result<Answer> {
        let mut lists: HashMap<i32, Vec<Model>> = HashMap::new();
        for row in self.0.query_all_raw(self.statement(sql, keys)).await? {
            let list = lists.entry(row.try_get_by_index(3)?).or_default();
            list.push(Model::from_query_result(&row, "")?);
        }
        let lists = keys.iter().map(|key| lists.remove(key).unwrap_or_default());
        Ok(Answer::Lists(lists.collect()))
    }

    /// Writes a row and reads it back, as SeaORM does.
    pub(super) async fn returning<V>(&self, sql: &str, values: &[V], key: i32) -> Result<Answer>
    where
        V: Clone + Into<Value>,
    {
        let nodes = if self.0.get_database_backend() == DbBackend::MySql {
            self.run(sql, values).await?;
            let select = format!("SELECT {N} FROM node n WHERE id = $1");
            self.nodes(&select, &[key]).await?
        } else {
            let sql = format!("{sql} RETURNING id, parent_id, name");
            self.nodes(&sql, values).await?
        };
        Ok(Answer::List(nodes))
    }

    pub(crate) async fn insert_row(&self, node: &Model) -> Result<Answer> {
        let values: [Value; 3] = [node.id.into(), node.parent_id.into(), (&node.name).into()];
        let sql = "INSERT INTO node (id, parent_id, name) VALUES ($1, $2, $3)";
        self.returning(sql, &values, node.id).await
    }

    pub(crate) async fn insert_rows(&self, nodes: &[Model]) -> Result<Answer> {
        for chunk in nodes.chunks(ROWS_PER_INSERT) {
            let rows = chunk.iter().cloned().map(Model::into_active_model);
            Entity::insert_many(rows)
                .exec_without_returning(&self.0)
                .await?;
        }
        Ok(Answer::Done)
    }

    pub(crate) async fn set_parent(&self, key: i32, parent: i32) -> Result<Answer> {
        let sql = "UPDATE node SET parent_id = $2 WHERE id = $1";
        self.returning(sql, &[key, parent], key).await
    }

    pub(super) async fn empty(&self, table: &str) -> Result<Answer> {
        let verb = self.pick("TRUNCATE", "TRUNCATE", "DELETE FROM");
        self.script(&format!("{verb} {table}")).await
    }

    /// `sql`, with MariaDB's limit on the depth of recursion out of the way.
    pub(super) fn deep(&self, sql: &str) -> String {
        self.on_mariadb("max_recursive_iterations = 100000", sql)
    }

    /// As [`Self::deep`], for a CTE too large for MariaDB's memory table, which would lose rows.
    /// A larger table is slower to set up.
    pub(super) fn large(&self, sql: &str) -> String {
        let settings = "max_recursive_iterations = 100000,
            tmp_table_size = 268435456, max_heap_table_size = 268435456";
        self.on_mariadb(settings, sql)
    }

    fn on_mariadb(&self, settings: &str, sql: &str) -> String {
        if self.0.get_database_backend() == DbBackend::MySql {
            format!("/*M! SET STATEMENT {settings} FOR */ {sql}")
        } else {
            sql.to_owned()
        }
    }
}

impl Raw {
    pub(super) async fn create_lock(&self) -> Result<()> {
        let sql = "CREATE TABLE writer (id INTEGER PRIMARY KEY, version BIGINT NOT NULL);
                   INSERT INTO writer VALUES (0, 0)";
        self.script(sql).await.map(drop)
    }

    /// Runs `write` in a transaction that holds the lock.
    pub(super) async fn locked(
        &self,
        write: impl AsyncFnOnce(&Raw<DatabaseTransaction>) -> Result<Answer>,
    ) -> Result<Answer> {
        let txn = Raw(self.0.begin().await?);
        txn.run(
            "UPDATE writer SET version = version + 1 WHERE id = $1",
            &[0],
        )
        .await?;
        let answer = write(&txn).await?;
        txn.0.commit().await?;
        Ok(answer)
    }
}

/// `$1, $2, …` up to `count`.
pub(super) fn placeholders(count: usize) -> String {
    let each: Vec<String> = (1..=count).map(|number| format!("${number}")).collect();
    each.join(", ")
}

/// A SELECT of these `columns` of the `hits`, and its values.
pub(super) fn select_hits(columns: &str, hits: &Hits) -> (String, Vec<Value>) {
    match hits {
        Hits::Keys(keys) => (
            format!(
                "SELECT {columns} FROM node n WHERE id IN ({})",
                placeholders(keys.len())
            ),
            keys.iter().map(|&key| key.into()).collect(),
        ),
        Hits::Like(pattern) => (
            format!(
                "SELECT * FROM (SELECT {columns} FROM node n WHERE name LIKE $1 ORDER BY id LIMIT {PAGE}) hits"
            ),
            vec![pattern.into()],
        ),
    }
}

/// Fails if a move's check `found` the node among the new parent's ancestors.
pub(super) fn refuse_cycle(found: bool) -> Result<()> {
    if found { Err("a cycle".into()) } else { Ok(()) }
}
