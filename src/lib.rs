//! Geoacoustic inversion: the seabed and the source's position from hydrophone data, with checked error bars.

mod cluster;
mod data;
mod error;
mod forward;
mod import;
mod limits;
mod numerics;
mod objective;
mod ocean;
mod posterior;
mod search;
mod spectra;

pub use error::{Error, ErrorKind, Result, Warning};
