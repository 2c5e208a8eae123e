//! The schedule and the Cauchy perturbations that `annealing` and `ssa` share: Fallat (1999), Eqs.
//! 3.2 to 3.5.

use std::f64::consts::PI;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::probe::{Model, Probe};
use super::settings::{positive, within};
use crate::error::Invalid;
use crate::numerics::random::Generator;

/// The last temperature over the first, unless `cooling` and `steps` are both set. The thesis's
/// schedules for Workshop97 end near it.
const FALL: f64 = 5e-6;
/// Of a budget, unless `quench` is set.
const QUENCH_SHARE: f64 = 0.15;
/// At each temperature, where `cooling` or `steps` is set.
const PERTURBATIONS: u64 = 5;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// The first; without it, the mean misfit of the first random models.
    pub temperature: Option<f64>,
    /// The factor from one temperature to the next.
    pub cooling: Option<f64>,
    /// How many temperatures.
    pub steps: Option<u64>,
    /// At each temperature: of each unknown for `annealing`, of the simplex for `ssa`.
    pub perturbations: Option<u64>,
    /// The most evaluations at zero temperature.
    pub quench: Option<u64>,
}

impl Options {
    pub fn validate(&self, table: &str) -> Result<(), Invalid> {
        let key = |name: &str| format!("{table}.{name}");
        positive(&key("temperature"), self.temperature)?;
        Invalid::unless(
            self.cooling
                .is_none_or(|cooling| 0.0 < cooling && cooling < 1.0),
            &key("cooling"),
            "must be above 0 and below 1, such as 0.99",
        )?;
        within(&key("steps"), self.steps, 1, 1_000_000_000)?;
        within(&key("perturbations"), self.perturbations, 1, 1_000_000)?;
        within(&key("quench"), self.quench, 0, 1_000_000_000)
    }

    /// The number of temperatures, if the settings fix it.
    fn fixed_steps(&self) -> Option<u64> {
        self.steps.or(self
            .cooling
            .map(|cooling| (FALL.ln() / cooling.ln()).ceil() as u64))
    }

    /// The budget that a fixed schedule needs, if a perturbation costs `cost`.
    pub fn evaluations(&self, cost: u64) -> u64 {
        let hot = self.fixed_steps().unwrap_or(0) as f64
            * (self.perturbations.unwrap_or(PERTURBATIONS) * cost) as f64;
        self.quench
            .map_or(hot / (1.0 - QUENCH_SHARE), |quench| hot + quench as f64) as u64
    }
}

/// One cooling in progress.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cooling {
    first_temperature: f64,
    /// The island's evaluations when it began.
    began: u64,
    /// Perturbations made so far.
    pub perturbations: u64,
    /// The island's evaluations at which the quench ends, once it has begun.
    quench_ends: Option<u64>,
}

pub enum Phase {
    Hot(Heat),
    Quench,
    Done,
}

impl Cooling {
    /// `sample` holds random models, which give the scale of the misfit.
    pub fn new(options: &Options, sample: &[Model], probe: &Probe) -> Self {
        let first_temperature = options.temperature.unwrap_or_else(|| mean_misfit(sample));
        Self {
            first_temperature,
            began: probe.tally.evaluations,
            perturbations: 0,
            quench_ends: None,
        }
    }

    pub fn phase(&mut self, options: &Options, probe: &Probe) -> Phase {
        let now = probe.tally.evaluations;
        let span = probe.budget.saturating_sub(self.began) as f64;
        if let Some(end) = self.quench_ends {
            return if now < end {
                Phase::Quench
            } else {
                Phase::Done
            };
        }
        let each = options.perturbations.unwrap_or(PERTURBATIONS);
        let spent = (now - self.began) as f64;
        let (progress, fall) = match options.fixed_steps() {
            Some(steps) => (
                (self.perturbations / each) as f64 / steps as f64,
                options
                    .cooling
                    .map_or(FALL.ln(), |cooling| steps as f64 * cooling.ln()),
            ),
            None => {
                let quench = options
                    .quench
                    .map_or(QUENCH_SHARE * span, |quench| quench as f64);
                (spent / (span - quench).max(1.0), FALL.ln())
            }
        };
        if progress < 1.0 {
            let share = (fall * progress).exp();
            return Phase::Hot(Heat {
                temperature: share * self.first_temperature,
                width: share.sqrt(),
                progress,
            });
        }
        self.quench_ends = Some(options.quench.map_or(u64::MAX, |quench| now + quench));
        self.phase(options, probe)
    }
}

/// Of the feasible models; 1 if there are none.
pub fn mean_misfit(models: &[Model]) -> f64 {
    let feasible = || {
        models
            .iter()
            .map(Model::misfit)
            .filter(|misfit| misfit.is_finite())
    };
    if feasible().next().is_some() {
        feasible().sum::<f64>() / feasible().count() as f64
    } else {
        1.0
    }
}

/// One temperature of a schedule.
#[derive(Clone, Copy)]
pub struct Heat {
    pub temperature: f64,
    /// Of the Cauchy distribution.
    pub width: f64,
    /// From 0 at the first temperature to 1 at the last.
    pub progress: f64,
}

impl Heat {
    /// At zero temperature, with perturbations as wide as at the end of the usual schedule.
    pub fn quenched() -> Self {
        Self {
            temperature: 0.0,
            width: FALL.sqrt(),
            progress: 1.0,
        }
    }

    /// Eq. 3.4.
    pub fn cauchy(&self, random: &mut Generator) -> f64 {
        self.width * (PI * (random.random::<f64>() - 0.5)).tan()
    }

    /// Eq. 3.2. From an infeasible model, any move is accepted.
    pub fn accepts(&self, from: f64, to: f64, random: &mut Generator) -> bool {
        to <= from || random.random::<f64>() < ((from - to) / self.temperature).exp()
    }
}
