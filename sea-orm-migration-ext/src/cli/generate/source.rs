//! The Rust that `generate` writes and prints. Names become string literals through `{:?}`.

use heck::ToSnakeCase;

use crate::HierarchyMigration;
use crate::cli::args::TreeOptions;
use crate::keys::literal;

/// The part of the migration's name that follows its timestamp.
pub(super) fn title(tree: &HierarchyMigration) -> String {
    let table = tree.bare_layout().closure_table;
    let schema = tree.schema.as_deref().unwrap_or_default();
    // A module in a file of its own must have an ASCII name.
    let words = format!("create {schema} {table}");
    words.replace(|c: char| !c.is_ascii(), " ").to_snake_case()
}

pub(super) fn constructor(tree: &HierarchyMigration) -> String {
    format!("HierarchyMigration::new({:?})", tree.nodes)
}

/// The migration's file, which reaches this crate as `package`.
pub(super) fn migration(tree: &HierarchyMigration, package: &str) -> String {
    /// Where rustfmt breaks a chain of calls.
    const CHAIN_WIDTH: usize = 60;
    let calls: Vec<String> = [constructor(tree)].into_iter().chain(calls(tree)).collect();
    let fits = calls.len() <= 2 || calls.concat().len() <= CHAIN_WIDTH;
    let chain = calls.join(if fits { "" } else { "\n        " });
    let library = package.replace('-', "_");
    format!(
        "\
use sea_orm_migration::prelude::*;
use {library}::HierarchyMigration;

#[derive(DeriveMigrationName)]
pub struct Migration;

fn tree() -> HierarchyMigration {{
    {chain}
}}

#[async_trait::async_trait]
impl MigrationTrait for Migration {{
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {{
        tree().up(manager).await
    }}

    async fn down(&self, manager: &SchemaManager) -> Result<(), DbErr> {{
        tree().down(manager).await
    }}
}}
"
    )
}

/// The builder's calls for all that differs from the defaults.
fn calls(tree: &HierarchyMigration) -> impl Iterator<Item = String> {
    let named = |name: &Option<String>| name.as_ref().map(|name| format!("{name:?}"));
    let plain = HierarchyMigration::new(&tree.nodes);
    [
        ("schema", named(&tree.schema)),
        ("key", named(&tree.key)),
        (
            "parent",
            (tree.parent != plain.parent).then(|| format!("{:?}", tree.parent)),
        ),
        ("root_parent", tree.root_parent.as_ref().map(literal)),
        ("table", named(&tree.closure_table)),
        ("position", named(&tree.position)),
        ("dont_order_roots", (!tree.order_roots).then(String::new)),
        (
            "scope",
            (!tree.scope.is_empty()).then(|| format!("{:?}", tree.scope)),
        ),
        ("depth", named(&tree.depth)),
        ("children_count", named(&tree.children_count)),
        ("sort_key", named(&tree.sort_key)),
        ("max_depth", tree.max_depth.map(|depth| depth.to_string())),
        ("lock", (!tree.lock).then(|| false.to_string())),
        ("triggers", tree.triggers.then(String::new)),
        (
            "concurrent_inserts",
            tree.concurrent_inserts.then(String::new),
        ),
        ("parents_from_ancestry", named(&tree.ancestry)),
        ("positions_from", named(&tree.positions_from)),
    ]
    .into_iter()
    .filter_map(|(method, argument)| Some(format!(".{method}({})", argument?)))
}

/// The attributes for the entity, whose fields are the columns in snake case, as `sea-orm-cli
/// generate entity` names them.
pub(super) fn derive(tree: &TreeOptions, custom_hooks: bool) -> Vec<String> {
    let text = |text: &Option<String>| text.as_ref().map(|text| format!(" = {text:?}"));
    let field = |column: &Option<String>| text(&column.as_ref().map(|name| name.to_snake_case()));
    let list = |items: Vec<String>| text(&(!items.is_empty()).then(|| items.join(", ")));
    let shape = &tree.shape;
    let order = shape
        .order_by
        .iter()
        .map(|term| term.column.to_snake_case() + if term.descending { " desc" } else { "" });
    let options = [
        ("parent", field(&shape.parent)),
        (
            "root_parent",
            shape
                .root_parent
                .as_ref()
                .map(|root| format!(" = {}", literal(&root.into()))),
        ),
        ("name", field(&shape.name)),
        ("table", text(&shape.table)),
        ("module", text(&tree.module)),
        ("dependent", text(&tree.dependent)),
        ("order_by", list(order.collect())),
        ("position", field(&shape.position)),
        ("dont_order_roots", tree.dont_order_roots.then(String::new)),
        (
            "scope",
            list(tree.scope.iter().map(|name| name.to_snake_case()).collect()),
        ),
        ("depth", field(&tree.depth)),
        ("children_count", field(&tree.children_count)),
        ("sort_key", field(&tree.sort_key)),
        ("touch", field(&tree.touch)),
        (
            "max_depth",
            tree.max_depth.map(|depth| format!(" = {depth}")),
        ),
        ("lock", tree.lock.map(|lock| format!(" = {lock}"))),
        ("custom_hooks", custom_hooks.then(String::new)),
        ("triggers", tree.triggers.then(String::new)),
        (
            "concurrent_inserts",
            tree.concurrent_inserts.then(String::new),
        ),
    ];
    let given = options
        .into_iter()
        .filter_map(|(name, value)| Some(format!("{name}{}", value?)));
    let given = given.collect::<Vec<_>>().join(", ");
    let attribute = (!given.is_empty()).then(|| format!("#[hierarchy({given})]"));
    ["#[derive(closure_tree::Hierarchy)]".to_owned()]
        .into_iter()
        .chain(attribute)
        .collect()
}
