//! What a server's version, settings and kinds of table ask of the library.

mod modes;
mod names;
mod scopes;
mod snapshots;
mod support;
mod triggers;
