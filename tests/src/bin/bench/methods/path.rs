//! A materialised path, as the ancestry gem keeps it: `/1/5/` is node 5 under node 1.
//!
//! A prefix match is written as the range that `LIKE 'prefix%'` becomes at best, so that it uses
//! the index on every database, and in a prepared statement too.

use std::collections::HashMap;
use std::sync::Mutex;

use async_trait::async_trait;
use closure_tree::Forest;
use sea_orm::sea_query::{Expr, Query};
use sea_orm::{ConnectionTrait, Value};

use super::raw::{N, ROWS_PER_INSERT, placeholders, refuse_cycle};
use super::{BY_NAME, Method, Raw};
use crate::Result;
use crate::entities::node::Model;
use crate::work::{Answer, PAGE, Read, Write};

const BELOW: &str = "path > $1 AND path < $2";
const WITHIN: &str = "path >= $1 AND path < $2";

pub(crate) struct Path {
    db: Raw,
    /// The gem starts from a loaded model, so a read is not charged for looking up its own path.
    loaded: Mutex<HashMap<i32, String>>,
}

impl Path {
    pub(crate) fn new(db: Raw) -> Self {
        let loaded = Mutex::default();
        Self { db, loaded }
    }

    async fn path(&self, key: i32) -> Result<String> {
        if let Some(path) = self.loaded.lock().unwrap().get(&key) {
            return Ok(path.clone());
        }
        let path = stored_path(&self.db, key).await?;
        self.loaded.lock().unwrap().insert(key, path.clone());
        Ok(path)
    }

    async fn below(&self, key: i32, rest: &str) -> Result<Vec<Model>> {
        let sql = format!("SELECT {N} FROM node n WHERE {BELOW} {rest}");
        self.db.nodes(&sql, &range(self.path(key).await?)).await
    }

    /// The ancestors of each of `keys`, from one query that reads each row once.
    async fn ancestors(&self, keys: &[i32]) -> Result<Vec<Vec<Model>>> {
        let mut lineages: Vec<Vec<i32>> = Vec::new();
        for &key in keys {
            let path = self.path(key).await?;
            lineages.push(path.rsplit('/').flat_map(str::parse).skip(1).collect());
        }
        let mut wanted = lineages.concat();
        wanted.sort_unstable();
        wanted.dedup();
        let sql = format!(
            "SELECT {N} FROM node n WHERE id IN ({})",
            placeholders(wanted.len())
        );
        let rows = self.db.nodes(&sql, &wanted).await?;
        let rows: HashMap<i32, Model> = rows.into_iter().map(|row| (row.id, row)).collect();
        let list = |keys: &Vec<i32>| keys.iter().map(|key| rows[key].clone()).collect();
        Ok(lineages.iter().map(list).collect())
    }
}

async fn stored_path(db: &Raw<impl ConnectionTrait>, key: i32) -> Result<String> {
    let select = db.statement("SELECT path FROM node WHERE id = $1", &[key]);
    let row = db.0.query_one_raw(select).await?.ok_or("no such node")?;
    let text = row.try_get_by_index(0);
    Ok(text.or_else(|_| {
        row.try_get_by_index(0)
            .map(|bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into())
    })?)
}

/// The ends of the range of the paths that start with `prefix`.
fn range(prefix: String) -> [String; 2] {
    let end = format!("{prefix}~");
    [prefix, end]
}

fn depth(path: &str) -> i32 {
    path.matches('/').count() as i32 - 2
}

/// Inserts whole trees, each under a stored node or none.
async fn insert_rows(txn: &Raw<impl ConnectionTrait>, rows: &[Model]) -> Result<Answer> {
    let forest = Forest::new(rows.iter().map(|row| (row.id, row.parent_id, row)));
    let mut paths: HashMap<i32, String> = HashMap::new();
    for row in &forest {
        let above = match row.parent_id.map(|parent| (parent, paths.get(&parent))) {
            Some((_, Some(path))) => path.clone(),
            Some((parent, None)) => stored_path(txn, parent).await?,
            None => "/".to_owned(),
        };
        paths.insert(row.id, format!("{above}{}/", row.id));
    }
    for chunk in rows.chunks(ROWS_PER_INSERT) {
        let mut insert = Query::insert();
        insert
            .into_table("node")
            .columns(["id", "parent_id", "name", "path", "depth"]);
        for row in chunk {
            insert.values(cells(row, &paths[&row.id]).map(Expr::from))?;
        }
        txn.0.execute(&insert).await?;
    }
    Ok(Answer::Done)
}

fn cells(row: &Model, path: &str) -> [Value; 5] {
    let Model {
        id,
        parent_id,
        name,
    } = row;
    [
        (*id).into(),
        (*parent_id).into(),
        name.into(),
        path.into(),
        depth(path).into(),
    ]
}

async fn move_to(txn: &Raw<impl ConnectionTrait>, key: i32, parent: i32) -> Result<Answer> {
    let old = stored_path(txn, key).await?;
    let new = format!("{}{key}/", stored_path(txn, parent).await?);
    refuse_cycle(new.len() > old.len() && new.starts_with(&old))?;
    let (kept, deeper) = (old.len() as i32 + 1, depth(&new) - depth(&old));
    let [first, end] = range(old);
    let values: [Value; 5] = [
        first.into(),
        end.into(),
        new.into(),
        kept.into(),
        deeper.into(),
    ];
    let sql = format!(
        "UPDATE node SET path = CONCAT($3, SUBSTR(path, $4)), depth = depth + $5 WHERE {WITHIN}"
    );
    txn.run(&sql, &values).await?;
    txn.set_parent(key, parent).await
}

#[async_trait]
impl Method for Path {
    async fn create(&self) -> Result<()> {
        let text = self
            .db
            .pick(r#"TEXT COLLATE "C""#, "VARBINARY(3000)", "TEXT");
        let sql = format!(
            "CREATE TABLE node (id INTEGER PRIMARY KEY, parent_id INTEGER, name VARCHAR(255) NOT NULL,
                                path {text} NOT NULL, depth INTEGER NOT NULL);
             CREATE INDEX node_by_path ON node (path); {BY_NAME}"
        );
        self.db.script(&sql).await?;
        self.db.create_lock().await
    }

    fn tables(&self) -> &'static [&'static str] {
        &["node"]
    }

    async fn read(&self, read: &Read) -> Result<Answer> {
        Ok(match *read {
            Read::Descendants(key) => Answer::Set(self.below(key, "").await?),
            Read::FirstPage(key) => Answer::List(
                self.below(key, &format!("ORDER BY depth, id LIMIT {PAGE}"))
                    .await?,
            ),
            Read::Count(key) => {
                let sql = format!("SELECT COUNT(*) FROM node WHERE {BELOW}");
                Answer::Number(self.db.number(&sql, &range(self.path(key).await?)).await?)
            }
            Read::Leaves(key) => {
                let childless = "AND NOT EXISTS (SELECT 1 FROM node c WHERE c.parent_id = n.id)";
                Answer::Set(self.below(key, childless).await?)
            }
            Read::Ancestors(key) => Answer::List(self.ancestors(&[key]).await?.remove(0)),
            Read::Breadcrumbs(ref keys) => Answer::Lists(self.ancestors(keys).await?),
            Read::IsAbove(upper, lower) => {
                let path = stored_path(&self.db, lower).await?;
                Answer::Number(path.contains(&format!("/{upper}/")).into())
            }
            _ => Answer::Unable,
        })
    }

    async fn write(&self, write: &Write) -> Result<Answer> {
        let db = &self.db;
        self.loaded.lock().unwrap().clear();
        match write {
            Write::Insert(row) => {
                db.locked(async |txn| {
                    let above = stored_path(txn, row.parent_id.ok_or("no parent")?).await?;
                    let values = cells(row, &format!("{above}{}/", row.id));
                    let sql = "INSERT INTO node VALUES ($1, $2, $3, $4, $5)";
                    txn.returning(sql, &values, row.id).await
                })
                .await
            }
            &Write::Move(key, parent) => {
                db.locked(async |txn| move_to(txn, key, parent).await).await
            }
            &Write::DeleteAll(key) => {
                db.locked(async |txn| {
                    let range = range(stored_path(txn, key).await?);
                    txn.run(&format!("DELETE FROM node WHERE {WITHIN}"), &range)
                        .await?;
                    Ok(Answer::Done)
                })
                .await
            }
            Write::Load(rows) | Write::Restore(rows) => {
                db.locked(async |txn| insert_rows(txn, rows).await).await
            }
            Write::Empty => db.empty("node").await,
            _ => Ok(Answer::Unable),
        }
    }
}
