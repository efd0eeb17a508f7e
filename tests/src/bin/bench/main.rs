//! Times closure-tree against other ways to keep a tree, and prints the tables of `docs/speed.md`.

mod chart;
mod data;
mod entities;
mod large;
mod methods;
mod report;
mod rows;
mod sets;
mod stage;
mod timing;
mod work;

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::{Parser, ValueEnum};

use crate::data::Data;
use crate::report::Report;
use crate::rows::Row;
use crate::sets::Set;
use crate::stage::Stage;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Times closure-tree against a recursive CTE, a materialised path and hand-written SQL.
#[derive(Parser)]
struct Options {
    /// A database to run on: `sqlite:` or a server's URL. Repeat it for several
    #[arg(long = "database", value_name = "URL", default_value = "sqlite:")]
    databases: Vec<String>,
    /// A forest as `id`, `parent_id` and `name` between tabs, under a header, in place of the seeded one
    #[arg(long, value_name = "TSV")]
    file: Option<PathBuf>,
    /// Further parents for the graph, as `id` and `parent_id` in the same form, in place of seeded ones
    #[arg(long, value_name = "TSV", requires = "file")]
    more_parents: Option<PathBuf>,
    /// The data sets to run [default: all]
    #[arg(long, value_delimiter = ',')]
    sets: Vec<Set>,
    /// Run only the rows whose name contains one of these
    #[arg(long, value_name = "TEXT", value_delimiter = ',')]
    rows: Vec<String>,
    /// How long to repeat each row. A slow row gets eight times as long to reach five rounds
    #[arg(long, default_value = "0.5", value_parser = seconds)]
    seconds: Duration,
    /// Leave the database without statistics, as it is just after an import
    #[arg(long)]
    no_statistics: bool,
    /// Print each row's statements and their times to standard error
    #[arg(long)]
    statements: bool,
    /// Draw the headline rows as SVG
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Run nothing, and draw the chart from the saved output of earlier runs
    #[arg(long, value_name = "FILE", requires = "chart")]
    report: Option<PathBuf>,
    /// In place of the sets, adopt a table of so many copies of the forest on PostgreSQL
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i32).range(1..))]
    #[arg(conflicts_with_all = ["sets", "chart", "no_statistics"])]
    copies: Option<i32>,
}

impl Options {
    fn wants(&self, row: &Row) -> bool {
        self.rows.is_empty() || self.rows.iter().any(|text| row.name.contains(text))
    }
}

fn seconds(text: &str) -> Result<Duration> {
    Ok(Duration::try_from_secs_f64(text.parse()?)?)
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let options = Options::parse();
    // An interrupted run is dropped, which removes its temporary databases.
    let outcome = tokio::select! {
        outcome = run(&options) => outcome,
        _ = tokio::signal::ctrl_c() => Err("interrupted".into()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

async fn run(options: &Options) -> Result<()> {
    let report = match &options.report {
        Some(path) => std::fs::read_to_string(path).map_err(|error| about(path, error))?,
        None => measure(options).await?.text,
    };
    if let Some(path) = &options.chart {
        std::fs::write(path, chart::draw(&report)?).map_err(|error| about(path, error))?;
    }
    Ok(())
}

fn about(path: &Path, error: impl Display) -> String {
    format!("{}: {error}", path.display())
}

async fn measure(options: &Options) -> Result<Report> {
    if cfg!(debug_assertions) {
        eprintln!("warning: these times mean little without --release");
    }
    let mut forest = match &options.file {
        Some(path) => Data::read(path).map_err(|error| about(path, error))?,
        None => Data::seeded(),
    };
    match &options.more_parents {
        Some(path) => forest
            .read_more_parents(path)
            .map_err(|error| about(path, error))?,
        None => forest.draw_more_parents(),
    }
    let mut report = Report::default();
    if let Some(copies) = options.copies {
        for url in &options.databases {
            large::run(options, url, &forest, copies, &mut report).await?;
        }
        return Ok(report);
    }
    for &set in Set::value_variants() {
        let named = options.sets.contains(&set);
        for url in &options.databases {
            if (named || options.sets.is_empty()) && set.runs_on(url, named) {
                run_set(options, url, set, &forest, &mut report).await?;
            }
        }
    }
    Ok(report)
}

async fn run_set(
    options: &Options,
    url: &str,
    set: Set,
    forest: &Data,
    report: &mut Report,
) -> Result<()> {
    let script = rows::script(set, forest)?;
    let times_load = set.times_load() && options.wants(&script.load);
    if !times_load && !script.rows.iter().any(|row| options.wants(row)) {
        return Ok(());
    }

    let stage = Stage::new(options, url, set).await?;
    stage.create().await?;
    report.heading(&stage, set).await?;
    if times_load {
        let timings = timing::measure(&stage, &script.load, options.seconds).await?;
        report.row(set, &script.load, &timings);
    }
    stage.fill(&script, !options.no_statistics).await?;
    run_rows(options, &stage, set, &script.rows, report).await
}

async fn run_rows(
    options: &Options,
    stage: &Stage,
    set: Set,
    rows: &[Row],
    report: &mut Report,
) -> Result<()> {
    let sizes = stage.sizes().await?;
    for row in rows.iter().filter(|row| options.wants(row)) {
        let timings = timing::measure(stage, row, options.seconds).await?;
        report.row(set, row, &timings);
    }
    report.sizes(&sizes);
    Ok(())
}
