//! `#[derive(Dag)]`, on the database that `DATABASE_URL` names.

mod cost;
mod drift;
mod edge_rows;
mod entities;
mod format;
mod keys;
mod model;
mod properties;
mod races;
mod reads;
mod row_security;
mod schema;
mod support;
mod triggers;
mod writes;
