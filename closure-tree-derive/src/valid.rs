//! The options, checked against the struct and against each other.

use heck::ToUpperCamelCase;
use quote::format_ident;
use syn::{Error, Expr, Ident, LitStr, Result};

use crate::attr::{Flag, Options, unknown};
use crate::model::Field;

const STRATEGIES: [&str; 6] = [
    "nullify",
    "destroy",
    "delete_all",
    "adopt",
    "restrict",
    "none",
];

/// A tree that can be expanded. The types of its fields are left for traits to check.
pub(crate) struct Tree<'a> {
    pub(crate) key: &'a Field<'a>,
    pub(crate) parent: &'a Field<'a>,
    pub(crate) root_parent: Option<&'a Expr>,
    pub(crate) name: Option<&'a Field<'a>>,
    /// Each with whether it descends.
    pub(crate) order_by: Vec<(&'a Field<'a>, bool)>,
    pub(crate) position: Option<&'a Field<'a>>,
    pub(crate) scope: Vec<&'a Field<'a>>,
    pub(crate) depth: Option<&'a Field<'a>>,
    pub(crate) children_count: Option<&'a Field<'a>>,
    pub(crate) sort_key: Option<&'a Field<'a>>,
    pub(crate) touch: Option<&'a Field<'a>>,
    pub(crate) table: Option<&'a LitStr>,
    pub(crate) module: Ident,
    /// A variant of `Dependent`.
    pub(crate) dependent: Ident,
    pub(crate) max_depth: Option<u32>,
    pub(crate) order_roots: bool,
    pub(crate) lock: bool,
    pub(crate) custom_hooks: bool,
    pub(crate) triggers: bool,
    pub(crate) concurrent_inserts: bool,
}

impl<'a> Tree<'a> {
    pub(crate) fn new(
        model: &Ident,
        fields: &'a [Field<'a>],
        options: &'a Options,
    ) -> Result<Self> {
        let key = key(model, fields)?;
        let mut roles = Roles {
            fields,
            taken: vec![(key, "the primary key")],
        };
        let by_name = |name: &str| fields.iter().find(|field| field.name == name);
        let parent = match (&options.parent, by_name("parent_id")) {
            (Some(named), _) => roles.claim(named, &named.value(), "`parent`")?,
            (None, Some(field)) => roles.take(field, field.ident, "`parent`")?,
            (None, None) => {
                let message = "a tree needs a parent field; add `parent_id`, or name another in `#[hierarchy(parent = \"…\")]`";
                return Err(Error::new_spanned(model, message));
            }
        };
        check_ordering(options)?;
        check_sort_key(options)?;
        Ok(Self {
            key,
            parent,
            root_parent: options.root_parent.as_ref(),
            name: options
                .name
                .as_ref()
                .map(|name| roles.find(name, &name.value()))
                .transpose()?
                .or(by_name("name")),
            order_by: options
                .order_by
                .as_ref()
                .map_or(Ok(Vec::new()), |list| roles.order(list))?,
            position: roles.optional(options.position.as_ref(), "`position`")?,
            scope: options
                .scope
                .as_ref()
                .map_or(Ok(Vec::new()), |list| roles.scope(list))?,
            depth: roles.optional(options.depth.as_ref(), "`depth`")?,
            children_count: roles.optional(options.children_count.as_ref(), "`children_count`")?,
            sort_key: roles.optional(options.sort_key.as_ref(), "`sort_key`")?,
            touch: roles.optional(options.touch.as_ref(), "`touch`")?,
            table: options.table.as_ref().map(table).transpose()?,
            module: module(options.module.as_ref())?,
            dependent: dependent(options.dependent.as_ref())?,
            max_depth: options.max_depth,
            order_roots: !is_on(options.dont_order_roots),
            lock: options.lock.is_none_or(|flag| flag.on),
            custom_hooks: is_on(options.custom_hooks),
            triggers: is_on(options.triggers),
            concurrent_inserts: concurrent_inserts(options)?,
        })
    }

    /// SeaORM's deletes on a dense entity null the children in such a list before any hook runs,
    /// which would turn every strategy into `nullify`.
    pub(crate) fn check_children_list(&self, list: &Field<'_>) -> Result<()> {
        if self.dependent == "Nullify" {
            return Ok(());
        }
        let message = "SeaORM nulls the children in this field when it deletes a `ModelEx`, which would override \
            `dependent`; remove the field and use `children()` or `load_children()`, or use `dependent = \"nullify\"`";
        Err(Error::new_spanned(list.ident, message))
    }
}

pub(crate) fn is_on(flag: Option<Flag>) -> bool {
    flag.is_some_and(|flag| flag.on)
}

fn key<'a>(model: &Ident, fields: &'a [Field<'a>]) -> Result<&'a Field<'a>> {
    let mut keys = fields.iter().filter(|field| field.has("primary_key"));
    match (keys.next(), keys.next()) {
        (Some(key), None) => Ok(key),
        (_, Some(second)) => {
            let message = "a tree's primary key must be one field; give the table a key of its own, and name a tenant in `#[hierarchy(scope = \"…\")]`";
            Err(Error::new_spanned(second.ident, message))
        }
        (None, None) => Err(Error::new_spanned(
            model,
            "a tree needs a field marked `#[sea_orm(primary_key)]`",
        )),
    }
}

fn check_ordering(options: &Options) -> Result<()> {
    match (
        &options.position,
        &options.order_by,
        options.dont_order_roots,
    ) {
        (Some(_), Some(order_by), _) => Err(Error::new_spanned(
            order_by,
            "`position` already orders the siblings; remove `order_by` or `position`",
        )),
        (None, _, Some(Flag { on: true, span })) => Err(Error::new(
            span,
            "without `position` no node is ordered; add `position` or remove this",
        )),
        _ => Ok(()),
    }
}

fn concurrent_inserts(options: &Options) -> Result<bool> {
    let Some(Flag { on: true, span }) = options.concurrent_inserts else {
        return Ok(false);
    };
    let message = match (&options.touch, options.lock) {
        (Some(_), _) => {
            "with `touch` every insert writes to its root, so inserts must take turns; remove `touch` or this"
        }
        (_, Some(Flag { on: false, .. })) => {
            "with `lock = false` there is no lock for inserts to share; remove `lock = false` or this"
        }
        _ => return Ok(true),
    };
    Err(Error::new(span, message))
}

/// Refuses the options under which the order changes behind the tree's back.
fn check_sort_key(options: &Options) -> Result<()> {
    let Some(sort_key) = &options.sort_key else {
        return Ok(());
    };
    let message = if is_on(options.triggers) {
        "triggers do not keep a sort key, so a preorder read would miss the rows that they link; remove `triggers` or `sort_key`"
    } else if options.order_by.is_some() {
        "any update can change the order of `order_by`, and the sort key would not follow; use `position`, or remove `order_by` or `sort_key`"
    } else {
        return Ok(());
    };
    Err(Error::new_spanned(sort_key, message))
}

pub(crate) fn table(name: &LitStr) -> Result<&LitStr> {
    if name.value().trim().is_empty() {
        let message = "a table's name cannot be empty; name the closure table or remove this";
        return Err(Error::new_spanned(name, message));
    }
    Ok(name)
}

fn module(name: Option<&LitStr>) -> Result<Ident> {
    name.map_or(Ok(format_ident!("hierarchy")), |name| {
        name.parse().map_err(|_| {
            Error::new_spanned(
                name,
                "a module's name must be an identifier, such as \"links\"",
            )
        })
    })
}

fn dependent(name: Option<&LitStr>) -> Result<Ident> {
    let Some(name) = name else {
        return Ok(format_ident!("Nullify"));
    };
    let strategy = name.value();
    if !STRATEGIES.contains(&strategy.as_str()) {
        return Err(unknown(name.span(), "strategy", &strategy, STRATEGIES));
    }
    Ok(format_ident!("{}", strategy.to_upper_camel_case()))
}

/// Hands out fields, and sees that the tree writes none of them for two purposes.
pub(crate) struct Roles<'a> {
    fields: &'a [Field<'a>],
    taken: Vec<(&'a Field<'a>, &'static str)>,
}

impl<'a> Roles<'a> {
    pub(crate) fn new(fields: &'a [Field<'a>]) -> Self {
        let taken = Vec::new();
        Self { fields, taken }
    }

    fn find(&self, at: &LitStr, name: &str) -> Result<&'a Field<'a>> {
        let name = name.trim().trim_start_matches("r#");
        let found = self.fields.iter().find(|field| field.name == name);
        found.ok_or_else(|| {
            unknown(
                at.span(),
                "field",
                name,
                self.fields.iter().map(|field| field.name.as_str()),
            )
        })
    }

    pub(crate) fn take(
        &mut self,
        field: &'a Field<'a>,
        at: impl quote::ToTokens,
        role: &'static str,
    ) -> Result<&'a Field<'a>> {
        if let Some((_, other)) = self
            .taken
            .iter()
            .find(|(taken, _)| taken.name == field.name)
        {
            let message = format!(
                "`{}` is already {other}; give {role} a field of its own",
                field.name
            );
            return Err(Error::new_spanned(at, message));
        }
        self.taken.push((field, role));
        Ok(field)
    }

    pub(crate) fn claim(
        &mut self,
        at: &LitStr,
        name: &str,
        role: &'static str,
    ) -> Result<&'a Field<'a>> {
        self.take(self.find(at, name)?, at, role)
    }

    fn optional(
        &mut self,
        name: Option<&LitStr>,
        role: &'static str,
    ) -> Result<Option<&'a Field<'a>>> {
        name.map(|name| self.claim(name, &name.value(), role))
            .transpose()
    }

    fn scope(&mut self, list: &LitStr) -> Result<Vec<&'a Field<'a>>> {
        list.value()
            .split(',')
            .map(|name| self.claim(list, name, "`scope`"))
            .collect()
    }

    fn order(&self, list: &LitStr) -> Result<Vec<(&'a Field<'a>, bool)>> {
        let term = |term: &str| match term.split_whitespace().collect::<Vec<_>>()[..] {
            [name] => Ok((self.find(list, name)?, false)),
            [name, way] if way.eq_ignore_ascii_case("asc") => Ok((self.find(list, name)?, false)),
            [name, way] if way.eq_ignore_ascii_case("desc") => Ok((self.find(list, name)?, true)),
            _ => Err(Error::new_spanned(
                list,
                "write fields, each with `asc`, `desc` or nothing, as in \"rank desc, name\"",
            )),
        };
        list.value().split(',').map(term).collect()
    }
}
