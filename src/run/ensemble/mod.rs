//! `seabed ensemble`: many inversions, each in a folder of its own, summarised together.

mod check;
mod execute;
mod gather;
mod listed;
mod plan;
mod random;
mod variant;

pub use check::{describe, representative};
pub use execute::{EnsembleJob, Part};
