//! `auto`: a memetic search, of no one paper.
//!
//! A population evolves slowly by differential evolution (Storn and Price 1997), which maps the
//! cube and finds promising valleys. Descents start from its best members, and from changed copies
//! of the best minima so far, as in basin hopping. A descent that is not on course to beat those is
//! given up early. As the search matures, a Markov chain also samples the best valley.

use std::ops::Range;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::numerics::random::{Generator, normal};
use crate::search::base::candidate::{Candidate, reflect_into_cube, sort_by_misfit};
use crate::search::base::evaluator::BudgetedEvaluator;
use crate::search::base::method::Search;
use crate::search::base::stop_reason::StopReason;
use crate::search::operators::de_mc::DeMcChain;
use crate::search::operators::levenberg_marquardt::LevenbergMarquardt;
use crate::search::operators::nelder_mead::Simplex;

/// The number of random models before the first descent.
const FIRST_MODELS: usize = 3;
/// The evaluations for each unknown by which the tasks have reached their lasting weights.
const EVALUATIONS_TO_MATURE: f64 = 250.0;
/// The range of differential evolution's scale factor F, which is drawn anew for each child.
const DIFFERENTIAL_WEIGHTS: Range<f64> = 0.4..1.0;

/// The most minima that are remembered.
const MAX_MINIMA: usize = 12;
/// Minima that are closer than this along every axis count as one.
const MIN_SEPARATION: f64 = 0.03;
/// A hop picks its minimum by a uniform draw to this power, which favours the best.
const HOP_RANK_EXPONENT: i32 = 5;
/// The width of a Gaussian hop is log-uniform, from this down.
const MAX_HOP_WIDTH: f64 = 0.3;
/// The least of those widths over the greatest.
const HOP_WIDTH_RATIO: f64 = 0.1;

/// The best descent goes on while a step lowers the misfit by this share.
const TOLERANCE: f64 = 1e-4;
/// Any other goes on while this many more steps at its present rate would beat the best minimum.
const HORIZON: f64 = 20.0;
/// The Gauss-Newton steps before a descent is judged by its rate.
const MIN_DESCENT_STEPS: u32 = 3;
/// The most Gauss-Newton steps of a descent, after which other tasks are given time.
const MAX_DESCENT_STEPS: u32 = 20;
/// A cap on one step's fall in the log misfit, so that an exact fit leaves the rate finite.
const MAX_LOG_FALL: f64 = 10.0;
/// A cap on the log misfit that a descent must make up, so that a deep minimum does not end all
/// others at once.
const MAX_LOG_GAP: f64 = 5.0;

/// The size of the first simplex of a descent, where the misfit has no residuals.
const SIMPLEX_SIZE: f64 = 0.05;
/// The most steps of such a descent, for each unknown.
const MAX_SIMPLEX_STEPS_PER_UNKNOWN: u32 = 200;
/// It ends when its misfits differ by less than this share of its gap to the best minimum.
const SIMPLEX_GAP_SHARE: f64 = 0.05;

/// A kind of work, among which the evaluations are shared. Checkpoints store the position.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum SearchTask {
    /// Breeds one child by differential evolution.
    Evolve,
    /// Descends from the best member that no descent has started from.
    DescendFromPopulation,
    /// Descends from a changed copy of a known minimum.
    BasinHop,
    /// Descends further from the best minimum.
    Polish,
    /// Makes one step of the Markov chain round the best minimum.
    SampleValley,
}

impl SearchTask {
    const ALL: [Self; 5] = [
        Self::Evolve,
        Self::DescendFromPopulation,
        Self::BasinHop,
        Self::Polish,
        Self::SampleValley,
    ];

    /// Returns its weight in the sharing of evaluations. Descents pay soonest, so the tasks that
    /// map the cube wait until `maturity` nears 1.
    fn weight(self, maturity: f64) -> f64 {
        match self {
            Self::Evolve => 0.05 + 0.35 * maturity,
            Self::DescendFromPopulation => 0.08 + 0.17 * maturity,
            Self::BasinHop => 0.6,
            Self::Polish => 0.3,
            Self::SampleValley => 0.6 * maturity,
        }
    }
}

/// The method of a descent: Gauss-Newton if the misfit has residuals, and otherwise the simplex.
#[derive(Clone, Debug, Serialize, Deserialize)]
enum LocalMethod {
    GaussNewton(LevenbergMarquardt),
    Simplex(Simplex),
}

/// A descent in progress.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct LocalSearch {
    /// The task that started it, and that pays for its evaluations.
    task: SearchTask,
    method: LocalMethod,
    steps: u32,
    /// A running mean of the fall in the log misfit at each Gauss-Newton step.
    rate: f64,
}

impl LocalSearch {
    fn new(task: SearchTask, start: Candidate, has_residuals: bool) -> Self {
        let method = if has_residuals {
            LocalMethod::GaussNewton(LevenbergMarquardt::new(start))
        } else {
            LocalMethod::Simplex(Simplex::new(start, Some(SIMPLEX_SIZE)))
        };
        Self {
            task,
            method,
            steps: 0,
            rate: 0.0,
        }
    }

    /// Makes one step, and returns whether another is worth its cost, given the misfit of the best
    /// minimum so far.
    fn step(
        &mut self,
        least_misfit: f64,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<bool, StopReason> {
        self.steps += 1;
        match &mut self.method {
            LocalMethod::GaussNewton(descent) => {
                let Some(log_fall) = descent.step(evaluator)? else {
                    return Ok(false);
                };
                self.rate = 0.5 * (self.rate + log_fall.min(MAX_LOG_FALL));

                let log_gap = (descent.current.misfit() / least_misfit).ln();
                let needed_rate = (log_gap.min(MAX_LOG_GAP) / HORIZON).max(TOLERANCE);
                let is_on_course = self.steps < MIN_DESCENT_STEPS || self.rate > needed_rate;
                Ok(is_on_course && self.steps < MAX_DESCENT_STEPS)
            }
            LocalMethod::Simplex(simplex) => {
                let gap = 1.0 - least_misfit / simplex.best().misfit();
                let tolerance = (SIMPLEX_GAP_SHARE * gap).max(0.1 * TOLERANCE);
                let has_moved = simplex.step(tolerance, evaluator)?;

                let max_steps = MAX_SIMPLEX_STEPS_PER_UNKNOWN * evaluator.dimension() as u32;
                Ok(has_moved && self.steps < max_steps)
            }
        }
    }

    /// Returns the model that the descent has reached.
    fn current(&self) -> &Candidate {
        match &self.method {
            LocalMethod::GaussNewton(descent) => &descent.current,
            LocalMethod::Simplex(simplex) => simplex.best(),
        }
    }
}

/// A member of the population.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Individual {
    model: Candidate,
    /// Whether a descent has started from it.
    has_descended: bool,
}

impl Individual {
    fn new(model: Candidate) -> Self {
        Self {
            model,
            has_descended: false,
        }
    }
}

/// The state of the method on one island.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct MemeticSearch {
    population: Vec<Individual>,
    /// The distinct minima so far, the best first.
    minima: Vec<Candidate>,
    /// Whether the best minimum is known to be the bottom of its valley.
    is_polished: bool,
    local_search: Option<LocalSearch>,
    valley_chain: DeMcChain,
    /// The evaluations that each task has spent.
    spent: [u64; SearchTask::ALL.len()],
}

impl MemeticSearch {
    /// Returns the task, among those that can be done, that has had the least for its weight.
    fn next_task(&self, evaluator: &BudgetedEvaluator) -> SearchTask {
        if self.population.len() < FIRST_MODELS {
            return SearchTask::Evolve;
        }

        let is_possible = |task: &SearchTask| match task {
            SearchTask::Evolve => true,
            SearchTask::DescendFromPopulation => self.best_undescended().is_some(),
            SearchTask::BasinHop | SearchTask::SampleValley => !self.minima.is_empty(),
            SearchTask::Polish => !self.minima.is_empty() && !self.is_polished,
        };

        let mature_at = EVALUATIONS_TO_MATURE * evaluator.dimension() as f64;
        let age = evaluator.tally.evaluations as f64 / mature_at;
        let maturity = age.min(1.0).powi(2);
        let usage =
            |task: SearchTask| (self.spent[task as usize] + 1) as f64 / task.weight(maturity);

        SearchTask::ALL
            .into_iter()
            .filter(is_possible)
            .min_by(|&a, &b| usage(a).total_cmp(&usage(b)))
            .unwrap_or(SearchTask::Evolve)
    }

    /// Returns the index of the best feasible member that no descent has started from.
    fn best_undescended(&self) -> Option<usize> {
        self.population
            .iter()
            .enumerate()
            .filter(|(_, member)| !member.has_descended && member.model.is_feasible())
            .min_by(|(_, a), (_, b)| a.model.misfit().total_cmp(&b.model.misfit()))
            .map(|(index, _)| index)
    }

    /// Adds a random member until the population is whole, and from then on lets each member in
    /// turn compete with a child.
    fn evolve(&mut self, evaluator: &mut BudgetedEvaluator) -> Result<(), StopReason> {
        let size = self.population.len();
        if size < population_size(evaluator.dimension()) {
            let model = evaluator.random_candidate()?;
            self.population.push(Individual::new(model));
            return Ok(());
        }

        let index = self.spent[SearchTask::Evolve as usize] as usize % size;
        let parent = &self.population[index].model;
        let point = if parent.is_feasible() {
            evaluator.draw_allowed(|random| self.breed(&parent.point, random))
        } else {
            evaluator.random_point()
        };

        let child = evaluator.evaluate(point)?;
        if child.misfit() < parent.misfit() {
            self.population[index] = Individual::new(child);
        }
        Ok(())
    }

    /// Returns a child by the scheme DE/rand/1/bin, with a random scale and crossover rate.
    fn breed(&self, parent: &[f64], random: &mut Generator) -> Vec<f64> {
        let mut random_member = || {
            let index = random.random_range(0..self.population.len());
            &self.population[index].model.point
        };
        let base = random_member();
        let first = random_member();
        let second = random_member();

        let scale = random.random_range(DIFFERENTIAL_WEIGHTS);
        let crossover_rate = random.random::<f64>();
        let forced_axis = random.random_range(0..base.len());

        let mut child = parent.to_vec();
        for axis in 0..child.len() {
            if axis == forced_axis || random.random_bool(crossover_rate) {
                child[axis] = reflect_into_cube(base[axis] + scale * (first[axis] - second[axis]));
            }
        }
        child
    }

    /// Returns a copy of a good minimum, changed in one of three ways.
    fn hop(&self, random: &mut Generator) -> Vec<f64> {
        let rank = random.random::<f64>().powi(HOP_RANK_EXPONENT) * self.minima.len() as f64;
        let mut point = self.minima[rank as usize].point.clone();

        match random.random_range(0..3) {
            // A Gaussian step along every axis.
            0 => {
                let width = MAX_HOP_WIDTH * HOP_WIDTH_RATIO.powf(random.random());
                for unit in &mut point {
                    *unit = reflect_into_cube(*unit + width * normal(random));
                }
            }

            // A uniform crossover with any minimum, and one new value.
            1 => {
                let mate = &self.minima[random.random_range(0..self.minima.len())];
                for (unit, &other) in point.iter_mut().zip(&mate.point) {
                    if random.random() {
                        *unit = other;
                    }
                }
                redraw_one_unknown(&mut point, random);
            }

            // New values for up to about a third of the unknowns.
            _ => {
                let count = 1 + random.random_range(0..=point.len() / 3);
                for _ in 0..count {
                    redraw_one_unknown(&mut point, random);
                }
            }
        }
        point
    }

    /// Does a task that takes one evaluation, or starts the descent of one that takes more.
    fn start_task(
        &mut self,
        task: SearchTask,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<(), StopReason> {
        let start = match task {
            SearchTask::Evolve => return self.evolve(evaluator),
            SearchTask::SampleValley => return self.valley_chain.step(&self.minima[0], evaluator),
            SearchTask::DescendFromPopulation => {
                let index = self.best_undescended().unwrap_or(0);
                let member = &mut self.population[index];
                member.has_descended = true;
                member.model.clone()
            }
            SearchTask::BasinHop => {
                let point = evaluator.draw_allowed(|random| self.hop(random));
                evaluator.evaluate(point)?
            }
            SearchTask::Polish => self.minima[0].clone(),
        };

        if start.is_feasible() {
            let has_residuals = evaluator.objective.has_residuals();
            self.local_search = Some(LocalSearch::new(task, start, has_residuals));
        }
        Ok(())
    }

    /// Makes one step of the descent in progress, and remembers its minimum if it has ended.
    fn continue_descent(&mut self, evaluator: &mut BudgetedEvaluator) -> Result<(), StopReason> {
        let Some(descent) = &mut self.local_search else {
            return Ok(());
        };
        let least_misfit = self.minima.first().map_or(f64::INFINITY, Candidate::misfit);
        if descent.step(least_misfit, evaluator)? {
            return Ok(());
        }

        let minimum = descent.current().clone();
        let ends_polishing = descent.task == SearchTask::Polish && !beats(&minimum, least_misfit);
        self.local_search = None;
        self.remember_minimum(minimum);
        self.is_polished |= ends_polishing;
        Ok(())
    }

    /// Adds a minimum to the list, in place of those near it, unless one of them is as good.
    fn remember_minimum(&mut self, minimum: Candidate) {
        let best = self.minima.first();
        if best.is_none_or(|best| beats(&minimum, best.misfit())) {
            self.is_polished = false;
        }

        let is_distinct = |known: &Candidate| known.distance(&minimum) >= MIN_SEPARATION;
        let is_new = self
            .minima
            .iter()
            .all(|known| minimum.misfit() < known.misfit() || is_distinct(known));
        if is_new {
            self.minima.retain(is_distinct);
            self.minima.push(minimum);
            sort_by_misfit(&mut self.minima);
            self.minima.truncate(MAX_MINIMA);
        }
    }
}

/// Returns the size of the population: four members for each unknown, within limits.
fn population_size(dimension: usize) -> usize {
    (4 * dimension).clamp(20, 60)
}

/// Returns whether a model is better than `misfit` by more than the tolerance.
fn beats(model: &Candidate, misfit: f64) -> bool {
    model.misfit() < (1.0 - TOLERANCE) * misfit
}

/// Gives a random unknown a uniform random value.
fn redraw_one_unknown(point: &mut [f64], random: &mut Generator) {
    let value = random.random();
    let axis = random.random_range(0..point.len());
    point[axis] = value;
}

impl Search for MemeticSearch {
    type Options = ();

    fn step(&mut self, _options: &(), evaluator: &mut BudgetedEvaluator) -> Result<(), StopReason> {
        let before = evaluator.tally.evaluations;
        let task = match &self.local_search {
            Some(descent) => descent.task,
            None => self.next_task(evaluator),
        };
        let outcome = if self.local_search.is_some() {
            self.continue_descent(evaluator)
        } else {
            self.start_task(task, evaluator)
        };

        // A step that was cut short has spent its evaluations too.
        self.spent[task as usize] += evaluator.tally.evaluations - before;
        outcome
    }

    fn members(&self) -> &[Candidate] {
        &self.minima
    }

    fn receive(&mut self, migrant: Candidate) {
        self.remember_minimum(migrant);
    }
}
