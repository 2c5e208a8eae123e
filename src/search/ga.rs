//! `ga`: Gerstoft, "Inversion of seismo-acoustic data using genetic algorithms and a posteriori
//! distributions", SACLANTCEN SM-272 (1993). Steady state, no duplicates, Boltzmann selection.
//!
//! `ga-gauss-newton`: Gerstoft, "Inversion of acoustic data using a combination of genetic
//! algorithms and the Gauss-Newton approach" (1995). The same, with a few Gauss-Newton steps for
//! each child.

use std::collections::BTreeSet;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::descent::Descent;
use super::genes::{Crossover, Genome, MAX_BITS, MAX_MEMBERS, Mutation};
use super::probe::{Model, Probe, REDRAWS, Stop, rank};
use super::settings::{positive, within};
use super::{Search, Settings};
use crate::error::Invalid;
use crate::numerics::random::Generator;
use crate::objective::Axis;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Selection {
    Boltzmann,
    Proportional,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    pub population: usize,
    pub crossover: f64,
    pub mutation: f64,
    pub mutation_per: Mutation,
    /// The share of the population that each generation replaces.
    pub replacement: f64,
    pub crossover_kind: Crossover,
    pub gray: bool,
    pub bits: u32,
    pub selection: Selection,
    /// Without it, the temperature is the population's least misfit.
    pub temperature: Option<f64>,
}

impl Default for Options {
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
            selection: Selection::Boltzmann,
            temperature: None,
        }
    }
}

impl Options {
    pub fn validate(&self) -> Result<(), Invalid> {
        within(
            "search.ga.population",
            Some(self.population),
            2,
            MAX_MEMBERS,
        )?;
        within("search.ga.crossover", Some(self.crossover), 0.0, 1.0)?;
        within("search.ga.mutation", Some(self.mutation), 0.0, 1.0)?;
        positive("search.ga.replacement", Some(self.replacement))?;
        within("search.ga.replacement", Some(self.replacement), 0.0, 1.0)?;
        within("search.ga.bits", Some(self.bits), 1, MAX_BITS)?;
        positive("search.ga.temperature", self.temperature)?;
        Invalid::unless(
            self.temperature.is_none() || self.selection == Selection::Boltzmann,
            "search.ga.temperature",
            "has no effect on proportional selection: remove it, or set selection = \"boltzmann\"",
        )
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct HybridOptions {
    /// Gauss-Newton steps for each child.
    pub steps: u32,
}

impl Default for HybridOptions {
    fn default() -> Self {
        Self { steps: 5 }
    }
}

impl HybridOptions {
    pub fn validate(&self) -> Result<(), Invalid> {
        within("search.ga-gauss-newton.steps", Some(self.steps), 0, 10_000)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Population {
    genome: Genome,
    /// Gauss-Newton steps for each child.
    steps: u32,
    /// The best first; empty until the first, random generation is whole.
    members: Vec<Model>,
    /// The running sum of the members' chances to be a parent.
    chances: Vec<f64>,
    children: Vec<Model>,
    /// They join at the next change of generation.
    migrants: Vec<Model>,
    /// Of the members and the children.
    keys: BTreeSet<u64>,
    /// The second child of a pair, not yet evaluated.
    twin: Option<Vec<f64>>,
    /// Of the newest child.
    descent: Option<Descent>,
}

impl Population {
    pub fn new(options: &Options, steps: u32, axes: &[Axis]) -> Self {
        Self {
            genome: Genome::new(axes, options.bits, options.gray),
            steps,
            members: Vec::new(),
            chances: Vec::new(),
            children: Vec::new(),
            migrants: Vec::new(),
            keys: BTreeSet::new(),
            twin: None,
            descent: None,
        }
    }

    fn random_point(&self, probe: &mut Probe) -> Vec<f64> {
        self.genome
            .decode(&self.genome.encode(&probe.random_point()))
    }

    fn parent(&self, random: &mut Generator) -> &Model {
        let draw = random.random::<f64>() * self.chances[self.chances.len() - 1];
        &self.members[self
            .chances
            .partition_point(|&sum| sum <= draw)
            .min(self.members.len() - 1)]
    }

    fn breed(&mut self, options: &Options, random: &mut Generator) -> Vec<f64> {
        if let Some(twin) = self.twin.take() {
            return twin;
        }
        let first = self.parent(random);
        // A cold population may offer no other mate.
        let mate = (0..6)
            .map(|_| self.parent(random))
            .find(|&mate| !std::ptr::eq(mate, first));
        let parents = [first, mate.unwrap_or(first)];
        let mut codes = parents.map(|parent| self.genome.encode(&parent.point));
        self.genome.cross(
            options.crossover_kind,
            options.crossover,
            &mut codes,
            random,
        );
        let [first, second] = [0, 1].map(|side| {
            self.genome.mutate(
                options.mutation_per,
                options.mutation,
                &mut codes[side],
                random,
            );
            let mut child = self.genome.decode(&codes[side]);
            if self.steps > 0 {
                // A descent ends between grid points, and a gene that is handed down whole keeps
                // that gain.
                let inherited = self.genome.encode(&parents[side].point);
                for axis in (0..child.len()).filter(|&axis| inherited[axis] == codes[side][axis]) {
                    child[axis] = parents[side].point[axis];
                }
            }
            child
        });
        self.twin = Some(second);
        first
    }

    /// A point that is not yet in the population. Where breeding gives none, it is a random one.
    fn newcomer(&mut self, options: &Options, probe: &mut Probe) -> Option<Vec<f64>> {
        let can_breed = self
            .members
            .first()
            .is_some_and(|best| best.score.is_feasible());
        for attempt in if can_breed { 0 } else { REDRAWS }..20 * REDRAWS {
            let is_bred = attempt < REDRAWS;
            let point = if is_bred {
                self.breed(options, probe.random)
            } else {
                self.random_point(probe)
            };
            if !self.keys.contains(&self.genome.key(&point))
                && (!is_bred || probe.worth_trying(&point))
            {
                return Some(point);
            }
        }
        None
    }

    fn adopt(&mut self, child: Model) {
        self.keys.insert(self.genome.key(&child.point));
        self.children.push(child);
    }

    /// The children replace the least fit members.
    fn change_generation(&mut self, options: &Options) {
        let survivors = options
            .population
            .saturating_sub(self.children.len())
            .min(self.members.len());
        for dead in self.members.drain(survivors..) {
            self.keys.remove(&self.genome.key(&dead.point));
        }
        self.members.append(&mut self.children);
        // Only a migrant, or a child that has descended, can repeat a member.
        let may_repeat = self.steps > 0 || !self.migrants.is_empty();
        self.members.append(&mut self.migrants);
        rank(&mut self.members);
        if may_repeat {
            self.keys.clear();
            self.members.retain(|member| {
                self.keys.len() < options.population
                    && self.keys.insert(self.genome.key(&member.point))
            });
        }
        self.weigh(options);
    }

    fn weigh(&mut self, options: &Options) {
        let least = self.members[0].misfit();
        let temperature = options.temperature.unwrap_or(least).max(f64::MIN_POSITIVE);
        // Fitness is one less the misfit, where misfits end at one.
        let ceiling = self
            .members
            .iter()
            .map(Model::misfit)
            .filter(|misfit| misfit.is_finite())
            .fold(1.0, f64::max);
        let mut sum = 0.0;
        self.chances.clear();
        self.chances.extend(self.members.iter().map(|member| {
            sum += match options.selection {
                _ if !member.score.is_feasible() => 0.0,
                Selection::Boltzmann => ((least - member.misfit()) / temperature).exp(),
                Selection::Proportional => (ceiling - member.misfit()).max(f64::EPSILON),
            };
            sum
        }));
    }
}

impl Search for Population {
    fn step(&mut self, settings: &Settings, probe: &mut Probe) -> Result<(), Stop> {
        let options = &settings.ga;
        if let Some(descent) = &mut self.descent {
            if descent.step(probe)?.is_none() || descent.steps >= self.steps {
                let child = descent.model.clone();
                self.descent = None;
                self.adopt(child);
            }
            return Ok(());
        }
        let is_first = self.members.is_empty();
        let share = if is_first { 1.0 } else { options.replacement };
        if self.children.len() >= ((share * options.population as f64).round() as usize).max(1) {
            self.change_generation(options);
            return Ok(());
        }
        let point = self.newcomer(options, probe).ok_or(Stop::Exhausted)?;
        let child = probe.evaluate(point)?;
        if self.steps > 0 && !is_first {
            self.descent = Some(Descent::new(child));
        } else {
            self.adopt(child);
        }
        Ok(())
    }

    fn members(&self) -> &[Model] {
        &self.members
    }

    fn receive(&mut self, migrant: Model) {
        self.migrants.push(migrant);
    }
}
