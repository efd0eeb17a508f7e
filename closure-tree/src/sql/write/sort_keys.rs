//! Statements that read and write sort keys.

use std::slice;

use sea_orm::sea_query::{
    Condition, Expr, ExprTrait, Func, Order, Query, SelectStatement, WindowStatement,
};
use sea_orm::{Statement, Value};

use super::{Action, Source, Sql};
use crate::labels::PAST;
use crate::layout::{Field, Group, ScopeValues};
use crate::sql::dialect::estimates;
use crate::sql::syntax::SORT_KEY;
use crate::sql::{
    ANCESTOR, DESCENDANT, GENERATIONS, KEY, LINK, NODE, PARENT, ROWS, VALUE, col, constant, flag,
    not, subquery,
};

/// Where a node stands among its siblings, or will stand.
#[derive(Clone)]
pub(crate) struct Standing {
    /// `None` for a new node whose key the database will generate.
    pub(crate) key: Option<Value>,
    pub(crate) group: Group,
    pub(crate) position: Option<i64>,
}

impl Source {
    /// Nodes, each with a sort key.
    pub(crate) fn sort_keys(pairs: impl IntoIterator<Item = (Value, String)>) -> Self {
        let row = |(key, sort_key): (Value, String)| vec![key, sort_key.into()];
        Self::listed(&[KEY, SORT_KEY], pairs.into_iter().map(row))
    }
}

impl Action {
    /// Sets `field` to the sort key beside each key.
    pub(crate) fn set_sort_key(field: &Field) -> Self {
        let value = field.save_as(col(ROWS, SORT_KEY));
        Self::SetNodes(vec![(field.name.clone(), value)])
    }
}

impl Sql<'_> {
    /// One row: the sort keys of the parent, the previous sibling, the next sibling and the node
    /// itself, each NULL if there is no such row. Then 1 if the node has children.
    pub(crate) fn gap(&self, field: &Field, at: &Standing) -> Statement {
        let of = |key: &Value| {
            let is_it = self.layout.key_of(NODE).eq(self.layout.key.bind(key));
            subquery(self.of_nodes(field.sort_key_of(NODE), NODE, is_it))
        };
        let own = at.key.as_ref();
        let keys = [
            at.group.parent().map(of),
            self.neighbour(field, at, Order::Desc),
            self.neighbour(field, at, Order::Asc),
            own.map(of),
        ];
        let has_children = own.map(|key| self.has_children(self.layout.key.bind(key)));
        let columns = keys.into_iter().chain([has_children]);
        self.build(Query::select().exprs(columns.map(|column| column.unwrap_or_else(Expr::null))))
    }

    /// The sort key of the first sibling that a walk from `at` in this `order` meets. The sibling at
    /// the same position has yet to make room, so it follows. A generated key is taken to be the last.
    fn neighbour(&self, field: &Field, at: &Standing, order: Order) -> Option<Expr> {
        let (layout, is_next) = (self.layout, order == Order::Asc);
        let (key, own) = (layout.key_of(NODE), at.key.as_ref());
        let own = own.map(|own| layout.sought(own));
        let position = layout.position.as_ref().map(|field| field.of_table(NODE));
        let position = position.filter(|_| layout.orders(&at.group));
        let side = match (position.clone().zip(at.position), own.clone(), is_next) {
            (Some((position, own)), _, true) => Some(position.gte(own)),
            (Some((position, own)), _, false) => Some(position.lt(own)),
            (None, Some(own), true) => Some(key.clone().gt(own)),
            (None, Some(own), false) => Some(key.clone().lt(own)),
            (None, None, true) => return None,
            (None, None, false) => None,
        };
        // Shown a parent with many children, PostgreSQL would look for them along the primary key.
        let in_group: Condition = match at.group.parent() {
            Some(parent) => layout.parent_of(NODE).eq(layout.sought(parent)).into(),
            None => self.in_groups(NODE, slice::from_ref(&at.group)),
        };
        let is_other = own.map(|own| key.clone().ne(own));
        let first = |value: Expr, filter: Option<Expr>, by: Expr| {
            let mut sibling = self.select();
            sibling
                .expr(value)
                .from_as(layout.nodes(), NODE)
                .cond_where(in_group.clone())
                .and_where_option(filter)
                .and_where_option(is_other.clone());
            estimates::off_primary_key(&mut sibling);
            let columns = self.dialect.null_prefix(layout, &at.group).into_iter();
            for column in columns.map(|name| col(NODE, name)).chain([by]) {
                sibling.order_by_expr(column, order.clone());
            }
            subquery(sibling.limit(1).take())
        };
        // The index ends at the position, so the key parts any twins in a step of its own.
        let is_nearest = match position {
            Some(position) => Some(position.clone().eq(first(position.clone(), side, position))),
            None => side,
        };
        Some(first(field.sort_key_of(NODE), is_nearest, key))
    }

    fn has_children(&self, key: Expr) -> Expr {
        let first = self.of_children(constant(1), key).limit(1).take();
        self.dialect.bigint(flag(subquery(first).is_not_null()))
    }

    /// Rows that start with a node's key, its sort key, and 1 if it has children.
    fn sort_keys(&self, field: &Field, filter: Condition) -> SelectStatement {
        let (layout, key) = (self.layout, self.layout.key_of(NODE));
        self.select()
            .expr(layout.key.select_as(key.clone()))
            .expr(field.sort_key_of(NODE))
            .expr(self.has_children(key))
            .from_as(layout.nodes(), NODE)
            .cond_where(filter)
            .take()
    }

    /// The key of the row's parent as the parent itself spells it, or NULL if there is none.
    fn existing_parent(&self) -> Expr {
        let (layout, key) = (self.layout, self.layout.key_of(PARENT));
        let is_parent = key.clone().eq(layout.parent_key_of(NODE));
        subquery(self.of_nodes(layout.key.select_as(key), PARENT, is_parent))
    }

    /// The nodes `keys`, as [`Self::sort_keys`] with the parent and the depth.
    pub(crate) fn sort_keys_of(&self, field: &Field, keys: &[Value]) -> Statement {
        let key = self.layout.key_of(NODE);
        let is_own = col(LINK, DESCENDANT).eq(key.clone());
        let depth = self.of_links(Func::max(col(LINK, GENERATIONS)), LINK, is_own);
        let mut nodes = self.sort_keys(field, self.layout.among(key, keys).into());
        self.build(nodes.exprs([self.existing_parent(), self.dialect.bigint(subquery(depth))]))
    }

    /// The children of `parents` in sibling order, as [`Self::sort_keys`] with the parent.
    pub(crate) fn sort_keys_under(&self, field: &Field, parents: &[Value]) -> Statement {
        let is_child = self.layout.among(self.layout.parent_of(NODE), parents);
        let mut children = self.sort_keys(field, is_child.into());
        self.layout.order_siblings(&mut children, NODE);
        self.build(children.expr(self.existing_parent()))
    }

    /// The roots in `groups` in their order, as [`Self::sort_keys`] with a number for each scope.
    pub(crate) fn sort_keys_of_roots(&self, field: &Field, groups: &[Group]) -> Statement {
        let mut roots = self.sort_keys(field, self.in_groups(NODE, groups));
        self.layout.order_forests(&mut roots, NODE);
        self.number_scopes(roots)
    }

    /// As [`Self::sort_keys_of_roots`] for orphans, whose sort keys are their only order. `among`
    /// narrows them to a scope, and perhaps to some listed ones and those with an orphan's key.
    pub(crate) fn sort_keys_of_orphans(
        &self,
        field: &Field,
        among: Option<(&ScopeValues, Option<&[Value]>)>,
    ) -> Statement {
        let layout = self.layout;
        let mut filter = Condition::all()
            .add(layout.parent_key_of(NODE).is_not_null())
            .add(not(self.exists_node(layout.parent_of(NODE))));
        if let Some((scope, keys)) = among {
            let is_known = field.of_table(NODE).gte(Expr::Constant(PAST.into()));
            let is_near = keys.map(|keys| layout.among(layout.key_of(NODE), keys).or(is_known));
            filter = filter.add(layout.in_scope(NODE, scope).add_option(is_near));
        }
        let mut orphans = self.sort_keys(field, filter);
        layout.order_scopes(&mut orphans, NODE);
        orphans.order_by_expr(field.sort_key_of(NODE), Order::Asc);
        layout.order_siblings(&mut orphans, NODE);
        self.number_scopes(orphans)
    }

    /// Only the database knows which spellings of a scope are the same.
    fn number_scopes(&self, mut nodes: SelectStatement) -> Statement {
        let mut scopes = WindowStatement::new();
        for field in &self.layout.scope {
            scopes.order_by_expr(field.of_table(NODE), Order::Asc);
        }
        self.build(match self.layout.scope.is_empty() {
            true => nodes.expr(self.dialect.bigint(constant(1))),
            false => nodes.expr_window_as(Func::cust("DENSE_RANK"), scopes, VALUE),
        })
    }

    /// One row: the length of the sort key of `node`, and of the longest in its subtree. Then that of
    /// the parent of `group`, and of the longest in it.
    pub(crate) fn sort_key_lengths(&self, field: &Field, node: &Value, group: &Group) -> Statement {
        let (layout, key) = (self.layout, self.layout.key_of(NODE));
        let longest = |filter: Option<Condition>| {
            let mut nodes = self.select();
            let length = Func::max(Func::char_length(field.sort_key_of(NODE)));
            nodes.expr(length).from_as(layout.nodes(), NODE);
            filter.map_or(constant(0), |filter| {
                subquery(nodes.cond_where(filter).take())
            })
        };
        let is = |node: &Value| Condition::from(key.clone().eq(layout.key.bind(node)));
        let is_below = col(LINK, ANCESTOR).eq(layout.key.bind(node));
        let subtree = self.of_links(col(LINK, DESCENDANT), LINK, is_below);
        let filters = [
            Some(is(node)),
            Some(key.clone().in_subquery(subtree).into()),
            group.parent().map(is),
            Some(self.in_groups(NODE, slice::from_ref(group))),
        ];
        self.build(Query::select().exprs(filters.map(|rows| self.dialect.bigint(longest(rows)))))
    }

    /// A row if some node has no sort key.
    pub(crate) fn any_blank_sort_key(&self, field: &Field) -> Statement {
        let mut blank = self.of_nodes(constant(1), NODE, field.is_blank_in(NODE));
        self.build(blank.limit(1))
    }
}
