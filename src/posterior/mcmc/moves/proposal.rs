//! What a move is, and what it is given to work with.

use serde::{Deserialize, Serialize};

use crate::numerics::random::Generator;
use crate::objective::Objective;
use crate::posterior::distributions::gaussian::Gaussian;
use crate::posterior::distributions::student_mixture::{MixtureDensity, StudentMixture};
use crate::posterior::state::in_unit_cube;

/// Adaptation leaves each move about this share of the steps, so that it would see the move start
/// to pay.
const DEFAULT_MIN_PROBABILITY: f64 = 0.012;

/// One Metropolis-Hastings proposal (Hastings 1970).
pub trait Move {
    /// Returns a name that includes any step size. It ties a journal to the moves that made it.
    fn name(&self) -> String;

    /// Changes `proposal`, which starts as a copy of the current point, into the point to try.
    ///
    /// Returns the log Hastings ratio, ln q(current | proposal) − ln q(proposal | current), which
    /// is 0 for a symmetric move. Returns `None` if there is no proposal, which counts as a
    /// rejection. A point that the prior rules out may be proposed: it costs no forward model.
    fn propose(&self, context: &mut MoveContext, proposal: &mut [f64]) -> Option<f64>;

    /// Returns the share of the steps that the move keeps however little it achieves.
    fn min_probability(&self) -> f64 {
        DEFAULT_MIN_PROBABILITY
    }
}

/// What is known of the target from earlier rounds.
///
/// It is fixed while chains run, so a move may use it freely and still be exact.
#[derive(Serialize, Deserialize)]
pub struct TargetEstimate {
    /// A mixture fitted to earlier states and to the peaks, with heavier tails than the target's.
    pub mixture: StudentMixture,
    /// Some earlier states, which roughly follow the target. There is at least one.
    pub archive: Vec<Vec<f64>>,
    /// The target's standard deviation along each axis, roughly. Each is above zero.
    pub widths: Vec<f64>,
    /// Laplace's approximation at the most massive peak.
    pub main_peak: Gaussian,
}

/// All that a move may use for one proposal.
pub struct MoveContext<'step, 'a> {
    /// The chain's point in the unit cube.
    pub current: &'step [f64],
    /// The axes, the prior and the constraints. A move must not run its forward model.
    pub objective: &'a dyn Objective,
    pub estimate: &'a TargetEstimate,
    /// The chain's random stream, which is a move's only source of chance.
    pub generator: &'step mut Generator,
    /// The estimate's mixture, for evaluation at the current point. It remembers its last result.
    pub mixture_at_current: &'step mut MixtureDensity<'a>,
    /// The same for the proposal, which becomes the other if the proposal is accepted.
    pub mixture_at_proposal: &'step mut MixtureDensity<'a>,
}

impl MoveContext<'_, '_> {
    /// Returns the number of unknowns.
    pub fn dimension(&self) -> usize {
        self.current.len()
    }

    /// Returns the best step of a random walk on a Gaussian target, in units of the target's width.
    ///
    /// It is 2.38 / √dimension, at which about a quarter of the steps are accepted (Gelman, Roberts
    /// and Gilks, "Efficient Metropolis jumping rules", 1996).
    pub fn optimal_walk_scale(&self) -> f64 {
        2.38 / (self.dimension() as f64).sqrt()
    }

    /// Returns the log Hastings ratio of any move that is reversible with respect to the mixture.
    ///
    /// It saves the work, and returns `None`, if the prior rules the proposal out.
    pub fn mixture_log_ratio(&mut self, proposal: &[f64]) -> Option<f64> {
        if !in_unit_cube(proposal) || !self.objective.allows(proposal) {
            return None;
        }
        let at_current = self.mixture_at_current.at(self.current).log_density();
        let at_proposal = self.mixture_at_proposal.at(proposal).log_density();
        Some(at_current - at_proposal)
    }
}
