//! What is done to the writers and their servers.

use std::time::Duration;

use anyhow::Result;
use futures_util::future::try_join_all;
use sea_orm::{ConnectionTrait, DatabaseConnection, DbBackend, Statement};
use tokio::time::sleep;

use crate::crew::Crew;
use crate::server::{Home, Server};
use crate::{galera, mariadb, mysql, postgres, tables};

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Scenario {
    /// 32 writers in 4 processes make 20,000 writes
    SqliteWriters,
    PostgresWriters,
    MariadbWriters,
    MysqlWriters,
    /// Writers are killed in mid-write 100 times, and a server 5 times
    SqliteKills,
    PostgresKills,
    MariadbKills,
    MysqlKills,
    /// 32 writers share 6 connections in transaction mode
    Pgbouncer,
    /// A streaming replica is read while the primary is written
    Replica,
    /// 12 writers on three nodes, one of which is killed
    Galera,
}

impl Scenario {
    /// Debian has no MySQL, so `scripts/servers` runs these.
    pub(crate) fn needs_mysql(self) -> bool {
        matches!(self, Self::MysqlWriters | Self::MysqlKills)
    }

    /// Runs `percent` of the scenario, and returns its figures.
    pub(crate) async fn run(self, percent: u32) -> Result<String> {
        let scale = |count: u32| count.saturating_mul(percent).div_ceil(100);
        let (crew, folder) = (Crew::default(), Home::new()?);
        let mut server = match self {
            Self::SqliteWriters | Self::SqliteKills => None,
            Self::MariadbWriters | Self::MariadbKills => Some(mariadb::single().await?),
            Self::MysqlWriters | Self::MysqlKills => Some(mysql::single().await?),
            Self::Galera => return galera::run(&crew, scale(3_000)).await,
            _ => Some(postgres::primary().await?),
        };
        let file = format!("sqlite://{}?mode=rwc", folder.path("stress.db"));
        let url = server.as_ref().map_or(file, |server| server.url.clone());
        tables::create(&url).await?;

        let mut notes = String::new();
        match (self, &mut server) {
            (
                Self::SqliteKills | Self::PostgresKills | Self::MariadbKills | Self::MysqlKills,
                server,
            ) => {
                kill_writers(&crew, &url, scale(100)).await?;
                notes = format!(" by {} kills of a writer", scale(100));
                if let Some(server) = server {
                    kill_server(&crew, server, scale(5)).await?;
                    notes += &format!(" and {} of the server", scale(5));
                }
            }
            (Self::Pgbouncer, Some(server)) => {
                let proxy = postgres::pgbouncer(server).await?;
                crew.write(&proxy.url, scale(3_200)).await?;
            }
            (Self::Replica, Some(server)) => {
                let snapshots = read_replica(&crew, server, scale(3_200)).await?;
                notes = format!(", {snapshots} sound snapshots of the replica");
            }
            _ => crew.write(&url, scale(20_000)).await?,
        }
        crew.audit(&tables::connect(&url).await?).await?;
        Ok(format!("{}{notes}", crew.ledger.borrow()))
    }
}

/// Kills writers, four abreast, each at a moment of its own. Only a kill that cuts a write off counts.
async fn kill_writers(crew: &Crew, url: &str, kills: u32) -> Result<()> {
    while crew.ledger.borrow().in_doubt() < kills {
        let at_once = 4.min(kills - crew.ledger.borrow().in_doubt());
        let processes = crew.start(&vec![url; at_once as usize], 1, u32::MAX)?;
        let victims = processes.into_iter().map(async |mut process| {
            process.wait_for(fastrand::u32(3..12)).await?;
            sleep(Duration::from_micros(fastrand::u64(..20_000))).await;
            process.kill().await
        });
        try_join_all(victims).await?;
    }
    crew.ledger.borrow().expect_only_refusals()
}

async fn kill_server(crew: &Crew, server: &mut Server, kills: u32) -> Result<()> {
    for _ in 0..kills {
        for mut process in crew.start(&[&server.url], 8, u32::MAX)? {
            process.wait_for(fastrand::u32(50..150)).await?;
            process.crash_with(server).await?;
        }
        server.restart().await?;
        crew.audit(&tables::connect(&server.url).await?).await?;
    }
    Ok(())
}

/// Returns how many snapshots of the replica were judged while the primary was being written.
async fn read_replica(crew: &Crew, primary: &Server, writes: u32) -> Result<u32> {
    let replica = postgres::replica(primary).await?;
    let (reader, mut snapshots) = (tables::connect(&replica.url).await?, 0);
    let read = async {
        loop {
            tables::inspect(&reader).await?;
            snapshots += 1;
        }
    };
    tokio::select! {
        written = crew.write(&primary.url, writes) => written?,
        fault = read => return fault,
    }

    let (source, copy) = (
        tables::connect(&primary.url).await?,
        tables::connect(&replica.url).await?,
    );
    let end = log_position(&source, "pg_current_wal_flush_lsn()").await?;
    while log_position(&copy, "pg_last_wal_replay_lsn()").await? < end {
        sleep(Duration::from_millis(50)).await;
    }
    crew.audit(&copy).await.map(|()| snapshots)
}

async fn log_position(db: &DatabaseConnection, function: &str) -> Result<Option<i64>> {
    let sql = format!("SELECT ({function} - '0/0')::bigint");
    let row = db
        .query_one_raw(Statement::from_string(DbBackend::Postgres, sql))
        .await?;
    Ok(row.map(|row| row.try_get_by_index(0)).transpose()?)
}
