//! A report, as text and as JSON.

use anyhow::Result;
use closure_tree::{Faults, Report};
use sea_orm_migration::sea_orm::Value;
use serde_json::json;

use super::{Status, output};
use crate::keys::{some_of, spell};

/// The tree or the graph that a report is about.
pub(super) struct Subject<'a> {
    pub(super) table: &'a str,
    /// The flags that name the columns which were looked at.
    pub(super) flags: Vec<String>,
}

impl Subject<'_> {
    pub(super) fn print_verdict(&self, report: &Report, json: bool) -> Result<Status> {
        output::print(&match json {
            true => format!("{:#}\n", self.as_json(report)),
            false => self.as_text(report, |_| String::new()),
        })?;
        Ok(match report.is_clean() {
            true => Status::Done,
            false => Status::NeedsWork,
        })
    }

    /// Prints each kind of fault with its `remedy`.
    pub(super) fn print_plan(
        &self,
        report: &Report,
        remedy: fn(&str) -> &'static str,
    ) -> Result<Status> {
        let text = self.as_text(report, |kind| format!("; repair would {}", remedy(kind)));
        output::print(&(text + "dry run: nothing was changed\n"))?;
        Ok(Status::Done)
    }

    fn as_text(&self, report: &Report, remark: impl Fn(&str) -> String) -> String {
        let verdict = if report.is_clean() {
            "clean"
        } else {
            "damaged"
        };
        let extent = if report.partial {
            ", as far as row-level security shows them"
        } else {
            ""
        };
        let mut text = format!(
            "{}: {} nodes, {verdict}{extent}\n",
            self.table, report.nodes
        );
        for (kind, Faults { count, keys, .. }) in
            report.faults().filter(|(_, faults)| faults.count > 0)
        {
            text += &format!("  {}: {count}", kind.replace('_', " "));
            if !keys.is_empty() {
                text += &format!(", at {}", some_of(keys.iter().map(shown)));
            }
            text += &format!("{}\n", remark(kind));
        }
        text + &self.coverage()
    }

    fn as_json(&self, report: &Report) -> serde_json::Value {
        let faults = report.faults().map(|(kind, faults)| {
            let keys: Vec<_> = faults.keys.iter().map(output::json).collect();
            (
                kind.to_owned(),
                json!({ "count": faults.count, "keys": keys }),
            )
        });
        json!({
            "table": self.table,
            "options": self.flags,
            "nodes": report.nodes,
            "clean": report.is_clean(),
            "partial": report.partial,
            "faults": faults.collect::<serde_json::Map<_, _>>(),
        })
    }

    /// Says what was looked at, because a column that was neither named nor detected was not.
    pub(super) fn coverage(&self) -> String {
        format!("options: {}\n", self.flags.join(" "))
    }
}

/// A key on a terminal, which must not obey what the key holds.
pub(super) fn shown(key: &Value) -> String {
    spell(key).escape_debug().to_string()
}
