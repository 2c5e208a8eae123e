//! KRAKEN's environment files, with the geometry of the `.flp` file beside them if there is one.

mod convert;
mod env_file;
mod flp_file;
mod media;
mod options;
mod spline;
mod values;

pub use env_file::import;
