//! `show`. It reads the parent column alone, so it also draws a tree whose links are wrong or absent.

use std::fmt;

use anyhow::{Context, Result};
use closure_tree::Forest;
use sea_orm_migration::sea_orm::Value;
use sea_orm_migration::sea_query::Order;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::args::{Format, Shape, Show};
use super::connect::Access;
use super::settings::Settings;
use super::tree::Tree;
use super::{Status, output};
use crate::keys::{canonical, some_of, spell};
use crate::rows::{self, Row};

pub(super) async fn run(settings: &Settings, args: &Show) -> Result<Status> {
    let shape = &args.shape;
    let tree = Tree::open(
        settings,
        Access::Read,
        shape.migration(),
        shape,
        &args.detection,
    )
    .await?;
    let whole = load(&tree, shape).await?;
    let forest = part(&whole, args)?;
    output::print(&match args.format {
        Format::Text => forest.to_text(|node| node),
        Format::Dot => forest.to_dot(|node| node),
        Format::Json => serde_json::to_string(&forest)? + "\n",
    })?;

    let adrift = whole.roots().map(|root| root.node());
    let adrift = some_of(
        adrift
            .filter(|row| row.parent.is_some())
            .map(|row| spell(&row.key)),
    );
    if !adrift.is_empty() {
        output::note(&format!(
            "warning: taken for roots, as their parent is missing or on a cycle: {}",
            adrift.escape_debug()
        ));
    }
    Ok(Status::Done)
}

async fn load(tree: &Tree, shape: &Shape) -> Result<Forest<Row, Value>> {
    let Tree {
        db, table, layout, ..
    } = tree;
    let name = match &shape.name {
        Some(name) => Some(table.column(name)?),
        None => table.get("name"),
    };
    let sorted = layout.scope.iter().chain(&layout.position);
    let mut order: Vec<_> = sorted
        .map(|field| (field.name().clone(), Order::Asc))
        .collect();
    for term in &shape.order_by {
        let direction = if term.descending {
            Order::Desc
        } else {
            Order::Asc
        };
        order.push((table.field(&term.column)?.name().clone(), direction));
    }
    let rows = rows::read(db, layout, name.map(|column| &column.field), &order).await?;
    Ok(Forest::new(
        rows.into_iter()
            .map(|row| (row.key.clone(), row.parent.clone(), row)),
    ))
}

/// The nodes that `--root` and `--depth` leave.
fn part<'a>(whole: &'a Forest<Row, Value>, args: &Show) -> Result<Forest<Node<'a>, Value>> {
    let entries: Vec<_> = match &args.root {
        None => whole.preorder().collect(),
        Some(key) => {
            let wanted = canonical(key);
            let root = whole
                .preorder()
                .find(|entry| canonical(&spell(&entry.node().key)) == wanted);
            let root =
                root.with_context(|| format!("table `{}` has no node `{key}`", args.shape.nodes))?;
            [root].into_iter().chain(root.descendants()).collect()
        }
    };
    let top = entries.first().map_or(0, |entry| entry.depth());
    let near = entries.iter().filter(|entry| {
        args.generations
            .is_none_or(|most| entry.depth() - top <= most)
    });
    Ok(Forest::new(near.map(|entry| {
        let parent = entry.parent().map(|parent| parent.node().key.clone());
        (entry.node().key.clone(), parent, Node(entry.node()))
    })))
}

/// A node as it is shown: its name, if it has one, and its key.
pub(super) struct Node<'a>(pub(super) &'a Row);

impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = &self.0.other {
            write!(f, "{} ", spell(name))?;
        }
        write!(f, "[{}]", spell(&self.0.key))
    }
}

impl Serialize for Node<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(2))?;
        map.serialize_entry("key", &output::json(&self.0.key))?;
        map.serialize_entry("name", &self.0.other.as_ref().map(output::json))?;
        map.end()
    }
}
