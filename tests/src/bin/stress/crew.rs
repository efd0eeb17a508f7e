//! Starting processes of writers, listening to them, and killing them.

use std::cell::RefCell;
use std::process::Stdio;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use futures_util::future::try_join_all;
use sea_orm::DatabaseConnection;
use tokio::io::{AsyncBufReadExt, BufReader, Lines};
use tokio::process::{Child, ChildStdout, Command};

use crate::ledger::{Event, Ledger};
use crate::server::Server;
use crate::tables;
use crate::writer::Job;

/// All the writers of one scenario.
#[derive(Default)]
pub(crate) struct Crew {
    pub(crate) ledger: RefCell<Ledger>,
    hired: std::cell::Cell<i32>,
}

impl Crew {
    /// Starts a process of `each` writers for each of `urls`. Each writer is to make `writes`.
    pub(crate) fn start(&self, urls: &[&str], each: i32, writes: u32) -> Result<Vec<Process<'_>>> {
        let first = self.hired.get();
        let peers = first + each * i32::try_from(urls.len())?;
        self.hired.set(peers);
        let start = |(at, url): (i32, &&str)| {
            let job = Job {
                url: (*url).to_owned(),
                writers: first + at * each..first + (at + 1) * each,
                peers,
                writes,
            };
            let mut child = Command::new(std::env::current_exe()?)
                .args(["--job", &serde_json::to_string(&job)?])
                .stdout(Stdio::piped())
                .kill_on_drop(true)
                .spawn()?;
            let lines = BufReader::new(child.stdout.take().context("no pipe")?).lines();
            Ok(Process {
                child,
                lines,
                ledger: &self.ledger,
                failure: None,
            })
        };
        (0..).zip(urls).map(start).collect()
    }

    /// Makes at least `writes` in all, with 32 writers in 4 processes.
    pub(crate) async fn write(&self, url: &str, writes: u32) -> Result<()> {
        let processes = self.start(&[url; 4], 8, writes.div_ceil(32))?;
        try_join_all(processes.into_iter().map(Process::finish)).await?;
        self.ledger.borrow().expect_only_refusals()
    }

    /// Fails unless the trees in `db` are sound, and hold what the writers were told.
    pub(crate) async fn audit(&self, db: &DatabaseConnection) -> Result<()> {
        let stored = tables::inspect(db).await?;
        self.ledger.borrow().audit(stored)
    }
}

pub(crate) struct Process<'a> {
    child: Child,
    lines: Lines<BufReader<ChildStdout>>,
    ledger: &'a RefCell<Ledger>,
    /// The error that last stopped one of its writers.
    failure: Option<String>,
}

impl Process<'_> {
    /// Records the next event, and says whether it was an acknowledgement. `None` at the end.
    async fn listen(&mut self) -> Result<Option<bool>> {
        let Some(line) = self.lines.next_line().await? else {
            return Ok(None);
        };
        let (writer, event) = serde_json::from_str(&line)?;
        let acknowledged = matches!(event, Event::Acknowledged);
        if let Event::Failed(error) = &event {
            self.failure = Some(error.clone());
        }
        self.ledger.borrow_mut().record(writer, event);
        Ok(Some(acknowledged))
    }

    /// Returns when this many more writes have been acknowledged.
    pub(crate) async fn wait_for(&mut self, mut writes: u32) -> Result<()> {
        while writes > 0 {
            writes -= u32::from(self.listen().await?.context("the writers stopped early")?);
        }
        Ok(())
    }

    /// Fails unless each of its writers makes all its writes.
    pub(crate) async fn finish(mut self) -> Result<()> {
        while self.listen().await?.is_some() {}
        ensure!(self.failure.is_none(), "{:?}", self.failure);
        ensure!(self.child.wait().await?.success(), "a writer failed");
        Ok(())
    }

    /// Kills `server`, and then this process, once it has had time to report the last answers.
    pub(crate) async fn crash_with(self, server: &mut Server) -> Result<()> {
        server.kill()?;
        tokio::time::sleep(Duration::from_millis(300)).await;
        self.kill().await
    }

    /// Sends SIGKILL, and records what the process had said by then.
    pub(crate) async fn kill(mut self) -> Result<()> {
        self.child.start_kill()?;
        while self.listen().await?.is_some() {}
        let status = self.child.wait().await?;
        ensure!(
            status.code().is_none_or(|code| code == 0),
            "a writer failed"
        );
        Ok(())
    }
}
