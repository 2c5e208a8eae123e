//! `mcmc`: the exact sampler. It climbs to the peaks, tempers a population, and then runs chains
//! until they agree.

use super::chains::run_until_converged;
use super::prior::draw_from_prior;
use super::tempering::{particle_count, temper};
use crate::error::Result;
use crate::objective::Models;
use crate::posterior::draws::ChainLayout;
use crate::posterior::finding::{ConvergenceVerdict, Finding, nothing_feasible};
use crate::posterior::peaks::basin_hopping::{MIN_LOG_MASS_GAIN, hop_basins};
use crate::posterior::peaks::find::find_peaks;
use crate::posterior::peaks::laplace::{Peak, log_total_mass};
use crate::posterior::runtime::executor::Executor;
use crate::posterior::selection::{all_models, most_likely_models, stratified_subset};
use crate::posterior::state::{ModelState, feasible_states};

/// The number of the search's models that are offered as a start for sampling the prior.
const PRIOR_START_CANDIDATES: usize = 16;
/// Each search for peaks may spend one part in this many of the budget that is left.
const PEAK_BUDGET_DIVISOR: usize = 8;
/// The multiple of the budget to suggest if it was too small for tempering.
const TEMPERING_BUDGET_FACTOR: f64 = 3.0;

/// Draws of the prior, and the peaks above them and above the search's models.
pub struct Exploration {
    pub prior_draws: Models,
    /// The peaks, the most massive first.
    pub peaks: Vec<Peak>,
}

/// Samples the posterior exactly.
pub fn sample(
    executor: &mut Executor,
    search_models: &[Models],
    layout: ChainLayout,
) -> Result<Finding> {
    let exploration = explore(executor, search_models)?;
    sample_explored(executor, search_models, layout, exploration, &[])
}

/// Draws from the prior, and looks for peaks by climbing and then by basin hopping.
pub fn explore(executor: &mut Executor, search_models: &[Models]) -> Result<Exploration> {
    let known = stratified_subset(executor.objective, search_models, PRIOR_START_CANDIDATES);
    let count = particle_count(executor.budget_left());
    let prior_draws = draw_from_prior(executor, &known, count)?;

    let mut peaks = find_peaks(executor, search_models, &prior_draws, peak_budget(executor))?;
    hop_basins(executor, &mut peaks, &prior_draws, peak_budget(executor))?;
    Ok(Exploration { prior_draws, peaks })
}

fn peak_budget(executor: &Executor) -> usize {
    executor.budget_left() / PEAK_BUDGET_DIVISOR
}

/// Tempers and runs the chains. Those `extra_starts` that are as probable as the tempered particles
/// join them.
pub fn sample_explored(
    executor: &mut Executor,
    search_models: &[Models],
    layout: ChainLayout,
    mut exploration: Exploration,
    extra_starts: &[ModelState],
) -> Result<Finding> {
    let Exploration { prior_draws, peaks } = &mut exploration;
    let log_mass_before = log_total_mass(peaks, executor.axes());
    let particles = temper(executor, prior_draws, peaks)?;

    // Where tempering has found new peaks, there may be more nearby.
    if log_total_mass(peaks, executor.axes()) > log_mass_before + MIN_LOG_MASS_GAIN {
        hop_basins(executor, peaks, prior_draws, peak_budget(executor))?;
    }

    let Some(mut population) = particles else {
        return sample_untempered(executor, search_models, layout, &exploration);
    };
    let floor = population
        .iter()
        .map(ModelState::log_posterior)
        .fold(f64::INFINITY, f64::min);
    let probable_starts = extra_starts
        .iter()
        .filter(|start| start.log_posterior() >= floor);
    population.extend(probable_starts.cloned());
    run_until_converged(executor, layout, &population, peaks)
}

/// Runs the chains from the peaks, or else from the best models, when tempering could not finish.
///
/// The result is never called converged, since a peak may have been missed.
fn sample_untempered(
    executor: &mut Executor,
    search_models: &[Models],
    layout: ChainLayout,
    exploration: &Exploration,
) -> Result<Finding> {
    let mut population = Vec::new();
    if exploration.peaks.is_empty() {
        let known = all_models(search_models).chain(exploration.prior_draws.iter());
        population = feasible_states(executor.objective, most_likely_models(known, layout.chains));
        if population.is_empty() {
            return Err(nothing_feasible());
        }
    }

    let mut finding = run_until_converged(executor, layout, &population, &exploration.peaks)?;
    if finding.verdict.converged {
        finding.verdict = ConvergenceVerdict::failed(format!(
            "the chains agree, but the budget was too small to look for other peaks by tempering; \
             raise posterior.max_evaluations to {} or more",
            executor.suggest_budget(TEMPERING_BUDGET_FACTOR)
        ));
    }
    Ok(finding)
}
