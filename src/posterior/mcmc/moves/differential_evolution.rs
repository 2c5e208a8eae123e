//! Differential evolution from an archive: ter Braak and Vrugt, "Differential Evolution Markov
//! Chain with snooker updater and fewer chains" (2008).
//!
//! The step is a multiple of the difference of two earlier states, so it has the target's own
//! scales and correlations. Either order of the two is as likely, which makes it symmetric.

use std::ops::Range;

use rand::RngExt;

use super::proposal::{Move, MoveContext};

// The paper's multiple is 2.38 / √(2 × dimension), since a difference has twice the target's
// covariance: hence 0.7, about 1/√2. The smaller ones serve where the archive is far wider than the
// target is near the chain, as with several peaks or a curved valley.
pub const LARGE: DifferentialEvolution = DifferentialEvolution { step: 0.7 };
pub const MEDIUM: DifferentialEvolution = DifferentialEvolution { step: 0.1 };
pub const SMALL: DifferentialEvolution = DifferentialEvolution { step: 0.005 };

/// A random factor on each step, so that a finite archive does not give a finite set of steps.
const JITTER: Range<f64> = 0.3..1.1;

/// A step along the difference of two archived states.
pub struct DifferentialEvolution {
    /// The multiple of the difference, in units of 2.38 / √dimension.
    step: f64,
}

impl Move for DifferentialEvolution {
    fn name(&self) -> String {
        format!("differential-evolution {}", self.step)
    }

    fn propose(&self, context: &mut MoveContext, proposal: &mut [f64]) -> Option<f64> {
        let archive = &context.estimate.archive;
        let first = &archive[context.generator.random_range(0..archive.len())];
        let second = &archive[context.generator.random_range(0..archive.len())];
        let jitter = context.generator.random_range(JITTER);
        let scale = self.step * context.optimal_walk_scale() * jitter;

        for ((unit, first), second) in proposal.iter_mut().zip(first).zip(second) {
            *unit += scale * (first - second);
        }
        Some(0.0)
    }
}
