//! The command `sea-orm-hierarchy`. Not part of the library's API.

mod args;
mod connect;
mod generate;
mod graph;
mod output;
mod report;
mod settings;
mod show;
mod tree;
mod upkeep;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use self::args::{Cli, Command, ExistingTree};
use self::settings::Settings;

/// How a command ended, as its exit code.
#[derive(Clone, Copy)]
enum Status {
    Done = 0,
    /// The command ran, and found something for the user to do.
    NeedsWork = 1,
    Failed = 2,
}

/// Runs the command that the process's arguments name.
pub async fn main() -> ExitCode {
    let status = match Cli::try_parse() {
        Ok(cli) => run(cli).await.unwrap_or_else(|error| {
            output::note(&format!("error: {}", output::one_line(&error)));
            Status::Failed
        }),
        // Clap quotes a stray argument, which may be a URL.
        Err(usage) if usage.use_stderr() => {
            output::note(usage.to_string().trim_end());
            Status::Failed
        }
        Err(help) => help.print().map_or(Status::Failed, |()| Status::Done),
    };
    ExitCode::from(status as u8)
}

async fn run(cli: Cli) -> Result<Status> {
    let settings = Settings::new(cli.places);
    let graph_in =
        |tree: &ExistingTree| graph::of_options(&tree.options, &tree.options.migration());
    match cli.command {
        Command::Generate(args) => generate::run(&settings, &args),
        Command::Verify(args) => match graph_in(&args.tree)? {
            Some(graph) => graph::upkeep::verify(&settings, graph, args.json).await,
            None => upkeep::verify(&settings, &args).await,
        },
        Command::Repair(args) => match graph_in(&args.tree)? {
            Some(graph) => graph::upkeep::repair(&settings, graph, args.dry_run).await,
            None => upkeep::repair(&settings, &args).await,
        },
        Command::Show(args) => match graph::of_shape(&args.shape, &args.shape.migration())? {
            Some(graph) => graph::show::run(&settings, graph, &args).await,
            None => show::run(&settings, &args).await,
        },
    }
}
