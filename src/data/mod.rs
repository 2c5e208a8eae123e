//! Observations and their readers, one file a format.

mod covariance;
mod curves;
mod load;
mod native;
mod observations;
mod request;
mod saga;
mod selection;
mod table;
mod text;

pub use covariance::compress;
pub use curves::{read_bathymetry, read_profile};
pub use load::load;
pub use native::write_csv;
pub use observations::{Measure, Observations, Tone};
pub use request::{LAYOUTS, Request, SpectrumGrid};
pub use selection::select;
pub use text::read_text;
