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

/// The expression that a migration is made of.
pub(super) struct Builder {
    /// Its type.
    pub(super) kind: &'static str,
    /// What it adds, which names the function that returns it.
    pub(super) noun: &'static str,
    pub(super) constructor: String,
    pub(super) calls: Vec<String>,
}

pub(super) fn builder(tree: &HierarchyMigration) -> Builder {
    Builder {
        kind: "HierarchyMigration",
        noun: "tree",
        constructor: format!("HierarchyMigration::new({:?})", tree.nodes),
        calls: calls(tree).collect(),
    }
}

/// The migration's file, which reaches this crate as `package`.
pub(super) fn migration(builder: Builder, package: &str) -> String {
    /// Where rustfmt breaks a chain of calls.
    const CHAIN_WIDTH: usize = 60;
    let (kind, noun) = (builder.kind, builder.noun);
    let calls = [vec![builder.constructor], builder.calls].concat();
    let fits = calls.len() <= 2 || calls.concat().len() <= CHAIN_WIDTH;
    let chain = calls.join(if fits { "" } else { "\n        " });
    let library = package.replace('-', "_");
    format!(
        "\
use sea_orm_migration::prelude::*;
use {library}::{kind};

#[derive(DeriveMigrationName)]
pub struct Migration;

fn {noun}() -> {kind} {{
    {chain}
}}

#[async_trait::async_trait]
impl MigrationTrait for Migration {{
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {{
        {noun}().up(manager).await
    }}

    async fn down(&self, manager: &SchemaManager) -> Result<(), DbErr> {{
        {noun}().down(manager).await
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
    attributes("Hierarchy", options)
}

/// The `derive` and its attribute, with each of the `options` that has something to follow its name.
pub(super) fn attributes<'o>(
    derive: &str,
    options: impl IntoIterator<Item = (&'o str, Option<String>)>,
) -> Vec<String> {
    let given = options
        .into_iter()
        .filter_map(|(name, value)| Some(format!("{name}{}", value?)));
    let given = given.collect::<Vec<_>>().join(", ");
    let attribute = (!given.is_empty()).then(|| format!("#[{}({given})]", derive.to_lowercase()));
    [format!("#[derive(closure_tree::{derive})]")]
        .into_iter()
        .chain(attribute)
        .collect()
}
