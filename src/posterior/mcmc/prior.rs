//! Draws from the prior, constraints included.
//!
//! It is slice sampled along each axis in turn, which works however small a part of the cube the
//! constraints leave.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::numerics::random::Generator;
use crate::objective::{Models, Objective};
use crate::posterior::distributions::slice::slice_step;
use crate::posterior::finding::nothing_feasible;
use crate::posterior::runtime::executor::Executor;
use crate::posterior::runtime::task::ParallelTask;
use crate::posterior::runtime::worker::Worker;

/// The draws that one chain makes, which share its burn-in.
const DRAWS_PER_CHAIN: usize = 64;
/// The sweeps over all axes before a chain's first draw, in which it forgets the common start.
const BURN_IN_SWEEPS: usize = 40;
/// The sweeps between draws. Without constraints, one would do.
const SWEEPS_PER_DRAW: usize = 3;
/// The most random points to try for a start, if no known model meets the constraints.
const MAX_RANDOM_STARTS: usize = 100_000;

/// The task that draws from the prior, and evaluates the draws.
#[derive(Serialize, Deserialize)]
pub struct PriorSampler {
    /// A point that meets the constraints.
    start: Vec<f64>,
}

impl ParallelTask for PriorSampler {
    /// The number of draws to make.
    type Item = usize;
    type Output = Models;

    fn run(&self, count: usize, worker: &mut Worker, generator: &mut Generator) -> Models {
        let mut point = self.start.clone();
        let mut log_prior = worker.objective.log_prior(&point);
        let mut draws = Models::default();
        for draw in 0..count {
            let sweeps = if draw == 0 {
                BURN_IN_SWEEPS
            } else {
                SWEEPS_PER_DRAW
            };
            for _ in 0..sweeps {
                sweep(worker.objective, &mut point, &mut log_prior, generator);
            }
            draws.push(&point, worker.evaluate(&point).score);
        }
        draws
    }
}

/// Makes one slice step along each axis, and keeps `log_prior` that of `point`.
fn sweep(
    objective: &dyn Objective,
    point: &mut [f64],
    log_prior: &mut f64,
    generator: &mut Generator,
) {
    for axis in 0..point.len() {
        let old_unit = point[axis];
        let mut trial_log_prior = *log_prior;
        let moved = slice_step([0.0, 1.0], old_unit, *log_prior, generator, |unit| {
            point[axis] = unit;
            trial_log_prior = objective.log_prior(point);
            trial_log_prior
        });
        match moved {
            Some(_) => *log_prior = trial_log_prior,
            None => point[axis] = old_unit,
        }
    }
}

/// Returns `count` evaluated draws. The `known` models show where the constraints are met.
pub fn draw_from_prior(executor: &mut Executor, known: &Models, count: usize) -> Result<Models> {
    let start = allowed_point(executor, known).ok_or_else(nothing_feasible)?;
    let chain_lengths = (0..count)
        .step_by(DRAWS_PER_CHAIN)
        .map(|first| DRAWS_PER_CHAIN.min(count - first))
        .collect();

    executor.announce("prior", 0.0..1.0);
    let mut draws = Models::default();
    for chain in executor.run(&PriorSampler { start }, chain_lengths)? {
        draws.append(&chain);
    }
    Ok(draws)
}

/// Finds a point that meets the constraints: a known one if possible, or else a random one.
fn allowed_point(executor: &mut Executor, known: &Models) -> Option<Vec<f64>> {
    let objective = executor.objective;
    if let Some((point, _)) = known.iter().find(|(point, _)| objective.allows(point)) {
        return Some(point.to_vec());
    }

    let mut point = vec![0.0; executor.dimension()];
    for _ in 0..MAX_RANDOM_STARTS {
        point.fill_with(|| executor.generator.random());
        if objective.allows(&point) {
            return Some(point);
        }
    }
    None
}
