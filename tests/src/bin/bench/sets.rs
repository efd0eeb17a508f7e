//! The data sets, and who competes on each.

use clap::ValueEnum;

use crate::entities::{ordered, triggered};
use crate::methods::{
    Cte, Floor, Graph, GraphCte, Library, Method, Path, Raw, Scoped, Sorted, With, Writers,
};
use crate::stage::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Set {
    /// The file's forest, or a seeded one of 82,115 nodes
    Forest,
    /// The forest with `sort_key`
    SortKey,
    /// The forest with `triggers`
    Triggers,
    /// Sixteen writers behind a relay; not on SQLite
    Writers,
    /// The forest and its further parents, as a graph
    Graph,
    /// A graph that is a chain of 100 diamonds
    Diamonds,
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
            Self::Writers => !url.starts_with("sqlite"),
            _ => true,
        }
    }

    /// The contenders. The library comes first.
    pub(crate) fn kinds(self) -> &'static [Kind] {
        use Kind::{Baseline, Cte, Floor, Library, Path};
        match self {
            Self::Forest | Self::Wide => &[Library, Floor, Cte, Path],
            // A path of 1,000 keys is longer than the servers can index.
            Self::Chain => &[Library, Floor, Cte],
            Self::SortKey => &[Library, Cte, Baseline],
            Self::Graph => &[Library, Cte],
            Self::Triggers | Self::Diamonds | Self::Tenfold | Self::Copies => &[Library, Baseline],
            Self::Writers | Self::Ordered | Self::Scopes => &[Library],
        }
    }

    /// What the report calls [`Kind::Baseline`].
    pub(crate) fn baseline(self) -> &'static str {
        match self {
            Self::Tenfold | Self::Copies => "one copy",
            Self::Diamonds => "50 diamonds",
            _ => "without the option",
        }
    }

    /// Whether filling the tables is a row of the report.
    pub(crate) fn times_load(self) -> bool {
        matches!(self, Self::Forest | Self::Chain | Self::Tenfold)
    }

    /// The size of each contender's pool.
    pub(crate) fn connections(self) -> u32 {
        match self {
            Self::Scopes => 8,
            _ => 1,
        }
    }

    /// The contender `kind` on `db`, which `url` also reaches.
    pub(crate) async fn method(self, kind: Kind, db: Raw, url: &str) -> Box<dyn Method> {
        match (kind, self) {
            (Kind::Cte, Self::Graph) => Box::new(GraphCte(Cte(db))),
            (_, Self::Graph | Self::Diamonds) => Box::new(Graph(Library(db))),
            (Kind::Library, Self::Ordered) => Box::new(With::<ordered::Entity>::new(db)),
            (Kind::Library, Self::Triggers) => Box::new(With::<triggered::Entity>::new(db)),
            (Kind::Library, Self::SortKey) => Box::new(Sorted::new(db)),
            (Kind::Library, Self::Scopes) => Box::new(Scoped(db)),
            (Kind::Library, Self::Writers) => Box::new(Writers::new(db, url).await),
            (Kind::Library | Kind::Baseline, _) => Box::new(Library(db)),
            (Kind::Cte, _) => Box::new(Cte(db)),
            (Kind::Path, _) => Box::new(Path::new(db)),
            (Kind::Floor, _) => Box::new(Floor(db)),
        }
    }
}
