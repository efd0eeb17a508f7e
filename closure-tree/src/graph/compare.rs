//! Holding the stored links against those that some edges imply.

use std::collections::HashMap;

use sea_orm::Value;

use super::Graph;
use super::map::EdgeMap;
use crate::error::Result;
use crate::integrity::Repairs;
use crate::sql::write::{Action, Link, Source};
use crate::thresholds::thresholds;

/// How the links into some nodes differ from what they should be.
#[derive(Default)]
pub(super) struct Diff {
    pub(super) missing: Vec<Link>,
    pub(super) extra: Vec<Link>,
    /// Each as it is stored, and as it should be.
    pub(super) wrong: Vec<(Link, Link)>,
}

/// Goes through some nodes, with a bounded number of links in memory.
pub(super) struct Comparison<'a> {
    pub(super) edges: &'a EdgeMap,
    /// The nodes that are still to be compared.
    pub(super) nodes: &'a [Value],
    /// Whether the closure table has any link at all.
    pub(super) has_links: bool,
}

impl Comparison<'_> {
    pub(super) async fn next(&mut self, graph: &Graph<'_>) -> Result<Option<Diff>> {
        let (mut due, mut taken) = (Vec::new(), 0);
        for key in self.nodes {
            due.extend(self.edges.links_into(key));
            taken += 1;
            if due.len().max(taken) >= thresholds().links_compared {
                break;
            }
        }
        let (batch, rest) = self.nodes.split_at(taken);
        self.nodes = rest;
        let stored = match self.has_links {
            true => graph.links_into(batch).await?,
            false => Vec::new(),
        };
        Ok((taken > 0).then(|| Diff::between(stored, due)))
    }

    /// Writes whatever differs.
    pub(super) async fn mend(mut self, graph: &Graph<'_>) -> Result<Repairs> {
        let (tree, mut done) = (&graph.tree, Repairs::default());
        while let Some(mut diff) = self.next(graph).await? {
            for (stored, due) in diff.wrong {
                diff.extra.push(stored);
                diff.missing.push(due);
            }
            let (extra, missing) = (Source::links(diff.extra), Source::links(diff.missing));
            done.links_removed += tree.write(&Action::DeleteLinks, extra).await?;
            done.links_added += tree.write(&Action::InsertLinks, missing).await?;
        }
        Ok(done)
    }
}

impl Diff {
    fn between(stored: Vec<Link>, due: Vec<Link>) -> Self {
        let pair = |link: &Link| (link.ancestor.clone(), link.descendant.clone());
        let places: HashMap<_, usize> = stored.iter().map(pair).zip(0..).collect();
        let (mut diff, mut stored) = (
            Self::default(),
            Vec::from_iter(stored.into_iter().map(Some)),
        );
        for due in due {
            match places.get(&pair(&due)).and_then(|&at| stored[at].take()) {
                None => diff.missing.push(due),
                Some(link) if link.generations != due.generations => diff.wrong.push((link, due)),
                Some(_) => {}
            }
        }
        diff.extra.extend(stored.into_iter().flatten());
        diff
    }
}
