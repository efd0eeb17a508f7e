//! The generated code: facts about the entity, and forwarders to `closure_tree`.
//!
//! Most functions are `#[inline]`, so that an application compiles only those that it calls.

mod active;
mod closure;
mod entity;
mod hooks;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Error, Result};

pub(crate) use self::active::forwarded_hooks;
use crate::attr::Options;
use crate::model::Field;
use crate::valid::Tree;

pub(crate) fn derive(input: &DeriveInput) -> TokenStream {
    let mut options = Options::default();
    let expanded = options
        .read(&input.attrs)
        .and_then(|()| expand(input, &options, false));
    expanded.unwrap_or_else(|error| {
        // What the rest of the program uses is still generated, so that one mistake gives one message.
        let salvaged = expand(input, &options.essentials(), true);
        if is_copy(input) {
            return salvaged.unwrap_or_default();
        }
        let stub =
            quote!(impl ::closure_tree::__private::sea_orm::ActiveModelBehavior for ActiveModel {});
        [error.into_compile_error(), salvaged.unwrap_or(stub)]
            .into_iter()
            .collect()
    })
}

/// `#[sea_orm::model]` copies the derive from `Model` to `ModelEx`, so it runs on both. The run on
/// `Model` reports the mistakes that both see.
pub(crate) fn is_copy(input: &DeriveInput) -> bool {
    input.ident == "ModelEx"
}

fn expand(input: &DeriveInput, options: &Options, salvaging: bool) -> Result<TokenStream> {
    let fields = Field::all(input, "Hierarchy")?;
    let tree = Tree::new(&input.ident, &fields, options)?;
    if is_copy(input) {
        return Ok(model_ex(input, &tree, &fields).unwrap_or_else(Error::into_compile_error));
    }
    let mut tokens = model(input, &tree);
    if salvaging {
        let (ordered, named) = (
            entity::ordered(&tree),
            tree.name.is_none().then(|| entity::named(&tree)),
        );
        tokens.extend(in_own_scope(&tree, quote!(#ordered #named)));
    }
    Ok(tokens)
}

fn model(input: &DeriveInput, tree: &Tree<'_>) -> TokenStream {
    let parts = [
        entity::hierarchy(tree),
        entity::node(&input.ident, tree),
        active::writes(input, tree),
        closure::linked(tree),
    ];
    let hooks = hooks::default(tree);
    let closure = closure::module(&input.vis, tree);
    let scoped = in_own_scope(tree, quote!(#hooks #(#parts)*));
    quote!(#scoped #closure)
}

fn model_ex(input: &DeriveInput, tree: &Tree<'_>, fields: &[Field<'_>]) -> Result<TokenStream> {
    let mut tokens = entity::node(&input.ident, tree);
    if let Some(list) = fields
        .iter()
        .find(|field| field.lists_children(fields, tree.parent))
    {
        tree.check_children_list(list)?;
        tokens.extend(active::ordered_children());
    }
    Ok(in_own_scope(tree, tokens))
}

/// Gives `items` short names for what they refer to, which no name of the user's can shadow.
fn in_own_scope(tree: &Tree<'_>, items: TokenStream) -> TokenStream {
    let witness = hooks::witness(tree);
    quote! {
        const _: () = {
            #[allow(unused_imports)]
            use ::closure_tree::__private::{self as __tree, sea_orm as __orm};
            #witness
            #items
        };
    }
}
