//! `#[derive(Dag)]`, in the stages of `#[derive(Hierarchy)]`.

mod attr;
mod expand;
mod valid;

use proc_macro2::TokenStream;
use quote::quote;
use syn::DeriveInput;

use self::attr::Options;
use self::valid::Graph;
use crate::expand::is_copy;
use crate::model::Field;

pub(crate) fn derive(input: &DeriveInput) -> TokenStream {
    if is_copy(input) {
        return TokenStream::new();
    }
    let mut options = Options::default();
    let read = options.read(&input.attrs);
    let expanded = Field::all(input, "Dag").and_then(|fields| {
        let graph = Graph::new(&input.ident, &fields, &options)?;
        Ok(expand::graph(&input.ident, &graph))
    });
    // What the rest of the program uses is still generated, so that one mistake gives one message.
    let stub =
        quote!(impl ::closure_tree::__private::sea_orm::ActiveModelBehavior for ActiveModel {});
    let mistake = read.err().or_else(|| expanded.clone().err());
    let (mistake, items) = (
        mistake.map(syn::Error::into_compile_error),
        expanded.unwrap_or(stub),
    );
    quote!(#mistake #items)
}
