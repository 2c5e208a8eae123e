//! The classical methods, each of which approximates the posterior in one pass.

pub mod boltzmann;
pub mod grid;
pub mod linear;
