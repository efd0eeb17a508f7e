//! The rows of the lock table that let inserts pass each other. `lock/slots.rs` tells the protocol.
//!
//! The keys are part of the stored format. A slot's key is even, and on MySQL negative, so it is
//! never the key of a scope's lock.

use sea_orm::{Statement, Value};

use super::Dialect;
use super::triggers::qualified;
use crate::layout::Layout;

/// How many inserts can hold one lock at a time.
pub(crate) const SLOTS: i64 = 16;

/// The key of the first slot of `lock`.
pub(crate) const fn first_slot(lock: i64) -> i64 {
    !(lock | (2 * SLOTS - 1))
}

/// The keys of the slots of `lock` and then its own, in the order in which a writer takes them.
pub(crate) fn with_slots(lock: i64) -> impl Iterator<Item = i64> {
    let slots = (0..SLOTS).map(move |nth| first_slot(lock) + 2 * nth);
    slots.chain([lock])
}

/// The key of the row that stands for the children of the node whose key is spelled `parent`.
///
/// It is a 64-bit FNV-1a hash, moved above the keys of MySQL's scopes. InnoDB may lock a small table
/// in the order of its keys, and must come to these rows last, as inserts do.
pub(crate) fn siblings_lock(parent: &str) -> i64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    let hash = parent.bytes().fold(0xcbf2_9ce4_8422_2325, step);
    ((hash << 3) >> 2 | 1 << 62).cast_signed()
}

/// The statements on one tree's slots that sea-query has no syntax for.
pub(crate) struct Slots {
    dialect: Dialect,
    locks: String,
}

impl Slots {
    pub(crate) fn new(layout: &Layout, dialect: Dialect) -> Self {
        let locks = qualified(dialect, layout.schema.as_deref(), &layout.lock_table());
        Self { dialect, locks }
    }

    /// Takes the lock of a table that has only one, and before it its slots if it has any. Where
    /// it writes no row, the lock's row is missing. `None` on SQLite, which has no slots.
    ///
    /// If it `marks` the rows, they name this MySQL connection as one whose snapshot may be old.
    pub(crate) fn take_table(&self, marks: bool) -> Option<Statement> {
        let sql = match self.dialect {
            Dialect::MySql => format!(
                "UPDATE {} SET version = version + 1, stale_holder = {} WHERE scope BETWEEN {} AND 0",
                self.locks,
                if marks { "CONNECTION_ID()" } else { "NULL" },
                first_slot(0)
            ),
            Dialect::Postgres => self.take_on_postgres("0"),
            Dialect::Sqlite => return None,
        };
        Some(self.statement(sql, []))
    }

    /// Locks a slot of `lock` that nobody else holds, and selects its key. `None` where
    /// [`Self::take_one`] finds one by itself: MySQL lets no UPDATE read its own table.
    ///
    /// Each slot is looked up by its key, since InnoDB would lock the row past the end of a range.
    pub(crate) fn find_free(&self, lock: i64) -> Option<Statement> {
        (self.dialect == Dialect::MySql).then(|| {
            let turns = Vec::from_iter((0..SLOTS).map(|nth| format!("SELECT {nth} AS nth")));
            let sql = format!(
                "SELECT scope FROM ({}) AS ct_turn STRAIGHT_JOIN {} FORCE INDEX (PRIMARY)
                ON scope = ? + 2 * CAST((nth + CONNECTION_ID()) % {SLOTS} AS SIGNED)
                LIMIT 1 FOR UPDATE SKIP LOCKED",
                turns.join(" UNION ALL "),
                self.locks
            );
            self.statement(sql, [first_slot(lock).into()])
        })
    }

    /// Changes one slot of `lock`: the one that is `free`, or else the connection's own, for which
    /// it waits. It writes no row if the lock has no slots.
    pub(crate) fn take_one(&self, lock: i64, free: Option<i64>) -> Statement {
        if self.dialect != Dialect::MySql {
            return self.statement(self.take_one_on_postgres("$1"), [lock.into()]);
        }
        let sql = format!(
            "UPDATE {} SET version = version + 1,
                stale_holder = IF(stale_holder = CONNECTION_ID(), stale_holder, NULL)
            WHERE scope = COALESCE(?, ? + 2 * CAST(CONNECTION_ID() % {SLOTS} AS SIGNED))",
            self.locks
        );
        self.statement(sql, [free.into(), first_slot(lock).into()])
    }

    /// Takes the lock whose key the expression `lock` gives. If the table has slots, it takes
    /// those of the lock first, and creates them if need be.
    pub(super) fn take_on_postgres(&self, lock: &str) -> String {
        let locks = &self.locks;
        format!(
            "INSERT INTO {locks} AS ct_lock (scope, version)
            SELECT {} + 2 * ct_nth, 1 FROM generate_series(0, {SLOTS} - 1) AS ct_nth
                WHERE EXISTS (SELECT FROM {locks} WHERE scope = {})
            UNION ALL SELECT {lock}, 1
            ON CONFLICT (scope) DO UPDATE SET version = ct_lock.version + 1",
            first_slot_of(lock),
            first_slot(0)
        )
    }

    /// [`Self::take_one`], for the lock whose key the expression `lock` gives. A connection starts
    /// its search at its own slot, so a transaction that inserts many nodes keeps to one.
    pub(super) fn take_one_on_postgres(&self, lock: &str) -> String {
        let (locks, first) = (&self.locks, first_slot_of(lock));
        let own = format!("{first} + 2 * (pg_backend_pid() % {SLOTS})");
        format!(
            "UPDATE {locks} SET version = version + 1 WHERE scope = COALESCE((
                SELECT scope FROM {locks} WHERE scope BETWEEN {first} AND {first} + 2 * ({SLOTS} - 1)
                ORDER BY scope < {own}, scope LIMIT 1 FOR UPDATE SKIP LOCKED), {own})"
        )
    }

    fn statement(&self, sql: String, values: impl IntoIterator<Item = Value>) -> Statement {
        Statement::from_sql_and_values(self.dialect.backend(), sql, values)
    }
}

/// [`first_slot`] in PostgreSQL's SQL.
fn first_slot_of(lock: &str) -> String {
    format!("(~({lock}::bigint | {}))", 2 * SLOTS - 1)
}
