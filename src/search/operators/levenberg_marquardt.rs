//! Gauss-Newton steps with Levenberg-Marquardt damping, inside the cube.
//!
//! The step is Eq. 12 of Gerstoft (1995), which damps the small singular values of the Jacobian.
//! The damped normal equations give the same step at a tenth of the cost of a decomposition.

use serde::{Deserialize, Serialize};

use crate::numerics::linear::{Cholesky, dot, gram};
use crate::objective::Linearisation;
use crate::search::base::candidate::Candidate;
use crate::search::base::evaluator::BudgetedEvaluator;
use crate::search::base::stop_reason::StopReason;

/// The first damping. All dampings are relative to the greatest curvature along an axis.
const FIRST_DAMPING: f64 = 1e-5;
/// A smaller damping would be lost in the rounding of the curvature.
const MIN_DAMPING: f64 = 1e-14;
/// A descent that needs more damping than this has ended.
const MAX_DAMPING: f64 = 1e4;
/// The factor by which the damping grows after a step that fails.
const DAMPING_INCREASE: f64 = 6.0;
/// A shorter step than this is rounding.
const MIN_STEP: f64 = 1e-11;
/// How often a step is solved for, each time with more unknowns held on the faces of the cube.
const MAX_ACTIVE_SET_PASSES: usize = 4;
/// The shares of its move that an unknown tries in turn, where a constraint is in the way.
const BACKTRACKING_SHARES: [f64; 3] = [1.0, 0.5, 0.25];

/// A descent in progress.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LevenbergMarquardt {
    /// The best model of the descent so far.
    pub current: Candidate,
    /// The number of steps that have lowered the misfit.
    pub steps: u32,
    damping: f64,
}

impl LevenbergMarquardt {
    /// Starts a descent.
    pub fn new(start: Candidate) -> Self {
        Self {
            current: start,
            steps: 0,
            damping: FIRST_DAMPING,
        }
    }

    /// Linearises once, and damps the step until it goes down.
    ///
    /// Returns the logarithm of the factor by which the misfit fell, or `None` if no step lowers
    /// it.
    pub fn step(&mut self, evaluator: &mut BudgetedEvaluator) -> Result<Option<f64>, StopReason> {
        if !self.current.is_feasible() || !evaluator.linearise(&self.current.point)? {
            return Ok(None);
        }
        let equations = NormalEquations::new(&evaluator.linearisation, evaluator.dimension());

        while self.damping <= MAX_DAMPING {
            let from = &self.current.point;
            if let Some(goal) = equations.solve_in_cube(from, self.damping) {
                let point = slide_along_constraints(from, goal, evaluator);
                let mut moves = point.iter().zip(from).map(|(to, from)| to - from);
                if moves.all(|change| change.abs() < MIN_STEP) {
                    break;
                }

                let trial = evaluator.evaluate(point)?;
                if trial.misfit() < self.current.misfit() {
                    return Ok(Some(self.accept(trial, &equations)));
                }
            }
            self.damping *= DAMPING_INCREASE;
        }
        Ok(None)
    }

    /// Moves to a better model, and returns the logarithm of the factor by which the misfit fell.
    fn accept(&mut self, trial: Candidate, equations: &NormalEquations) -> f64 {
        let before = self.current.misfit();
        let after = trial.misfit();

        // The better the linearisation foretold the fall, the less the next step is damped.
        let predicted = equations.predicted_reduction(&self.current.point, &trial.point);
        let gain_ratio = (1.0 - after / before) / predicted;
        let factor = match gain_ratio {
            ..0.25 => 1.0,
            0.25..0.5 => 0.5,
            _ => 0.15,
        };
        self.damping = (self.damping * factor).clamp(MIN_DAMPING, MAX_DAMPING);

        self.current = trial;
        self.steps += 1;
        (before / after).ln()
    }
}

/// Returns as much of the move to `goal` as the constraints allow.
///
/// Each axis goes as far as it can in turn, twice over, since one unknown may make room for
/// another.
fn slide_along_constraints(
    from: &[f64],
    goal: Vec<f64>,
    evaluator: &BudgetedEvaluator,
) -> Vec<f64> {
    if evaluator.may_be_feasible(&goal) {
        return goal;
    }

    let mut point = from.to_vec();
    let axes = 0..from.len();
    for axis in axes.clone().chain(axes.rev()) {
        let start = point[axis];
        for share in BACKTRACKING_SHARES {
            point[axis] = start + share * (goal[axis] - start);
            if evaluator.may_be_feasible(&point) {
                break;
            }
            point[axis] = start;
        }
    }
    point
}

/// The sum of squared linearised residuals, as a quadratic function of the step.
struct NormalEquations {
    /// The matrix JᵀJ.
    curvature: Vec<f64>,
    /// The vector Jᵀr.
    gradient: Vec<f64>,
    /// The number rᵀr.
    sum_of_squares: f64,
}

impl NormalEquations {
    fn new(linearisation: &Linearisation, dimension: usize) -> Self {
        let residuals = &linearisation.residuals;
        let jacobian = &linearisation.jacobian;
        let column = |axis: usize| &jacobian[axis * residuals.len()..][..residuals.len()];
        Self {
            curvature: gram(jacobian, dimension),
            gradient: (0..dimension)
                .map(|axis| dot(column(axis), residuals))
                .collect(),
            sum_of_squares: dot(residuals, residuals),
        }
    }

    /// Returns one row of JᵀJ.
    fn row(&self, axis: usize) -> &[f64] {
        let dimension = self.gradient.len();
        &self.curvature[axis * dimension..][..dimension]
    }

    /// Returns the greatest diagonal element of JᵀJ.
    fn max_curvature(&self) -> f64 {
        (0..self.gradient.len())
            .map(|axis| self.row(axis)[axis])
            .fold(0.0, f64::max)
    }

    /// Returns the share by which the linearised sum of squares falls between two points.
    fn predicted_reduction(&self, from: &[f64], to: &[f64]) -> f64 {
        let step = difference(to, from);
        let rise =
            |axis: usize| step[axis] * (2.0 * self.gradient[axis] + dot(self.row(axis), &step));
        -(0..step.len()).map(rise).sum::<f64>() / self.sum_of_squares
    }

    /// Returns the point where the damped step ends, by an active-set method: an unknown that would
    /// leave the cube stays on its face, and the rest adjust.
    fn solve_in_cube(&self, from: &[f64], relative_damping: f64) -> Option<Vec<f64>> {
        let damping = relative_damping * self.max_curvature();
        let downhill_face = |axis: usize| if self.gradient[axis] > 0.0 { 0.0 } else { 1.0 };
        let mut free: Vec<usize> = (0..from.len())
            .filter(|&axis| from[axis] != downhill_face(axis))
            .collect();

        let mut to = from.to_vec();
        for _ in 0..MAX_ACTIVE_SET_PASSES {
            let free_count = free.len();
            if free_count == 0 {
                break;
            }

            for &axis in &free {
                to[axis] = from[axis];
            }
            let step = self.solve_free(&free, &difference(&to, from), damping)?;
            for (&axis, change) in free.iter().zip(step) {
                to[axis] = (from[axis] + change).clamp(0.0, 1.0);
            }

            free.retain(|&axis| 0.0 < to[axis] && to[axis] < 1.0);
            if free.len() == free_count {
                break;
            }
        }
        to.iter().all(|unit| unit.is_finite()).then_some(to)
    }

    /// Returns the damped step of the `free` unknowns, given the step of those that are held.
    fn solve_free(&self, free: &[usize], held_step: &[f64], damping: f64) -> Option<Vec<f64>> {
        let size = free.len();
        let mut matrix = Vec::with_capacity(size * size);
        for &row in free {
            matrix.extend(free.iter().map(|&column| self.row(row)[column]));
        }
        for diagonal in matrix.iter_mut().step_by(size + 1) {
            *diagonal += damping;
        }

        let mut step: Vec<f64> = free
            .iter()
            .map(|&axis| -self.gradient[axis] - dot(self.row(axis), held_step))
            .collect();
        Cholesky::new(&matrix, size)?.solve(&mut step);
        Some(step)
    }
}

fn difference(to: &[f64], from: &[f64]) -> Vec<f64> {
    to.iter().zip(from).map(|(to, from)| to - from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::linear::Singular;
    use crate::numerics::random::{Purpose, normal, stream};

    #[test]
    fn the_step_is_that_of_the_damped_singular_values() {
        let mut random = stream(1, Purpose::Search, 0);
        let mut draw = |count: usize, scale: f64| -> Vec<f64> {
            (0..count).map(|_| scale * normal(&mut random)).collect()
        };
        let linearisation = Linearisation {
            residuals: draw(12, 0.05),
            jacobian: draw(12 * 5, 1.0),
        };
        let equations = NormalEquations::new(&linearisation, 5);
        let damping = 0.1 * equations.max_curvature();

        let singular = Singular::of(&linearisation.jacobian, 5).unwrap();
        let mut expected = [0.5; 5];
        for (value, vector) in singular.values.iter().zip(singular.vectors.chunks(5)) {
            let length = dot(vector, &equations.gradient) / (value * value + damping);
            for (unit, component) in expected.iter_mut().zip(vector) {
                *unit -= length * component;
            }
        }

        let found = equations.solve_in_cube(&[0.5; 5], 0.1).unwrap();
        for error in difference(&found, &expected) {
            assert!(error.abs() < 1e-15, "{error:e}");
        }
    }

    #[test]
    fn the_other_unknowns_adjust_to_one_that_meets_a_face() {
        // The residuals are x - 2 and y - x / 2, so that on the face x = 1 the best y is a half.
        let linearisation = Linearisation {
            residuals: vec![-1.5, -0.05],
            jacobian: vec![1.0, -0.5, 0.0, 1.0],
        };
        let equations = NormalEquations::new(&linearisation, 2);
        let found = equations.solve_in_cube(&[0.5, 0.2], 1e-12).unwrap();
        assert_eq!(found[0], 1.0);
        // The damping of 1.25e-12 shortens the step of 0.3 by 4e-13.
        assert!((found[1] - 0.5).abs() < 1e-12, "{found:?}");
    }
}
