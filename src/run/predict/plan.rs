//! The grid of a prediction, and the models that are run on it.

use serde::{Deserialize, Serialize};

use super::request::PredictRequest;
use crate::config::Case;
use crate::document::Document;
use crate::error::{Error, Result, Warning};
use crate::limits;
use crate::numerics::stats::largest;
use crate::ocean::Environment;
use crate::run::round_values::even_values;
use crate::store::Results;

/// The rough number of ranges by default.
const RANGES: f64 = 250.0;
/// The rough number of depths by default.
const DEPTHS: f64 = 50.0;
/// The farthest range in water depths, if the run has no ranges of its own.
const REACH: f64 = 50.0;
/// The most points at one frequency.
const MAX_POINTS: usize = 1_000_000;
/// The most points at all frequencies.
const MAX_ROWS: usize = 10_000_000;

/// What every rank needs beside the case.
#[derive(Serialize, Deserialize)]
pub struct PredictPlan {
    pub frequencies: Vec<f64>,
    pub ranges: Vec<f64>,
    pub depths: Vec<f64>,
    /// The values of the case's unknowns in each draw, and last in the best model.
    pub models: Vec<Vec<f64>>,
    pub warnings: Vec<Warning>,
}

/// Returns about `count` multiples of a round step, as far as `end`.
fn round_steps(end: f64, count: f64) -> Vec<f64> {
    let decade = 10f64.powf((end / count).log10().floor());
    let is_fine_enough = |digit: &f64| digit * decade <= 1.1 * end / count;
    let digit = [5.0, 2.5, 2.0].into_iter().find(is_fine_enough);
    let step = decade * digit.unwrap_or(1.0);
    let steps = (end / step + 1e-9).floor();
    even_values([step, steps * step], steps as usize, false)
}

/// Returns the values of the case's unknowns in evenly picked draws, and last in the best model.
fn pick_models(request: &PredictRequest, results: &Results, case: &Case) -> Result<Vec<Vec<f64>>> {
    let Some(posterior) = &results.posterior else {
        let message = "this run has no posterior to draw from; run `seabed posterior` on it first";
        return Err(Error::in_file(request.run, message));
    };

    // A `--set` may have fixed some of the run's unknowns.
    let estimates = &results.record.summary.estimates;
    let mut columns = Vec::new();
    for name in case.parameterisation.names() {
        let Some(column) = estimates.iter().position(|estimate| estimate.name == name) else {
            return Err(Error::input(format!(
                "--set makes {name} unknown, and the run has no draws of it; give it a number"
            )));
        };
        columns.push(column);
    }

    let draws: Vec<&[f64]> = posterior.draws.chunks_exact(estimates.len()).collect();
    let count = request.draws.min(draws.len());
    let mut models = Vec::new();
    for index in 0..count {
        let draw = draws[index * draws.len() / count];
        models.push(columns.iter().map(|&column| draw[column]).collect());
    }
    models.push(columns.iter().map(|&at| estimates[at].best).collect());
    Ok(models)
}

/// Returns the run's frequencies, or its first, middle and last if it has more than four.
fn default_frequencies(case: &Case) -> Vec<f64> {
    match case.frequencies[..] {
        ref all @ [first, _, _, _, .., last] => vec![first, all[all.len() / 2], last],
        ref all => all.to_vec(),
    }
}

fn greatest_water_depth(environment: &Environment) -> f64 {
    if !environment.bathymetry.is_empty() {
        return largest(environment.bathymetry.iter().map(|&[_, depth]| depth));
    }
    let sections = environment
        .sections
        .iter()
        .map(|section| &section.waveguide);
    let guides = std::iter::once(&environment.waveguide).chain(sections);
    largest(guides.map(|guide| guide.water().thickness))
}

/// Turns ranges from the array's origin into ranges from the source.
fn from_source(environment: &Environment, ranges: &[f64]) -> Vec<f64> {
    let distance = |range: &f64| (environment.source_range + range).abs();
    ranges.iter().map(distance).collect()
}

/// Returns round ranges as far as the run's farthest phone, if its data were along range.
fn default_ranges(best: &Environment, results: &Results) -> Vec<f64> {
    let farthest = largest(from_source(best, &best.receivers.ranges));
    if farthest > 0.0 && !results.data.ranges.is_empty() {
        round_steps(farthest, RANGES)
    } else {
        round_steps(REACH * greatest_water_depth(best), RANGES)
    }
}

fn unconverged(results: &Results) -> Option<Warning> {
    let verdict = results.record.summary.posterior.as_ref()?;
    if verdict.converged {
        return None;
    }
    let reason = &verdict.reason;
    let message = format!("the band comes from a posterior that has not converged: {reason}");
    Some(Warning::new("not-converged", message))
}

impl PredictPlan {
    /// Plans a prediction. The request's own options come first, then the `--set` ones in `grid`.
    pub fn new(
        request: &PredictRequest,
        results: &Results,
        case: &Case,
        grid: &Document,
    ) -> Result<Self> {
        let models = pick_models(request, results, case)?;
        let best = case.parameterisation.environment(&models[models.len() - 1]);

        let read = |key| {
            grid.get(key)
                .map(|node| node.series(MAX_POINTS))
                .transpose()
        };
        let set_frequencies = read("source.frequencies")?;
        let set_ranges = read("receivers.ranges")?.map(|ranges| from_source(&best, &ranges));
        let set_depths = read("receivers.depths")?;
        let frequencies = request.frequencies.clone().or(set_frequencies);
        let ranges = request.ranges.clone().or(set_ranges);
        let depths = request.depths.clone().or(set_depths);

        let plan = Self {
            frequencies: frequencies.unwrap_or_else(|| default_frequencies(case)),
            ranges: ranges.unwrap_or_else(|| default_ranges(&best, results)),
            depths: depths.unwrap_or_else(|| round_steps(greatest_water_depth(&best), DEPTHS)),
            models,
            warnings: unconverged(results).into_iter().collect(),
        };
        plan.check()?;
        Ok(plan)
    }

    fn check(&self) -> Result<()> {
        let require = |values: &[f64], holds: fn(f64) -> bool, message: &str| {
            if values.is_empty() || !values.iter().copied().all(holds) {
                return Err(Error::input(message));
            }
            Ok(())
        };
        let message = "give frequencies above zero, in Hz";
        require(&self.frequencies, |frequency| frequency > 0.0, message)?;
        let message = "give ranges above zero, in metres from the source";
        require(&self.ranges, |range| range > 0.0, message)?;
        let message = "give depths of zero or more, in metres below the surface";
        require(&self.depths, |depth| depth >= 0.0, message)?;

        let points = self.ranges.len() * self.depths.len();
        if points > MAX_POINTS || points * self.frequencies.len() > MAX_ROWS {
            return Err(Error::input(format!(
                "the limit is {MAX_POINTS} points at one frequency and {MAX_ROWS} in all; give \
                 fewer --ranges or --depths"
            )));
        }
        let draws = self.models.len() - 1;
        if points * draws > limits::DATA_VALUES {
            return Err(Error::input(format!(
                "points times draws is over the limit of {}; give fewer --draws, --ranges or \
                 --depths",
                limits::DATA_VALUES
            )));
        }
        Ok(())
    }
}
