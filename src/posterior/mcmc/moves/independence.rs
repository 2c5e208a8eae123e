//! The independence sampler: Tierney, "Markov chains for exploring posterior distributions" (1994).
//!
//! The proposal is a fresh draw from the fitted mixture, wherever the chain is. It is the move that
//! jumps between separate peaks, and so weighs them.

use super::proposal::{Move, MoveContext};
use crate::posterior::state::in_unit_cube;

/// The most draws to make for one that is inside the cube. The probability that all fail is the
/// same from anywhere, so it cancels in the Hastings ratio.
const MAX_DRAWS: usize = 20;
/// Jumps between peaks may be rare and still decide the answer, so the move keeps this large share
/// of the steps even if it seems to achieve little.
const MIN_PROBABILITY: f64 = 0.15;

/// A draw from the mixture.
pub struct Independence;

impl Move for Independence {
    fn name(&self) -> String {
        "independence".into()
    }

    fn propose(&self, context: &mut MoveContext, proposal: &mut [f64]) -> Option<f64> {
        for _ in 0..MAX_DRAWS {
            context.estimate.mixture.draw(context.generator, proposal);
            if in_unit_cube(proposal) {
                return context.mixture_log_ratio(proposal);
            }
        }
        None
    }

    fn min_probability(&self) -> f64 {
        MIN_PROBABILITY
    }
}
