//! A point of the unit cube with its prior and its likelihood.

use serde::{Deserialize, Serialize};

use crate::objective::{Objective, Score};

/// The state of a Markov chain, a particle or a climb. Journals store its fields by position.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ModelState {
    pub point: Vec<f64>,
    pub log_prior: f64,
    pub log_likelihood: f64,
}

impl ModelState {
    /// Makes the state of a point that is already scored, at the cost of no forward model.
    pub fn new(objective: &dyn Objective, point: &[f64], score: Score) -> Self {
        Self {
            point: point.to_vec(),
            log_prior: objective.log_prior(point),
            log_likelihood: score.log_likelihood,
        }
    }

    /// Returns the logarithm of the posterior's density, up to a constant.
    pub fn log_posterior(&self) -> f64 {
        self.log_prior + self.log_likelihood
    }

    /// Returns whether the posterior's density here is above zero.
    pub fn is_feasible(&self) -> bool {
        self.log_posterior().is_finite()
    }
}

/// Returns the states of those `models` at which the posterior's density is above zero.
pub fn feasible_states<'a>(
    objective: &dyn Objective,
    models: impl IntoIterator<Item = (&'a [f64], Score)>,
) -> Vec<ModelState> {
    models
        .into_iter()
        .map(|(point, score)| ModelState::new(objective, point, score))
        .filter(ModelState::is_feasible)
        .collect()
}

/// Returns the point of each state.
pub fn points_of<'a>(states: impl IntoIterator<Item = &'a ModelState>) -> Vec<&'a [f64]> {
    states
        .into_iter()
        .map(|state| state.point.as_slice())
        .collect()
}

/// Returns whether a point lies in the unit cube, its faces included.
pub fn in_unit_cube(point: &[f64]) -> bool {
    point.iter().all(|unit| (0.0..=1.0).contains(unit))
}
