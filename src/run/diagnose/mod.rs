//! Warnings about a fit that a user would otherwise not think to look for.

mod bounds;
mod description;
mod mismatch;
mod near_field;
mod residuals;

pub use bounds::best_at_bounds;
pub use description::{misdescribed_data, poor_fit};
pub use near_field::{near_field_at_best, near_field_at_nominal};
pub use residuals::correlated_residuals;
