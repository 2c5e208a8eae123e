//! `adaptive-ga`: Jesus and Caiti, "Estimating geoacoustic bottom properties from towed array
//! data", section III.2.
//!
//! Only models that are fitter than the mean breed, mutation is high, and the search intervals
//! shrink twice.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::cooling::mean_misfit;
use super::genes::{Crossover, Genome, MAX_BITS, MAX_MEMBERS, Mutation};
use super::probe::{Model, Probe, REDRAWS, Stop, rank};
use super::settings::within;
use super::{Search, Settings};
use crate::error::Invalid;
use crate::numerics::random::Generator;
use crate::objective::Axis;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    pub population: usize,
    pub crossover: f64,
    pub mutation: f64,
    pub mutation_per: Mutation,
    pub gray: bool,
    pub bits: u32,
    /// The generations after which the intervals shrink; without it, at a third and two thirds of
    /// the budget.
    pub reductions: Option<Vec<u64>>,
    /// The share of the parents that a reduced interval holds.
    pub coverage: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            population: 60,
            crossover: 0.9,
            mutation: 0.133,
            mutation_per: Mutation::Unknown,
            gray: false,
            bits: 6,
            reductions: None,
            coverage: 0.95,
        }
    }
}

impl Options {
    pub fn validate(&self) -> Result<(), Invalid> {
        within(
            "search.adaptive-ga.population",
            Some(self.population),
            2,
            MAX_MEMBERS,
        )?;
        within(
            "search.adaptive-ga.crossover",
            Some(self.crossover),
            0.0,
            1.0,
        )?;
        within("search.adaptive-ga.mutation", Some(self.mutation), 0.0, 1.0)?;
        within("search.adaptive-ga.bits", Some(self.bits), 1, MAX_BITS)?;
        within("search.adaptive-ga.coverage", Some(self.coverage), 0.1, 1.0)?;
        Invalid::unless(
            self.reductions
                .iter()
                .flatten()
                .all(|&generation| generation > 0),
            "search.adaptive-ga.reductions",
            "counts generations from 1: remove the 0",
        )
    }

    fn reduces_after(&self, generation: u64, budget: u64) -> bool {
        let third = (budget / self.population as u64 / 3).max(1);
        self.reductions
            .as_deref()
            .unwrap_or(&[third, 2 * third])
            .contains(&generation)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Population {
    genome: Genome,
    /// The part of each edge that the grid covers.
    intervals: Vec<[f64; 2]>,
    /// Those of the last generation that may breed, the best first.
    parents: Vec<Model>,
    children: Vec<Model>,
    /// They join at the next change of generation.
    migrants: Vec<Model>,
    generation: u64,
}

impl Population {
    pub fn new(options: &Options, axes: &[Axis]) -> Self {
        Self {
            genome: Genome::new(axes, options.bits, options.gray),
            intervals: vec![[0.0, 1.0]; axes.len()],
            parents: Vec::new(),
            children: Vec::new(),
            migrants: Vec::new(),
            generation: 0,
        }
    }

    fn encode(&self, point: &[f64]) -> Vec<u32> {
        let share = |(unit, [low, high]): (&f64, &[f64; 2])| (unit - low) / (high - low);
        self.genome.encode(
            &point
                .iter()
                .zip(&self.intervals)
                .map(share)
                .collect::<Vec<_>>(),
        )
    }

    fn decode(&self, codes: &[u32]) -> Vec<f64> {
        let unit = |(share, &[low, high]): (f64, &[f64; 2])| (low + share * (high - low)).min(high);
        self.genome
            .decode(codes)
            .into_iter()
            .zip(&self.intervals)
            .map(unit)
            .collect()
    }

    /// A copy of a parent would teach nothing, so it is bred again.
    fn breed(&self, options: &Options, random: &mut Generator) -> Vec<f64> {
        let mut child = Vec::new();
        for _ in 0..REDRAWS {
            let parents = [(); 2].map(|()| {
                self.encode(&self.parents[random.random_range(0..self.parents.len())].point)
            });
            let mut codes = parents.clone();
            self.genome.cross(
                Crossover::SinglePoint,
                options.crossover,
                &mut codes,
                random,
            );
            [child, _] = codes;
            self.genome
                .mutate(options.mutation_per, options.mutation, &mut child, random);
            if !parents.contains(&child) {
                break;
            }
        }
        self.decode(&child)
    }

    fn change_generation(&mut self, options: &Options, budget: u64) {
        // The best model lives on, since so high a mutation would lose it.
        self.parents.truncate(1);
        self.parents.append(&mut self.children);
        self.parents.append(&mut self.migrants);
        rank(&mut self.parents);
        let mean = mean_misfit(&self.parents).max(self.parents[0].misfit());
        self.parents
            .retain(|parent| parent.score.is_feasible() && parent.misfit() <= mean);
        self.generation += 1;
        if !self.parents.is_empty() && options.reduces_after(self.generation, budget) {
            self.reduce(options.coverage);
        }
    }

    /// Each interval becomes the shortest that holds the given share of the parents, and the best
    /// of them.
    fn reduce(&mut self, coverage: f64) {
        /// Of the old interval, on either side of the best model: a gene that all parents share can
        /// still move.
        const MARGIN: f64 = 0.05;
        let count = (coverage * self.parents.len() as f64).ceil() as usize;
        for (axis, [low, high]) in self.intervals.iter_mut().enumerate() {
            let mut units: Vec<f64> = self
                .parents
                .iter()
                .map(|parent| parent.point[axis])
                .collect();
            units.sort_by(f64::total_cmp);
            let ends = units
                .windows(count)
                .map(|window| (window[0], window[count - 1]));
            let (from, to) = ends
                .min_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0)))
                .unwrap_or((*low, *high));
            let best = self.parents[0].point[axis];
            let margin = (MARGIN * (*high - *low)).max(1e-12);
            *low = from.min(best - margin).max(0.0);
            *high = to.max(best + margin).min(1.0);
        }
    }
}

impl Search for Population {
    fn step(&mut self, settings: &Settings, probe: &mut Probe) -> Result<(), Stop> {
        let options = &settings.adaptive_ga;
        let point = if self.parents.is_empty() {
            self.decode(&self.encode(&probe.random_point()))
        } else {
            probe.allowed(|random| self.breed(options, random))
        };
        self.children.push(probe.evaluate(point)?);
        if self.children.len() >= options.population {
            self.change_generation(options, probe.budget);
        }
        Ok(())
    }

    fn members(&self) -> &[Model] {
        &self.parents
    }

    fn receive(&mut self, migrant: Model) {
        self.migrants.push(migrant);
    }
}
