//! A residual that the inferred errors cannot stand for.

use num_complex::Complex64;

use super::residuals::{correlation_length, is_beyond_chance};
use crate::error::Warning;
use crate::likelihood::errors::GroupFit;
use crate::numerics::linear::{energy, overlap};
use crate::numerics::stats::mean;

/// A fit is poor if the model's own error is this share of the energy of complex data, the next of
/// that of magnitudes, or the last in square decibels.
const POOR_COMPLEX: f64 = 0.15;
const POOR_MAGNITUDES: f64 = 0.06;
const POOR_LEVELS: f64 = 9.0;
/// The residual is the model's own error if it is this multiple of what noise can leave.
const BEYOND_NOISE: f64 = 3.0;
/// Where the noise is not known, it is taken to be so if neighbours are this correlated.
const SMOOTH: f64 = 0.5;
/// The errors are taken to be correlated from this probability.
const SURELY_CORRELATED: f64 = 0.9;
/// They are taken to be a sum of modes from this one, in the mean over frequencies.
const MOSTLY_MODAL: f64 = 0.6;
/// Correlated errors show their size only with this many independent values for each unknown.
const MIN_VALUES_PER_UNKNOWN: f64 = 2.0;
/// Lines of residuals that share this much of their energy are not independent.
const MAX_SHARED: f64 = 0.3;
/// That share must also be this many standard errors above what chance gives.
const SHARED_SIGNIFICANCE: f64 = 5.0;
/// Fewer pairs of lines than this cannot narrow the error bars by much.
const MIN_PAIRS: usize = 4;

const REMEDY: &str = "look in the report for what the model lacks, such as a layer, a slope, the \
                      array's tilt, wider bounds, or water.sound_speed_error";

fn mean_of(fits: &[GroupFit], value: impl Fn(&GroupFit) -> f64) -> f64 {
    mean(&fits.iter().map(value).collect::<Vec<_>>())
}

/// Returns the residual's share of the data's energy, or its mean square in decibels.
pub fn unexplained(fits: &[GroupFit]) -> f64 {
    mean_of(fits, |fit| {
        let squares: f64 = fit.residuals().map(|value| value.norm_sqr()).sum();
        squares * fit.variance_scale() / fit.observed.len() as f64
    })
}

/// Returns the most of that which noise can account for, unless the data do not show it.
fn noise_limit(fits: &[GroupFit]) -> Option<f64> {
    let limit = |fit: &GroupFit| match fit.noise_variance {
        Some(variance) => Some(variance * fit.variance_scale()),
        // A covariance matrix has at least two snapshots, if it has any scatter.
        None if fit.scatter > 0.0 => Some(fit.scatter / (1.0 - fit.scatter)),
        None => None,
    };
    let limits: Vec<f64> = fits.iter().map(limit).collect::<Option<_>>()?;
    Some(mean(&limits))
}

/// Warns if the model leaves much of the data unexplained, and noise is not the reason.
fn large_residual(fits: &[GroupFit]) -> Option<Warning> {
    let left = unexplained(fits);
    let is_of_model = match noise_limit(fits) {
        Some(limit) => left > BEYOND_NOISE * limit,
        None => mean_of(fits, |fit| fit.errors.correlation) > SMOOTH,
    };
    let share = format!("{:.0} % of the data's energy", 100.0 * left.min(1.0));
    let (poor, size) = match &fits[0] {
        fit if fit.is_absolute => (POOR_LEVELS, format!("{:.1} dB rms", left.sqrt())),
        fit if fit.is_complex => (POOR_COMPLEX, share),
        _ => (POOR_MAGNITUDES, share),
    };
    if !is_of_model || left < poor {
        return None;
    }

    let message = format!(
        "the most probable model leaves {size} unexplained, and that does not look like noise, so \
         the truth may lie outside the error bars; {REMEDY}"
    );
    Some(Warning::new("poor-fit", message))
}

/// Returns the whitened residuals along each line of one group.
fn lines_of(fit: &GroupFit) -> impl Iterator<Item = &[Complex64]> {
    let lines = fit.layout.lines.iter();
    lines.map(|line| &fit.whitened[line.clone()])
}

/// Warns if the residuals are correlated along the array even once they are whitened.
fn patterned_residual(fits: &[GroupFit]) -> Option<Warning> {
    let lines: Vec<&[Complex64]> = fits.iter().flat_map(lines_of).collect();
    let lengths: Vec<f64> = lines.iter().map(|line| correlation_length(line)).collect();
    let length = mean(&lengths);
    if !is_beyond_chance(length, lines.len(), lines[0].len()) {
        return None;
    }

    let message = format!(
        "the residuals have a pattern along the array that the inferred errors do not describe, so \
         the error bars may be too narrow by a factor of {:.1} or more; {REMEDY}",
        length.sqrt()
    );
    Some(Warning::new("poor-fit", message))
}

/// Warns if the errors are such that the unknowns may have absorbed a part of them: if they are a
/// sum of modes, or have few independent values.
///
/// The best model may absorb it all, so this looks at the fits of some `draws` of the posterior.
pub fn absorbed_error(draws: &[Vec<GroupFit>], unknowns: usize) -> Option<Warning> {
    let fits = draws.first()?;
    let over_draws = |value: fn(&GroupFit) -> f64| {
        let means: Vec<f64> = draws.iter().map(|fits| mean_of(fits, value)).collect();
        mean(&means)
    };
    let parts = if fits[0].is_complex { 2.0 } else { 1.0 };
    let values = parts * fits.len() as f64 * over_draws(|fit| fit.errors.independent_values);
    let is_correlated = over_draws(|fit| fit.errors.probability_correlated) > SURELY_CORRELATED;
    let is_noise = noise_limit(fits).is_some_and(|limit| unexplained(fits) < BEYOND_NOISE * limit);
    let are_few = is_correlated && values < MIN_VALUES_PER_UNKNOWN * unknowns as f64;
    let is_modal = over_draws(|fit| fit.errors.probability_band_limited) > MOSTLY_MODAL;
    if is_noise || !(are_few || is_modal) {
        return None;
    }

    let message = format!(
        "the residual is smooth along the array, as a model's own error is, with about {values:.0} \
         independent values for {unknowns} unknowns; the error bars allow for what shows of that \
         error, but not for what the unknowns have absorbed, so they may be too narrow; {REMEDY}"
    );
    Some(Warning::new("poor-fit", message))
}

/// Warns if the fit is so poor that the error bars may not hold.
pub fn unexplained_residual(fits: &[GroupFit]) -> Option<Warning> {
    large_residual(fits).or_else(|| patterned_residual(fits))
}

/// Returns the correlation between the lines of each pair, if it is large and beyond chance.
fn correlation_between(pairs: &[(&[Complex64], &[Complex64])]) -> Option<f64> {
    let mut shares = Vec::new();
    let mut by_chance = Vec::new();
    for (a, b) in pairs.iter().filter(|(a, b)| a.len() == b.len()) {
        shares.push(overlap(a, b).norm_sqr() / (energy(a) * energy(b)));
        // One of the line's values may have gone to the source's amplitude.
        by_chance.push(((a.len().max(2) - 1) as f64).recip());
    }

    if shares.len() < MIN_PAIRS {
        return None;
    }
    let chance = mean(&by_chance);
    let excess = mean(&shares) - chance;
    let standard_error = chance * (2.0 / shares.len() as f64).sqrt();
    let is_shared = excess > MAX_SHARED && excess > SHARED_SIGNIFICANCE * standard_error;
    is_shared.then(|| excess.sqrt())
}

/// Warns if the errors are correlated between frequencies or between lines, which the likelihood
/// takes as independent.
pub fn shared_errors(fits: &[GroupFit]) -> Option<Warning> {
    let tones = fits.chunk_by(|a, b| a.site.tone == b.site.tone);
    let lines: Vec<Vec<&[Complex64]>> = tones
        .map(|groups| groups.iter().flat_map(lines_of).collect())
        .collect();
    let mut across_tones = Vec::new();
    for pair in lines.windows(2) {
        across_tones.extend(pair[0].iter().copied().zip(pair[1].iter().copied()));
    }
    let within_tones = lines.iter().flat_map(|at_tone| at_tone.windows(2));
    let across_lines: Vec<_> = within_tones.map(|pair| (pair[0], pair[1])).collect();

    let (line, line_key) = if fits[0].site.is_vertical {
        ("range", "the data")
    } else {
        ("depth", "data.channels")
    };
    let kinds = [
        (across_tones, "frequency", "source.frequencies"),
        (across_lines, line, line_key),
    ];
    kinds.into_iter().find_map(|(pairs, neighbour, key)| {
        let correlation = correlation_between(&pairs)?;
        let message = format!(
            "the errors have a correlation of {correlation:.2} from one {neighbour} to the next, \
             where the likelihood takes them as independent, so the error bars may be too narrow; \
             keep fewer, further apart, in {key}"
        );
        Some(Warning::new("correlated-residuals", message))
    })
}
