//! How attenuation enters a wavenumber, and the absorption of sea water.

use std::f64::consts::{LOG10_E, PI, TAU};

use num_complex::Complex64;

/// Attenuation α enters a wavenumber as `k (1 + iα / 54.575)`.
pub(crate) const DB_PER_LOSS_TANGENT: f64 = 40.0 * PI * LOG10_E;

/// Returns the squared wavenumber of a lossy wave.
#[inline(always)]
pub(crate) fn squared_wavenumber(frequency: f64, speed: f64, db_per_wavelength: f64) -> Complex64 {
    lossy((TAU * frequency / speed).powi(2), db_per_wavelength)
}

/// Adds attenuation to a lossless squared wavenumber.
#[inline(always)]
pub(crate) fn lossy(squared: f64, db_per_wavelength: f64) -> Complex64 {
    let tangent = db_per_wavelength * (1.0 / DB_PER_LOSS_TANGENT);
    Complex64::new(squared * (1.0 - tangent * tangent), squared * 2.0 * tangent)
}

/// Returns the absorption of sea water by Thorp's formula, with the low-frequency term of Jensen
/// and others, "Computational Ocean Acoustics".
pub(super) fn thorp_db_per_metre(frequency: f64) -> f64 {
    const LOW_FREQUENCY_TERM: f64 = 3.3e-3;
    // The formula takes kHz, and gives dB/km.
    let square = (frequency / 1000.0).powi(2);
    let boric_acid = 0.11 * square / (1.0 + square);
    let magnesium_sulphate = 44.0 * square / (4100.0 + square);
    let viscosity = 3.0e-4 * square;
    (LOW_FREQUENCY_TERM + boric_acid + magnesium_sulphate + viscosity) / 1000.0
}
