//! The indexes of a graph.

use sea_orm::Statement;
use sea_orm::sea_query::Index;

use super::GraphSql;
use crate::layout::derived_name;
use crate::sql::write::IndexSpec;
use crate::sql::{ANCESTOR, DESCENDANT, GENERATIONS};

impl GraphSql<'_> {
    pub(crate) fn pair_index_name(&self) -> String {
        derived_name(&self.layout.edges.closure_table, "up")
    }

    /// The index that finds a link by its two nodes, which no other link has.
    pub(crate) fn create_pair_index(&self) -> Statement {
        let (layout, mut index) = (&self.layout.edges, Index::create());
        index.name(self.pair_index_name()).unique();
        index.col(DESCENDANT).col(ANCESTOR).include(GENERATIONS);
        let on = |table| index.table(table).take();
        self.sql.dialect.on_table(layout, &layout.closure_table, on)
    }

    /// The indexes that the edge table needs.
    pub(crate) fn edge_indexes(&self) -> Vec<IndexSpec> {
        let layout = &self.layout.edges;
        let index = |suffix, columns: [&String; 2]| IndexSpec {
            name: derived_name(&layout.closure_table, suffix),
            table: layout.table.clone(),
            columns: columns.map(String::clone).to_vec(),
            essential: 1,
        };
        let (parent, child) = (layout.parent.to_string(), layout.key.name.to_string());
        vec![
            index("parent", [&parent, &child]),
            index("child", [&child, &parent]),
        ]
    }
}
