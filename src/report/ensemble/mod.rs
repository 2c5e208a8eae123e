//! The report of an ensemble.
//!
//! `write` assembles the page from `tables` and from three groups of figures. Those of `estimates`
//! and `misfit` need only the ensemble's summary, which they see through `view`. Those of
//! `overlays` need the members' own runs, of which `members` reads a few.

mod estimates;
mod members;
mod misfit;
mod overlays;
mod tables;
mod view;
mod write;

pub use write::{write_ensemble, write_ensemble_from};
