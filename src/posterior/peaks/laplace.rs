//! Laplace's approximation: the Gaussian that matches the posterior's curvature at a peak.

use serde::{Deserialize, Serialize};

use super::hessian::Curvature;
use crate::numerics::stats::normalised;
use crate::objective::Axis;
use crate::posterior::distributions::gaussian::{Gaussian, invert};
use crate::posterior::distributions::random::softmax_in_place;
use crate::posterior::distributions::student_mixture::StudentComponent;
use crate::posterior::state::ModelState;

/// The precision of a uniform distribution on an axis of the cube, whose variance is 1/12.
pub const UNIFORM_PRECISION: f64 = 12.0;
/// A peak is proposed from with heavy tails, since it is Gaussian only near its top.
const PEAK_DEGREES_OF_FREEDOM: f64 = 4.0;
/// The step of the differences that give the prior's derivatives, in the unit cube.
const PRIOR_STEP: f64 = 1e-4;

/// A local maximum of the posterior. Journals store its fields by position.
#[derive(Clone, Serialize, Deserialize)]
pub struct Peak {
    pub top: ModelState,
    /// The derivatives of the log-likelihood at the top.
    pub curvature: Curvature,
}

impl Peak {
    /// Returns the peak's Gaussian, with the likelihood raised to the power `beta`.
    pub fn shape(&self, axes: &[Axis], beta: f64) -> Gaussian {
        let size = axes.len();
        let Curvature {
            gradient,
            precision,
        } = &self.curvature;

        let mut precision: Vec<_> = precision.iter().map(|entry| beta * entry).collect();
        for (index, (axis, &unit)) in axes.iter().zip(&self.top.point).enumerate() {
            let prior = PriorDerivatives::at(axis, unit);
            let slope = beta * gradient[index] + prior.slope;
            // Against a bound the density is exponential, with a mean square offset of 2 / slope².
            let bound_precision = if presses_on_bound(unit, slope) {
                0.5 * slope * slope
            } else {
                0.0
            };
            precision[index * (size + 1)] += prior.precision + UNIFORM_PRECISION + bound_precision;
        }
        Gaussian::new(self.top.point.clone(), &invert(&precision, size))
    }

    /// Returns the logarithm of the peak's mass, roughly, and up to a constant.
    pub fn log_mass(&self, axes: &[Axis]) -> f64 {
        self.top.log_posterior() + self.shape(axes, 1.0).log_volume()
    }
}

fn log_masses(peaks: &[Peak], axes: &[Axis]) -> Vec<f64> {
    peaks.iter().map(|peak| peak.log_mass(axes)).collect()
}

/// Returns each peak's share of the posterior, roughly.
pub fn peak_masses(peaks: &[Peak], axes: &[Axis]) -> Vec<f64> {
    normalised(&log_masses(peaks, axes))
}

/// Returns the logarithm of the mass of all the peaks, up to a constant.
pub fn log_total_mass(peaks: &[Peak], axes: &[Axis]) -> f64 {
    softmax_in_place(&mut log_masses(peaks, axes))
}

/// Returns the peaks as heavy-tailed components of a mixture, with `total_weight` among them.
///
/// Half of the weight goes by mass and half evenly, since the masses are rough.
pub fn peak_components(
    peaks: &[Peak],
    axes: &[Axis],
    beta: f64,
    total_weight: f64,
) -> Vec<StudentComponent> {
    let even_share = 1.0 / peaks.len() as f64;
    let component = |(peak, mass): (&Peak, f64)| StudentComponent {
        weight: 0.5 * total_weight * (mass + even_share),
        shape: peak.shape(axes, beta),
        degrees_of_freedom: PEAK_DEGREES_OF_FREEDOM,
    };
    let masses = peak_masses(peaks, axes);
    peaks.iter().zip(masses).map(component).collect()
}

/// The derivatives of the log-prior along one axis.
pub struct PriorDerivatives {
    pub slope: f64,
    /// Minus the second derivative, or zero if that is negative.
    pub precision: f64,
}

impl PriorDerivatives {
    /// Works them out by central differences, which stay within the cube.
    pub fn at(axis: &Axis, unit: f64) -> Self {
        let centre = unit.clamp(PRIOR_STEP, 1.0 - PRIOR_STEP);
        let below = axis.log_prior(centre - PRIOR_STEP);
        let middle = axis.log_prior(centre);
        let above = axis.log_prior(centre + PRIOR_STEP);
        Self {
            slope: (above - below) / (2.0 * PRIOR_STEP),
            precision: ((2.0 * middle - above - below) / (PRIOR_STEP * PRIOR_STEP)).max(0.0),
        }
    }
}

/// Returns whether a coordinate is at a bound, with the density rising beyond it.
pub fn presses_on_bound(unit: f64, slope: f64) -> bool {
    (unit <= 0.0 && slope < 0.0) || (unit >= 1.0 && slope > 0.0)
}
