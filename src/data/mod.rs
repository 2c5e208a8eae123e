//! Observations, and the readers of the files that users keep them in.
//!
//! [`load()`] recognises a file's format and calls its reader: `native` for our own CSV, `saga` for
//! SAGA's `.in` files, or `arrays` for the binary files that `containers` opens. `curves` reads
//! sound-speed profiles and bathymetry. It and `native` find their columns with `table`.

mod arrays;
mod containers;
mod covariance;
mod curves;
mod file;
mod grid;
mod load;
mod message;
mod native;
mod observations;
mod request;
mod saga;
mod screening;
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
pub use message::excerpt;
pub use native::write_csv;
pub use observations::{Measure, Observations, Tone};
pub use request::{HORIZONTAL_ARRAY, LOSS_IN_DB, Request};
pub use saga::{block_headers, fortran_real};
pub use screening::SuspectSnapshots;
pub use selection::select;
pub use text::read_text;
