//! The `Hierarchy` and `Dag` derives. Depend on `closure-tree`, which re-exports them.

#![deny(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    clippy::unreachable
)]

mod attr;
mod dag;
mod expand;
mod model;
mod valid;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

/// Makes a SeaORM entity a tree.
///
/// It goes on the `Model`, beside `DeriveEntityModel`, and writes the entity's
/// `ActiveModelBehavior`. If you have hooks in one, rename it to `impl closure_tree::Hooks` and set
/// `custom_hooks`. Options go in `#[hierarchy(…)]`, and their values name Rust fields.
///
/// | Option | Meaning | Default |
/// |---|---|---|
/// | `parent = "f"` | The `Option` of the key that names the parent | `parent_id` |
/// | `root_parent = 0` | What a root holds as its parent. The field then need not be an `Option` | NULL |
/// | `name = "f"` | The field that paths are spelled in | `name`, if there is one |
/// | `table = "t"` | The closure table | `<table_name>_hierarchies` |
/// | `module = "m"` | The module of the closure table's entity | `hierarchy` |
/// | `dependent = "…"` | `nullify`, `destroy`, `delete_all`, `adopt`, `restrict` or `none` | `nullify` |
/// | `order_by = "a desc, b"` | Sibling order for reads | the key |
/// | `position = "f"` | An integer kept as 0, 1, 2… among siblings | off |
/// | `dont_order_roots` | Roots get no positions | off |
/// | `scope = "a, b"` | A separate forest for each value | off |
/// | `depth = "f"`, `children_count = "f"` | Cached integers | off |
/// | `sort_key = "f"` | A text field whose order is preorder | off |
/// | `touch = "f"` | A timestamp set on a changed node's ancestors | off |
/// | `max_depth = N` | The greatest depth; a root has depth 0 | 2,048 |
/// | `lock = false` | The application serialises writers itself | locking on |
/// | `custom_hooks` | The `ActiveModel` implements `closure_tree::Hooks` | off |
/// | `triggers` | Database triggers write the links | off |
/// | `concurrent_inserts` | Inserts share the tree's lock | off |
#[proc_macro_derive(Hierarchy, attributes(hierarchy))]
pub fn derive_hierarchy(input: TokenStream) -> TokenStream {
    expand::derive(&parse_macro_input!(input as DeriveInput)).into()
}

/// Makes a SeaORM entity the edges of a graph, in which a node may have several parents.
///
/// It goes on the `Model` of the edge table, beside `DeriveEntityModel`, and writes that entity's
/// `ActiveModelBehavior`. The entity of the nodes needs nothing. Options go in `#[dag(…)]`.
///
/// | Option | Meaning | Default |
/// |---|---|---|
/// | `node = "super::group::Entity"` | The entity of the nodes, whose key is one field | required |
/// | `parent = "f"` | The field that holds the parent's key | `parent_id` |
/// | `child = "f"` | The field that holds the child's key | `child_id` |
/// | `table = "t"` | The closure table | `<table_name>_hierarchies` |
/// | `lock = false` | The application serialises writers itself | locking on |
/// | `custom_hooks` | The `ActiveModel` implements `closure_tree::Hooks` | off |
/// | `triggers` | Database triggers write the links | off |
#[proc_macro_derive(Dag, attributes(dag))]
pub fn derive_dag(input: TokenStream) -> TokenStream {
    dag::derive(&parse_macro_input!(input as DeriveInput)).into()
}
