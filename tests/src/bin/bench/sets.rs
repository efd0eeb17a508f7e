//! The data sets, and who competes on each.

use clap::ValueEnum;

use crate::methods::{Cte, Floor, Library, Method, Ordered, Path, Raw, Scoped, Triggered};
use crate::stage::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Set {
    /// The file's forest, or a seeded one of 82,115 nodes
    Forest,
    /// The forest with `triggers`
    Triggers,
    /// A chain 1,000 deep
    Chain,
    /// One parent with 50,000 children
    Wide,
    /// The same with positions
    Ordered,
    /// Eight scopes, each with a writer
    Scopes,
    /// Ten copies of the forest; on PostgreSQL alone, unless it is named
    Tenfold,
    /// The table of `--copies`.
    #[value(skip)]
    Copies,
}

impl Set {
    /// Whether the set runs on the database at `url`. `named` says that `--sets` asks for it.
    pub(crate) fn runs_on(self, url: &str, named: bool) -> bool {
        let is_postgres = url.starts_with("postgres");
        match self {
            Self::Tenfold => is_postgres || named,
            Self::Copies => is_postgres,
            _ => true,
        }
    }

    /// The contenders. The library comes first.
    pub(crate) fn kinds(self) -> &'static [Kind] {
        match self {
            Self::Forest | Self::Wide => &[Kind::Library, Kind::Floor, Kind::Cte, Kind::Path],
            // A path of 1,000 keys is longer than the servers can index.
            Self::Chain => &[Kind::Library, Kind::Floor, Kind::Cte],
            Self::Triggers | Self::Copies => &[Kind::Library, Kind::Baseline],
            Self::Ordered | Self::Scopes | Self::Tenfold => &[Kind::Library],
        }
    }

    /// What the report calls [`Kind::Baseline`].
    pub(crate) fn baseline(self) -> &'static str {
        match self {
            Self::Copies => "one copy",
            _ => "without the option",
        }
    }

    /// Whether filling the tables is a row of the report.
    pub(crate) fn times_load(self) -> bool {
        !self.kinds().contains(&Kind::Baseline)
    }

    /// The size of each contender's pool.
    pub(crate) fn connections(self) -> u32 {
        match self {
            Self::Scopes => 8,
            _ => 1,
        }
    }

    pub(crate) fn method(self, kind: Kind, db: Raw) -> Box<dyn Method> {
        match (kind, self) {
            (Kind::Library, Self::Ordered) => Box::new(Ordered(db)),
            (Kind::Library, Self::Scopes) => Box::new(Scoped(db)),
            (Kind::Library, Self::Triggers) => Box::new(Triggered(Library(db))),
            (Kind::Library | Kind::Baseline, _) => Box::new(Library(db)),
            (Kind::Cte, _) => Box::new(Cte(db)),
            (Kind::Path, _) => Box::new(Path::new(db)),
            (Kind::Floor, _) => Box::new(Floor(db)),
        }
    }
}
