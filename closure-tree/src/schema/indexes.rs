//! Creating and dropping the tree's indexes.

use std::collections::BTreeMap;

use super::catalog;
use crate::error::Result;
use crate::sql::write::IndexSpec;
use crate::tree::Tree;

/// Creates each index for which no other serves. `type_of` gives the type of a node table's column.
pub(super) async fn create<'t>(
    tree: &Tree<'_>,
    type_of: impl Fn(&str) -> Option<&'t str>,
) -> Result<()> {
    create_listed(tree, tree.sql.indexes(), type_of).await
}

/// As [`create`], for these `indexes` in place of the tree's.
pub(crate) async fn create_listed<'t>(
    tree: &Tree<'_>,
    indexes: Vec<IndexSpec>,
    type_of: impl Fn(&str) -> Option<&'t str>,
) -> Result<()> {
    for wanted in indexes {
        let existing = existing(tree, &wanted.table).await?;
        let serves = |columns: &Vec<_>| columns.starts_with(&wanted.columns[..wanted.essential]);
        if existing.values().any(serves) {
            continue;
        }
        if existing.contains_key(&wanted.name) {
            // Ours, from before an option was added.
            drop_one(tree, &wanted).await?;
        }
        let type_of = |name: &str| type_of(name).filter(|_| wanted.table == tree.layout.table);
        tree.run(tree.sql.create_index(&wanted, type_of)).await?;
    }
    Ok(())
}

/// Drops the indexes that we made on `table`.
pub(super) async fn drop_from(tree: &Tree<'_>, table: &str) -> Result<()> {
    drop_listed(tree, table, tree.sql.indexes()).await
}

/// Drops those of `indexes` that `table` has.
pub(crate) async fn drop_listed(
    tree: &Tree<'_>,
    table: &str,
    indexes: Vec<IndexSpec>,
) -> Result<()> {
    let existing = existing(tree, table).await?;
    for index in indexes {
        if existing.contains_key(&index.name) {
            drop_one(tree, &index).await?;
        }
    }
    Ok(())
}

async fn drop_one(tree: &Tree<'_>, index: &IndexSpec) -> Result<()> {
    let (dialect, schema) = (tree.sql.dialect, tree.layout.schema.as_deref());
    let mut others = existing(tree, &index.table).await?;
    // MySQL drops a foreign key's own index when ours takes over, so it gets one back.
    if let Some(column) = others.remove(&index.name).into_iter().flatten().next()
        && others.values().all(|other| other.first() != Some(&column))
        && let Some(question) = dialect.foreign_key_on(schema, &index.table, &column)
        && let Some(key) = tree.query(question).await?.first()
    {
        let (name, table) = (key.try_get_by_index(0)?, index.table.clone());
        let plain = IndexSpec {
            name,
            table,
            columns: vec![column],
            essential: 1,
        };
        tree.run(tree.sql.create_index(&plain, |_| None)).await?;
    }
    tree.run(tree.sql.drop_index(index)).await.map(drop)
}

async fn existing(tree: &Tree<'_>, table: &str) -> Result<BTreeMap<String, Vec<String>>> {
    catalog::indexes(tree.db, tree.layout.schema.as_deref(), table).await
}
