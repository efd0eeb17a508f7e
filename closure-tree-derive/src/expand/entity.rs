//! The impls that describe the tree.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, ExprLit, Ident, Lit};

use super::hooks;
use crate::model::Field;
use crate::valid::Tree;

pub(super) fn hierarchy(tree: &Tree<'_>) -> TokenStream {
    let (key, custom_hooks, layout) = (tree.key.ty, tree.custom_hooks, layout(tree));
    let ordered = tree.position.map(|_| ordered(tree));
    let named = tree.name.map(|_| named(tree));
    let (scope, given) = (tree.scope.iter().map(|field| field.ty), hooks::given(tree));
    let scoped = (!tree.scope.is_empty()).then(|| {
        quote! {
            impl __tree::Sealed<__tree::Scopes> for Entity {}

            impl ::closure_tree::Scoped for Entity #given {
                #[allow(unused_parens)]
                type Scope = (#(#scope),*);
            }
        }
    });
    quote! {
        impl __tree::Sealed for Entity {}

        impl ::closure_tree::Hierarchy for Entity {
            type Key = #key;
            const CUSTOM_HOOKS: bool = #custom_hooks;

            #[inline]
            fn layout() -> &'static ::closure_tree::untyped::Layout {
                static LAYOUT: __tree::LayoutCell = __tree::LayoutCell::new();
                __tree::cached(&LAYOUT, || { #layout })
            }
        }

        #ordered #named #scoped
    }
}

pub(super) fn ordered(tree: &Tree<'_>) -> TokenStream {
    let given = hooks::given(tree);
    quote! {
        impl __tree::Sealed<__tree::Positions> for Entity {}
        impl ::closure_tree::Ordered for Entity #given {}
    }
}

pub(super) fn named(tree: &Tree<'_>) -> TokenStream {
    let given = hooks::given(tree);
    quote! {
        impl __tree::Sealed<__tree::Names> for Entity {}
        impl ::closure_tree::Named for Entity #given {}
    }
}

fn layout(tree: &Tree<'_>) -> TokenStream {
    let Tree {
        dependent,
        order_roots,
        lock,
        triggers,
        concurrent_inserts,
        ..
    } = tree;
    let (key, key_type) = (field(tree.key), tree.key.ty);
    let (parent, parent_type) = (tree.parent.variant(), tree.parent.ty);
    let types = quote!(Entity, #parent_type, #key_type);
    let defaults = match tree.root_parent {
        Some(
            text @ Expr::Lit(ExprLit {
                lit: Lit::Str(_), ..
            }),
        ) => {
            quote!(__tree::marked_layout::<#types>(#key, Column::#parent, ::std::convert::From::from(#text)))
        }
        Some(root) => quote!(__tree::marked_layout::<#types>(#key, Column::#parent, #root)),
        None => quote!(__tree::layout::<#types>(#key, Column::#parent)),
    };
    let table = tree.table.into_iter();
    let max_depth = tree.max_depth.into_iter();
    let name = tree.name.map(field).into_iter();
    let scope = tree.scope.iter().copied().map(field);
    let order_by = tree.order_by.iter().map(|&(column, descends)| {
        let (column, direction) = (
            field(column),
            if descends {
                quote!(Descending)
            } else {
                quote!(Ascending)
            },
        );
        quote!((#column, ::closure_tree::untyped::Direction::#direction))
    });
    let checked = [
        (tree.position, quote!(position), quote!(counter)),
        (tree.depth, quote!(depth), quote!(counter)),
        (tree.children_count, quote!(children_count), quote!(counter)),
        (tree.sort_key, quote!(sort_key), quote!(sort_key)),
        (tree.touch, quote!(touch), quote!(touch)),
    ];
    let checked = checked.into_iter().filter_map(|(column, option, check)| {
        let (ty, column) = (column?.ty, field(column?));
        Some(quote!(layout.#option = __tree::#check::<#ty>(#column);))
    });
    quote! {
        let mut layout = #defaults;
        layout.dependent = ::closure_tree::Dependent::#dependent;
        layout.order_roots = #order_roots;
        layout.lock = #lock;
        layout.triggers = #triggers;
        layout.concurrent_inserts = #concurrent_inserts;
        #(layout.closure_table = ::std::string::String::from(#table);)*
        #(layout.max_depth = #max_depth;)*
        #(layout.name = ::std::option::Option::Some(#name);)*
        #(layout.scope.push(#scope);)*
        #(layout.order_by.push(#order_by);)*
        #(#checked)*
        layout
    }
}

fn field(field: &Field<'_>) -> TokenStream {
    let (ty, variant) = (field.ty, field.variant());
    quote!(::closure_tree::untyped::Field::of::<#ty>(Column::#variant))
}

pub(super) fn node(model: &Ident, tree: &Tree<'_>) -> TokenStream {
    let (key, key_type, given) = (tree.key.ident, tree.key.ty, hooks::given(tree));
    quote! {
        impl __tree::Sealed for #model {}

        impl ::closure_tree::Node for #model #given {
            type Tree = Entity;

            fn node_key(&self) -> #key_type {
                ::std::clone::Clone::clone(&self.#key)
            }
        }
    }
}
