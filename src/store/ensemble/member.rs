//! What one member of an ensemble found.

use serde::{Deserialize, Serialize};

use crate::error::Warning;
use crate::store::summary::Estimate;

/// The file that has a row for each member.
pub const MEMBERS: &str = "members.csv";

/// One inversion of an ensemble.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member {
    /// Its number, counted from 1.
    pub number: usize,
    /// What sets it apart: a seed, a file's name, a value, or a number of layers.
    pub label: String,
    /// Its place on a figure's axis: a position along the track, a number of layers, a value, or
    /// else its number.
    pub position: f64,
    /// The `--set` arguments with which `seabed invert` repeats it.
    pub sets: Vec<String>,
    /// The folder of its run, relative to the ensemble's.
    pub folder: String,
    pub outcome: Option<Outcome>,
    /// Why it has no outcome.
    pub error: Option<String>,
}

/// The result of a member that has finished.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub misfit: f64,
    pub log_likelihood: f64,
    /// The Bayesian information criterion, of which less is better.
    pub bic: f64,
    pub evaluations: u64,
    pub converged: Option<bool>,
    /// The total variation of the best model's speed down the seabed, in m/s.
    pub speed_variation: f64,
    /// The total variation of its density, in g/cm³.
    pub density_variation: f64,
    pub estimates: Vec<Estimate>,
    pub warnings: Vec<Warning>,
}
