//! The exact sampler's Metropolis-Hastings moves, and the choice among them.
//!
//! A [`Walk`] is fixed while it runs, so each move leaves the tempered posterior exactly as it is.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::chance::{exponential, pick, spaced};
use super::crew::{Crew, Kind, Task};
use super::fit::fit;
use super::gaussian::Gaussian;
use super::mixture::{Component, Mixture, View};
use super::peaks::{self, Peak};
use super::worker::{State, Worker, inside};
use crate::error::Result;
use crate::numerics::random::{Generator, normal};
use crate::objective::Axis;

#[derive(Clone, Copy)]
enum Move {
    /// A fresh draw from the mixture: the move that weighs separate peaks.
    Independent,
    /// A step of this size within one component.
    Nudge(f64),
    /// A multiple of the difference of two other points (ter Braak and Vrugt 2008).
    Differential(f64),
    /// A random step of the main peak's shape.
    Laplace(f64),
    /// A random step along one axis.
    Axial,
}

const MOVES: [Move; 12] = [
    Move::Independent,
    Move::Nudge(0.8),
    Move::Nudge(0.45),
    Move::Nudge(0.2),
    Move::Nudge(0.07),
    Move::Nudge(0.02),
    Move::Differential(0.7),
    Move::Differential(0.1),
    Move::Differential(0.005),
    Move::Laplace(0.7),
    Move::Laplace(0.1),
    Move::Axial,
];
const MIN_INDEPENDENT: f64 = 0.15;
const MIN_CHANCE: f64 = 0.012;
/// Tries for an independent draw inside the cube. The chance of failing is the same from anywhere,
/// so it cancels.
const REDRAWS: usize = 20;
const ARCHIVE: usize = 500;

/// What each move has cost and achieved.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Ledger {
    /// In evaluations.
    costs: [f32; MOVES.len()],
    /// Squared jumps in units of the cloud's width, as (move, axis).
    jumps: Vec<f32>,
}

impl Ledger {
    fn add(&mut self, other: &Self) {
        self.jumps.resize(other.jumps.len(), 0.0);
        let sums = self.costs.iter_mut().chain(&mut self.jumps);
        sums.zip(other.costs.iter().chain(&other.jumps))
            .for_each(|(sum, more)| *sum += more);
    }

    /// Lets old experience count for less.
    fn fade(&mut self) {
        self.costs
            .iter_mut()
            .chain(&mut self.jumps)
            .for_each(|sum| *sum *= 0.5);
    }

    /// The squared jump for each evaluation along each axis, if the moves have these chances.
    fn speeds(&self, chances: &[f64]) -> Vec<f64> {
        let size = self.jumps.len() / MOVES.len();
        let speed = |axis| {
            (0..MOVES.len())
                .map(|index| chances[index] * self.rate(index, axis))
                .sum::<f64>()
                + 1e-12
        };
        (0..size).map(speed).collect()
    }

    fn rate(&self, index: usize, axis: usize) -> f64 {
        f64::from(self.jumps[index * (self.jumps.len() / MOVES.len()) + axis])
            / f64::from(self.costs[index] + 1.0)
    }

    /// Chances that favour the moves which speed up the slowest axes. No move is ever given up.
    fn chances(&self) -> Vec<f64> {
        let mut chances = vec![1.0 / MOVES.len() as f64; MOVES.len()];
        for _ in 0..if self.jumps.is_empty() { 0 } else { 4 } {
            let speeds = self.speeds(&chances);
            for (index, chance) in chances.iter_mut().enumerate() {
                let help = speeds
                    .iter()
                    .enumerate()
                    .map(|(axis, speed)| self.rate(index, axis) / (speed * speed));
                *chance *= help.sum::<f64>() + 1e-12;
            }
            let sum: f64 = chances.iter().sum();
            chances.iter_mut().for_each(|chance| *chance /= sum);
        }
        chances
            .iter_mut()
            .for_each(|chance| *chance = chance.max(MIN_CHANCE));
        chances[0] = chances[0].max(MIN_INDEPENDENT);
        chances
    }

    /// About how many steps make a point forget where it was.
    pub fn steps_to_forget(&self) -> f64 {
        let speeds = self.speeds(&self.chances());
        speeds.iter().map(|speed| 1.0 / speed).sum::<f64>() / speeds.len().max(1) as f64
    }
}

/// What a walk is shaped by.
pub struct Picture<'a> {
    /// Points that roughly follow the target.
    pub cloud: &'a [&'a [f64]],
    /// The share of them that are independent.
    pub independent: f64,
    pub most_parts: usize,
    pub peaks: &'a [Peak],
    /// The peaks' share of the independent draws.
    pub peak_weight: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Walk {
    /// Of the likelihood.
    power: f64,
    mixture: Mixture,
    archive: Vec<Vec<f64>>,
    widths: Vec<f64>,
    main_peak: Gaussian,
    chances: Vec<f64>,
    records: usize,
    steps_per_record: usize,
}

impl Walk {
    pub fn new(picture: &Picture, axes: &[Axis], power: f64) -> Self {
        let Picture {
            cloud,
            independent,
            most_parts,
            peaks,
            peak_weight,
        } = *picture;
        let size = axes.len() as f64;
        let whole = Gaussian::fit(cloud);
        let mut components = peaks::components(peaks, axes, power, peak_weight);
        let main_peak = components
            .first()
            .map_or(&whole, |peak| &peak.shape)
            .clone();
        let widths = whole
            .widths()
            .iter()
            .zip(main_peak.widths())
            .map(|(all, peak)| all.max(0.1 * peak))
            .collect();
        let parts = fit(cloud, independent, most_parts);
        let even = 0.15 / parts.len() as f64;
        components.extend(parts.into_iter().map(|(weight, shape)| Component {
            weight: (0.95 - peak_weight) * (0.85 * weight + even),
            shape,
            freedom: 8.0 + 2.0 * size,
        }));
        components.push(Component {
            weight: 0.05,
            shape: whole.widened(1.0 + 1.0 / size),
            freedom: 3.0,
        });
        Self {
            power,
            mixture: Mixture::new(components),
            archive: spaced(cloud.len(), cloud.len().min(ARCHIVE))
                .map(|index| cloud[index].to_vec())
                .collect(),
            widths,
            main_peak,
            chances: Vec::new(),
            records: 0,
            steps_per_record: 0,
        }
    }

    /// Moves each walker `records × steps_per_record` times, at one evaluation or none a step.
    /// Returns each one's recorded states, of which the last is where it stands.
    pub fn advance(
        &mut self,
        crew: &mut Crew,
        walkers: &mut [State],
        [records, steps_per_record]: [usize; 2],
        ledger: &mut Ledger,
    ) -> Result<Vec<Vec<State>>> {
        self.records = records;
        self.steps_per_record = steps_per_record;
        self.chances = ledger.chances();
        let group = (128 / (records * steps_per_record)).clamp(1, 16);
        let outputs = crew.run(self, walkers.chunks(group).map(<[State]>::to_vec).collect())?;
        ledger.fade();
        outputs.iter().for_each(|(_, more)| ledger.add(more));
        let paths: Vec<_> = outputs.into_iter().flat_map(|(paths, _)| paths).collect();
        walkers
            .iter_mut()
            .zip(&paths)
            .for_each(|(walker, path)| walker.clone_from(&path[records - 1]));
        Ok(paths)
    }

    /// Fills in a proposal. True if it is reversible with respect to the mixture, false if it is
    /// symmetric.
    fn propose(
        &self,
        kind: Move,
        from: &[f64],
        view: &View,
        generator: &mut Generator,
        into: &mut [f64],
    ) -> bool {
        let ideal = 2.38 / (from.len() as f64).sqrt();
        match kind {
            Move::Independent => {
                for _ in 0..REDRAWS {
                    self.mixture.draw(generator, into);
                    if inside(into) {
                        break;
                    }
                }
            }
            Move::Nudge(size) => self.mixture.nudge(from, view, size, generator, into),
            Move::Differential(size) => {
                let [first, second] =
                    [(); 2].map(|()| &self.archive[generator.random_range(0..self.archive.len())]);
                let scale = size * ideal * generator.random_range(0.3..1.1);
                (0..from.len()).for_each(|axis| {
                    into[axis] = from[axis] + scale * (first[axis] - second[axis])
                });
            }
            Move::Laplace(size) => {
                let scale = size * ideal * generator.random_range(0.4..1.6);
                into.iter_mut()
                    .for_each(|step| *step = scale * normal(generator));
                self.main_peak.colour(into);
                into.iter_mut()
                    .zip(from)
                    .for_each(|(step, unit)| *step += unit);
            }
            Move::Axial => {
                let axis = generator.random_range(0..from.len());
                let scale = 3.0 * self.widths[axis] * (-exponential(generator)).exp().powf(1.5);
                into.copy_from_slice(from);
                into[axis] += scale * normal(generator);
            }
        }
        matches!(kind, Move::Independent | Move::Nudge(_))
    }

    fn path(
        &self,
        mut state: State,
        worker: &mut Worker,
        generator: &mut Generator,
        ledger: &mut Ledger,
    ) -> Vec<State> {
        let mut here = View::default();
        let mut there = View::default();
        let mut tried = state.point.clone();
        let mut path = Vec::with_capacity(self.records);
        self.mixture.view(&state.point, &mut here);
        for step in 1..=self.records * self.steps_per_record {
            let index = pick(&self.chances, generator);
            let from_mixture =
                self.propose(MOVES[index], &state.point, &here, generator, &mut tried);
            let (log_prior, score) = worker.score(&tried);
            ledger.costs[index] += if log_prior.is_finite() { 1.0 } else { 0.25 };
            let mut gain = log_prior - state.log_prior
                + self.power * (score.log_likelihood - state.log_likelihood);
            if from_mixture && gain.is_finite() {
                self.mixture.view(&tried, &mut there);
                gain += here.log_density - there.log_density;
            }
            if gain > -exponential(generator) {
                if !from_mixture {
                    self.mixture.view(&tried, &mut there);
                }
                for (axis, jump) in ledger.jumps[index * tried.len()..][..tried.len()]
                    .iter_mut()
                    .enumerate()
                {
                    *jump += ((tried[axis] - state.point[axis]) / self.widths[axis])
                        .powi(2)
                        .min(16.0) as f32;
                }
                std::mem::swap(&mut state.point, &mut tried);
                std::mem::swap(&mut here, &mut there);
                state.log_prior = log_prior;
                state.log_likelihood = score.log_likelihood;
            }
            if step.is_multiple_of(self.steps_per_record) {
                path.push(state.clone());
            }
        }
        path
    }
}

impl Task for Walk {
    const KIND: Kind = Kind::Walk;
    type Item = Vec<State>;
    type Output = (Vec<Vec<State>>, Ledger);

    fn run(
        &self,
        walkers: Vec<State>,
        worker: &mut Worker,
        generator: &mut Generator,
    ) -> Self::Output {
        let mut ledger = Ledger {
            jumps: vec![0.0; MOVES.len() * self.widths.len()],
            ..Ledger::default()
        };
        (
            walkers
                .into_iter()
                .map(|state| self.path(state, worker, generator, &mut ledger))
                .collect(),
            ledger,
        )
    }
}

pub fn points<'a>(states: impl IntoIterator<Item = &'a State>) -> Vec<&'a [f64]> {
    states
        .into_iter()
        .map(|state| state.point.as_slice())
        .collect()
}
