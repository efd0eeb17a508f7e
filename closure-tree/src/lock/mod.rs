//! The lock that every write takes before it checks anything.
//!
//! # The protocol
//!
//! A tree has a lock table. Row 0 is the lock of the whole table. Where scopes lock apart, each has
//! a row too, whose key is a hash of the scope's values.
//!
//! 1. **To take a lock is to add 1 to its row's version,** with an upsert that creates the row if
//!    need be. The database holds the row until the outermost transaction ends. A mere `FOR UPDATE`
//!    would not do: only a changed row makes PostgreSQL fail a writer whose snapshot is older than the
//!    previous writer's commit, and makes Galera notice a writer on another node.
//! 2. **A writer in some scopes** holds row 0 shared, and takes its scopes' rows in the order of
//!    their keys. It learns a node's scope by reading the node, which another writer may transfer
//!    meanwhile, so it looks again once it has the locks. See `scopes.rs`.
//! 3. **A writer to the whole table** takes row 0, and then changes every scope's row, so that writers
//!    in those scopes notice it as in step 1. See `table.rs`.
//! 4. **On InnoDB the caller's snapshot may be older than the lock,** and the write then reads with
//!    `FOR UPDATE`. That would hold up other scopes, so a scope's writer first compares the lock's
//!    version in its snapshot with the row's, and reads plainly if they are equal. A transaction of
//!    our own runs at READ COMMITTED, and has no snapshot. See `take.rs`.
//! 5. **Under `concurrent_inserts`** a lock has more rows, so that inserts can share it. See `slots.rs`.

mod read;
mod request;
mod scopes;
mod slots;
mod table;
mod take;
mod write;

pub(crate) use self::request::LockRequest;
pub(crate) use self::slots::{alone, create_slots, needs_lock_alone, siblings};
pub(crate) use self::table::lock_undivided;
pub(crate) use self::write::{Call, Write};
