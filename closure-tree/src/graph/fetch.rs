//! Reading nodes, edges and links.

use std::collections::HashMap;
use std::slice;

use sea_orm::{DbErr, QueryResult, Statement, Value};

use super::Graph;
use super::map::EdgeMap;
use crate::error::{Result, TreeError};
use crate::layout::{Edge, Layout};
use crate::lists::distinct;
use crate::locate::visibility::Visibility;
use crate::sql::read::Toward;
use crate::sql::write::Link;
use crate::thresholds::thresholds;
use crate::tree::Tree;

impl Graph<'_> {
    /// For each of `keys` that a node has, the key as that node spells it.
    pub(super) async fn nodes(&self, keys: &[Value]) -> Result<HashMap<Value, Value>> {
        let find = |keys: &[Value]| self.sql.existing_nodes(keys);
        let found = self.fetch(keys, find, key).await?;
        let mut found = HashMap::from_iter(found.into_iter().map(|key| (key.clone(), key)));
        for given in keys.iter().filter(|_| self.layout.keys_have_spellings()) {
            if !found.contains_key(given) {
                let own = self.fetch(slice::from_ref(given), find, key).await?.pop();
                found.extend(own.map(|own| (given.clone(), own)));
            }
        }
        Ok(found)
    }

    /// `keys`, and all that the links have above them, or below them.
    pub(super) async fn and_linked(&self, keys: &[Value], toward: Toward) -> Result<Vec<Value>> {
        let linked = self.fetch(keys, |keys| self.sql.linked_keys(keys, toward), key);
        let linked = linked.await?;
        Ok(distinct(keys.iter().cloned().chain(linked)))
    }

    /// The edges that lead on from `keys`, one for each row.
    pub(super) async fn edges(&self, keys: &[Value], toward: Toward) -> Result<Vec<Edge>> {
        let edges = |keys: &[Value]| self.sql.edges_from(keys, toward);
        self.fetch(keys, edges, edge).await
    }

    /// The edges that lead on from `keys`, as the links have them.
    pub(super) async fn linked_edges(&self, keys: &[Value], toward: Toward) -> Result<Vec<Edge>> {
        let edges = |keys: &[Value]| self.sql.linked_edges_from(keys, toward);
        self.fetch(keys, edges, edge).await
    }

    pub(super) async fn links_into(&self, keys: &[Value]) -> Result<Vec<Link>> {
        self.fetch(keys, |keys| self.sql.links_into(keys), link)
            .await
    }

    pub(super) async fn all_edges(&self) -> Result<EdgeMap> {
        let (size, mut map, mut last) = (thresholds().nodes_per_page, EdgeMap::default(), None);
        loop {
            let mut page = self
                .page(self.sql.edges_after(last.as_ref(), size), edge)
                .await?;
            map.extend(&page);
            if page.len() < size {
                return Ok(map);
            }
            last = page.pop();
        }
    }

    /// The keys that some link ends in.
    pub(super) async fn all_linked_keys(&self) -> Result<Vec<Value>> {
        let (size, mut keys, mut last) = (thresholds().nodes_per_page, Vec::new(), None);
        loop {
            let page = self
                .page(self.sql.linked_keys_after(last.as_ref(), size), key)
                .await?;
            last = page.get(size - 1).cloned();
            keys.extend(page);
            if last.is_none() {
                return Ok(keys);
            }
        }
    }

    /// Whether row-level security may hide edges or links from the role.
    pub(super) async fn hides_edges(&self) -> Result<bool> {
        Ok(Visibility::of(&self.tree).await?.is_partial())
    }

    pub(super) async fn hides_nodes(&self) -> Result<bool> {
        Ok(Visibility::of(&self.node_table()?).await?.is_partial())
    }

    /// Refuses a role that may see only some of the edges. It would take the others for deleted.
    pub(super) async fn require_every_edge(&self) -> Result<()> {
        match self.hides_edges().await? {
            true => Err(TreeError::hidden_rows(&self.layout.edges.table)),
            false => Ok(()),
        }
    }

    /// The node table on the same connection, for questions to the catalogue.
    pub(super) fn node_table(&self) -> Result<Tree<'_>> {
        Tree::new(self.tree.db, &self.layout.nodes)
    }

    async fn fetch<R>(
        &self,
        keys: &[Value],
        statement: impl Fn(&[Value]) -> Statement,
        decode: Decode<R>,
    ) -> Result<Vec<R>> {
        let mut rows = Vec::new();
        for keys in self.tree.sql.chunks(keys, 1) {
            rows.extend(self.page(statement(keys), decode).await?);
        }
        Ok(rows)
    }

    async fn page<R>(&self, statement: Statement, decode: Decode<R>) -> Result<Vec<R>> {
        let rows = self.tree.query(statement).await?;
        rows.iter()
            .map(|row| decode(&self.layout.nodes, row))
            .collect()
    }
}

type Decode<R> = fn(&Layout, &QueryResult) -> Result<R>;

fn key(nodes: &Layout, row: &QueryResult) -> Result<Value> {
    nodes.key.decode_required(row, 0)
}

fn edge(nodes: &Layout, row: &QueryResult) -> Result<Edge> {
    Ok(Edge::new(
        key(nodes, row)?,
        nodes.key.decode_required(row, 1)?,
    ))
}

fn link(nodes: &Layout, row: &QueryResult) -> Result<Link> {
    let (Edge { parent, child }, generations) =
        (edge(nodes, row)?, row.try_get_by_index::<i64>(2)?);
    Ok(Link {
        ancestor: parent,
        descendant: child,
        generations: i32::try_from(generations).map_err(|error| DbErr::Type(error.to_string()))?,
    })
}
