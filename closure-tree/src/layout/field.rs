//! A column of the node table, and how its values cross to and from the database.

use std::fmt;
use std::sync::Arc;

use sea_orm::sea_query::{ArrayType, ColumnType, DynIden, Expr, IntoIden, ValueType};
use sea_orm::{ColumnTrait, DbErr, QueryResult, TryGetError, TryGetable, Value};

type Cast = Arc<dyn Fn(Expr) -> Expr + Send + Sync>;
type Decode = fn(&QueryResult, usize) -> Result<Option<Value>, DbErr>;

/// A column of the node table that the tree uses.
#[derive(Clone)]
pub struct Field {
    pub(crate) name: DynIden,
    pub(crate) nullable: bool,
    /// The type of its values, without the `Option`.
    pub(crate) kind: ArrayType,
    /// Whether equal values may differ as text in more than a collation allows, as 5 and 5.00 do.
    pub(crate) has_several_spellings: bool,
    decode: Decode,
    select_as: Cast,
    save_as: Cast,
}

impl Field {
    /// The column `name`, whose values are `T`s. It is nullable when `T` is an `Option`.
    pub fn new<T: TryGetable + ValueType + Into<Value>>(name: impl IntoIden) -> Self {
        Self {
            name: name.into_iden(),
            // Unlike the entity's column definition, this sees through type aliases.
            nullable: T::type_name().starts_with("Option<"),
            kind: T::array_type(),
            has_several_spellings: has_several_spellings(&T::column_type()),
            decode: decode::<T>,
            select_as: Arc::new(|column| column),
            save_as: Arc::new(|value| value),
        }
    }

    /// An entity's column, read and written with the entity's own casts.
    pub fn of<T: TryGetable + ValueType + Into<Value>>(column: impl ColumnTrait) -> Self {
        let select_as = move |expr| column.select_as(expr);
        Self::new::<T>(column).cast(select_as, move |expr| column.save_as(expr))
    }

    /// The column's name.
    pub fn name(&self) -> &DynIden {
        &self.name
    }

    pub(crate) fn cast(
        self,
        select_as: impl Fn(Expr) -> Expr + Send + Sync + 'static,
        save_as: impl Fn(Expr) -> Expr + Send + Sync + 'static,
    ) -> Self {
        Self {
            select_as: Arc::new(select_as),
            save_as: Arc::new(save_as),
            ..self
        }
    }

    /// Prepares a stored value of this column's type for [`Self::decode`].
    pub fn select_as(&self, stored: Expr) -> Expr {
        (self.select_as)(stored)
    }

    /// Gives a bound value this column's type.
    pub fn save_as(&self, value: Expr) -> Expr {
        (self.save_as)(value)
    }

    /// Reads a value of this column's type from `row`; NULL is `None`.
    pub fn decode(&self, row: &QueryResult, index: usize) -> Result<Option<Value>, DbErr> {
        (self.decode)(row, index)
    }

    pub(crate) fn decode_required(&self, row: &QueryResult, index: usize) -> Result<Value, DbErr> {
        self.decode(row, index)?
            .ok_or_else(|| DbErr::Type(format!("a node's `{}` is NULL", self.name)))
    }

    pub(crate) fn bind(&self, value: &Value) -> Expr {
        self.save_as(Expr::val(value.clone()))
    }

    pub(crate) fn bind_nullable(&self, value: Option<&Value>) -> Expr {
        value.map_or_else(Expr::null, |value| self.bind(value))
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Field")
            .field("name", &self.name)
            .field("nullable", &self.nullable)
            .finish_non_exhaustive()
    }
}

fn has_several_spellings(kind: &ColumnType) -> bool {
    use ColumnType::{
        Date, DateTime, Decimal, Double, Float, Time, Timestamp, TimestampWithTimeZone,
    };
    matches!(
        kind,
        Float | Double | Decimal(_) | Date | Time | DateTime | Timestamp | TimestampWithTimeZone
    )
}

fn decode<T>(row: &QueryResult, index: usize) -> Result<Option<Value>, DbErr>
where
    T: TryGetable + ValueType + Into<Value>,
{
    match T::try_get_by_index(row, index) {
        Ok(value) => Ok(non_null(value.into())),
        Err(TryGetError::Null(_)) => Ok(None),
        // The columns of an adopted closure table may be wider or narrower than the key.
        Err(TryGetError::DbErr(error)) => {
            let wide = row.try_get_by_index::<i64>(index);
            let number = wide.or_else(|_| row.try_get_by_index::<i32>(index).map(i64::from));
            let key = number
                .ok()
                .and_then(|number| integer_into(&T::array_type(), number.into()));
            key.map(Some).ok_or(error)
        }
    }
}

pub(crate) fn non_null(value: Value) -> Option<Value> {
    value.is_some().then_some(value)
}

/// `number` as a value of the integer type `kind`, if it fits.
pub(crate) fn integer_into(kind: &ArrayType, number: i128) -> Option<Value> {
    fn fit<T: TryFrom<i128> + Into<Value>>(number: i128) -> Option<Value> {
        T::try_from(number).ok().map(Into::into)
    }
    match kind {
        ArrayType::TinyInt => fit::<i8>(number),
        ArrayType::SmallInt => fit::<i16>(number),
        ArrayType::Int => fit::<i32>(number),
        ArrayType::BigInt => fit::<i64>(number),
        ArrayType::TinyUnsigned => fit::<u8>(number),
        ArrayType::SmallUnsigned => fit::<u16>(number),
        ArrayType::Unsigned => fit::<u32>(number),
        ArrayType::BigUnsigned => fit::<u64>(number),
        _ => None,
    }
}

/// The integer in `value`, saturating.
pub(crate) fn integer_from(value: &Value) -> Option<i64> {
    match *value {
        Value::TinyInt(number) => number.map(i64::from),
        Value::SmallInt(number) => number.map(i64::from),
        Value::Int(number) => number.map(i64::from),
        Value::BigInt(number) => number,
        Value::TinyUnsigned(number) => number.map(i64::from),
        Value::SmallUnsigned(number) => number.map(i64::from),
        Value::Unsigned(number) => number.map(i64::from),
        Value::BigUnsigned(number) => number.map(|n| n.try_into().unwrap_or(i64::MAX)),
        _ => None,
    }
}
