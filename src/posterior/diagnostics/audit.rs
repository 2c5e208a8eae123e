//! Checks draws from an approximate likelihood against the true one.
//!
//! Importance weights show how wrong the approximation is where it has draws. They are blind to
//! mass where it has none, so a probe of short exact chains then looks for that.

use crate::error::Result;
use crate::numerics::stats::{Mixing, effective_count, ks_distance, largest, normalised};
use crate::objective::Models;
use crate::posterior::distributions::resampling::{evenly_spaced, systematic_resample};
use crate::posterior::draws::{Approximation, ChainDraws};
use crate::posterior::finding::{ConvergenceVerdict, Finding};
use crate::posterior::mcmc::adaptation::MoveStatistics;
use crate::posterior::mcmc::estimate::ProposalInputs;
use crate::posterior::mcmc::kernel::{MetropolisKernel, RunLength};
use crate::posterior::peaks::find::find_peaks;
use crate::posterior::runtime::executor::Executor;
use crate::posterior::state::{ModelState, points_of};

/// The most draws at which the true model runs. They take up to a third of the budget that is left.
const MAX_AUDITED_DRAWS: usize = 4000;
/// The least effective sample fraction of the weights, below which a few draws carry them all.
const MIN_EFFECTIVE_FRACTION: f64 = 0.01;
/// This is lax, since many slow chains together can be right, and the probe tells whether they are.
const MAX_R_HAT: f64 = 1.3;
/// The Kolmogorov-Smirnov distance by which a marginal may be off.
const MAX_SHIFT: f64 = 0.125;
/// That limit is lowered by this over the root of the number of walkers, for the probe's own noise.
const SHIFT_NOISE: f64 = 0.3;
/// The budget to suggest is this much above what has been spent, which pays for a whole audit.
const FULL_AUDIT_EVALUATIONS: u64 = 30_000;

/// The probe's number of chains, and the fewest with which it means anything.
const MAX_WALKERS: usize = 400;
const MIN_WALKERS: usize = 50;
/// The probe's runs. The moves are fitted again before each, and the last is the one that counts.
const PROBE_RUNS: [RunLength; 3] = [
    RunLength {
        records: 2,
        thinning: 4,
    },
    RunLength {
        records: 2,
        thinning: 5,
    },
    RunLength {
        records: 6,
        thinning: 3,
    },
];
const PROBE_STEPS: usize = PROBE_RUNS[0].steps() + PROBE_RUNS[1].steps() + PROBE_RUNS[2].steps();
/// The probe's search for peaks may spend this many forward models for each walker.
const CLIMB_EVALUATIONS_PER_WALKER: usize = 200;
/// The first moves are fitted to this many audited draws for each walker.
const FITTED_DRAWS_PER_WALKER: usize = 4;
/// The mixture is fitted to few states, which resampling and short runs leave partly alike.
const MAX_CLUSTERS: usize = 8;
const INDEPENDENT_FRACTION: f64 = 0.5;
/// The peaks' share of the mixture is large, since jumps to missed peaks are what the probe is for.
const PEAK_WEIGHT: f64 = 0.4;

/// True models at some of an approximation's draws.
pub struct ImportanceAudit {
    pub models: Models,
    /// The ratios of true to approximate likelihood, scaled to sum to one.
    weights: Vec<f64>,
}

impl ImportanceAudit {
    /// Runs the true model at up to `max_draws` evenly spaced draws, as far as the budget allows.
    pub fn new(
        executor: &mut Executor,
        approximation: &Approximation,
        max_draws: usize,
    ) -> Result<Self> {
        let draws = &approximation.draws;
        let available = draws.layout.count();
        let count = max_draws.min(available).min(executor.budget_left());
        let chosen: Vec<_> = evenly_spaced(available, count).collect();

        let points = chosen.iter().flat_map(|&index| draws.point(index));
        executor.announce("audit", 0.0..1.0);
        let models = executor.evaluate(points.copied().collect())?;

        let mut log_weights = Vec::with_capacity(count);
        for (&index, score) in chosen.iter().zip(&models.scores) {
            let log_ratio = score.log_likelihood - approximation.log_likelihoods[index];
            log_weights.push(if log_ratio.is_finite() {
                log_ratio
            } else {
                f64::NEG_INFINITY
            });
        }
        let weights = normalised(&log_weights);
        Ok(Self { models, weights })
    }

    /// Returns the effective sample fraction: 1 for an exact approximation, and 0 with no models.
    pub fn effective_fraction(&self) -> f64 {
        effective_count(&self.weights) / self.weights.len().max(1) as f64
    }

    /// Returns the effective sample fraction to report, unless the budget allowed no model.
    pub fn measured_fraction(&self) -> Option<f64> {
        if self.models.is_empty() {
            None
        } else {
            Some(self.effective_fraction())
        }
    }

    /// Returns how far the weights move the worst marginal, as a Kolmogorov-Smirnov distance.
    pub fn marginal_shift(&self, draws: &ChainDraws) -> f64 {
        let points: Vec<_> = self.models.iter().map(|(point, _)| point).collect();
        worst_ks_distance(draws, &points, &self.weights)
    }

    /// Returns audited draws picked by their weights, or none if all weights are zero.
    ///
    /// They follow the true posterior where the approximation covers it.
    pub fn resample(&self, executor: &mut Executor, count: usize) -> Vec<ModelState> {
        if self.effective_fraction() == 0.0 {
            return Vec::new();
        }
        let models: Vec<_> = self.models.iter().collect();
        systematic_resample(&self.weights, count, &mut executor.generator)
            .into_iter()
            .map(|index| models[index])
            .map(|(point, score)| ModelState::new(executor.objective, point, score))
            .collect()
    }
}

/// Audits an approximation. `name` says what it is, and `remedy` what to do if it is too poor.
pub fn judge(
    executor: &mut Executor,
    search_models: &[Models],
    approximation: Approximation,
    name: &str,
    remedy: &str,
) -> Result<Finding> {
    let max_draws = MAX_AUDITED_DRAWS.min(executor.budget_left().div_ceil(3));
    let audit = ImportanceAudit::new(executor, &approximation, max_draws)?;
    let draws = approximation.draws;
    let fraction = audit.effective_fraction();
    let r_hat = Mixing::worst(&draws.mixing()).r_hat;
    // The probe leaves a quarter of the budget for its climbs.
    let walkers = MAX_WALKERS.min(executor.budget_left() * 3 / 4 / PROBE_STEPS);

    let found = format!("the audit of {name} found an effective sample fraction of {fraction:.4}");
    let verdict = if !audit.models.is_empty() && fraction < MIN_EFFECTIVE_FRACTION {
        ConvergenceVerdict::failed(format!(
            "{found}, where {MIN_EFFECTIVE_FRACTION} is needed; {remedy}"
        ))
    } else if walkers < MIN_WALKERS {
        let spent = executor.tally().evaluations;
        let wanted = spent.next_multiple_of(10_000) + FULL_AUDIT_EVALUATIONS;
        ConvergenceVerdict::failed(format!(
            "the budget left too little to audit {name}; raise posterior.max_evaluations to \
             {wanted}"
        ))
    } else if r_hat > MAX_R_HAT {
        ConvergenceVerdict::failed(format!(
            "the chains on {name} disagree, with an R-hat of {r_hat:.2}; {remedy}"
        ))
    } else {
        let shift = probe(executor, search_models, &audit, &draws, walkers)?;
        let moved = format!(
            "true models move the marginals by a Kolmogorov-Smirnov distance of up to {shift:.3}"
        );
        if shift <= MAX_SHIFT - SHIFT_NOISE / (walkers as f64).sqrt() {
            ConvergenceVerdict::passed(format!("{found}, and {moved}"))
        } else {
            ConvergenceVerdict::failed(format!("{found}, but {moved}; {remedy}"))
        }
    };

    let mut finding = Finding::new(draws, verdict);
    finding.effective_fraction = audit.measured_fraction();
    Ok(finding)
}

/// Runs short exact chains from the audited draws, free to jump to any peak above the search's
/// models. Returns how far they move the worst marginal.
fn probe(
    executor: &mut Executor,
    search_models: &[Models],
    audit: &ImportanceAudit,
    draws: &ChainDraws,
    walker_count: usize,
) -> Result<f64> {
    let spare = executor.budget_left() - walker_count * PROBE_STEPS;
    let climb_budget = spare.min(CLIMB_EVALUATIONS_PER_WALKER * walker_count);
    let peaks = find_peaks(executor, search_models, &Models::default(), climb_budget)?;

    let mut walkers = audit.resample(executor, walker_count);
    let mut states = audit.resample(executor, FITTED_DRAWS_PER_WALKER * walker_count);
    let mut statistics = MoveStatistics::default();
    for (run, length) in PROBE_RUNS.into_iter().enumerate() {
        let inputs = ProposalInputs {
            sample: &points_of(&states),
            independent_fraction: INDEPENDENT_FRACTION,
            max_clusters: MAX_CLUSTERS,
            peaks: &peaks,
            peak_weight: PEAK_WEIGHT,
        };
        let mut kernel = MetropolisKernel::new(&inputs, executor.axes(), 1.0);
        let progress = |run: usize| run as f64 / PROBE_RUNS.len() as f64;
        executor.announce("probe", progress(run)..progress(run + 1));
        let paths = kernel.advance(executor, &mut walkers, length, &mut statistics)?;
        states = paths.concat();
    }

    let weights = vec![1.0 / states.len() as f64; states.len()];
    Ok(worst_ks_distance(draws, &points_of(&states), &weights))
}

/// Returns the largest Kolmogorov-Smirnov distance of any marginal of `draws` from that of weighted
/// `points`.
fn worst_ks_distance(draws: &ChainDraws, points: &[&[f64]], weights: &[f64]) -> f64 {
    let draw_weight = 1.0 / draws.layout.count() as f64;
    let distance_along = |axis: usize| {
        let drawn = draws.column(axis).map(|unit| (unit, draw_weight));
        let units = points.iter().map(|point| point[axis]);
        ks_distance(drawn, units.zip(weights.iter().copied()))
    };
    largest((0..draws.dimension()).map(distance_along))
}
