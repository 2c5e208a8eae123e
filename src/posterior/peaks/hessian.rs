//! The gradient and the Hessian of the log-likelihood at a point.

use serde::{Deserialize, Serialize};

use crate::numerics::linear::{Singular, dot, gram};
use crate::objective::Objective;
use crate::posterior::runtime::worker::Worker;
use crate::posterior::state::ModelState;

/// The second difference that a step aims for: far above rounding, and far below the width of a
/// peak.
const TARGET_SECOND_DIFFERENCE: f64 = 1e-5;
/// The first step along each axis, in the unit cube.
const INITIAL_STEP: f64 = 1e-4;
/// A shorter step would be lost in the rounding of a coordinate.
const MIN_STEP: f64 = 1e-11;
/// A longer step would no longer measure the likelihood near the point.
const MAX_STEP: f64 = 0.01;
/// A step is kept if the ideal one is within this range of multiples of it.
const TOLERATED_STEP_RATIOS: std::ops::Range<f64> = 0.2..5.0;
/// The most steps to try along one axis.
const MAX_STEP_TRIALS: usize = 5;

/// The first two derivatives of the log-likelihood. Journals store its fields by position.
#[derive(Clone, Serialize, Deserialize)]
pub struct Curvature {
    pub gradient: Vec<f64>,
    /// Minus the Hessian, with no negative eigenvalue.
    pub precision: Vec<f64>,
}

/// Estimates curvatures: from the residuals if there are any, and otherwise by finite differences.
pub struct HessianEstimator {
    /// The step along each axis, which is kept for the next call. Its sign points to where there
    /// is room.
    steps: Vec<f64>,
    max_evaluations: u64,
}

impl HessianEstimator {
    /// Makes an estimator that gives up once the worker has spent `max_evaluations`.
    pub fn new(dimension: usize, max_evaluations: u64) -> Self {
        Self {
            steps: vec![INITIAL_STEP; dimension],
            max_evaluations,
        }
    }

    /// Returns about how many forward models one estimate and the step that follows it cost.
    pub fn cost(objective: &dyn Objective) -> usize {
        let size = objective.axes().len();
        let differences = if objective.has_residuals() {
            size
        } else {
            size * (size + 5) / 2
        };
        2 + differences
    }

    /// Returns the curvature at a state, unless the budget ends or there are no derivatives.
    pub fn curvature(&mut self, at: &ModelState, worker: &mut Worker) -> Option<Curvature> {
        if worker.evaluations() >= self.max_evaluations {
            None
        } else if worker.objective.has_residuals() {
            self.by_gauss_newton(at, worker)
        } else {
            self.by_differences(at, worker)
        }
    }

    /// Takes JᵀJ as the precision, where J is the Jacobian of the residuals.
    fn by_gauss_newton(&self, at: &ModelState, worker: &mut Worker) -> Option<Curvature> {
        let linearisation = worker.linearise(&at.point, self.max_evaluations)?;
        let residuals = &linearisation.residuals;
        let columns = linearisation.jacobian.chunks_exact(residuals.len());
        Some(Curvature {
            gradient: columns.map(|column| -dot(column, residuals)).collect(),
            precision: gram(&linearisation.jacobian, at.point.len()),
        })
    }

    fn by_differences(&mut self, at: &ModelState, worker: &mut Worker) -> Option<Curvature> {
        let size = at.point.len();
        let mut stencil = LikelihoodStencil {
            centre: at,
            worker,
            max_evaluations: self.max_evaluations,
        };

        // The precision is first worked out in units of the steps.
        let mut scaled_precision = vec![0.0; size * size];
        let mut gradient = vec![0.0; size];
        let mut rises = vec![0.0; size];
        for (axis, step) in self.steps.iter_mut().enumerate() {
            let differences = stencil.tuned_differences(axis, step)?;
            rises[axis] = differences.first;
            gradient[axis] = (differences.first - 0.5 * differences.second) / *step;
            scaled_precision[axis * (size + 1)] = -differences.second;
        }

        for row in 0..size {
            for column in 0..row {
                let joint = stencil.rise(&[(row, self.steps[row]), (column, self.steps[column])]);
                let entry = joint.map_or(0.0, |joint| rises[row] + rises[column] - joint);
                scaled_precision[row * size + column] = entry;
                scaled_precision[column * size + row] = entry;
            }
        }
        if stencil.is_exhausted() {
            return None;
        }

        let precision = self.unscale_and_make_positive(&scaled_precision)?;
        Some(Curvature {
            gradient,
            precision,
        })
    }

    /// Flips the negative eigenvalues of a matrix in units of the steps, and returns it in those of
    /// the cube.
    fn unscale_and_make_positive(&self, scaled: &[f64]) -> Option<Vec<f64>> {
        // A symmetric matrix's singular values are the sizes of its eigenvalues.
        let size = self.steps.len();
        let singular = Singular::of(scaled, size)?;
        let mut root = Vec::with_capacity(size * size);
        for (axis, step) in self.steps.iter().enumerate() {
            for (order, value) in singular.values.iter().enumerate() {
                root.push(value.sqrt() * singular.vectors[order * size + axis] / step);
            }
        }
        Some(gram(&root, size))
    }
}

/// The finite differences of the log-likelihood along one axis.
struct AxisDifferences {
    /// The forward difference.
    first: f64,
    second: f64,
}

/// Evaluates the log-likelihood around a centre, within a budget.
struct LikelihoodStencil<'a, 'w> {
    centre: &'a ModelState,
    worker: &'a mut Worker<'w>,
    max_evaluations: u64,
}

impl LikelihoodStencil<'_, '_> {
    fn is_exhausted(&self) -> bool {
        self.worker.evaluations() >= self.max_evaluations
    }

    /// Returns the rise in log-likelihood after a step along each of some axes, unless the budget
    /// has ended or that point is infeasible.
    fn rise(&mut self, steps: &[(usize, f64)]) -> Option<f64> {
        if self.is_exhausted() {
            return None;
        }
        let mut point = self.centre.point.clone();
        for &(axis, step) in steps {
            point[axis] += step;
        }
        let rise = self.worker.evaluate(&point).score.log_likelihood - self.centre.log_likelihood;
        rise.is_finite().then_some(rise)
    }

    /// Returns the differences along `axis`, after fitting `step` to the curvature there.
    fn tuned_differences(&mut self, axis: usize, step: &mut f64) -> Option<AxisDifferences> {
        for _ in 1..MAX_STEP_TRIALS {
            let differences = self.differences(axis, step)?;
            let scale = (TARGET_SECOND_DIFFERENCE / differences.second.abs()).sqrt();
            let ideal = (step.abs() * scale).clamp(MIN_STEP, MAX_STEP);
            if TOLERATED_STEP_RATIOS.contains(&(ideal / step.abs())) {
                return Some(differences);
            }
            *step = ideal;
        }
        self.differences(axis, step)
    }

    /// Returns central differences, or one-sided ones if only one side is feasible. `step` is
    /// reversed if it points to the other.
    fn differences(&mut self, axis: usize, step: &mut f64) -> Option<AxisDifferences> {
        let ahead = self.rise(&[(axis, *step)]);
        let behind = self.rise(&[(axis, -*step)]);
        if let (Some(first), Some(behind)) = (ahead, behind) {
            let second = first + behind;
            return Some(AxisDifferences { first, second });
        }

        if ahead.is_none() {
            *step = -*step;
        }
        let first = ahead.or(behind)?;
        let far = self.rise(&[(axis, 2.0 * *step)]);
        let second = far.map_or(0.0, |far| far - 2.0 * first);
        Some(AxisDifferences { first, second })
    }
}
