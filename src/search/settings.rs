//! The `[search]` table.

use std::fmt;

use serde::de::value::{SeqAccessDeserializer, StrDeserializer};
use serde::{Deserialize, Deserializer, Serialize, de};

use super::{adaptive_ga, cooling, ga, gauss_newton, rbf, simplex};
use crate::error::Invalid;
use crate::objective::Objective;

const MAX_ISLANDS: usize = 100_000;
const MAX_EVALUATIONS: u64 = 1_000_000_000_000;

/// New methods go last, since checkpoints store the position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    Auto,
    Ga,
    GaGaussNewton,
    AdaptiveGa,
    Ssa,
    Annealing,
    Simplex,
    GaussNewton,
    Rbf,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Ga => "ga",
            Self::GaGaussNewton => "ga-gauss-newton",
            Self::AdaptiveGa => "adaptive-ga",
            Self::Ssa => "ssa",
            Self::Annealing => "annealing",
            Self::Simplex => "simplex",
            Self::GaussNewton => "gauss-newton",
            Self::Rbf => "rbf",
        }
    }

    fn needs_residuals(self) -> bool {
        matches!(self, Self::GaGaussNewton | Self::GaussNewton | Self::Rbf)
    }
}

/// One method, or a list that is dealt to the islands in turn.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Methods(pub Vec<Method>);

impl Methods {
    pub fn of_island(&self, index: usize) -> Method {
        self.0[index % self.0.len()]
    }
}

impl Default for Methods {
    fn default() -> Self {
        Self(vec![Method::Auto])
    }
}

impl fmt::Display for Methods {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(
            &self
                .0
                .iter()
                .map(|method| method.name())
                .collect::<Vec<_>>()
                .join(", "),
        )
    }
}

impl<'de> Deserialize<'de> for Methods {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct OneOrList;

        impl<'de> de::Visitor<'de> for OneOrList {
            type Value = Vec<Method>;

            fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str("a method such as \"auto\", or a list of methods")
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<Self::Value, E> {
                Method::deserialize(StrDeserializer::new(name)).map(|method| vec![method])
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(list))
            }
        }

        if deserializer.is_human_readable() {
            deserializer.deserialize_any(OneOrList).map(Self)
        } else {
            Vec::deserialize(deserializer).map(Self)
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Migration {
    pub every: Option<u64>,
    pub count: Option<usize>,
}

/// A method's own table bears its name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub method: Methods,
    pub islands: Option<usize>,
    pub evaluations_per_island: Option<u64>,
    pub target: Option<f64>,
    pub migration: Migration,
    pub ga: ga::Options,
    #[serde(rename = "ga-gauss-newton", alias = "ga_gauss_newton")]
    pub ga_gauss_newton: ga::HybridOptions,
    #[serde(rename = "adaptive-ga", alias = "adaptive_ga")]
    pub adaptive_ga: adaptive_ga::Options,
    pub ssa: cooling::Options,
    pub annealing: cooling::Options,
    pub simplex: simplex::Options,
    #[serde(rename = "gauss-newton", alias = "gauss_newton")]
    pub gauss_newton: gauss_newton::Options,
    pub rbf: rbf::Options,
}

impl Settings {
    pub fn validate(&self, objective: &dyn Objective) -> Result<(), Invalid> {
        Invalid::unless(
            !self.method.0.is_empty(),
            "search.method",
            "is an empty list: name a method, or remove it",
        )?;
        if let Some(method) = self
            .method
            .0
            .iter()
            .find(|method| method.needs_residuals() && !objective.has_residuals())
        {
            let name = method.name();
            let message = format!(
                "\"{name}\" needs residuals, which this misfit lacks: use \"auto\", \"ga\" or \
                 \"ssa\""
            );
            return Err(Invalid::new("search.method", message));
        }
        within("search.islands", self.islands, 1, MAX_ISLANDS)?;
        Invalid::unless(
            self.islands
                .is_none_or(|islands| islands >= self.method.0.len()),
            "search.islands",
            "is less than the number of methods, so some would never run: raise it, or shorten \
             search.method",
        )?;
        within(
            "search.evaluations_per_island",
            self.evaluations_per_island,
            1,
            MAX_EVALUATIONS,
        )?;
        Invalid::unless(
            self.target
                .is_none_or(|target| target >= 0.0 && target.is_finite()),
            "search.target",
            "must be a misfit of 0 or more",
        )?;
        within(
            "search.migration.every",
            self.migration.every,
            1,
            MAX_EVALUATIONS,
        )?;
        within("search.migration.count", self.migration.count, 0, 10_000)?;
        self.ga.validate()?;
        self.ga_gauss_newton.validate()?;
        self.adaptive_ga.validate()?;
        self.ssa.validate("search.ssa")?;
        self.annealing.validate("search.annealing")?;
        self.simplex.validate()?;
        self.gauss_newton.validate()?;
        self.rbf.validate()
    }

    /// The evaluations of one island. Unless it is set, there is room for any schedule or
    /// population that is.
    pub fn budget(&self, dimension: usize) -> u64 {
        self.evaluations_per_island.unwrap_or_else(|| {
            let needs = self.method.0.iter().map(|method| match method {
                Method::Ga | Method::GaGaussNewton => 2 * self.ga.population as u64,
                Method::AdaptiveGa => 2 * self.adaptive_ga.population as u64,
                Method::Annealing => self.annealing.evaluations(dimension as u64),
                Method::Ssa => self.ssa.evaluations(3 + dimension as u64 / 2),
                Method::Rbf => self.rbf.evaluations(),
                Method::Auto | Method::Simplex | Method::GaussNewton => 0,
            });
            needs
                .fold(500 * dimension.max(4) as u64, u64::max)
                .min(MAX_EVALUATIONS)
        })
    }

    /// The evaluations between migrations, and how many models move.
    pub fn migration(&self, dimension: usize) -> (u64, usize) {
        (
            self.migration
                .every
                .unwrap_or((self.budget(dimension) / 20).max(5)),
            self.migration.count.unwrap_or(1),
        )
    }
}

/// Fails unless a setting is absent or lies between two limits.
pub fn within<T: PartialOrd + fmt::Display>(
    key: &str,
    value: Option<T>,
    min: T,
    max: T,
) -> Result<(), Invalid> {
    match value {
        Some(value) if !(min <= value && value <= max) => Err(Invalid::new(
            key,
            format!("is {value}, but must be from {min} to {max}"),
        )),
        _ => Ok(()),
    }
}

/// Fails unless a setting is absent or a number above zero.
pub fn positive(key: &str, value: Option<f64>) -> Result<(), Invalid> {
    Invalid::unless(
        value.is_none_or(|value| value > 0.0 && value.is_finite()),
        key,
        "must be a number above 0",
    )
}
