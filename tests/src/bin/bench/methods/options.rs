//! closure-tree with one option on: `position`, `triggers` or `scope`.

use std::marker::PhantomData;

use async_trait::async_trait;
use closure_tree::prelude::*;
use closure_tree_tests::create_table;
use futures_util::future::try_join_all;
use sea_orm::{DbErr, Set};

use super::{BY_NAME, Library, Method, Raw};
use crate::Result;
use crate::entities::{Twin, node, scoped};
use crate::work::{Answer, Read, Write};

/// The tree of the entity `E`. Reads that no option changes go through the plain entity.
pub(crate) struct With<E>(pub(super) Library, PhantomData<fn(E)>);

impl<E> With<E> {
    pub(crate) fn new(db: Raw) -> Self {
        Self(Library(db), PhantomData)
    }
}

#[async_trait]
impl<E: Twin> Method for With<E> {
    async fn create(&self) -> Result<()> {
        let db = &self.0.0;
        create_table::<E>(&db.0).await;
        match E::layout().triggers {
            true => node::Entity::create_hierarchy_tables(&db.0).await?,
            false => E::create_hierarchy_tables(&db.0).await?,
        }
        db.script(BY_NAME).await.map(drop)
    }

    async fn read(&self, read: &Read) -> Result<Answer> {
        let select = match *read {
            Read::NextSibling(key) => E::node(key).next_sibling(),
            Read::Preorder(key) => E::node(key).self_and_descendants_preordered(),
            _ => return self.0.read(read).await,
        };
        let nodes = select.all(&self.0.0.0).await?;
        Ok(Answer::List(nodes.into_iter().map(E::plain).collect()))
    }

    async fn write(&self, write: &Write) -> Result<Answer> {
        let db = &self.0.0.0;
        let written = match write {
            Write::Insert(row) => E::add(E::active(row), db).await?,
            &Write::Move(key, parent) => {
                let place = Place::under(&E::node(parent));
                E::node(key).move_to(place, db).await?
            }
            &Write::DeleteAll(key) => {
                E::node(key).delete_with(Dependent::DeleteAll, db).await?;
                return Ok(Answer::Done);
            }
            // The triggers come after the rows, which they would link one at a time.
            Write::Load(_) if E::layout().triggers => {
                self.0.write(write).await?;
                E::create_hierarchy_tables(db).await?;
                return Ok(Answer::Done);
            }
            Write::Load(rows) | Write::Restore(rows) => {
                E::insert_nodes(rows.iter().map(E::active), db).await?;
                return Ok(Answer::Done);
            }
            Write::Empty => return self.0.write(write).await,
            _ => return Ok(Answer::Unable),
        };
        Ok(Answer::List(vec![E::plain(written)]))
    }
}

/// Each root, with its children, is a scope.
pub(crate) struct Scoped(pub(crate) Raw);

impl Scoped {
    async fn move_each(&self, moves: &[(i32, i32)]) -> std::result::Result<(), DbErr> {
        for &(key, parent) in moves {
            let place = Place::under(&scoped::Entity::node(parent));
            scoped::Entity::node(key).move_to(place, &self.0.0).await?;
        }
        Ok(())
    }
}

#[async_trait]
impl Method for Scoped {
    async fn create(&self) -> Result<()> {
        create_table::<scoped::Entity>(&self.0.0).await;
        Ok(scoped::Entity::create_hierarchy_tables(&self.0.0).await?)
    }

    async fn read(&self, _: &Read) -> Result<Answer> {
        Ok(Answer::Unable)
    }

    async fn write(&self, write: &Write) -> Result<Answer> {
        match write {
            Write::MoveAtOnce(writers, moves) => {
                let runs = moves.chunks(moves.len().div_ceil(*writers));
                try_join_all(runs.map(|run| self.move_each(run))).await?;
            }
            Write::Load(rows) => {
                let rows = rows.iter().map(|row| scoped::ActiveModel {
                    id: Set(row.id),
                    parent_id: Set(row.parent_id),
                    name: Set(row.name.clone()),
                    tenant: Set(row.parent_id.unwrap_or(row.id)),
                });
                scoped::Entity::insert_nodes(rows, &self.0.0).await?;
            }
            _ => return Ok(Answer::Unable),
        }
        Ok(Answer::Done)
    }
}
