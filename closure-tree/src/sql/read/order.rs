//! Sibling order: `position` or `order_by`, with NULLs last, and then the key.

use sea_orm::sea_query::{
    Condition, DynIden, Expr, ExprTrait, IntoIden, NullOrdering, Order, OrderedStatement,
};

use crate::layout::{Direction, Field, Layout};

impl Layout {
    /// The columns that order siblings, before the key breaks ties.
    fn sort_fields(&self) -> impl DoubleEndedIterator<Item = (&Field, Direction)> {
        let position = self
            .position
            .iter()
            .map(|field| (field, Direction::Ascending));
        position.chain(
            self.order_by
                .iter()
                .map(|(field, direction)| (field, *direction)),
        )
    }

    pub(crate) fn order_siblings(&self, query: &mut impl OrderedStatement, table: impl IntoIden) {
        let table = table.into_iden();
        self.sort(query, table.clone(), self.key_of(table), false);
    }

    /// Orders whole forests: scope by scope, then as siblings.
    pub(crate) fn order_forests(&self, query: &mut impl OrderedStatement, table: impl IntoIden) {
        let table = table.into_iden();
        self.order_scopes(query, table.clone());
        self.order_siblings(query, table);
    }

    pub(crate) fn order_scopes(&self, query: &mut impl OrderedStatement, table: impl IntoIden) {
        let table = table.into_iden();
        for field in &self.scope {
            sort_by(query, field, table.clone(), true, NullOrdering::Last);
        }
    }

    /// Sibling order or its reverse. `key` equals the key of `table`; where it comes from the
    /// closure table, that table's index can supply the order.
    pub(super) fn sort(
        &self,
        query: &mut impl OrderedStatement,
        table: DynIden,
        key: Expr,
        reverse: bool,
    ) {
        let nulls = if reverse {
            NullOrdering::First
        } else {
            NullOrdering::Last
        };
        for (field, direction) in self.sort_fields() {
            let ascending = (direction == Direction::Ascending) != reverse;
            sort_by(query, field, table.clone(), ascending, nulls);
        }
        query.order_by_expr(key, order(!reverse));
    }

    /// Lets an index skip the rows of `table` that sort before `bound`, or after it in `reverse`.
    /// `bound` gives another row's value for a column. A nullable column has no such range.
    pub(super) fn starts_from(
        &self,
        table: &DynIden,
        bound: impl FnOnce(&DynIden) -> Expr,
        reverse: bool,
    ) -> Option<Expr> {
        let by_key = (&self.key, Direction::Ascending);
        let (field, direction) = self.sort_fields().next().unwrap_or(by_key);
        let (own, bound) = (field.of_table(table.clone()), bound(&field.name));
        let ascending = (direction == Direction::Ascending) != reverse;
        (!field.nullable).then(|| {
            if ascending {
                own.gte(bound)
            } else {
                own.lte(bound)
            }
        })
    }

    /// The row of `first` comes before the row of `second` in sibling order.
    pub(super) fn precedes(&self, first: &DynIden, second: &DynIden) -> Condition {
        let by_key = self.key_of(first.clone()).lt(self.key_of(second.clone()));
        let by_key = Condition::all().add(by_key);
        self.sort_fields()
            .rev()
            .fold(by_key, |tie_break, (field, direction)| {
                let (left, right) = (
                    field.of_table(first.clone()),
                    field.of_table(second.clone()),
                );
                let before_null = left.clone().is_not_null().and(right.clone().is_null());
                let tied = Condition::all().add(field.same_in(first.clone(), second.clone()));
                Condition::any()
                    .add(match direction {
                        Direction::Ascending => left.lt(right),
                        Direction::Descending => left.gt(right),
                    })
                    .add_option(field.nullable.then_some(before_null))
                    .add(tied.add(tie_break))
            })
    }
}

fn sort_by(
    query: &mut impl OrderedStatement,
    field: &Field,
    table: DynIden,
    ascending: bool,
    nulls: NullOrdering,
) {
    if field.nullable {
        query.order_by_expr_with_nulls(field.of_table(table), order(ascending), nulls);
    } else {
        query.order_by_expr(field.of_table(table), order(ascending));
    }
}

fn order(ascending: bool) -> Order {
    if ascending { Order::Asc } else { Order::Desc }
}
