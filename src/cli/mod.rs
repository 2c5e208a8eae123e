//! The command line: arguments and exit status.

mod commands;
mod configs;
mod destination;
mod import;
mod inversion;
mod options;
mod parse;
mod predict;
mod report;
mod scan;
mod spectra;

pub use commands::main;
