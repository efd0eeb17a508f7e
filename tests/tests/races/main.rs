//! Whatever writers do at once, and wherever one stops, the table is a forest and its links match it.

// The writers nest many futures inside each other.
#![recursion_limit = "256"]

mod aborts;
mod bystanders;
mod cluster;
mod crowd;
mod inserts;
mod interruptions;
mod limits;
mod nested;
mod pairs;
mod properties;
mod retries;
mod scopes;
mod snapshots;
mod subjects;
mod support;
mod thresholds;
mod triggers;
mod workload;
