//! `seabed check`: what a config describes, and what running it will cost.

use super::console::{duration, printable};
use super::inversion::island_count;
use super::survey::survey;
use super::{diagnose, ensemble, forward, table};
use crate::config::Case;
use crate::data::Measure;
use crate::error::{Result, Warning};
use crate::objective::Objective;
use crate::problem::Problem;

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
    let along = case.predictor.grid().map_or_else(
        || span(&array.ranges, ["range", "ranges"], "m"),
        |grid| format!("{} {}s", grid.count, grid.coordinate.name),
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
    let islands = island_count(case, workers);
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
                problem.primary().likelihood.name(),
                problem.independent_data()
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
    island_count(case, workers) as f64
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
        ("forward", case.predictor.name().to_string()),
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
    warnings.extend(diagnose::near_field_at_nominal(case));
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
