//! `verify` and `repair`.

use anyhow::{Result, ensure};
use closure_tree::untyped::{Field, Layout};
use closure_tree::{Faults, Report};
use sea_orm_migration::sea_orm::Value;
use serde_json::json;

use super::args::{ExistingTree, Repair, Verify};
use super::connect::Access;
use super::settings::Settings;
use super::tree::Tree;
use super::{Status, output};
use crate::keys::{some_of, spell};
use crate::progress;
use crate::table::Table;

pub(super) async fn verify(settings: &Settings, args: &Verify) -> Result<Status> {
    let tree = open(settings, Access::Read, &args.tree).await?;
    let report = inspect(&tree).await?;
    output::print(&if args.json {
        format!("{:#}\n", as_json(&tree.layout, &report))
    } else {
        as_text(&tree.layout, &report, |_| String::new())
    })?;
    Ok(if report.is_clean() {
        Status::Done
    } else {
        Status::NeedsWork
    })
}

pub(super) async fn repair(settings: &Settings, args: &Repair) -> Result<Status> {
    if args.dry_run {
        let tree = open(settings, Access::Read, &args.tree).await?;
        let plan = |kind: &str| format!("; repair would {}", remedy(kind));
        let text = as_text(&tree.layout, &inspect(&tree).await?, plan);
        output::print(&(text + "dry run: nothing was changed\n"))?;
        return Ok(Status::Done);
    }
    let Tree { db, layout, .. } = open(settings, Access::Write, &args.tree).await?;
    let locks = layout.lock_table();
    ensure!(
        !layout.lock
            || Table::find(&db, layout.schema.as_deref(), &locks)
                .await?
                .is_some(),
        "there is no lock table `{locks}`; run the migration, or stop all writers and pass --lock false"
    );
    let mut repairs = progress::watch(&db, &layout, "repairing", layout.repair(&db)).await?;
    db.close().await?;

    let was_sound = repairs.is_empty();
    let new_roots = [
        (
            "their parent was missing",
            std::mem::take(&mut repairs.orphans),
        ),
        ("each lay on a cycle", std::mem::take(&mut repairs.cycles)),
        (
            "their parent was in another scope",
            std::mem::take(&mut repairs.foreign),
        ),
    ];
    let mut text = if repairs.is_empty() && !was_sound {
        format!("{}: only parents corrected\n", layout.table)
    } else {
        format!("{}: {repairs}\n", layout.table)
    };
    // These are changes to the user's own data, so the list is not cut short.
    for (reason, keys) in new_roots.iter().filter(|(_, keys)| !keys.is_empty()) {
        let keys: Vec<String> = keys.iter().map(shown).collect();
        text += &format!("  made roots, as {reason}: {}\n", keys.join(", "));
    }
    output::print(&(text + &coverage(&layout)))?;
    Ok(Status::Done)
}

async fn open(settings: &Settings, access: Access, args: &ExistingTree) -> Result<Tree> {
    let (options, shape) = (args.options.migration(), &args.options.shape);
    let tree = Tree::open(settings, access, options, shape, &args.detection).await?;
    ensure!(
        tree.options.find_closure_table(&tree.db).await?.is_some(),
        "there is no closure table `{}`; run the migration, or name the table with --table",
        tree.layout.closure_table
    );
    tree.require_order()?;
    Ok(tree)
}

async fn inspect(Tree { db, layout, .. }: &Tree) -> Result<Report> {
    Ok(progress::watch(db, layout, "checking", layout.verify(db)).await?)
}

fn remedy(kind: &str) -> &'static str {
    match kind {
        "missing_links" => "add them",
        "extra_links" => "remove them",
        "missing_parents" | "foreign_parents" => "make these nodes roots",
        "cycles" => "make a root of the smallest key on each cycle",
        "wrong_triggers" => "leave them; the migration's `up` installs them",
        "too_deep" => "refuse, unless they are moved or --max-depth is raised",
        _ => "correct them",
    }
}

/// A key on a terminal, which must not obey what the key holds.
fn shown(key: &Value) -> String {
    spell(key).escape_debug().to_string()
}

fn as_text(layout: &Layout, report: &Report, remark: impl Fn(&str) -> String) -> String {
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
        layout.table, report.nodes
    );
    for (kind, Faults { count, keys, .. }) in report.faults().filter(|(_, faults)| faults.count > 0)
    {
        text += &format!("  {}: {count}", kind.replace('_', " "));
        if !keys.is_empty() {
            text += &format!(", at {}", some_of(keys.iter().map(shown)));
        }
        text += &format!("{}\n", remark(kind));
    }
    text + &coverage(layout)
}

fn as_json(layout: &Layout, report: &Report) -> serde_json::Value {
    let faults = report.faults().map(|(kind, faults)| {
        let keys: Vec<_> = faults.keys.iter().map(output::json).collect();
        (
            kind.to_owned(),
            json!({ "count": faults.count, "keys": keys }),
        )
    });
    json!({
        "table": layout.table,
        "options": flags(layout),
        "nodes": report.nodes,
        "clean": report.is_clean(),
        "partial": report.partial,
        "faults": faults.collect::<serde_json::Map<_, _>>(),
    })
}

/// Says what was looked at, because a column that was neither named nor detected was not.
fn coverage(layout: &Layout) -> String {
    format!("options: {}\n", flags(layout).join(" "))
}

fn flags(layout: &Layout) -> Vec<String> {
    let name = |field: &Field| field.name().to_string();
    let scope: Vec<String> = layout.scope.iter().map(name).collect();
    let columns = [
        ("parent", Some(layout.parent.to_string())),
        ("root-parent", layout.root_value().map(spell)),
        ("scope", (!scope.is_empty()).then(|| scope.join(","))),
        ("depth", layout.depth.as_ref().map(name)),
        ("children-count", layout.children_count.as_ref().map(name)),
        ("sort-key", layout.sort_key.as_ref().map(name)),
        ("position", layout.position.as_ref().map(name)),
    ];
    let given = columns
        .into_iter()
        .filter_map(|(flag, column)| Some(format!("--{flag}={}", column?)));
    given
        .chain((!layout.order_roots).then(|| "--dont-order-roots".to_owned()))
        .collect()
}
