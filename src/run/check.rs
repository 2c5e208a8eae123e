//! `seabed check`: what a config describes, and what running it will cost.

use std::time::Instant;

use rand::RngExt;

use super::console::{duration, printable};
use super::{diagnose, ensemble, forward, invert, table};
use crate::config::Case;
use crate::data::Measure;
use crate::error::{Result, Warning};
use crate::numerics::random::{Purpose, stream};
use crate::objective::Objective;
use crate::problem::Problem;

/// Points of the bounds that are tried against the constraints, which is nearly free.
const MAX_POINTS: usize = 200_000;
/// Those of them that are given to the forward model before the bounds are held to have no field.
const MAX_MODELS: usize = 500;

/// What random models within the bounds were like.
pub struct Survey {
    feasible_share: f64,
    seconds_each: f64,
}

/// Tries models until one has a field and `seconds` have passed. Bounds without any are refused.
pub fn survey(case: &Case, problem: &Problem, seconds: f64) -> Result<Survey> {
    let mut generator = stream(case.seed, Purpose::Survey, 0);
    let mut workspace = problem.workspace();
    let mut points = 0;
    let mut models = 0;
    let mut feasible = 0;
    let mut spent = 0.0;
    let mut reason = String::new();
    while points < MAX_POINTS && models < MAX_MODELS && (feasible == 0 || spent < seconds) {
        let point: Vec<f64> = problem.axes().iter().map(|_| generator.random()).collect();
        points += 1;
        if let Some(rule) = problem.model.broken_rule(&problem.model.values(&point)) {
            reason = if models == 0 {
                format!("they break rules such as \"{rule}\"")
            } else {
                reason
            };
            continue;
        }
        let started = Instant::now();
        match workspace.evaluate(&point) {
            Ok(_) => feasible += 1,
            Err(infeasible) => reason = infeasible.0.into(),
        }
        models = models + 1;
        spent = spent + started.elapsed().as_secs_f64();
    }
    if feasible == 0 {
        return Err(case.document.error(
            "",
            format!("none of {points} random models within the bounds can be used: {reason}"),
        ));
    }
    Ok(Survey {
        feasible_share: feasible as f64 / points as f64,
        seconds_each: spent / models as f64,
    })
}

fn span(values: &[f64], noun: [&str; 2], unit: &str) -> String {
    let shown = |value: f64| (value * 1e4).round() / 1e4;
    match values {
        [only] => format!("1 {} ({} {unit})", noun[0], shown(*only)),
        [first, .., last] => format!(
            "{} {} ({} to {} {unit})",
            values.len(),
            noun[1],
            shown(*first),
            shown(*last)
        ),
        [] => format!("no {}", noun[1]),
    }
}

fn size(bytes: f64) -> String {
    if bytes < 1e9 {
        format!("{:.0} MB", (bytes / 1e6).ceil())
    } else {
        format!("{:.1} GB", bytes / 1e9)
    }
}

fn describe_unknowns(case: &Case) -> String {
    let rows = case
        .model
        .unknowns
        .iter()
        .zip(&case.model.axes)
        .map(|(unknown, axis)| {
            let prior = axis.gaussian.map_or("uniform".into(), |prior| {
                format!("Gaussian {} ± {}", prior.mean, prior.sd)
            });
            let prior = if axis.log {
                format!("{prior}, log scale")
            } else {
                prior
            };
            let value = unknown
                .value
                .map(|value| value.to_string())
                .unwrap_or_default();
            vec![
                unknown.name.clone(),
                axis.min.to_string(),
                axis.max.to_string(),
                value,
                prior,
                unknown.unit.clone(),
            ]
        });
    match case.model.unknowns.len() {
        0 => "no unknowns".into(),
        count => format!(
            "{}{count} in all",
            table::align(&["unknown", "min", "max", "value", "prior", "unit"], rows)
        ),
    }
}

fn describe_data(case: &Case) -> String {
    let array = &case.model.nominal.receivers;
    let along = case.propagation.spectrum().map_or_else(
        || span(&array.ranges, ["range", "ranges"], "m"),
        |grid| format!("{} wavenumbers", grid.count),
    );
    let shape = [
        span(&case.frequencies, ["frequency", "frequencies"], "Hz"),
        span(&array.depths, ["depth", "depths"], "m"),
        along,
    ];
    let values = case
        .data
        .as_ref()
        .map_or("none; the field would have".into(), |data| {
            let snapshots = data
                .tones
                .iter()
                .map(|tone| tone.snapshots)
                .max()
                .unwrap_or(1);
            let measure = match data.measure {
                Measure::Pressure => "complex pressure",
                Measure::Covariance | Measure::CovariancePerRange => "covariance matrices",
                Measure::Amplitude => "magnitudes",
                Measure::TransmissionLoss => "transmission loss",
            };
            let origin = if case.truth.is_some() {
                "synthetic "
            } else {
                ""
            };
            format!(
                "{origin}{measure}, {snapshots} snapshot{}, at",
                if snapshots == 1 { "" } else { "s" }
            )
        });
    format!("{values} {}", shape.join(", "))
}

fn describe_cost(
    case: &Case,
    problem: &Problem,
    workers: usize,
) -> Result<[(&'static str, String); 5]> {
    let survey = survey(case, problem, 0.15)?;
    let dimension = problem.axes().len();
    let islands = invert::island_count(case, workers);
    let budget = case.search.budget(dimension);
    let searched = islands as f64 * budget as f64;
    let sampled = case.posterior.expected_evaluations(problem) as f64;
    let seconds =
        survey.seconds_each * (searched / workers.min(islands) as f64 + sampled / workers as f64);
    let table_bytes = table_bytes(case, workers);
    let draw_bytes = if sampled > 0.0 {
        (case.posterior.draws * dimension * 8) as f64
    } else {
        0.0
    };
    Ok([
        (
            "misfit",
            format!(
                "{}, with {:.0} independent data at each frequency",
                problem.misfit.kind.name(),
                problem.misfit.independent_data[0]
            ),
        ),
        (
            "search",
            format!(
                "{}, on {islands} islands of {budget} models; {:.0} % of random models are \
                 feasible",
                case.search.method,
                100.0 * survey.feasible_share
            ),
        ),
        (
            "posterior",
            format!("{}, about {sampled} models", case.posterior.method.name()),
        ),
        (
            "run time",
            format!(
                "about {} on {workers} threads, at {:.1} µs a model",
                duration(seconds),
                1e6 * survey.seconds_each
            ),
        ),
        (
            "space",
            format!(
                "about {} of memory on rank zero, and {} of disk",
                size(4e7 + 1.3 * table_bytes + 4.0 * draw_bytes),
                size(1e6 + 2.0 * table_bytes + draw_bytes)
            ),
        ),
    ])
}

/// Bytes of the table of models.
fn table_bytes(case: &Case, workers: usize) -> f64 {
    let dimension = case.model.axes.len();
    invert::island_count(case, workers) as f64
        * case.search.budget(dimension) as f64
        * (dimension + 2) as f64
        * 8.0
}

fn beyond_memory(case: &Case, workers: usize) -> Option<Warning> {
    let system = std::fs::read_to_string("/proc/meminfo").ok()?;
    let kilobytes: f64 = system
        .strip_prefix("MemTotal:")?
        .split_whitespace()
        .next()?
        .parse()
        .ok()?;
    let needed = table_bytes(case, workers);
    let present = 1024.0 * kilobytes;
    let message = format!(
        "the whole budget's models take {}, and this machine has {}; lower \
         search.evaluations_per_island, or give rank zero a larger node",
        size(needed),
        size(present)
    );
    (needed > 0.7 * present).then(|| Warning::new("memory", message))
}

/// The description, and the warnings.
pub fn check(case: &Case, workers: usize) -> Result<(String, Vec<Warning>)> {
    let mut lines = vec![
        ("data", describe_data(case)),
        ("forward", case.propagation.name().to_string()),
    ];
    if case.data.is_some() && !case.model.axes.is_empty() {
        lines.extend(describe_cost(case, &case.inverse_problem()?, workers)?);
    } else {
        case.data.as_ref().map(|_| case.problem()).transpose()?;
        forward::nominal_field(case)?;
        lines.push((
            "runs with",
            "`seabed forward` only: an inversion needs data and unknowns".into(),
        ));
    }
    lines.extend(ensemble::describe(case)?.map(|text| ("ensemble", text)));
    let mut warnings = case.warnings.clone();
    warnings.extend(diagnose::missing_near_field(
        case,
        &case.model.nominal,
        false,
    ));
    warnings.extend(beyond_memory(case, workers));
    let lines: String = lines
        .iter()
        .map(|(name, text)| format!("{name:<10} {text}\n"))
        .collect();
    Ok((
        format!(
            "{}\n\n{}\n\n{lines}",
            printable(&case.title),
            describe_unknowns(case)
        ),
        warnings,
    ))
}
