//! Looks for peaks that the search missed, by perturbing the known ones and climbing again: basin
//! hopping (Wales and Doye 1997).

use rand::RngExt;

use super::find::climb_from;
use super::hessian::HessianEstimator;
use super::laplace::{Peak, log_total_mass};
use crate::error::Result;
use crate::numerics::random::Generator;
use crate::objective::Models;
use crate::posterior::runtime::executor::Executor;
use crate::posterior::state::feasible_states;

/// The most hops in one round. They run in parallel.
const HOPS_PER_ROUND: usize = 32;
/// The budget allows the climb after each hop about this many iterations.
const TYPICAL_ITERATIONS: usize = 20;
/// This many rounds in a row must find nothing. Each round that finds something adds one, since it
/// shows that there are many peaks.
const INITIAL_PATIENCE: usize = 2;
/// The growth in the logarithm of the peaks' total mass that counts as a discovery.
pub const MIN_LOG_MASS_GAIN: f64 = 0.02;

/// Adds to `peaks`, until the discoveries end or `budget` is spent.
pub fn hop_basins(
    executor: &mut Executor,
    peaks: &mut Vec<Peak>,
    prior_draws: &Models,
    budget: usize,
) -> Result<()> {
    let axes = executor.axes();
    let reserve = executor.budget_left().saturating_sub(budget);
    let spendable = |executor: &Executor| executor.budget_left().saturating_sub(reserve);
    let cost_per_hop = TYPICAL_ITERATIONS * HessianEstimator::cost(executor.objective);

    let mut patience = INITIAL_PATIENCE;
    let mut idle_rounds = 0;
    while idle_rounds < patience && !peaks.is_empty() && !prior_draws.is_empty() {
        let hops = HOPS_PER_ROUND.min(spendable(executor) / cost_per_hop);
        if hops == 0 {
            break;
        }

        let mut points = Vec::new();
        for _ in 0..hops {
            points.extend(perturbed_peak(peaks, prior_draws, &mut executor.generator));
        }
        let landings = executor.evaluate(points)?;
        let starts = feasible_states(executor.objective, landings.iter());

        let log_mass_before = log_total_mass(peaks, axes);
        climb_from(executor, starts, peaks, spendable(executor))?;
        if log_total_mass(peaks, axes) > log_mass_before + MIN_LOG_MASS_GAIN {
            patience += 1;
            idle_rounds = 0;
        } else {
            idle_rounds += 1;
        }
    }
    Ok(())
}

/// Returns the top of a peak, with up to two thirds of its coordinates from a draw of the prior.
///
/// Those coordinates are either scattered, or neighbours, as the unknowns of one layer are.
fn perturbed_peak(peaks: &[Peak], prior_draws: &Models, generator: &mut Generator) -> Vec<f64> {
    // The square favours the first peaks, which are the most massive.
    let chosen = (generator.random::<f64>().powi(2) * peaks.len() as f64) as usize;
    let mut point = peaks[chosen].top.point.clone();
    let dimension = point.len();

    let draw = generator.random_range(0..prior_draws.len());
    let fresh = &prior_draws.points[draw * dimension..][..dimension];
    let mut axis = generator.random_range(0..dimension);
    let is_scattered = generator.random_bool(0.5);
    let replacements = generator.random_range(1..=dimension * 2 / 3 + 1);

    for _ in 0..replacements {
        point[axis] = fresh[axis];
        axis = if is_scattered {
            generator.random_range(0..dimension)
        } else {
            (axis + 1) % dimension
        };
    }
    point
}
