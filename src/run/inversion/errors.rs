//! The errors that a posterior implies, and the band in which it predicts the data.

use num_complex::Complex64;

use crate::cluster::Cluster;
use crate::config::Case;
use crate::likelihood::errors::GroupFit;
use crate::numerics::random::{Generator, Purpose, normal, stream};
use crate::numerics::stats::{mean, quantile, sorted};
use crate::posterior::Posterior;
use crate::problem::{Problem, Workspace};
use crate::run::diagnose::{autocorrelation, fits_at, spread_draws};
use crate::store::{ErrorLevels, InferredErrors, ResidualCheck, ResidualLine, ToneErrors};

/// The number of the posterior's draws that are evaluated.
const DRAWS: usize = 64;
/// The errors that are added to each, for the band.
const ERRORS_PER_DRAW: usize = 16;
/// The most frequencies, phones of a line and lags that are kept for the report.
const MAX_LINES: usize = 12;
const MAX_PHONES: usize = 1000;
const MAX_LAG: usize = 40;
/// The size that a standard normal value, complex or real, exceeds one time in twenty.
const COMPLEX_LIMIT: f64 = 1.731;
const REAL_LIMIT: f64 = 1.960;

/// What one draw says of the errors, and predicts for the lines that are kept.
struct DrawFindings {
    /// The errors of each group, with the square of the level in its place.
    groups: Vec<ErrorLevels>,
    lines: Vec<LinePrediction>,
}

/// What one draw predicts along one line.
struct LinePrediction {
    fitted: Vec<Complex64>,
    /// The variance of each value's error.
    variances: Vec<f64>,
}

/// The phones of one group that are kept for the report.
struct KeptLine {
    group: usize,
    phones: std::ops::Range<usize>,
}

/// Picks the longest line of the first group, at some evenly spread frequencies.
fn choose_lines(fits: &[GroupFit]) -> Vec<KeptLine> {
    let is_first =
        |&group: &usize| group == 0 || fits[group].site.tone != fits[group - 1].site.tone;
    let firsts: Vec<usize> = (0..fits.len()).filter(is_first).collect();
    let count = firsts.len().min(MAX_LINES);

    let mut lines = Vec::new();
    for index in 0..count {
        let group = firsts[index * (firsts.len() - 1) / (count - 1).max(1)];
        let by_length = fits[group].layout.lines.iter().rev();
        let line = by_length.max_by_key(|line| line.len());
        lines.extend(line.map(|line| KeptLine {
            group,
            phones: line.start..line.end.min(line.start + MAX_PHONES),
        }));
    }
    lines
}

fn findings_of(fits: &[GroupFit], kept: &[KeptLine]) -> DrawFindings {
    let levels = |fit: &GroupFit| ErrorLevels {
        level: fit.errors.variance * fit.variance_scale(),
        noise_level: fit.noise_variance.map(|noise| noise * fit.variance_scale()),
        correlation: fit.errors.correlation,
        probability_correlated: fit.errors.probability_correlated,
    };
    let prediction = |line: &KeptLine| {
        let fit = &fits[line.group];
        LinePrediction {
            fitted: fit.fitted[line.phones.clone()].to_vec(),
            variances: fit.variances[line.phones.clone()].to_vec(),
        }
    };
    DrawFindings {
        groups: fits.iter().map(levels).collect(),
        lines: kept.iter().map(prediction).collect(),
    }
}

/// Returns the mean of errors whose levels are squared, with their rms level.
fn pooled<'a>(squared: impl Iterator<Item = &'a ErrorLevels> + Clone) -> ErrorLevels {
    let mean_of = |value: fn(&ErrorLevels) -> f64| {
        let values: Vec<f64> = squared.clone().map(value).collect();
        mean(&values)
    };
    let noises: Vec<f64> = squared.clone().filter_map(|of| of.noise_level).collect();
    ErrorLevels {
        level: mean_of(|of| of.level).sqrt(),
        noise_level: (!noises.is_empty()).then(|| mean(&noises).sqrt()),
        correlation: mean_of(|of| of.correlation),
        probability_correlated: mean_of(|of| of.probability_correlated).min(1.0),
    }
}

/// Returns a value as the report shows it: a level in decibels, or a magnitude over the data's rms.
fn shown(fit: &GroupFit, value: Complex64) -> f64 {
    let size = if fit.is_complex {
        value.norm()
    } else {
        value.re
    };
    size * fit.variance_scale().sqrt()
}

/// Returns the quantiles of the draws' predictions at each phone of a line, with errors added.
fn band(fit: &GroupFit, draws: &[&LinePrediction], random: &mut Generator) -> Vec<[f64; 3]> {
    let mut standard_error = || {
        if fit.is_complex {
            Complex64::new(normal(random), normal(random)) * std::f64::consts::FRAC_1_SQRT_2
        } else {
            normal(random).into()
        }
    };

    let mut band = Vec::new();
    for phone in 0..draws[0].fitted.len() {
        let mut predicted = Vec::new();
        for draw in draws {
            let sd = draw.variances[phone].sqrt();
            for _ in 0..ERRORS_PER_DRAW {
                predicted.push(shown(fit, draw.fitted[phone] + sd * standard_error()));
            }
        }
        let predicted = sorted(predicted);
        band.push([0.05, 0.5, 0.95].map(|probability| quantile(&predicted, probability)));
    }
    band
}

fn residual_line(
    fit: &GroupFit,
    kept: &KeptLine,
    frequency: f64,
    band: Vec<[f64; 3]>,
) -> ResidualLine {
    let phones = || kept.phones.clone();
    let whitened = &fit.whitened[phones()];
    let part = |of: fn(&Complex64) -> f64, factor: f64| -> Vec<f64> {
        whitened.iter().map(|value| factor * of(value)).collect()
    };
    let lags = 1..=(whitened.len() / 2).min(MAX_LAG);
    let correlations = lags.map(|lag| autocorrelation(whitened, lag));
    let root_count = (whitened.len() as f64).sqrt();

    let mut line = ResidualLine {
        frequency,
        positions: phones().map(|at| fit.layout.places[at].position).collect(),
        whitened: vec![part(|value| value.re, 1.0)],
        autocorrelation: correlations.clone().map(|value| value.re).collect(),
        autocorrelation_limit: REAL_LIMIT / root_count,
        observed: phones().map(|at| shown(fit, fit.observed[at])).collect(),
        band,
    };
    if fit.is_complex {
        let factor = std::f64::consts::SQRT_2;
        line.whitened = vec![
            part(|value| value.re, factor),
            part(|value| value.im, factor),
        ];
        line.autocorrelation = correlations.map(Complex64::norm).collect();
        line.autocorrelation_limit = COMPLEX_LIMIT / root_count;
    }
    line
}

fn share_inside_band(lines: &[ResidualLine]) -> f64 {
    let mut is_inside = Vec::new();
    for line in lines {
        for (value, [low, _, high]) in line.observed.iter().zip(&line.band) {
            is_inside.push(f64::from((low..=high).contains(&value)));
        }
    }
    mean(&is_inside)
}

/// Evaluates an even selection of the posterior's draws, on this rank's threads.
fn evaluate_draws(
    cluster: &Cluster,
    problem: &Problem,
    posterior: &Posterior,
    kept: &[KeptLine],
) -> Vec<DrawFindings> {
    let points = spread_draws(problem, posterior, DRAWS);
    let mut workspaces = cluster.workspaces(|| Workspace::new(problem));
    let findings = cluster.map(&mut workspaces, points, |workspace, point| {
        Some(findings_of(&fits_at(workspace, &point)?, kept))
    });
    findings.into_iter().flatten().collect()
}

/// Returns the errors that the posterior implies, unless they are counted.
///
/// The residuals are those at `most_probable`, a point of the unit cube.
pub fn infer_errors(
    cluster: &Cluster,
    case: &Case,
    problem: &Problem,
    posterior: &Posterior,
    most_probable: &[f64],
) -> Option<(InferredErrors, ResidualCheck)> {
    let fits = fits_at(&mut Workspace::new(problem), most_probable)?;
    let kept = choose_lines(&fits);
    let mut draws = evaluate_draws(cluster, problem, posterior, &kept);
    if draws.is_empty() {
        draws.push(findings_of(&fits, &kept));
    }

    let mut random = stream(case.seed, Purpose::Prediction, 0);
    let mut lines = Vec::new();
    for (index, line) in kept.iter().enumerate() {
        let fit = &fits[line.group];
        let predictions: Vec<_> = draws.iter().map(|draw| &draw.lines[index]).collect();
        let band = band(fit, &predictions, &mut random);
        let frequency = case.frequencies[fit.site.tone];
        lines.push(residual_line(fit, line, frequency, band));
    }

    let mut frequencies = Vec::new();
    let mut first = 0;
    for at_tone in fits.chunk_by(|a, b| a.site.tone == b.site.tone) {
        let groups = first..first + at_tone.len();
        frequencies.push(ToneErrors {
            frequency: case.frequencies[at_tone[0].site.tone],
            levels: pooled(draws.iter().flat_map(|draw| &draw.groups[groups.clone()])),
        });
        first = groups.end;
    }

    let GroupFit { site, layout, .. } = &fits[0];
    let has_ranges = site.keeps_columns && case.predictor.is_along_range();
    let inferred = InferredErrors {
        levels: pooled(draws.iter().flat_map(|draw| &draw.groups)),
        unit: if fits[0].is_absolute { "dB" } else { "" }.into(),
        spacing: (site.is_vertical || has_ranges).then_some(layout.spacing),
        inside_band: share_inside_band(&lines),
        frequencies,
    };
    let check = ResidualCheck {
        is_vertical: site.is_vertical,
        lines,
    };
    Some((inferred, check))
}
