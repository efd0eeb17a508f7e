//! The sort keys around one node, at a cost that does not grow with the number of its siblings.

use super::text;
use crate::error::Result;
use crate::labels::{self, LONG, is_key, label_in};
use crate::layout::Field;
use crate::sql::write::Standing;
use crate::tree::Tree;

/// The room between two siblings, and the node that stands in it.
pub(crate) struct Gap {
    /// The parent's sort key, which is empty among the roots.
    pub(crate) prefix: String,
    /// The labels of the two siblings. One that does not exist is empty.
    pub(crate) bounds: [String; 2],
    /// The node's stored sort key.
    pub(crate) own: String,
    pub(crate) has_children: bool,
}

impl Gap {
    /// `None` if the parent or a neighbour has no sound key, or the node lacks its position.
    pub(crate) async fn at(tree: &Tree<'_>, field: &Field, at: &Standing) -> Result<Option<Self>> {
        if tree.layout.orders(&at.group) && at.position.is_none() {
            return Ok(None);
        }
        let Some(row) = tree.query(tree.sql.gap(field, at)).await?.pop() else {
            return Ok(None);
        };
        let prefix = text(&row, 0)?.unwrap_or_default();
        let label = |key: Option<String>| match key {
            Some(key) => label_in(&key, &prefix).map(str::to_owned),
            None => Some(String::new()),
        };
        let bounds = label(text(&row, 1)?).zip(label(text(&row, 2)?));
        let bounds = bounds.filter(|_| at.group.parent().is_none() || is_key(&prefix));
        let own = text(&row, 3)?.unwrap_or_default();
        let has_children = row.try_get_by_index::<Option<i64>>(4)? == Some(1);
        Ok(bounds.map(|bounds| Self {
            prefix,
            bounds: bounds.into(),
            own,
            has_children,
        }))
    }

    /// The node's own key if that is right, or else a new one. `None` if no short label fits here.
    pub(crate) fn sort_key(&self) -> Option<String> {
        let [low, high] = &self.bounds;
        let fits = |own: &&str| low.as_str() < *own && (high.is_empty() || *own < high.as_str());
        if label_in(&self.own, &self.prefix).filter(fits).is_some() {
            return Some(self.own.clone());
        }
        let label = labels::between(low, high).filter(|label| label.len() <= LONG)?;
        Some(self.prefix.clone() + &label)
    }
}
