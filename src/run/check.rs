//! `seabed check`: what a config describes, and what running it will cost.

use super::console::{duration, printable};
use super::inversion::island_count;
use super::survey::survey;
use super::{diagnose, ensemble, forward, table};
use crate::config::Case;
use crate::data::{Measure, Observations};
use crate::error::{Result, Warning};
use crate::objective::GaussianPrior;
use crate::problem::Problem;

/// The time for which random models are tried, in seconds.
const SURVEY_SECONDS: f64 = 0.15;
/// The bytes of one stored number.
const NUMBER_BYTES: usize = 8;
/// There is a warning if the table of models takes more than this share of the memory.
const MAX_MEMORY_SHARE: f64 = 0.7;

/// The lines under the table of unknowns, each a heading and its text.
#[derive(Default)]
struct Lines(String);

impl Lines {
    fn add(&mut self, heading: &str, text: &str) {
        self.0 += &format!("{heading:<10} {text}\n");
    }
}

/// Returns a count of values with their span, such as `19 depths (5 to 95 m)`.
fn span(values: &[f64], singular: &str, plural: &str, unit: &str) -> String {
    let shown = |value: f64| (value * 1e4).round() / 1e4;
    let count = values.len();
    match *values {
        [] => format!("no {plural}"),
        [only] => format!("1 {singular} ({} {unit})", shown(only)),
        [first, .., last] => {
            format!(
                "{count} {plural} ({} to {} {unit})",
                shown(first),
                shown(last)
            )
        }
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
    let mut rows = Vec::new();
    for (unknown, axis) in case
        .parameterisation
        .unknowns
        .iter()
        .zip(&case.parameterisation.axes)
    {
        let mut prior = match axis.gaussian {
            Some(GaussianPrior { mean, sd }) => format!("Gaussian {mean} ± {sd}"),
            None => "uniform".into(),
        };
        if axis.log {
            prior += ", log scale";
        }
        let value = unknown.value.map(|value| value.to_string());
        rows.push(vec![
            unknown.name.clone(),
            axis.min.to_string(),
            axis.max.to_string(),
            value.unwrap_or_default(),
            prior,
            unknown.unit.clone(),
        ]);
    }

    let count = rows.len();
    if count == 0 {
        return "no unknowns".into();
    }
    let table = table::align(&["unknown", "min", "max", "value", "prior", "unit"], rows);
    format!("{table}{count} in all")
}

fn describe_values(case: &Case, data: &Observations) -> String {
    let origin = if case.truth.is_some() {
        "synthetic "
    } else {
        ""
    };
    let measure = match data.measure {
        Measure::Pressure if case.predictor.is_along_range() => "complex pressure",
        Measure::Pressure => "complex values",
        Measure::Covariance | Measure::CovariancePerRange => "covariance matrices",
        Measure::Amplitude => "magnitudes",
        Measure::TransmissionLoss => "transmission loss",
    };
    let snapshots = data.tones.iter().map(|tone| tone.snapshots).max();
    let snapshots = snapshots.unwrap_or(1);
    let plural = if snapshots == 1 { "" } else { "s" };
    format!("{origin}{measure}, {snapshots} snapshot{plural}, at")
}

fn describe_data(case: &Case) -> String {
    let array = &case.parameterisation.nominal.receivers;
    let values = match &case.data {
        Some(data) => describe_values(case, data),
        None => "none; the field would have".into(),
    };
    let frequencies = span(&case.frequencies, "frequency", "frequencies", "Hz");
    let depths = span(&array.depths, "depth", "depths", "m");
    let columns = match case.predictor.grid() {
        Some(grid) => format!("{} {}s", grid.count, grid.coordinate.name),
        None => span(&array.ranges, "range", "ranges", "m"),
    };
    format!("{values} {frequencies}, {depths}, {columns}")
}

/// Returns the bytes of the table of models, each of which is a point and two scores.
fn table_bytes(case: &Case, workers: usize) -> f64 {
    let dimension = case.parameterisation.axes.len();
    let models = island_count(case, workers) as f64 * case.search.budget(dimension) as f64;
    models * ((dimension + 2) * NUMBER_BYTES) as f64
}

/// Estimates the memory and the disk.
///
/// The models are on disk twice: in the checkpoint and the results.
fn describe_space(case: &Case, workers: usize, has_draws: bool) -> String {
    let table = table_bytes(case, workers);
    let mut draws = 0.0;
    if has_draws {
        draws = (case.posterior.draws * case.parameterisation.axes.len() * NUMBER_BYTES) as f64;
    }
    let memory = size(4e7 + 1.3 * table + 4.0 * draws);
    let disk = size(1e6 + 2.0 * table + draws);
    format!("about {memory} of memory on rank zero, and {disk} of disk")
}

fn describe_inversion(
    lines: &mut Lines,
    case: &Case,
    problem: &Problem,
    workers: usize,
) -> Result<()> {
    let survey = survey(case, problem, SURVEY_SECONDS)?;

    let likelihood = problem.primary().likelihood.name();
    let count = problem.independent_data();
    let errors = problem.primary().settings.errors;
    let misfit = if errors.is_inferred() {
        let model = errors.model.name();
        format!("{likelihood}, with {count:.0} values at each frequency and {model} errors")
    } else {
        format!("{likelihood}, with {count:.0} independent data at each frequency")
    };
    lines.add("misfit", &misfit);

    let islands = island_count(case, workers);
    let budget = case.search.budget(case.parameterisation.axes.len());
    let search = format!(
        "{}, on {islands} islands of {budget} models; {:.0} % of random models are feasible",
        case.search.method,
        100.0 * survey.feasible_share
    );
    lines.add("search", &search);

    let sampled = case.posterior.expected_evaluations(problem) as f64;
    let method = case.posterior.method.name();
    lines.add("posterior", &format!("{method}, about {sampled} models"));

    // An island works on one thread at a time.
    let searched = islands as f64 * budget as f64;
    let per_thread = searched / workers.min(islands) as f64 + sampled / workers as f64;
    let time = format!(
        "about {} on {workers} threads, at {:.1} µs a model",
        duration(survey.seconds_each * per_thread),
        1e6 * survey.seconds_each
    );
    lines.add("run time", &time);
    lines.add("space", &describe_space(case, workers, sampled > 0.0));
    Ok(())
}

/// Returns the bytes of this machine's memory, on Linux.
fn installed_memory() -> Option<f64> {
    let text = std::fs::read_to_string("/proc/meminfo").ok()?;
    let number = text.strip_prefix("MemTotal:")?.split_whitespace().next()?;
    let kilobytes: f64 = number.parse().ok()?;
    Some(1024.0 * kilobytes)
}

fn beyond_memory(case: &Case, workers: usize) -> Option<Warning> {
    let needed = table_bytes(case, workers);
    let present = installed_memory()?;
    if needed <= MAX_MEMORY_SHARE * present {
        return None;
    }
    let message = format!(
        "the whole budget's models take {}, and this machine has {}; lower \
         search.evaluations_per_island, or give rank zero a larger node",
        size(needed),
        size(present)
    );
    Some(Warning::new("memory", message))
}

/// Returns the description of a case that is to run on `workers` threads, and its warnings.
pub fn check(case: &Case, workers: usize) -> Result<(String, Vec<Warning>)> {
    let mut lines = Lines::default();
    lines.add("data", &describe_data(case));
    lines.add("forward", &case.predictor.name());
    if case.data.is_some() && !case.parameterisation.axes.is_empty() {
        describe_inversion(&mut lines, case, &case.inverse_problem()?, workers)?;
    } else {
        // What there is must still be sound.
        if case.data.is_some() {
            case.problem()?;
        }
        forward::nominal_field(case)?;
        let commands = "`seabed forward` only: an inversion needs data and unknowns";
        lines.add("runs with", commands);
    }
    if let Some(text) = ensemble::describe(case)? {
        lines.add("ensemble", &text);
    }

    let mut warnings = case.warnings.clone();
    let leaves_them_out = case.errors()?.is_inferred();
    warnings.extend(diagnose::suspect_snapshots(case, leaves_them_out));
    warnings.extend(diagnose::near_field_at_nominal(case));
    warnings.extend(beyond_memory(case, workers));

    let title = printable(&case.title);
    let unknowns = describe_unknowns(case);
    Ok((format!("{title}\n\n{unknowns}\n\n{}", lines.0), warnings))
}
