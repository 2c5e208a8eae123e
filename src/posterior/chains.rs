//! Runs Markov chains on the true posterior until they agree.

use rand::seq::IndexedRandom;

use super::chance::{resample, spaced};
use super::crew::Crew;
use super::draws::{Draws, Layout, Verdict};
use super::kernel::{Ledger, Picture, Walk, points};
use super::peaks::{Peak, masses};
use super::worker::State;
use crate::error::Result;
use crate::numerics::stats::{Mixing, largest, mean};

pub const MAX_R_HAT: f64 = 1.02;
/// The least effective sample size, as a share of the draws.
const MIN_ESS_SHARE: f64 = 0.25;
/// Steps of one chain between checkpoints.
const LONGEST_LEG: usize = 1000;
/// Points that the mixture is fitted to.
const CLOUD: usize = 6000;
/// A peak with this much of the mass by Laplace's estimate gets a chain of its own.
const NOTABLE_MASS: f64 = 0.005;

/// Every chain's states so far, evenly thinned so that they never outgrow three times the length
/// wanted.
struct History {
    paths: Vec<Vec<State>>,
    steps_per_record: usize,
}

impl History {
    /// The first third of each chain is its warm-up.
    fn settled(&self) -> usize {
        (2 * self.paths[0].len()).div_ceil(3)
    }

    /// `length` evenly spaced states of each chain after its warm-up.
    fn states(&self, length: usize) -> impl Iterator<Item = &State> {
        let settled = self.settled();
        self.paths.iter().flat_map(move |path| {
            spaced(settled, length).map(move |i| &path[path.len() - settled + i])
        })
    }

    fn draws(&self, layout: Layout) -> Draws {
        Draws {
            layout,
            points: self
                .states(layout.length)
                .flat_map(|state| &state.point)
                .copied()
                .collect(),
        }
    }

    fn halve(&mut self) {
        for path in &mut self.paths {
            let mut left = path.len();
            path.retain(|_| {
                left -= 1;
                left.is_multiple_of(2)
            });
        }
        self.steps_per_record *= 2;
    }
}

pub fn has_mixed(worst: Mixing, layout: Layout) -> bool {
    worst.r_hat <= MAX_R_HAT && worst.ess >= MIN_ESS_SHARE * layout.count() as f64
}

/// Starts drawn from the population, and one at each notable peak: chains that cannot cross between
/// two peaks will then disagree, even if the population holds only one.
fn starts(crew: &mut Crew, population: &[State], peaks: &[Peak], count: usize) -> Vec<State> {
    let masses = masses(peaks, crew.objective.axes());
    if population.is_empty() {
        return resample(&masses, count, &mut crew.generator)
            .into_iter()
            .map(|i| peaks[i].top.clone())
            .collect();
    }
    let notable = peaks
        .iter()
        .zip(masses)
        .filter(|(_, mass)| *mass > NOTABLE_MASS)
        .map(|(peak, _)| &peak.top);
    let others = std::iter::from_fn(|| population.choose(&mut crew.generator));
    notable
        .take(count / 4)
        .chain(others)
        .take(count)
        .cloned()
        .collect()
}

/// From a `population` that roughly follows the posterior, or from the peaks alone if it is empty.
pub fn converge(
    crew: &mut Crew,
    layout: Layout,
    population: &[State],
    peaks: &[Peak],
) -> Result<(Draws, Verdict)> {
    let mut walkers = starts(crew, population, peaks, layout.chains);
    let mut history = History {
        paths: walkers.iter().map(|start| vec![start.clone()]).collect(),
        steps_per_record: 1,
    };
    let mut ledger = Ledger::default();
    let mut independent = 0.5;
    let mut done = 0.0;
    // Steps that the prior rules out cost nothing, so they need a limit of their own.
    let budget = crew.left();
    let mut steps_left = crew.left().saturating_mul(4);
    loop {
        let mut walk = shape_walk(crew, &history, population, peaks, independent);
        let mut records_left = layout.length.div_ceil(2);
        while records_left > 0 {
            let steps_per_round = layout.chains * history.steps_per_record;
            let leg = (LONGEST_LEG / history.steps_per_record).clamp(1, layout.length.div_ceil(4));
            let records = records_left
                .min(leg)
                .min(crew.left().min(steps_left) / steps_per_round);
            if records == 0 {
                break;
            }
            crew.announce(
                "mcmc",
                [f64::max(done, 1.0 - crew.left() as f64 / budget as f64); 2],
            );
            let paths = walk.advance(
                crew,
                &mut walkers,
                [records, history.steps_per_record],
                &mut ledger,
            )?;
            history
                .paths
                .iter_mut()
                .zip(paths)
                .for_each(|(path, more)| path.extend(more));
            records_left = records_left - records;
            steps_left = steps_left - records * steps_per_round;
        }
        let draws = history.draws(layout);
        let mixing = draws.mixing();
        let worst = Mixing::worst(&mixing);
        let figures = format!(
            "R-hat is at most {:.3} and the effective sample size {:.0} or more",
            worst.r_hat, worst.ess
        );
        if history.settled() >= layout.length && has_mixed(worst, layout) {
            return Ok((
                draws,
                Verdict::passed(format!(
                    "the chains on the true likelihood agree: {figures}"
                )),
            ));
        }
        let wanted = MIN_ESS_SHARE * layout.count() as f64;
        if records_left > 0 {
            let reason = format!(
                "the budget ended with R-hat at {:.3} and an effective sample size of {:.0}, \
                 where {MAX_R_HAT} and {wanted:.0} are needed; raise posterior.max_evaluations to \
                 {} or more",
                worst.r_hat,
                worst.ess,
                larger_budget(crew, wanted / worst.ess),
            );
            return Ok((draws, Verdict::failed(reason)));
        }
        done = f64::max(done, 0.95 * (worst.ess / wanted).min(1.0));
        independent = (mean(&mixing.iter().map(|one| one.ess).collect::<Vec<_>>()) / CLOUD as f64)
            .clamp(0.15, 1.0);
        if history.paths[0].len() >= 3 * layout.length {
            history.halve();
        }
    }
}

/// A round number about `factor` times the whole budget: at least twice, and no more than can be
/// foreseen.
pub fn larger_budget(crew: &Crew, factor: f64) -> u64 {
    let wanted =
        ((crew.tally.evaluations as f64 + crew.left() as f64) * factor.clamp(2.0, 10.0)).max(1e5);
    let unit = 10_f64.powf(wanted.log10().floor());
    ((wanted / unit).ceil() * unit) as u64
}

/// A walk shaped by the chains so far, and by the population, lest a peak that no chain is in be
/// forgotten.
fn shape_walk(
    crew: &Crew,
    history: &History,
    population: &[State],
    peaks: &[Peak],
    independent: f64,
) -> Walk {
    let states: Vec<_> = history
        .states(history.settled().min(CLOUD / history.paths.len()))
        .collect();
    let lowest = -largest(states.iter().map(|state| -state.log_posterior()));
    let lowest = if history.settled() > 1 {
        lowest
    } else {
        f64::NEG_INFINITY
    };
    let remembered = population
        .iter()
        .filter(|state| state.log_posterior() >= lowest);
    let cloud = points(states.into_iter().chain(remembered));
    let picture = Picture {
        cloud: &cloud,
        independent,
        most_parts: 32,
        peaks,
        peak_weight: 0.1,
    };
    Walk::new(&picture, crew.objective.axes(), 1.0)
}
