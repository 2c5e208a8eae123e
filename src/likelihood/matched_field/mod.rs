//! The matched-field processors, each with its likelihood for independent Gaussian errors.
//!
//! A predicted field is first made into a `replica`, by the same `filter` as the data. Each `group`
//! of phones at each frequency then has a mismatch, and `misfit` combines those.

mod filter;
mod group;
mod misfit;
mod prepare;
mod processor;
mod replica;
mod scorer;
#[cfg(test)]
mod tests;

pub use processor::Processor;
pub use scorer::KIND;
