//! Gibbs sampling of the Voronoi cells around known models, at the cost of no forward model.
//!
//! [`sampler`] is the method as a whole.

pub mod benchmark;
mod cells;
mod envelope;
pub mod gibbs;
pub mod sampler;
