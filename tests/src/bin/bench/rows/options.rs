//! The rows for `sort_key` and `concurrent_inserts`.

use closure_tree::Arrange;

use super::{Row, Script, load, single_writes, subtrees};
use crate::Result;
use crate::data::Data;
use crate::entities::node::Model;
use crate::work::{Crowd, DELAYS, Inserts, Read, WRITERS, Write};

pub(super) fn sort_key(data: &Data) -> Result<Script> {
    let shape = &data.shape;
    let [small, large] = subtrees(shape);
    let size = shape.size(large);
    let mut subtree = data.subtree(large);
    subtree.sort();
    let middle = subtree
        .arrange()
        .into_iter()
        .nth(size / 2)
        .ok_or("no nodes")?;
    let below_top = shape.lineage(middle.id).take_while(|&key| key != large);
    let mut route: Vec<i32> = below_top.chain([large]).collect();
    route.reverse();

    let mut rows = vec![
        Row::new(
            format!("preorder of {}", shape.size(small)),
            Read::Preorder(small),
        ),
        Row::new(format!("preorder of {size}"), Read::Preorder(large)),
        Row::new(
            format!("first 50 in preorder of {size}"),
            Read::PreorderPage(large),
        ),
        Row::new(
            format!("first 50 in preorder, by SQLite's queue, of {size}"),
            Read::PreorderPageOnSqlite(large),
        ),
        Row::new(
            format!("50 from the middle of {size}"),
            Read::PreorderAfter(route),
        ),
    ];
    rows.extend(single_writes(data)?.into_iter().take(3));
    Ok(Script::new(load(data.nodes.clone()), rows))
}

/// Each row is the same inserts, by many writers and by one.
pub(super) fn writers() -> Script {
    const EACH: usize = 3;
    const FIRST_KEY: i32 = 1_000_000;
    let row = |inserts, delay, name: &str, parents: usize| {
        let rows = (FIRST_KEY..).zip(0..WRITERS * EACH).map(|(id, at)| Model {
            id,
            // Node 1 is the root, and these are its children.
            parent_id: Some(2 + (at / EACH % parents) as i32),
            name: format!("node {id}"),
        });
        let many = Crowd {
            inserts,
            delay,
            writers: WRITERS,
            rows: rows.collect(),
        };
        let one = Crowd {
            writers: 1,
            ..many.clone()
        };
        let name = format!("{name}, delay {delay}");
        Row::new(name, Write::InsertAtOnce(many.clone()))
            .versus("one writer", Write::InsertAtOnce(one))
            .undone_by(Write::Withdraw(many), [Read::Verify])
            .rehearsed()
    };
    let rows = DELAYS.into_iter().flat_map(|delay| {
        [
            row(
                Inserts::ConcurrentOrdered,
                delay,
                "under their own parents",
                WRITERS,
            ),
            row(Inserts::Concurrent, delay, "under one parent", 1),
            row(Inserts::Queued, delay, "without the option", WRITERS),
        ]
    });
    Script::new(load(Data::families(&[2_000]).nodes), rows.collect())
}
