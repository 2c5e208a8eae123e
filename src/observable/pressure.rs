//! The sound pressure at the phones, as in matched-field inversion.

use std::sync::Arc;

use super::interface::Observable;
use crate::forward::{ForwardModel, Solver};

/// The complex pressure at each range and depth of the array.
///
/// Covariance matrices, magnitudes and transmission loss are measures of this same observable: the
/// likelihood compares them with it.
pub struct Pressure;

impl Observable for Pressure {
    /// The model is used as it is, which keeps its analytic derivatives.
    fn solver(self: Arc<Self>, model: &dyn ForwardModel) -> Box<dyn Solver> {
        model.solver()
    }
}
