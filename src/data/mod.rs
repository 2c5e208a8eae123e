//! Observations and their readers, one file a format.

mod observations;

pub use observations::{Measure, Observations, Tone};
