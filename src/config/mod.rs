//! TOML to checked settings, a parameterisation and a problem.

mod axis;
mod builder;
mod case;
mod constraints;
mod errors;
mod feasibility;
mod forward;
mod geometry;
mod medium;
mod misfit;
mod numbering;
mod observed;
mod parameterisation;
mod physics;
mod sea_errors;
mod shapes;
mod synthetic;
#[cfg(test)]
mod tests;
mod water_error;
#[cfg(test)]
mod water_error_tests;
mod waveguide;

pub use case::Case;
#[cfg(test)]
pub use case::read_environment;
pub use numbering::Numbering;
pub use sea_errors::SEA_ERROR_KEYS;
