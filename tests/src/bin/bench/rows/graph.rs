//! The rows for a graph.

use super::{Row, Script, far_from, some, subtrees};
use crate::Result;
use crate::data::Data;
use crate::work::{Read, Write};

/// The forest's edges, and those to its further parents.
pub(super) fn forest(data: &Data) -> Result<Script> {
    let shape = &data.shape;
    let ([small, large], deep) = (subtrees(shape), shape.deepest());
    let high = shape
        .lineage(deep)
        .nth(shape.depth(deep) * 3 / 4)
        .unwrap_or(deep);
    let leaf = *some(shape.leaves(), 1).first().ok_or("no leaf")?;
    let mut rows = vec![
        Row::new("is_ancestor_of", Read::IsAbove(high, deep)),
        Row::new("ancestors", Read::Ancestors(deep)),
        Row::new(
            format!("descendants of {}", shape.size(small)),
            Read::Descendants(small),
        ),
        Row::new(
            format!("descendants of {}", shape.size(large)),
            Read::Descendants(large),
        ),
        Row::new(
            format!("first 50 of {}", shape.size(large)),
            Read::FirstPage(large),
        ),
        Row::new(
            format!("descendant_count of {}", shape.size(large)),
            Read::Count(large),
        ),
    ];
    for child in [leaf, small] {
        let edge = (far_from(shape, child)?, child);
        rows.extend(adding_and_removing(
            &format!("above {}", shape.size(child)),
            edge,
        ));
    }
    rows.push(rebuild().alone().versus("the tree's", Write::RebuildTree));
    Ok(Script::new(load(data), rows))
}

/// A chain of 100 diamonds, against one of 50. That has a quarter of the pairs, and 2⁵⁰ times
/// fewer paths.
pub(super) fn diamonds() -> Script {
    let mut rows = vec![Row::new("descendant_count", Read::Count(1)).unlike()];
    // A shortcut through the first 25 diamonds shortens the way from the top to all below them.
    let shortcut = adding_and_removing("past 25 diamonds", (1, 76));
    rows.extend(shortcut.map(Row::unlike));
    // The edges of the 26th diamond, with 76 nodes above them.
    let (parent, child) = (76, 77);
    let cut = Row::new(
        "remove an edge of a diamond",
        Write::RemoveEdge(parent, child),
    );
    rows.extend([cut.undone_by(Write::AddEdge(parent, child), []), rebuild()]);
    Script {
        baseline: Some(load(&Data::diamonds(50)).work),
        ..Script::new(load(&Data::diamonds(100)), rows)
    }
}

fn load(data: &Data) -> Row {
    let tree = data
        .nodes
        .iter()
        .filter_map(|node| Some((node.parent_id?, node.id)));
    let edges = tree.chain(data.more_parents.iter().copied()).collect();
    Row::new("load", Write::LoadGraph(data.nodes.clone().into(), edges))
}

fn adding_and_removing(place: &str, (parent, child): (i32, i32)) -> [Row; 2] {
    let (add, remove) = (
        Write::AddEdge(parent, child),
        Write::RemoveEdge(parent, child),
    );
    let checks = [Read::Ancestors(child), Read::Count(parent)];
    let adding = Row::new(format!("add an edge {place}"), add.clone());
    let removing = Row {
        prepare: Some(add),
        checks: checks.to_vec(),
        ..Row::new(format!("remove an edge {place}"), remove.clone())
    };
    [adding.undone_by(remove, checks), removing]
}

fn rebuild() -> Row {
    Row {
        prepare: Some(Write::EmptyLinks),
        ..Row::new("rebuild from no links", Write::Rebuild)
    }
}
