//! Climbs the log-posterior within the cube, by the method of Levenberg (1944) and Marquardt
//! (1963).

use serde::{Deserialize, Serialize};

use super::hessian::HessianEstimator;
use super::laplace::{Peak, PriorDerivatives, presses_on_bound};
use crate::numerics::random::Generator;
use crate::objective::Axis;
use crate::posterior::distributions::gaussian::jittered_cholesky;
use crate::posterior::runtime::task::ParallelTask;
use crate::posterior::runtime::worker::Worker;
use crate::posterior::state::ModelState;

/// A climb that has not ended by now is creeping along a valley, which the samplers do better.
const MAX_ITERATIONS: usize = 60;
/// The climb ends after [`MAX_SLOW_STEPS`] steps in a row that gain less log-posterior than this.
const SLOW_GAIN: f64 = 0.02;
const MAX_SLOW_STEPS: usize = 2;
/// The damping is a precision in the unit cube. It starts as that of a tenth of the bounds.
const INITIAL_DAMPING: f64 = 100.0;
/// Less damping would allow steps far longer than the cube.
const MIN_DAMPING: f64 = 0.1;
/// The damping is divided by this after a step that gains, and multiplied by the next otherwise.
const DAMPING_FALL: f64 = 5.0;
const DAMPING_RISE: f64 = 6.0;
/// Over this many failed trials the damping rises some 10¹¹ times, so no step will gain.
const MAX_TRIALS: usize = 14;
/// A precision so high that it holds a coordinate on its bound.
const PINNING_PRECISION: f64 = 1e30;

/// The task that climbs from each of its starts to a peak.
#[derive(Serialize, Deserialize)]
pub struct PeakClimb {
    /// The most forward models for each climb.
    pub max_evaluations: u64,
}

impl ParallelTask for PeakClimb {
    type Item = ModelState;
    /// There is no peak if the start has no derivatives.
    type Output = Option<Peak>;

    fn run(&self, start: ModelState, worker: &mut Worker, _: &mut Generator) -> Option<Peak> {
        let mut hessian = HessianEstimator::new(start.point.len(), self.max_evaluations);
        let mut peak = Peak {
            curvature: hessian.curvature(&start, worker)?,
            top: start,
        };

        let mut damping = INITIAL_DAMPING;
        let mut slow_steps = 0;
        for _ in 0..MAX_ITERATIONS {
            let Some(top) = self.step_uphill(&peak, &mut damping, worker) else {
                break;
            };
            let Some(curvature) = hessian.curvature(&top, worker) else {
                break;
            };

            if top.log_posterior() - peak.top.log_posterior() < SLOW_GAIN {
                slow_steps += 1;
            } else {
                slow_steps = 0;
            }
            peak = Peak { top, curvature };
            if slow_steps == MAX_SLOW_STEPS {
                break;
            }
        }
        Some(peak)
    }
}

impl PeakClimb {
    /// Raises the damping until a step gains, and returns where that step ends.
    fn step_uphill(
        &self,
        from: &Peak,
        damping: &mut f64,
        worker: &mut Worker,
    ) -> Option<ModelState> {
        for _ in 0..MAX_TRIALS {
            if worker.evaluations() >= self.max_evaluations {
                break;
            }
            let point = damped_newton_point(from, worker.objective.axes(), *damping);
            let trial = worker.state_at(point);
            if trial.log_posterior() > from.top.log_posterior() {
                *damping = (*damping / DAMPING_FALL).max(MIN_DAMPING);
                return Some(trial);
            }
            *damping *= DAMPING_RISE;
        }
        None
    }
}

/// Returns the end of a damped Newton step, clamped to the cube.
fn damped_newton_point(from: &Peak, axes: &[Axis], damping: f64) -> Vec<f64> {
    let point = &from.top.point;
    let size = point.len();

    let mut precision = from.curvature.precision.clone();
    let mut gradient = from.curvature.gradient.clone();
    for (index, axis) in axes.iter().enumerate() {
        let prior = PriorDerivatives::at(axis, point[index]);
        gradient[index] += prior.slope;
        let pinning = if presses_on_bound(point[index], gradient[index]) {
            PINNING_PRECISION
        } else {
            0.0
        };
        precision[index * (size + 1)] += prior.precision + damping + pinning;
    }

    let mut step = gradient;
    jittered_cholesky(&precision, size).solve(&mut step);
    let moved = point.iter().zip(&step).map(|(unit, step)| unit + step);
    moved.map(|unit| unit.clamp(0.0, 1.0)).collect()
}
