//! `ga`: Gerstoft, "Inversion of seismo-acoustic data using genetic algorithms and a posteriori
//! distributions", SACLANTCEN SM-272 (1993). It is a steady-state algorithm with Boltzmann
//! selection and no duplicates.
//!
//! `ga-gauss-newton`: Gerstoft, "Inversion of acoustic data using a combination of genetic
//! algorithms and the Gauss-Newton approach" (1995). It is the same, with a few Gauss-Newton steps
//! for each child.

use std::collections::BTreeSet;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::error::Invalid;
use crate::numerics::random::Generator;
use crate::objective::Axis;
use crate::search::base::candidate::{Candidate, sort_by_misfit};
use crate::search::base::evaluator::{BudgetedEvaluator, MAX_REDRAWS};
use crate::search::base::method::{MethodOptions, Search};
use crate::search::base::stop_reason::StopReason;
use crate::search::base::validation::{check_positive, check_range};
use crate::search::operators::genome::{Crossover, Genome, MAX_BITS, MAX_POPULATION, Mutation};
use crate::search::operators::levenberg_marquardt::LevenbergMarquardt;

/// The draws for a mate other than the first parent. A cold population may offer none.
const MAX_MATE_DRAWS: usize = 6;
/// If this many random points are all in the population, its grid counts as exhausted.
const MAX_RANDOM_DRAWS: usize = 1_900;

/// How a member's misfit sets its probability of being a parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ParentSelection {
    /// The probability goes as exp(-misfit / temperature).
    Boltzmann,
    /// The probability goes as the fitness, which is one less the misfit.
    Proportional,
}

/// The `[search.ga]` table, which `ga-gauss-newton` reads too.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct GaOptions {
    pub population: usize,
    /// The probability of each cut of a crossover.
    pub crossover: f64,
    /// The probability of a mutation, for each of `mutation_per`.
    pub mutation: f64,
    pub mutation_per: Mutation,
    /// The share of the population that each generation replaces.
    pub replacement: f64,
    pub crossover_kind: Crossover,
    /// Whether to use Gray codes.
    pub gray: bool,
    /// The bits of each unknown that does not set its own `points`.
    pub bits: u32,
    pub selection: ParentSelection,
    /// The temperature of Boltzmann selection; without it, the population's least misfit.
    pub temperature: Option<f64>,
}

impl Default for GaOptions {
    fn default() -> Self {
        Self {
            population: 64,
            crossover: 0.8,
            mutation: 0.05,
            mutation_per: Mutation::Bit,
            replacement: 0.5,
            crossover_kind: Crossover::MultiPoint,
            gray: false,
            bits: 8,
            selection: ParentSelection::Boltzmann,
            temperature: None,
        }
    }
}

impl MethodOptions for GaOptions {
    fn validate(&self) -> Result<(), Invalid> {
        check_range("search.ga.population", self.population, 2..=MAX_POPULATION)?;
        check_range("search.ga.crossover", self.crossover, 0.0..=1.0)?;
        check_range("search.ga.mutation", self.mutation, 0.0..=1.0)?;
        check_positive("search.ga.replacement", self.replacement)?;
        check_range("search.ga.replacement", self.replacement, 0.0..=1.0)?;
        check_range("search.ga.bits", self.bits, 1..=MAX_BITS)?;
        check_positive("search.ga.temperature", self.temperature)?;
        Invalid::unless(
            self.temperature.is_none() || self.selection == ParentSelection::Boltzmann,
            "search.ga.temperature",
            "has no effect on proportional selection: remove it, or set selection = \"boltzmann\"",
        )
    }

    fn min_budget(&self, _dimension: usize) -> u64 {
        2 * self.population as u64
    }
}

/// The `[search.ga-gauss-newton]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct HybridOptions {
    /// The most Gauss-Newton steps for each child.
    pub steps: u32,
}

impl Default for HybridOptions {
    fn default() -> Self {
        Self { steps: 5 }
    }
}

impl MethodOptions for HybridOptions {
    fn validate(&self) -> Result<(), Invalid> {
        check_range("search.ga-gauss-newton.steps", self.steps, 0..=10_000)
    }

    fn needs_residuals(&self) -> bool {
        true
    }
}

/// The state of either method on one island.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GeneticAlgorithm {
    genome: Genome,
    /// The most Gauss-Newton steps for each child, which is 0 for the plain method.
    descent_steps: u32,
    /// The population, with the best first. It is empty until the first, random generation is
    /// whole.
    members: Vec<Candidate>,
    /// The running sum of the members' weights in the selection of parents.
    cumulative_weights: Vec<f64>,
    children: Vec<Candidate>,
    /// The models from another island, which join at the next change of generation.
    migrants: Vec<Candidate>,
    /// The grid hashes of the members and the children, which keep duplicates out.
    hashes: BTreeSet<u64>,
    /// The second child of a pair, not yet evaluated.
    sibling: Option<Vec<f64>>,
    /// The descent of the newest child.
    descent: Option<LevenbergMarquardt>,
}

impl GeneticAlgorithm {
    /// Makes an empty population, whose children will each take up to `descent_steps` Gauss-Newton
    /// steps.
    pub fn new(options: &GaOptions, descent_steps: u32, axes: &[Axis]) -> Self {
        Self {
            genome: Genome::new(axes, options.bits, options.gray),
            descent_steps,
            members: Vec::new(),
            cumulative_weights: Vec::new(),
            children: Vec::new(),
            migrants: Vec::new(),
            hashes: BTreeSet::new(),
            sibling: None,
            descent: None,
        }
    }

    /// Returns the index of a parent, by roulette-wheel selection.
    fn select_parent(&self, random: &mut Generator) -> usize {
        let sums = &self.cumulative_weights;
        let draw = random.random::<f64>() * sums[sums.len() - 1];
        let index = sums.partition_point(|&sum| sum <= draw);
        index.min(self.members.len() - 1)
    }

    /// Returns the index of a second parent, which is other than `first` if one can be found.
    fn select_mate(&self, first: usize, random: &mut Generator) -> usize {
        for _ in 0..MAX_MATE_DRAWS {
            let mate = self.select_parent(random);
            if mate != first {
                return mate;
            }
        }
        first
    }

    /// Returns a child. They are bred in pairs, and the second is kept for the next call.
    fn breed(&mut self, options: &GaOptions, random: &mut Generator) -> Vec<f64> {
        if let Some(sibling) = self.sibling.take() {
            return sibling;
        }

        let first_index = self.select_parent(random);
        let second_index = self.select_mate(first_index, random);
        let first_parent = &self.members[first_index].point;
        let second_parent = &self.members[second_index].point;

        let genome = &self.genome;
        let mut first = genome.encode(first_parent);
        let mut second = genome.encode(second_parent);
        let kind = options.crossover_kind;
        genome.cross(kind, options.crossover, &mut first, &mut second, random);
        genome.mutate(options.mutation_per, options.mutation, &mut first, random);
        genome.mutate(options.mutation_per, options.mutation, &mut second, random);

        let child = self.decode_child(&first, first_parent);
        self.sibling = Some(self.decode_child(&second, second_parent));
        child
    }

    /// Returns the point of a child's chromosome.
    ///
    /// A descent ends between grid points, and a gene that is handed down whole keeps that gain.
    fn decode_child(&self, chromosome: &[u32], parent: &[f64]) -> Vec<f64> {
        let mut child = self.genome.decode(chromosome);
        if self.descent_steps > 0 {
            let inherited = self.genome.encode(parent);
            for axis in 0..child.len() {
                if inherited[axis] == chromosome[axis] {
                    child[axis] = parent[axis];
                }
            }
        }
        child
    }

    fn is_duplicate(&self, point: &[f64]) -> bool {
        self.hashes.contains(&self.genome.grid_hash(point))
    }

    /// Returns a point that is not yet in the population. Where breeding gives none, it is a random
    /// one.
    fn new_point(
        &mut self,
        options: &GaOptions,
        evaluator: &mut BudgetedEvaluator,
    ) -> Option<Vec<f64>> {
        let can_breed = self.members.first().is_some_and(Candidate::is_feasible);
        if can_breed {
            for _ in 0..MAX_REDRAWS {
                let point = self.breed(options, evaluator.random);
                if !self.is_duplicate(&point) && evaluator.may_be_feasible(&point) {
                    return Some(point);
                }
            }
        }

        for _ in 0..MAX_RANDOM_DRAWS {
            let chromosome = self.genome.encode(&evaluator.random_point());
            let point = self.genome.decode(&chromosome);
            if !self.is_duplicate(&point) {
                return Some(point);
            }
        }
        None
    }

    fn add_child(&mut self, child: Candidate) {
        self.hashes.insert(self.genome.grid_hash(&child.point));
        self.children.push(child);
    }

    /// Replaces the least fit members by the children and the migrants.
    fn change_generation(&mut self, options: &GaOptions) {
        let room = options.population.saturating_sub(self.children.len());
        let survivors = room.min(self.members.len());
        for replaced in self.members.drain(survivors..) {
            self.hashes.remove(&self.genome.grid_hash(&replaced.point));
        }

        // Only a migrant, or a child that has descended, can repeat a member.
        let may_repeat = self.descent_steps > 0 || !self.migrants.is_empty();
        self.members.append(&mut self.children);
        self.members.append(&mut self.migrants);
        sort_by_misfit(&mut self.members);
        if may_repeat {
            self.hashes.clear();
            self.members.retain(|member| {
                self.hashes.len() < options.population
                    && self.hashes.insert(self.genome.grid_hash(&member.point))
            });
        }

        self.update_weights(options);
    }

    /// Works out each member's weight in the selection of parents.
    fn update_weights(&mut self, options: &GaOptions) {
        let least = self.members[0].misfit();
        let temperature = options.temperature.unwrap_or(least).max(f64::MIN_POSITIVE);
        // Fitness is one less the misfit, where misfits end at one.
        let feasible = self.members.iter().filter(|member| member.is_feasible());
        let ceiling = feasible.map(Candidate::misfit).fold(1.0, f64::max);
        let weight = |misfit: f64| match options.selection {
            ParentSelection::Boltzmann => ((least - misfit) / temperature).exp(),
            ParentSelection::Proportional => (ceiling - misfit).max(f64::EPSILON),
        };

        let mut sum = 0.0;
        self.cumulative_weights.clear();
        for member in &self.members {
            if member.is_feasible() {
                sum += weight(member.misfit());
            }
            self.cumulative_weights.push(sum);
        }
    }
}

impl Search for GeneticAlgorithm {
    type Options = GaOptions;

    fn step(
        &mut self,
        options: &GaOptions,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<(), StopReason> {
        if let Some(descent) = &mut self.descent {
            let has_moved = descent.step(evaluator)?.is_some();
            if !has_moved || descent.steps >= self.descent_steps {
                let child = descent.current.clone();
                self.descent = None;
                self.add_child(child);
            }
            return Ok(());
        }

        let is_first_generation = self.members.is_empty();
        let share = if is_first_generation {
            1.0
        } else {
            options.replacement
        };
        let generation_size = (share * options.population as f64).round() as usize;
        if self.children.len() >= generation_size.max(1) {
            self.change_generation(options);
            return Ok(());
        }

        let point = self.new_point(options, evaluator);
        let child = evaluator.evaluate(point.ok_or(StopReason::Exhausted)?)?;
        if self.descent_steps > 0 && !is_first_generation {
            self.descent = Some(LevenbergMarquardt::new(child));
        } else {
            self.add_child(child);
        }
        Ok(())
    }

    fn members(&self) -> &[Candidate] {
        &self.members
    }

    fn receive(&mut self, migrant: Candidate) {
        self.migrants.push(migrant);
    }
}
