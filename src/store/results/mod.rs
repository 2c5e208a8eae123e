//! `results.h5`, whose groups `docs/results.md` describes.

mod contents;
mod netcdf;
mod read;
mod write;
mod write_fields;
mod write_posterior;
mod write_search;

pub use contents::{Course, Record, Results};
