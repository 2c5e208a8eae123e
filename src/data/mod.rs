//! Observations and their readers, one file a format.

mod arrays;
mod containers;
mod covariance;
mod curves;
mod grid;
mod load;
mod native;
mod observations;
mod request;
mod saga;
mod selection;
mod table;
#[cfg(test)]
pub(crate) mod tests;
mod text;

pub use containers::{Container, Variable};
pub use covariance::compress;
pub use curves::{read_bathymetry, read_profile};
pub use grid::{BandAxis, Coordinate, Grid};
pub use load::load;
pub use native::write_csv;
pub use observations::{Measure, Observations, Tone};
pub use request::{HORIZONTAL_ARRAY, LOSS_IN_DB, Request};
pub use saga::{block_headers, fortran_real};
pub use selection::select;
pub use text::{excerpt, read_text};
