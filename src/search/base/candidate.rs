//! Candidate solutions: points of the unit cube with their scores.

use serde::{Deserialize, Serialize};

use crate::objective::Score;

/// A model that has been evaluated.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Candidate {
    pub point: Vec<f64>,
    pub score: Score,
}

impl Candidate {
    /// Returns the misfit, which is infinite for an infeasible model.
    pub fn misfit(&self) -> f64 {
        self.score.misfit
    }

    /// Returns whether the model meets the constraints and has a field.
    pub fn is_feasible(&self) -> bool {
        self.score.is_feasible()
    }

    /// Returns `other` if it has the smaller misfit, and otherwise `self`.
    pub fn or_better(self, other: Self) -> Self {
        if other.misfit() < self.misfit() {
            other
        } else {
            self
        }
    }

    /// Puts this candidate in `slot`, unless one that is as good is there already.
    pub fn store_if_better(self, slot: &mut Option<Self>) {
        let is_better = slot
            .as_ref()
            .is_none_or(|kept| self.misfit() < kept.misfit());
        if is_better {
            *slot = Some(self);
        }
    }

    /// Returns the Chebyshev distance to `other`: the largest difference along any axis.
    pub fn distance(&self, other: &Self) -> f64 {
        self.point
            .iter()
            .zip(&other.point)
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max)
    }
}

/// Puts the best first, and keeps the order of equals.
pub fn sort_by_misfit(candidates: &mut [Candidate]) {
    candidates.sort_by(|a, b| a.misfit().total_cmp(&b.misfit()));
}

/// Returns the mean misfit of the feasible candidates, or 1 if there are none.
pub fn mean_misfit(candidates: &[Candidate]) -> f64 {
    let feasible = candidates.iter().filter(|model| model.is_feasible());
    let count = feasible.clone().count();
    if count == 0 {
        return 1.0;
    }
    feasible.map(Candidate::misfit).sum::<f64>() / count as f64
}

/// Mirrors a coordinate at the faces of the cube until it lies inside.
pub fn reflect_into_cube(unit: f64) -> f64 {
    if (0.0..=1.0).contains(&unit) {
        unit
    } else {
        1.0 - (unit.rem_euclid(2.0) - 1.0).abs()
    }
}
