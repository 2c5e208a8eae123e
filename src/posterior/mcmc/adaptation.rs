//! Shares the steps among the moves, by what each has achieved.
//!
//! The measure is the expected squared jump distance (Pasarica and Gelman 2010), for each forward
//! model and along each axis. The shares change only between runs of the kernel.

use serde::{Deserialize, Serialize};

use super::metropolis::StepOutcome;
use super::moves::MOVES;

/// The cost of a step that spends no forward model, as a fraction of one that does.
const RULED_OUT_COST: f32 = 0.25;
/// A jump counts up to four widths, so that one rare leap does not decide the shares.
const MAX_SQUARED_JUMP: f64 = 16.0;
/// What is left of the statistics so far after each run of the kernel, since the target and its
/// estimate change.
const FORGETTING_FACTOR: f32 = 0.5;
/// The updates of the shares. A few favour the best moves, and many would leave no others.
const REWEIGHTINGS: usize = 4;
/// This keeps an axis or a move with no accepted step from giving a division by zero.
const TINY: f64 = 1e-12;

/// What each move has cost and achieved. Journals store its fields by position.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct MoveStatistics {
    /// The cost of each move, in forward models.
    costs: [f32; MOVES.len()],
    /// The sums of squared jumps in units of the target's widths, indexed by (move, axis). It is
    /// empty until the kernel has run.
    squared_jumps: Vec<f32>,
}

impl MoveStatistics {
    /// Makes statistics of no steps, ready to count those of a chain with `dimension` unknowns.
    pub fn new(dimension: usize) -> Self {
        Self {
            costs: [0.0; MOVES.len()],
            squared_jumps: vec![0.0; MOVES.len() * dimension],
        }
    }

    /// Counts the cost of one step.
    pub(super) fn count_step(&mut self, move_index: usize, outcome: StepOutcome) {
        self.costs[move_index] += match outcome {
            StepOutcome::RuledOut => RULED_OUT_COST,
            StepOutcome::Rejected | StepOutcome::Accepted => 1.0,
        };
    }

    /// Counts the jump of an accepted step.
    pub(super) fn count_jump(
        &mut self,
        move_index: usize,
        from: &[f64],
        to: &[f64],
        widths: &[f64],
    ) {
        let dimension = widths.len();
        let sums = &mut self.squared_jumps[move_index * dimension..][..dimension];
        for (axis, sum) in sums.iter_mut().enumerate() {
            let jump = (to[axis] - from[axis]) / widths[axis];
            *sum += jump.powi(2).min(MAX_SQUARED_JUMP) as f32;
        }
    }

    /// Adds the statistics of other steps.
    pub(super) fn add(&mut self, other: &Self) {
        for (sum, more) in self.costs.iter_mut().zip(&other.costs) {
            *sum += more;
        }
        self.squared_jumps.resize(other.squared_jumps.len(), 0.0);
        for (sum, more) in self.squared_jumps.iter_mut().zip(&other.squared_jumps) {
            *sum += more;
        }
    }

    /// Lets the steps so far count for less than those to come.
    pub(super) fn discount(&mut self) {
        for sum in self.costs.iter_mut().chain(&mut self.squared_jumps) {
            *sum *= FORGETTING_FACTOR;
        }
    }

    /// Returns a weight for each move, which favours those that speed up the slowest axes.
    ///
    /// No move is ever given up, so the weights may sum to a little more than one.
    pub(super) fn move_weights(&self) -> Vec<f64> {
        let mut weights = vec![1.0 / MOVES.len() as f64; MOVES.len()];
        if !self.squared_jumps.is_empty() {
            for _ in 0..REWEIGHTINGS {
                self.reweight(&mut weights);
            }
        }
        for (weight, each_move) in weights.iter_mut().zip(MOVES) {
            *weight = weight.max(each_move.min_probability());
        }
        weights
    }

    /// Returns about how many steps a chain takes to forget where it was.
    pub(super) fn decorrelation_steps(&self) -> f64 {
        let speeds = self.speeds(&self.move_weights());
        let total: f64 = speeds.iter().map(|speed| 1.0 / speed).sum();
        total / speeds.len().max(1) as f64
    }

    /// Multiplies each probability by how fast its move lowers the sum of 1 / speed over the axes.
    fn reweight(&self, probabilities: &mut [f64]) {
        let speeds = self.speeds(probabilities);
        for (move_index, probability) in probabilities.iter_mut().enumerate() {
            let benefit: f64 = speeds
                .iter()
                .enumerate()
                .map(|(axis, speed)| self.efficiency(move_index, axis) / (speed * speed))
                .sum();
            *probability *= benefit + TINY;
        }

        let total: f64 = probabilities.iter().sum();
        for probability in probabilities {
            *probability /= total;
        }
    }

    /// Returns the squared jump per forward model along each axis, if the moves have these weights.
    fn speeds(&self, weights: &[f64]) -> Vec<f64> {
        let speed_along = |axis| {
            let speed: f64 = (0..MOVES.len())
                .map(|move_index| weights[move_index] * self.efficiency(move_index, axis))
                .sum();
            speed + TINY
        };
        (0..self.dimension()).map(speed_along).collect()
    }

    /// Returns one move's squared jump per forward model along one axis.
    pub(super) fn efficiency(&self, move_index: usize, axis: usize) -> f64 {
        let squared_jumps = self.squared_jumps[move_index * self.dimension() + axis];
        // One more model keeps it finite for a move that has not been tried.
        f64::from(squared_jumps) / f64::from(self.costs[move_index] + 1.0)
    }

    fn dimension(&self) -> usize {
        self.squared_jumps.len() / MOVES.len()
    }
}
