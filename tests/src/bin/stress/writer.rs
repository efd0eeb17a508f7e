//! A process of writers, each on a connection of its own.

use std::ops::Range;
use std::time::Duration;

use anyhow::{Result, bail};
use closure_tree::prelude::*;
use closure_tree::{Ordered, Pending};
use closure_tree_tests::Sample;
use fastrand::Rng;
use futures_util::future::try_join_all;
use sea_orm::{
    ActiveModelTrait, ColumnTrait, DatabaseConnection, DbErr, QueryFilter, TransactionTrait,
};
use serde::{Deserialize, Serialize};

use crate::ledger::{Event, keys_of};
use crate::tables::{self, Nodes, scoped, sharing, sharing_scoped, single};

#[derive(Serialize, Deserialize)]
pub(crate) struct Job {
    pub(crate) url: String,
    pub(crate) writers: Range<i32>,
    /// Parents are chosen among the nodes of writers below this number.
    pub(crate) peers: i32,
    /// How many acknowledged writes each writer makes.
    pub(crate) writes: u32,
}

/// Writers take turns at five forests: two scopes of `scoped`, and one in each other table.
const FORESTS: i32 = 5;

pub(crate) async fn work(job: Job) -> Result<()> {
    let job = &job;
    let writers = job.writers.clone().map(|number| async move {
        let db = tables::connect(&job.url).await?;
        let writer = |tenant| Writer {
            number,
            peers: job.peers,
            tenant,
            random: Rng::with_seed(number.unsigned_abs().into()),
            nodes: Nodes::new(),
        };
        let (forest, writes) = (number % FORESTS, job.writes);
        match forest {
            0 => writer(None).run::<single::Entity>(writes, &db).await,
            2 => writer(None).run::<sharing::Entity>(writes, &db).await,
            4 => {
                writer(Some(4))
                    .run::<sharing_scoped::Entity>(writes, &db)
                    .await
            }
            _ => {
                writer(Some(forest))
                    .run::<scoped::Entity>(writes, &db)
                    .await
            }
        }
    });
    try_join_all(writers).await.map(drop)
}

struct Writer {
    number: i32,
    peers: i32,
    tenant: Option<i32>,
    random: Rng,
    /// Its own nodes, as the write in hand would leave them.
    nodes: Nodes,
}

impl Writer {
    async fn run<E: Sample<Key = i32> + Ordered>(
        mut self,
        mut writes: u32,
        db: &DatabaseConnection,
    ) -> Result<()> {
        while writes > 0 {
            let before = self.nodes.clone();
            let write = self.draw::<E>(db);
            self.report(&Event::Intends(self.nodes.clone()))?;
            let answer = match write.await {
                Ok(()) => Event::Acknowledged,
                Err(error) if error.tree_err().is_some() => Event::Refused,
                Err(error) if error.is_retryable() => Event::Retryable,
                Err(error) => return self.report(&Event::Failed(error.to_string())),
            };
            self.report(&answer)?;
            match answer {
                Event::Acknowledged => writes -= 1,
                _ => self.nodes = before.clone(),
            }
            // The next write may cover this one's traces, so each is checked at once.
            match self.stored::<E>(db).await {
                Ok(stored) if stored == self.nodes => {}
                Ok(stored) => {
                    // A second look tells a lost write from a stale read.
                    tokio::time::sleep(Duration::from_secs(2)).await;
                    let later = self.stored::<E>(db).await;
                    bail!(
                        "{answer:?}: from {before:?} to {:?}, but read {stored:?} and then {later:?}",
                        self.nodes
                    )
                }
                Err(error) => return self.report(&Event::Failed(error.to_string())),
            }
        }
        Ok(())
    }

    fn report(&self, event: &Event) -> Result<()> {
        println!("{}", serde_json::to_string(&(self.number, event))?);
        Ok(())
    }

    /// Reads in a transaction, as PgBouncer before 1.21 requires.
    async fn stored<E: Sample<Key = i32>>(&self, db: &DatabaseConnection) -> Result<Nodes, DbErr> {
        let keys = keys_of(self.number);
        let own = E::find().filter(E::column("id").between(keys.start, keys.end - 1));
        let txn = db.begin().await?;
        let nodes = tables::nodes(own, &txn).await?;
        txn.commit().await.map(|()| nodes)
    }

    /// Picks a write, and notes its effect. It does not start before it is awaited.
    fn draw<'a, E: Sample<Key = i32> + Ordered>(
        &mut self,
        db: &'a DatabaseConnection,
    ) -> Pending<'a, ()> {
        let (key, other) = (self.own_key(), self.own_key());
        let (parent, kind) = (self.parent(), self.random.u8(..100));
        let (node, index) = (E::node(key), self.random.i32(0..4));
        let place = parent.map_or(Place::root_at(index), |key| Place::at(&E::node(key), index));
        if !self.nodes.contains_key(&key) {
            let active = self.fresh::<E>(key, parent);
            return match (kind % 4, parent) {
                (0, _) if !self.nodes.contains_key(&other) => done(E::insert_nodes(
                    [self.fresh::<E>(other, Some(key)), active],
                    db,
                )),
                (1, Some(parent)) => {
                    done(E::node(parent).find_or_create_by_path([Step(active)], db))
                }
                (2, _) => done(active.insert_at(place, db)),
                _ => done(E::create(active, db)),
            };
        }
        match kind {
            0 => node.rebuild(db),
            1..20 => {
                self.nodes.remove(&key);
                done(node.delete_with(Dependent::Restrict, db))
            }
            20..35 if key != other => {
                let moves = [(key, parent), (other, self.parent())];
                moves
                    .iter()
                    .for_each(|(key, parent)| self.hang(*key, *parent));
                E::move_many(moves, db)
            }
            35..60 => {
                let name = self.note(key, parent);
                let active = E::with(
                    E::with(ActiveModelTrait::default(), "id", key),
                    "name",
                    name,
                );
                done(E::change(E::with_parent(active, parent), db))
            }
            _ => {
                self.hang(key, parent);
                done(node.move_to(place, db))
            }
        }
    }

    fn own_key(&mut self) -> i32 {
        self.random.i32(keys_of(self.number))
    }

    /// Mostly a key of some writer in the same forest, which may or may not be in use.
    fn parent(&mut self) -> Option<i32> {
        let peers = (self.number % FORESTS..self.peers).step_by(FORESTS as usize);
        let peer = self.random.choice(peers)?;
        (self.random.u8(..4) > 0).then(|| self.random.i32(keys_of(peer)))
    }

    fn hang(&mut self, key: i32, parent: Option<i32>) {
        self.nodes.entry(key).and_modify(|node| node.0 = parent);
    }

    /// Gives `key` a parent, and a new name, which it returns.
    fn note(&mut self, key: i32, parent: Option<i32>) -> String {
        let name = format!("{:016x}", self.random.u64(..));
        self.nodes.insert(key, (parent, name.clone()));
        name
    }

    fn fresh<E: Sample<Key = i32>>(&mut self, key: i32, parent: Option<i32>) -> E::ActiveModel {
        let active = E::fresh(&self.note(key, parent), parent);
        E::with(E::with(active, "id", key), "tenant", self.tenant)
    }
}

/// An `ActiveModel` as a step of a path, for an entity that is not known by name.
struct Step<A>(A);

impl<E: Sample> closure_tree::PathSegment<E> for Step<E::ActiveModel> {
    fn into_fields(self) -> Result<E::ActiveModel, DbErr> {
        Ok(self.0)
    }
}

fn done<'a, T: 'a>(write: Pending<'a, T>) -> Pending<'a, ()> {
    Box::pin(async { write.await.map(drop) })
}
