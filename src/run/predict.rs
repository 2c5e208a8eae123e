//! `seabed predict`: the posterior's draws to transmission loss with a credible band.

use std::path::Path;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::console::Console;
use super::share::share_case;
use super::spread::{claim_folder, even_values, spread};
use crate::cluster::Cluster;
use crate::config::Case;
use crate::digits::brief;
use crate::document::Document;
use crate::error::{Error, Result, Warning};
use crate::forward::Solver;
use crate::numerics::stats::{largest, quantile, sorted};
use crate::ocean::{Environment, Receivers};
use crate::problem::Slot;
use crate::store::prediction::{Loss, PREDICTION, PredictedTone, Prediction};
use crate::store::{Results, write_whole};
use crate::{limits, observable};

const RANGES: f64 = 250.0;
const DEPTHS: f64 = 50.0;
/// Water depths to the farthest range, if the run has no ranges of its own.
const REACH: f64 = 50.0;
/// The loss where there is no sound, as at the surface.
const SILENCE_DB: f64 = 300.0;
const MAX_POINTS: usize = 1_000_000;
const MAX_ROWS: usize = 10_000_000;
/// The tables that decide a field.
const PHYSICAL: [&str; 8] = [
    "title", "water", "layer", "basement", "source", "section", "shape", "forward",
];

#[derive(Clone)]
pub struct Request<'a> {
    pub run: &'a Path,
    pub sets: &'a [String],
    pub frequencies: Option<Vec<f64>>,
    /// From the source.
    pub ranges: Option<Vec<f64>>,
    pub depths: Option<Vec<f64>>,
    pub source_depth: Option<f64>,
    pub draws: usize,
    pub out: &'a Path,
}

/// What every rank needs beside the case.
#[derive(Serialize, Deserialize)]
struct Plan {
    frequencies: Vec<f64>,
    ranges: Vec<f64>,
    depths: Vec<f64>,
    /// The values of the case's unknowns in each draw, and last in the best model.
    models: Vec<Vec<f64>>,
    warnings: Vec<Warning>,
}

/// Round values from one step as far as `end`, about `count` of them.
fn round_steps(end: f64, count: f64) -> Vec<f64> {
    let decade = 10f64.powf((end / count).log10().floor());
    let step = decade
        * [5.0, 2.5, 2.0]
            .into_iter()
            .find(|digit| digit * decade <= 1.1 * end / count)
            .unwrap_or(1.0);
    let steps = (end / step + 1e-9).floor();
    even_values([step, steps * step], steps as usize, false)
}

/// Takes another observable out of a run's config, and keeps the forward model that it implied.
fn return_to_pressure(document: &mut Document) -> Result<()> {
    let Some(selected) = observable::read(document)? else {
        return Ok(());
    };
    let key = selected.node.path;
    let required = selected.observable.required_model();

    document.remove(&key);
    document.remove(&format!("data.synthetic.truth.{key}"));
    if let Some(model) = required {
        document.remove("data.synthetic.truth.forward");
        document.set("forward.model", model.key.into(), "the run's forward model")?;
    }
    Ok(())
}

impl Request<'_> {
    /// The run's config under `--set`, and apart from it the settings that place the phones and
    /// pick the frequencies.
    fn read_case(&self, results: &Results) -> Result<(Case, Document)> {
        let path = Results::file(self.run);
        let mut document = Document::parse(&path, &results.record.config)?;
        let mut geometry = Document::parse(&path, "")?;
        return_to_pressure(&mut document)?;
        for set in self.sets {
            let key = set.split('=').next().unwrap_or_default().trim();
            if ["source.frequencies", "receivers.depths", "receivers.ranges"]
                .iter()
                .any(|of| key.starts_with(of))
            {
                geometry.set_argument(set)?;
            } else if PHYSICAL.contains(&key.split('.').next().unwrap_or_default())
                && !observable::KINDS
                    .iter()
                    .any(|kind| key.starts_with(kind.key))
            {
                document.set_argument(set)?;
            } else {
                return Err(Error::input(format!(
                    "--set {set}: a prediction takes only the environment, the source, the \
                     forward model, receivers.depths and receivers.ranges"
                )));
            }
        }
        let mut case = Case::restore(document, Some(results.data.clone()), None)?;
        if case.document.root().get("title").is_none() {
            case.title.clone_from(&results.record.summary.title);
        }
        Ok((case, geometry))
    }

    fn models(&self, results: &Results, case: &Case) -> Result<Vec<Vec<f64>>> {
        let estimates = &results.record.summary.estimates;
        let posterior = results.posterior.as_ref().ok_or_else(|| {
            Error::in_file(
                self.run,
                "this run has no posterior to draw from; run `seabed posterior` on it first",
            )
        })?;
        let place = |name: &String| {
            estimates
                .iter()
                .position(|estimate| estimate.name == *name)
                .ok_or_else(|| {
                    Error::input(format!(
                        "--set makes {name} unknown, and the run has no draws of it; give it a \
                         number"
                    ))
                })
        };
        let places = case
            .model
            .names()
            .iter()
            .map(place)
            .collect::<Result<Vec<_>>>()?;
        let all: Vec<&[f64]> = posterior.draws.chunks_exact(estimates.len()).collect();
        let count = self.draws.min(all.len());
        let best = estimates
            .iter()
            .map(|estimate| estimate.best)
            .collect::<Vec<_>>();
        let chosen = (0..count)
            .map(|draw| all[draw * all.len() / count])
            .chain([&best[..]]);
        Ok(chosen
            .map(|values| places.iter().map(|&place| values[place]).collect())
            .collect())
    }

    fn plan(&self, results: &Results, case: &Case, geometry: &Document) -> Result<Plan> {
        let models = self.models(results, case)?;
        let best = case.model.environment(&models[models.len() - 1]);
        let set = |table: &str, key: &str| {
            geometry.root().get(table).map_or(Ok(None), |table| {
                table.optional(key, |node| node.series(MAX_POINTS))
            })
        };
        let frequencies = self
            .frequencies
            .clone()
            .or(set("source", "frequencies")?)
            .unwrap_or_else(|| match &case.frequencies[..] {
                all @ [first, _, _, _, .., last] => vec![*first, all[all.len() / 2], *last],
                all => all.to_vec(),
            });
        let from_source = |ranges: &[f64]| {
            ranges
                .iter()
                .map(|range| (best.source_range + range).abs())
                .collect::<Vec<_>>()
        };
        let guides = [&best.waveguide]
            .into_iter()
            .chain(best.sections.iter().map(|section| &section.waveguide));
        let water = match best.bathymetry.is_empty() {
            true => largest(guides.map(|guide| guide.water().thickness)),
            false => largest(best.bathymetry.iter().map(|point| point[1])),
        };
        let reach = Some(largest(from_source(&best.receivers.ranges)))
            .filter(|&reach| reach > 0.0 && !results.data.ranges.is_empty());
        let ranges = self
            .ranges
            .clone()
            .or(set("receivers", "ranges")?.map(|ranges| from_source(&ranges)));
        let ranges = ranges.unwrap_or_else(|| round_steps(reach.unwrap_or(REACH * water), RANGES));
        let depths = self
            .depths
            .clone()
            .or(set("receivers", "depths")?)
            .unwrap_or_else(|| round_steps(water, DEPTHS));
        let doubt = results
            .record
            .summary
            .posterior
            .as_ref()
            .filter(|verdict| !verdict.converged)
            .map(|verdict| {
                Warning::new(
                    "not-converged",
                    format!(
                        "the band comes from a posterior that has not converged: {}",
                        verdict.reason
                    ),
                )
            });
        let plan = Plan {
            frequencies,
            ranges,
            depths,
            models,
            warnings: doubt.into_iter().collect(),
        };
        plan.check().map(|()| plan)
    }

    fn environment(&self, plan: &Plan, mut environment: Environment) -> Environment {
        let depths = plan.depths.clone();
        let ranges = plan.ranges.clone();
        environment.receivers = Receivers {
            range_offsets: vec![0.0; depths.len()],
            depths,
            ranges,
            ..Receivers::default()
        };
        environment.source_range = 0.0;
        environment.source_depth = self.source_depth.unwrap_or(environment.source_depth);
        environment
    }

    /// The loss of the model numbered `index`, the true one coming after the plan's; or why there
    /// is none.
    fn loss(
        &self,
        case: &Case,
        plan: &Plan,
        frequency: f64,
        solver: &mut dyn Solver,
        index: usize,
    ) -> Result<Vec<f32>, String> {
        let environment = match plan.models.get(index) {
            Some(values) => match case.model.broken_rule(values) {
                Some(rule) => return Err(format!("it breaks the rule \"{rule}\"")),
                None => case.model.environment(values),
            },
            None => case
                .truth
                .as_ref()
                .ok_or("the data are measured")?
                .environment
                .clone(),
        };
        let mut field = vec![Complex64::ZERO; plan.ranges.len() * plan.depths.len()];
        solver
            .field(
                &self.environment(plan, environment),
                &[frequency],
                &mut field,
            )
            .map_err(|reason| reason.0)?;
        if !field.iter().all(|value| value.is_finite()) {
            return Err("the field is not finite".into());
        }
        Ok(field
            .iter()
            .map(|value| (-10.0 * value.norm_sqr().log10()).min(SILENCE_DB) as f32)
            .collect())
    }

    /// Writes `predict.csv` and the report. Rank zero gets the prediction.
    pub fn run(&self, cluster: &Cluster, console: Console) -> Result<Option<Prediction>> {
        let mut prepared = None;
        let case = share_case(cluster, || {
            let results = Results::read(self.run)?;
            results.require_built_in_model(self.run)?;
            let (case, geometry) = self.read_case(&results)?;
            prepared = Some((
                self.plan(&results, &case, &geometry)?,
                claim_folder(self.out, PREDICTION)?,
            ));
            Ok(case)
        })?;
        let (plan, _folder) = prepared.unzip();
        let plan: Plan = cluster.broadcast(plan);
        let mut solvers = cluster.workspaces(|| case.predictor.solver());
        let mut progress = console.progress();
        let mut tones = Vec::new();
        let mut warnings = plan.warnings.clone();
        for &frequency in &plan.frequencies {
            let stage = format!("{} Hz", brief(frequency));
            let losses = spread(
                cluster,
                (&mut progress, &stage),
                &mut solvers,
                plan.models.len() + 1,
                |solver, index| self.loss(&case, &plan, frequency, solver.as_mut(), index),
            );
            cluster.on_root(|| {
                summarise(frequency, losses.unwrap_or_default(), &mut warnings)
                    .map(|tone| tones.push(tone))
            })?;
        }
        drop(progress);
        if !cluster.is_root() {
            return Ok(None);
        }
        let fixed = case
            .model
            .quantities
            .iter()
            .find(|of| of.slot == Slot::SourceDepth && of.sum.terms.is_empty());
        let source_depth = self
            .source_depth
            .or(fixed.map(|quantity| quantity.sum.constant));
        let prediction = Prediction {
            title: case.title,
            ranges: plan.ranges,
            depths: plan.depths,
            source_depth,
            tones,
            warnings,
        };
        write_whole(&self.out.join(PREDICTION), prediction.to_csv().as_bytes())?;
        crate::report::write_prediction(self.out, &prediction)?;
        console.warn(&prediction.warnings);
        console.note(format_args!("results: in {}", self.out.display()));
        Ok(Some(prediction))
    }
}

impl Plan {
    fn check(&self) -> Result<()> {
        let all = |values: &[f64], holds: fn(&f64) -> bool| {
            !values.is_empty() && values.iter().all(holds)
        };
        let points = self.ranges.len() * self.depths.len();
        let problem = if !all(&self.frequencies, |&frequency| frequency > 0.0) {
            "give frequencies above zero, in Hz".into()
        } else if !all(&self.ranges, |&range| range > 0.0) {
            "give ranges above zero, in metres from the source".into()
        } else if !all(&self.depths, |&depth| depth >= 0.0) {
            "give depths of zero or more, in metres below the surface".into()
        } else if points > MAX_POINTS || points * self.frequencies.len() > MAX_ROWS {
            format!(
                "the limit is {MAX_POINTS} points at one frequency and {MAX_ROWS} in all; give \
                 fewer --ranges or --depths"
            )
        } else if points * (self.models.len() - 1) > limits::DATA_VALUES {
            format!(
                "points times draws is over the limit of {}; give fewer --draws, --ranges or \
                 --depths",
                limits::DATA_VALUES
            )
        } else {
            return Ok(());
        };
        Err(Error::input(problem))
    }
}

/// The 5, 50 and 95 % points, placed so that one more draw falls below each with just that
/// probability.
fn band(values: &[f64]) -> [f64; 3] {
    let count = values.len() as f64;
    [0.05, 0.5, 0.95].map(|share| {
        quantile(
            values,
            ((share * (count + 1.0) - 1.0) / (count - 1.0).max(1.0)).clamp(0.0, 1.0),
        )
    })
}

/// `losses` are those of the draws, the best model and the true one.
fn summarise(
    frequency: f64,
    mut losses: Vec<Result<Vec<f32>, String>>,
    warnings: &mut Vec<Warning>,
) -> Result<PredictedTone> {
    let [truth, best] = [losses.pop(), losses.pop()].map(|loss| loss.and_then(Result::ok));
    let draws: Vec<&Vec<f32>> = losses.iter().flatten().collect();
    if let Some(reason) = losses.iter().find_map(|loss| loss.as_ref().err()) {
        let failed = losses.len() - draws.len();
        let all = losses.len();
        let at = brief(frequency);
        if draws.is_empty() {
            return Err(Error::input(format!(
                "no draw has a field at {at} Hz: {reason}"
            )));
        }
        let message = format!(
            "the band at {at} Hz leaves out {failed} of {all} draws, which have no field: {reason}"
        );
        warnings.push(Warning::new("draws-left-out", message));
    }
    let loss = |point: usize| {
        let [q05, median, q95] = band(&sorted(draws.iter().map(|draw| f64::from(draw[point]))));
        let [best, truth] =
            [&best, &truth].map(|loss| loss.as_ref().map(|loss| f64::from(loss[point])));
        Loss {
            q05,
            median,
            q95,
            best,
            truth,
        }
    };
    Ok(PredictedTone {
        frequency,
        draws: draws.len(),
        losses: (0..draws[0].len()).map(loss).collect(),
    })
}
