//! What the tests, the benchmark and the stress command share.

mod database;
mod fixture;
pub mod manual;
mod meter;
mod notation;
mod oracle;
mod relay;
mod sample;
mod seeded;

pub use database::{LOW_THRESHOLDS, StatementLog, TestDb, is_mariadb};
pub use fixture::{Fixture, create_table, refusal};
pub use meter::Meter;
pub use notation::{parse, render};
pub use oracle::{judge, links};
pub use relay::Relay;
pub use sample::{Sample, SampleKey};
pub use seeded::Shape;

/// The text of `file` in the folder of shared data beside the repository.
pub fn shared(file: &str) -> String {
    let path = format!("{}/../../shared/{file}", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path}: {error}"))
}
