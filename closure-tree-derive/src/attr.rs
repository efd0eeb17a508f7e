//! The `#[hierarchy(…)]` attribute, as written.

use proc_macro2::{Span, TokenTree};
use syn::meta::ParseNestedMeta;
use syn::spanned::Spanned;
use syn::{Attribute, Error, Expr, LitBool, LitInt, LitStr, Result, Token};

const OPTIONS: [&str; 19] = [
    "parent",
    "root_parent",
    "name",
    "table",
    "module",
    "dependent",
    "order_by",
    "position",
    "dont_order_roots",
    "scope",
    "depth",
    "children_count",
    "sort_key",
    "touch",
    "max_depth",
    "lock",
    "custom_hooks",
    "triggers",
    "concurrent_inserts",
];

/// An option that is on or off, and where it was written.
#[derive(Clone, Copy)]
pub(crate) struct Flag {
    pub(crate) on: bool,
    pub(crate) span: Span,
}

#[derive(Default)]
pub(crate) struct Options {
    pub(crate) parent: Option<LitStr>,
    pub(crate) root_parent: Option<Expr>,
    pub(crate) name: Option<LitStr>,
    pub(crate) table: Option<LitStr>,
    pub(crate) module: Option<LitStr>,
    pub(crate) dependent: Option<LitStr>,
    pub(crate) order_by: Option<LitStr>,
    pub(crate) position: Option<LitStr>,
    pub(crate) dont_order_roots: Option<Flag>,
    pub(crate) scope: Option<LitStr>,
    pub(crate) depth: Option<LitStr>,
    pub(crate) children_count: Option<LitStr>,
    pub(crate) sort_key: Option<LitStr>,
    pub(crate) touch: Option<LitStr>,
    pub(crate) max_depth: Option<u32>,
    pub(crate) lock: Option<Flag>,
    pub(crate) custom_hooks: Option<Flag>,
    pub(crate) triggers: Option<Flag>,
    pub(crate) concurrent_inserts: Option<Flag>,
}

impl Options {
    /// Reads every option that it can, and returns the first mistake.
    pub(crate) fn read(&mut self, attrs: &[Attribute]) -> Result<()> {
        read_each(attrs, "hierarchy", |meta| self.read_one(meta))
    }

    /// Only the options that decide which items exist, for expanding an entity despite a mistake.
    pub(crate) fn essentials(&self) -> Self {
        Self {
            parent: self.parent.clone(),
            root_parent: self.root_parent.clone(),
            module: self.module.clone(),
            scope: self.scope.clone(),
            custom_hooks: self.custom_hooks,
            ..Self::default()
        }
    }

    fn read_one(&mut self, meta: &ParseNestedMeta<'_>) -> Result<()> {
        let option = meta.path.require_ident()?.to_string();
        match option.as_str() {
            "parent" => once(&mut self.parent, meta, text),
            "root_parent" => once(&mut self.root_parent, meta, key),
            "name" => once(&mut self.name, meta, text),
            "table" => once(&mut self.table, meta, text),
            "module" => once(&mut self.module, meta, text),
            "dependent" => once(&mut self.dependent, meta, text),
            "order_by" => once(&mut self.order_by, meta, text),
            "position" => once(&mut self.position, meta, text),
            "dont_order_roots" => once(&mut self.dont_order_roots, meta, flag),
            "scope" => once(&mut self.scope, meta, text),
            "depth" => once(&mut self.depth, meta, text),
            "children_count" => once(&mut self.children_count, meta, text),
            "sort_key" => once(&mut self.sort_key, meta, text),
            "touch" => once(&mut self.touch, meta, text),
            "max_depth" => once(&mut self.max_depth, meta, number),
            "lock" => once(&mut self.lock, meta, flag),
            "custom_hooks" => once(&mut self.custom_hooks, meta, flag),
            "triggers" => once(&mut self.triggers, meta, flag),
            "concurrent_inserts" => once(&mut self.concurrent_inserts, meta, flag),
            _ => Err(unknown(meta.path.span(), "option", &option, OPTIONS)),
        }
    }
}

/// Hands each option of the attributes `name` to `read_one`, and returns the first mistake.
pub(crate) fn read_each(
    attrs: &[Attribute],
    name: &str,
    mut read_one: impl FnMut(&ParseNestedMeta<'_>) -> Result<()>,
) -> Result<()> {
    let mut outcome = Ok(());
    for attr in attrs.iter().filter(|attr| attr.path().is_ident(name)) {
        attr.parse_nested_meta(|meta| {
            let read = read_one(&meta);
            while read.is_err() && !meta.input.is_empty() && !meta.input.peek(Token![,]) {
                meta.input.parse::<TokenTree>()?;
            }
            outcome = outcome.clone().and(read);
            Ok(())
        })?;
    }
    outcome
}

pub(crate) fn once<T>(
    slot: &mut Option<T>,
    meta: &ParseNestedMeta<'_>,
    read: fn(&ParseNestedMeta<'_>) -> Result<T>,
) -> Result<()> {
    match slot.replace(read(meta)?) {
        Some(_) => Err(Error::new_spanned(
            &meta.path,
            "this option is given twice; remove one",
        )),
        None => Ok(()),
    }
}

pub(crate) fn text(meta: &ParseNestedMeta<'_>) -> Result<LitStr> {
    let value = meta.value().and_then(|value| value.parse());
    value.map_err(|_| Error::new_spanned(&meta.path, "this option takes text in quotes: `= \"…\"`"))
}

fn key(meta: &ParseNestedMeta<'_>) -> Result<Expr> {
    let value = meta.value().and_then(|value| value.parse());
    value.map_err(|_| {
        Error::new_spanned(
            &meta.path,
            "this option takes a value of the key's type, as in `= 0`",
        )
    })
}

fn number(meta: &ParseNestedMeta<'_>) -> Result<u32> {
    let value = meta
        .value()
        .and_then(|value| value.parse::<LitInt>()?.base10_parse());
    value.map_err(|_| {
        Error::new_spanned(&meta.path, "this option takes a whole number, as in `= 10`")
    })
}

pub(crate) fn flag(meta: &ParseNestedMeta<'_>) -> Result<Flag> {
    let on = !meta.input.peek(Token![=]) || meta.value()?.parse::<LitBool>()?.value;
    Ok(Flag {
        on,
        span: meta.path.span(),
    })
}

/// An error that suggests the nearest of the `known` words, or lists them all if none is near.
pub(crate) fn unknown<'a>(
    span: Span,
    kind: &str,
    word: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Error {
    let known: Vec<&str> = known.into_iter().collect();
    let likeness = known
        .iter()
        .map(|known| (strsim::jaro_winkler(word, known), known));
    let remedy = match likeness.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, nearest)) if likeness > 0.8 => format!("did you mean `{nearest}`?"),
        _ => format!("use one of `{}`", known.join("`, `")),
    };
    Error::new(span, format!("there is no {kind} `{word}`; {remedy}"))
}
