//! Choosing one shortest route from the steps that a read has found.

use std::collections::HashMap;

use sea_orm::{QueryResult, Value};

use crate::error::Result;
use crate::layout::GraphLayout;

/// A node of the lower end's lineage, with one of its parents.
pub(crate) struct Step {
    node: Value,
    parent: Option<Value>,
    /// The node's distance from the upper end, if it is that node or lies under it.
    generations: Option<i32>,
}

impl Step {
    /// Reads the last three columns of `row`.
    pub(crate) fn decode(layout: &GraphLayout, row: &QueryResult) -> Result<Self> {
        let (key, first) = (
            &layout.nodes.key,
            row.column_names().len().saturating_sub(3),
        );
        Ok(Self {
            node: key.decode_required(row, first)?,
            parent: key.decode(row, first + 1)?,
            generations: row.try_get_by_index(first + 2)?,
        })
    }
}

/// The indexes of the steps that lead from the first up to the upper end, if any do. Where several
/// parents would do, the first is taken.
pub(crate) fn upward(steps: &[Step]) -> Option<Vec<usize>> {
    let mut of_node: HashMap<&Value, Vec<usize>> = HashMap::new();
    for (at, step) in steps.iter().enumerate() {
        of_node.entry(&step.node).or_default().push(at);
    }
    let step_of_parent = |&at: &usize| of_node.get(steps[at].parent.as_ref()?)?.first().copied();
    let (mut route, mut step) = (vec![0], steps.first()?);
    for nearer in (0..step.generations?).rev() {
        let mut parents = of_node.get(&step.node)?.iter().filter_map(step_of_parent);
        let next = parents.find(|&at| steps[at].generations == Some(nearer))?;
        route.push(next);
        step = &steps[next];
    }
    Some(route)
}
