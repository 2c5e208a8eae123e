//! Forward models: an environment to a sound field.

pub(crate) mod built_in;
mod geometry;
mod model;
pub(crate) mod modes;
#[cfg(test)]
mod test_support;
pub(crate) mod wavenumber;

pub use model::{Direction, Feature, ForwardError, ForwardModel, Infeasible, Solver};
