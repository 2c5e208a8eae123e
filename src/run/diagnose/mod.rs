//! Warnings about a fit that a user would otherwise not think to look for.

mod bounds;
mod description;
mod fit_quality;
mod inspection;
mod mismatch;
mod near_field;
mod phone_faults;
mod phones;
mod residuals;
mod snapshots;
mod water;

pub use bounds::best_at_bounds;
pub use description::{misdescribed_data, poor_fit};
pub use inspection::{fits_at, inspect_data, spread_draws};
pub use near_field::{near_field_at_best, near_field_at_nominal};
pub use residuals::{autocorrelation, correlated_residuals};
pub use snapshots::suspect_snapshots;
