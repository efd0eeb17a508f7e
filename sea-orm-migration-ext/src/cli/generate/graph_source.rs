//! The Rust that `generate` writes and prints for a graph.

use heck::ToSnakeCase;

use super::source::{Builder, attributes};
use crate::DagMigration;
use crate::cli::args::TreeOptions;

pub(super) fn builder(graph: &DagMigration) -> Builder {
    let named = |name: &Option<String>| name.as_ref().map(|name| format!("{name:?}"));
    let unless = |name: &String, usual: &String| (name != usual).then(|| format!("{name:?}"));
    let plain = DagMigration::new(&graph.edges, &graph.nodes);
    let calls = [
        ("schema", named(&graph.schema)),
        ("key", named(&graph.key)),
        ("parent", unless(&graph.parent, &plain.parent)),
        ("child", unless(&graph.child, &plain.child)),
        ("table", named(&graph.closure_table)),
        ("lock", (!graph.lock).then(|| false.to_string())),
        ("triggers", graph.triggers.then(String::new)),
    ];
    let call =
        |(method, argument): (&str, Option<String>)| Some(format!(".{method}({})", argument?));
    Builder {
        kind: "DagMigration",
        noun: "graph",
        constructor: format!("DagMigration::new({:?}, {:?})", graph.edges, graph.nodes),
        calls: calls.into_iter().filter_map(call).collect(),
    }
}

/// The attributes for the entity of the edges, whose nodes are in the table `nodes`.
pub(super) fn derive(options: &TreeOptions, nodes: &str, custom_hooks: bool) -> Vec<String> {
    let text = |text: String| format!(" = {text:?}");
    let field = |column: &Option<String>| column.as_ref().map(|name| text(name.to_snake_case()));
    let options = [
        (
            "node",
            Some(text(format!("super::{}::Entity", nodes.to_snake_case()))),
        ),
        ("parent", field(&options.shape.parent)),
        ("child", field(&options.shape.child)),
        ("table", options.shape.table.clone().map(text)),
        ("lock", options.lock.map(|lock| format!(" = {lock}"))),
        ("custom_hooks", custom_hooks.then(String::new)),
        ("triggers", options.triggers.then(String::new)),
    ];
    attributes("Dag", options)
}
