//! The relatives of many nodes in one query.

use std::collections::HashMap;
use std::ops::RangeBounds;

use sea_orm::sea_query::{Expr, SelectStatement};
use sea_orm::{
    ConnectionTrait, DbErr, EntityTrait, FromQueryResult, QueryResult, QueryTrait, Value,
};

use super::entity::{ModelOf, key};
use super::sealed::Sealed;
use super::{Hierarchy, Named, Node, Pending, lineages, operation};
use crate::layout::Layout;
use crate::lists::distinct;
use crate::sql::Dialect;
use crate::sql::read::{Distances, Side, Start, Toward};

/// From so many nodes on, it pays to read an ancestor once for all the nodes below it.
const SHARING: usize = 16;

/// Loads the relatives of a slice of nodes, like SeaORM's `LoaderTrait`.
///
/// Each call is one query, split only past the database's parameter limit, though `load_ancestors`
/// may need a second where the links are out of date or some rows are hidden. It returns an entry for
/// each node in the slice's order, with what the read of the same name gives for that node.
///
/// ```rust,ignore
/// let crumbs = [green, coffee].load_ancestors(&db).await?;
/// assert_eq!(names(&crumbs[0]), ["Tea", "Drinks"]);
/// assert_eq!(names(&crumbs[1]), ["Drinks"]);
/// ```
pub trait TreeLoader<N: Node>: Sealed {
    /// Each node's parent.
    #[doc(alias = "with_parent")]
    fn load_parent<'a>(&self, db: &'a impl ConnectionTrait)
    -> Pending<'a, Vec<Option<ModelOf<N>>>>;

    /// Each node's root.
    fn load_root<'a>(&self, db: &'a impl ConnectionTrait) -> Pending<'a, Vec<Option<ModelOf<N>>>>;

    /// Each node's children.
    #[doc(alias = "with_children")]
    fn load_children<'a>(&self, db: &'a impl ConnectionTrait) -> Pending<'a, Vec<Vec<ModelOf<N>>>>;

    /// Each node's siblings.
    #[doc(alias = "with_siblings")]
    fn load_siblings<'a>(&self, db: &'a impl ConnectionTrait) -> Pending<'a, Vec<Vec<ModelOf<N>>>>;

    /// Each node's ancestors so many `generations` up, nearest first; 0 is the node.
    fn load_ancestors_within<'a>(
        &self,
        generations: impl RangeBounds<u32>,
        db: &'a impl ConnectionTrait,
    ) -> Pending<'a, Vec<Vec<ModelOf<N>>>>;

    /// Each node's descendants so many `generations` down; 0 is the node.
    #[doc(alias = "with_indirects")]
    fn load_descendants_within<'a>(
        &self,
        generations: impl RangeBounds<u32>,
        db: &'a impl ConnectionTrait,
    ) -> Pending<'a, Vec<Vec<ModelOf<N>>>>;

    /// Each node's ancestors, nearest first.
    #[doc(alias = "with_ancestors")]
    fn load_ancestors<'a>(
        &self,
        db: &'a impl ConnectionTrait,
    ) -> Pending<'a, Vec<Vec<ModelOf<N>>>> {
        self.load_ancestors_within(1.., db)
    }

    /// Each node's descendants.
    #[doc(alias = "with_descendants")]
    fn load_descendants<'a>(
        &self,
        db: &'a impl ConnectionTrait,
    ) -> Pending<'a, Vec<Vec<ModelOf<N>>>> {
        self.load_descendants_within(1.., db)
    }

    /// Each node followed by its descendants.
    #[doc(alias = "with_subtree")]
    fn load_subtree<'a>(&self, db: &'a impl ConnectionTrait) -> Pending<'a, Vec<Vec<ModelOf<N>>>> {
        self.load_descendants_within(.., db)
    }

    /// Each node's names from the root down, as [`path`](super::NodeFacts::path) gives them. A
    /// node that is gone has an empty list.
    fn load_path<'a>(&self, db: &'a impl ConnectionTrait) -> Pending<'a, Vec<Vec<String>>>
    where
        Self: AsRef<[N]>,
        N::Tree: Named,
    {
        let keys = self.as_ref().iter().map(key).collect();
        let names = |layout: &Layout, start: Start<'_>| layout.path_names(start);
        let name = |row: &QueryResult| {
            let name: Option<String> = row.try_get_by_index(0)?;
            Ok(name.unwrap_or_default())
        };
        let paths = load_for(N::Tree::layout(), keys, 1, Box::new(names), name, db);
        operation::<N::Tree, _>("load", paths)
    }
}

impl<N: Node> Sealed for [N] {}

impl<N: Node> TreeLoader<N> for [N] {
    fn load_parent<'a>(
        &self,
        db: &'a impl ConnectionTrait,
    ) -> Pending<'a, Vec<Option<ModelOf<N>>>> {
        firsts(load(self, Layout::parents, db))
    }

    fn load_root<'a>(&self, db: &'a impl ConnectionTrait) -> Pending<'a, Vec<Option<ModelOf<N>>>> {
        firsts(load(self, Layout::roots_of, db))
    }

    fn load_children<'a>(&self, db: &'a impl ConnectionTrait) -> Pending<'a, Vec<Vec<ModelOf<N>>>> {
        load(self, Layout::children, db)
    }

    fn load_siblings<'a>(&self, db: &'a impl ConnectionTrait) -> Pending<'a, Vec<Vec<ModelOf<N>>>> {
        load(
            self,
            |layout, select, start| layout.siblings(select, start, Side::All),
            db,
        )
    }

    fn load_ancestors_within<'a>(
        &self,
        generations: impl RangeBounds<u32>,
        db: &'a impl ConnectionTrait,
    ) -> Pending<'a, Vec<Vec<ModelOf<N>>>> {
        let generations = Distances::new(generations);
        let by_links = load(
            self,
            move |layout, select, start| layout.relatives(select, start, Toward::Root, generations),
            db,
        );
        let Some(nearest) = generations.open_from().filter(|_| self.len() >= SHARING) else {
            return by_links;
        };
        let shared = lineages::load::<N::Tree>(self.iter().map(key).collect(), nearest, db);
        let shared = operation::<N::Tree, _>("load", shared);
        Box::pin(async move {
            match shared.await? {
                Some(lists) => Ok(lists),
                None => by_links.await,
            }
        })
    }

    fn load_descendants_within<'a>(
        &self,
        generations: impl RangeBounds<u32>,
        db: &'a impl ConnectionTrait,
    ) -> Pending<'a, Vec<Vec<ModelOf<N>>>> {
        let generations = Distances::new(generations);
        load(
            self,
            move |layout, select, start| {
                layout.relatives(select, start, Toward::Leaves, generations)
            },
            db,
        )
    }
}

/// Builds the SELECT for some of the keys, and returns with it the key that each row started from.
type Read<'a> = Box<dyn Fn(&Layout, Start<'_>) -> (SelectStatement, Expr) + Send + Sync + 'a>;

/// Loads models. `narrow` adds a read's clauses, and returns the key that each row started from.
fn load<'a, N: Node>(
    nodes: &[N],
    narrow: impl Fn(&Layout, &mut SelectStatement, Start<'_>) -> Expr + Send + Sync + 'a,
    db: &'a impl ConnectionTrait,
) -> Pending<'a, Vec<Vec<ModelOf<N>>>> {
    let keys = nodes.iter().map(key).collect();
    let read = move |layout: &Layout, start: Start<'_>| {
        let mut select = N::Tree::find().into_query();
        let owner = narrow(layout, &mut select, start);
        (select, owner)
    };
    let model = |row: &QueryResult| ModelOf::<N>::from_query_result(row, "");
    let models = load_for(N::Tree::layout(), keys, 1, Box::new(read), model, db);
    operation::<N::Tree, _>("load", models)
}

/// For each of `keys`, what `decode` makes of the rows that `read` finds from it.
pub(super) async fn load_for<T: Clone>(
    layout: &Layout,
    keys: Vec<Value>,
    parameters_per_key: usize,
    read: Read<'_>,
    decode: fn(&QueryResult) -> Result<T, DbErr>,
    db: &impl ConnectionTrait,
) -> Result<Vec<Vec<T>>, DbErr> {
    let per_query =
        Dialect::try_from(db.get_database_backend())?.rows_per_statement(parameters_per_key);
    let mut relatives: HashMap<Value, Vec<T>> = HashMap::new();
    for chunk in distinct(keys.clone()).chunks(per_query) {
        let (mut select, owner) = read(layout, Start::Many(chunk));
        let mut owner_column = 0;
        select.exprs_mut_for_each(|_| owner_column += 1);
        select.expr_as(layout.key.select_as(owner), "ct_owner");
        for row in db.query_all(&select).await? {
            let owner = layout.key.decode_required(&row, owner_column)?;
            relatives.entry(owner).or_default().push(decode(&row)?);
        }
    }

    // Only a node that is listed again later needs a copy.
    let last: HashMap<&Value, usize> = keys.iter().zip(0..).collect();
    let entries = keys
        .iter()
        .enumerate()
        .map(|(at, key)| match last.get(key) {
            Some(&last) if at < last => relatives.get(key).cloned(),
            _ => relatives.remove(key),
        });
    Ok(entries.map(Option::unwrap_or_default).collect())
}

fn firsts<'a, M: 'a>(lists: Pending<'a, Vec<Vec<M>>>) -> Pending<'a, Vec<Option<M>>> {
    Box::pin(async move {
        Ok(lists
            .await?
            .into_iter()
            .map(|list| list.into_iter().next())
            .collect())
    })
}
