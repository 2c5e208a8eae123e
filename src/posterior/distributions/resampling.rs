//! Picks many members of a sample at once.

use rand::RngExt;

use super::random::last_positive;
use crate::numerics::random::Generator;

/// Returns `count` indices in rising order, by `weights` that sum to one.
///
/// This is systematic resampling (Kitagawa 1996): one random offset places an even comb on the
/// cumulative weights.
pub fn systematic_resample(weights: &[f64], count: usize, generator: &mut Generator) -> Vec<usize> {
    let last = last_positive(weights);
    let offset = generator.random::<f64>();

    let mut indices = Vec::with_capacity(count);
    let mut index = 0;
    let mut cumulative = weights[0];
    for tooth in 0..count {
        let position = (tooth as f64 + offset) / count as f64;
        while index < last && cumulative <= position {
            index += 1;
            cumulative += weights[index];
        }
        indices.push(index);
    }
    indices
}

/// Returns `count` evenly spaced indices below `length`, ending with the last.
pub fn evenly_spaced(length: usize, count: usize) -> impl Iterator<Item = usize> {
    (1..=count).map(move |number| (number * length).div_ceil(count) - 1)
}
