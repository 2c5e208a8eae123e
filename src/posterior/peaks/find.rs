//! Chooses where to climb from, and keeps the distinct peaks that the climbs reach.

use super::hessian::HessianEstimator;
use super::laplace::Peak;
use super::levenberg_marquardt::PeakClimb;
use crate::error::Result;
use crate::objective::{Axis, Models, Objective};
use crate::posterior::distributions::gaussian::Gaussian;
use crate::posterior::runtime::executor::Executor;
use crate::posterior::selection::{most_likely_models, stratified_subset};
use crate::posterior::state::{ModelState, feasible_states};

/// The most climbs in the first search for peaks.
const MAX_STARTS: usize = 40;
/// The budget allows each climb about this many iterations.
const TYPICAL_ITERATIONS: usize = 15;
/// The most of the search's models among which starts are chosen, since that compares every pair.
const MAX_CANDIDATES: usize = 2000;
/// A candidate's isolation is divided by the root of its rank plus this, so that rank counts for
/// little among the best few tens.
const RANK_OFFSET: f64 = 50.0;
/// A top belongs to a higher peak unless its squared Mahalanobis distance from it is more than this
/// above the dimension, which is that of a typical draw.
const SAME_PEAK_MARGIN: f64 = 4.0;
/// A peak is dropped if its log-mass is below the greatest by this plus the dimension. The margin
/// is wide because Laplace's masses are rough.
const NEGLIGIBLE_LOG_MASS: f64 = 20.0;
/// Each peak costs a sampler's step about dimension² operations. This bounds their total.
const MAX_PEAK_OPERATIONS: usize = 12_000;
const MAX_PEAKS: usize = 15;

/// Returns the distinct peaks that `budget` reaches from the search's models and the `extra` ones,
/// the most massive first.
pub fn find_peaks(
    executor: &mut Executor,
    search_models: &[Models],
    extra: &Models,
    budget: usize,
) -> Result<Vec<Peak>> {
    let cost_per_climb = TYPICAL_ITERATIONS * HessianEstimator::cost(executor.objective);
    let count = (budget / cost_per_climb).clamp(1, MAX_STARTS);
    let starts = choose_starts(executor.objective, search_models, extra, count);

    let mut peaks = Vec::new();
    climb_from(executor, starts, &mut peaks, budget)?;
    Ok(peaks)
}

/// Climbs from each of `starts`, and merges the peaks that they reach into `peaks`.
pub fn climb_from(
    executor: &mut Executor,
    starts: Vec<ModelState>,
    peaks: &mut Vec<Peak>,
    budget: usize,
) -> Result<()> {
    let max_evaluations = (budget.min(executor.budget_left()) / starts.len().max(1)) as u64;
    executor.announce("peaks", 0.0..1.0);
    let reached = executor.run(&PeakClimb { max_evaluations }, starts)?;

    let mut candidates: Vec<_> = reached.into_iter().flatten().collect();
    candidates.append(peaks);
    *peaks = distinct_peaks(candidates, executor.axes());
    Ok(())
}

/// Drops repeated and negligible peaks, and returns the rest with the most massive first.
fn distinct_peaks(mut candidates: Vec<Peak>, axes: &[Axis]) -> Vec<Peak> {
    /// A peak with its Laplace approximation.
    struct MeasuredPeak {
        peak: Peak,
        shape: Gaussian,
        log_mass: f64,
    }

    let dimension = axes.len();
    let min_separation = SAME_PEAK_MARGIN + dimension as f64;
    candidates.sort_by(|a, b| b.top.log_posterior().total_cmp(&a.top.log_posterior()));
    let mut distinct: Vec<MeasuredPeak> = Vec::new();
    for peak in candidates {
        let top = &peak.top.point;
        let is_apart = |higher: &MeasuredPeak| higher.shape.squared_distance(top) > min_separation;
        if distinct.iter().all(is_apart) {
            distinct.push(MeasuredPeak {
                shape: peak.shape(axes, 1.0),
                log_mass: peak.log_mass(axes),
                peak,
            });
        }
    }

    distinct.sort_by(|a, b| b.log_mass.total_cmp(&a.log_mass));
    let Some(heaviest) = distinct.first() else {
        return Vec::new();
    };
    let min_log_mass = heaviest.log_mass - NEGLIGIBLE_LOG_MASS - dimension as f64;
    let max_peaks = (MAX_PEAK_OPERATIONS / (dimension * dimension)).clamp(1, MAX_PEAKS);
    distinct
        .into_iter()
        .take_while(|measured| measured.log_mass > min_log_mass)
        .take(max_peaks)
        .map(|measured| measured.peak)
        .collect()
}

/// Returns up to `count` starts: the islands' best models for a third, and isolated ones for the
/// rest.
fn choose_starts(
    objective: &dyn Objective,
    search_models: &[Models],
    extra: &Models,
    count: usize,
) -> Vec<ModelState> {
    let island_bests = search_models
        .iter()
        .flat_map(|table| most_likely_models(table.iter(), 1));
    let mut starts = ranked(feasible_states(objective, island_bests));
    starts.truncate(count.div_ceil(3));

    let subset = stratified_subset(objective, search_models, MAX_CANDIDATES);
    let candidates = feasible_states(objective, subset.iter().chain(extra.iter()));
    starts.extend(most_isolated(candidates, count - starts.len()));
    ranked(starts)
}

/// Returns the good states that lie farthest from any better one, and so are likely to stand on
/// different peaks. This is the idea of nearest-better clustering.
pub fn most_isolated(states: Vec<ModelState>, count: usize) -> Vec<ModelState> {
    // The poorest third are not considered, unless they are needed to make up the count.
    let mut pool = ranked(states);
    pool.truncate((pool.len() * 2 / 3).max(count));

    let mut isolations = Vec::with_capacity(pool.len());
    for (rank, state) in pool.iter().enumerate() {
        let nearest_better = pool[..rank]
            .iter()
            .map(|better| squared_distance(&better.point, &state.point))
            .fold(f64::INFINITY, f64::min);
        // The poorer a model, the more alone it must be.
        isolations.push(nearest_better / (rank as f64 + RANK_OFFSET).sqrt());
    }

    let mut ranks: Vec<_> = (0..pool.len()).collect();
    ranks.sort_by(|&a, &b| isolations[b].total_cmp(&isolations[a]));
    ranks.truncate(count);
    ranks.into_iter().map(|rank| pool[rank].clone()).collect()
}

fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
}

/// Returns the distinct feasible states, the most probable first.
fn ranked(mut states: Vec<ModelState>) -> Vec<ModelState> {
    states.retain(ModelState::is_feasible);
    states.sort_by(|a, b| b.log_posterior().total_cmp(&a.log_posterior()));
    states.dedup_by(|a, b| a.point == b.point);
    states
}
