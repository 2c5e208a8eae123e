//! `adaptive-ga`: Jesus and Caiti, "Estimating geoacoustic bottom properties from towed array
//! data", section III.2.
//!
//! Only models that are fitter than the mean breed, mutation is high, and the search intervals
//! shrink twice.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::error::Invalid;
use crate::numerics::random::Generator;
use crate::objective::Axis;
use crate::search::base::candidate::{Candidate, mean_misfit, sort_by_misfit};
use crate::search::base::evaluator::{BudgetedEvaluator, MAX_REDRAWS};
use crate::search::base::method::{MethodOptions, Search};
use crate::search::base::stop_reason::StopReason;
use crate::search::base::validation::check_range;
use crate::search::operators::genome::{Crossover, Genome, MAX_BITS, MAX_POPULATION, Mutation};

/// The share of the old interval that a reduction keeps on either side of the best model, so that
/// a gene that all parents share can still move.
const MARGIN: f64 = 0.05;
/// The least such margin, which keeps an interval from vanishing in rounding.
const MIN_MARGIN: f64 = 1e-12;

/// The `[search.adaptive-ga]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct AdaptiveGaOptions {
    pub population: usize,
    /// The probability that two parents are crossed.
    pub crossover: f64,
    /// The probability of a mutation, for each of `mutation_per`.
    pub mutation: f64,
    pub mutation_per: Mutation,
    /// Whether to use Gray codes.
    pub gray: bool,
    /// The bits of each unknown that does not set its own `points`.
    pub bits: u32,
    /// The generations after which the intervals shrink; without it, at a third and two thirds of
    /// the budget.
    pub reductions: Option<Vec<u64>>,
    /// The share of the parents that a reduced interval holds.
    pub coverage: f64,
}

impl Default for AdaptiveGaOptions {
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

impl MethodOptions for AdaptiveGaOptions {
    fn validate(&self) -> Result<(), Invalid> {
        let key = |name: &str| format!("search.adaptive-ga.{name}");
        check_range(&key("population"), self.population, 2..=MAX_POPULATION)?;
        check_range(&key("crossover"), self.crossover, 0.0..=1.0)?;
        check_range(&key("mutation"), self.mutation, 0.0..=1.0)?;
        check_range(&key("bits"), self.bits, 1..=MAX_BITS)?;
        check_range(&key("coverage"), self.coverage, 0.1..=1.0)?;

        let reductions = self.reductions.as_deref().unwrap_or_default();
        Invalid::unless(
            !reductions.contains(&0),
            &key("reductions"),
            "counts generations from 1: remove the 0",
        )
    }

    fn min_budget(&self, _dimension: usize) -> u64 {
        2 * self.population as u64
    }
}

impl AdaptiveGaOptions {
    /// Returns whether the intervals shrink after this generation.
    fn reduces_after(&self, generation: u64, budget: u64) -> bool {
        if let Some(reductions) = &self.reductions {
            return reductions.contains(&generation);
        }
        let third = (budget / self.population as u64 / 3).max(1);
        generation == third || generation == 2 * third
    }
}

/// The state of the method on one island.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AdaptiveGa {
    genome: Genome,
    /// The part of each axis that the grid covers.
    intervals: Vec<[f64; 2]>,
    /// The members of the last generation that may breed, the best first.
    parents: Vec<Candidate>,
    children: Vec<Candidate>,
    /// The models from another island, which join at the next change of generation.
    migrants: Vec<Candidate>,
    /// The number of generations that are complete.
    generation: u64,
}

impl AdaptiveGa {
    /// Makes an empty population, whose grid covers the whole cube.
    pub fn new(options: &AdaptiveGaOptions, axes: &[Axis]) -> Self {
        Self {
            genome: Genome::new(axes, options.bits, options.gray),
            intervals: vec![[0.0, 1.0]; axes.len()],
            parents: Vec::new(),
            children: Vec::new(),
            migrants: Vec::new(),
            generation: 0,
        }
    }

    /// Returns the chromosome of the nearest point of the present grid.
    fn encode(&self, point: &[f64]) -> Vec<u32> {
        let shares: Vec<f64> = point
            .iter()
            .zip(&self.intervals)
            .map(|(unit, [low, high])| (unit - low) / (high - low))
            .collect();
        self.genome.encode(&shares)
    }

    /// Returns the point of the present grid that a chromosome stands for.
    fn decode(&self, chromosome: &[u32]) -> Vec<f64> {
        let shares = self.genome.decode(chromosome);
        shares
            .into_iter()
            .zip(&self.intervals)
            .map(|(share, &[low, high])| (low + share * (high - low)).min(high))
            .collect()
    }

    /// Returns the chromosome of a parent. All are equally likely.
    fn select_parent(&self, random: &mut Generator) -> Vec<u32> {
        let index = random.random_range(0..self.parents.len());
        self.encode(&self.parents[index].point)
    }

    /// Returns a child. A copy of a parent would teach nothing, so it is bred again.
    fn breed(&self, options: &AdaptiveGaOptions, random: &mut Generator) -> Vec<f64> {
        let genome = &self.genome;
        let mut child = Vec::new();
        for _ in 0..MAX_REDRAWS {
            let first = self.select_parent(random);
            let second = self.select_parent(random);

            child = first.clone();
            let mut sibling = second.clone();
            let kind = Crossover::SinglePoint;
            genome.cross(kind, options.crossover, &mut child, &mut sibling, random);
            genome.mutate(options.mutation_per, options.mutation, &mut child, random);

            if child != first && child != second {
                break;
            }
        }
        self.decode(&child)
    }

    /// Makes the children and migrants that are fitter than the mean the next parents.
    fn change_generation(&mut self, options: &AdaptiveGaOptions, budget: u64) {
        // The best model lives on, since so high a mutation would lose it.
        self.parents.truncate(1);
        self.parents.append(&mut self.children);
        self.parents.append(&mut self.migrants);
        sort_by_misfit(&mut self.parents);

        let threshold = mean_misfit(&self.parents).max(self.parents[0].misfit());
        self.parents
            .retain(|parent| parent.is_feasible() && parent.misfit() <= threshold);

        self.generation += 1;
        if !self.parents.is_empty() && options.reduces_after(self.generation, budget) {
            self.reduce_intervals(options.coverage);
        }
    }

    /// Makes each interval the shortest that holds the given share of the parents, and the best of
    /// them.
    fn reduce_intervals(&mut self, coverage: f64) {
        let count = (coverage * self.parents.len() as f64).ceil() as usize;
        for (axis, interval) in self.intervals.iter_mut().enumerate() {
            let units = self.parents.iter().map(|parent| parent.point[axis]);
            let [from, to] = shortest_interval(units.collect(), count).unwrap_or(*interval);

            let [low, high] = interval;
            let best = self.parents[0].point[axis];
            let margin = (MARGIN * (*high - *low)).max(MIN_MARGIN);
            *low = from.min(best - margin).max(0.0);
            *high = to.max(best + margin).min(1.0);
        }
    }
}

/// Returns the shortest interval that holds `count` of the values, if there are so many.
fn shortest_interval(mut values: Vec<f64>, count: usize) -> Option<[f64; 2]> {
    values.sort_by(f64::total_cmp);
    let length = |[low, high]: &[f64; 2]| high - low;
    values
        .windows(count)
        .map(|window| [window[0], window[count - 1]])
        .min_by(|a, b| length(a).total_cmp(&length(b)))
}

impl Search for AdaptiveGa {
    type Options = AdaptiveGaOptions;

    fn step(
        &mut self,
        options: &AdaptiveGaOptions,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<(), StopReason> {
        let point = if self.parents.is_empty() {
            self.decode(&self.encode(&evaluator.random_point()))
        } else {
            evaluator.draw_allowed(|random| self.breed(options, random))
        };
        self.children.push(evaluator.evaluate(point)?);

        if self.children.len() >= options.population {
            self.change_generation(options, evaluator.budget);
        }
        Ok(())
    }

    fn members(&self) -> &[Candidate] {
        &self.parents
    }

    fn receive(&mut self, migrant: Candidate) {
        self.migrants.push(migrant);
    }
}
