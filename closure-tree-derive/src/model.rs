//! The struct under the derive, as SeaORM's own attributes describe it.

use heck::ToUpperCamelCase;
use proc_macro2::TokenTree;
use quote::format_ident;
use syn::ext::IdentExt;
use syn::{Attribute, Data, DeriveInput, Error, Ident, Lit, Result, Type};

pub(crate) struct Field<'a> {
    pub(crate) ident: &'a Ident,
    pub(crate) name: String,
    pub(crate) ty: &'a Type,
    /// The keys in its `#[sea_orm(…)]`, with their values where those are text.
    settings: Vec<(String, Option<String>)>,
}

impl<'a> Field<'a> {
    /// The struct's fields, without those that SeaORM ignores.
    pub(crate) fn all(input: &'a DeriveInput, derive: &str) -> Result<Vec<Self>> {
        let Data::Struct(data) = &input.data else {
            return Err(Error::new_spanned(
                &input.ident,
                format!("`{derive}` goes on an entity's `Model` struct"),
            ));
        };
        let fields = data.fields.iter().filter_map(|field| {
            let ident = field.ident.as_ref()?;
            Some(Self {
                ident,
                name: ident.unraw().to_string(),
                ty: &field.ty,
                settings: settings(&field.attrs),
            })
        });
        Ok(fields.filter(|field| !field.has("ignore")).collect())
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.settings.iter().any(|(own, _)| own == key)
    }

    pub(crate) fn get(&self, key: &str) -> Option<&str> {
        self.settings
            .iter()
            .find(|(own, _)| own == key)?
            .1
            .as_deref()
    }

    /// Its variant of `Column`, spelled as SeaORM spells it.
    pub(crate) fn variant(&self) -> Ident {
        let name = self
            .get("enum_name")
            .map_or_else(|| self.name.to_upper_camel_case(), str::to_owned);
        match name.as_str() {
            "Self" => format_ident!("Self_"),
            _ => syn::parse_str(&name).unwrap_or_else(|_| self.ident.clone()),
        }
    }

    /// Whether this is a dense entity's list of children: the reverse of a relation from `parent`.
    pub(crate) fn lists_children(&self, fields: &[Self], parent: &Self) -> bool {
        let is_from_parent = |field: &&Self| {
            field
                .get("from")
                .and_then(|from| from.rsplit("::").next())
                .is_some_and(|from| parent.variant() == from.to_upper_camel_case())
        };
        self.has("self_ref")
            && !self.has("from")
            && fields.iter().filter(is_from_parent).any(|field| {
                self.get("relation_reverse")
                    .is_some_and(|reverse| field.get("relation_enum") == Some(reverse))
            })
    }
}

/// Whether `#[sea_orm::model]` made this `Model`, and so a `ModelEx` beside it.
pub(crate) fn is_dense(input: &DeriveInput) -> bool {
    settings(&input.attrs)
        .iter()
        .any(|(key, _)| key == "model_ex")
}

/// SeaORM reports the mistakes in its own attributes, so this takes what it can and never fails.
fn settings(attrs: &[Attribute]) -> Vec<(String, Option<String>)> {
    let mut settings = Vec::new();
    let lists = attrs.iter().filter(|attr| attr.path().is_ident("sea_orm"));
    for list in lists.filter_map(|attr| attr.meta.require_list().ok()) {
        let tokens: Vec<TokenTree> = list.tokens.clone().into_iter().collect();
        for setting in
            tokens.split(|token| matches!(token, TokenTree::Punct(mark) if mark.as_char() == ','))
        {
            let value = setting
                .get(2)
                .and_then(|value| match syn::parse2(value.clone().into()) {
                    Ok(Lit::Str(text)) => Some(text.value()),
                    _ => None,
                });
            settings.extend(setting.first().map(|key| (key.to_string(), value)));
        }
    }
    settings
}
