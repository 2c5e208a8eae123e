//! The turning of the phase along a horizontal array.
//!
//! An error of the model is a sum of the same waves as the signal, so its phase turns with range
//! as the signal's does. It is smooth only once that carrier is taken out.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::layout::Layout;

/// The step between the wavenumbers that are tried, in radians for each spacing.
const PHASE_STEP: f64 = 0.04;
/// The most wavenumbers that are tried, which suffice for a spacing of 25 wavelengths.
const MAX_TRIALS: usize = 4000;
/// The most stretches that judge them, since each gap of an irregular array is one.
const MAX_STRETCHES: usize = 128;

/// Returns the wavenumber that best predicts each phone of `data` from the one before.
///
/// Uneven gaps tell apart wavenumbers that even ones alias, so it tries up to `max_wavenumber`.
fn carrier_wavenumber(layout: &Layout, data: &[Complex64], max_wavenumber: f64) -> f64 {
    let mut lagged = Vec::new();
    let stride = layout.stretches.len().div_ceil(MAX_STRETCHES).max(1);
    for stretch in layout.stretches.iter().step_by(stride) {
        let places = &layout.places[stretch.phones.clone()];
        let pairs = data[stretch.phones.clone()].windows(2);
        let product: Complex64 = pairs.map(|pair| pair[0].conj() * pair[1]).sum();
        lagged.push((places[1].position - places[0].position, product));
    }

    let step = PHASE_STEP / layout.spacing;
    let reach = (PI / layout.spacing).max(max_wavenumber);
    let steps = ((reach / step) as usize).min(MAX_TRIALS) as isize;
    let agreement = |k: f64| -> f64 {
        let turned = |&(gap, product): &(f64, Complex64)| (product * Complex64::cis(-k * gap)).re;
        lagged.iter().map(turned).sum()
    };
    let trials = (-steps..=steps).map(|index| index as f64 * step);
    let best = trials
        .map(|k| (agreement(k), k))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or(0.0, |(_, k)| k)
}

/// Returns the factor on each phone that takes the carrier out of `data`.
pub fn demodulation(layout: &Layout, data: &[Complex64], max_wavenumber: f64) -> Vec<Complex64> {
    let k = carrier_wavenumber(layout, data, max_wavenumber);
    let places = layout.places.iter();
    places
        .map(|place| Complex64::cis(-k * place.position))
        .collect()
}
