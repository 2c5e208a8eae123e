//! The `.in` data files of Gerstoft's SAGA, in all their layouts.
//!
//! A file does not name its layout, so `read` infers it. Covariance matrices and pressure vectors
//! come in blocks with headers (`block`, `block_layouts`); the general list and the table against
//! range are bare rows (`row_layouts`).

mod block;
mod block_layouts;
mod line;
mod read;
mod row_layouts;

pub use block::block_headers;
pub use line::fortran_real;
pub(super) use read::{has_complex_values, read};
