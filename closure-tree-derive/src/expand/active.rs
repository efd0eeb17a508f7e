//! The `ActiveModel`'s hooks, and the inherent methods that win over SeaORM's.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Ident};

use super::hooks;
use crate::model::is_dense;
use crate::valid::Tree;

pub(super) fn writes(input: &DeriveInput, tree: &Tree<'_>) -> TokenStream {
    let (model, given) = (&input.ident, hooks::given(tree));
    let delete = if is_dense(input) {
        quote!(delete_if_there)
    } else {
        quote!(delete)
    };
    let forwarded = forwarded_hooks(model);
    quote! {
        #[__tree::async_trait]
        impl __orm::ActiveModelBehavior for ActiveModel {
            #[inline]
            fn new() -> Self {
                // Through `Hierarchy`, which alone reports missing hooks.
                fn new<E: ::closure_tree::Hierarchy>() -> E::ActiveModel {
                    <E::ActiveModel as ::closure_tree::Hooks>::new()
                }
                new::<Entity>()
            }

            #forwarded
        }

        #[allow(dead_code)]
        impl ActiveModel {
            /// Inserts the node and takes it into the tree, all or nothing.
            pub fn insert<C: __orm::TransactionTrait>(self, db: &C) -> ::closure_tree::Pending<'_, #model> {
                __tree::insert::<Entity>(self, db)
            }

            /// Updates the node, and moves it if its parent or position is `Set`, all or nothing.
            pub fn update<C>(self, db: &C) -> ::closure_tree::Pending<'_, #model>
            where
                C: __orm::ConnectionTrait + __orm::TransactionTrait,
            {
                __tree::update::<Entity>(self, db)
            }

            /// Inserts the node if it has no key, and otherwise updates it.
            pub fn save<C>(self, db: &C) -> ::closure_tree::Pending<'_, Self>
            where
                C: __orm::ConnectionTrait + __orm::TransactionTrait,
            {
                __tree::save::<Entity>(self, db)
            }

            /// Deletes the node, and treats its children as `dependent` says, all or nothing.
            pub fn delete<C: __orm::TransactionTrait>(self, db: &C) -> ::closure_tree::Pending<'_, __orm::DeleteResult> {
                __tree::#delete::<Entity>(self, db)
            }
        }

        #[allow(dead_code)]
        impl #model {
            /// Deletes the node, and treats its children as `dependent` says, all or nothing.
            pub fn delete<C: __orm::TransactionTrait>(self, db: &C) -> ::closure_tree::Pending<'_, __orm::DeleteResult> {
                __tree::delete::<Entity>(::std::convert::From::from(self), db)
            }
        }

        impl ::closure_tree::PathSegment<Entity> for ActiveModel #given {
            #[inline]
            fn into_fields(self) -> ::std::result::Result<Self, __orm::DbErr> {
                ::std::result::Result::Ok(self)
            }
        }
    }
}

/// The four hooks of `ActiveModelBehavior`, which call the functions of their names in `__tree`.
pub(crate) fn forwarded_hooks(model: &Ident) -> TokenStream {
    let result = |ty| quote!(::std::result::Result<#ty, __orm::DbErr>);
    let (active_result, model_result) = (result(quote!(Self)), result(quote!(#model)));
    quote! {
        async fn before_save<C: __orm::ConnectionTrait>(self, db: &C, insert: bool) -> #active_result {
            __tree::before_save::<Entity>(self, db, insert).await
        }

        async fn after_save<C: __orm::ConnectionTrait>(model: #model, db: &C, insert: bool) -> #model_result {
            __tree::after_save::<Entity>(model, db, insert).await
        }

        async fn before_delete<C: __orm::ConnectionTrait>(self, db: &C) -> #active_result {
            __tree::before_delete::<Entity>(self, db).await
        }

        async fn after_delete<C: __orm::ConnectionTrait>(self, db: &C) -> #active_result {
            __tree::after_delete::<Entity>(self, db).await
        }
    }
}

/// SeaORM detaches a dense entity's children in the order that this method finds them, and
/// `nullify` promises their own.
pub(super) fn ordered_children() -> TokenStream {
    quote! {
        impl ActiveModelEx {
            #[doc(hidden)]
            pub fn find_belongs_to_self(
                &self,
                relation: Relation,
                backend: __orm::DbBackend,
            ) -> ::std::result::Result<__orm::Select<Entity>, __orm::DbErr> {
                __orm::ActiveModelTrait::find_belongs_to_self(self, relation, backend).map(__tree::in_sibling_order)
            }
        }
    }
}
