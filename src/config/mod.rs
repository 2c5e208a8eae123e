//! TOML to checked settings, a parameterisation and a problem.

mod builder;
mod case;
mod constraints;
mod forward;
mod geometry;
mod media;
mod misfit;
mod observed;
mod parameterisation;
mod physics;
mod shapes;
mod synthetic;
#[cfg(test)]
mod tests;

pub use case::Case;
#[cfg(test)]
pub use case::read_environment;
