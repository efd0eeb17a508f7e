//! closure-tree, called as its manual says.

use async_trait::async_trait;
use closure_tree::Missing;
use closure_tree::prelude::*;
use closure_tree_tests::create_table;
use sea_orm::{
    ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder,
    QuerySelect, Select,
};

use super::{BY_NAME, Method, Raw};
use crate::Result;
use crate::entities::node::{Column, Entity, Model};
use crate::work::{Answer, Hits, PAGE, Read, Write};

pub(crate) struct Library(pub(crate) Raw);

impl Library {
    async fn list(&self, select: Select<Entity>) -> Result<Answer> {
        Ok(Answer::List(select.all(&self.0.0).await?))
    }

    async fn set(&self, select: Select<Entity>) -> Result<Answer> {
        Ok(Answer::Set(select.all(&self.0.0).await?))
    }

    async fn move_to(&self, key: i32, parent: i32) -> Result<Model> {
        let place = Place::under(&node(parent));
        Ok(node(key).move_to(place, &self.0.0).await?)
    }
}

fn node(key: i32) -> closure_tree::Handle<Entity> {
    Entity::node(key)
}

#[async_trait]
impl Method for Library {
    async fn create(&self) -> Result<()> {
        create_table::<Entity>(&self.0.0).await;
        Entity::create_hierarchy_tables(&self.0.0).await?;
        self.0.script(BY_NAME).await.map(drop)
    }

    async fn read(&self, read: &Read) -> Result<Answer> {
        let db = &self.0.0;
        match *read {
            Read::Descendants(key) => self.set(node(key).descendants()).await,
            Read::FirstPage(key) | Read::FirstPageOnSqlite(key) => {
                self.list(node(key).descendants().limit(PAGE)).await
            }
            Read::Count(key) => Ok(Answer::Number(
                node(key).descendant_count(db).await?.try_into()?,
            )),
            Read::Leaves(key) => self.set(node(key).leaves()).await,
            Read::Preorder(key) => self.list(node(key).self_and_descendants_preordered()).await,
            Read::Walk(key) => {
                let walk = Entity::find().join_recursive(|q| {
                    q.start_with(Column::Id.eq(key))
                        .connect_by(Column::Id, Column::ParentId)
                });
                self.set(walk).await
            }
            Read::Ancestors(key) => self.list(node(key).ancestors()).await,
            Read::IsAbove(upper, lower) => {
                let is_above = node(upper).is_ancestor_of(&node(lower), db).await?;
                Ok(Answer::Number(is_above.into()))
            }
            Read::FindByPath(ref names) => self.set(Entity::find_by_path(names)).await,
            Read::Breadcrumbs(ref keys) => {
                let nodes: Vec<_> = keys.iter().copied().map(node).collect();
                Ok(Answer::Lists(nodes.load_ancestors(db).await?))
            }
            Read::Search(ref hits) => {
                let hits = match hits {
                    Hits::Keys(keys) => Entity::find().filter(Column::Id.is_in(keys.clone())),
                    Hits::Like(pattern) => {
                        let named = Entity::find().filter(Column::Name.like(pattern));
                        named.order_by_asc(Column::Id).limit(PAGE)
                    }
                };
                self.list(hits.and_ancestors()).await
            }
            Read::Root(key) => self.list(node(key).root()).await,
            Read::CommonAncestor(one, other) => {
                self.list(Entity::lowest_common_ancestor([one, other]))
                    .await
            }
            Read::Children(key) => self.list(node(key).children().limit(PAGE)).await,
            Read::Siblings(key) => self.list(node(key).siblings()).await,
            Read::NextSibling(key) => self.list(node(key).next_sibling()).await,
            Read::All => self.set(Entity::find()).await,
            Read::Arrange => Ok(Answer::Set(
                Entity::find().arrange(db).await?.into_iter().collect(),
            )),
            Read::Links => super::floor::checksum(&self.0).await,
            Read::Verify => super::require_clean(Entity::verify(db).await?),
            // Without a sort key, a page takes about as long as the whole subtree.
            Read::PreorderPage(_) | Read::PreorderPageOnSqlite(_) | Read::PreorderAfter(_) => {
                Ok(Answer::Unable)
            }
        }
    }

    async fn write(&self, write: &Write) -> Result<Answer> {
        let db = &self.0.0;
        match write {
            Write::Insert(row) => {
                let inserted = row.clone().into_active_model().insert(db).await?;
                return Ok(Answer::List(vec![inserted]));
            }
            &Write::Move(key, parent) => {
                return Ok(Answer::List(vec![self.move_to(key, parent).await?]));
            }
            Write::MoveMany(moves) => {
                let moves = moves.iter().map(|&(key, parent)| (key, Some(parent)));
                Entity::move_many(moves, db).await?;
            }
            Write::MoveEach(moves) => {
                for &(key, parent) in moves {
                    self.move_to(key, parent).await?;
                }
            }
            Write::Replace(key, branches) => {
                let every_field = |row: Model| row.into_active_model().reset_all();
                let branches = branches
                    .iter()
                    .map(|branch| branch.clone().map(every_field));
                node(*key)
                    .replace_children(branches, Missing::Refuse, db)
                    .await?;
            }
            &Write::DeleteAll(key) => {
                node(key).delete_with(Dependent::DeleteAll, db).await?;
            }
            Write::Load(rows) | Write::Restore(rows) => {
                let rows = rows.iter().cloned().map(Model::into_active_model);
                Entity::insert_nodes(rows, db).await?;
            }
            Write::Rebuild => Entity::rebuild(db).await?,
            &Write::Sync(key) => Entity::sync([key], db).await?,
            Write::Empty => {
                self.0.empty("node").await?;
                self.0.empty("node_hierarchies").await?;
            }
            Write::EmptyLinks => return self.0.empty("node_hierarchies").await,
            _ => return Ok(Answer::Unable),
        }
        Ok(Answer::Done)
    }
}
