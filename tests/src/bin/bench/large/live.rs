//! The steps of `docs/adoption.md` for a table that stays in use.

use closure_tree::prelude::*;
use sea_orm::{ConnectionTrait, DatabaseConnection, DbBackend, Statement, TransactionTrait};

use crate::Result;
use crate::entities::triggered::Entity;

pub(super) const INDEX: &str = "CREATE INDEX CONCURRENTLY node_by_parent ON node (parent_id, id)";

pub(super) const START_LOG: &str = "
    CREATE TABLE node_changes (id integer);
    CREATE FUNCTION node_changed() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        INSERT INTO node_changes SELECT id FROM (VALUES (OLD.id), (NEW.id)) v (id) WHERE id IS NOT NULL;
        RETURN NULL;
    END $$;
    CREATE TRIGGER node_changed AFTER INSERT OR DELETE OR UPDATE OF id, parent_id ON node
        FOR EACH ROW EXECUTE FUNCTION node_changed()";

pub(super) const DROP_LOG: &str = "DROP FUNCTION node_changed CASCADE; DROP TABLE node_changes";

/// Syncs the rows in the log. The `last` call holds writers up, and adds the tree's triggers.
pub(super) async fn catch_up(db: &DatabaseConnection, last: bool) -> Result<()> {
    let txn = db.begin().await?;
    if last {
        txn.execute_unprepared("LOCK TABLE node IN EXCLUSIVE MODE")
            .await?;
        Entity::create_hierarchy_tables(&txn).await?;
    }
    let take = Statement::from_string(DbBackend::Postgres, "DELETE FROM node_changes RETURNING id");
    let rows = txn.query_all_raw(take).await?;
    let keys: std::result::Result<Vec<i32>, _> =
        rows.iter().map(|row| row.try_get_by_index(0)).collect();
    Entity::sync(keys?, &txn).await?;
    Ok(txn.commit().await?)
}
