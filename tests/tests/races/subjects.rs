//! The combinations of options that the workload runs under.

use closure_tree::prelude::*;
use closure_tree::{Hooks, Pending};
use closure_tree_tests::{Sample, sample};
use sea_orm::{DeleteResult, TransactionTrait};

use crate::workload::{Key, Spot, Tenant};

/// A sample, with the calls that generic code cannot name. The workload draws only those that the
/// entity's options allow.
pub(crate) trait Subject: Sample<Key = Key> {
    fn erase(active: Self::ActiveModel, db: &impl TransactionTrait) -> Pending<'_, DeleteResult>;

    fn path(
        from: Option<Key>,
        steps: Vec<Self::ActiveModel>,
        db: &impl TransactionTrait,
    ) -> Pending<'_, Self::Model>;

    fn place(_: Spot) -> Place<Self> {
        unreachable!("needs `position`")
    }

    fn reorder(
        _: Option<Key>,
        _: Tenant,
        _: Vec<Key>,
        _: &impl TransactionTrait,
    ) -> Pending<'_, ()> {
        unreachable!("needs `position`")
    }

    fn transfer(
        _: Key,
        _: Tenant,
        _: Place<Self>,
        _: &impl TransactionTrait,
    ) -> Pending<'_, Self::Model> {
        unreachable!("needs `scope`")
    }
}

macro_rules! subject {
    ($module:ident, [$($ability:ident),*], $($options:tt)*) => {
        sample!(@define $module, "node", i32, false, $($options)*);

        impl Subject for $module::Entity {
            fn erase(active: Self::ActiveModel, db: &impl TransactionTrait) -> Pending<'_, DeleteResult> {
                active.delete(db)
            }

            fn path(
                from: Option<Key>,
                steps: Vec<Self::ActiveModel>,
                db: &impl TransactionTrait,
            ) -> Pending<'_, Self::Model> {
                match from {
                    Some(key) => Self::node(key).find_or_create_by_path(steps, db),
                    None => <Self as closure_tree::EntityWrites>::find_or_create_by_path(steps, db),
                }
            }

            $(subject!(@$ability);)*
        }
    };
    (@place) => {
        fn place(spot: Spot) -> Place<Self> {
            match spot {
                Spot::At(None, index) => Place::root_at(index),
                Spot::At(Some(parent), index) => Place::at(&Self::node(parent), index),
                Spot::Before(sibling) => Place::before(&Self::node(sibling)),
                Spot::After(sibling) => Place::after(&Self::node(sibling)),
                Spot::Last(_) => unreachable!("needs no `position`"),
            }
        }
    };
    (@reorder) => {
        fn reorder(parent: Option<Key>, _: Tenant, keys: Vec<Key>, db: &impl TransactionTrait) -> Pending<'_, ()> {
            match parent {
                Some(parent) => Self::node(parent).reorder_children(keys, db),
                None => Self::reorder_roots(keys, db),
            }
        }
    };
    (@reorder_in_scope) => {
        fn reorder(parent: Option<Key>, tenant: Tenant, keys: Vec<Key>, db: &impl TransactionTrait) -> Pending<'_, ()> {
            match parent {
                Some(parent) => Self::node(parent).reorder_children(keys, db),
                None => Self::in_scope(tenant).reorder_roots(keys, db),
            }
        }
    };
    (@transfer) => {
        fn transfer(key: Key, tenant: Tenant, place: Place<Self>, db: &impl TransactionTrait) -> Pending<'_, Self::Model> {
            Self::node(key).transfer_to(tenant, place, db)
        }
    };
}

subject!(plain, [],);
subject!(
    ordered,
    [place, reorder],
    position = "pos",
    depth = "level",
    children_count = "kids",
    dependent = "adopt"
);
subject!(
    tenants,
    [place, reorder_in_scope, transfer],
    position = "pos",
    depth = "level",
    children_count = "kids",
    touch = "stamp",
    scope = "tenant"
);
subject!(
    shallow,
    [place, reorder],
    position = "pos",
    dont_order_roots,
    max_depth = 3,
    dependent = "destroy",
    children_count = "kids",
    custom_hooks
);
subject!(
    abandoning,
    [place, reorder_in_scope, transfer],
    position = "pos",
    depth = "level",
    children_count = "kids",
    scope = "tenant",
    dependent = "none"
);

subject!(
    triggered,
    [place, reorder_in_scope, transfer],
    position = "pos",
    depth = "level",
    children_count = "kids",
    scope = "tenant",
    dependent = "adopt",
    triggers
);

subject!(
    sharing,
    [place, reorder],
    position = "pos",
    depth = "level",
    children_count = "kids",
    concurrent_inserts
);
subject!(
    sharing_tenants,
    [place, reorder_in_scope, transfer],
    position = "pos",
    depth = "level",
    children_count = "kids",
    scope = "tenant",
    concurrent_inserts
);

impl Hooks for shallow::ActiveModel {}
