//! The tree that a command works on: its flags, completed by what the database tells.

use anyhow::{Result, ensure};
use closure_tree::untyped::Layout;
use sea_orm_migration::sea_orm::{DatabaseConnection, DbBackend, DbErr};
use sea_orm_migration::sea_query::{Expr, ExprTrait, Func};

use super::args::{Detection, Shape};
use super::connect::{self, Access};
use super::settings::Settings;
use crate::table::Table;
use crate::{HierarchyMigration, rows};

pub(super) struct Tree {
    pub(super) db: DatabaseConnection,
    pub(super) table: Table,
    pub(super) layout: Layout,
    /// Whether the flags or the indexes tell if the siblings have positions.
    knows_order: bool,
}

impl Tree {
    /// `options` are the flags, of which `shape` tells whether they were given.
    pub(super) async fn open(
        settings: &Settings,
        access: Access,
        mut options: HierarchyMigration,
        shape: &Shape,
        detection: &Detection,
    ) -> Result<Self> {
        let db = connect::open(&settings.url()?, access).await?;
        let mut knows_order = true;
        if db.get_database_backend() == DbBackend::Postgres {
            options.schema = settings.schema();
        }
        if !detection.no_detect {
            let found = options.bare_layout().indexed_columns(&db).await?;
            knows_order = found.parent.is_some() || shape.position.is_some();
            if let (None, Some(parent)) = (&shape.parent, found.parent) {
                options.parent = parent;
            }
            if shape.order_by.is_empty() {
                options.position = options.position.or(found.position);
            }
            if options.scope.is_empty() {
                options.scope = found.scope;
            }
            if shape.order_by.is_empty() {
                options.sort_key = options.sort_key.or(found.sort_key);
            }
        }
        let table = options.node_table(&db).await?;
        let mut layout = options.layout_of(&table)?;
        // No flag can say that there are none, so its absence says nothing.
        layout.triggers = layout.triggers || layout.has_triggers(&db).await?;
        if shape.position.is_none() && layout.order_roots {
            layout.order_roots = !roots_look_unordered(&db, &layout).await?;
        }
        Ok(Self {
            db,
            table,
            layout,
            knows_order,
        })
    }

    /// Refuses to judge sort keys by a guess at the order of siblings, which a repair would store.
    pub(super) fn require_order(&self) -> Result<()> {
        ensure!(
            self.knows_order || self.layout.sort_key.is_none(),
            "the sort key follows the order of siblings, which no index of the tree shows: pass --position, \
             or, if they go by key, --no-detect with all of the tree's options"
        );
        Ok(())
    }
}

/// An index does not show `dont_order_roots`. It is assumed where roots have siblings and yet none
/// has a position, so that a sound tree is not called damaged and its roots are not numbered.
async fn roots_look_unordered(db: &DatabaseConnection, layout: &Layout) -> Result<bool, DbErr> {
    let Some(position) = &layout.position else {
        return Ok(false);
    };
    let mut roots = rows::counting(layout);
    roots.and_where(layout.parent_key_of(layout.table.clone()).is_null());
    let mut numbered = roots.clone();
    numbered.and_where(Expr::col(position.name().clone()).ne(0));
    roots
        .group_by_columns(layout.scope.iter().map(|field| field.name().clone()))
        .and_having(Expr::from(Func::count(Expr::col(layout.key.name().clone()))).gt(1))
        .limit(1);
    Ok(rows::count(db, &numbered).await? == 0 && rows::count(db, &roots).await? > 0)
}
