//! The `#[dag(…)]` attribute, as written.

use syn::meta::ParseNestedMeta;
use syn::spanned::Spanned;
use syn::{Attribute, LitStr, Result};

use crate::attr::{Flag, flag, once, read_each, text, unknown};

const OPTIONS: [&str; 7] = [
    "node",
    "parent",
    "child",
    "table",
    "lock",
    "custom_hooks",
    "triggers",
];

#[derive(Default)]
pub(super) struct Options {
    pub(super) node: Option<LitStr>,
    pub(super) parent: Option<LitStr>,
    pub(super) child: Option<LitStr>,
    pub(super) table: Option<LitStr>,
    pub(super) lock: Option<Flag>,
    pub(super) custom_hooks: Option<Flag>,
    pub(super) triggers: Option<Flag>,
}

impl Options {
    /// Reads every option that it can, and returns the first mistake.
    pub(super) fn read(&mut self, attrs: &[Attribute]) -> Result<()> {
        read_each(attrs, "dag", |meta| self.read_one(meta))
    }

    fn read_one(&mut self, meta: &ParseNestedMeta<'_>) -> Result<()> {
        let option = meta.path.require_ident()?.to_string();
        match option.as_str() {
            "node" => once(&mut self.node, meta, text),
            "parent" => once(&mut self.parent, meta, text),
            "child" => once(&mut self.child, meta, text),
            "table" => once(&mut self.table, meta, text),
            "lock" => once(&mut self.lock, meta, flag),
            "custom_hooks" => once(&mut self.custom_hooks, meta, flag),
            "triggers" => once(&mut self.triggers, meta, flag),
            _ => Err(unknown(meta.path.span(), "option", &option, OPTIONS)),
        }
    }
}
