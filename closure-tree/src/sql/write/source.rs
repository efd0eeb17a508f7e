//! The rows that drive a write: a list that the client sends, or a query that the server runs.

use sea_orm::sea_query::SelectStatement;
use sea_orm::{QueryResult, Value};

use crate::error::Result;
use crate::layout::{Layout, integer_from};
use crate::lists::signed;
use crate::sql::syntax::{ABOVE, DEPTH, holds_key};
use crate::sql::{KEY, PARENT, VALUE};

/// The aliases of a source's columns, in order.
pub(super) type Columns = &'static [&'static str];

pub(super) const KEYS: Columns = &[KEY];
pub(super) const NUMBERS: Columns = &[KEY, VALUE];
pub(super) const PARENTS: Columns = &[KEY, PARENT];
/// A node, its parent, its position and its depth.
pub(super) const PLACES: Columns = &[KEY, PARENT, VALUE, DEPTH];
/// An ancestor, generations and a descendant.
pub(super) const LINKS: Columns = &[ABOVE, VALUE, KEY];

/// What a node's row says about its place.
#[derive(Clone)]
pub(crate) struct Reparent {
    pub(crate) key: Value,
    pub(crate) parent: Option<Value>,
    pub(crate) position: Option<i64>,
    /// Written with the parent, since a CHECK may tie the two together.
    pub(crate) depth: usize,
}

/// Rows of keys and integers. An [`Action`](super::Action) is performed for each.
#[derive(Clone)]
pub(crate) struct Source {
    pub(super) columns: Columns,
    pub(super) rows: Rows,
    /// The client reads the query's rows first and sends them as a list, if they are at most so many.
    pub(super) read_ahead: Option<usize>,
    /// The column with the node that is claimed while a row is read ahead.
    pub(super) claimed: Option<&'static str>,
    /// Whether the query looks up ranges of links, and has no need to scan a table.
    pub(super) is_lookup: bool,
}

#[derive(Clone)]
pub(super) enum Rows {
    Listed(Vec<Vec<Value>>),
    Selected(Box<SelectStatement>),
}

impl Source {
    fn new(columns: Columns, rows: Rows) -> Self {
        Self {
            columns,
            rows,
            read_ahead: None,
            claimed: None,
            is_lookup: false,
        }
    }

    pub(super) fn listed(columns: Columns, rows: impl IntoIterator<Item = Vec<Value>>) -> Self {
        Self::new(columns, Rows::Listed(rows.into_iter().collect()))
    }

    pub(super) fn selected(columns: Columns, select: SelectStatement) -> Self {
        Self::new(columns, Rows::Selected(Box::new(select)))
    }

    pub(crate) fn keys(keys: impl IntoIterator<Item = Value>) -> Self {
        Self::listed(KEYS, keys.into_iter().map(|key| vec![key]))
    }

    /// Nodes, each with a number.
    pub(crate) fn numbers(pairs: impl IntoIterator<Item = (Value, i64)>) -> Self {
        let row = |(key, number): (Value, i64)| vec![key, number.into()];
        Self::listed(NUMBERS, pairs.into_iter().map(row))
    }

    /// Nodes, each with a parent.
    pub(crate) fn parents(pairs: impl IntoIterator<Item = (Value, Value)>) -> Self {
        let rows = pairs.into_iter().map(|(key, parent)| vec![key, parent]);
        Self::listed(PARENTS, rows)
    }

    pub(crate) fn places(layout: &Layout, places: impl IntoIterator<Item = Reparent>) -> Self {
        let rows = places.into_iter().map(|node| {
            let parent = node.parent.or_else(|| layout.root_value().cloned());
            let parent = parent.unwrap_or_else(|| node.key.as_null());
            vec![
                node.key,
                parent,
                node.position.into(),
                signed(node.depth).into(),
            ]
        });
        Self::listed(PLACES, rows)
    }

    /// Has the rows read ahead, however many they are.
    pub(crate) fn read_whole(mut self) -> Self {
        self.read_ahead = Some(usize::MAX);
        self
    }

    pub(super) fn claiming(mut self, column: &'static str) -> Self {
        self.claimed = Some(column);
        self
    }

    /// The source after reading ahead has given `rows`: their list, unless they are too many.
    pub(crate) fn having_read(self, layout: &Layout, rows: &[QueryResult]) -> Result<Self> {
        if Some(rows.len()) > self.read_ahead {
            return Ok(Self::new(self.columns, self.rows));
        }
        let decode = |row: &QueryResult| {
            let cell = |(index, name): (usize, &&str)| match holds_key(name) {
                true => layout.key.decode_required(row, index),
                false => row.try_get_by_index::<Option<i64>>(index).map(Value::from),
            };
            self.columns.iter().enumerate().map(cell).collect()
        };
        let rows: Result<_> = rows.iter().map(decode).collect();
        Ok(Self::new(self.columns, Rows::Listed(rows?)))
    }

    /// How many rows a list has. A query has none until it is read.
    pub(crate) fn listed_rows(&self) -> usize {
        match &self.rows {
            Rows::Listed(rows) => rows.len(),
            Rows::Selected(_) => 0,
        }
    }

    /// Splits a list of nodes with numbers into the nodes of each number, the greatest first.
    pub(crate) fn into_tiers(self) -> Vec<Self> {
        let Rows::Listed(mut rows) = self.rows else {
            return Vec::new();
        };
        rows.sort_by_key(|row| row.last().and_then(integer_from));
        let tiers = rows.chunk_by(|one, next| one.last() == next.last()).rev();
        tiers
            .map(|tier| Self::keys(tier.iter().flat_map(|row| row.first().cloned())))
            .collect()
    }

    /// The keys of a list that has no other column. A query has none until it is read.
    pub(crate) fn into_keys(self) -> Vec<Value> {
        match self.rows {
            Rows::Listed(rows) => rows.into_iter().flatten().collect(),
            Rows::Selected(_) => Vec::new(),
        }
    }
}
