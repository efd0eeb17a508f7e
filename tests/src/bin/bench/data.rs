//! The data sets.

use std::collections::BTreeMap;
use std::path::Path;

use closure_tree::Forest;
use closure_tree_tests::Shape;

use crate::Result;
use crate::entities::node::Model;

/// A forest's rows, and its shape.
pub(crate) struct Data {
    pub(crate) nodes: Vec<Model>,
    pub(crate) shape: Shape,
    /// The edges that make a graph of it, as a parent and a child.
    pub(crate) more_parents: Vec<(i32, i32)>,
}

impl Data {
    pub(crate) fn seeded() -> Self {
        Self::named(Shape::seeded())
    }

    /// Node 1 and `depth` more, each under the one before.
    pub(crate) fn chain(depth: i32) -> Self {
        let edges = (1..=depth + 1).map(|key| (key, (key > 1).then_some(key - 1)));
        Self::named(Shape::new(edges))
    }

    /// Roots from key 1 on, each with so many children.
    pub(crate) fn families(children: &[usize]) -> Self {
        let parents = (1..).zip(children);
        let parents = parents.flat_map(|(root, &count)| vec![Some(root); count]);
        let roots = children.iter().map(|_| None);
        Self::named(Shape::new((1..).zip(roots.chain(parents))))
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        let text = std::fs::read_to_string(path)?;
        let nodes = (1..).zip(text.lines()).skip(1).map(|(number, line)| {
            parse(line).ok_or_else(|| format!("line {number} is not `id`, `parent_id` and `name`"))
        });
        let nodes: Vec<Model> = nodes.collect::<std::result::Result<_, _>>()?;
        let edges = || nodes.iter().map(|node| (node.id, node.parent_id));
        let forest = Forest::new(edges().map(|(key, parent)| (key, parent, (key, parent))));
        if let Some((key, _)) = forest
            .roots()
            .map(|root| root.node())
            .find(|root| root.1.is_some())
        {
            return Err(format!("node {key} is on a cycle, or its parent is missing").into());
        }
        if nodes.is_empty() {
            return Err("there are no nodes".into());
        }
        let shape = Shape::new(edges());
        Ok(Self {
            nodes,
            shape,
            more_parents: Vec::new(),
        })
    }

    /// Takes further parents from a file of `id` and `parent_id`.
    pub(crate) fn read_more_parents(&mut self, path: &Path) -> Result<()> {
        for (number, line) in (1..).zip(std::fs::read_to_string(path)?.lines()).skip(1) {
            let edge = line.split_once('\t');
            let edge =
                edge.and_then(|(child, parent)| Some((parent.parse().ok()?, child.parse().ok()?)));
            let edge = edge.ok_or_else(|| format!("line {number} is not `id` and `parent_id`"))?;
            self.more_parents.push(edge);
        }
        Ok(())
    }

    /// Gives some nodes a second parent. It is nearer the root than they are, so no cycle forms.
    pub(crate) fn draw_more_parents(&mut self) {
        let (shape, mut random) = (&self.shape, fastrand::Rng::with_seed(2));
        let keys: Vec<i32> = shape.keys().collect();
        let edges = keys.iter().step_by(36).filter_map(|&child| {
            let parent = *random.choice(&keys)?;
            let fits =
                shape.depth(parent) < shape.depth(child) && shape.parent(child) != Some(parent);
            fits.then_some((parent, child))
        });
        self.more_parents = edges.collect();
    }

    /// Node 1 and `count` diamonds, each of two nodes side by side and one under both.
    pub(crate) fn diamonds(count: i32) -> Self {
        let tops = || (0..count).map(|diamond| 3 * diamond + 1);
        let tree = tops().flat_map(|top| {
            [
                (top + 1, Some(top)),
                (top + 2, Some(top)),
                (top + 3, Some(top + 1)),
            ]
        });
        Self {
            more_parents: tops().map(|top| (top + 2, top + 3)).collect(),
            ..Self::named(Shape::new([(1, None)].into_iter().chain(tree)))
        }
    }

    /// These rows, then copies with keys and names of their own: `times` as many in all.
    pub(crate) fn repeated(&self, times: i32) -> Vec<Model> {
        let stride = self.shape.keys().max().unwrap_or(0);
        let copies = (1..times).flat_map(|copy| {
            self.nodes.iter().map(move |node| Model {
                id: node.id + copy * stride,
                parent_id: node.parent_id.map(|key| key + copy * stride),
                name: format!("{} {copy}", node.name),
            })
        });
        self.nodes.iter().cloned().chain(copies).collect()
    }

    /// The rows of the subtree of `top`.
    pub(crate) fn subtree(&self, top: i32) -> Vec<Model> {
        let inside = |node: &&Model| self.shape.lineage(node.id).any(|key| key == top);
        self.nodes.iter().filter(inside).cloned().collect()
    }

    /// The names from the root down to `key`.
    pub(crate) fn path(&self, key: i32) -> Vec<String> {
        let row = |key| self.nodes.iter().find(|node| node.id == key);
        let lineage = self.shape.lineage(key).filter_map(row);
        let mut names: Vec<String> = lineage.map(|node| node.name.clone()).collect();
        names.reverse();
        names
    }

    /// The rarest three characters in which at least `count` names end.
    pub(crate) fn ending_of_at_least(&self, count: usize) -> &str {
        let mut endings: BTreeMap<&str, usize> = BTreeMap::new();
        for Model { name, .. } in &self.nodes {
            if let Some((start, _)) = name.char_indices().nth_back(2) {
                *endings.entry(&name[start..]).or_default() += 1;
            }
        }
        let common = endings.into_iter().filter(|&(_, names)| names >= count);
        let rarest = common.min_by_key(|&(_, names)| names);
        rarest.map_or("", |(ending, _)| ending)
    }

    fn named(shape: Shape) -> Self {
        let nodes = shape.edges().iter().map(|&(id, parent_id)| Model {
            id,
            parent_id,
            name: format!("node {id}"),
        });
        let nodes = nodes.collect();
        Self {
            nodes,
            shape,
            more_parents: Vec::new(),
        }
    }
}

fn parse(line: &str) -> Option<Model> {
    let mut cells = line.splitn(3, '\t');
    Some(Model {
        id: cells.next()?.parse().ok()?,
        parent_id: match cells.next()? {
            "" => None,
            key => Some(key.parse().ok()?),
        },
        name: cells.next()?.to_owned(),
    })
}
