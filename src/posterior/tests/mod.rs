//! The methods as wholes, on analytic problems.

mod harness;
mod reports;
mod robustness;
mod runtime;
mod selection;
pub mod support;
pub mod targets;
