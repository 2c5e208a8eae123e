//! A forward model that leaves out a near field which matters.

use super::mismatch::plain_mismatch;
use crate::config::Case;
use crate::data::Observations;
use crate::error::Warning;
use crate::observable::Synthesis;
use crate::ocean::Environment;

/// The full wave field is costly, so no more frequencies than this are compared.
const MAX_FREQUENCIES: usize = 5;
/// Before an inversion, the fit is taken to become at least this good.
const HOPED_FIT: f64 = 0.01;
/// What is left out matters if its mismatch is above this share of the data's.
const SHARE_OF_FIT: f64 = 0.1;
/// A smaller mismatch never matters.
const NEGLIGIBLE: f64 = 1e-4;

/// The mismatches of the chosen model's field.
struct Mismatches {
    with_full_field: f64,
    with_data: Option<f64>,
}

/// Returns the indices of some evenly spread frequencies, ends included.
fn pick_frequencies(count: usize) -> Vec<usize> {
    let picked = count.min(MAX_FREQUENCIES);
    let intervals = (picked - 1).max(1);
    (0..picked)
        .map(|index| index * (count - 1) / intervals)
        .collect()
}

/// Compares the chosen model with the full wave field, if it lacks the near field.
fn compare(case: &Case, environment: &Environment) -> Option<Mismatches> {
    let predictor = &case.predictor;
    let complete = predictor.model.built_in()?.with_near_field?;
    if !environment.is_flat() {
        return None;
    }

    let picked = pick_frequencies(case.frequencies.len());
    let frequencies: Vec<f64> = picked.iter().map(|&at| case.frequencies[at]).collect();
    let trapped = predictor.predict(environment, &frequencies).ok()?;
    let full_predictor = predictor.with_model(complete);
    let full = full_predictor.predict(environment, &frequencies).ok()?;
    let full = predictor.observe(
        &full,
        &frequencies,
        &environment.receivers,
        &Synthesis::exact(),
    );

    let data = case.data.as_ref().map(|data| Observations {
        measure: data.measure,
        depths: data.depths.clone(),
        ranges: data.ranges.clone(),
        tones: picked.iter().map(|&at| data.tones[at].clone()).collect(),
    });
    let with_phase = data.as_ref().is_none_or(|data| data.measure.has_phase());
    Some(Mismatches {
        with_full_field: plain_mismatch(&full, &trapped, with_phase)?,
        with_data: data.and_then(|data| plain_mismatch(&data, &trapped, true)),
    })
}

/// Warns if a mismatch of `left_out` matters beside one of `fit`, which `beside` may describe.
fn warning(left_out: f64, fit: f64, beside: &str) -> Option<Warning> {
    if left_out <= (SHARE_OF_FIT * fit).max(NEGLIGIBLE) {
        return None;
    }
    let message = format!(
        "trapped modes differ from the full wave field by a mismatch of {left_out:.1e} \
         here{beside}, which can bias the estimates; set forward.near_field = true"
    );
    Some(Warning::new("near-field", message))
}

/// Warns, before an inversion, if the near field is likely to matter.
pub fn near_field_at_nominal(case: &Case) -> Option<Warning> {
    let mismatches = compare(case, &case.parameterisation.nominal)?;
    let fit = mismatches.with_data.unwrap_or(HOPED_FIT).min(HOPED_FIT);
    warning(mismatches.with_full_field, fit, "")
}

/// Warns if the near field matters in the environment of the best model.
pub fn near_field_at_best(case: &Case, environment: &Environment) -> Option<Warning> {
    let mismatches = compare(case, environment)?;
    let fit = mismatches.with_data?;
    let beside = format!(", beside {fit:.1e} with the data");
    warning(mismatches.with_full_field, fit, &beside)
}
