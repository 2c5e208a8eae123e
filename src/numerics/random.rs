//! Reproducible streams of random numbers.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// The xoshiro256++ generator of Blackman and Vigna, whose state a checkpoint can hold.
pub type Generator = rand_xoshiro::Xoshiro256PlusPlus;

/// What a stream is for, so that no two uses of one seed share their numbers.
///
/// The position of a variant enters the seed, so a new one goes last.
#[derive(Clone, Copy)]
pub enum Purpose {
    Noise,
    Truth,
    Search,
    Posterior,
    Survey,
    Prediction,
    Recorder,
    Water,
}

/// Returns the generator of one island, chain or draw.
pub fn stream(seed: u64, purpose: Purpose, index: u64) -> Generator {
    let scramble = |value: u64| Generator::seed_from_u64(value).random::<u64>();
    Generator::seed_from_u64(scramble(scramble(seed) ^ purpose as u64) ^ index)
}

/// Draws from the standard normal distribution.
pub fn normal(generator: &mut Generator) -> f64 {
    generator.sample(StandardNormal)
}
