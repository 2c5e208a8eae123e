//! One thread's access to the objective, which counts what it spends.

use serde::{Deserialize, Serialize};

use super::Model;
use super::crew::{Kind, Task};
use crate::numerics::random::Generator;
use crate::objective::{Evaluator, Linearisation, Objective, Score, Weighting};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub evaluations: u64,
    pub infeasible: u64,
    pub best: Record,
    pub most_probable: Record,
}

/// The first model of the highest merit.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Record(Option<(f64, Model)>);

impl Record {
    fn offer(&mut self, merit: f64, point: &[f64], score: Score) {
        if merit
            > self
                .0
                .as_ref()
                .map_or(f64::NEG_INFINITY, |(merit, _)| *merit)
        {
            self.0 = Some((
                merit,
                Model {
                    point: point.to_vec(),
                    score,
                },
            ));
        }
    }

    fn merge(&mut self, other: Self) {
        if let Some((merit, model)) = other.0 {
            self.offer(merit, &model.point, model.score);
        }
    }

    pub fn model(&self) -> Option<Model> {
        self.0.as_ref().map(|(_, model)| model.clone())
    }
}

impl Tally {
    fn count(&mut self, point: &[f64], score: Score, log_prior: f64) {
        self.evaluations += 1;
        self.infeasible += u64::from(!score.is_feasible());
        self.best.offer(-score.misfit, point, score);
        self.most_probable
            .offer(score.log_likelihood + log_prior, point, score);
    }

    pub fn merge(&mut self, other: Self) {
        self.evaluations += other.evaluations;
        self.infeasible += other.infeasible;
        self.best.merge(other.best);
        self.most_probable.merge(other.most_probable);
    }
}

/// A point of the unit cube with its two densities.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct State {
    pub point: Vec<f64>,
    pub log_prior: f64,
    pub log_likelihood: f64,
}

impl State {
    pub fn new(objective: &dyn Objective, point: &[f64], score: Score) -> Self {
        Self {
            point: point.to_vec(),
            log_prior: objective.log_prior(point),
            log_likelihood: score.log_likelihood,
        }
    }

    pub fn log_posterior(&self) -> f64 {
        self.log_prior + self.log_likelihood
    }
}

pub fn inside(point: &[f64]) -> bool {
    point.iter().all(|unit| (0.0..=1.0).contains(unit))
}

pub struct Worker<'a> {
    pub objective: &'a dyn Objective,
    /// Of the item in hand.
    pub tally: Tally,
    evaluator: Box<dyn Evaluator + 'a>,
}

impl<'a> Worker<'a> {
    pub fn new(objective: &'a dyn Objective) -> Self {
        Self {
            objective,
            tally: Tally::default(),
            evaluator: objective.evaluator(),
        }
    }

    /// The log-prior and the score. No model is spent on a point that the prior rules out.
    pub fn score(&mut self, point: &[f64]) -> (f64, Score) {
        let log_prior = if inside(point) {
            self.objective.log_prior(point)
        } else {
            f64::NEG_INFINITY
        };
        if log_prior == f64::NEG_INFINITY {
            return (log_prior, Score::INFEASIBLE);
        }
        let score = self.evaluator.score(point);
        self.tally.count(point, score, log_prior);
        (log_prior, score)
    }

    pub fn state(&mut self, point: Vec<f64>) -> State {
        let (log_prior, score) = self.score(&point);
        State {
            point,
            log_prior,
            log_likelihood: score.log_likelihood,
        }
    }

    /// The likelihood's residuals and Jacobian, if the item's evaluations can stay within `limit`.
    pub fn linearise(&mut self, point: &[f64], limit: u64) -> Option<Linearisation> {
        let objective = self.objective;
        let tally = &mut self.tally;
        let mut into = Linearisation::default();
        let mut spend = |point: &[f64], score| {
            tally.count(point, score, objective.log_prior(point));
            tally.evaluations < limit
        };
        let done = self
            .evaluator
            .linearise(point, Weighting::Likelihood, &mut into, &mut spend);
        (done && !into.residuals.is_empty() && into.jacobian.iter().all(|value| value.is_finite()))
            .then_some(into)
    }
}

/// Scores blocks of points.
#[derive(Serialize, Deserialize)]
pub struct Evaluate;

impl Task for Evaluate {
    const KIND: Kind = Kind::Evaluate;
    type Item = Vec<f64>;
    type Output = Vec<Score>;

    fn run(&self, points: Vec<f64>, worker: &mut Worker, _: &mut Generator) -> Vec<Score> {
        points
            .chunks_exact(worker.objective.axes().len())
            .map(|point| worker.score(point).1)
            .collect()
    }
}
