//! Slice sampling along a line in the unit cube: Neal, "Slice sampling" (2003).

use rand::RngExt;

use super::random::exponential;
use crate::numerics::random::Generator;

/// After this many shrinkages the interval is narrower than rounding, so the step is given up.
const MAX_SHRINKAGES: usize = 100;

/// Makes one step from `current`, by Neal's shrinkage procedure on the whole of `interval`.
///
/// Returns the new position, which is the last one given to `log_density`, or `None` to stay. A
/// flat density gives an independent uniform draw at the first try.
pub fn slice_step(
    interval: [f64; 2],
    current: f64,
    current_log_density: f64,
    generator: &mut Generator,
    mut log_density: impl FnMut(f64) -> f64,
) -> Option<f64> {
    let [mut lower, mut upper] = interval;
    let level = current_log_density - exponential(generator);
    for _ in 0..MAX_SHRINKAGES {
        let trial = lower + (upper - lower) * generator.random::<f64>();
        if log_density(trial) > level {
            return Some(trial);
        }
        if trial > current {
            upper = trial;
        } else {
            lower = trial;
        }
    }
    None
}

/// Returns the interval of multiples of `direction` that can be added to `point` within the cube.
pub fn chord(point: &[f64], direction: &[f64]) -> [f64; 2] {
    let mut lower = f64::NEG_INFINITY;
    let mut upper = f64::INFINITY;
    for (&unit, &slope) in point.iter().zip(direction) {
        if slope != 0.0 {
            let to_zero = -unit / slope;
            let to_one = (1.0 - unit) / slope;
            lower = lower.max(to_zero.min(to_one));
            upper = upper.min(to_zero.max(to_one));
        }
    }
    [lower, upper]
}

/// Sets `into` to `point + step × direction`, with rounding kept within the cube.
pub fn step_along(point: &[f64], direction: &[f64], step: f64, into: &mut [f64]) {
    for ((moved, unit), slope) in into.iter_mut().zip(point).zip(direction) {
        *moved = (unit + step * slope).clamp(0.0, 1.0);
    }
}
