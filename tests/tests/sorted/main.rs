//! The `sort_key` option.

mod collations;
mod drift;
mod inserts;
mod limit;
mod migration;
mod plans;
mod properties;
mod reads;
mod support;
