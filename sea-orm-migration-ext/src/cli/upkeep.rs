//! `verify` and `repair`.

use anyhow::{Result, ensure};
use closure_tree::Report;
use closure_tree::untyped::{Field, Layout};
use sea_orm_migration::sea_orm::DatabaseConnection;

use super::args::{ExistingTree, Repair, Verify};
use super::connect::Access;
use super::report::{Subject, shown};
use super::settings::Settings;
use super::tree::Tree;
use super::{Status, output};
use crate::keys::spell;
use crate::progress;
use crate::table::Table;

pub(super) async fn verify(settings: &Settings, args: &Verify) -> Result<Status> {
    let tree = open(settings, Access::Read, &args.tree).await?;
    subject(&tree.layout).print_verdict(&inspect(&tree).await?, args.json)
}

pub(super) async fn repair(settings: &Settings, args: &Repair) -> Result<Status> {
    if args.dry_run {
        let tree = open(settings, Access::Read, &args.tree).await?;
        return subject(&tree.layout).print_plan(&inspect(&tree).await?, remedy);
    }
    let Tree { db, layout, .. } = open(settings, Access::Write, &args.tree).await?;
    require_lock_table(&db, &layout).await?;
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
    output::print(&(text + &subject(&layout).coverage()))?;
    Ok(Status::Done)
}

async fn open(settings: &Settings, access: Access, args: &ExistingTree) -> Result<Tree> {
    let (options, shape) = (args.options.migration(), &args.options.shape);
    let tree = Tree::open(settings, access, options, shape, &args.detection).await?;
    require_links(&tree.db, &tree.layout).await?;
    tree.require_order()?;
    Ok(tree)
}

pub(super) async fn require_links(db: &DatabaseConnection, layout: &Layout) -> Result<()> {
    ensure!(
        Table::find_links(db, layout).await?.is_some(),
        "there is no closure table `{}`; run the migration, or name the table with --table",
        layout.closure_table
    );
    Ok(())
}

pub(super) async fn require_lock_table(db: &DatabaseConnection, layout: &Layout) -> Result<()> {
    let locks = layout.lock_table();
    ensure!(
        !layout.lock
            || Table::find(db, layout.schema.as_deref(), &locks)
                .await?
                .is_some(),
        "there is no lock table `{locks}`; run the migration, or stop all writers and pass --lock false"
    );
    Ok(())
}

async fn inspect(Tree { db, layout, .. }: &Tree) -> Result<Report> {
    Ok(progress::watch(db, layout, "checking", layout.verify(db)).await?)
}

pub(super) fn remedy(kind: &str) -> &'static str {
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

fn subject(layout: &Layout) -> Subject<'_> {
    let (table, flags) = (&layout.table, flags(layout));
    Subject { table, flags }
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
