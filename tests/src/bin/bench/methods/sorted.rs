//! closure-tree with `sort_key`.

use std::sync::OnceLock;

use async_trait::async_trait;
use closure_tree::prelude::*;
use sea_orm::{EntityTrait, QuerySelect};

use super::{Method, Raw, With};
use crate::Result;
use crate::entities::Twin;
use crate::entities::sorted::{Column, Entity};
use crate::work::{Answer, PAGE, Read, Write};

pub(crate) struct Sorted {
    tree: With<Entity>,
    /// The sort key after which the later page starts. An application has it from the page before.
    cursor: OnceLock<String>,
}

impl Sorted {
    pub(crate) fn new(db: Raw) -> Self {
        let (tree, cursor) = (With::new(db), OnceLock::new());
        Self { tree, cursor }
    }

    async fn cursor(&self, key: i32) -> Result<String> {
        if let Some(cursor) = self.cursor.get() {
            return Ok(cursor.clone());
        }
        let node = Entity::find_by_id(key).one(&self.tree.0.0.0).await?;
        let sort_key = node.ok_or("no such node")?.sort_key;
        Ok(self.cursor.get_or_init(|| sort_key).clone())
    }
}

#[async_trait]
impl Method for Sorted {
    async fn create(&self) -> Result<()> {
        self.tree.create().await
    }

    async fn read(&self, read: &Read) -> Result<Answer> {
        let db = &self.tree.0.0.0;
        let preorder = |top| Entity::node(top).self_and_descendants_preordered();
        let page = match *read {
            Read::PreorderPage(top) | Read::PreorderPageOnSqlite(top) => {
                preorder(top).limit(PAGE).all(db).await?
            }
            Read::PreorderAfter(ref route) => {
                let cursor = self.cursor(route[route.len() - 1]).await?;
                let mut pages = preorder(route[0]).cursor_by(Column::SortKey);
                pages.after(cursor).first(PAGE).all(db).await?
            }
            _ => return self.tree.read(read).await,
        };
        Ok(Answer::List(page.into_iter().map(Entity::plain).collect()))
    }

    async fn write(&self, write: &Write) -> Result<Answer> {
        self.tree.write(write).await
    }
}
