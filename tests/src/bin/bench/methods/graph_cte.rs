//! A table of edges alone, read with recursive CTEs. UNION has them visit each node once.

use async_trait::async_trait;
use closure_tree_tests::create_table;

use super::raw::{N, refuse_cycle};
use super::{Cte, Method, graph};
use crate::Result;
use crate::entities::edge::Entity;
use crate::work::{Answer, PAGE, Read, Write};

pub(crate) struct GraphCte(pub(crate) Cte);

/// The table `w`: the keys that edges lead to from `start`, when taken from one end to the other.
fn walk(from: &str, to: &str, start: &str) -> String {
    format!(
        "WITH RECURSIVE w (id) AS (SELECT {to} FROM edge WHERE {from} = {start}
         UNION SELECT e.{to} FROM w JOIN edge e ON e.{from} = w.id)"
    )
}

fn down() -> String {
    walk("parent_id", "child_id", "$1")
}

/// 1 if `$1` is above `$2`. It walks up, where there are fewer nodes, and stops at a hit.
fn is_above() -> String {
    let up = walk("child_id", "parent_id", "$2");
    format!("{up} SELECT COUNT(*) FROM (SELECT 1 FROM w WHERE id = $1 LIMIT 1) hit")
}

#[async_trait]
impl Method for GraphCte {
    async fn create(&self) -> Result<()> {
        self.0.create().await?;
        create_table::<Entity>(&self.0.0.0).await;
        let upward = "CREATE INDEX edge_by_child ON edge (child_id, parent_id)";
        self.0.0.script(upward).await.map(drop)
    }

    fn tables(&self) -> &'static [&'static str] {
        &["node", "edge"]
    }

    async fn read(&self, read: &Read) -> Result<Answer> {
        let db = &self.0.0;
        let join = db.pick("JOIN", "STRAIGHT_JOIN", "CROSS JOIN");
        let rows = |walk| {
            db.deep(&format!(
                "{walk} SELECT {N} FROM w {join} node n ON n.id = w.id"
            ))
        };
        match *read {
            Read::Descendants(key) => db.nodes(&rows(down()), &[key]).await.map(Answer::Set),
            Read::Ancestors(key) => {
                let sql = rows(walk("child_id", "parent_id", "$1"));
                db.nodes(&sql, &[key]).await.map(Answer::Set)
            }
            Read::FirstPage(key) => {
                let sql = format!(
                    "WITH RECURSIVE w (id, distance) AS (SELECT child_id, 1 FROM edge WHERE parent_id = $1
                     UNION SELECT child_id, distance + 1 FROM w JOIN edge e ON e.parent_id = w.id)
                     SELECT {N} FROM (SELECT id, MIN(distance) AS least FROM w GROUP BY id ORDER BY 2, 1 LIMIT {PAGE}) page
                     {join} node n ON n.id = page.id ORDER BY page.least, page.id"
                );
                db.nodes(&db.deep(&sql), &[key]).await.map(Answer::List)
            }
            Read::Count(key) => {
                let sql = db.deep(&format!("{} SELECT COUNT(*) FROM w", down()));
                db.number(&sql, &[key]).await.map(Answer::Number)
            }
            Read::IsAbove(upper, lower) => {
                let sql = db.deep(&is_above());
                db.number(&sql, &[upper, lower]).await.map(Answer::Number)
            }
            _ => Ok(Answer::Unable),
        }
    }

    async fn write(&self, write: &Write) -> Result<Answer> {
        const ADD: &str = "INSERT INTO edge (parent_id, child_id) VALUES ($1, $2)";
        const REMOVE: &str = "DELETE FROM edge WHERE parent_id = $1 AND child_id = $2";
        let db = &self.0.0;
        match *write {
            Write::AddEdge(parent, child) => {
                db.locked(async |txn| {
                    refuse_cycle(txn.number(&txn.deep(&is_above()), &[child, parent]).await? > 0)?;
                    txn.run(ADD, &[parent, child]).await.map(|()| Answer::Done)
                })
                .await
            }
            Write::RemoveEdge(parent, child) => {
                db.locked(async |txn| {
                    txn.run(REMOVE, &[parent, child])
                        .await
                        .map(|()| Answer::Done)
                })
                .await
            }
            Write::LoadGraph(ref nodes, ref edges) => graph::insert_rows(db, nodes, edges)
                .await
                .map(|()| Answer::Done),
            _ => Ok(Answer::Unable),
        }
    }
}
