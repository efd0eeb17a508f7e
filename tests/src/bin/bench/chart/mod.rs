//! Picks the headline rows out of a report, for a chart.

mod svg;

use crate::Result;
use crate::sets::Set;

/// The report's cells that hold ratios.
const CTE: usize = 5;
const OTHER: usize = 8;

/// For each group of bars: its set; its row's name, without the number that ends it; which of the
/// rows of that name; the ratio's cell; and the label, in which `#` stands for that number.
#[rustfmt::skip]
const HEADLINES: &[(Set, &str, usize, usize, &str)] = &[
    (Set::SortKey, "first 50 in preorder of", 0, CTE, "The first 50 of # in preorder, with sort_key"),
    (Set::Forest, "first 50 of", 0, CTE, "The first 50 of # descendants"),
    (Set::Forest, "descendant_count of", 0, CTE, "Count a subtree of #"),
    (Set::Graph, "descendant_count of", 0, CTE, "Count those descendants in a graph"),
    (Set::SortKey, "preorder of", 1, CTE, "Preorder of #, with sort_key"),
    (Set::Forest, "breadcrumbs for", 0, CTE, "Ancestors of # nodes"),
    (Set::Forest, "descendants of", 1, CTE, "Read a subtree of #"),
    (Set::Forest, "ancestors at depth", 0, CTE, "Ancestors at depth #"),
    (Set::Forest, "find_by_path at depth", 1, CTE, "Find by path at depth #"),
    (Set::Forest, "preorder of", 1, CTE, "Preorder of #, without sort_key"),
    (Set::Forest, "insert", 0, CTE, "Insert a node"),
    (Set::Forest, "move", 1, CTE, "Move a subtree of #"),
    (Set::Writers, "under their own parents, delay", 1, OTHER, "16 writers # ms away, against one writer"),
];

const DATABASES: [&str; 4] = ["SQLite", "PostgreSQL", "MariaDB", "MySQL"];

/// A label, and its ratio on each of [`DATABASES`].
struct Group {
    label: String,
    ratios: [Option<f64>; DATABASES.len()],
}

/// A row of the report.
struct Line<'a> {
    set: &'a str,
    database: usize,
    cells: Vec<&'a str>,
}

/// The chart of `report`, as SVG. It leaves out what the report lacks.
pub(crate) fn draw(report: &str) -> Result<String> {
    let lines = lines(report);
    let mut groups = Vec::new();
    for &(set, stem, nth, cell, template) in HEADLINES {
        let (set, mut label) = (format!("{set:?}"), None);
        let ratios = std::array::from_fn(|database| {
            let here = |line: &&Line| line.set == set && line.database == database;
            let mut named = lines.iter().filter(here).filter_map(|line| {
                let number = line.cells.first()?.strip_prefix(stem)?.trim();
                let is_number = number.bytes().all(|byte| byte.is_ascii_digit());
                is_number.then_some((line, number))
            });
            let (line, number) = named.nth(nth)?;
            let ratio: f64 = line.cells.get(cell)?.split(' ').next()?.parse().ok()?;
            label = Some(template.replace('#', &with_commas(number)));
            Some(ratio).filter(|ratio| ratio.is_finite() && *ratio > 0.0)
        });
        groups.extend(label.map(|label| Group { label, ratios }));
    }
    if groups.is_empty() {
        return Err("the report has none of the chart's rows".into());
    }
    Ok(svg::render(&groups))
}

fn lines(report: &str) -> Vec<Line<'_>> {
    let (mut lines, mut set, mut database) = (Vec::new(), "", 0);
    for text in report.lines() {
        let heading = text.strip_prefix("## ");
        if let Some((name, version)) = heading.and_then(|rest| rest.split_once(" on ")) {
            // MySQL alone does not give its name with its version.
            let named = DATABASES.iter().position(|name| version.contains(name));
            (set, database) = (name, named.unwrap_or(DATABASES.len() - 1));
        } else if let Some(row) = text.strip_prefix('|') {
            let cells = row.split('|').map(str::trim).collect();
            lines.push(Line {
                set,
                database,
                cells,
            });
        }
    }
    lines
}

fn with_commas(digits: &str) -> String {
    match digits.len() {
        0..=3 => digits.to_owned(),
        length => {
            let (high, low) = digits.split_at(length - 3);
            format!("{},{low}", with_commas(high))
        }
    }
}
