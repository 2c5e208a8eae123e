//! An inversion from start to end: the search, the posterior and the results.

mod errors;
mod finish;
mod invert;
mod record;
mod resample;
mod rescore;
mod resume;
mod same_model;
mod search;
mod searched;
mod summary;

pub use invert::invert;
pub use resample::resample;
pub use resume::finished_run;
pub use search::{MIN_ISLANDS, island_count};
