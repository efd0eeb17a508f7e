//! Running a row: the contenders take turns, round after round, and must agree.

use std::time::{Duration, Instant};

use peak_alloc::PeakAlloc;

use crate::Result;
use crate::methods::Method;
use crate::rows::Row;
use crate::stage::{Kind, Stage};
use crate::work::{Answer, Work};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const FEWEST_ROUNDS: usize = 5;
/// How many budgets a row may take to reach those rounds.
const SLOW_ROW: u32 = 8;
/// PostgreSQL may change a prepared statement's plan after its fifth run.
const WARM_UP_ROUNDS: usize = 6;

/// What one contender took for a row.
pub(crate) struct Timing {
    /// `None` is the library, on the work that the row compares with.
    pub(crate) kind: Option<Kind>,
    /// Seconds, round by round.
    pub(crate) seconds: Vec<f64>,
    pub(crate) statements: usize,
    /// The most that the Rust heap grew by, in bytes.
    pub(crate) memory: usize,
}

struct Runner<'a> {
    method: &'a dyn Method,
    work: &'a Work,
    timing: Timing,
}

impl<'a> Runner<'a> {
    fn new(kind: Option<Kind>, method: &'a dyn Method, work: &'a Work) -> Self {
        let timing = Timing {
            kind,
            seconds: Vec::new(),
            statements: 0,
            memory: 0,
        };
        Self {
            method,
            work,
            timing,
        }
    }

    /// Does the work once, between what prepares and what undoes it. Returns its answer, and if
    /// `checked` those to the row's checks. Returns none if the method cannot do the work.
    async fn turn(&mut self, stage: &Stage, row: &Row, checked: bool) -> Result<Vec<Answer>> {
        if let Some(prepare) = &row.prepare
            && self.method.write(prepare).await? == Answer::Unable
        {
            return Ok(Vec::new());
        }
        let (statements, start) = (stage.statements(), Instant::now());
        let (answer, memory) = with_heap(self.method.run(self.work)).await;
        let (answer, seconds) = (answer?, start.elapsed().as_secs_f64());
        if answer == Answer::Unable {
            return Ok(Vec::new());
        }
        self.timing.seconds.push(seconds);
        self.timing.statements = stage.statements() - statements;
        self.timing.memory = memory;

        let mut answers = vec![answer];
        for check in row.checks.iter().filter(|_| checked) {
            answers.push(self.method.read(check).await?);
        }
        if let Some(undo) = &row.undo {
            self.method.write(undo).await?;
        }
        Ok(answers)
    }
}

/// What `work` gives, and the most that the heap grew by meanwhile.
pub(crate) async fn with_heap<T>(work: impl Future<Output = T>) -> (T, usize) {
    HEAP.reset_peak_usage();
    let before = HEAP.current_usage();
    let outcome = work.await;
    (outcome, HEAP.peak_usage().saturating_sub(before))
}

/// Repeats `row` for about `budget`. The library's timing comes first.
pub(crate) async fn measure(stage: &Stage, row: &Row, budget: Duration) -> Result<Vec<Timing>> {
    let entrants = stage.contenders.iter();
    let entrants = entrants.filter(|each| each.kind == Kind::Library || !row.alone);
    let mut runners: Vec<_> = entrants
        .map(|each| Runner::new(Some(each.kind), &*each.method, &row.work))
        .collect();
    let library = runners[0].method;
    runners.extend(
        row.versus
            .iter()
            .map(|(_, work)| Runner::new(None, library, work)),
    );

    if row.rehearsed {
        Runner::new(None, library, &row.work)
            .turn(stage, row, false)
            .await?;
    }
    let start = Instant::now();
    first_round(&mut runners, stage, row).await?;
    runners.retain(|runner| !runner.timing.seconds.is_empty());
    let mut rounds = 1;
    while start.elapsed() < budget
        || (rounds < FEWEST_ROUNDS && start.elapsed() < budget * SLOW_ROW)
    {
        // Nobody always goes first, or always finds the caches as the same rival left them.
        let mut order: Vec<_> = runners.iter_mut().collect();
        fastrand::Rng::with_seed(rounds as u64).shuffle(&mut order);
        for runner in order {
            runner.turn(stage, row, false).await?;
        }
        rounds += 1;
    }

    let mut timings: Vec<Timing> = runners.into_iter().map(|runner| runner.timing).collect();
    for timing in &mut timings {
        timing.seconds.drain(..WARM_UP_ROUNDS.min(rounds / 4));
    }
    Ok(timings)
}

/// Fails unless every answer equals the library's.
async fn first_round(runners: &mut [Runner<'_>], stage: &Stage, row: &Row) -> Result<()> {
    let mut expected: Option<Vec<Answer>> = None;
    for runner in runners {
        let who = runner.timing.kind;
        let answers = runner.turn(stage, row, true).await;
        let answers = answers.map_err(|error| format!("{}: {who:?}: {error}", row.name))?;
        let answers: Vec<Answer> = answers.into_iter().map(Answer::normalised).collect();
        let Some(expected) = &expected else {
            expected = Some(answers);
            continue;
        };
        // Other work may have another answer, but must leave the same tree.
        let mut pairs = answers
            .iter()
            .zip(expected)
            .skip(usize::from(who.is_none()));
        if row.alike
            && pairs.any(|(answer, expected)| *answer != Answer::Unable && answer != expected)
        {
            return Err(format!("{}: {who:?} disagrees with the library", row.name).into());
        }
    }
    Ok(())
}
