//! Hydrophone time series to snapshots of complex pressure, one segment in memory at a time.

mod analysis;
mod positions;
mod recording;
#[cfg(test)]
mod tests;
mod transform;

pub use analysis::{Analysis, AnalysisSettings};
pub use positions::Positions;
pub use recording::Recording;
pub use transform::{Frequencies, Window};
