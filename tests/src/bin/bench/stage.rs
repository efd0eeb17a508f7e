//! The contenders for one data set, each with its tables on one database.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use closure_tree_tests::TestDb;
use sea_orm::{ConnectionTrait, DatabaseConnection};

use crate::methods::{Method, Raw};
use crate::rows::Script;
use crate::sets::Set;
use crate::{Options, Result};

/// A column of the report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Library,
    Cte,
    Path,
    Floor,
    /// The library on tables of its own, without the option or the size that is under test.
    Baseline,
}

pub(crate) struct Contender {
    pub(crate) kind: Kind,
    pub(crate) method: Box<dyn Method>,
    pub(crate) db: Raw,
    /// Reaches its database, for another connection.
    pub(crate) url: String,
}

pub(crate) struct Stage {
    /// The library comes first.
    pub(crate) contenders: Vec<Contender>,
    statements: Arc<AtomicUsize>,
    databases: Vec<TestDb>,
}

impl Stage {
    /// Empty databases for the contenders of `set`.
    pub(crate) async fn new(options: &Options, url: &str, set: Set) -> Result<Self> {
        let mut stage = Self {
            contenders: Vec::new(),
            statements: Arc::default(),
            databases: Vec::new(),
        };
        for &kind in set.kinds() {
            // The floor shares the library's tables, so that neither has the luckier pages.
            if kind != Kind::Floor {
                stage.databases.push(TestDb::on(Some(url.to_owned())).await);
            }
            let database = stage.databases.last().ok_or("no database")?;
            let url = database.url().to_owned();
            let mut pool = database.connect(set.connections()).await;
            stage.count_statements(&mut pool, options.statements);
            let (method, db) = (set.method(kind, Raw(pool.clone()), &url).await, Raw(pool));
            stage.contenders.push(Contender {
                kind,
                method,
                db,
                url,
            });
        }
        Ok(stage)
    }

    /// Creates each contender's tables.
    pub(crate) async fn create(&self) -> Result<()> {
        for contender in &self.contenders {
            contender.method.create().await?;
        }
        Ok(())
    }

    fn count_statements(&self, pool: &mut DatabaseConnection, echo: bool) {
        let statements = self.statements.clone();
        pool.set_metric_callback(move |info| {
            statements.fetch_add(1, Ordering::Relaxed);
            if echo {
                eprintln!("{:>10.2?} {:.2000}", info.elapsed, info.statement.sql);
            }
        });
    }

    /// How many statements have been sent, besides BEGIN and COMMIT.
    pub(crate) fn statements(&self) -> usize {
        self.statements.load(Ordering::Relaxed)
    }

    /// The contenders with tables of their own.
    fn owners(&self) -> impl Iterator<Item = &Contender> {
        self.contenders
            .iter()
            .filter(|each| each.kind != Kind::Floor)
    }

    /// Loads the tables that are still empty, and gathers `statistics` if asked.
    pub(crate) async fn fill(&self, script: &Script, statistics: bool) -> Result<()> {
        for Contender {
            kind, method, db, ..
        } in self.owners()
        {
            let own = script.baseline.as_ref().filter(|_| *kind == Kind::Baseline);
            if db.number::<i32>("SELECT COUNT(*) FROM node", &[]).await? == 0 {
                method.run(own.unwrap_or(&script.load.work)).await?;
            }
        }
        for owner in self.owners().filter(|_| statistics) {
            for table in owner.method.tables() {
                let verb = owner.db.pick("VACUUM ANALYZE", "ANALYZE TABLE", "ANALYZE");
                owner.db.script(&format!("{verb} {table}")).await?;
            }
        }
        Ok(())
    }

    /// The bytes that each contender's tables and indexes take.
    pub(crate) async fn sizes(&self) -> Result<Vec<(Kind, i64)>> {
        let mut sizes = Vec::new();
        for owner in self.owners() {
            let sql = owner.db.pick(
                "SELECT pg_total_relation_size(CAST($1 AS regclass))",
                "SELECT CAST(data_length + index_length AS SIGNED) FROM information_schema.tables
                 WHERE table_schema = DATABASE() AND table_name = $1",
                "SELECT SUM(pgsize) FROM dbstat JOIN sqlite_schema USING (name) WHERE tbl_name = $1",
            );
            let mut bytes = 0;
            for table in owner.method.tables() {
                bytes += owner.db.number(sql, &[*table]).await?;
            }
            sizes.push((owner.kind, bytes));
        }
        Ok(sizes)
    }

    /// The database's name and version.
    pub(crate) async fn version(&self) -> Result<String> {
        let db = &self.contenders[0].db;
        let sql = db.pick(
            "SELECT 'PostgreSQL ' || current_setting('server_version')",
            "SELECT VERSION()",
            "SELECT 'SQLite ' || sqlite_version()",
        );
        let row = db.0.query_one_raw(db.statement::<i32>(sql, &[])).await?;
        Ok(row.ok_or("no version")?.try_get_by_index(0)?)
    }
}
