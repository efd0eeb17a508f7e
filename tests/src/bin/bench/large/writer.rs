//! An application that knows nothing of the tree, and goes on inserting rows during a migration.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use sea_orm::Database;

use crate::Result;
use crate::entities::node::Model;
use crate::methods::Raw;

/// The key of its first row. The others follow, and are that row's children.
pub(super) const FIRST_KEY: i32 = 2_000_000_000;
const PAUSE: Duration = Duration::from_millis(100);

/// It has a thread of its own, so that the migration's work in the client does not delay it.
pub(super) struct Writer {
    /// Each question brings the channel for its answer. The thread ends when this is dropped.
    questions: Sender<Sender<Duration>>,
    thread: JoinHandle<Result<Vec<i32>>>,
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

    /// The time of the slowest insert since the last call, with any that is under way.
    pub(super) fn longest_wait(&self) -> Result<Duration> {
        let (answer, answered) = mpsc::channel();
        self.questions.send(answer).ok();
        Ok(answered.recv().map_err(|_| "the other writer has failed")?)
    }

    /// The keys that it has inserted.
    pub(super) fn stop(self) -> Result<Vec<i32>> {
        drop(self.questions);
        let keys = self.thread.join();
        keys.map_err(|_| "the other writer has panicked")?
    }
}

async fn write(url: &str, parent: i32, asked: &Receiver<Sender<Duration>>) -> Result<Vec<i32>> {
    let db = Raw(Database::connect(url).await?);
    let (mut keys, mut longest) = (Vec::new(), Duration::ZERO);
    for id in FIRST_KEY..i32::MAX {
        let row = Model {
            id,
            parent_id: Some(if id == FIRST_KEY { parent } else { FIRST_KEY }),
            name: format!("node {id}"),
        };
        let start = Instant::now();
        db.insert_row(&row).await?;
        longest = longest.max(start.elapsed());
        keys.push(id);
        match asked.recv_timeout(PAUSE) {
            Ok(answer) => answer.send(std::mem::take(&mut longest))?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    Ok(keys)
}
