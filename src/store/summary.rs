//! The answer of a run in brief, and `summary.json`.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::errors::ErrorSummary;
use crate::error::Warning;
use crate::objective::Score;
use crate::search::StopReason;

/// The version of `summary.json`.
pub const FORMAT_VERSION: u32 = 1;

/// A marginal posterior in brief.
///
/// ```
/// # use seabed::{Config, Session};
/// let found = Config::parse(seabed::unstable::PEKERIS)?.invert_in(&Session::new())?;
/// let spread = found.estimates[0].posterior.unwrap();
///
/// // This posterior is nearly Gaussian, so its 90 % interval is about 3.3 sd wide.
/// assert!(((spread.q95 - spread.q05) / spread.sd - 3.3).abs() < 0.3);
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub sd: f64,
    /// The lower end of the 90 % interval.
    pub q05: f64,
    /// The median.
    pub q50: f64,
    /// The upper end of the 90 % interval.
    pub q95: f64,
}

/// What a run found for one quantity.
///
/// ```
/// # use seabed::{Config, Session};
/// let config = Config::parse(seabed::unstable::PEKERIS)?.set("posterior.method", "none")?;
/// let found = config.invert_in(&Session::new())?;
///
/// let speed = &found.estimates[0];
/// assert_eq!(format!("{} in {}", speed.name, speed.unit), "basement.cp in m/s");
/// assert_eq!(speed.truth, Some(1700.0));
/// assert!((speed.best - 1700.0).abs() < 10.0 && speed.posterior.is_none());
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The quantity's name, such as `layer.1.cp.top`.
    pub name: String,
    /// Its unit, such as `m/s`. That of a pure number is empty.
    pub unit: String,
    /// Its value in the model of least misfit.
    pub best: f64,
    /// Its value in the model of highest likelihood times prior.
    pub most_probable: f64,
    /// The value that synthetic data were made from, or else the config's `value`.
    pub truth: Option<f64>,
    /// Its marginal posterior, unless the run had none.
    pub posterior: Option<Spread>,
}

/// The numbers of models that a run evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Evaluations {
    pub search: u64,
    pub posterior: u64,
    /// The number of those of both kinds that were infeasible.
    pub infeasible: u64,
}

/// What one island of the search did.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct IslandSummary {
    pub method: String,
    pub stop_reason: StopReason,
    pub evaluations: u64,
    /// The least misfit among the models that it evaluated itself.
    pub misfit: Option<f64>,
}

/// How well the chains of one unknown have mixed. It is stored as a pair of numbers.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f64; 2]", into = "[f64; 2]")]
pub struct ChainDiagnostics {
    pub r_hat: f64,
    /// The effective sample size.
    pub ess: f64,
}

impl From<[f64; 2]> for ChainDiagnostics {
    fn from([r_hat, ess]: [f64; 2]) -> Self {
        Self { r_hat, ess }
    }
}

impl From<ChainDiagnostics> for [f64; 2] {
    fn from(mixing: ChainDiagnostics) -> Self {
        [mixing.r_hat, mixing.ess]
    }
}

/// Whether the posterior can be trusted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Verdict {
    pub method: String,
    pub converged: bool,
    pub reason: String,
    pub draws: usize,
    pub effective_fraction: Option<f64>,
    /// The diagnostics of each unknown.
    pub mixing: Vec<ChainDiagnostics>,
    /// The model of the errors, which a run of the first format does not state.
    #[serde(default)]
    pub errors: Option<ErrorSummary>,
}

/// The answer of a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub title: String,
    pub seed: u64,
    /// Whether the data were made from known values.
    pub synthetic: bool,
    pub stop_reason: StopReason,
    pub evaluations: Evaluations,
    pub misfit_kind: String,
    /// The number of data at each frequency that the likelihood counts.
    pub independent_data: f64,
    /// The score of the model of least misfit.
    pub best: Score,
    /// The score of the model of highest likelihood times prior.
    pub most_probable: Score,
    /// The estimates of the unknowns.
    pub estimates: Vec<Estimate>,
    /// The estimates of the quantities that shape functions move.
    pub sums: Vec<Estimate>,
    pub islands: Vec<IslandSummary>,
    pub posterior: Option<Verdict>,
    pub warnings: Vec<Warning>,
}

/// Returns the `value` of each estimate that has one, under its name.
fn by_name<T: Serialize>(
    estimates: &[Estimate],
    value: impl Fn(&Estimate) -> Option<T>,
) -> Map<String, Value> {
    let mut values = Map::new();
    for estimate in estimates {
        if let Some(value) = value(estimate) {
            values.insert(estimate.name.clone(), json!(value));
        }
    }
    values
}

/// Returns the text of a JSON file.
pub fn pretty(value: &Value) -> String {
    format!("{value:#}\n")
}

impl Summary {
    /// Describes the model of this score, in which each quantity has its `value`.
    fn model_json(&self, score: Score, value: fn(&Estimate) -> f64) -> Value {
        json!({
            "misfit": score.misfit,
            "log_likelihood": score.log_likelihood,
            "parameters": by_name(&self.estimates, |estimate| Some(value(estimate))),
            "sums": by_name(&self.sums, |estimate| Some(value(estimate))),
        })
    }

    fn posterior_json(&self, verdict: &Verdict) -> Value {
        let mut parameters = by_name(&self.estimates, |estimate| estimate.posterior);
        for (parameter, mixing) in parameters.values_mut().zip(&verdict.mixing) {
            parameter["r_hat"] = json!(mixing.r_hat);
            parameter["ess"] = json!(mixing.ess);
        }

        let mut posterior = json!({
            "method": verdict.method,
            "converged": verdict.converged,
            "reason": verdict.reason,
            "draws": verdict.draws,
            "effective_fraction": verdict.effective_fraction,
            "independent_data": self.independent_data,
            "parameters": parameters,
            "sums": by_name(&self.sums, |estimate| estimate.posterior),
        });
        if let Some(errors) = &verdict.errors {
            posterior["errors"] = json!(errors);
        }
        posterior
    }

    /// Returns the text of `summary.json`.
    pub fn to_json(&self) -> String {
        pretty(&json!({
            "format_version": FORMAT_VERSION,
            "title": self.title,
            "seed": self.seed,
            "stop_reason": self.stop_reason,
            "misfit_kind": self.misfit_kind,
            "evaluations": self.evaluations,
            "best": self.model_json(self.best, |of| of.best),
            "most_probable": self.model_json(self.most_probable, |of| of.most_probable),
            "synthetic": self.synthetic,
            "truth": by_name(&self.estimates, |estimate| estimate.truth),
            "posterior": self.posterior.as_ref().map(|verdict| self.posterior_json(verdict)),
            "islands": self.islands,
            "warnings": self.warnings,
        }))
    }
}
