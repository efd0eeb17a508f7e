//! Creating, upgrading and dropping the tree's triggers.

use std::collections::BTreeMap;

use sea_orm::ConnectionTrait;

use crate::error::Result;
use crate::sql::dialect::triggers::{Trigger, Triggers};
use crate::tree::Tree;

/// Brings our triggers up to date if they are `wanted`, and otherwise drops them. One that is right
/// already is left running.
pub(super) async fn set(tree: &Tree<'_>, wanted: bool) -> Result<()> {
    set_listed(tree, wanted, |triggers| Ok(triggers.all())).await
}

/// As [`set`], for the triggers that `list` makes in place of the tree's.
pub(crate) async fn set_listed(
    tree: &Tree<'_>,
    wanted: bool,
    list: impl FnOnce(&Triggers<'_>) -> Result<Vec<Trigger>>,
) -> Result<()> {
    let mut triggers = Triggers::new(tree.layout, tree.sql.dialect);
    if let Some(question) = tree.sql.dialect.knows_snapshot_isolation()
        && tree.finds(question).await?
    {
        triggers = triggers.exempt_from_snapshot_isolation();
    }
    let rows = tree.query(triggers.stored()).await?;
    let stored = rows.iter().map(|row| row.try_get_many_by_index());
    let stored: BTreeMap<String, String> = stored.collect::<Result<_>>()?;
    for trigger in list(&triggers)? {
        match stored.get(&trigger.name) {
            Some(body) if wanted && body.ends_with(&trigger.body) => continue,
            Some(_) => _ = tree.db.execute_unprepared(&trigger.drop).await?,
            None => {}
        }
        if wanted {
            tree.db.execute_unprepared(&trigger.create).await?;
        }
    }
    Ok(())
}
