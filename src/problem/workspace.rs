//! One thread's evaluation of a problem.

use num_complex::Complex64;

use super::Problem;
use crate::forward::{Differentiable, Infeasible};
use crate::misfit::Replica;
use crate::numerics::linear::dot;
use crate::objective::{Evaluator, Linearisation, Score, Weighting};
use crate::ocean::Environment;

/// A finite difference's step along an edge of the cube: well above the forward models' own
/// roughness.
const STEP: f64 = 1e-5;
/// A penalty below this is treated as this large when it is made into a square.
const MIN_PENALTY: f64 = 1e-9;

pub struct Workspace<'a> {
    problem: &'a Problem,
    solver: Box<dyn Differentiable>,
    values: Vec<f64>,
    environment: Environment,
    /// Of the model that was last evaluated.
    pub field: Vec<Complex64>,
    pub replica: Replica,
    /// The replica round which a linearisation is being made.
    centre: Replica,
    columns: Vec<Complex64>,
}

impl<'a> Workspace<'a> {
    pub(super) fn new(problem: &'a Problem) -> Self {
        let environment = problem.model.nominal.clone();
        Self {
            problem,
            solver: problem.propagation.solver(),
            values: Vec::new(),
            field: vec![
                Complex64::ZERO;
                problem.frequencies.len() * problem.propagation.phones(&environment)
            ],
            environment,
            replica: Replica::default(),
            centre: Replica::default(),
            columns: Vec::new(),
        }
    }

    fn place(&mut self, point: &[f64]) -> Result<(), Infeasible> {
        let model = &self.problem.model;
        self.values.clear();
        self.values.extend(
            model
                .axes
                .iter()
                .zip(point)
                .map(|(axis, &unit)| axis.value(unit)),
        );
        if model.broken_rule(&self.values).is_some() {
            return Err(Infeasible("it breaks a constraint"));
        }
        model.apply(&self.values, &mut self.environment);
        Ok(())
    }

    /// The score, or why there is none.
    pub fn evaluate(&mut self, point: &[f64]) -> Result<Score, Infeasible> {
        self.place(point)?;
        self.solver.field(
            &self.environment,
            &self.problem.frequencies,
            &mut self.field,
        )?;
        let mut score = self.problem.misfit.score(&self.field, &mut self.replica);
        score.misfit += self
            .problem
            .penalties
            .iter()
            .map(|penalty| penalty.at(&self.values).abs())
            .sum::<f64>();
        if score.is_feasible() {
            Ok(score)
        } else {
            Err(Infeasible("the field at the array is zero or not finite"))
        }
    }

    /// Leaves in `replica` the change over a small step along one edge, and returns that step.
    fn difference(
        &mut self,
        point: &[f64],
        edge: usize,
        spend: &mut dyn FnMut(&[f64], Score) -> bool,
        more: &mut bool,
    ) -> Option<f64> {
        let mut neighbour = point.to_vec();
        for step in [STEP, -STEP] {
            neighbour[edge] = point[edge] + step;
            if !*more || !(0.0..=1.0).contains(&neighbour[edge]) || self.place(&neighbour).is_err()
            {
                continue;
            }
            let score = self.score(&neighbour);
            *more = spend(&neighbour, score);
            if score.is_feasible() {
                self.problem
                    .misfit
                    .difference(&self.centre, &mut self.replica);
                return Some(step);
            }
        }
        None
    }

    /// Each penalty as a square with the same slope.
    fn linearise_penalties(&self, point: &[f64], into: &mut Linearisation) {
        let rows = into.residuals.len();
        let axes = &self.problem.model.axes;
        for (penalty, row) in self
            .problem
            .penalties
            .iter()
            .zip(self.problem.misfit.residual_count()..rows)
        {
            let value = penalty.at(&self.values);
            let scale = (0.5 / value.abs().max(MIN_PENALTY)).sqrt();
            into.residuals[row] = scale * value;
            for &(edge, weight) in &penalty.terms {
                into.jacobian[edge * rows + row] = scale * weight * axes[edge].slope(point[edge]);
            }
        }
    }
}

impl Evaluator for Workspace<'_> {
    fn score(&mut self, point: &[f64]) -> Score {
        self.evaluate(point).unwrap_or(Score::INFEASIBLE)
    }

    fn residuals(&mut self, _point: &[f64], into: &mut Vec<f64>) -> bool {
        into.resize(self.problem.misfit.residual_count(), 0.0);
        self.problem
            .misfit
            .steady_residuals(&mut self.replica, into);
        true
    }

    fn linearise(
        &mut self,
        point: &[f64],
        weighting: Weighting,
        into: &mut Linearisation,
        spend: &mut dyn FnMut(&[f64], Score) -> bool,
    ) -> bool {
        let Problem {
            misfit,
            model,
            frequencies,
            directions,
            penalties,
            ..
        } = self.problem;
        let length = self.field.len();
        let mut analytic = vec![false; point.len()];
        self.columns.resize(length * point.len(), Complex64::ZERO);
        let solved = self.place(point).and_then(|()| {
            self.solver.derivatives(
                &self.environment,
                frequencies,
                directions,
                &mut self.field,
                &mut self.columns,
                &mut analytic,
            )
        });
        if solved.is_err() || !misfit.score(&self.field, &mut self.centre).is_feasible() {
            return false;
        }
        let rows = misfit.residual_count()
            + if weighting == Weighting::Misfit {
                penalties.len()
            } else {
                0
            };
        into.residuals.resize(rows, 0.0);
        into.jacobian.clear();
        into.jacobian.resize(rows * point.len(), 0.0);
        let scales = misfit.scales(&self.centre, weighting);
        misfit.residuals(&self.centre, &scales, &mut into.residuals);
        self.linearise_penalties(point, into);
        for (edge, column) in into
            .jacobian
            .chunks_exact_mut(rows)
            .enumerate()
            .filter(|(edge, _)| analytic[*edge])
        {
            misfit.prepare_change(
                &self.field,
                &self.centre,
                &self.columns[edge * length..][..length],
                &mut self.replica,
            );
            misfit.derivative(
                &self.centre,
                &self.replica,
                model.axes[edge].slope(point[edge]),
                &scales,
                column,
            );
        }
        let mut more = true;
        for (edge, column) in into
            .jacobian
            .chunks_exact_mut(rows)
            .enumerate()
            .filter(|(edge, _)| !analytic[*edge])
        {
            match self.difference(point, edge, spend, &mut more) {
                Some(step) => {
                    misfit.derivative(&self.centre, &self.replica, step.recip(), &scales, column)
                }
                None if more => {}
                None => return false,
            }
        }
        dot(&into.jacobian, &into.jacobian).is_finite()
    }
}
