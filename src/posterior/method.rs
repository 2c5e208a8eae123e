//! The names of the posterior methods.

use serde::{Deserialize, Serialize};

/// A way to work out the posterior. Stored formats hold its position, so add to the end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Refined Voronoi cells, and the exact sampler where they fall short.
    #[default]
    Auto,
    /// Gibbs sampling of the Voronoi cells around the search's models.
    Voronoi,
    /// Markov chain Monte Carlo on the true likelihood.
    Mcmc,
    /// The true likelihood at every node of a grid.
    Grid,
    /// The search's own models, with Boltzmann weights.
    Boltzmann,
    /// The likelihood linearised at the most probable model.
    Linear,
    /// No posterior.
    None,
}

impl Method {
    /// Returns the name as it is written in a config.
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
