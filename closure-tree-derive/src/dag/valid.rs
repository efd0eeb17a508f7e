//! The options, checked against the struct and against each other.

use syn::{Error, Ident, LitStr, Result, Type};

use super::attr::Options;
use crate::model::Field;
use crate::valid::{Roles, is_on, table};

/// A graph that can be expanded. The types of its fields are left for traits to check.
pub(super) struct Graph<'a> {
    pub(super) node: Type,
    pub(super) parent: &'a Field<'a>,
    pub(super) child: &'a Field<'a>,
    pub(super) table: Option<&'a LitStr>,
    pub(super) lock: bool,
    pub(super) custom_hooks: bool,
    pub(super) triggers: bool,
}

impl<'a> Graph<'a> {
    pub(super) fn new(
        model: &Ident,
        fields: &'a [Field<'a>],
        options: &'a Options,
    ) -> Result<Self> {
        let mut roles = Roles::new(fields);
        let mut end = |named: Option<&LitStr>, option: &str, role| {
            let default = format!("{option}_id");
            match (named, fields.iter().find(|field| field.name == default)) {
                (Some(named), _) => roles.claim(named, &named.value(), role),
                (None, Some(field)) => roles.take(field, field.ident, role),
                (None, None) => Err(Error::new_spanned(
                    model,
                    format!(
                        "an edge needs a {option} field; add `{default}`, or name another in `#[dag({option} = \"…\")]`"
                    ),
                )),
            }
        };
        Ok(Self {
            node: node(model, options.node.as_ref())?,
            parent: end(options.parent.as_ref(), "parent", "`parent`")?,
            child: end(options.child.as_ref(), "child", "`child`")?,
            table: options.table.as_ref().map(table).transpose()?,
            lock: options.lock.is_none_or(|flag| flag.on),
            custom_hooks: is_on(options.custom_hooks),
            triggers: is_on(options.triggers),
        })
    }
}

fn node(model: &Ident, path: Option<&LitStr>) -> Result<Type> {
    let Some(path) = path else {
        let message = "a graph needs the entity of its nodes; name it as in `#[dag(node = \"super::group::Entity\")]`";
        return Err(Error::new_spanned(model, message));
    };
    let message = "write the path of the nodes' entity, as in \"super::group::Entity\"";
    path.parse().map_err(|_| Error::new_spanned(path, message))
}
