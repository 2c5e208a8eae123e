//! Single random choices, and the weights that they are made by.

use rand::RngExt;
use rand_distr::Exp1;

use crate::numerics::random::Generator;
use crate::numerics::stats::largest;

/// A weight whose logarithm is this far below the largest is lost in rounding: e⁻⁴⁰ is 4e-18.
const NEGLIGIBLE_LOG_RATIO: f64 = 40.0;

/// Draws from the standard exponential distribution, which is minus the logarithm of a uniform one.
pub fn exponential(generator: &mut Generator) -> f64 {
    generator.sample(Exp1)
}

/// Draws an index with a probability in proportion to its weight.
pub fn categorical(weights: &[f64], generator: &mut Generator) -> usize {
    let mut rest = generator.random::<f64>() * weights.iter().sum::<f64>();
    for (index, weight) in weights.iter().enumerate() {
        rest -= weight;
        if rest < 0.0 {
            return index;
        }
    }
    // Rounding has left a little over.
    last_positive(weights)
}

/// Returns the index of the last weight above zero, or 0 if there is none.
pub fn last_positive(weights: &[f64]) -> usize {
    weights
        .iter()
        .rposition(|&weight| weight > 0.0)
        .unwrap_or(0)
}

/// Turns the logarithms of weights into probabilities, and returns the logarithm of their total.
pub fn softmax_in_place(values: &mut [f64]) -> f64 {
    let highest = largest(values.iter().copied());
    for value in values.iter_mut() {
        *value = if *value > highest - NEGLIGIBLE_LOG_RATIO {
            (*value - highest).exp()
        } else {
            0.0
        };
    }
    let sum: f64 = values.iter().sum();
    for value in values.iter_mut() {
        *value /= sum;
    }
    highest + sum.ln()
}
