//! The Hankel transform from horizontal wavenumbers to ranges.
//!
//! `contour` chooses the wavenumbers, clear of the poles that `poles` bounds. `transform` shares
//! the sum over them between direct quadrature (`table`) and an FFT (`fast_field`).

pub mod batch;
pub mod contour;
mod fast_field;
mod poles;
mod table;
pub mod transform;
