//! Warnings about a fit that a user would otherwise not think to look for.

use std::time::Duration;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::invert::Job;
use crate::config::Case;
use crate::data::{Measure, Observations};
use crate::error::{Error, Result, Warning};
use crate::misfit::{self, Kind, Misfit, Replica};
use crate::objective::Objective;
use crate::ocean::Environment;
use crate::problem::synthetic::Recording;
use crate::problem::{Problem, Propagation};
use crate::search::driver::Driver;
use crate::search::{self};
use crate::store::Results;

/// A mismatch above this may come of a slip in the data's description.
const POOR_FIT: f64 = 0.08;
/// Before an inversion, the fit is taken to become at least this good.
const HOPED_FIT: f64 = 0.01;

/// The mismatch of a field with data, with no weights: from 0 to about 1, whatever the user's
/// misfit.
fn plain_mismatch(data: &Observations, field: &[Complex64], with_phase: bool) -> Option<f64> {
    let kind = Some(if with_phase && data.measure.has_phase() {
        Kind::Bartlett
    } else {
        Kind::Amplitude
    });
    let misfit = Misfit::new(
        &misfit::Settings {
            kind,
            ..Default::default()
        },
        data,
        0.0,
    )
    .ok()?;
    Some(misfit.score(field, &mut Replica::default()).misfit)
        .filter(|mismatch| mismatch.is_finite())
}

/// Compares trapped modes with the full wave field, at up to five of the frequencies.
pub fn missing_near_field(
    case: &Case,
    environment: &Environment,
    is_best: bool,
) -> Option<Warning> {
    if !matches!(case.propagation, Propagation::Modes) || !environment.is_flat() {
        return None;
    }
    let count = case.frequencies.len();
    let picked: Vec<usize> = (0..count.min(5))
        .map(|index| index * (count - 1) / (count.min(5) - 1).max(1))
        .collect();
    let frequencies: Vec<f64> = picked
        .iter()
        .map(|&index| case.frequencies[index])
        .collect();
    let trapped = Propagation::Modes.field(environment, &frequencies).ok()?;
    let full = Propagation::Wavenumber
        .field(environment, &frequencies)
        .ok()?;
    let recording = Recording {
        snr_db: None,
        snapshots: 1,
        random_source: false,
        seed: 0,
    };
    let with_phase = case
        .data
        .as_ref()
        .is_none_or(|data| data.measure.has_phase());
    let left_out = plain_mismatch(
        &recording.observe(&full, &frequencies, &environment.receivers, false),
        &trapped,
        with_phase,
    )?;
    let fit = case.data.as_ref().and_then(|data| {
        let tones = picked
            .iter()
            .map(|&index| data.tones[index].clone())
            .collect();
        plain_mismatch(
            &Observations {
                tones,
                depths: data.depths.clone(),
                ranges: data.ranges.clone(),
                ..*data
            },
            &trapped,
            true,
        )
    });
    let fit = if is_best {
        fit?
    } else {
        fit.unwrap_or(HOPED_FIT).min(HOPED_FIT)
    };
    let beside = if is_best {
        format!(", beside {fit:.1e} with the data")
    } else {
        String::new()
    };
    let message = format!(
        "trapped modes differ from the full wave field by a mismatch of {left_out:.1e} \
         here{beside}, which can bias the estimates; set forward.near_field = true"
    );
    (left_out > (0.1 * fit).max(1e-4)).then(|| Warning::new("near-field", message))
}

fn altered(data: &Observations, conjugate: bool, reverse: bool) -> Observations {
    let mut data = data.clone();
    let line = if data.depths.len() > 1 {
        data.depths.len()
    } else {
        usize::MAX
    };
    for vector in data.tones.iter_mut().flat_map(|tone| &mut tone.vectors) {
        vector
            .iter_mut()
            .filter(|_| conjugate)
            .for_each(|value| *value = value.conj());
        vector
            .chunks_mut(line)
            .filter(|_| reverse)
            .for_each(<[_]>::reverse);
    }
    data
}

/// A run's best misfit and the models that it searched, where the fit is poor enough to doubt the
/// data's description.
#[derive(Serialize, Deserialize)]
pub struct PoorFit(f64, u64);

pub fn poor_fit(case: &Case, problem: &Problem, results: &Results) -> Option<PoorFit> {
    // Data that were made here, on the config's own phones, cannot be misdescribed.
    let assumed = &problem.model.nominal.receivers;
    let made_on = case
        .truth
        .as_ref()
        .map(|truth| &truth.environment.receivers);
    if made_on
        .is_some_and(|phones| phones.depths == assumed.depths && phones.ranges == assumed.ranges)
    {
        return None;
    }
    let summary = &results.record.summary;
    let mismatch = plain_mismatch(
        &problem.data,
        &results.best_field,
        problem.misfit.kind.uses_phase(),
    )?;
    (!problem.data.ranges.is_empty() && mismatch >= POOR_FIT)
        .then_some(PoorFit(summary.best.misfit, summary.evaluations.search))
}

/// Searches briefly with the data conjugated and with the phones in the reverse order. A
/// collective.
pub fn misdescribed_data(
    case: &Case,
    problem: &Problem,
    fit: PoorFit,
    job: &Job,
) -> Result<Option<Warning>> {
    let PoorFit(misfit, searched) = fit;
    let data = &problem.data;
    job.console.note(format_args!(
        "results: the fit is poor, so the data are also tried conjugated and reversed"
    ));
    const ISLANDS: usize = 2;
    let budget = (searched / 8).clamp(3000, 12_000).min(searched) / ISLANDS as u64;
    let settings = search::Settings {
        evaluations_per_island: Some(budget.max(1)),
        ..Default::default()
    };
    let trial = |(conjugate, reverse): (bool, bool)| {
        let data = altered(data, conjugate, reverse);
        let Ok(other) = Problem::new(
            problem.model.clone(),
            problem.propagation.clone(),
            data,
            problem.misfit_settings.clone(),
        ) else {
            return Ok(f64::INFINITY);
        };
        Driver {
            settings: &settings,
            objective: &other,
            cluster: job.cluster,
            checkpoint_interval: Duration::MAX,
        }
        .trial(case.seed, ISLANDS)?
        .ok_or_else(|| {
            Error::stopped("stopped while a poor fit was being checked; run the command again")
        })
    };
    let mut best = (misfit, (false, false));
    for change in [(true, false), (false, true), (true, true)] {
        let found = if change.0 && !problem.misfit.kind.uses_phase() {
            f64::INFINITY
        } else {
            trial(change)?
        };
        best = if found < best.0 {
            (found, change)
        } else {
            best
        };
    }
    // The data as they are get the same brief search, lest the first one was merely too short.
    let (found, (conjugate, reverse)) = best;
    if found > 0.7 * misfit || found > 0.7 * trial((false, false))? {
        return Ok(None);
    }
    let (key, positions) = if data.depths.len() > 1 {
        ("depths", &data.depths)
    } else {
        ("ranges", &data.ranges)
    };
    let first = positions[positions.len() - 1];
    let last = positions[0];
    let convention = "set data.convention to the other of \"exp(-iwt)\" and \"exp(+iwt)\" (a \
                      plain FFT gives the second)";
    let order = format!("list receivers.{key} the other way round, from {first} to {last}");
    let (code, change, remedy) = match (conjugate, reverse) {
        (true, false) => ("conjugated-data", "conjugated", convention.to_string()),
        (false, _) => ("reversed-phones", "in the reverse order of phones", order),
        (true, true) => (
            "conjugated-and-reversed",
            "conjugated and in the reverse order of phones",
            format!("{convention}, and {order}"),
        ),
    };
    Ok(Some(Warning::new(
        code,
        format!(
            "the data fit far better {change}, with a misfit of {found:.3} against {misfit:.3}: \
             {remedy}"
        ),
    )))
}

/// By how much correlation along the array lowers the number of independent values: 1 for white
/// residuals.
fn correlation_length(residuals: &[Complex64]) -> f64 {
    let count = residuals.len() as f64;
    let energy = residuals.iter().map(Complex64::norm_sqr).sum::<f64>();
    let excess = |lag: usize| {
        let correlation = residuals
            .iter()
            .zip(&residuals[lag..])
            .map(|(a, b)| a.conj() * b)
            .sum::<Complex64>()
            / energy;
        correlation.norm_sqr() - (count - lag as f64) / (count * count)
    };
    1.0 + 2.0
        * (1..=(residuals.len() / 2).min(200))
            .map(excess)
            .sum::<f64>()
}

pub fn correlated_residuals(problem: &Problem, replica: &Replica, misfit: f64) -> Option<Warning> {
    let leftovers = problem.misfit.leftovers(replica);
    if misfit < 1e-6 || leftovers[0].len() < 8 {
        return None;
    }
    let length = leftovers
        .iter()
        .map(|residuals| correlation_length(residuals))
        .sum::<f64>()
        / leftovers.len() as f64;
    let [used, by_default] = problem.misfit.independent_data;
    let estimate = (by_default / length).max(1.0);
    let source = if problem.data.measure == Measure::Pressure {
        "phones and snapshots"
    } else {
        "values"
    };
    let message = format!(
        "the residuals are correlated along the array, so the {by_default:.0} {source} at each \
         frequency hold only about {estimate:.0} independent data, and the error bars are too \
         narrow; set posterior.independent_data = {estimate:.0}"
    );
    // White noise on a short array can look correlated; this keeps that to about one run in a
    // thousand.
    let by_chance = (2.0 + 12.0 / (leftovers.len() * leftovers[0].len()) as f64).max(2.2);
    (length > by_chance && used > 1.5 * estimate)
        .then(|| Warning::new("correlated-residuals", message))
}

/// For a run without a posterior, which would say it better.
pub fn best_at_bounds(problem: &Problem, point: &[f64]) -> Vec<Warning> {
    let pressed = problem
        .model
        .unknowns
        .iter()
        .zip(problem.axes())
        .zip(point)
        .filter_map(|((unknown, axis), &unit)| {
            let (side, bound) = if unit < 0.5 {
                ("min", axis.min)
            } else {
                ("max", axis.max)
            };
            let message = format!(
                "the best {} lies at its {side} of {bound}: widen it, if that is physical",
                unknown.name
            );
            (unit.min(1.0 - unit) < 1e-3).then(|| Warning::new("at-bound", message))
        });
    pressed.collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::{Purpose, normal, stream};

    #[test]
    fn the_correlation_length_is_that_of_an_autoregression() {
        let mut generator = stream(3, Purpose::Noise, 0);
        for memory in [0.0f64, 0.8] {
            let mut value = Complex64::ZERO;
            let step = |_| {
                value =
                    memory * value + Complex64::new(normal(&mut generator), normal(&mut generator));
                value
            };
            let residuals: Vec<Complex64> = (0..20_000).map(step).collect();
            let expected = (1.0 + memory.powi(2)) / (1.0 - memory.powi(2));
            assert!((correlation_length(&residuals) / expected - 1.0).abs() < 0.1);
        }
    }
}
