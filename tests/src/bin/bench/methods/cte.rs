//! A parent column alone, read with recursive CTEs.

use async_trait::async_trait;
use closure_tree_tests::create_table;

use super::raw::{N, placeholders, refuse_cycle, select_hits};
use super::{BY_NAME, Method, Raw};
use crate::Result;
use crate::entities::node::Entity;
use crate::work::{Answer, Hits, PAGE, Read, Write};

const KEYS: &str = "n.id, n.parent_id";

pub(crate) struct Cte(pub(crate) Raw);

/// The table `w`: the subtree of `$1`, as `columns` and each node's `distance`.
fn down(columns: &str) -> String {
    format!(
        "WITH RECURSIVE w AS (SELECT {columns}, 0 AS distance FROM node n WHERE id = $1
         UNION ALL SELECT {columns}, distance + 1 FROM w JOIN node n ON n.parent_id = w.id)"
    )
}

/// The table `w`: each of `keys` as `origin`, with `columns` of itself and of each of its ancestors.
fn up(columns: &str, keys: &str) -> String {
    format!(
        "WITH RECURSIVE w AS (SELECT {columns}, id AS origin, 0 AS distance FROM node n WHERE id IN ({keys})
         UNION ALL SELECT {columns}, origin, distance + 1 FROM w JOIN node n ON n.id = w.parent_id)"
    )
}

fn is_in_lineage() -> String {
    format!("{} SELECT COUNT(*) FROM w WHERE id = $1", up(KEYS, "$2"))
}

impl Cte {
    /// The columns for `w` to carry, and the rows that it stands for. MariaDB pads text to its full
    /// width in a CTE, so there it is faster to walk the `keys` and look the rows up.
    fn carrying(&self, keys: &'static str) -> (&'static str, &'static str) {
        let looked_up = (keys, "w STRAIGHT_JOIN node n ON n.id = w.id");
        self.0.pick((N, "w n"), looked_up, (N, "w n"))
    }

    /// Selects the nodes `keys` and their ancestors, with any `further` columns.
    fn lineages(&self, keys: &str, further: &str, rest: &str) -> String {
        let (columns, rows) = self.carrying(KEYS);
        self.0.deep(&format!(
            "{} SELECT {N}{further} FROM {rows} {rest}",
            up(columns, keys)
        ))
    }

    async fn list(&self, sql: &str, keys: &[i32]) -> Result<Answer> {
        self.0.nodes(sql, keys).await.map(Answer::List)
    }

    /// The rows of the subtree of `key` that meet `condition`.
    async fn subtree(&self, key: i32, condition: &str) -> Result<Answer> {
        let (columns, rows) = self.carrying("n.id");
        let sql = format!("{} SELECT {N} FROM {rows} WHERE {condition}", down(columns));
        self.0
            .nodes(&self.0.deep(&sql), &[key])
            .await
            .map(Answer::Set)
    }

    async fn first_page(&self, key: i32) -> Result<Answer> {
        let sql = format!(
            "{} SELECT {N} FROM (SELECT * FROM w WHERE distance > 0 ORDER BY distance, id LIMIT {PAGE}) page
             JOIN node n ON n.id = page.id ORDER BY distance, page.id",
            down("n.id")
        );
        self.0
            .nodes(&self.0.deep(&sql), &[key])
            .await
            .map(Answer::List)
    }

    /// The table `w`: the subtree of `$1`, as `columns` and each node's `route` from the top.
    fn routes(&self, columns: &str, rest: &str) -> String {
        let (first, next) = self.0.pick(
            ("ARRAY[id]", "route || n.id"),
            (
                "CAST('' AS CHAR(160) CHARACTER SET ascii)",
                "CONCAT(route, LPAD(HEX(n.id), 8, '0'))",
            ),
            ("''", "route || printf('%08x', n.id)"),
        );
        format!(
            "WITH RECURSIVE w AS (SELECT {columns}, {first} AS route FROM node n WHERE id = $1
             UNION ALL SELECT {columns}, {next} FROM w JOIN node n ON n.parent_id = w.id {rest})"
        )
    }

    async fn preorder(&self, key: i32) -> Result<Answer> {
        let (columns, rows) = self.carrying("n.id");
        let sql = format!(
            "{} SELECT {N} FROM {rows} ORDER BY route",
            self.routes(columns, "")
        );
        self.list(&self.0.deep(&sql), &[key]).await
    }

    /// A page of the subtree of `top`, which follows the node that `after` leads to from `top`.
    async fn preorder_page(&self, top: i32, after: Option<&[i32]>) -> Result<Answer> {
        let later = after.map_or_else(String::new, |keys| {
            let digits: String = keys[1..].iter().map(|key| format!("{key:08x}")).collect();
            let (array, upper) = (format!("ARRAY{keys:?}"), digits.to_uppercase());
            format!(
                "WHERE route > {}",
                self.0
                    .pick(array, format!("'{upper}'"), format!("'{digits}'"))
            )
        });
        let sql = format!(
            "{} SELECT {N} FROM (SELECT * FROM w {later} ORDER BY route LIMIT {PAGE}) page
             JOIN node n ON n.id = page.id ORDER BY route",
            self.routes("n.id", "")
        );
        self.list(&self.0.deep(&sql), &[top]).await
    }

    /// UNION ends a walk at the first ancestor that another has reached, so each row is read once.
    async fn search(&self, hits: &Hits) -> Result<Answer> {
        let (columns, rows) = self.carrying(KEYS);
        let (hits, values) = select_hits(columns, hits);
        let sql = format!(
            "WITH RECURSIVE w AS ({hits} UNION SELECT {columns} FROM w JOIN node n ON n.id = w.parent_id)
             SELECT {N} FROM {rows} ORDER BY n.id"
        );
        let nodes = self.0.nodes(&self.0.deep(&sql), &values).await;
        nodes.map(Answer::List)
    }

    /// SQLite can take the rows of a CTE from a priority queue, and stop early.
    async fn first_page_by_queue(&self, key: i32) -> Result<Answer> {
        if self.0.pick(true, true, false) {
            return Ok(Answer::Unable);
        }
        let sql = format!(
            "WITH RECURSIVE w AS (SELECT {N}, 0 AS distance FROM node n WHERE parent_id = $1
             UNION ALL SELECT {N}, distance + 1 FROM w JOIN node n ON n.parent_id = w.id
             ORDER BY 4, 1 LIMIT {PAGE}) SELECT {N} FROM w n"
        );
        self.list(&sql, &[key]).await
    }
}

/// Follows `names` from the roots, one step of the CTE for each.
async fn find_by_path(db: &Raw, names: &[String]) -> Result<Answer> {
    let cases = (1..=names.len()).map(|number| format!("WHEN {} THEN ${number} ", number - 1));
    let sql = format!(
        "WITH RECURSIVE w AS (SELECT {N}, 1 AS taken FROM node n WHERE parent_id IS NULL AND name = $1
         UNION ALL SELECT {N}, taken + 1 FROM w JOIN node n
         ON n.parent_id = w.id AND n.name = CASE taken {} END)
         SELECT {N} FROM w n WHERE taken = {}",
        cases.collect::<String>(),
        names.len()
    );
    db.nodes(&db.deep(&sql), names).await.map(Answer::Set)
}

#[async_trait]
impl Method for Cte {
    async fn create(&self) -> Result<()> {
        create_table::<Entity>(&self.0.0).await;
        self.0.script(BY_NAME).await?;
        self.0
            .script("CREATE INDEX node_by_parent ON node (parent_id, id)")
            .await?;
        if self.0.pick(true, false, false) {
            // Left to itself, PostgreSQL may scan the table at each step of a walk.
            let by_index = "SET enable_seqscan = off; SET enable_hashjoin = off;
                            SET enable_mergejoin = off; SET jit = off";
            self.0.script(by_index).await?;
        }
        self.0.create_lock().await
    }

    fn tables(&self) -> &'static [&'static str] {
        &["node"]
    }

    async fn read(&self, read: &Read) -> Result<Answer> {
        const NEAREST_FIRST: &str = "WHERE distance > 0 ORDER BY distance";
        let db = &self.0;
        match *read {
            Read::Descendants(key) => self.subtree(key, "distance > 0").await,
            Read::Walk(key) => self.subtree(key, "TRUE").await,
            Read::FirstPage(key) => self.first_page(key).await,
            Read::FirstPageOnSqlite(key) => self.first_page_by_queue(key).await,
            Read::Count(key) => {
                let sql = format!("{} SELECT COUNT(*) - 1 FROM w", down("n.id"));
                db.number(&db.deep(&sql), &[key]).await.map(Answer::Number)
            }
            Read::Leaves(key) => {
                let childless = "NOT EXISTS (SELECT 1 FROM node c WHERE c.parent_id = n.id)";
                self.subtree(key, childless).await
            }
            Read::Preorder(key) => self.preorder(key).await,
            Read::PreorderPage(key) => self.preorder_page(key, None).await,
            Read::PreorderAfter(ref route) => self.preorder_page(route[0], Some(route)).await,
            Read::PreorderPageOnSqlite(key) if db.pick(false, false, true) => {
                let walk = self.routes(N, &format!("ORDER BY 4 LIMIT {PAGE}"));
                self.list(&format!("{walk} SELECT {N} FROM w n"), &[key])
                    .await
            }
            Read::Ancestors(key) => {
                self.list(&self.lineages("$1", "", NEAREST_FIRST), &[key])
                    .await
            }
            Read::Root(key) => {
                self.list(
                    &self.lineages("$1", "", "WHERE n.parent_id IS NULL"),
                    &[key],
                )
                .await
            }
            Read::IsAbove(upper, lower) => {
                let sql = db.deep(&is_in_lineage());
                db.number(&sql, &[upper, lower]).await.map(Answer::Number)
            }
            Read::CommonAncestor(one, other) => {
                let shared =
                    format!("GROUP BY {N} HAVING COUNT(*) = 2 ORDER BY MIN(distance) LIMIT 1");
                self.list(&self.lineages("$1, $2", "", &shared), &[one, other])
                    .await
            }
            Read::FindByPath(ref names) => find_by_path(db, names).await,
            Read::Breadcrumbs(ref keys) => {
                let sql = self.lineages(&placeholders(keys.len()), ", origin", NEAREST_FIRST);
                db.lists(&sql, keys).await
            }
            Read::Search(ref hits) => self.search(hits).await,
            _ => Ok(Answer::Unable),
        }
    }

    async fn write(&self, write: &Write) -> Result<Answer> {
        let db = &self.0;
        match write {
            Write::Insert(row) => db.locked(async |txn| txn.insert_row(row).await).await,
            &Write::Move(key, parent) => {
                db.locked(async |txn| {
                    let check = txn.deep(&is_in_lineage());
                    refuse_cycle(txn.number(&check, &[key, parent]).await? > 0)?;
                    txn.set_parent(key, parent).await
                })
                .await
            }
            &Write::DeleteAll(key) => {
                let keys = format!("({} SELECT id FROM w)", down("n.id"));
                let within = format!("DELETE FROM node WHERE id IN {keys}");
                let joined = format!("DELETE n FROM {keys} k STRAIGHT_JOIN node n ON n.id = k.id");
                let sql = db.deep(db.pick(&within, &joined, &within));
                db.locked(async |txn| txn.run(&sql, &[key]).await.map(|()| Answer::Done))
                    .await
            }
            Write::Load(rows) | Write::Restore(rows) => {
                db.locked(async |txn| txn.insert_rows(rows).await).await
            }
            Write::Empty => db.empty("node").await,
            _ => Ok(Answer::Unable),
        }
    }
}
