//! closure-tree with `triggers`, written through the typed API.

use async_trait::async_trait;
use closure_tree::prelude::*;
use sea_orm::Set;

use super::{Library, Method};
use crate::Result;
use crate::entities::node;
use crate::entities::triggered::{ActiveModel, Entity, Model};
use crate::work::{Answer, Read, Write};

/// The triggers change no read, so the plain entity reads the same tables.
pub(crate) struct Triggered(pub(crate) Library);

fn active(row: &node::Model) -> ActiveModel {
    ActiveModel {
        id: Set(row.id),
        parent_id: Set(row.parent_id),
        name: Set(row.name.clone()),
    }
}

fn written(row: Model) -> Answer {
    Answer::List(vec![node::Model {
        id: row.id,
        parent_id: row.parent_id,
        name: row.name,
    }])
}

#[async_trait]
impl Method for Triggered {
    async fn create(&self) -> Result<()> {
        self.0.create().await
    }

    async fn read(&self, read: &Read) -> Result<Answer> {
        self.0.read(read).await
    }

    async fn write(&self, write: &Write) -> Result<Answer> {
        let db = &self.0.0.0;
        match write {
            Write::Insert(row) => return Ok(written(active(row).insert(db).await?)),
            &Write::Move(key, parent) => {
                let place = Place::under(&Entity::node(parent));
                return Ok(written(Entity::node(key).move_to(place, db).await?));
            }
            &Write::DeleteAll(key) => {
                let node = Entity::node(key);
                node.delete_with(Dependent::DeleteAll, db).await?;
            }
            Write::Restore(rows) => {
                Entity::insert_nodes(rows.iter().map(active), db).await?;
            }
            // The triggers come last, so that the links lie on their pages as the baseline's do.
            Write::Load(_) => {
                self.0.write(write).await?;
                Entity::create_hierarchy_tables(db).await?;
            }
            _ => return Ok(Answer::Unable),
        }
        Ok(Answer::Done)
    }
}
