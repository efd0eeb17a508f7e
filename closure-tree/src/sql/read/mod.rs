//! Reads, as clauses added to a SELECT from the node table. Each is valid on every database.

mod facts;
mod inherited;
mod order;
mod path;
mod preorder;
mod relatives;
mod selection;
mod siblings;
mod sort_key;
mod view;

use std::ops::{Bound, RangeBounds};

use sea_orm::sea_query::{Condition, Expr, ExprTrait};

pub(crate) use self::facts::Total;
pub(crate) use self::path::Segment;
pub(crate) use self::relatives::{Start, Toward};
pub(crate) use self::siblings::Side;
use super::dialect::estimates;
use super::{constant, never};

/// A range of generations or depths, with both ends included.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Distances {
    least: u64,
    /// `None` is no limit. A range that holds nothing has `least` above this.
    most: Option<u64>,
}

impl Distances {
    pub(crate) fn new(range: impl RangeBounds<u32>) -> Self {
        let least = match range.start_bound() {
            Bound::Included(&least) => u64::from(least),
            Bound::Excluded(&least) => u64::from(least) + 1,
            Bound::Unbounded => 0,
        };
        match range.end_bound() {
            Bound::Included(&most) => Self {
                least,
                most: Some(most.into()),
            },
            Bound::Excluded(0) => Self {
                least: 1,
                most: Some(0),
            },
            Bound::Excluded(&most) => Self {
                least,
                most: Some(u64::from(most) - 1),
            },
            Bound::Unbounded => Self { least, most: None },
        }
    }

    /// The least distance, if there is no greatest.
    pub(crate) fn open_from(self) -> Option<usize> {
        self.least.try_into().ok().filter(|_| self.most.is_none())
    }

    pub(super) fn include_zero(self) -> bool {
        self.least == 0
    }

    pub(super) fn without_zero(self) -> Self {
        let least = std::cmp::max(self.least, 1);
        Self { least, ..self }
    }

    /// As [`Self::contain`], for the `generations` of a link that is being looked up.
    pub(super) fn contain_link(self, generations: Expr) -> Condition {
        let least = match (self.least, self.most) {
            (_, Some(_)) => return self.contain(generations),
            (0, None) => constant(0),
            (1, None) => constant(1),
            (least, None) => bound(least),
        };
        estimates::at_least(generations, least).into()
    }

    fn contain(self, distance: Expr) -> Condition {
        Condition::all().add_option(match (self.least, self.most) {
            (0, None) => None,
            (1, None) => Some(distance.gt(constant(0))),
            (least, None) => Some(distance.gte(bound(least))),
            (least, Some(most)) if least > most => Some(never()),
            (least, Some(most)) if least == most => Some(distance.eq(bound(least))),
            (least, Some(most)) => Some(distance.between(bound(least), bound(most))),
        })
    }
}

fn bound(end: u64) -> Expr {
    Expr::val(i32::try_from(end).unwrap_or(i32::MAX))
}
