//! The matched-field processors, and their likelihoods.
//!
//! A predicted field is first made into a `replica`, by the same `filter` as the data. Each `group`
//! of phones at each frequency then has a mismatch, and `misfit` combines those. The likelihood
//! follows from the mismatches if the errors are counted, and otherwise from `super::errors`.

mod filter;
mod group;
mod inference;
mod lines;
mod misfit;
mod prepare;
mod processor;
mod replica;
mod scorer;
#[cfg(test)]
mod tests;

pub use processor::Processor;
pub use scorer::KIND;
