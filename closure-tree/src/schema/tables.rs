//! Creating and dropping the closure table and the lock table, with all that belongs to them.

use sea_orm::DbErr;

use super::catalog::{primary_key, schemas_on_path, table_columns};
use super::{indexes, triggers};
use crate::connection::{Passthrough, Pending, conclude};
use crate::error::Result;
use crate::integrity::rebuild::rebuild;
use crate::integrity::sort_keys;
use crate::layout::Layout;
use crate::locate::visibility::Visibility;
use crate::lock::{Call, LockRequest, create_slots, lock_undivided};
use crate::sql::write::Snapshot;
use crate::sql::{ANCESTOR, DESCENDANT, GENERATIONS};
use crate::tree::Tree;

/// Creates whatever is missing, and links the rows that are already there. `direct` is the
/// call's own connection.
pub(crate) fn create<'a>(call: Call<'a>, direct: Passthrough<'a>) -> Pending<'a, ()> {
    Box::pin(async move {
        let (layout, tree) = (call.layout, Tree::new(direct, call.layout)?);
        tree.refuse_proxy().await?;
        if !tree.sql.dialect.has_transactional_ddl() {
            create_missing(&tree).await?;
            return fill(call).await;
        }
        let txn = call.db.begin().await?;
        let outcome = async {
            let tree = Tree::new(txn.unchecked(), layout)?;
            beside_nodes(&tree, create_missing(&tree)).await?;
            fill(Call::new(&txn, layout)).await
        };
        let outcome = outcome.await;
        conclude(txn, outcome).await
    })
}

/// Drops the tree's own tables and indexes, and no user data.
pub(crate) fn remove<'a>(db: Passthrough<'a>, layout: &'a Layout) -> Pending<'a, ()> {
    Box::pin(async move {
        let tree = Tree::new(db, layout)?;
        let Some((nodes, links_apart, _)) = schemas_on_path(&tree).await? else {
            return drop_own(&tree).await;
        };
        // The trigger function may be in any schema of the path. The tables are dropped by their full
        // names, or else a missing one would be taken for that of another tree further along the path.
        triggers::set(&tree, false).await?;
        let mut layout = layout.clone();
        for schema in links_apart.into_iter().chain([nodes]) {
            layout.schema = Some(schema);
            drop_own(&Tree::new(db, &layout)?).await?;
        }
        Ok(())
    })
}

/// Left to itself, PostgreSQL creates things in the first schema of the search path, although the
/// node table may be in a later one. A closure table that stands apart already stays in use.
pub(crate) async fn beside_nodes(
    tree: &Tree<'_>,
    create: impl Future<Output = Result<()>>,
) -> Result<()> {
    let Some((nodes, links_apart, path)) = schemas_on_path(tree).await? else {
        return create.await;
    };
    let dialect = tree.sql.dialect;
    let home = links_apart.unwrap_or(nodes);
    tree.query(dialect.create_in(&home)).await?;
    // After an error it is the rollback that restores the path.
    create.await?;
    tree.query(dialect.restore_search_path(&path))
        .await
        .map(drop)
}

async fn create_missing(tree: &Tree<'_>) -> Result<()> {
    let (layout, table) = (tree.layout, &tree.layout.table);
    let columns = table_columns(tree.db, layout.schema.as_deref(), table).await?;
    if columns.is_empty() {
        return Err(DbErr::Migration(format!("there is no table `{table}`")));
    }
    let type_of = |name: &str| {
        let mut columns = columns.iter();
        let column = columns.find(|column| column.name.eq_ignore_ascii_case(name));
        column.map(|column| column.sql_type.as_str())
    };
    let required = |name: &str| {
        let missing = || DbErr::Migration(format!("table `{table}` has no column `{name}`"));
        type_of(name).ok_or_else(missing)
    };
    for name in layout.tree_columns() {
        required(&name.inner())?;
    }
    let key_type = required(&layout.key.name.inner())?;
    create_own(tree, key_type).await?;
    indexes::create(tree, type_of).await?;
    triggers::set(tree, layout.triggers).await
}

/// Creates the closure table and the lock table.
pub(crate) async fn create_own(tree: &Tree<'_>, key_type: &str) -> Result<()> {
    tree.run(tree.sql.create_closure_table(key_type)).await?;
    tree.run(tree.sql.create_lock_table()).await?;
    // With the row in place, no two first writers race to insert it.
    lock_undivided(tree, Snapshot::Current).await?;
    create_slots(tree).await
}

/// Fills the closure table if it is empty. One that has links is left as it stands, and then only
/// the sort keys are filled, if some are missing.
async fn fill(call: Call<'_>) -> Result<()> {
    let fill = call.locked(LockRequest::Table, async |write| {
        let tree = write.tree();
        let is_empty = !tree.finds(tree.sql.any_link()).await?;
        if is_empty && !Visibility::of(&tree).await?.links.hides_rows {
            rebuild(&tree).await?;
        } else if let Some(field) = &tree.layout.sort_key
            && tree.finds(tree.sql.any_blank_sort_key(field)).await?
            && !Visibility::of(&tree).await?.is_partial()
        {
            sort_keys::rebuild(&tree).await?;
        }
        Ok(())
    });
    fill.await
}

async fn drop_own(tree: &Tree<'_>) -> Result<()> {
    let (layout, links) = (tree.layout, &tree.layout.closure_table);
    triggers::set(tree, false).await?;
    indexes::drop_from(tree, &layout.table).await?;
    // The Ruby gem's table has no primary key. An adopted table is not ours to drop, since another
    // application may still read it.
    let key = primary_key(tree.db, layout.schema.as_deref(), links).await?;
    if key == [ANCESTOR, GENERATIONS, DESCENDANT] {
        tree.run(tree.sql.drop_table(links)).await?;
    } else {
        indexes::drop_from(tree, links).await?;
    }
    tree.run(tree.sql.drop_table(&layout.lock_table())).await?;
    Ok(())
}
