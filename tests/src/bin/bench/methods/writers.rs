//! Writers that insert at the same time, far from their server.

use std::time::Duration;

use async_trait::async_trait;
use closure_tree::prelude::*;
use closure_tree_tests::{Relay, create_table};
use futures_util::future::try_join_all;
use sea_orm::{DatabaseConnection, DbErr};

use super::{Method, Raw};
use crate::Result;
use crate::entities::{Twin, concurrent, concurrent_ordered, node};
use crate::work::{Answer, Crowd, DELAYS, Inserts, Read, WRITERS, Write};

/// Evaluates `$work` for each kind of [`Inserts`], or for one, with `E` as its entity.
macro_rules! with_entity {
    ($inserts:expr, $work:expr) => {
        match $inserts {
            Inserts::Queued => {
                type E = node::Entity;
                $work
            }
            Inserts::Concurrent => {
                type E = concurrent::Entity;
                $work
            }
            Inserts::ConcurrentOrdered => {
                type E = concurrent_ordered::Entity;
                $work
            }
        }
    };
}

const ALL: [Inserts; 3] = [
    Inserts::Queued,
    Inserts::Concurrent,
    Inserts::ConcurrentOrdered,
];

pub(crate) struct Writers {
    near: Raw,
    /// For each of [`DELAYS`], a relay and a pool behind it.
    far: Vec<(Relay, DatabaseConnection)>,
}

impl Writers {
    pub(crate) async fn new(near: Raw, url: &str) -> Self {
        let mut far = Vec::new();
        for milliseconds in DELAYS {
            let relay = Relay::with_delay(url, Duration::from_millis(milliseconds));
            let pool = relay.connect(WRITERS as u32).await;
            far.push((relay, pool));
        }
        Self { near, far }
    }

    async fn insert<E: Twin>(&self, crowd: &Crowd) -> Result<()> {
        let at = DELAYS.iter().position(|&delay| delay == crowd.delay);
        let (_, db) = &self.far[at.ok_or("no relay has that delay")?];
        let shares = crowd.rows.chunks(crowd.rows.len().div_ceil(crowd.writers));
        let writers = shares.map(|rows| async move {
            for row in rows {
                E::add(E::active(row), db).await?;
            }
            Ok::<_, DbErr>(())
        });
        try_join_all(writers).await?;
        Ok(())
    }
}

#[async_trait]
impl Method for Writers {
    async fn create(&self) -> Result<()> {
        let db = &self.near.0;
        for inserts in ALL {
            with_entity!(inserts, {
                create_table::<E>(db).await;
                E::create_hierarchy_tables(db).await?;
            });
        }
        Ok(())
    }

    fn tables(&self) -> &'static [&'static str] {
        &[
            "node",
            "node_hierarchies",
            "concurrent_node",
            "concurrent_node_hierarchies",
            "ordered_node",
            "ordered_node_hierarchies",
        ]
    }

    async fn read(&self, _: &Read) -> Result<Answer> {
        for inserts in ALL {
            super::require_clean(with_entity!(inserts, E::verify(&self.near.0).await?))?;
        }
        Ok(Answer::Done)
    }

    async fn write(&self, write: &Write) -> Result<Answer> {
        let db = &self.near.0;
        match write {
            Write::InsertAtOnce(crowd) => {
                with_entity!(crowd.inserts, self.insert::<E>(crowd).await?)
            }
            Write::Withdraw(crowd) => {
                let keys = Vec::from_iter(crowd.rows.iter().map(|row| row.id));
                with_entity!(
                    crowd.inserts,
                    E::delete_nodes(keys, Dependent::DeleteAll, db).await?
                );
            }
            Write::Load(rows) => {
                for inserts in ALL {
                    with_entity!(
                        inserts,
                        E::insert_nodes(rows.iter().map(E::active), db).await?
                    );
                }
            }
            _ => return Ok(Answer::Unable),
        }
        Ok(Answer::Done)
    }
}
