//! A Gaussian random walk whose covariance is Laplace's approximation at the main peak, scaled as
//! in Gelman, Roberts and Gilks, "Efficient Metropolis jumping rules" (1996).
//!
//! Its shape comes from derivatives, so it works before the chains have spread enough to show one.
//! It is symmetric.

use std::ops::Range;

use rand::RngExt;

use super::proposal::{Move, MoveContext};
use crate::numerics::random::normal;

// The larger step is a little below the paper's optimum, since few peaks are quite Gaussian. The
// smaller serves where the approximation is far too wide, as along a curved valley.
pub const LARGE: LaplaceWalk = LaplaceWalk { step: 0.7 };
pub const SMALL: LaplaceWalk = LaplaceWalk { step: 0.1 };

/// A random factor on each step, with a mean of one, so that the exact size matters less.
const JITTER: Range<f64> = 0.4..1.6;

/// A random step of the main peak's shape.
pub struct LaplaceWalk {
    /// The step in units of 2.38 / √dimension times the peak's width.
    step: f64,
}

impl Move for LaplaceWalk {
    fn name(&self) -> String {
        format!("laplace-walk {}", self.step)
    }

    fn propose(&self, context: &mut MoveContext, proposal: &mut [f64]) -> Option<f64> {
        let jitter = context.generator.random_range(JITTER);
        let scale = self.step * context.optimal_walk_scale() * jitter;

        // `proposal` holds the step until the current point is added to it.
        for step in proposal.iter_mut() {
            *step = scale * normal(context.generator);
        }
        context.estimate.main_peak.colour(proposal);
        for (step, unit) in proposal.iter_mut().zip(context.current) {
            *step += unit;
        }
        Some(0.0)
    }
}
