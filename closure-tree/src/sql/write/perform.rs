//! Turning an action and its source into statements. Nearly every write to many rows is made here.

use sea_orm::sea_query::{DynIden, Expr, ExprTrait, IntoIden, Query, SelectStatement};
use sea_orm::{Statement, Value};

use super::source::{Columns, KEYS, LINKS, Rows};
use super::{Source, Sql};
use crate::error::Result;
use crate::layout::Field;
use crate::sql::dialect::estimates;
use crate::sql::syntax::holds_key;
use crate::sql::{ANCESTOR, DESCENDANT, GENERATIONS, KEY, ROWS, VALUE, col, derived, malformed};
use crate::thresholds::thresholds;

/// What is done for each row of a [`Source`].
pub(crate) enum Action {
    InsertLinks,
    /// Inserts links that triggers may have written already.
    GraftLinks,
    /// Deletes the links of the source or, if it has only keys, every link that ends in one.
    DeleteLinks,
    DeleteNodes,
    /// Sets columns of the nodes. The values may refer to the source by the alias `ROWS`.
    SetNodes(Vec<(DynIden, Expr)>),
}

impl Action {
    /// Sets `field` to the number beside each key.
    pub(crate) fn set_number(field: &Field) -> Self {
        Self::SetNodes(vec![(field.name.clone(), col(ROWS, VALUE))])
    }

    /// As [`Self::set_number`], but `offset` higher.
    pub(crate) fn set_number_plus(field: &Field, offset: i64) -> Self {
        Self::SetNodes(vec![(field.name.clone(), col(ROWS, VALUE).add(offset))])
    }

    /// Sets `field` to `value` in every node.
    pub(crate) fn set_value(field: &Field, value: &Value) -> Self {
        Self::SetNodes(vec![(field.name.clone(), field.bind(value))])
    }
}

impl Sql<'_> {
    /// The SELECT that reads `source` ahead, if it is to be.
    pub(crate) fn read_ahead(&self, source: &Source) -> Option<Statement> {
        const SOURCE: &str = "ct_source";
        let (Rows::Selected(rows), Some(most)) = (&source.rows, source.read_ahead) else {
            return None;
        };
        let cell = |name: &&'static str| match holds_key(name) {
            true => self.layout.key.select_as(col(SOURCE, *name)),
            false => self.dialect.bigint(col(SOURCE, *name)),
        };
        let claimed = source.claimed.map(|name| col(SOURCE, name));
        let mut select = Query::select();
        select
            .exprs(source.columns.iter().map(cell))
            .exprs(claimed.and_then(|key| self.claim(key)))
            .from(derived((**rows).clone(), SOURCE));
        if let Some(one_too_many) = most.checked_add(1) {
            select.limit(one_too_many as u64);
        }
        Some(self.looking_up(source, self.build(&select)))
    }

    /// The statements that perform `action` for the rows of `source`. A long list takes several.
    pub(crate) fn perform(&self, action: &Action, source: &Source) -> Result<Vec<Statement>> {
        let (layout, columns) = (self.layout, source.columns);
        let join = |table| self.join(action, columns, table);
        match (action, &source.rows) {
            (_, Rows::Selected(select)) => {
                Ok(vec![self.looking_up(source, join((**select).clone())?)])
            }
            (Action::InsertLinks | Action::GraftLinks, Rows::Listed(rows)) => {
                let insert = |rows| self.insert_links(action, rows, None);
                let parts = rows.chunks(thresholds().links_per_insert);
                parts.map(insert).collect()
            }
            (Action::DeleteNodes | Action::SetNodes(_), Rows::Listed(rows))
                if columns == KEYS && !self.may_scan_for(rows.len()) =>
            {
                let parts = self.chunks(rows, 1);
                Ok(parts.map(|rows| self.where_listed(action, rows)).collect())
            }
            (_, Rows::Listed(rows)) => {
                let parts = rows.chunks(self.dialect.rows_per_list(columns.len()));
                let tables = parts.map(|rows| self.dialect.rows(layout, columns, rows));
                tables.map(join).collect()
            }
        }
    }

    /// Performs `action` on what joins `rows`.
    fn join(&self, action: &Action, columns: Columns, rows: SelectStatement) -> Result<Statement> {
        let (layout, dialect) = (self.layout, self.dialect);
        let (table, own, hint) = match action {
            Action::InsertLinks | Action::GraftLinks => {
                return self.insert_links(action, &[], Some(rows));
            }
            Action::SetNodes(values) => {
                let on = layout.key_of(layout.alias()).eq(col(ROWS, KEY));
                return Ok(dialect.update_from(layout.nodes(), rows, on, values.clone()));
            }
            Action::DeleteNodes => (layout.nodes(), vec![layout.key.name.clone()], None),
            Action::DeleteLinks if columns == LINKS => {
                let whole = [ANCESTOR, GENERATIONS, DESCENDANT].map(IntoIden::into_iden);
                (layout.links(), whole.to_vec(), None)
            }
            Action::DeleteLinks => {
                let hint = dialect.hint(estimates::any(Expr::col(GENERATIONS)));
                (layout.links(), vec![DESCENDANT.into_iden()], hint)
            }
        };
        let pairs: Vec<_> = own.into_iter().zip(columns.iter().copied()).collect();
        Ok(dialect.delete_matching(table, &pairs, rows, hint))
    }

    /// Updates or deletes the nodes whose keys `rows` lists.
    fn where_listed(&self, action: &Action, rows: &[Vec<Value>]) -> Statement {
        let (layout, table) = (self.layout, self.layout.nodes());
        let listed = layout.among(layout.key_of(layout.alias()), rows.iter().flatten());
        let Action::SetNodes(cells) = action else {
            return self.build(Query::delete().from_table(table).and_where(listed));
        };
        let mut update = Query::update();
        self.build(update.table(table).values(cells.clone()).and_where(listed))
    }

    /// Inserts the links that are `listed`, or those that are `selected`.
    fn insert_links(
        &self,
        action: &Action,
        listed: &[Vec<Value>],
        selected: Option<SelectStatement>,
    ) -> Result<Statement> {
        let mut insert = Query::insert();
        insert
            .into_table(self.layout.links())
            .columns([ANCESTOR, GENERATIONS, DESCENDANT]);
        let cell = |(name, value): (&&str, &Value)| match holds_key(name) {
            true => self.layout.key.bind(value),
            false => Expr::val(value.clone()),
        };
        for link in listed {
            insert
                .values(LINKS.iter().zip(link).map(cell))
                .map_err(malformed)?;
        }
        if let Some(select) = selected {
            insert.select_from(select).map_err(malformed)?;
        }
        if let Action::GraftLinks = action {
            self.dialect.skip_existing_links(self.layout, &mut insert);
        }
        Ok(self.build(&insert))
    }
}
