//! Residuals that are correlated along the array, where the likelihood takes them as independent.

use num_complex::Complex64;

use crate::data::Measure;
use crate::error::Warning;
use crate::numerics::linear::{energy, overlap};
use crate::problem::Dataset;

/// The autocorrelation is summed up to this lag, or to half the array.
const MAX_LAG: usize = 200;
/// A shorter group of phones says too little of its correlation.
const MIN_PHONES: usize = 8;
/// Below this misfit the residuals are the forward model's own error.
pub const EXACT_FIT: f64 = 1e-6;
/// There is no warning while the likelihood counts less than this multiple of the estimate.
const TOLERATED_EXCESS: f64 = 1.5;

/// Returns the autocorrelation of some residuals at one lag.
pub fn autocorrelation(residuals: &[Complex64], lag: usize) -> Complex64 {
    overlap(residuals, &residuals[lag..]) / energy(residuals).max(f64::MIN_POSITIVE)
}

/// Returns the factor by which correlation lowers the number of independent values.
///
/// It is 1 for white residuals: each lag's squared autocorrelation counts less what noise gives.
pub fn correlation_length(residuals: &[Complex64]) -> f64 {
    let count = residuals.len() as f64;
    let excess = |lag: usize| {
        let of_white_noise = (count - lag as f64) / (count * count);
        autocorrelation(residuals, lag).norm_sqr() - of_white_noise
    };
    let last_lag = (residuals.len() / 2).min(MAX_LAG);
    1.0 + 2.0 * (1..=last_lag).map(excess).sum::<f64>()
}

/// Returns whether white noise would seldom give so many lines of phones this mean length.
///
/// On a short array it can look correlated. This keeps that to about one run in a thousand.
pub fn is_beyond_chance(length: f64, lines: usize, phones: usize) -> bool {
    phones >= MIN_PHONES && length > (2.0 + 12.0 / (lines * phones) as f64).max(2.2)
}

/// Warns if what the best model leaves `unexplained`, in each group of phones, is correlated.
pub fn correlated_residuals(
    dataset: &Dataset,
    unexplained: &[Vec<Complex64>],
    misfit: f64,
) -> Option<Warning> {
    let phones = unexplained.first()?.len();
    if misfit < EXACT_FIT {
        return None;
    }

    let lengths = unexplained.iter().map(|group| correlation_length(group));
    let length = lengths.sum::<f64>() / unexplained.len() as f64;
    let counts = dataset.likelihood.independent_data();
    let measured = counts.measured;
    let estimate = (measured / length).max(1.0);

    let is_overcounted = counts.assumed > TOLERATED_EXCESS * estimate;
    if !is_overcounted || !is_beyond_chance(length, unexplained.len(), phones) {
        return None;
    }

    let values = match dataset.data.measure {
        Measure::Pressure => "phones and snapshots",
        _ => "values",
    };
    let message = format!(
        "the residuals are correlated along the array, so the {measured:.0} {values} at each \
         frequency hold only about {estimate:.0} independent data, and the error bars are too \
         narrow; set posterior.independent_data = {estimate:.0} or, better, \
         errors.model = \"auto\" in its place"
    );
    Some(Warning::new("correlated-residuals", message))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::{Purpose, normal, stream};

    #[test]
    fn the_correlation_length_is_that_of_an_autoregression() {
        let mut generator = stream(3, Purpose::Noise, 0);
        for (memory, tolerance) in [(0.0_f64, 0.005), (0.8, 0.04)] {
            let mut value = Complex64::ZERO;
            let mut residuals = Vec::new();
            for _ in 0..100_000 {
                let innovation = Complex64::new(normal(&mut generator), normal(&mut generator));
                value = memory * value + innovation;
                residuals.push(value);
            }

            let expected = (1.0 + memory.powi(2)) / (1.0 - memory.powi(2));
            let found = correlation_length(&residuals);
            assert!((found / expected - 1.0).abs() < tolerance, "{found}");
        }
    }
}
