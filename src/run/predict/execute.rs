//! A whole prediction: the fields of its models, and the files.

use num_complex::Complex64;

use super::band::{Losses, summarise};
use super::plan::PredictPlan;
use super::request::PredictRequest;
use crate::cluster::Cluster;
use crate::config::Case;
use crate::digits::brief;
use crate::error::{Result, Warning};
use crate::forward::Solver;
use crate::ocean::{Environment, Receivers};
use crate::problem::Slot;
use crate::report;
use crate::run::claim::claim_folder;
use crate::run::console::Console;
use crate::run::parallel::map_over_ranks;
use crate::run::share::share_case;
use crate::store::prediction::{PREDICTION, PredictedTone, Prediction};
use crate::store::{Results, write_whole};

/// The loss where there is no sound, as at the surface.
const SILENCE_DB: f64 = 300.0;

/// What each thread needs to work out a model's losses.
struct Work<'a> {
    request: &'a PredictRequest<'a>,
    case: &'a Case,
    plan: &'a PredictPlan,
}

impl Work<'_> {
    /// Returns the ocean of the model numbered `index`, with phones all over the plan's grid.
    ///
    /// The true model comes after those of the plan.
    fn environment(&self, index: usize) -> Result<Environment, String> {
        let parameterisation = &self.case.parameterisation;
        let mut environment = match (self.plan.models.get(index), &self.case.truth) {
            (Some(values), _) => match parameterisation.broken_rule(values) {
                Some(rule) => return Err(format!("it breaks the rule \"{rule}\"")),
                None => parameterisation.environment(values),
            },
            (None, Some(truth)) => truth.environment.clone(),
            (None, None) => return Err("the data are measured".into()),
        };

        environment.receivers = Receivers {
            depths: self.plan.depths.clone(),
            ranges: self.plan.ranges.clone(),
            range_offsets: vec![0.0; self.plan.depths.len()],
            ..Receivers::default()
        };
        environment.source_range = 0.0;
        if let Some(depth) = self.request.source_depth {
            environment.source_depth = depth;
        }
        Ok(environment)
    }

    fn losses(&self, solver: &mut dyn Solver, frequency: f64, index: usize) -> Losses {
        let environment = self.environment(index)?;
        let mut field = vec![Complex64::ZERO; self.plan.ranges.len() * self.plan.depths.len()];
        solver
            .try_field(&environment, &[frequency], &mut field)
            .map_err(|reason| reason.to_string())?;
        if !field.iter().all(|value| value.is_finite()) {
            return Err("the field is not finite".into());
        }

        let loss = |value: &Complex64| (-10.0 * value.norm_sqr().log10()).min(SILENCE_DB) as f32;
        Ok(field.iter().map(loss).collect())
    }

    /// Works out the band at each frequency. A collective: only rank zero gets any.
    fn tones(
        &self,
        cluster: &Cluster,
        console: Console,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<PredictedTone>> {
        let mut solvers = cluster.workspaces(|| self.case.predictor.solver());
        let mut progress = console.progress();
        let count = self.plan.models.len() + 1;

        let mut tones = Vec::new();
        for &frequency in &self.plan.frequencies {
            let stage = format!("{} Hz", brief(frequency));
            let losses = |solver: &mut Box<dyn Solver>, index| {
                self.losses(solver.as_mut(), frequency, index)
            };
            let models =
                map_over_ranks(cluster, &mut progress, &stage, &mut solvers, count, losses);
            cluster.on_root(|| {
                tones.push(summarise(frequency, models.unwrap_or_default(), warnings)?);
                Ok(())
            })?;
        }
        Ok(tones)
    }
}

/// Returns the source's depth, unless it differs between the draws.
fn fixed_source_depth(case: &Case) -> Option<f64> {
    let mut quantities = case.parameterisation.quantities.iter();
    let fixed = quantities.find(|of| of.slot == Slot::SourceDepth && of.sum.terms.is_empty())?;
    Some(fixed.sum.constant)
}

/// Makes a prediction, and writes `predict.csv` and the report.
///
/// It is a collective, and rank zero gets the prediction.
pub fn predict(
    request: &PredictRequest,
    cluster: &Cluster,
    console: Console,
) -> Result<Option<Prediction>> {
    let out = request.out;
    let mut plan = None;
    let mut lock = None;
    let case = share_case(cluster, || {
        let results = Results::read(request.run)?;
        results.require_built_in_model(request.run)?;
        let (case, grid) = request.read_case(&results)?;
        plan = Some(PredictPlan::new(request, &results, &case, &grid)?);
        lock = Some(claim_folder(out, PREDICTION)?);
        Ok(case)
    })?;
    let plan: PredictPlan = cluster.broadcast(plan);

    let mut warnings = plan.warnings.clone();
    let work = Work {
        request,
        case: &case,
        plan: &plan,
    };
    let tones = work.tones(cluster, console, &mut warnings)?;
    if !cluster.is_root() {
        return Ok(None);
    }

    let prediction = Prediction {
        source_depth: request.source_depth.or(fixed_source_depth(&case)),
        title: case.title,
        ranges: plan.ranges,
        depths: plan.depths,
        tones,
        warnings,
    };
    write_whole(&out.join(PREDICTION), prediction.to_csv().as_bytes())?;
    report::write_prediction(out, &prediction)?;
    console.warn(&prediction.warnings);
    console.note(format_args!("results: in {}", out.display()));
    Ok(Some(prediction))
}
