//! One thread's access to the objective, which counts what it spends.

use super::tally::EvaluationTally;
use crate::objective::{Evaluator, Linearisation, Objective, Score, Weighting};
use crate::posterior::state::{ModelState, in_unit_cube};

/// The log-prior and the score of one point.
#[derive(Clone, Copy)]
pub struct PriorAndScore {
    pub log_prior: f64,
    pub score: Score,
}

/// One thread's forward model.
pub struct Worker<'a> {
    pub objective: &'a dyn Objective,
    /// What the item in hand has spent.
    tally: EvaluationTally,
    evaluator: Box<dyn Evaluator + 'a>,
}

impl<'a> Worker<'a> {
    /// Makes a worker with a workspace of its own.
    pub fn new(objective: &'a dyn Objective) -> Self {
        Self {
            objective,
            tally: EvaluationTally::default(),
            evaluator: objective.evaluator(),
        }
    }

    /// Returns the number of forward models that the item in hand has spent.
    pub fn evaluations(&self) -> u64 {
        self.tally.evaluations
    }

    /// Returns the tally of the item in hand, and starts that of the next.
    pub(super) fn take_tally(&mut self) -> EvaluationTally {
        std::mem::take(&mut self.tally)
    }

    /// Evaluates a point. No forward model is spent on one that the prior rules out.
    pub fn evaluate(&mut self, point: &[f64]) -> PriorAndScore {
        let log_prior = if in_unit_cube(point) {
            self.objective.log_prior(point)
        } else {
            f64::NEG_INFINITY
        };
        if log_prior == f64::NEG_INFINITY {
            let score = Score::INFEASIBLE;
            return PriorAndScore { log_prior, score };
        }

        let score = self.evaluator.score(point);
        self.tally.count(point, score, log_prior);
        PriorAndScore { log_prior, score }
    }

    /// Evaluates a point, and returns it as a state.
    pub fn state_at(&mut self, point: Vec<f64>) -> ModelState {
        let PriorAndScore { log_prior, score } = self.evaluate(&point);
        ModelState {
            point,
            log_prior,
            log_likelihood: score.log_likelihood,
        }
    }

    /// Returns the likelihood's residuals and Jacobian, if they exist and the item's evaluations
    /// can stay within `limit`.
    pub fn linearise(&mut self, point: &[f64], limit: u64) -> Option<Linearisation> {
        let objective = self.objective;
        let tally = &mut self.tally;
        let mut spend = |point: &[f64], score| {
            tally.count(point, score, objective.log_prior(point));
            tally.evaluations < limit
        };

        let mut result = Linearisation::default();
        let evaluator = &mut self.evaluator;
        let finished = evaluator.linearise(point, Weighting::Likelihood, &mut result, &mut spend);
        let is_usable = finished
            && !result.residuals.is_empty()
            && result.jacobian.iter().all(|value| value.is_finite());
        is_usable.then_some(result)
    }
}
