//! TOML to checked settings, a parameterisation and a problem.

mod axis;
mod builder;
mod case;
mod constraints;
mod feasibility;
mod forward;
mod geometry;
mod medium;
mod misfit;
mod observed;
mod parameterisation;
mod physics;
mod shapes;
mod synthetic;
#[cfg(test)]
mod tests;
mod waveguide;

pub use case::Case;
#[cfg(test)]
pub use case::read_environment;
