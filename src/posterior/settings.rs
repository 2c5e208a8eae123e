//! The `[posterior]` table.

use serde::{Deserialize, Serialize};

use super::curvature::Surveyor;
use super::grid::Grid;
use crate::error::Invalid;
use crate::objective::Objective;

/// Numbers in the table of draws, which rank zero holds a few times over.
const MAX_DRAWN_VALUES: usize = 50_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    #[default]
    Auto,
    Voronoi,
    Mcmc,
    Grid,
    Boltzmann,
    Linear,
    None,
}

impl Method {
    /// As it is written in a config.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Voronoi => "voronoi",
            Self::Mcmc => "mcmc",
            Self::Grid => "grid",
            Self::Boltzmann => "boltzmann",
            Self::Linear => "linear",
            Self::None => "none",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub method: Method,
    /// Draws to keep, over all chains.
    pub draws: usize,
    /// The most forward models that the posterior may spend.
    pub max_evaluations: u64,
    /// N in the likelihood. The objective has it built in: the samplers do not read it.
    pub independent_data: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            draws: 10_000,
            max_evaluations: 2_000_000,
            independent_data: None,
        }
    }
}

impl Settings {
    pub fn validate(&self, objective: &dyn Objective) -> Result<(), Invalid> {
        let most = MAX_DRAWN_VALUES / objective.axes().len().max(5);
        Invalid::unless(
            (1..=most).contains(&self.draws),
            "posterior.draws",
            &format!(
                "is {}, but must be from 1 to {most}; 10000 suits most uses",
                self.draws
            ),
        )?;
        Invalid::unless(
            self.independent_data
                .is_none_or(|count| count > 0.0 && count.is_finite()),
            "posterior.independent_data",
            "must be a number above 0; leave it out to count every phone and snapshot",
        )?;
        let least = if self.method == Method::Linear {
            10 * Surveyor::cost(objective)
        } else {
            100
        };
        match self.method {
            Method::Grid => {
                Grid::new(objective.axes(), self.max_evaluations).validate(self.max_evaluations)
            }
            Method::Mcmc | Method::Linear => Invalid::unless(
                self.max_evaluations >= least as u64,
                "posterior.max_evaluations",
                &format!(
                    "is too small for \"{}\", which needs forward models: raise it to {least} or \
                     more",
                    self.method.name()
                ),
            ),
            _ => Ok(()),
        }
    }

    /// The forward models that a typical run spends.
    pub fn expected_evaluations(&self, objective: &dyn Objective) -> u64 {
        let unknowns = objective.axes().len() as u64;
        let typical = match self.method {
            Method::None | Method::Boltzmann => 0,
            Method::Voronoi | Method::Linear => 25_000,
            Method::Grid => {
                (Grid::new(objective.axes(), self.max_evaluations).nodes() + 25_000.0) as u64
            }
            Method::Auto | Method::Mcmc => 40_000 + 2_000 * unknowns * unknowns,
        };
        typical.min(self.max_evaluations)
    }
}
