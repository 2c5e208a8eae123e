//! The preconditioned Crank-Nicolson step: Cotter, Roberts, Stuart and White, "MCMC methods for
//! functions: modifying old algorithms to make them faster" (2013).
//!
//! The point is drawn towards the mean of a Gaussian, and noise of that Gaussian's shape makes up
//! for it. A Student's t mixture is a mixture of Gaussians, so one of them is first drawn, given
//! the current point. The move is then reversible with respect to the whole mixture, and is
//! rejected only as far as the mixture differs from the target, however many the unknowns.

use super::proposal::{Move, MoveContext};
use crate::posterior::distributions::random::categorical;

// The better the mixture fits, the longer the step that pays. These span the cases from a close fit
// to a thin curved valley, and adaptation chooses among them.
pub const HUGE: CrankNicolson = CrankNicolson { step: 0.8 };
pub const LARGE: CrankNicolson = CrankNicolson { step: 0.45 };
pub const MEDIUM: CrankNicolson = CrankNicolson { step: 0.2 };
pub const SMALL: CrankNicolson = CrankNicolson { step: 0.07 };
pub const TINY: CrankNicolson = CrankNicolson { step: 0.02 };

/// A step within one component of the mixture.
pub struct CrankNicolson {
    /// The paper's β, from 0 for staying put to 1 for a fresh draw of the Gaussian.
    step: f64,
}

impl Move for CrankNicolson {
    fn name(&self) -> String {
        format!("crank-nicolson {}", self.step)
    }

    fn propose(&self, context: &mut MoveContext, proposal: &mut [f64]) -> Option<f64> {
        let current = context.current;
        let density = context.mixture_at_current.at(current);
        let index = categorical(density.responsibilities(), context.generator);
        let component = context.estimate.mixture.component(index);

        // Given the point, the Gaussian's variance has a scaled inverse chi-squared distribution.
        let degrees_of_freedom = component.degrees_of_freedom + current.len() as f64;
        let sum_of_squares = component.degrees_of_freedom + density.squared_distance(index);
        component.draw_offset(
            degrees_of_freedom,
            sum_of_squares,
            context.generator,
            proposal,
        );

        let contraction = (1.0 - self.step * self.step).sqrt();
        for ((new, mean), old) in proposal.iter_mut().zip(&component.shape.mean).zip(current) {
            let noise = *new;
            *new = mean + contraction * (old - mean) + self.step * noise;
        }
        context.mixture_log_ratio(proposal)
    }
}
