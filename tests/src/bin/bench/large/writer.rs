//! An application that knows nothing of the tree, and goes on writing during a migration.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use sea_orm::Database;

use crate::Result;
use crate::entities::node::Model;
use crate::methods::Raw;

/// The key of its first row. The others follow, and lie below that row.
pub(super) const FIRST_KEY: i32 = 2_000_000_000;
const PAUSE: Duration = Duration::from_millis(100);

/// It has a thread of its own, so that the migration's work in the client does not delay it.
pub(super) struct Writer {
    /// Each question brings the channel for its answer. The thread ends when this is dropped.
    questions: Sender<Sender<Duration>>,
    thread: JoinHandle<Result<()>>,
}

impl Writer {
    /// Returns once the first row is written, under `parent`.
    pub(super) fn start(url: &str, parent: i32) -> Result<Self> {
        let (url, (questions, asked)) = (url.to_owned(), mpsc::channel());
        let thread = thread::spawn(move || {
            let mut builder = tokio::runtime::Builder::new_current_thread();
            let runtime = builder.enable_all().build()?;
            runtime.block_on(write(&url, parent, &asked))
        });
        let writer = Self { questions, thread };
        writer.longest_wait()?;
        Ok(writer)
    }

    /// The time of the slowest write since the last call, with any that is under way.
    pub(super) fn longest_wait(&self) -> Result<Duration> {
        let (answer, answered) = mpsc::channel();
        self.questions.send(answer).ok();
        Ok(answered.recv().map_err(|_| "the other writer has failed")?)
    }

    pub(super) fn stop(self) -> Result<()> {
        drop(self.questions);
        let outcome = self.thread.join();
        outcome.map_err(|_| "the other writer has panicked")?
    }
}

async fn write(url: &str, parent: i32, asked: &Receiver<Sender<Duration>>) -> Result<()> {
    let db = Raw(Database::connect(url).await?);
    let mut longest = Duration::ZERO;
    for id in FIRST_KEY..i32::MAX {
        let row = Model {
            id,
            parent_id: Some(if id == FIRST_KEY { parent } else { FIRST_KEY }),
            name: format!("node {id}"),
        };
        let start = Instant::now();
        db.insert_row(&row).await?;
        if (id - FIRST_KEY) % 4 == 3 {
            db.set_parent(id - 1, id).await?;
        }
        longest = longest.max(start.elapsed());
        match asked.recv_timeout(PAUSE) {
            Ok(answer) => answer.send(std::mem::take(&mut longest))?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    Ok(())
}
