//! The keys of a scope's rows in the lock table, which are never 0.
//!
//! Equal scopes must get the same key. Different ones may, which only makes their writers take turns.

use sea_orm::sea_query::{Expr, ExprTrait, Func};

use super::Dialect;
use crate::layout::Field;
use crate::sql::constant;

impl Dialect {
    /// The keys of the locks for the scope whose columns `value_of` gives. A writer takes them all.
    ///
    /// The first is a hash of the values as text. It is part of format 1, so every version of the
    /// library takes it. A number such as 5.00 or a date has several spellings, so a scope with such
    /// a column has a second lock, whose key is the same for all of them.
    pub(in crate::sql) fn lock_keys(
        self,
        scope: &[Field],
        value_of: impl Fn(&Field) -> Expr,
    ) -> Vec<Expr> {
        let spelled = scope.iter().map(|field| self.spelling(value_of(field)));
        let mut keys = vec![self.hash(spelled.collect())];
        if scope.iter().any(|field| field.has_several_spellings) {
            let canonical = scope.iter().map(|field| match field.has_several_spellings {
                true => self.canonical(value_of(field)),
                false => self.spelling(value_of(field)),
            });
            keys.push(self.hash(canonical.collect()));
        }
        keys
    }

    /// `value` as text, in which the differences that a collation ignores are gone.
    fn spelling(self, value: Expr) -> Expr {
        match self {
            Self::MySql => {
                let text = "IF(CHARSET(?) = 'binary', HEX(?), HEX(WEIGHT_STRING(RTRIM(?))))";
                Expr::cust_with_exprs(text, vec![value; 3])
            }
            _ => call("LOWER", [call("RTRIM", [value.cast_as("TEXT")])]),
        }
    }

    /// A text that is the same for all equal values.
    fn canonical(self, value: Expr) -> Expr {
        match self {
            // A bound value may bring a fraction, or a time of day, that the column lacks.
            Self::MySql => Expr::cust_with_expr(
                "HEX(TRIM(TRAILING ' 00:00:00' FROM SUBSTRING_INDEX(CAST(? AS CHAR), '.', 1)))",
                value,
            ),
            // An array is hashed by the function with which PostgreSQL joins on the element's type.
            _ => call(
                "hash_array_extended",
                [
                    call("array_append", [Expr::cust("NULL"), value]),
                    constant(0),
                ],
            ),
        }
    }

    fn hash(self, parts: Vec<Expr>) -> Expr {
        let joined =
            |parts: Vec<Expr>| call("CONCAT_WS", [vec![Expr::cust("','")], parts].concat());
        match self {
            Self::MySql => {
                let hash = "CAST(CONV(LEFT(SHA2(?, 256), 15), 16, 10) AS SIGNED) + 1";
                Expr::cust_with_expr(hash, joined(parts))
            }
            Self::Postgres => {
                let hash = |text: Expr| call("hashtextextended", [text, constant(0)]);
                let mut text = joined(parts.clone());
                let mut key = hash(text.clone());
                if parts.len() > 1 {
                    // Text that is joined from two collations has none, and cannot be hashed.
                    let has_collation = call("pg_collation_for", [text]).is_not_null();
                    text = joined(
                        parts
                            .into_iter()
                            .map(|part| hash(joined(vec![part])))
                            .collect(),
                    );
                    key = Expr::case(has_collation, key).finally(hash(text)).into();
                }
                key.bit_or(constant(1))
            }
            Self::Sqlite => constant(0),
        }
    }
}

fn call(name: &'static str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
    Func::cust(name).args(arguments).into()
}
