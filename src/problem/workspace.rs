//! A problem as an [`Objective`]: one thread's scores, residuals and Jacobians.

use super::dataset::DatasetWorkspace;
use super::definition::Problem;
use crate::error::Result;
use crate::forward::{ForwardError, Infeasible};
use crate::numerics::linear::dot;
use crate::objective::{Axis, Evaluator, Linearisation, Objective, Score, Weighting};

/// A finite difference's step along an axis of the unit cube. It is well above the roughness of the
/// forward models.
const STEP: f64 = 1e-5;
/// A penalty below this is treated as this large when it is made into a square.
const MIN_PENALTY: f64 = 1e-9;

impl Objective for Problem {
    fn axes(&self) -> &[Axis] {
        &self.parameterisation.axes
    }

    fn allows(&self, point: &[f64]) -> bool {
        let parameterisation = &self.parameterisation;
        parameterisation.inequalities.is_empty()
            || parameterisation
                .broken_rule(&parameterisation.values(point))
                .is_none()
    }

    fn has_residuals(&self) -> bool {
        self.datasets
            .iter()
            .all(|dataset| dataset.likelihood.residual_count() > 0)
    }

    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(Workspace::new(self))
    }

    fn check_health(&self) -> Result<()> {
        if let Some(error) = self.fatal_error.get() {
            error.clone().unless_fatal()?;
        }
        Ok(())
    }
}

/// One thread's evaluation of a problem.
pub struct Workspace<'a> {
    problem: &'a Problem,
    /// The unknowns' values at the point that was last visited.
    values: Vec<f64>,
    /// The workspace of each data set.
    pub datasets: Vec<DatasetWorkspace<'a>>,
}

/// The caller's budget for finite differences.
struct Budget<'a> {
    /// Counts an evaluation, and returns whether there may be another.
    spend: &'a mut dyn FnMut(&[f64], Score) -> bool,
    is_spent: bool,
}

impl<'a> Workspace<'a> {
    /// Makes the workspace of one thread.
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            values: Vec::new(),
            datasets: problem.datasets.iter().map(DatasetWorkspace::new).collect(),
        }
    }

    /// Returns the score at a point of the unit cube, or why there is none.
    pub fn evaluate(&mut self, point: &[f64]) -> Result<Score, ForwardError> {
        self.visit(point)?;

        // Negative zero is the one number whose addition changes no bit of another.
        let mut total = Score {
            misfit: -0.0,
            log_likelihood: -0.0,
        };
        for dataset in &mut self.datasets {
            let score = dataset.score(&self.values);
            let score = score.inspect_err(|error| note_if_fatal(self.problem, error))?;
            total.misfit += score.misfit;
            total.log_likelihood += score.log_likelihood;
        }
        let penalties = self.problem.penalty_terms.iter();
        total.misfit += penalties
            .map(|term| term.at(&self.values).abs())
            .sum::<f64>();

        if !total.is_feasible() {
            return Err(Infeasible("the field at the array is zero or not finite").into());
        }
        Ok(total)
    }

    /// Sets the unknowns' values, and fails if no forward model should be run at them.
    fn visit(&mut self, point: &[f64]) -> Result<(), ForwardError> {
        if let Some(error) = self.problem.fatal_error.get() {
            return Err(error.clone());
        }

        let parameterisation = &self.problem.parameterisation;
        let axes = parameterisation.axes.iter();
        self.values.clear();
        self.values
            .extend(axes.zip(point).map(|(axis, &unit)| axis.value(unit)));
        match parameterisation.broken_rule(&self.values) {
            Some(_) => Err(Infeasible("it breaks a constraint").into()),
            None => Ok(()),
        }
    }

    /// Returns the number of the residuals of all data sets.
    fn data_rows(&self) -> usize {
        self.datasets.iter().map(|set| set.residual_count).sum()
    }

    /// Pairs each data set with its part of `rows`: the residuals, or a column of the Jacobian.
    fn split<'s>(
        &'s mut self,
        mut rows: &'s mut [f64],
    ) -> impl Iterator<Item = (&'s mut DatasetWorkspace<'a>, &'s mut [f64])> {
        self.datasets.iter_mut().map_while(move |dataset| {
            let own = rows.split_off_mut(..dataset.residual_count)?;
            Some((dataset, own))
        })
    }

    /// Runs the forward models at `point`, with their derivatives, and fills in the data's
    /// residuals. Returns whether that could be done.
    fn centre_on(&mut self, point: &[f64], weighting: Weighting, residuals: &mut [f64]) -> bool {
        if !self.problem.has_residuals() || self.visit(point).is_err() {
            return false;
        }
        for dataset in &mut self.datasets {
            if let Err(error) = dataset.differentiate(&self.values) {
                note_if_fatal(self.problem, &error);
                return false;
            }
        }
        self.split(residuals)
            .all(|(set, own)| set.scorer.centre_on(&set.prediction, weighting, own))
    }

    /// Fills in the rows after the data's, where each penalty is a square with the same slope.
    fn linearise_penalties(&self, point: &[f64], into: &mut Linearisation) {
        let rows = into.residuals.len();
        let axes = &self.problem.parameterisation.axes;
        for (term, row) in self
            .problem
            .penalty_terms
            .iter()
            .zip(self.data_rows()..rows)
        {
            let value = term.at(&self.values);
            let scale = (0.5 / value.abs().max(MIN_PENALTY)).sqrt();
            into.residuals[row] = scale * value;
            for &(unknown, weight) in &term.terms {
                let slope = axes[unknown].slope(point[unknown]);
                into.jacobian[unknown * rows + row] = scale * weight * slope;
            }
        }
    }

    /// Scores a feasible neighbour of `point` along one axis, and returns the step to it.
    fn score_neighbour(&mut self, point: &[f64], axis: usize, budget: &mut Budget) -> Option<f64> {
        let mut neighbour = point.to_vec();
        for step in [STEP, -STEP] {
            neighbour[axis] = point[axis] + step;
            let is_inside = (0.0..=1.0).contains(&neighbour[axis]);
            if budget.is_spent || !is_inside || self.visit(&neighbour).is_err() {
                continue;
            }
            let score = self.score(&neighbour);
            budget.is_spent = !(budget.spend)(&neighbour, score);
            if score.is_feasible() {
                return Some(step);
            }
        }
        None
    }
}

/// Keeps a fatal error, after which no thread runs a forward model.
fn note_if_fatal(problem: &Problem, error: &ForwardError) {
    if matches!(error, ForwardError::Fatal(_)) {
        problem.fatal_error.get_or_init(|| error.clone());
    }
}

impl Evaluator for Workspace<'_> {
    fn score(&mut self, point: &[f64]) -> Score {
        self.evaluate(point).unwrap_or(Score::INFEASIBLE)
    }

    fn residuals(&mut self, _point: &[f64], into: &mut Vec<f64>) -> bool {
        into.resize(self.data_rows(), 0.0);
        for (dataset, own) in self.split(into) {
            dataset.scorer.residuals(own);
        }
        self.datasets.iter().all(|set| set.residual_count > 0)
    }

    fn linearise(
        &mut self,
        point: &[f64],
        weighting: Weighting,
        into: &mut Linearisation,
        spend: &mut dyn FnMut(&[f64], Score) -> bool,
    ) -> bool {
        let problem = self.problem;
        let rows = match weighting {
            Weighting::Misfit => self.data_rows() + problem.penalty_terms.len(),
            Weighting::Likelihood => self.data_rows(),
        };
        into.residuals.resize(rows, 0.0);
        if !self.centre_on(point, weighting, &mut into.residuals) {
            return false;
        }
        into.jacobian.clear();
        into.jacobian.resize(rows * point.len(), 0.0);
        self.linearise_penalties(point, into);

        // Analytic columns come first, while the predictions are still those of the centre.
        for (axis, column) in into.jacobian.chunks_exact_mut(rows).enumerate() {
            let slope = problem.parameterisation.axes[axis].slope(point[axis]);
            for (dataset, own) in self.split(column) {
                if dataset.is_analytic[axis] {
                    dataset.analytic_column(axis, slope, own);
                }
            }
        }

        // The others are finite differences. One that has no feasible neighbour stays zero.
        let mut budget = Budget {
            spend,
            is_spent: false,
        };
        for (axis, column) in into.jacobian.chunks_exact_mut(rows).enumerate() {
            if self.datasets.iter().all(|set| set.is_analytic[axis]) {
                continue;
            }
            let Some(step) = self.score_neighbour(point, axis, &mut budget) else {
                if budget.is_spent {
                    return false;
                }
                continue;
            };
            for (dataset, own) in self.split(column) {
                if !dataset.is_analytic[axis] {
                    dataset.scorer.difference(step.recip(), own);
                }
            }
        }
        dot(&into.jacobian, &into.jacobian).is_finite()
    }
}
