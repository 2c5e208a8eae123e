//! The matched-field processors, each with its likelihood for independent Gaussian errors.

mod block;
mod filter;
mod misfit;
mod prepare;
mod processor;
mod scorer;
#[cfg(test)]
mod tests;

pub use processor::Processor;
pub use scorer::KIND;
