//! From the table of models and the posterior to all that a run stores beside that table.

use super::errors::infer_errors;
use super::searched::Searched;
use super::summary::summarise;
use crate::cluster::Cluster;
use crate::config::Case;
use crate::error::{Error, Result, Warning};
use crate::numerics::linear::Singular;
use crate::objective::{Evaluator, Linearisation, Models, Objective, Score, Weighting};
use crate::posterior::{self, Posterior};
use crate::problem::{Problem, Workspace};
use crate::run::diagnose;
use crate::store::{Course, Identity, Record, Results};

/// The number of the best distinct models that are kept.
const LEADING: usize = 20;
/// The greatest size of the even selection from all islands.
const SAMPLE: usize = 3000;
/// The size of the even selection from the best island.
const COURSE: usize = 500;
/// An island's history is thinned to this many steps.
const HISTORY_STEPS: usize = 200;

fn to_table<'a>(models: impl IntoIterator<Item = (&'a [f64], Score)>) -> Models {
    let mut table = Models::default();
    for (point, score) in models {
        table.push(point, score);
    }
    table
}

/// Returns the best distinct models, the best first.
fn leading(searched: &Searched) -> Models {
    let mut leaders: Vec<(&[f64], Score)> = Vec::new();
    for (point, score) in searched.feasible() {
        let last = leaders.get(LEADING - 1);
        let beats_last = last.is_none_or(|(_, last)| score.misfit < last.misfit);
        if beats_last && leaders.iter().all(|(other, _)| *other != point) {
            let place = leaders.partition_point(|(_, other)| other.misfit <= score.misfit);
            leaders.insert(place, (point, score));
            leaders.truncate(LEADING);
        }
    }
    to_table(leaders)
}

/// Returns each evaluation, counted from 1, at which the least misfit fell, with that misfit.
fn history(table: &Models) -> Vec<(u64, f64)> {
    let mut least = f64::INFINITY;
    let mut steps = Vec::new();
    for (evaluation, score) in (1..).zip(&table.scores) {
        if score.misfit < least {
            least = score.misfit;
            steps.push((evaluation, least));
        }
    }

    // Thinning runs backwards, so that the last step is kept.
    let stride = steps.len() / HISTORY_STEPS + 1;
    let mut thinned: Vec<_> = steps.into_iter().rev().step_by(stride).collect();
    thinned.reverse();
    thinned
}

/// Returns the way that the island of the least misfit went.
fn course(tables: &[Models]) -> Course {
    let least_misfit = |island: usize| {
        let misfits = tables[island].scores.iter().map(|score| score.misfit);
        misfits.fold(f64::INFINITY, f64::min)
    };
    let island = (0..tables.len())
        .min_by(|&a, &b| least_misfit(a).total_cmp(&least_misfit(b)))
        .unwrap_or_default();

    let table = &tables[island];
    let history = history(table);
    let stride = table.len().div_ceil(COURSE) as u64;
    let is_in_history = |number| history.binary_search_by_key(&number, |&(at, _)| at).is_ok();
    let mut course = Course {
        island,
        ..Course::default()
    };
    for (number, (point, score)) in (1_u64..).zip(table.iter()) {
        if score.is_feasible() && (number.is_multiple_of(stride) || is_in_history(number)) {
            course.numbers.push(number);
            course.models.push(point, score);
        }
    }
    course
}

/// Returns the warnings about the best model, which `workspace` has just evaluated.
fn warnings(
    case: &Case,
    problem: &Problem,
    workspace: &Workspace,
    best: &[f64],
    misfit: f64,
    posterior: Option<&Posterior>,
) -> Vec<Warning> {
    let parameterisation = &problem.parameterisation;
    let environment = parameterisation.environment(&parameterisation.values(best));
    let mut warnings = Vec::new();
    warnings.extend(diagnose::near_field_at_best(case, &environment));

    let Some(posterior) = posterior else {
        warnings.extend(diagnose::best_at_bounds(parameterisation, best));
        return warnings;
    };
    let unknowns = parameterisation.unknowns.iter();
    let wanted = unknowns.take_while(|unknown| !unknown.is_nuisance());
    let names: Vec<String> = wanted.map(|unknown| unknown.name.clone()).collect();
    warnings.extend(posterior::warnings(
        posterior,
        &parameterisation.axes,
        &names,
    ));
    for (dataset, evaluated) in problem.datasets.iter().zip(&workspace.datasets) {
        let unexplained = evaluated.scorer.unexplained();
        warnings.extend(diagnose::correlated_residuals(
            dataset,
            &unexplained,
            misfit,
        ));
    }
    warnings
}

/// Returns the singular values and vectors of the misfit's Jacobian, if it has one at `point`.
fn singular_system(workspace: &mut Workspace, point: &[f64]) -> Option<Singular> {
    let mut linearisation = Linearisation::default();
    let mut without_limit = |_: &[f64], _| true;
    if !workspace.linearise(
        point,
        Weighting::Misfit,
        &mut linearisation,
        &mut without_limit,
    ) {
        return None;
    }
    Singular::of(&linearisation.jacobian, point.len())
}

/// Gathers the results of a run.
pub fn conclude(
    cluster: &Cluster,
    case: &Case,
    problem: &Problem,
    searched: &Searched,
    posterior: Option<Posterior>,
) -> Result<Results> {
    let (mut summary, points) = summarise(case, problem, searched, posterior.as_ref())?;
    let best = points.best;
    let most_probable = &points.most_probable;

    // What is wrong with the data comes first, since it would explain the other warnings.
    let faults = diagnose::inspect_data(case, problem, most_probable, posterior.as_ref())?;
    summary.warnings.extend(faults);
    let (inferred, residuals) = posterior
        .as_ref()
        .and_then(|posterior| infer_errors(cluster, case, problem, posterior, most_probable))
        .unzip();
    if let Some(verdict) = &mut summary.posterior
        && let Some(errors) = &mut verdict.errors
    {
        errors.inferred = inferred;
    }

    let mut workspace = Workspace::new(problem);
    let no_field =
        |reason: &str| Error::failed(format!("the best model has no field here: {reason}"));
    workspace
        .evaluate(&best)
        .map_err(|error| error.explain(no_field))?;
    let best_field = workspace.datasets[0].prediction.clone();
    let misfit_by_frequency = workspace.datasets[0].scorer.misfit_by_frequency();
    let misfit = summary.best.misfit;
    let found = warnings(case, problem, &workspace, &best, misfit, posterior.as_ref());
    summary.warnings.extend(found);
    let singular = singular_system(&mut workspace, &best);
    problem.check_health()?;

    let stride = summary.evaluations.search as usize / SAMPLE + 1;
    let record = Record {
        version: env!("CARGO_PKG_VERSION").into(),
        config: case.document.to_toml(),
        identity: Identity::of(case),
        custom_model: case.predictor.model.built_in().is_none(),
        default_errors: case.default_errors,
        input_warnings: case.warnings.clone(),
        histories: searched.models.iter().map(history).collect(),
        leading: leading(searched),
        sample: to_table(searched.feasible().step_by(stride)),
        course: course(&searched.models),
        misfit_by_frequency,
        singular,
        residuals,
        summary,
    };
    Ok(Results {
        record,
        data: case
            .data
            .as_ref()
            .unwrap_or(&problem.primary().data)
            .clone(),
        best_field,
        posterior,
    })
}
