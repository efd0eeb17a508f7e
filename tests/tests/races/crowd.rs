//! Eight writers mix every write on a forest so small that they keep colliding.

use std::collections::HashMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use closure_tree::prelude::*;

use fastrand::Rng;
use futures_util::future::join_all;
use sea_orm::{DatabaseConnection, DbErr, IsolationLevel, ModelTrait, TransactionTrait};

use crate::subjects::{Subject, ordered, shallow, sharing, sharing_tenants, tenants, triggered};
use crate::support::{ends, planted};
use crate::workload::{Key, Op, Way, perform, read};

const WRITERS: u64 = 8;

async fn write_to_pool<E: Subject>(seed: u64, db: &DatabaseConnection) -> usize {
    let (mut random, mut made) = (Rng::with_seed(seed), 0);
    for _ in 0..50 {
        let op = read::<E>(db).await.unwrap().draw_from(&mut random);
        if op.is_safe_on_a_pool() {
            match perform::<E>(&op, db).await {
                Ok(()) => made += 1,
                Err(error) => assert!(error.tree_err().is_some(), "{op:?}: {error}"),
            }
        }
    }
    made
}

/// Each read comes through the links, and must agree with the parent fields of the rows it returns.
async fn read_whole_subtrees<E: Subject>(db: &DatabaseConnection) {
    let parent = |model: &E::Model| model.get(E::column("parent_id")).unwrap::<Option<Key>>();
    for row in read::<E>(db).await.unwrap().rows().iter().step_by(3) {
        let node = E::node(row.key);
        let above = node.self_and_ancestors().all(db).await.unwrap();
        let due = above.iter().skip(1).map(|model| Some(model.node_key()));
        assert!(
            above
                .iter()
                .map(parent)
                .eq(due.chain([None]).take(above.len())),
            "{above:?}"
        );

        let below = node.self_and_descendants().all(db).await.unwrap();
        let mut uncounted: HashMap<Key, i32> = HashMap::new();
        for model in &below {
            if model.node_key() != row.key {
                let siblings = parent(model).and_then(|key| uncounted.get_mut(&key));
                *siblings.unwrap_or_else(|| panic!("an outsider among {below:?}")) -= 1;
            }
            uncounted.insert(model.node_key(), model.get(E::column("kids")).unwrap());
        }
        assert!(uncounted.values().all(|count| *count == 0), "{below:?}");
    }
    let report = E::verify(db).await.unwrap();
    assert!(report.is_clean(), "{report:?}");
}

async fn pool_writers_meet_only_refusals<E: Subject>() {
    let tree = planted::<E>().await;
    let done = AtomicBool::new(false);
    let writers = async {
        let made = join_all((0..WRITERS).map(|seed| write_to_pool::<E>(seed, tree.db()))).await;
        done.store(true, Ordering::Relaxed);
        made.into_iter().sum::<usize>()
    };
    let reader = async {
        while !done.load(Ordering::Relaxed) {
            read_whole_subtrees::<E>(tree.db()).await;
        }
    };
    let (made, ()) = ends(async { tokio::join!(writers, reader) }).await;
    assert!(made > 50, "only {made} writes were made");
    tree.shape().await;
}

/// The writes that were committed, in the order in which they held their locks.
#[derive(Default)]
struct History(Mutex<Vec<Option<Op>>>);

/// Takes a snapshot by reading the table, and only then writes.
async fn write_in_transaction<E: Subject>(
    random: &mut Rng,
    level: IsolationLevel,
    history: &History,
    db: &DatabaseConnection,
) -> Result<(), DbErr> {
    let txn = db.begin_with_config(Some(level), None).await?;
    let op = read::<E>(&txn).await?.draw_from(random);
    if matches!(op, Op::Unhooked(..)) {
        return Ok(());
    }
    // These take no lock, so they would have no turn: a later writer's snapshot could miss them.
    if let Op::Rename(.., Way::Inherent) | Op::Save(_, None, None, Way::Inherent) = op {
        E::lock(&txn).await?;
    }
    perform::<E>(&op, &txn).await?;
    let turn = {
        let mut turns = history.0.lock().unwrap();
        turns.push(None);
        turns.len() - 1
    };
    txn.commit().await?;
    history.0.lock().unwrap()[turn] = Some(op);
    Ok(())
}

async fn transactions_act_as_if_in_turn<E: Subject>(level: IsolationLevel) {
    let tree = planted::<E>().await;
    let (db, history) = (tree.db(), &History::default());
    let mut model = read::<E>(db).await.unwrap();
    let writer = |seed| async move {
        let mut random = Rng::with_seed(seed);
        for _ in 0..20 {
            match write_in_transaction::<E>(&mut random, level, history, db).await {
                Ok(()) | Err(DbErr::RecordNotUpdated) => {}
                Err(error) => assert!(
                    error.is_retryable() || error.tree_err().is_some(),
                    "{error}"
                ),
            }
        }
    };
    ends(join_all((0..WRITERS).map(writer))).await;

    tree.shape().await;
    let committed: Vec<Op> = history.0.lock().unwrap().drain(..).flatten().collect();
    assert!(!committed.is_empty());
    for op in &committed {
        assert_eq!(model.apply(op), Ok(()), "{op:?} in {committed:#?}");
    }
    assert_eq!(read::<E>(db).await.unwrap().rows(), model.rows());
}

macro_rules! crowds {
    ($($module:ident: $entity:ty),*) => {$(
        mod $module {
            use super::*;

            #[tokio::test]
            async fn writers_on_a_pool_meet_only_refusals_and_readers_see_whole_subtrees() {
                pool_writers_meet_only_refusals::<$entity>().await;
            }

            #[tokio::test]
            async fn read_committed_transactions_act_as_if_in_turn() {
                transactions_act_as_if_in_turn::<$entity>(IsolationLevel::ReadCommitted).await;
            }

            #[tokio::test]
            async fn repeatable_read_transactions_act_as_if_in_turn() {
                transactions_act_as_if_in_turn::<$entity>(IsolationLevel::RepeatableRead).await;
            }

            #[tokio::test]
            async fn serializable_transactions_act_as_if_in_turn() {
                transactions_act_as_if_in_turn::<$entity>(IsolationLevel::Serializable).await;
            }
        }
    )*};
}

crowds!(one_lock: ordered::Entity, scoped: tenants::Entity, hooked: shallow::Entity, with_triggers: triggered::Entity);
crowds!(shared_lock: sharing::Entity, shared_scopes: sharing_tenants::Entity);

#[tokio::test]
async fn a_pool_of_one_connection_never_waits_on_itself() {
    let tree = planted::<shallow::Entity>().await;
    let db = tree.test_db.connect(1).await;
    ends(join_all(
        (0..3).map(|seed| write_to_pool::<shallow::Entity>(seed, &db)),
    ))
    .await;
    tree.shape().await;
}
