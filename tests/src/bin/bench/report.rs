//! The results, as Markdown tables.

use std::time::Duration;

use crate::Result;
use crate::rows::Row;
use crate::sets::Set;
use crate::stage::{Kind, Stage};
use crate::timing::Timing;

/// Prints each line as it comes, and keeps them all for the chart.
#[derive(Default)]
pub(crate) struct Report {
    pub(crate) text: String,
}

impl Report {
    pub(crate) fn line(&mut self, line: &str) {
        println!("{line}");
        self.text.extend([line, "\n"]);
    }

    pub(crate) async fn heading(&mut self, stage: &Stage, set: Set) -> Result<()> {
        self.line(&format!("## {set:?} on {}\n", stage.version().await?));
        self.line(
            "Under a rival: its time over closure-tree's, so above 1 closure-tree is faster;\n\
             ± half the interquartile range of that ratio; and its statements in brackets.\n\n\
             | Work | Time | Rounds | Statements | Heap | CTE | Path | By hand | Other |\n\
             |---|--:|--:|--:|--:|--:|--:|--:|---|",
        );
        Ok(())
    }

    pub(crate) fn row(&mut self, set: Set, row: &Row, timings: &[Timing]) {
        let own = &timings[0];
        let against = |kind| {
            let rival = timings.iter().find(|timing| timing.kind == kind)?;
            Some(ratio(rival, own))
        };
        let rivals = [Kind::Cte, Kind::Path, Kind::Floor];
        let rivals = rivals.map(|kind| against(Some(kind)).unwrap_or_default());
        let (other, name) = match &row.versus {
            Some((name, _)) => (against(None), *name),
            None => (against(Some(Kind::Baseline)), set.baseline()),
        };
        self.line(&format!(
            "| {} | {:.2?} | {} | {} | {} | {} | {} |",
            row.name,
            Duration::from_secs_f64(quartiles(own.seconds.clone())[1]),
            own.seconds.len(),
            own.statements,
            megabytes(own.memory as f64),
            rivals.join(" | "),
            other.map_or_else(String::new, |ratio| format!("{ratio} {name}")),
        ));
    }

    pub(crate) fn sizes(&mut self, sizes: &[(Kind, i64)]) {
        let each = sizes
            .iter()
            .map(|(kind, bytes)| format!("{kind:?} {}", megabytes(*bytes as f64)));
        let each = each.collect::<Vec<_>>().join(", ");
        self.line(&format!("\nTables and indexes: {each}\n"));
    }
}

/// The median of the rounds' ratios, which a slow spell of the machine leaves alone.
fn ratio(rival: &Timing, own: &Timing) -> String {
    let rounds = rival.seconds.iter().zip(&own.seconds);
    let [low, median, high] = quartiles(rounds.map(|(rival, own)| rival / own).collect());
    let spread = match own.seconds.len() {
        1 => String::new(),
        _ => format!(" ±{:.0}%", 50.0 * (high - low) / median),
    };
    let decimals = if median < 0.1 { 4 } else { 2 };
    format!("{median:.decimals$}{spread} ({})", rival.statements)
}

fn quartiles(mut values: Vec<f64>) -> [f64; 3] {
    values.sort_by(f64::total_cmp);
    [0.25, 0.5, 0.75].map(|share| {
        let at = share * (values.len() - 1) as f64;
        let (below, above) = (values[at.floor() as usize], values[at.ceil() as usize]);
        below + (above - below) * at.fract()
    })
}

pub(crate) fn megabytes(bytes: f64) -> String {
    format!("{:.1} MB", bytes / 1e6)
}
