//! The answer of a run in brief, and `summary.json`.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::error::Warning;

pub const FORMAT_VERSION: u32 = 1;

/// A marginal posterior in brief.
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
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The quantity's name, such as `layer.1.cp.top`.
    pub name: String,
    /// Such as `m/s`; empty for a pure number.
    pub unit: String,
    /// Its value in the model of least misfit.
    pub best: f64,
    /// Its value in the model of highest likelihood times prior.
    pub most_probable: f64,
    /// The value that synthetic data were made from, or else the config's `value`.
    pub truth: Option<f64>,
    /// `None` if the run had no posterior.
    pub posterior: Option<Spread>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Evaluations {
    pub search: u64,
    pub posterior: u64,
    /// Among the search's and the posterior's.
    pub infeasible: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct IslandSummary {
    pub method: String,
    pub stop_reason: String,
    pub evaluations: u64,
    /// The least among the models that it evaluated itself.
    pub misfit: Option<f64>,
}

/// Whether the posterior can be trusted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Verdict {
    pub method: String,
    pub converged: bool,
    pub reason: String,
    pub draws: usize,
    pub effective_fraction: Option<f64>,
    /// R-hat and effective sample size of each unknown.
    pub mixing: Vec<[f64; 2]>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub title: String,
    pub seed: u64,
    /// Whether the data were made from known values.
    pub synthetic: bool,
    pub stop_reason: String,
    pub evaluations: Evaluations,
    pub misfit_kind: String,
    /// Of the likelihood, for each frequency.
    pub independent_data: f64,
    pub best: crate::objective::Score,
    pub most_probable: crate::objective::Score,
    /// The unknowns.
    pub estimates: Vec<Estimate>,
    /// The quantities that shape functions move.
    pub sums: Vec<Estimate>,
    pub islands: Vec<IslandSummary>,
    pub posterior: Option<Verdict>,
    pub warnings: Vec<Warning>,
}

fn by_name(
    estimates: &[Estimate],
    value: impl Fn(&Estimate) -> Option<Value>,
) -> Map<String, Value> {
    estimates
        .iter()
        .filter_map(|estimate| Some((estimate.name.clone(), value(estimate)?)))
        .collect()
}

pub(super) fn pretty(value: &Value) -> String {
    format!("{value:#}\n")
}

impl Summary {
    pub fn to_json(&self) -> String {
        let model = |score: &crate::objective::Score, value: fn(&Estimate) -> f64| {
            let values = |estimates| by_name(estimates, |estimate| Some(value(estimate).into()));
            json!({
                "misfit": score.misfit,
                "log_likelihood": score.log_likelihood,
                "parameters": values(&self.estimates),
                "sums": values(&self.sums),
            })
        };
        let posterior = self.posterior.as_ref().map(|verdict| {
            let spreads =
                |estimates| by_name(estimates, |estimate| Some(json!(estimate.posterior?)));
            let mut parameters = spreads(&self.estimates);
            for (parameter, [r_hat, ess]) in parameters.values_mut().zip(&verdict.mixing) {
                parameter["r_hat"] = json!(r_hat);
                parameter["ess"] = json!(ess);
            }
            json!({
                "method": verdict.method,
                "converged": verdict.converged,
                "reason": verdict.reason,
                "draws": verdict.draws,
                "effective_fraction": verdict.effective_fraction,
                "independent_data": self.independent_data,
                "parameters": parameters,
                "sums": spreads(&self.sums),
            })
        });
        pretty(&json!({
            "format_version": FORMAT_VERSION,
            "title": self.title,
            "seed": self.seed,
            "stop_reason": self.stop_reason,
            "misfit_kind": self.misfit_kind,
            "evaluations": self.evaluations,
            "best": model(&self.best, |estimate| estimate.best),
            "most_probable": model(&self.most_probable, |estimate| estimate.most_probable),
            "synthetic": self.synthetic,
            "truth": by_name(&self.estimates, |estimate| Some(estimate.truth?.into())),
            "posterior": posterior,
            "islands": self.islands,
            "warnings": self.warnings,
        }))
    }
}
