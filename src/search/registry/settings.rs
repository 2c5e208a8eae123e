//! The `[search]` table, and the methods that it can name.

use std::fmt;

use serde::de::value::{SeqAccessDeserializer, StrDeserializer};
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::error::Invalid;
use crate::objective::Objective;
use crate::search::base::method::MethodOptions;
use crate::search::base::validation::check_range;
use crate::search::methods::{adaptive_ga, annealing, ga, gauss_newton, rbf, simplex, ssa};

/// The most islands. This limit and the next two only catch slips.
const MAX_ISLANDS: usize = 100_000;
/// The most evaluations of one island.
const MAX_EVALUATIONS: u64 = 1_000_000_000_000;
/// The most models that leave an island at one migration.
const MAX_MIGRANTS: usize = 10_000;
/// The default budget of an island, for each unknown.
const DEFAULT_EVALUATIONS_PER_UNKNOWN: u64 = 500;
/// A problem with fewer unknowns than this gets the default budget of so many.
const MIN_BUDGETED_UNKNOWNS: usize = 4;
/// The default number of migrations in a search.
const DEFAULT_MIGRATIONS: u64 = 20;
/// The fewest evaluations between migrations, unless `migration.every` is set.
const MIN_DEFAULT_INTERVAL: u64 = 5;

/// Defines [`SearchMethod`].
///
/// A row has the variant, its name in a config, and the fields of [`SearchSettings`] that it reads.
macro_rules! methods {
    ($($variant:ident = $name:literal reads [$($table:ident),*],)*) => {
        /// A search method that a user can name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub enum SearchMethod {
            $(#[serde(rename = $name)] $variant,)*
        }

        impl SearchMethod {
            /// Every method.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Returns its name in a config.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// Returns the tables of `settings` that it reads.
            fn options(self, settings: &SearchSettings) -> Vec<&dyn MethodOptions> {
                match self {
                    $(Self::$variant => vec![$(&settings.$table),*],)*
                }
            }
        }
    };
}

// Checkpoints store the position of a row, so a new method goes last.
methods! {
    Auto = "auto" reads [],
    Ga = "ga" reads [ga],
    GaGaussNewton = "ga-gauss-newton" reads [ga, ga_gauss_newton],
    AdaptiveGa = "adaptive-ga" reads [adaptive_ga],
    Ssa = "ssa" reads [ssa],
    Annealing = "annealing" reads [annealing],
    Simplex = "simplex" reads [simplex],
    GaussNewton = "gauss-newton" reads [gauss_newton],
    Rbf = "rbf" reads [rbf],
}

/// The `[search]` table. A method's own table bears its name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct SearchSettings {
    pub method: MethodList,
    pub islands: Option<usize>,
    pub evaluations_per_island: Option<u64>,
    /// The misfit at which the search stops.
    pub target: Option<f64>,
    pub migration: MigrationOptions,

    pub ga: ga::GaOptions,
    #[serde(rename = "ga-gauss-newton", alias = "ga_gauss_newton")]
    pub ga_gauss_newton: ga::HybridOptions,
    #[serde(rename = "adaptive-ga", alias = "adaptive_ga")]
    pub adaptive_ga: adaptive_ga::AdaptiveGaOptions,
    pub ssa: ssa::SsaOptions,
    pub annealing: annealing::AnnealingOptions,
    pub simplex: simplex::SimplexOptions,
    #[serde(rename = "gauss-newton", alias = "gauss_newton")]
    pub gauss_newton: gauss_newton::GaussNewtonOptions,
    pub rbf: rbf::RbfOptions,
}

impl SearchSettings {
    /// Fails if a setting cannot be used, or does not suit the objective.
    pub fn validate(&self, objective: &dyn Objective) -> Result<(), Invalid> {
        self.validate_methods(objective)?;

        let method_count = self.method.0.len();
        check_range("search.islands", self.islands, 1..=MAX_ISLANDS)?;
        Invalid::unless(
            self.islands.is_none_or(|islands| islands >= method_count),
            "search.islands",
            "is less than the number of methods, so some would never run: raise it, or shorten \
             search.method",
        )?;

        let budget = self.evaluations_per_island;
        check_range("search.evaluations_per_island", budget, 1..=MAX_EVALUATIONS)?;
        Invalid::unless(
            self.target
                .is_none_or(|target| target >= 0.0 && target.is_finite()),
            "search.target",
            "must be a misfit of 0 or more",
        )?;
        self.migration.validate()?;

        // A slip is reported even in the table of a method that is not in use.
        for method in SearchMethod::ALL {
            for options in method.options(self) {
                options.validate()?;
            }
        }
        Ok(())
    }

    /// Fails unless there is a method, and the objective has what each one needs.
    fn validate_methods(&self, objective: &dyn Objective) -> Result<(), Invalid> {
        Invalid::unless(
            !self.method.0.is_empty(),
            "search.method",
            "is an empty list: name a method, or remove it",
        )?;

        for method in &self.method.0 {
            let tables = method.options(self);
            let needs_residuals = tables.iter().any(|options| options.needs_residuals());
            if needs_residuals && !objective.has_residuals() {
                let name = method.name();
                let message = format!(
                    "\"{name}\" needs residuals, which this misfit lacks: use \"auto\", \"ga\" or \
                     \"ssa\""
                );
                return Err(Invalid::new("search.method", message));
            }
        }
        Ok(())
    }

    /// Returns the evaluations of one island. Unless that is set, there is room for any schedule or
    /// population that is.
    pub fn budget(&self, dimension: usize) -> u64 {
        if let Some(budget) = self.evaluations_per_island {
            return budget;
        }

        let unknowns = dimension.max(MIN_BUDGETED_UNKNOWNS) as u64;
        let mut budget = DEFAULT_EVALUATIONS_PER_UNKNOWN * unknowns;
        for method in &self.method.0 {
            for options in method.options(self) {
                budget = budget.max(options.min_budget(dimension));
            }
        }
        budget.min(MAX_EVALUATIONS)
    }

    /// Returns the settings of migration, with their defaults filled in.
    pub fn migration(&self, dimension: usize) -> Migration {
        let default_interval = self.budget(dimension) / DEFAULT_MIGRATIONS;
        let default_interval = default_interval.max(MIN_DEFAULT_INTERVAL);
        Migration {
            interval: self.migration.every.unwrap_or(default_interval),
            count: self.migration.count.unwrap_or(1),
        }
    }
}

/// The `[search.migration]` table.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct MigrationOptions {
    /// The evaluations of an island between two migrations.
    pub every: Option<u64>,
    /// The number of models that move, where 0 keeps the islands apart.
    pub count: Option<usize>,
}

impl MigrationOptions {
    fn validate(&self) -> Result<(), Invalid> {
        check_range("search.migration.every", self.every, 1..=MAX_EVALUATIONS)?;
        check_range("search.migration.count", self.count, 0..=MAX_MIGRANTS)
    }
}

/// How often, and how many, models move from each island to the next.
#[derive(Clone, Copy)]
pub struct Migration {
    /// The evaluations of an island between two migrations.
    pub interval: u64,
    /// The number of models that move.
    pub count: usize,
}

/// One method, or a list that is dealt to the islands in turn.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(transparent)]
pub struct MethodList(pub Vec<SearchMethod>);

impl MethodList {
    /// Returns the method of the island with this index.
    pub fn of_island(&self, index: usize) -> SearchMethod {
        self.0[index % self.0.len()]
    }
}

impl Default for MethodList {
    fn default() -> Self {
        Self(vec![SearchMethod::Auto])
    }
}

impl fmt::Display for MethodList {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = self.0.iter().map(|method| method.name()).collect();
        formatter.write_str(&names.join(", "))
    }
}

impl<'de> Deserialize<'de> for MethodList {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // A positional format cannot say what comes next, and always holds a list.
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(OneOrList).map(Self)
        } else {
            Vec::deserialize(deserializer).map(Self)
        }
    }
}

/// A visitor that reads one name or a list of names.
struct OneOrList;

impl<'de> de::Visitor<'de> for OneOrList {
    type Value = Vec<SearchMethod>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a method such as \"auto\", or a list of methods")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Self::Value, E> {
        SearchMethod::deserialize(StrDeserializer::new(name)).map(|method| vec![method])
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(list))
    }
}
