//! The cooling schedule and the Cauchy perturbations that `annealing` and `ssa` share: Fallat
//! (1999), Eqs. 3.2 to 3.5.

use std::f64::consts::PI;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::error::Invalid;
use crate::numerics::random::Generator;
use crate::search::base::candidate::{Candidate, mean_misfit, reflect_into_cube};
use crate::search::base::evaluator::BudgetedEvaluator;
use crate::search::base::validation::{check_positive, check_range};

/// The last temperature over the first, unless `cooling` and `steps` are both set. The thesis's
/// schedules for Workshop97 end near it.
const FINAL_RATIO: f64 = 5e-6;
/// The share of a budget that is left for the quench, unless `quench` is set.
const QUENCH_SHARE: f64 = 0.15;
/// The default number of perturbations at each temperature, where `cooling` or `steps` is set.
const DEFAULT_PERTURBATIONS: u64 = 5;

/// The settings of a schedule. Without `cooling` and `steps`, it is fitted to the budget.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct CoolingOptions {
    /// The first temperature; without it, the mean misfit of the first random models.
    pub temperature: Option<f64>,
    /// The factor from one temperature to the next.
    pub cooling: Option<f64>,
    /// The number of temperatures.
    pub steps: Option<u64>,
    /// The perturbations at each temperature: of each unknown for `annealing`, and of the simplex
    /// for `ssa`.
    pub perturbations: Option<u64>,
    /// The most evaluations at zero temperature.
    pub quench: Option<u64>,
}

impl CoolingOptions {
    /// Fails if a setting cannot be used. `table` is the dotted path of these settings.
    pub fn validate(&self, table: &str) -> Result<(), Invalid> {
        let key = |name: &str| format!("{table}.{name}");
        check_positive(&key("temperature"), self.temperature)?;
        Invalid::unless(
            self.cooling
                .is_none_or(|cooling| 0.0 < cooling && cooling < 1.0),
            &key("cooling"),
            "must be above 0 and below 1, such as 0.99",
        )?;
        check_range(&key("steps"), self.steps, 1..=1_000_000_000)?;
        check_range(&key("perturbations"), self.perturbations, 1..=1_000_000)?;
        check_range(&key("quench"), self.quench, 0..=1_000_000_000)
    }

    /// Returns the budget that a fixed schedule needs, if a perturbation costs `cost` evaluations.
    pub fn min_budget(&self, cost: u64) -> u64 {
        let steps = self.fixed_steps().unwrap_or(0);
        let annealing = steps as f64 * (self.perturbations_per_step() * cost) as f64;
        let total = match self.quench {
            Some(quench) => annealing + quench as f64,
            None => annealing / (1.0 - QUENCH_SHARE),
        };
        total as u64
    }

    /// Returns the number of temperatures, if the settings fix it.
    fn fixed_steps(&self) -> Option<u64> {
        let steps_to_final = |cooling: f64| (FINAL_RATIO.ln() / cooling.ln()).ceil() as u64;
        self.steps.or(self.cooling.map(steps_to_final))
    }

    fn perturbations_per_step(&self) -> u64 {
        self.perturbations.unwrap_or(DEFAULT_PERTURBATIONS)
    }

    /// Returns the logarithm of the last temperature over the first.
    fn log_final_ratio(&self) -> f64 {
        match (self.fixed_steps(), self.cooling) {
            (Some(steps), Some(cooling)) => steps as f64 * cooling.ln(),
            _ => FINAL_RATIO.ln(),
        }
    }
}

/// A geometric cooling schedule in progress.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cooling {
    first_temperature: f64,
    /// The island's count of evaluations when the cooling began.
    start: u64,
    /// The perturbations made so far, which the method counts.
    pub perturbations: u64,
    /// The island's count of evaluations at which the quench ends, once it has begun.
    quench_end: Option<u64>,
}

/// The part of its schedule that a cooling has reached.
pub enum CoolingPhase {
    Annealing(TemperatureStep),
    /// Only downhill moves are accepted.
    Quench,
    Done,
}

impl Cooling {
    /// Starts a schedule. `sample` holds random models, which give the scale of the misfit.
    pub fn new(
        options: &CoolingOptions,
        sample: &[Candidate],
        evaluator: &BudgetedEvaluator,
    ) -> Self {
        Self {
            first_temperature: options.temperature.unwrap_or_else(|| mean_misfit(sample)),
            start: evaluator.tally.evaluations,
            perturbations: 0,
            quench_end: None,
        }
    }

    /// Returns the present phase, and begins the quench if the last temperature has been passed.
    pub fn phase(
        &mut self,
        options: &CoolingOptions,
        evaluator: &BudgetedEvaluator,
    ) -> CoolingPhase {
        let evaluations = evaluator.tally.evaluations;

        if self.quench_end.is_none() {
            let progress = self.progress(options, evaluator);
            if progress < 1.0 {
                let ratio = (options.log_final_ratio() * progress).exp();
                return CoolingPhase::Annealing(TemperatureStep {
                    temperature: ratio * self.first_temperature,
                    cauchy_width: ratio.sqrt(),
                    progress,
                });
            }
            let end = options.quench.map(|quench| evaluations + quench);
            self.quench_end = Some(end.unwrap_or(u64::MAX));
        }

        if self.quench_end.is_some_and(|end| evaluations < end) {
            CoolingPhase::Quench
        } else {
            CoolingPhase::Done
        }
    }

    /// Returns the share of the annealing that is done: of its temperatures if their number is
    /// fixed, and otherwise of the budget that the quench leaves.
    fn progress(&self, options: &CoolingOptions, evaluator: &BudgetedEvaluator) -> f64 {
        if let Some(steps) = options.fixed_steps() {
            let steps_done = self.perturbations / options.perturbations_per_step();
            return steps_done as f64 / steps as f64;
        }

        let spent = (evaluator.tally.evaluations - self.start) as f64;
        let available = evaluator.budget.saturating_sub(self.start) as f64;
        let quench = match options.quench {
            Some(quench) => quench as f64,
            None => QUENCH_SHARE * available,
        };
        spent / (available - quench).max(1.0)
    }
}

/// One temperature of a schedule.
#[derive(Clone, Copy)]
pub struct TemperatureStep {
    temperature: f64,
    /// The scale of the Cauchy distribution of the perturbations.
    cauchy_width: f64,
    /// The share of the schedule that is done: 0 at the first temperature and 1 at the last.
    pub progress: f64,
}

impl TemperatureStep {
    /// Returns zero temperature, with perturbations as wide as at the end of the usual schedule.
    pub fn quenched() -> Self {
        Self {
            temperature: 0.0,
            cauchy_width: FINAL_RATIO.sqrt(),
            progress: 1.0,
        }
    }

    /// Draws from the Cauchy distribution of Eq. 3.4.
    pub fn cauchy(&self, random: &mut Generator) -> f64 {
        self.cauchy_width * (PI * (random.random::<f64>() - 0.5)).tan()
    }

    /// Returns a coordinate moved by the product of a Cauchy and a uniform deviate.
    pub fn perturb(&self, unit: f64, random: &mut Generator) -> f64 {
        let cauchy = self.cauchy(random);
        let uniform: f64 = random.random_range(-1.0..1.0);
        reflect_into_cube(unit + cauchy * uniform)
    }

    /// Applies the Metropolis criterion of Eq. 3.2 to a move between two misfits. From an
    /// infeasible model, any move is accepted.
    pub fn accepts(&self, from: f64, to: f64, random: &mut Generator) -> bool {
        to <= from || random.random::<f64>() < ((from - to) / self.temperature).exp()
    }
}
