//! The public API on the database that `DATABASE_URL` names, in one binary: linking SeaORM is slow.

mod behaviour;
mod collations;
mod constraints;
mod cost;
mod dense;
mod depth;
mod drift;
mod entities;
mod field_types;
mod forest;
mod format;
mod gem_traces;
mod hooks;
mod live_adoption;
mod locks;
mod options;
mod recursive;
mod relations;
mod root_parent;
mod schema;
mod search_path;
mod totals;
mod triggers;
mod view;
mod wordnet;
