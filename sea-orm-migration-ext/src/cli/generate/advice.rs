//! What the user does once the migration is written.

use heck::ToSnakeCase;

use super::{graph_source, source};
use crate::cli::args::TreeOptions;

const REMOVE_OR_RENAME: &str = "\
Remove the entity's `impl ActiveModelBehavior`. To keep its body, rename it to
`impl closure_tree::Hooks` instead, and add the option `custom_hooks`.
";

const RENAME: &str = "\
Rename the entity's `impl ActiveModelBehavior` to `impl closure_tree::Hooks`, and keep its body.
";

const WITHOUT_TRIGGERS: &str = "\
These leave the tree behind: Entity::insert, Entity::update, insert_many, update_many, delete_by_id,
delete_many, cascades and raw SQL. Use --triggers, or call `sync` after each of them.
";

const LOCO_WITHOUT_TRIGGERS: &str = "\
So do `cargo loco db seed` and `db truncate`: end `seed` and `truncate` in src/app.rs with the
entity's `rebuild`.
";

/// The steps in an application that runs `sea-orm-cli` itself.
pub(super) fn for_sea_orm_cli(tree: &TreeOptions) -> String {
    let derive = derive(tree, tree.custom_hooks);
    let hooks = if tree.custom_hooks {
        RENAME
    } else {
        REMOVE_OR_RENAME
    };
    let mut text =
        format!("\nPut this on the entity's Model, below its other derives:\n\n{derive}\n{hooks}");
    if !tree.triggers {
        text += &format!("\n{WITHOUT_TRIGGERS}");
    }
    text + "\nThen run `sea-orm-cli migrate up`.\n"
}

/// The steps in a Loco application. Its commands compile the entity, so they come before the
/// derive, which may name columns that the migration adds. Loco gives every model a hook.
pub(super) fn for_loco(tree: &TreeOptions) -> String {
    let derive = derive(tree, true);
    let module = tree.shape.nodes.to_snake_case();
    let mut text = format!(
        "
Run these first:

    cargo loco db migrate
    cargo loco db entities

Then add closure-tree to the application's dependencies, and put this on the Model in
src/models/_entities/{module}.rs, below its other derives:

{derive}
In src/models/{module}.rs, rename `impl ActiveModelBehavior` to `impl closure_tree::Hooks`,
and keep its body.
"
    );
    if !tree.triggers {
        text += &format!("\n{WITHOUT_TRIGGERS}{LOCO_WITHOUT_TRIGGERS}");
    }
    text
}

fn derive(tree: &TreeOptions, custom_hooks: bool) -> String {
    let lines = match &tree.shape.node_table {
        Some(nodes) => graph_source::derive(tree, nodes, custom_hooks),
        None => source::derive(tree, custom_hooks),
    };
    lines.iter().map(|line| format!("    {line}\n")).collect()
}
