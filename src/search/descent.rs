//! Gauss-Newton steps with Levenberg-Marquardt damping, inside the cube.
//!
//! The step is Eq. 12 of Gerstoft (1995), which damps the small singular values of the Jacobian.
//! The damped normal equations give the same step at a tenth of the cost of a decomposition.

use serde::{Deserialize, Serialize};

use super::probe::{Model, Probe, Stop};
use crate::numerics::linear::{Cholesky, dot, gram};
use crate::objective::Linearisation;

/// Dampings are relative to the greatest curvature along an edge.
const FIRST_DAMPING: f64 = 1e-5;
const MIN_DAMPING: f64 = 1e-14;
const MAX_DAMPING: f64 = 1e4;
/// A shorter step than this is rounding.
const SHORTEST_STEP: f64 = 1e-11;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Descent {
    pub model: Model,
    /// Those that lowered the misfit.
    pub steps: u32,
    damping: f64,
}

impl Descent {
    pub fn new(model: Model) -> Self {
        Self {
            model,
            steps: 0,
            damping: FIRST_DAMPING,
        }
    }

    /// Linearises once, and damps the step until it goes down. Returns the logarithm of the factor
    /// by which the misfit fell, or `None` if no step lowers it.
    pub fn step(&mut self, probe: &mut Probe) -> Result<Option<f64>, Stop> {
        if !self.model.score.is_feasible() || !probe.linearise(&self.model.point)? {
            return Ok(None);
        }
        let bowl = Bowl::new(&probe.linearisation, probe.dimension());
        let before = self.model.misfit();
        while self.damping <= MAX_DAMPING {
            if let Some(point) = bowl.bottom(&self.model.point, self.damping) {
                let point = slide_along_constraints(&self.model.point, point, probe);
                if point
                    .iter()
                    .zip(&self.model.point)
                    .all(|(to, from)| (to - from).abs() < SHORTEST_STEP)
                {
                    break;
                }
                let trial = probe.evaluate(point)?;
                if trial.misfit() < before {
                    let gain = (before / trial.misfit()).ln();
                    let agreement = (1.0 - trial.misfit() / before)
                        / bowl.promise(&self.model.point, &trial.point);
                    let factor = match agreement {
                        ..0.25 => 1.0,
                        0.25..0.5 => 0.5,
                        _ => 0.15,
                    };
                    self.damping = (self.damping * factor).clamp(MIN_DAMPING, MAX_DAMPING);
                    self.model = trial;
                    self.steps += 1;
                    return Ok(Some(gain));
                }
            }
            self.damping *= 6.0;
        }
        Ok(None)
    }
}

/// As much of the move to `goal` as the constraints allow. Each edge goes as far as it can in turn,
/// twice over, since one unknown may make room for another.
fn slide_along_constraints(from: &[f64], goal: Vec<f64>, probe: &Probe) -> Vec<f64> {
    if probe.worth_trying(&goal) {
        return goal;
    }
    let mut point = from.to_vec();
    for axis in (0..from.len()).chain((0..from.len()).rev()) {
        let start = point[axis];
        let moved = [1.0, 0.5, 0.25].into_iter().any(|share| {
            point[axis] = start + share * (goal[axis] - start);
            probe.worth_trying(&point)
        });
        if !moved {
            point[axis] = start;
        }
    }
    point
}

/// The sum of squared linearised residuals, as a function of the step.
struct Bowl {
    /// JᵀJ.
    curvature: Vec<f64>,
    /// Jᵀr.
    gradient: Vec<f64>,
    /// rᵀr.
    height: f64,
}

impl Bowl {
    fn new(
        Linearisation {
            residuals,
            jacobian,
        }: &Linearisation,
        dimension: usize,
    ) -> Self {
        let column = |axis: usize| &jacobian[axis * residuals.len()..][..residuals.len()];
        Self {
            curvature: gram(jacobian, dimension),
            gradient: (0..dimension)
                .map(|axis| dot(column(axis), residuals))
                .collect(),
            height: dot(residuals, residuals),
        }
    }

    fn row(&self, axis: usize) -> &[f64] {
        &self.curvature[axis * self.gradient.len()..][..self.gradient.len()]
    }

    /// The share of its height that the bowl loses between two points.
    fn promise(&self, from: &[f64], to: &[f64]) -> f64 {
        let step: Vec<f64> = to.iter().zip(from).map(|(to, from)| to - from).collect();
        let rise =
            |axis: usize| step[axis] * (2.0 * self.gradient[axis] + dot(self.row(axis), &step));
        -(0..step.len()).map(rise).sum::<f64>() / self.height
    }

    /// Where the damped step ends. An unknown that would leave the cube stays on its face, and the
    /// rest adjust.
    fn bottom(&self, from: &[f64], damping: f64) -> Option<Vec<f64>> {
        const PASSES: usize = 4;
        let dimension = from.len();
        let damping = damping
            * (0..dimension)
                .map(|axis| self.row(axis)[axis])
                .fold(0.0, f64::max);
        let is_held = |axis: usize| from[axis] == if self.gradient[axis] > 0.0 { 0.0 } else { 1.0 };
        let mut free: Vec<usize> = (0..dimension).filter(|&axis| !is_held(axis)).collect();
        let mut to = from.to_vec();
        for _ in 0..PASSES {
            let size = free.len();
            if size == 0 {
                break;
            }
            free.iter().for_each(|&axis| to[axis] = from[axis]);
            let held: Vec<f64> = to.iter().zip(from).map(|(to, from)| to - from).collect();
            let mut matrix = Vec::with_capacity(size * size);
            free.iter()
                .for_each(|&row| matrix.extend(free.iter().map(|&column| self.row(row)[column])));
            matrix
                .iter_mut()
                .step_by(size + 1)
                .for_each(|diagonal| *diagonal += damping);
            let mut step: Vec<f64> = free
                .iter()
                .map(|&axis| -self.gradient[axis] - dot(self.row(axis), &held))
                .collect();
            Cholesky::new(&matrix, size)?.solve(&mut step);
            free.iter()
                .zip(step)
                .for_each(|(&axis, step)| to[axis] = (from[axis] + step).clamp(0.0, 1.0));
            free.retain(|&axis| 0.0 < to[axis] && to[axis] < 1.0);
            if free.len() == size {
                break;
            }
        }
        to.iter().all(|unit| unit.is_finite()).then_some(to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::linear::Singular;
    use crate::numerics::random::{Purpose, normal, stream};

    #[test]
    fn the_step_is_that_of_the_damped_singular_values() {
        let mut random = stream(1, Purpose::Search, 0);
        let mut draw = |count: usize, scale: f64| {
            (0..count)
                .map(|_| scale * normal(&mut random))
                .collect::<Vec<_>>()
        };
        let linearisation = Linearisation {
            residuals: draw(12, 0.05),
            jacobian: draw(12 * 5, 1.0),
        };
        let bowl = Bowl::new(&linearisation, 5);
        let damping = 0.1 * (0..5).map(|axis| bowl.row(axis)[axis]).fold(0.0, f64::max);

        let singular = Singular::of(&linearisation.jacobian, 5).unwrap();
        let mut expected = [0.5; 5];
        for (value, vector) in singular.values.iter().zip(singular.vectors.chunks(5)) {
            let along = dot(vector, &bowl.gradient) / (value * value + damping);
            expected
                .iter_mut()
                .zip(vector)
                .for_each(|(unit, component)| *unit -= along * component);
        }
        let found = bowl.bottom(&[0.5; 5], 0.1).unwrap();
        assert!(
            found
                .iter()
                .zip(expected)
                .all(|(found, expected)| (found - expected).abs() < 1e-12)
        );
    }

    #[test]
    fn the_other_unknowns_adjust_to_one_that_meets_a_face() {
        // The residuals are x - 2 and y - x / 2, so that on the face x = 1 the best y is a half.
        let linearisation = Linearisation {
            residuals: vec![-1.5, -0.05],
            jacobian: vec![1.0, -0.5, 0.0, 1.0],
        };
        let found = Bowl::new(&linearisation, 2)
            .bottom(&[0.5, 0.2], 1e-12)
            .unwrap();
        assert!(
            found[0] == 1.0 && (found[1] - 0.5).abs() < 1e-9,
            "{found:?}"
        );
    }
}
