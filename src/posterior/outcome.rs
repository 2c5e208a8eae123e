//! What a posterior method hands back. Values are in the unknowns' own units, unless a field says
//! otherwise.

use serde::{Deserialize, Serialize};

use super::method::Method;
use crate::objective::Score;

/// Draws from the posterior, their summaries, and the verdict on them.
///
/// The names of its fields, and of those of the types that it holds, are a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Posterior {
    pub method: Method,
    /// Whether the draws passed the method's checks.
    pub converged: bool,
    /// The evidence for `converged`, or what went wrong and what to change: a clause without a
    /// full stop.
    pub reason: String,
    /// The number of forward models spent, the infeasible among them.
    pub evaluations: u64,
    /// The number of those that were infeasible.
    pub infeasible: u64,
    pub chains: usize,
    pub draws_per_chain: usize,
    /// The equally weighted draws, indexed by (chain, draw, unknown).
    pub draws: Vec<f64>,
    /// The summary of each unknown.
    pub summaries: Vec<MarginalSummary>,
    /// The histogram of each unknown.
    pub marginals: Vec<Marginal>,
    /// The histogram of each pair of unknowns. Of more than 48, the 48 best constrained are paired.
    pub pair_marginals: Vec<PairMarginal>,
    /// The covariance matrix of the draws, indexed by (unknown, unknown).
    pub covariance: Vec<f64>,
    /// Their correlation matrix, indexed likewise.
    pub correlation: Vec<f64>,
    /// The effective sample fraction of the last audit, if there was one.
    pub effective_fraction: Option<f64>,
    /// The number of Voronoi cells built, if any.
    pub cells: Option<usize>,
    /// The model of least misfit among those that the posterior evaluated.
    pub best: Option<BestModel>,
    /// The model of highest likelihood times prior among them.
    pub most_probable: Option<BestModel>,
    pub boltzmann: Option<Boltzmann>,
    pub linear: Option<LinearAnalysis>,
}

/// A model that is the best by some measure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BestModel {
    /// Its coordinates in the unit cube.
    pub point: Vec<f64>,
    pub score: Score,
}

/// The moments, quantiles and convergence diagnostics of one unknown. Every number is finite.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MarginalSummary {
    pub mean: f64,
    pub sd: f64,
    pub q05: f64,
    pub q50: f64,
    pub q95: f64,
    /// The rank-normalised split R-hat.
    pub r_hat: f64,
    /// The lesser of the bulk and tail effective sample sizes.
    pub ess: f64,
}

/// A histogram over the span of the draws. All of one posterior have the same number of bins.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Marginal {
    /// The bins' edges, one more than there are bins. They are evenly spaced, in the logarithm for
    /// an unknown on that scale.
    pub edges: Vec<f64>,
    /// The probability per unit of the unknown, in each bin.
    pub density: Vec<f64>,
}

/// A histogram of two unknowns. All of one posterior have the same number of bins.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PairMarginal {
    /// The indices of the two unknowns, the lesser first.
    pub unknowns: [usize; 2],
    /// The bins' edges along each of the two.
    pub edges: [Vec<f64>; 2],
    /// The probability density, indexed by (bin of the first, bin of the second).
    pub density: Vec<f64>,
}

/// The extra results of `boltzmann`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Boltzmann {
    /// The temperature, in units of misfit.
    pub temperature: f64,
    /// The weighted histograms of the search's models, between each unknown's bounds.
    pub weighted: Vec<Marginal>,
    /// The same histograms with every model counted once.
    pub unweighted: Vec<Marginal>,
    /// Up to 20 distinct models, the most likely first.
    pub most_likely: Vec<LikelyModel>,
}

/// One of the search's models with a high Boltzmann weight.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LikelyModel {
    pub values: Vec<f64>,
    pub misfit: f64,
    /// Its share of the weight of all the search's models.
    pub probability: f64,
}

/// The extra results of `linear`, at the most probable model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinearAnalysis {
    /// The singular values, largest first, of the Jacobian in units of the noise and of each
    /// unknown's bounds.
    pub singular_values: Vec<f64>,
    /// The right singular vectors, indexed by (singular value, unknown).
    pub singular_vectors: Vec<f64>,
    /// The resolution matrix in units of the bounds, indexed by (unknown, unknown). It has 1 on the
    /// diagonal where the data alone fix an unknown.
    pub resolution: Vec<f64>,
    /// The covariance of the Gaussian before the bounds cut it, indexed by (unknown, unknown).
    pub covariance: Vec<f64>,
}
