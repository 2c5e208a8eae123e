//! Forward models: an environment to a sound field.

pub(crate) mod built_in;
mod geometry;
mod model;
pub(crate) mod modes;
pub(crate) mod wavenumber;

pub use model::{Direction, Feature, ForwardError, ForwardModel, Infeasible, Solver};
