//! A Gaussian random walk in one unknown at a time: the component-wise update of Metropolis,
//! Rosenbluth, Rosenbluth, Teller and Teller (1953).
//!
//! It moves an unknown that the data hardly constrain, however tightly they hold the others. It is
//! symmetric.

use rand::RngExt;

use super::proposal::{Move, MoveContext};
use crate::numerics::random::normal;
use crate::posterior::distributions::random::exponential;

/// The greatest scale of a step, in units of the marginal's width. It is a little above 2.38, the
/// optimum for an unknown that is independent of the others.
const MAX_SCALE: f64 = 3.0;
/// The scale is shrunk by a uniform number to this power. That favours short steps, which an
/// unknown needs if the others hold it far more tightly than its marginal shows.
const SHRINK_EXPONENT: f64 = 1.5;

/// A random step along a random axis.
pub struct SingleAxis;

impl Move for SingleAxis {
    fn name(&self) -> String {
        "single-axis".into()
    }

    fn propose(&self, context: &mut MoveContext, proposal: &mut [f64]) -> Option<f64> {
        let axis = context.generator.random_range(0..proposal.len());
        let uniform = (-exponential(context.generator)).exp();
        let scale = MAX_SCALE * context.estimate.widths[axis] * uniform.powf(SHRINK_EXPONENT);
        proposal[axis] += scale * normal(context.generator);
        Some(0.0)
    }
}
