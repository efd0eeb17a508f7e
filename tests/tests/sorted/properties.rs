//! After each of a seeded run of writes the keys are exact, and the reads follow them.

use std::process::Command;

use closure_tree::prelude::*;
use closure_tree::{Branch, Missing, Named, Ordered};
use closure_tree_tests::{Fixture, LOW_THRESHOLDS, Sample};
use fastrand::Rng;
use sea_orm::{
    ActiveModelBehavior, ActiveModelTrait, DatabaseConnection, DbErr, EntityTrait, IntoActiveModel,
    ModelTrait,
};

use crate::support::{checked, marked, ordered, plain, scoped, sort_key, sort_keys, unique, uuids};

/// A write returns the node that it has placed, if there is one.
type Outcome<E> = Result<Option<<E as EntityTrait>::Model>, DbErr>;

const STRATEGIES: [Dependent; 4] = [
    Dependent::Adopt,
    Dependent::Nullify,
    Dependent::Adopt,
    Dependent::DeleteAll,
];

/// The dice, and the nodes as they were before a write.
struct Draw<E: Sample> {
    db: DatabaseConnection,
    dice: Rng,
    nodes: Vec<E::Model>,
}

impl<E: Subject> Draw<E> {
    fn node(&mut self) -> E::Model {
        self.dice.choice(&self.nodes).unwrap().clone()
    }

    fn parent(&mut self) -> Option<E::Key> {
        (self.dice.u8(..5) > 0).then(|| self.node().node_key())
    }

    fn place(&mut self) -> Place<E> {
        let parent = self.parent();
        parent.map_or_else(Place::root, |key| Place::under(&E::node(key)))
    }

    fn name(&mut self) -> String {
        format!("n{}", self.dice.u64(..))
    }

    /// A new row, which brings a sort key that it must not keep.
    fn row(&mut self, parent: Option<E::Key>) -> E::ActiveModel {
        E::with(E::fresh(&self.name(), parent), "thread", "5")
    }

    fn branch(&mut self) -> Branch<E::ActiveModel> {
        let children = [self.row(None), self.row(None)].map(Branch::new);
        Branch::new(self.row(None)).children(children)
    }

    fn strategy(&mut self) -> Dependent {
        self.dice.choice(STRATEGIES).unwrap()
    }

    /// One of the writes that every tree has.
    async fn write(&mut self, nth: usize) -> Outcome<E> {
        let (db, node, parent) = (&self.db.clone(), self.node(), self.parent());
        let stale = E::with(node.clone().into_active_model(), "thread", "61");
        match nth % 16 {
            0 => return E::create(self.row(parent), db).await.map(Some),
            1 => {
                return ActiveModelTrait::insert(self.row(parent), db)
                    .await
                    .map(Some);
            }
            2 => return node.move_to(self.place(), db).await.map(Some),
            3 => return E::change(E::with_parent(stale, parent), db).await.map(Some),
            4 => {
                return ActiveModelTrait::update(E::with_parent(stale, parent), db)
                    .await
                    .map(Some);
            }
            5 => return E::change(E::with(stale, "rank", 1), db).await.map(Some),
            6 => _ = node.delete_with(self.strategy(), db).await?,
            7 => _ = ActiveModelTrait::delete(stale, db).await?,
            8 => _ = E::insert_branches([self.branch(), self.branch()], self.place(), db).await?,
            9 => {
                let rows = [parent, self.parent(), self.parent()].map(|parent| self.row(parent));
                E::insert_nodes(rows, db).await?;
            }
            10 => {
                // The second node turns its former parent into its child.
                let below = node
                    .children()
                    .one(db)
                    .await?
                    .unwrap_or_else(|| self.node());
                let (node, below) = (node.node_key(), below.node_key());
                let other = (self.node().node_key(), self.parent());
                E::move_many([(node, Some(below.clone())), (below, parent), other], db).await?;
            }
            11 => {
                let keys = [node.node_key(), self.node().node_key()];
                E::delete_nodes(keys, self.strategy(), db).await?;
            }
            12 => {
                let (place, mut dice) = (self.place(), self.dice.fork());
                let rename = move |_: &E::Model, copy: &mut E::ActiveModel| {
                    copy.set(E::column("name"), format!("c{}", dice.u64(..)).into());
                    if let Some(key) = E::fresh_key() {
                        copy.set(E::column("id"), key.into());
                    }
                };
                return node.copy_to(place, rename, db).await.map(Some);
            }
            13 => {
                let mut below = node.descendants().all(db).await?;
                below.sort_by_key(E::name);
                let mut rows = below
                    .into_iter()
                    .skip(1)
                    .map(IntoActiveModel::into_active_model);
                let children = Vec::from_iter(rows.by_ref().take(2).map(Branch::new));
                let tops = [Branch::new(self.row(None)).children(children)];
                let branches = tops.into_iter().chain(rows.map(Branch::new));
                node.replace_children(branches, Missing::Delete, db).await?;
            }
            // A path cannot make up keys.
            14 if E::fresh_key().is_some() => {
                return self.row(None).insert_at(self.place(), db).await.map(Some);
            }
            14 => {
                let path = [self.name(), self.name()];
                return node.find_or_create_by_path(path, db).await.map(Some);
            }
            _ => {
                let row = E::with_parent(self.row(None), Some(node.node_key()));
                let row = E::with(row, "tenant", node.get(E::column("tenant")));
                let row = ["pos", "level", "kids"]
                    .iter()
                    .fold(row, |row, n| E::with(row, n, 0));
                let row = E::with(E::with(row, "pos", 1_000), "stamp", 0_i64);
                let row = E::insert(row).exec_with_returning(db).await?;
                E::sync([row.node_key()], db).await?;
            }
        }
        Ok(None)
    }

    /// One of the writes that need positions.
    async fn order(&mut self, nth: usize) -> Outcome<E>
    where
        E: Ordered,
    {
        let (db, node, anchor) = (&self.db.clone(), self.node(), self.node());
        let places = [
            Place::before(&anchor),
            Place::after(&anchor),
            Place::first_under(&anchor),
        ];
        let place = self.dice.choice(places).unwrap();
        let moved = E::with(node.clone().into_active_model(), "pos", self.dice.i32(0..3));
        match nth % 7 {
            0 => return self.row(None).insert_at(place, db).await.map(Some),
            1 => return node.move_to(place, db).await.map(Some),
            2 => return ActiveModelTrait::update(moved, db).await.map(Some),
            3 => {
                let first = E::with(self.row(Some(node.node_key())), "pos", 0);
                return ActiveModelTrait::insert(first, db).await.map(Some);
            }
            4 => _ = E::insert_branches([self.branch(), self.branch()], place, db).await?,
            5 => {
                let parent = node.parent().one(db).await?.unwrap_or(node);
                let mut keys = parent.children().keys(db).await?;
                self.dice.shuffle(&mut keys);
                parent.reorder_children(keys, db).await?;
            }
            _ => {
                let mut keys = E::roots().keys(db).await?;
                self.dice.shuffle(&mut keys);
                E::reorder_roots(keys, db).await?;
            }
        }
        Ok(None)
    }
}

trait Subject:
    Sample<ActiveModel: ActiveModelBehavior + Send, Model: IntoActiveModel<Self::ActiveModel>> + Named
{
}

impl<E> Subject for E where
    E: Sample<ActiveModel: ActiveModelBehavior + Send, Model: IntoActiveModel<E::ActiveModel>>
        + Named
{
}

/// Takes turns between the common writes and `special`. A refusal must change no key.
async fn run<E: Subject>(special: impl AsyncFn(&mut Draw<E>, usize) -> Outcome<E>) {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (seed, steps) = (
        number("SORTED_SEED", 1),
        number("SORTED_STEPS", 64) as usize,
    );
    let tree = Fixture::<E>::with_foreign_key(None, "a(b(c,d),e(f(g))),h(i,j,k),l").await;
    let (db, dice) = (tree.db().clone(), Rng::with_seed(seed));
    let mut draw = Draw::<E> {
        db,
        dice,
        nodes: Vec::new(),
    };
    let mut refusals = 0;
    for step in 0..steps {
        draw.nodes = E::preordered().all(tree.db()).await.unwrap();
        let before = sort_keys::<E>(tree.db()).await;
        let outcome = match (draw.nodes.len(), step % 2) {
            (..6, _) => E::insert_branches([draw.branch()], Place::root(), tree.db())
                .await
                .map(|_| None),
            (60.., _) => draw
                .node()
                .delete_with(Dependent::DeleteAll, tree.db())
                .await
                .map(|_| None),
            (_, 0) => draw.write(step / 2).await,
            _ => special(&mut draw, step / 2).await,
        };
        println!("step {step}: {outcome:?}");
        let after = sort_keys::<E>(tree.db()).await;
        match outcome {
            Ok(Some(node)) => assert_eq!(sort_key::<E>(&node), after[&E::name(&node)]),
            Ok(None) => {}
            Err(error) => {
                assert!(error.tree_err().is_some(), "{error}");
                assert_eq!(before, after);
                refusals += 1;
            }
        }
        checked(&tree).await;
        let all = E::preordered().all(tree.db()).await.unwrap();
        if let Some(top) = draw.dice.choice(&all) {
            let inside = top.self_and_descendants().all(tree.db()).await.unwrap();
            let inside = Vec::from_iter(inside.iter().map(E::name));
            let due = E::names(all.iter().filter(|node| inside.contains(&E::name(node))));
            assert_eq!(tree.read(top.self_and_descendants_preordered()).await, due);
        }
    }
    assert!(refusals < steps / 2, "{refusals} writes were refused");
}

#[tokio::test]
async fn in_the_order_of_keys() {
    run::<plain::Entity>(async |draw, nth| draw.write(nth + 5).await).await;
}

#[tokio::test]
async fn with_uuids() {
    run::<uuids::Entity>(async |draw, nth| draw.write(nth + 9).await).await;
}

#[tokio::test]
async fn with_positions() {
    run::<ordered::Entity>(Draw::order).await;
}

#[tokio::test]
async fn with_unique_positions_and_every_cached_column() {
    run::<unique::Entity>(Draw::order).await;
}

#[tokio::test]
async fn with_marked_and_unordered_roots() {
    run::<marked::Entity>(Draw::order).await;
}

#[tokio::test]
async fn with_scopes() {
    run::<scoped::Entity>(async |draw, nth| {
        if nth % 3 > 0 {
            return draw.order(nth).await;
        }
        let (node, other) = (draw.node(), draw.node());
        let (tenant, place) = match draw.dice.bool() {
            true => (other.tenant, Place::under(&other)),
            false => (draw.dice.bool().then_some(1), Place::root_at(1)),
        };
        node.transfer_to(tenant, place, &draw.db).await.map(Some)
    })
    .await;
}

/// Thresholds hold for a whole process, so this starts one of its own.
#[test]
fn with_every_threshold_lowered() {
    let mut tests = Command::new(std::env::current_exe().unwrap());
    tests
        .args(["properties::with_scopes", "drift::"])
        .env(LOW_THRESHOLDS, "1");
    let output = tests.output().unwrap();
    let log = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{log}");
    assert!(log.contains("properties::with_scopes ... ok"), "{log}");
}
