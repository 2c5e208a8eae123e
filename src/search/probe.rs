//! A method's only way to the objective: it counts, records and stops.

use rand::RngExt;
use serde::{Deserialize, Serialize};

pub use super::stop_reason::StopReason as Stop;
use crate::numerics::random::Generator;
use crate::objective::{Evaluator, Linearisation, Models, Objective, Score, Weighting};

/// How often a point that breaks a constraint is drawn again before another way is tried.
pub const REDRAWS: usize = 100;

/// An evaluated point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    pub point: Vec<f64>,
    pub score: Score,
}

impl Model {
    pub fn misfit(&self) -> f64 {
        self.score.misfit
    }

    pub fn replace_if_better(self, kept: &mut Option<Self>) {
        if kept
            .as_ref()
            .is_none_or(|kept| self.misfit() < kept.misfit())
        {
            *kept = Some(self);
        }
    }

    /// The largest difference along any edge.
    pub fn distance(&self, other: &Self) -> f64 {
        self.point
            .iter()
            .zip(&other.point)
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max)
    }
}

/// Puts the best first, and keeps the order of equals.
pub fn rank(models: &mut [Model]) {
    models.sort_by(|a, b| a.misfit().total_cmp(&b.misfit()));
}

/// Mirrors a coordinate at the faces of the cube until it lies inside.
pub fn fold(unit: f64) -> f64 {
    if (0.0..=1.0).contains(&unit) {
        unit
    } else {
        1.0 - (unit.rem_euclid(2.0) - 1.0).abs()
    }
}

/// What an island has found so far, whatever its method.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub evaluations: u64,
    /// The best feasible model that the island itself has evaluated.
    pub best: Option<Model>,
    /// Until a model has been infeasible, no time goes on testing constraints beforehand.
    met_infeasible: bool,
}

impl Tally {
    fn record(&mut self, point: &[f64], score: Score) {
        self.evaluations += 1;
        self.met_infeasible |= !score.is_feasible();
        if score.misfit < self.least_misfit() {
            self.best = Some(Model {
                point: point.to_vec(),
                score,
            });
        }
    }

    pub fn least_misfit(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, Model::misfit)
    }

    /// Fails once nothing more may be evaluated.
    pub fn check(&self, budget: u64, target: Option<f64>) -> Result<(), Stop> {
        if target.is_some_and(|target| self.least_misfit() <= target) {
            Err(Stop::Target)
        } else if self.evaluations >= budget {
            Err(Stop::Budget)
        } else {
            Ok(())
        }
    }
}

pub struct Probe<'a> {
    pub objective: &'a dyn Objective,
    pub evaluator: &'a mut dyn Evaluator,
    pub random: &'a mut Generator,
    pub tally: &'a mut Tally,
    pub record: &'a mut Models,
    pub budget: u64,
    pub target: Option<f64>,
    /// Kept between linearisations for its memory alone.
    pub linearisation: Linearisation,
}

impl Probe<'_> {
    pub fn dimension(&self) -> usize {
        self.objective.axes().len()
    }

    pub fn check(&self) -> Result<(), Stop> {
        self.tally.check(self.budget, self.target)
    }

    /// Spends one evaluation.
    pub fn evaluate(&mut self, point: Vec<f64>) -> Result<Model, Stop> {
        self.check()?;
        let score = self.evaluator.score(&point);
        self.tally.record(&point, score);
        self.record.push(&point, score);
        Ok(Model { point, score })
    }

    /// Fills `self.linearisation` at a feasible model; false if the objective cannot.
    pub fn linearise(&mut self, point: &[f64]) -> Result<bool, Stop> {
        self.check()?;
        let Self {
            evaluator,
            tally,
            record,
            linearisation,
            budget,
            target,
            ..
        } = self;
        let done = evaluator.linearise(
            point,
            Weighting::Misfit,
            linearisation,
            &mut |point, score| {
                tally.record(point, score);
                record.push(point, score);
                tally.check(*budget, *target).is_ok()
            },
        );
        self.check().map(|()| done)
    }

    /// False only for a point that is sure to be infeasible. It costs no evaluation.
    pub fn worth_trying(&self, point: &[f64]) -> bool {
        !self.tally.met_infeasible || self.objective.allows(point)
    }

    /// The first point from `propose` that meets the constraints, or else its last.
    pub fn allowed(&mut self, mut propose: impl FnMut(&mut Generator) -> Vec<f64>) -> Vec<f64> {
        let mut point = propose(self.random);
        for _ in 0..REDRAWS {
            if self.worth_trying(&point) {
                break;
            }
            point = propose(self.random);
        }
        point
    }

    /// A random point that meets the constraints, if any can be found.
    pub fn random_point(&mut self) -> Vec<f64> {
        let dimension = self.dimension();
        let point = self.allowed(|random| (0..dimension).map(|_| random.random()).collect());
        if self.worth_trying(&point) {
            return point;
        }
        let inside = match &self.tally.best {
            Some(best) => best.point.clone(),
            None => self.allowed(|random| ordered_point(dimension, random)),
        };
        if self.worth_trying(&inside) {
            self.wander(inside)
        } else {
            point
        }
    }

    pub fn random_model(&mut self) -> Result<Model, Stop> {
        let point = self.random_point();
        self.evaluate(point)
    }

    /// The migrant if it is better than anything found here, or else a random model.
    pub fn start_from(&mut self, migrant: Option<Model>) -> Result<Model, Stop> {
        migrant
            .filter(|migrant| migrant.misfit() < self.tally.least_misfit())
            .map_or_else(|| self.random_model(), Ok)
    }

    /// Walks within the constraints, one edge at a time, by slice sampling.
    fn wander(&mut self, mut point: Vec<f64>) -> Vec<f64> {
        const SWEEPS: usize = 20;
        const MAX_MOVES: usize = 2_000;
        for axis in (0..point.len())
            .cycle()
            .take((SWEEPS * point.len()).min(MAX_MOVES))
        {
            let from = point[axis];
            let mut low = 0.0;
            let mut high = 1.0;
            for _ in 0..12 {
                point[axis] = low + (high - low) * self.random.random::<f64>();
                if self.objective.allows(&point) {
                    break;
                }
                *(if point[axis] < from {
                    &mut low
                } else {
                    &mut high
                }) = point[axis];
                point[axis] = from;
            }
        }
        point
    }
}

/// A point whose coordinates rise or fall in turn. Constraints mostly put quantities in order of
/// depth, and a long chain of them leaves too little of the cube to be hit by chance. Every
/// `stride`-th unknown follows one direction, since layers repeat their unknowns.
fn ordered_point(dimension: usize, random: &mut Generator) -> Vec<f64> {
    let mut point = vec![0.0; dimension];
    let stride = random.random_range(1..=6);
    for first in 0..stride {
        let (from, to): (f64, f64) = (random.random(), random.random());
        for axis in (first..dimension).step_by(stride) {
            point[axis] = from + (to - from) * axis as f64 / dimension as f64;
        }
    }
    point
}
