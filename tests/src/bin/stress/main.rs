//! Many writers, killed writers, killed servers, a proxy, a replica and a cluster.
//!
//! `stress [SCENARIO…]` starts its own servers in a temporary folder, on loopback, and prints a
//! line of figures for each scenario. It fails if a tree is damaged or a write is lost.

mod crew;
mod galera;
mod ledger;
mod mariadb;
mod mysql;
mod postgres;
mod scenarios;
mod server;
mod tables;
mod writer;

use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use clap::{Parser, ValueEnum};
use tokio::signal::unix::{SignalKind, signal};

use self::scenarios::Scenario;

#[derive(Parser)]
#[command(about = "Stresses closure-tree on servers that it starts and stops itself")]
struct Arguments {
    /// What to run [default: all but those on MySQL]
    scenarios: Vec<Scenario>,
    /// Runs this percentage of each scenario's writes and kills
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    percent: u32,
    /// Fails a scenario that takes longer than this many seconds
    #[arg(long, default_value_t = 900)]
    limit: u64,
    /// Makes this process one of the writers
    #[arg(long, hide = true)]
    job: Option<String>,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let arguments = Arguments::parse();
    if let Some(job) = &arguments.job {
        return writer::work(serde_json::from_str(job)?).await;
    }
    // Dropping the run stops its servers, which the default action of a signal would not.
    let mut terminate = signal(SignalKind::terminate())?;
    tokio::select! {
        outcome = run(&arguments) => outcome,
        _ = tokio::signal::ctrl_c() => bail!("interrupted"),
        _ = terminate.recv() => bail!("terminated"),
    }
}

async fn run(arguments: &Arguments) -> Result<()> {
    let mut scenarios = arguments.scenarios.clone();
    if scenarios.is_empty() {
        scenarios.extend(
            Scenario::value_variants()
                .iter()
                .filter(|each| !each.needs_mysql()),
        );
    }
    for scenario in scenarios {
        let name = scenario.to_possible_value().context("a hidden scenario")?;
        let (name, start) = (name.get_name(), Instant::now());
        let limit = Duration::from_secs(arguments.limit);
        let outcome = tokio::time::timeout(limit, scenario.run(arguments.percent)).await;
        let figures = outcome
            .context("out of time")
            .flatten()
            .context(name.to_owned())?;
        println!("{name}: {figures}; {} s", start.elapsed().as_secs());
    }
    Ok(())
}
