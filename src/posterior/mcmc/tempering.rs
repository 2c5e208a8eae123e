//! Sequential Monte Carlo from the prior to the posterior (Del Moral, Doucet and Jasra 2006), which
//! finds the peaks that hold the mass and tells the chains where to start.
//!
//! Each stage raises `beta`, the power of the likelihood, then resamples and moves the particles.

use super::adaptation::MoveStatistics;
use super::estimate::ProposalInputs;
use super::kernel::{MetropolisKernel, RunLength};
use crate::error::Result;
use crate::numerics::stats::{effective_count, normalised};
use crate::objective::Models;
use crate::posterior::distributions::resampling::systematic_resample;
use crate::posterior::peaks::find::{climb_from, most_isolated};
use crate::posterior::peaks::laplace::Peak;
use crate::posterior::runtime::executor::Executor;
use crate::posterior::state::{ModelState, feasible_states, points_of};

/// The part of the remaining budget that tempering may spend.
const BUDGET_SHARE: f64 = 0.45;
/// Each particle gets about this many forward models of the whole budget.
const BUDGET_PER_PARTICLE: usize = 300;
/// Fewer particles would lose peaks in resampling, and more would add little.
const MIN_PARTICLES: usize = 100;
const MAX_PARTICLES: usize = 1500;
/// This bounds the stages if steps are free, as those that the prior rules out are.
const MAX_STAGES: usize = 2000;

/// The effective fraction of the particles that each rise in `beta` leaves.
const TARGET_EFFECTIVE_FRACTION: f64 = 0.5;
/// The rise is sought from this up, by bisecting its logarithm, and found to a part in a thousand.
const MIN_RISE: f64 = 1e-30;
const BISECTIONS: usize = 16;

/// A stage runs this many decorrelation times, within the next two numbers of steps.
const DECORRELATIONS_PER_STAGE: f64 = 1.2;
const MIN_STEPS: usize = 5;
const MAX_STEPS: usize = 40;
/// A short budget cuts the steps so as to last this many more stages, but not below the next.
const STAGES_TO_AFFORD: usize = 20;
const MIN_AFFORDABLE_STEPS: usize = 2;

/// The mixture is fitted at every stage, to few particles that resampling has made partly alike.
const MAX_CLUSTERS: usize = 8;
const INDEPENDENT_FRACTION: f64 = 0.7;
/// The known peaks' share of the mixture, by which particles find those that they have missed.
const PEAK_WEIGHT: f64 = 0.15;

/// The stages between climbs from the particles, which may have come upon a peak that the search
/// missed. The climbs end once the particles are too concentrated for that.
const STAGES_PER_CLIMB: usize = 2;
const LAST_CLIMBING_STAGE: usize = 12;
/// The number of particles that climb each time. They spend one part in the next of what is left.
const CLIMBERS: usize = 20;
const CLIMB_BUDGET_DIVISOR: usize = 40;

/// Returns the number of particles for a budget. Drawing them takes an eighth of it at most.
pub fn particle_count(budget: usize) -> usize {
    let usual = (budget / BUDGET_PER_PARTICLE).clamp(MIN_PARTICLES, MAX_PARTICLES);
    usual.min(budget / 8)
}

/// Carries draws of the prior to the posterior, and adds any peaks that they find to `peaks`.
///
/// Returns the particles, or `None` if the budget ends first.
pub fn temper(
    executor: &mut Executor,
    prior_draws: &Models,
    peaks: &mut Vec<Peak>,
) -> Result<Option<Vec<ModelState>>> {
    let count = prior_draws.len();
    let reserve = (executor.budget_left() as f64 * (1.0 - BUDGET_SHARE)) as usize;
    let spendable = |executor: &Executor| executor.budget_left().saturating_sub(reserve);

    let mut particles = feasible_states(executor.objective, prior_draws.iter());
    if particles.is_empty() {
        // Too little of the prior is feasible to be hit by chance, so the particles spread out from
        // the peaks.
        particles.extend(peaks.iter().map(|peak| peak.top.clone()));
    }

    let mut beta = 0.0;
    let mut statistics = MoveStatistics::default();
    for stage in 1..=MAX_STAGES {
        let affordable_steps = spendable(executor) / count.max(1);
        if particles.is_empty() || affordable_steps < MIN_AFFORDABLE_STEPS {
            break;
        }

        let next = next_stage(&particles, beta);
        let survivors = systematic_resample(&next.weights, count, &mut executor.generator);
        particles = survivors
            .iter()
            .map(|&index| particles[index].clone())
            .collect();
        executor.announce("tempering", progress(beta)..progress(next.beta));
        beta = next.beta;

        let inputs = ProposalInputs {
            sample: &points_of(&particles),
            independent_fraction: INDEPENDENT_FRACTION,
            max_clusters: MAX_CLUSTERS,
            peaks,
            peak_weight: PEAK_WEIGHT,
        };
        let mut kernel = MetropolisKernel::new(&inputs, executor.axes(), beta);
        let length = stage_length(&statistics, affordable_steps);
        kernel.advance(executor, &mut particles, length, &mut statistics)?;

        if stage.is_multiple_of(STAGES_PER_CLIMB) && stage <= LAST_CLIMBING_STAGE {
            let starts = most_isolated(particles.clone(), CLIMBERS);
            let budget = spendable(executor) / CLIMB_BUDGET_DIVISOR;
            climb_from(executor, starts, peaks, budget)?;
        }
        if beta == 1.0 {
            return Ok(Some(particles));
        }
    }
    Ok(None)
}

/// Returns how far to move the particles, each of which can afford `affordable_steps` in all.
fn stage_length(statistics: &MoveStatistics, affordable_steps: usize) -> RunLength {
    let wanted = (DECORRELATIONS_PER_STAGE * statistics.decorrelation_steps()) as usize;
    let affordable = (affordable_steps / STAGES_TO_AFFORD).max(MIN_AFFORDABLE_STEPS);
    RunLength {
        records: 1,
        thinning: wanted.clamp(MIN_STEPS, MAX_STEPS).min(affordable),
    }
}

/// Returns the fraction done to display. `beta` rises about geometrically, over up to six decades.
fn progress(beta: f64) -> f64 {
    (1.0 + beta.max(1e-6).log10() / 6.0).powi(2)
}

/// The next power of the likelihood, and the particles' importance weights for it.
struct TemperingStage {
    beta: f64,
    weights: Vec<f64>,
}

/// Finds the highest `beta` up to 1 whose weights leave enough effective particles.
fn next_stage(particles: &[ModelState], beta: f64) -> TemperingStage {
    let weights_after = |rise: f64| {
        let log_weights: Vec<_> = particles
            .iter()
            .map(|particle| rise * particle.log_likelihood)
            .collect();
        normalised(&log_weights)
    };
    let wanted = TARGET_EFFECTIVE_FRACTION * particles.len() as f64;
    let leaves_enough = |rise: f64| effective_count(&weights_after(rise)) >= wanted;

    let whole_rise = 1.0 - beta;
    if leaves_enough(whole_rise) {
        return TemperingStage {
            beta: 1.0,
            weights: weights_after(whole_rise),
        };
    }

    let mut safe_rise = MIN_RISE;
    let mut excessive_rise = whole_rise;
    for _ in 0..BISECTIONS {
        let middle = (safe_rise * excessive_rise).sqrt();
        if leaves_enough(middle) {
            safe_rise = middle;
        } else {
            excessive_rise = middle;
        }
    }
    TemperingStage {
        beta: beta + safe_rise,
        weights: weights_after(safe_rise),
    }
}
