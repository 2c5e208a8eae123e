//! Geoacoustic inversion: the seabed and the source's position from hydrophone data, with checked
//! error bars.
//!
//! Most people use the `seabed` program. The library runs a [`Config`] from Rust, and lets a
//! propagation code of your own, a [`ForwardModel`], take the place of the built-in ones: see
//! `examples/own_forward_model.rs`.

mod cli;
mod cluster;
mod config;
mod data;
mod digits;
mod document;
mod error;
mod forward;
mod import;
mod library;
mod likelihood;
mod limits;
mod numerics;
mod objective;
mod observable;
mod ocean;
mod posterior;
mod problem;
mod report;
mod run;
mod search;
mod spectra;
mod store;
#[doc(hidden)]
pub mod unstable;

pub use cli::main;
pub use cluster::Cancellation;
pub use error::{Error, ErrorKind, Result, Warning};
pub use forward::{Direction, Feature, ForwardError, ForwardModel, Infeasible, Solver};
pub use library::{Config, Draws, Inversion, Session};
pub use num_complex::Complex64;
pub use ocean::{Environment, Interpolation, Medium, Receivers, Section, Waveguide};
pub use run::job::Progress;
pub use store::{Estimate, Spread};
