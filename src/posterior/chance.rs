//! Random choices that the samplers share.

use rand::RngExt;
use rand_distr::Exp1;

use crate::numerics::random::Generator;

/// Minus the logarithm of a uniform number.
pub fn exponential(generator: &mut Generator) -> f64 {
    generator.sample(Exp1)
}

/// An index, with a chance in proportion to its weight.
pub fn pick(weights: &[f64], generator: &mut Generator) -> usize {
    let mut rest = generator.random::<f64>() * weights.iter().sum::<f64>();
    let found = weights.iter().position(|weight| {
        rest -= weight;
        rest < 0.0
    });
    found
        .or_else(|| weights.iter().rposition(|&weight| weight > 0.0))
        .unwrap_or(0)
}

/// Systematic resampling: `count` indices in rising order, by weights that sum to one.
pub fn resample(weights: &[f64], count: usize, generator: &mut Generator) -> Vec<usize> {
    let last = weights
        .iter()
        .rposition(|&weight| weight > 0.0)
        .unwrap_or(0);
    let offset = generator.random::<f64>();
    let mut index = 0;
    let mut sum = weights[0];
    let next = |place: usize| {
        while index < last && sum <= (place as f64 + offset) / count as f64 {
            index += 1;
            sum += weights[index];
        }
        index
    };
    (0..count).map(next).collect()
}

/// `count` evenly spaced indices below `length`, ending with the last.
pub fn spaced(length: usize, count: usize) -> impl Iterator<Item = usize> {
    (1..=count).map(move |place| (place * length).div_ceil(count) - 1)
}

/// One step of Neal's slice sampler from `at`, by shrinking the whole of `span`. A flat density
/// gives an independent uniform draw at the first try.
pub fn slice(
    mut span: [f64; 2],
    at: f64,
    log_density_at: f64,
    generator: &mut Generator,
    mut log_density: impl FnMut(f64) -> f64,
) -> Option<f64> {
    let level = log_density_at - exponential(generator);
    for _ in 0..100 {
        let tried = span[0] + (span[1] - span[0]) * generator.random::<f64>();
        if log_density(tried) > level {
            return Some(tried);
        }
        span[usize::from(tried > at)] = tried;
    }
    None
}

/// The multiples of `direction` that can be added to `point` within the unit cube.
pub fn chord(point: &[f64], direction: &[f64]) -> [f64; 2] {
    let mut span = [f64::NEG_INFINITY, f64::INFINITY];
    for (unit, slope) in point
        .iter()
        .zip(direction)
        .filter(|(_, slope)| **slope != 0.0)
    {
        let to_zero = -unit / slope;
        let to_one = (1.0 - unit) / slope;
        span = [
            span[0].max(to_zero.min(to_one)),
            span[1].min(to_zero.max(to_one)),
        ];
    }
    span
}

/// Sets `into` to `point + step × direction`, with rounding kept within the cube.
pub fn step_along(point: &[f64], direction: &[f64], step: f64, into: &mut [f64]) {
    for ((moved, unit), slope) in into.iter_mut().zip(point).zip(direction) {
        *moved = (unit + step * slope).clamp(0.0, 1.0);
    }
}
