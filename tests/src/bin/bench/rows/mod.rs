//! The rows of the report. Their nodes are picked by shape, never by key.

mod graph;
mod options;

use std::sync::Arc;

use closure_tree::forest::Entry;
use closure_tree::{Arrange, Branch};
use closure_tree_tests::Shape;

use crate::Result;
use crate::data::Data;
use crate::entities::node::Model;
use crate::sets::Set;
use crate::work::{Hits, PAGE, Read, Work, Write};

/// Timed work, and the untimed work around it.
pub(crate) struct Row {
    pub(crate) name: String,
    pub(crate) work: Work,
    pub(crate) prepare: Option<Write>,
    /// Reads on which the contenders must agree after a write.
    pub(crate) checks: Vec<Read>,
    pub(crate) undo: Option<Write>,
    /// Other work of the library's to compare with.
    pub(crate) versus: Option<(&'static str, Work)>,
    /// Whether the rivals sit the row out.
    pub(crate) alone: bool,
    /// Whether the contenders hold the same data, and so must give the same answers.
    pub(crate) alike: bool,
    /// Whether the library does the work once untimed, to open connections and prepare statements.
    pub(crate) rehearsed: bool,
}

impl Row {
    fn new(name: impl Into<String>, work: impl Into<Work>) -> Self {
        Self {
            name: name.into(),
            work: work.into(),
            prepare: None,
            checks: Vec::new(),
            undo: None,
            versus: None,
            alone: false,
            alike: true,
            rehearsed: false,
        }
    }

    fn undone_by(self, undo: Write, checks: impl Into<Vec<Read>>) -> Self {
        let (undo, checks) = (Some(undo), checks.into());
        Self {
            undo,
            checks,
            ..self
        }
    }

    fn versus(self, name: &'static str, work: impl Into<Work>) -> Self {
        let versus = Some((name, work.into()));
        Self { versus, ..self }
    }

    fn rehearsed(self) -> Self {
        Self {
            rehearsed: true,
            ..self
        }
    }

    fn unlike(self) -> Self {
        Self {
            alike: false,
            ..self
        }
    }

    fn alone(self) -> Self {
        Self {
            alone: true,
            checks: Vec::new(),
            ..self
        }
    }
}

/// The row that fills a data set's tables, and the rows that follow.
pub(crate) struct Script {
    pub(crate) load: Row,
    /// What fills the baseline's tables, if that is other work.
    pub(crate) baseline: Option<Work>,
    pub(crate) rows: Vec<Row>,
}

impl Script {
    fn new(load: Row, rows: Vec<Row>) -> Self {
        Self {
            load,
            baseline: None,
            rows,
        }
    }
}

pub(crate) fn script(set: Set, forest: &Data) -> Result<Script> {
    // `verify` comes first, so that it also judges the writes before it.
    let upkeep = vec![
        verify(),
        Row::new("rebuild a healthy table", Write::Rebuild).alone(),
        rebuild_from_nothing(),
    ];
    let one_copy = load(forest.nodes.clone());
    Ok(match set {
        Set::Forest => {
            let rows = [
                reads(forest),
                whole_table_reads(forest),
                writes(forest)?,
                upkeep,
            ];
            Script::new(one_copy, chained(rows))
        }
        Set::SortKey => options::sort_key(forest)?,
        Set::Triggers => Script::new(one_copy, single_writes(forest)?),
        Set::Writers => options::writers(),
        Set::Graph => graph::forest(forest)?,
        Set::Diamonds => graph::diamonds(),
        Set::Tenfold => Script {
            load: load(forest.repeated(10)).alone(),
            baseline: Some(one_copy.work),
            rows: chained([few_reads(forest), single_writes(forest)?, vec![verify()]]),
        },
        Set::Copies => Script::new(one_copy, chained([reads(forest), single_writes(forest)?])),
        Set::Chain => chain(),
        Set::Wide => wide(),
        Set::Ordered => ordered(),
        Set::Scopes => scopes(),
    })
}

fn chained<const N: usize>(parts: [Vec<Row>; N]) -> Vec<Row> {
    parts.into_iter().flatten().collect()
}

fn load(nodes: Vec<Model>) -> Row {
    Row {
        prepare: Some(Write::Empty),
        checks: vec![Read::Links],
        ..Row::new(format!("load {}", nodes.len()), Write::Load(nodes.into()))
    }
}

/// The tops of the subtrees of about 1,000 and about 10,000 nodes.
fn subtrees(shape: &Shape) -> [i32; 2] {
    [1_176, 10_292].map(|size| shape.subtree_near(size))
}

/// `count` of `keys`, the same in every run.
fn some(keys: impl Iterator<Item = i32>, count: usize) -> Vec<i32> {
    fastrand::Rng::with_seed(1).choose_multiple(keys, count)
}

fn reads(data: &Data) -> Vec<Row> {
    let shape = &data.shape;
    let ([small, large], deep) = (subtrees(shape), shape.deepest());
    let sized = |name: &str, key, read: fn(i32) -> Read| {
        Row::new(format!("{name} of {}", shape.size(key)), read(key))
    };
    let deeply =
        |name: &str, read| Row::new(format!("{name} at depth {}", shape.depth(deep)), read);
    let high = shape
        .lineage(deep)
        .nth(shape.depth(deep) * 3 / 4)
        .unwrap_or(deep);
    let non_roots = shape.keys().filter(|&key| shape.parent(key).is_some());
    vec![
        sized("descendants", small, Read::Descendants),
        sized("descendants", large, Read::Descendants),
        sized("first 50", large, Read::FirstPage),
        sized(
            "first 50, by SQLite's queue,",
            large,
            Read::FirstPageOnSqlite,
        ),
        sized("descendant_count", large, Read::Count),
        sized("leaves", small, Read::Leaves),
        sized("preorder", small, Read::Preorder),
        sized("preorder", large, Read::Preorder),
        sized("join_recursive", small, Read::Walk),
        sized("join_recursive", large, Read::Walk),
        deeply("ancestors", Read::Ancestors(deep)),
        deeply("is_ancestor_of", Read::IsAbove(high, deep)),
        deeply("find_by_path", Read::FindByPath(data.path(deep))),
        Row::new(
            "find_by_path at depth 3",
            Read::FindByPath(data.path(deep).into_iter().take(4).collect()),
        ),
        deeply("root", Read::Root(deep)),
        Row::new("lowest_common_ancestor", Read::CommonAncestor(deep, small)),
        Row::new("children", Read::Children(small)),
        Row::new("siblings", Read::Siblings(small)),
        Row::new(
            "breadcrumbs for 500",
            Read::Breadcrumbs(some(non_roots, 500)),
        ),
        Row::new(
            format!("search, {PAGE} hits by key"),
            Read::Search(Hits::Keys(some(shape.keys(), PAGE as usize))),
        ),
    ]
}

/// The commonest of [`reads`].
fn few_reads(data: &Data) -> Vec<Row> {
    let is_chosen = |row: &Row| {
        use Read::{Ancestors, Descendants, FindByPath, FirstPage};
        matches!(
            row.work,
            Work::Read(Descendants(_) | FirstPage(_) | Ancestors(_) | FindByPath(_))
        )
    };
    reads(data).into_iter().filter(is_chosen).collect()
}

fn whole_table_reads(data: &Data) -> Vec<Row> {
    let like = Hits::Like(format!("%{}", data.ending_of_at_least(PAGE as usize)));
    vec![
        Row::new(format!("search, {PAGE} hits by LIKE"), Read::Search(like)),
        Row::new("arrange all", Read::Arrange).versus("plain SELECT", Read::All),
    ]
}

fn newcomer(parent: i32) -> Model {
    Model {
        id: i32::MAX,
        parent_id: Some(parent),
        name: "new".to_owned(),
    }
}

fn insert(name: &str, parent: i32) -> Row {
    Row::new(name, Write::Insert(newcomer(parent)))
        .undone_by(Write::DeleteAll(i32::MAX), [Read::Ancestors(i32::MAX)])
}

fn moving(name: &str, shape: &Shape, key: i32, parent: i32) -> Result<Row> {
    let back = Write::Move(key, shape.parent(key).ok_or("the forest is too small")?);
    let name = format!("move {}{name}", shape.size(key));
    let checks = [Read::Ancestors(key), Read::Descendants(parent)];
    Ok(Row::new(name, Write::Move(key, parent)).undone_by(back, checks))
}

/// A leaf in another part of the tree than `key`, as near to its depth as there is one.
fn far_from(shape: &Shape, key: i32) -> Result<i32> {
    let lineage: Vec<i32> = shape.lineage(key).collect();
    let remoteness = |&leaf: &i32| {
        let shared = shape.lineage(leaf).filter(|above| lineage.contains(above));
        (
            shared.count(),
            shape.depth(leaf).abs_diff(lineage.len() - 1),
        )
    };
    Ok(shape.leaves().min_by_key(remoteness).ok_or("no leaf")?)
}

/// A sibling of the parent of `key`.
fn uncle_of(shape: &Shape, key: i32) -> Option<i32> {
    let parent = shape.parent(key)?;
    let mut others = shape.keys().filter(|&other| other != parent);
    others.find(|&other| shape.parent(other) == shape.parent(parent))
}

/// Saves all that lies under `top`, with one leaf moved up to `top` itself.
fn saving_one_move(data: &Data, top: i32) -> Option<Row> {
    fn branch(entry: Entry<'_, Model>) -> Branch<Model> {
        Branch::new(entry.node().clone()).children(entry.children().map(branch))
    }
    let mut nodes = data.subtree(top);
    let name = format!("replace_children, one move among {}", nodes.len());
    let leaf = nodes
        .iter_mut()
        .max_by_key(|node| data.shape.depth(node.id))?;
    let (key, old_parent) = (leaf.id, leaf.parent_id.replace(top)?);
    let edited = nodes.arrange();
    let branches = edited.get(top)?.children().map(branch).collect();
    let row =
        Row::new(name, Write::Replace(top, branches)).versus("move_to", Write::Move(key, top));
    Some(row.undone_by(Write::Move(key, old_parent), [Read::Ancestors(key)]))
}

fn deleting(data: &Data, top: i32) -> Row {
    let subtree: Arc<[Model]> = data.subtree(top).into();
    let above = data.shape.parent(top).unwrap_or(top);
    let name = format!("delete_all {}", subtree.len());
    Row::new(name, Write::DeleteAll(top)).undone_by(Write::Restore(subtree), [Read::Count(above)])
}

/// An insert, and a move and a delete of a leaf and of a subtree.
fn single_writes(data: &Data) -> Result<Vec<Row>> {
    let shape = &data.shape;
    let [small, _] = subtrees(shape);
    let leaves = some(shape.leaves(), 200);
    let leaf = *leaves.first().ok_or("the forest is too small")?;
    Ok(vec![
        insert("insert", leaf),
        moving("", shape, leaf, far_from(shape, leaf)?)?,
        moving("", shape, small, far_from(shape, small)?)?,
        deleting(data, leaf),
        deleting(data, small),
    ])
}

fn writes(data: &Data) -> Result<Vec<Row>> {
    let shape = &data.shape;
    let [small, large] = subtrees(shape);
    let mut leaves = some(shape.leaves(), 200);
    let targets = leaves.split_off(leaves.len() / 2);
    let leaf = *leaves.first().ok_or("the forest is too small")?;
    let there: Vec<(i32, i32)> = leaves.iter().copied().zip(targets).collect();
    let back = leaves
        .iter()
        .filter_map(|&key| Some((key, shape.parent(key)?)));

    let mut rows = vec![insert("insert", leaf)];
    for key in [leaf, small, large] {
        rows.push(moving("", shape, key, far_from(shape, key)?)?);
    }
    if let Some(uncle) = uncle_of(shape, small) {
        rows.push(moving(" under its parent's sibling", shape, small, uncle)?);
    }
    rows.extend(saving_one_move(data, small));
    rows.extend([
        Row::new("move_many 100 leaves", Write::MoveMany(there.clone()))
            .versus("100 moves", Write::MoveEach(there))
            .undone_by(Write::MoveMany(back.collect()), [Read::Breadcrumbs(leaves)]),
        deleting(data, small),
        Row::new(format!("sync {}", shape.size(small)), Write::Sync(small)),
    ]);
    Ok(rows)
}

fn verify() -> Row {
    Row::new("verify", Read::Verify)
}

fn rebuild_from_nothing() -> Row {
    Row {
        prepare: Some(Write::EmptyLinks),
        checks: vec![Read::Links],
        ..Row::new("rebuild from no links", Write::Rebuild)
    }
}

fn chain() -> Script {
    const DEPTH: i32 = 1_000;
    let (data, last) = (Data::chain(DEPTH), DEPTH + 1);
    let move_up = |key: i32| {
        Row::new(format!("move {}", last - key + 1), Write::Move(key, 1))
            .undone_by(Write::Move(key, key - 1), [Read::Ancestors(last)])
    };
    let rows = vec![
        Row::new("descendants", Read::Descendants(1)),
        Row::new("descendant_count", Read::Count(1)),
        Row::new("preorder", Read::Preorder(1)).alone(),
        Row::new("ancestors", Read::Ancestors(last)),
        Row::new("is_ancestor_of", Read::IsAbove(1, last)),
        Row::new("root", Read::Root(last)),
        Row::new("find_by_path", Read::FindByPath(data.path(last))),
        insert("insert", last),
        move_up(last),
        move_up(last - 9),
        Row::new("sync 1", Write::Sync(last)),
        verify(),
    ];
    Script::new(load(data.nodes), rows)
}

const CHILDREN: usize = 50_000;
const MIDDLE_CHILD: i32 = 25_000;

fn wide() -> Script {
    let data = Data::families(&[CHILDREN, 5]);
    let rows = vec![
        Row::new("descendants", Read::Descendants(1)),
        Row::new("first 50", Read::FirstPage(1)),
        Row::new("first 50 children", Read::Children(1)),
        Row::new("preorder", Read::Preorder(1)),
        Row::new("siblings", Read::Siblings(MIDDLE_CHILD)),
        Row::new("next_sibling", Read::NextSibling(MIDDLE_CHILD)),
        Row::new("find_by_path", Read::FindByPath(data.path(MIDDLE_CHILD))),
        insert("insert", 1),
        Row::new("move 1", Write::Move(MIDDLE_CHILD, 2))
            .undone_by(Write::Move(MIDDLE_CHILD, 1), [Read::Descendants(2)]),
        Row::new("sync 1", Write::Sync(MIDDLE_CHILD)),
        Row::new("sync all", Write::Sync(1)),
        verify(),
    ];
    Script::new(load(data.nodes), rows)
}

fn ordered() -> Script {
    let few = CHILDREN as i32 + 4;
    let rows = vec![
        insert("append to 50000", 1)
            .alone()
            .versus("append to 5", Write::Insert(newcomer(2))),
        Row::new("next_sibling among 50000", Read::NextSibling(MIDDLE_CHILD))
            .versus("among 5", Read::NextSibling(few)),
    ];
    Script::new(load(Data::families(&[CHILDREN, 5]).nodes), rows)
}

fn scopes() -> Script {
    const SCOPES: usize = 8;
    let data = Data::families(&[1_000; SCOPES]);
    let mut moves = Vec::new();
    for root in (1..).take(SCOPES) {
        let children = data
            .shape
            .keys()
            .filter(|&key| data.shape.parent(key) == Some(root));
        for pair in some(children, 20).chunks(2) {
            moves.extend([(pair[0], pair[1]), (pair[0], root)]);
        }
    }
    let name = format!("{} moves by {SCOPES} writers", moves.len());
    let row = Row::new(name, Write::MoveAtOnce(SCOPES, moves.clone()))
        .versus("one writer", Write::MoveAtOnce(1, moves));
    Script::new(load(data.nodes), vec![row])
}
