//! What a posterior method hands back. Values are in the unknowns' own units, unless a field says
//! otherwise.

use serde::{Deserialize, Serialize};

use super::Method;
use crate::objective::Score;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Posterior {
    pub method: Method,
    pub converged: bool,
    /// The evidence for `converged`, or what went wrong and what to change: a clause without a
    /// full stop.
    pub reason: String,
    /// Forward models spent, the infeasible among them.
    pub evaluations: u64,
    pub infeasible: u64,
    pub chains: usize,
    pub draws_per_chain: usize,
    /// Equally weighted, as (chain, draw, unknown).
    pub draws: Vec<f64>,
    /// One for each unknown.
    pub summaries: Vec<Summary>,
    /// One for each unknown.
    pub marginals: Vec<Marginal>,
    /// One for each pair of unknowns; of more than 48 unknowns, the 48 best constrained.
    pub pair_marginals: Vec<PairMarginal>,
    /// As (unknown, unknown).
    pub covariance: Vec<f64>,
    pub correlation: Vec<f64>,
    /// The effective sample fraction of the last audit, if there was one.
    pub effective_fraction: Option<f64>,
    /// The Voronoi cells built, if any.
    pub cells: Option<usize>,
    /// The least misfit among the models that the posterior evaluated.
    pub best: Option<Model>,
    /// The highest likelihood times prior among them.
    pub most_probable: Option<Model>,
    pub boltzmann: Option<Boltzmann>,
    pub linear: Option<Linear>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    /// In the unit cube.
    pub point: Vec<f64>,
    pub score: Score,
}

/// Of one unknown. Every number is finite.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub mean: f64,
    pub sd: f64,
    pub q05: f64,
    pub q50: f64,
    pub q95: f64,
    /// Rank-normalised split R-hat.
    pub r_hat: f64,
    /// The lesser of the bulk and tail effective sample sizes.
    pub ess: f64,
}

/// A histogram over the span of the draws. All of one posterior have the same number of bins.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Marginal {
    /// One more than there are bins; evenly spaced, in the logarithm for an unknown on that scale.
    pub edges: Vec<f64>,
    /// Probability for each unit of the unknown.
    pub density: Vec<f64>,
}

/// A histogram of two unknowns. All of one posterior have the same number of bins.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PairMarginal {
    /// Their places among the unknowns, the lesser first.
    pub unknowns: [usize; 2],
    pub edges: [Vec<f64>; 2],
    /// As (bin of the first, bin of the second).
    pub density: Vec<f64>,
}

/// The extras of `boltzmann`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Boltzmann {
    /// In units of misfit.
    pub temperature: f64,
    /// Of the search's models, between each unknown's bounds.
    pub weighted: Vec<Marginal>,
    pub unweighted: Vec<Marginal>,
    /// Up to 20 distinct models, the most likely first.
    pub most_likely: Vec<LikelyModel>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LikelyModel {
    pub values: Vec<f64>,
    pub misfit: f64,
    /// Its share of the weight of all the search's models.
    pub probability: f64,
}

/// The extras of `linear`, at the most probable model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Linear {
    /// Of the Jacobian in units of the noise and of each unknown's bounds, largest first.
    pub singular_values: Vec<f64>,
    /// As (singular value, unknown).
    pub singular_vectors: Vec<f64>,
    /// As (unknown, unknown), in units of the bounds: 1 on the diagonal where the data alone fix
    /// an unknown.
    pub resolution: Vec<f64>,
    /// As (unknown, unknown): of the Gaussian, before the bounds cut it.
    pub covariance: Vec<f64>,
}
