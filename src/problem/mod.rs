//! An inverse problem: a parameterisation, and the data sets that it must explain.

mod affine;
mod assignments;
mod dataset;
mod definition;
mod parameterisation;
mod quantity;
#[cfg(test)]
mod tests;
mod workspace;

pub use affine::{AffineSum, Inequality};
pub use dataset::Dataset;
pub use definition::Problem;
pub use parameterisation::{Parameterisation, StructurePenalty, Unknown, WATER_ERROR};
pub use quantity::{Property, Quantity, Site, Slot};
pub use workspace::Workspace;
