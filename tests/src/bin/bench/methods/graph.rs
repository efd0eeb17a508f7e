//! A graph, kept by closure-tree.

use async_trait::async_trait;
use closure_tree::prelude::*;
use closure_tree_tests::create_table;
use sea_orm::{EntityTrait, QuerySelect, Set};

use super::raw::ROWS_PER_INSERT;
use super::{Library, Method, Raw};
use crate::Result;
use crate::entities::edge::{ActiveModel, Entity};
use crate::entities::node::Model;
use crate::work::{Answer, PAGE, Read, Write};

/// Its nodes are a tree's too, whose links only [`Write::RebuildTree`] fills.
pub(crate) struct Graph(pub(crate) Library);

/// Fills the tables of the nodes and the edges, and no links.
pub(super) async fn insert_rows(db: &Raw, nodes: &[Model], edges: &[(i32, i32)]) -> Result<()> {
    db.insert_rows(nodes).await?;
    for chunk in edges.chunks(ROWS_PER_INSERT) {
        let rows = chunk.iter().map(|&(parent, child)| ActiveModel {
            parent_id: Set(parent),
            child_id: Set(child),
        });
        Entity::insert_many(rows)
            .exec_without_returning(&db.0)
            .await?;
    }
    Ok(())
}

#[async_trait]
impl Method for Graph {
    async fn create(&self) -> Result<()> {
        self.0.create().await?;
        create_table::<Entity>(&self.0.0.0).await;
        Ok(Entity::create_hierarchy_tables(&self.0.0.0).await?)
    }

    fn tables(&self) -> &'static [&'static str] {
        &["node", "edge", "edge_hierarchies"]
    }

    async fn read(&self, read: &Read) -> Result<Answer> {
        let (db, node) = (&self.0.0.0, Entity::node);
        Ok(match *read {
            Read::Descendants(key) => Answer::Set(node(key).descendants().all(db).await?),
            Read::Ancestors(key) => Answer::Set(node(key).ancestors().all(db).await?),
            Read::FirstPage(key) => {
                Answer::List(node(key).descendants().limit(PAGE).all(db).await?)
            }
            Read::Count(key) => Answer::Number(node(key).descendant_count(db).await?.try_into()?),
            Read::IsAbove(upper, lower) => {
                Answer::Number(node(upper).is_ancestor_of(lower, db).await?.into())
            }
            _ => Answer::Unable,
        })
    }

    async fn write(&self, write: &Write) -> Result<Answer> {
        let raw = &self.0.0;
        let db = &raw.0;
        match *write {
            Write::AddEdge(parent, child) => _ = Entity::node(child).add_parent(parent, db).await?,
            Write::RemoveEdge(parent, child) => {
                _ = Entity::node(child).remove_parent(parent, db).await?
            }
            Write::LoadGraph(ref nodes, ref edges) => {
                insert_rows(raw, nodes, edges).await?;
                Entity::rebuild(db).await?;
            }
            Write::Rebuild => _ = Entity::rebuild(db).await?,
            Write::RebuildTree => return self.0.write(&Write::Rebuild).await,
            Write::EmptyLinks => {
                raw.empty("edge_hierarchies").await?;
                return self.0.write(write).await;
            }
            _ => return Ok(Answer::Unable),
        }
        Ok(Answer::Done)
    }
}
