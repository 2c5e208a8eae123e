//! An island's count of evaluations, and its best model.

use serde::{Deserialize, Serialize};

use super::candidate::Candidate;
use super::stop_reason::StopReason;
use crate::objective::Score;

/// What an island has found so far, whatever its method.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct IslandTally {
    pub evaluations: u64,
    /// The best feasible model that the island itself has evaluated.
    pub best: Option<Candidate>,
    /// Until a model has been infeasible, no time is spent on testing constraints beforehand.
    pub has_met_infeasible: bool,
}

impl IslandTally {
    /// Counts one evaluation.
    pub fn record(&mut self, point: &[f64], score: Score) {
        self.evaluations += 1;
        self.has_met_infeasible |= !score.is_feasible();
        if score.misfit < self.least_misfit() {
            self.best = Some(Candidate {
                point: point.to_vec(),
                score,
            });
        }
    }

    /// Returns the misfit of the best model, or infinity if there is none.
    pub fn least_misfit(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, Candidate::misfit)
    }

    /// Fails once the target is met or the budget is spent.
    pub fn check_limits(&self, budget: u64, target: Option<f64>) -> Result<(), StopReason> {
        if target.is_some_and(|target| self.least_misfit() <= target) {
            Err(StopReason::Target)
        } else if self.evaluations >= budget {
            Err(StopReason::Budget)
        } else {
            Ok(())
        }
    }
}
