//! What a method returns: its draws, and its verdict on them.

use super::draws::ChainDraws;
use super::outcome::{Boltzmann, LinearAnalysis};
use crate::error::Error;

/// Whether draws can be trusted, and the reason either way.
pub struct ConvergenceVerdict {
    pub converged: bool,
    /// The evidence, or what went wrong and what to change: a clause without a full stop.
    pub reason: String,
}

impl ConvergenceVerdict {
    /// Vouches for the draws.
    pub fn passed(reason: String) -> Self {
        Self {
            converged: true,
            reason,
        }
    }

    /// Warns against the draws.
    pub fn failed(reason: impl Into<String>) -> Self {
        Self {
            converged: false,
            reason: reason.into(),
        }
    }
}

/// What a method found, before it is thinned and summarised.
pub struct Finding {
    pub draws: ChainDraws,
    pub verdict: ConvergenceVerdict,
    /// The effective sample fraction of the last audit, if there was one.
    pub effective_fraction: Option<f64>,
    /// The number of Voronoi cells built, if any.
    pub cells: Option<usize>,
    pub boltzmann: Option<Boltzmann>,
    pub linear: Option<LinearAnalysis>,
}

impl Finding {
    /// Makes a finding with no extra results.
    pub fn new(draws: ChainDraws, verdict: ConvergenceVerdict) -> Self {
        Self {
            draws,
            verdict,
            effective_fraction: None,
            cells: None,
            boltzmann: None,
            linear: None,
        }
    }
}

/// Returns the error of a method that has no feasible model to start from.
pub fn nothing_feasible() -> Error {
    Error::failed(
        "there is no posterior, because no model tried was feasible; check the bounds and the \
         constraints",
    )
}
