//! The migration helper and the command, on the database that `DATABASE_URL` names.

mod adoption;
mod ancestry;
mod commands;
mod entity_first;
mod generate;
mod graphs;
mod loco;
mod migration;
mod project;
mod schemas;
mod settings;
mod support;
mod triggers;
