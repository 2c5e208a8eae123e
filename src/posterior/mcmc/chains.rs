//! Runs Markov chains on the true posterior until they agree.
//!
//! They run in rounds. Before each round the moves are fitted again, and after it the chains are
//! tested by R-hat and the effective sample size (ESS).

use rand::seq::IndexedRandom;

use super::adaptation::MoveStatistics;
use super::estimate::ProposalInputs;
use super::kernel::{MetropolisKernel, RunLength};
use crate::error::Result;
use crate::numerics::stats::{Mixing, largest, mean};
use crate::objective::Axis;
use crate::posterior::distributions::resampling::{evenly_spaced, systematic_resample};
use crate::posterior::draws::{ChainDraws, ChainLayout};
use crate::posterior::finding::{ConvergenceVerdict, Finding};
use crate::posterior::peaks::laplace::{Peak, peak_masses};
use crate::posterior::runtime::executor::Executor;
use crate::posterior::state::{ModelState, points_of};

/// The greatest R-hat of chains that agree.
const MAX_R_HAT: f64 = 1.02;
/// The least effective sample size, as a fraction of the draws.
const MIN_ESS_FRACTION: f64 = 0.25;
/// The most steps of one chain between checkpoints.
const MAX_STEPS_PER_RUN: usize = 1000;
/// Steps that the prior rules out cost nothing, so they need a limit of their own: this many steps
/// in all for each forward model of the budget.
const MAX_STEPS_PER_EVALUATION: usize = 4;
/// A peak with this much of the mass by Laplace's estimate gets a chain of its own.
const NOTABLE_MASS: f64 = 0.005;
/// The most progress to display before the chains have passed.
const MAX_PROGRESS: f64 = 0.95;

/// The most states of the chains that the mixture is fitted to, and the most clusters in it.
const FITTED_STATES: usize = 6000;
const MAX_CLUSTERS: usize = 32;
/// The peaks' share of the mixture. It is small, since by now the chains know better.
const PEAK_WEIGHT: f64 = 0.1;
/// The fraction of those states that is taken as independent before the ESS is known.
const INITIAL_INDEPENDENT_FRACTION: f64 = 0.5;
/// Slow chains are credited with this fraction, or they would never get enough clusters.
const MIN_INDEPENDENT_FRACTION: f64 = 0.15;

/// Returns whether chains of this layout agree, given the `worst` diagnostics of any unknown.
pub fn has_mixed(worst: Mixing, layout: ChainLayout) -> bool {
    worst.r_hat <= MAX_R_HAT && worst.ess >= required_ess(layout)
}

fn required_ess(layout: ChainLayout) -> f64 {
    MIN_ESS_FRACTION * layout.count() as f64
}

/// Runs chains until they agree or the budget ends.
///
/// They start from a `population` that roughly follows the posterior, or from the peaks alone if it
/// is empty.
pub fn run_until_converged(
    executor: &mut Executor,
    layout: ChainLayout,
    population: &[ModelState],
    peaks: &[Peak],
) -> Result<Finding> {
    let starts = choose_starts(executor, population, peaks, layout.chains);
    let mut chains = ChainSet::new(starts, layout, executor.budget_left());
    let mut independent_fraction = INITIAL_INDEPENDENT_FRACTION;
    loop {
        let axes = executor.axes();
        let kernel = fit_kernel(
            axes,
            &chains.history,
            population,
            peaks,
            independent_fraction,
        );
        let is_within_budget = chains.run_round(executor, kernel)?;

        let draws = chains.history.draws(layout);
        let mixing = draws.mixing();
        let worst = Mixing::worst(&mixing);
        if chains.history.settled_length() >= layout.length && has_mixed(worst, layout) {
            return Ok(Finding::new(draws, agreement(worst)));
        }
        if !is_within_budget {
            return Ok(Finding::new(draws, budget_ended(executor, worst, layout)));
        }

        let ess_reached = (worst.ess / required_ess(layout)).min(1.0);
        chains.progress = chains.progress.max(MAX_PROGRESS * ess_reached);
        let sizes: Vec<_> = mixing.iter().map(|unknown| unknown.ess).collect();
        independent_fraction =
            (mean(&sizes) / FITTED_STATES as f64).clamp(MIN_INDEPENDENT_FRACTION, 1.0);
        if chains.history.length() >= 3 * layout.length {
            chains.history.halve();
        }
    }
}

fn agreement(worst: Mixing) -> ConvergenceVerdict {
    ConvergenceVerdict::passed(format!(
        "the chains on the true likelihood agree: R-hat is at most {:.3} and the effective sample \
         size {:.0} or more",
        worst.r_hat, worst.ess
    ))
}

fn budget_ended(executor: &Executor, worst: Mixing, layout: ChainLayout) -> ConvergenceVerdict {
    let required = required_ess(layout);
    if has_mixed(worst, layout) {
        return ConvergenceVerdict::failed(format!(
            "the chains agree, but the budget ended before they were long enough for \
             posterior.draws; raise posterior.max_evaluations to {} or more, or ask for fewer draws",
            executor.suggest_budget(required / worst.ess),
        ));
    }

    ConvergenceVerdict::failed(format!(
        "the budget ended with R-hat at {:.3} and an effective sample size of {:.0}, where \
         {MAX_R_HAT} and {required:.0} are needed; raise posterior.max_evaluations to {} or more",
        worst.r_hat,
        worst.ess,
        executor.suggest_budget(required / worst.ess),
    ))
}

/// Returns `count` starts: one at each notable peak, and the rest drawn from the population.
///
/// Chains that cannot cross between two peaks then disagree, even if the population holds only one.
fn choose_starts(
    executor: &mut Executor,
    population: &[ModelState],
    peaks: &[Peak],
    count: usize,
) -> Vec<ModelState> {
    let masses = peak_masses(peaks, executor.axes());
    if population.is_empty() {
        let chosen = systematic_resample(&masses, count, &mut executor.generator);
        return chosen
            .iter()
            .map(|&index| peaks[index].top.clone())
            .collect();
    }

    let mut starts: Vec<_> = peaks
        .iter()
        .zip(masses)
        .filter(|(_, mass)| *mass > NOTABLE_MASS)
        .map(|(peak, _)| peak.top.clone())
        .take(count / 4)
        .collect();
    while starts.len() < count {
        starts.extend(population.choose(&mut executor.generator).cloned());
    }
    starts
}

/// Fits a kernel to the chains so far, and to the population, so that a peak that no chain is in is
/// not forgotten.
fn fit_kernel(
    axes: &[Axis],
    history: &ChainHistory,
    population: &[ModelState],
    peaks: &[Peak],
    independent_fraction: f64,
) -> MetropolisKernel {
    let per_chain = history
        .settled_length()
        .min(FITTED_STATES / history.paths.len());
    let mut states: Vec<_> = history.settled_states(per_chain).collect();

    // Once the chains have run, members less probable than any of their states are left out.
    let floor = if history.settled_length() > 1 {
        -largest(states.iter().map(|state| -state.log_posterior()))
    } else {
        f64::NEG_INFINITY
    };
    states.extend(
        population
            .iter()
            .filter(|state| state.log_posterior() >= floor),
    );

    let inputs = ProposalInputs {
        sample: &points_of(states),
        independent_fraction,
        max_clusters: MAX_CLUSTERS,
        peaks,
        peak_weight: PEAK_WEIGHT,
    };
    MetropolisKernel::new(&inputs, axes, 1.0)
}

/// The chains, and what they carry from one round to the next.
struct ChainSet {
    layout: ChainLayout,
    /// Where each chain stands.
    walkers: Vec<ModelState>,
    history: ChainHistory,
    statistics: MoveStatistics,
    /// The forward models that were left when the chains started.
    initial_budget: usize,
    /// The steps that all the chains together may still make.
    steps_left: usize,
    /// The fraction done to display, as judged by the ESS.
    progress: f64,
}

impl ChainSet {
    fn new(starts: Vec<ModelState>, layout: ChainLayout, budget: usize) -> Self {
        let history = ChainHistory {
            paths: starts.iter().map(|start| vec![start.clone()]).collect(),
            thinning: 1,
        };
        Self {
            layout,
            walkers: starts,
            history,
            statistics: MoveStatistics::default(),
            initial_budget: budget,
            steps_left: budget.saturating_mul(MAX_STEPS_PER_EVALUATION),
            progress: 0.0,
        }
    }

    /// Adds half the wanted length to each chain. Returns false if the budget ends first.
    fn run_round(&mut self, executor: &mut Executor, mut kernel: MetropolisKernel) -> Result<bool> {
        let thinning = self.history.thinning;
        let steps_per_record = self.layout.chains * thinning;
        // A round has two runs or more, so that the moves' weights adapt within it.
        let max_records = (MAX_STEPS_PER_RUN / thinning).clamp(1, self.layout.length.div_ceil(4));

        let mut records_left = self.layout.length.div_ceil(2);
        while records_left > 0 {
            let affordable = executor.budget_left().min(self.steps_left) / steps_per_record;
            let records = records_left.min(max_records).min(affordable);
            if records == 0 {
                return Ok(false);
            }

            let budget_spent = 1.0 - executor.budget_left() as f64 / self.initial_budget as f64;
            let progress = self.progress.max(budget_spent);
            executor.announce("mcmc", progress..progress);

            let length = RunLength { records, thinning };
            let paths =
                kernel.advance(executor, &mut self.walkers, length, &mut self.statistics)?;
            self.history.extend(paths);
            records_left -= records;
            self.steps_left -= records * steps_per_record;
        }
        Ok(true)
    }
}

/// Every chain's states so far, evenly thinned so that they never outgrow three times the length
/// wanted.
struct ChainHistory {
    paths: Vec<Vec<ModelState>>,
    /// The number of steps from one kept state to the next.
    thinning: usize,
}

impl ChainHistory {
    /// Returns the number of states that each chain has.
    fn length(&self) -> usize {
        self.paths[0].len()
    }

    /// Returns the number after the warm-up, which is the first third.
    fn settled_length(&self) -> usize {
        (2 * self.length()).div_ceil(3)
    }

    /// Returns `per_chain` evenly spaced states of each chain after its warm-up.
    fn settled_states(&self, per_chain: usize) -> impl Iterator<Item = &ModelState> {
        let settled = self.settled_length();
        let warm_up = self.length() - settled;
        self.paths.iter().flat_map(move |path| {
            evenly_spaced(settled, per_chain).map(move |index| &path[warm_up + index])
        })
    }

    fn draws(&self, layout: ChainLayout) -> ChainDraws {
        let points = points_of(self.settled_states(layout.length)).concat();
        ChainDraws { layout, points }
    }

    fn extend(&mut self, continuations: Vec<Vec<ModelState>>) {
        for (path, continuation) in self.paths.iter_mut().zip(continuations) {
            path.extend(continuation);
        }
    }

    /// Drops every other state, and keeps the last.
    fn halve(&mut self) {
        for path in &mut self.paths {
            let kept = path.drain(..).rev().step_by(2).rev().collect();
            *path = kept;
        }
        self.thinning *= 2;
    }
}
