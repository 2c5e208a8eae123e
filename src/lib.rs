//! Geoacoustic inversion: the seabed and the source's position from hydrophone data, with checked error bars.

mod data;
mod error;
mod limits;

pub use error::{Error, ErrorKind, Result, Warning};
