//! The generated code: facts about the entity, and forwarders to `closure_tree`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;

use super::valid::Graph;
use crate::expand::forwarded_hooks;

pub(super) fn graph(model: &Ident, graph: &Graph<'_>) -> TokenStream {
    let (dag, writes) = (dag(graph), writes(model));
    let hooks =
        (!graph.custom_hooks).then(|| quote!(impl ::closure_tree::Hooks for ActiveModel {}));
    quote! {
        const _: () = {
            use ::closure_tree::__private::{dag as __tree, sea_orm as __orm};
            #hooks #dag #writes
        };
    }
}

fn dag(graph: &Graph<'_>) -> TokenStream {
    let Graph {
        node,
        lock,
        custom_hooks,
        triggers,
        ..
    } = graph;
    let table = graph.table.into_iter();
    let ends = [graph.parent, graph.child].map(|field| {
        let (ty, variant) = (field.ty, field.variant());
        quote!(__tree::end::<Self, #ty>(Column::#variant))
    });
    quote! {
        impl __tree::Sealed<__tree::Graphs> for Entity {}

        impl ::closure_tree::Dag for Entity {
            type Node = #node;
            type Key = <#node as __tree::Nodes>::Key;
            const ENDS: [Column; 2] = [#(#ends),*];
            const CUSTOM_HOOKS: bool = #custom_hooks;

            #[inline]
            fn graph_layout() -> &'static ::closure_tree::untyped::GraphLayout {
                static LAYOUT: __tree::LayoutCell = __tree::LayoutCell::new();
                LAYOUT.get_or_init(|| {
                    let mut layout = __tree::layout::<Self>();
                    layout.edges.lock = #lock;
                    layout.edges.triggers = #triggers;
                    #(layout.edges.closure_table = ::std::string::String::from(#table);)*
                    layout
                })
            }
        }
    }
}

/// The `ActiveModel`'s hooks, and the inherent methods that win over SeaORM's.
fn writes(model: &Ident) -> TokenStream {
    let hooks = forwarded_hooks(model);
    let method = |name: TokenStream, doc: &str, output: TokenStream| {
        quote! {
            #[doc = #doc]
            pub fn #name<C: __orm::TransactionTrait>(self, db: &C) -> ::closure_tree::Pending<'_, #output> {
                __tree::#name::<Entity>(::std::convert::From::from(self), db)
            }
        }
    };
    let insert = method(
        quote!(insert),
        "Inserts the edge and links it, all or nothing.",
        quote!(#model),
    );
    let update = method(
        quote!(update),
        "Updates the edge, and its links if an end is `Set`, all or nothing.",
        quote!(#model),
    );
    let save = method(
        quote!(save),
        "Inserts the edge if it has no key, and otherwise updates it.",
        quote!(Self),
    );
    let delete = method(
        quote!(delete),
        "Deletes the edge and unlinks it, all or nothing.",
        quote!(__orm::DeleteResult),
    );
    quote! {
        #[__tree::async_trait]
        impl __orm::ActiveModelBehavior for ActiveModel {
            #[inline]
            fn new() -> Self {
                __tree::new::<Entity>()
            }

            #hooks
        }

        #[allow(dead_code, clippy::useless_conversion)]
        impl ActiveModel {
            #insert #update #save #delete
        }

        #[allow(dead_code)]
        impl #model {
            #delete
        }
    }
}
