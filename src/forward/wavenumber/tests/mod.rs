//! Tests of wavenumber integration against answers that are found in other ways.

mod derivatives;
mod fields;
mod harness;
mod oceans;
mod plane_waves;
mod problem;
mod references;
mod spectra;
