//! A database of its own for each test.

use std::ops::Deref;
use std::sync::{Arc, Mutex};

use sea_orm::sqlx::{AssertSqlSafe, Executor};
use sea_orm::{
    ConnectOptions, ConnectionTrait, Database, DatabaseConnection, DbBackend, DbErr, Statement,
};
use tempfile::TempDir;
use url::Url;

/// With this variable in the environment, writes split their work as if the forests were large.
pub const LOW_THRESHOLDS: &str = "CLOSURE_TREE_LOW_THRESHOLDS";

/// A variable in the environment, with SQL that every connection to MySQL runs first.
const MYSQL_SESSION: &str = "CLOSURE_TREE_MYSQL_SESSION";

/// An empty database that is removed on drop: a schema on the PostgreSQL server or a database on
/// the MySQL server that `DATABASE_URL` names, and otherwise a temporary SQLite file.
pub struct TestDb {
    pool: DatabaseConnection,
    url: String,
    home: Home,
}

enum Home {
    Folder { _guard: TempDir },
    Server { url: String, name: String },
}

impl TestDb {
    /// Creates the database and connects a pool to it. Panics when the server is down.
    pub async fn new() -> Self {
        Self::on(std::env::var("DATABASE_URL").ok()).await
    }

    /// As [`Self::new`], with `server` in place of `DATABASE_URL`.
    pub async fn on(server: Option<String>) -> Self {
        if std::env::var_os(LOW_THRESHOLDS).is_some() {
            closure_tree::__private::lower_thresholds();
        }
        let (url, home) = match server.filter(|url| !url.starts_with("sqlite:")) {
            Some(server) => {
                let name = format!("closure_tree_{:016x}", fastrand::u64(..));
                let url = create(&server, &name).await.expect("a running server");
                (url, Home::Server { url: server, name })
            }
            None => {
                let folder = TempDir::new().expect("a temporary folder");
                let url = format!("sqlite://{}/test.db?mode=rwc", folder.path().display());
                (url, Home::Folder { _guard: folder })
            }
        };
        let pool = connect(&url, 10).await;
        Self { pool, url, home }
    }

    /// The pool. `TestDb` also dereferences to it.
    pub fn pool(&self) -> &DatabaseConnection {
        &self.pool
    }

    /// A URL that reaches this database, for another process.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Another pool on the same database.
    pub async fn connect(&self, connections: u32) -> DatabaseConnection {
        connect(&self.url, connections).await
    }

    /// A pool of one connection, and the statements sent through it besides BEGIN and COMMIT.
    pub async fn logged(&self) -> (DatabaseConnection, StatementLog) {
        let mut pool = self.connect(1).await;
        let log = StatementLog::default();
        let sink = log.0.clone();
        pool.set_metric_callback(move |info| sink.lock().unwrap().push(info.statement.clone()));
        (pool, log)
    }
}

impl Deref for TestDb {
    type Target = DatabaseConnection;

    fn deref(&self) -> &DatabaseConnection {
        &self.pool
    }
}

impl Drop for TestDb {
    fn drop(&mut self) {
        let Home::Server { url, name } = &self.home else {
            return;
        };
        // The test's runtime is busy running this destructor, so the clean-up gets its own.
        std::thread::scope(|threads| {
            threads.spawn(|| {
                let mut builder = tokio::runtime::Builder::new_current_thread();
                let runtime = builder.enable_all().build().expect("a runtime");
                if let Err(error) = runtime.block_on(remove(url, name)) {
                    eprintln!("could not remove {name}: {error}");
                }
            });
        });
    }
}

/// Whether `db` is MariaDB, which has the same driver as MySQL.
pub async fn is_mariadb(db: &impl ConnectionTrait) -> bool {
    let probe = Statement::from_string(db.get_database_backend(), "SELECT 1 /*M! WHERE 0 */");
    db.query_one_raw(probe).await.expect("an answer").is_none()
}

/// The statements that a pool from [`TestDb::logged`] has run.
#[derive(Clone, Default)]
pub struct StatementLog(Arc<Mutex<Vec<Statement>>>);

impl StatementLog {
    /// The statements since the last call.
    pub fn take(&self) -> Vec<Statement> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

pub(crate) async fn connect(url: &str, connections: u32) -> DatabaseConnection {
    let mut options = ConnectOptions::new(url);
    options
        .max_connections(connections)
        .sqlx_logging(false)
        .map_sqlx_sqlite_opts(|sqlite| {
            sqlite
                .pragma("journal_mode", "WAL")
                .pragma("synchronous", "NORMAL")
        });
    if let Ok(sql) = std::env::var(MYSQL_SESSION) {
        options.map_sqlx_mysql_pool_opts(move |pool| {
            let sql = sql.clone();
            pool.after_connect(move |connection, _| {
                let sql = AssertSqlSafe(sql.clone());
                Box::pin(async move { connection.execute(sql).await.map(drop) })
            })
        });
    }
    Database::connect(options).await.expect("a connection")
}

/// Creates the schema or database `name`, and returns its URL.
async fn create(server: &str, name: &str) -> Result<String, DbErr> {
    let admin = connect(server, 1).await;
    let mut url = Url::parse(server).expect("a valid DATABASE_URL");
    let sql = if admin.get_database_backend() == DbBackend::Postgres {
        url.query_pairs_mut()
            .append_pair("options", &format!("--search_path={name}"))
            .append_pair("application_name", name);
        format!("CREATE SCHEMA {name}")
    } else {
        url.set_path(name);
        format!("CREATE DATABASE {name} CHARACTER SET utf8mb4")
    };
    admin.execute_unprepared(&sql).await?;
    admin.close().await?;
    Ok(url.into())
}

/// Ends the test's own connections, which may still hold locks, and drops its tables.
async fn remove(server: &str, name: &str) -> Result<(), DbErr> {
    let admin = connect(server, 1).await;
    if admin.get_database_backend() == DbBackend::Postgres {
        let sql = format!(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity
             WHERE application_name = '{name}'; DROP SCHEMA {name} CASCADE"
        );
        admin.execute_unprepared(&sql).await?;
    } else {
        let sql = format!(
            "SELECT CONCAT('KILL ', id) FROM information_schema.processlist WHERE db = '{name}'"
        );
        let own = Statement::from_string(DbBackend::MySql, sql);
        for row in admin.query_all_raw(own).await? {
            let kill: String = row.try_get_by_index(0)?;
            // The connection may have closed in the meantime.
            admin.execute_unprepared(&kill).await.ok();
        }
        let sql = format!("DROP DATABASE {name}");
        admin.execute_unprepared(&sql).await?;
    }
    admin.close().await
}
