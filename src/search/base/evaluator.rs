//! A method's only way to the objective, and to random points that meet its constraints.

use rand::RngExt;

use super::candidate::Candidate;
use super::stop_reason::StopReason;
use super::tally::IslandTally;
use crate::numerics::random::Generator;
use crate::objective::{Evaluator, Linearisation, Models, Objective, Score, Weighting};

/// How often a point that breaks a constraint is drawn again before another way is tried.
pub const MAX_REDRAWS: usize = 100;
/// The sweeps over all axes by which a walk within the constraints forgets its start.
const WALK_SWEEPS: usize = 20;
/// A bound on the moves of that walk, which keeps it cheap where the unknowns are many.
const MAX_WALK_MOVES: usize = 2_000;
/// How often one move of that walk shrinks its interval before it stays where it is.
const MAX_SHRINKS: usize = 12;
/// The most unknowns that a layer is taken to have, in a guess at an ordered point.
const MAX_STRIDE: usize = 6;

/// An evaluator that counts and records every model, and refuses to go beyond the budget or the
/// target.
pub struct BudgetedEvaluator<'a> {
    pub objective: &'a dyn Objective,
    /// The thread's own evaluator, which counts nothing.
    pub workspace: &'a mut dyn Evaluator,
    /// The island's stream of random numbers.
    pub random: &'a mut Generator,
    pub tally: &'a mut IslandTally,
    /// The table to which each evaluated model is added.
    pub table: &'a mut Models,
    /// The most evaluations that the island may make in all.
    pub budget: u64,
    /// The misfit at which the island stops.
    pub target: Option<f64>,
    /// The outcome of the last [`linearise`](Self::linearise), whose memory the next one reuses.
    pub linearisation: Linearisation,
}

impl BudgetedEvaluator<'_> {
    /// Returns the number of unknowns.
    pub fn dimension(&self) -> usize {
        self.objective.axes().len()
    }

    /// Fails once nothing more may be evaluated.
    pub fn check_limits(&self) -> Result<(), StopReason> {
        self.tally.check_limits(self.budget, self.target)
    }

    /// Spends one evaluation on `point`.
    pub fn evaluate(&mut self, point: Vec<f64>) -> Result<Candidate, StopReason> {
        self.check_limits()?;
        let score = self.workspace.score(&point);
        self.tally.record(&point, score);
        self.table.push(&point, score);
        Ok(Candidate { point, score })
    }

    /// Fills `self.linearisation` at a feasible model, and returns false if the objective cannot.
    /// Each finite difference counts as an evaluation.
    pub fn linearise(&mut self, point: &[f64]) -> Result<bool, StopReason> {
        self.check_limits()?;
        let mut spend = |point: &[f64], score: Score| {
            self.tally.record(point, score);
            self.table.push(point, score);
            self.tally.check_limits(self.budget, self.target).is_ok()
        };
        let into = &mut self.linearisation;
        let has_succeeded = self
            .workspace
            .linearise(point, Weighting::Misfit, into, &mut spend);
        self.check_limits()?;
        Ok(has_succeeded)
    }

    /// Returns false only for a point that is sure to be infeasible. It costs no evaluation.
    pub fn may_be_feasible(&self, point: &[f64]) -> bool {
        !self.tally.has_met_infeasible || self.objective.allows(point)
    }

    /// Returns the first point from `propose` that meets the constraints, or else its last.
    pub fn draw_allowed(
        &mut self,
        mut propose: impl FnMut(&mut Generator) -> Vec<f64>,
    ) -> Vec<f64> {
        let mut point = propose(self.random);
        for _ in 0..MAX_REDRAWS {
            if self.may_be_feasible(&point) {
                break;
            }
            point = propose(self.random);
        }
        point
    }

    /// Returns a random point, which meets the constraints if any such point can be found.
    pub fn random_point(&mut self) -> Vec<f64> {
        let dimension = self.dimension();
        let uniform = self.draw_allowed(|random| (0..dimension).map(|_| random.random()).collect());
        if self.may_be_feasible(&uniform) {
            return uniform;
        }

        // The allowed region is too small to hit by chance, so walk from a point inside it.
        let start = match &self.tally.best {
            Some(best) => best.point.clone(),
            None => self.draw_allowed(|random| ordered_point(dimension, random)),
        };
        if self.may_be_feasible(&start) {
            self.walk_within_constraints(start)
        } else {
            uniform
        }
    }

    /// Evaluates a [random point](Self::random_point).
    pub fn random_candidate(&mut self) -> Result<Candidate, StopReason> {
        let point = self.random_point();
        self.evaluate(point)
    }

    /// Returns a start for a local method: the migrant if it is better than anything found on this
    /// island, or else a random model.
    pub fn migrant_or_random(
        &mut self,
        migrant: Option<Candidate>,
    ) -> Result<Candidate, StopReason> {
        match migrant {
            Some(migrant) if migrant.misfit() < self.tally.least_misfit() => Ok(migrant),
            _ => self.random_candidate(),
        }
    }

    /// Walks from an allowed point, one axis at a time, by the shrinkage procedure of slice
    /// sampling (Neal 2003).
    fn walk_within_constraints(&mut self, mut point: Vec<f64>) -> Vec<f64> {
        let moves = (WALK_SWEEPS * point.len()).min(MAX_WALK_MOVES);
        for axis in (0..point.len()).cycle().take(moves) {
            let start = point[axis];
            let mut low = 0.0;
            let mut high = 1.0;

            for _ in 0..MAX_SHRINKS {
                point[axis] = low + (high - low) * self.random.random::<f64>();
                if self.objective.allows(&point) {
                    break;
                }
                if point[axis] < start {
                    low = point[axis];
                } else {
                    high = point[axis];
                }
                point[axis] = start;
            }
        }
        point
    }
}

/// Returns a random point whose coordinates rise or fall in turn.
///
/// Constraints mostly put quantities in order of depth, and a long chain of them leaves too little
/// of the cube to be hit by chance. Every `stride`-th unknown follows one direction, since layers
/// repeat their unknowns.
fn ordered_point(dimension: usize, random: &mut Generator) -> Vec<f64> {
    let mut point = vec![0.0; dimension];
    let stride = random.random_range(1..=MAX_STRIDE);
    for first in 0..stride {
        let from: f64 = random.random();
        let to: f64 = random.random();
        for axis in (first..dimension).step_by(stride) {
            point[axis] = from + (to - from) * axis as f64 / dimension as f64;
        }
    }
    point
}
