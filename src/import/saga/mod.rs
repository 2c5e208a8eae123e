//! SAGA 5.5 cases: a `.dat` file with its `.in` and, for shape functions, its `.eof`.
//!
//! `dat_file` reads the blocks of a `.dat` file in turn. Their environment has one of three forms
//! (`sectors`, `oast` and `orca`), in which `unknowns` then puts the parameters that are sought.

mod attenuation;
mod dat_file;
mod eof_file;
mod geometry;
mod importer;
mod misfit;
mod oast;
mod observations;
mod options;
mod orca;
mod parameters;
mod pointer;
mod reader;
mod sectors;
mod unknowns;
mod variant;

pub use importer::import;
pub use variant::SagaVariant;
