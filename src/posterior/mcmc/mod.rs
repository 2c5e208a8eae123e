//! Markov chain Monte Carlo on the true likelihood. [`sampler`] is the method as a whole.

pub mod adaptation;
pub mod chains;
pub mod estimate;
pub mod kernel;
mod metropolis;
pub mod moves;
pub mod prior;
pub mod sampler;
mod tempering;
#[cfg(test)]
mod tests;
