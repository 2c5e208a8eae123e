//! Probability distributions and elementary samplers, which know nothing of an objective.

pub mod gaussian;
pub mod gaussian_mixture;
mod mahalanobis;
pub mod random;
pub mod resampling;
pub mod slice;
pub mod student_mixture;
