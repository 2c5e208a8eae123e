//! `gauss-newton`: the local method of Gerstoft (1995), section I B, from one random start after
//! another.

use serde::{Deserialize, Serialize};

use crate::error::Invalid;
use crate::search::base::candidate::Candidate;
use crate::search::base::evaluator::BudgetedEvaluator;
use crate::search::base::method::{MethodOptions, Search};
use crate::search::base::stop_reason::StopReason;
use crate::search::base::validation::check_range;
use crate::search::operators::levenberg_marquardt::LevenbergMarquardt;

/// The `[search.gauss-newton]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct GaussNewtonOptions {
    /// The most steps from one start.
    pub steps: u32,
    /// A descent ends when a step lowers the misfit by less than this share.
    pub tolerance: f64,
    /// The starts after the first. Without it, starts follow until the budget is spent.
    pub restarts: Option<u64>,
}

impl Default for GaussNewtonOptions {
    fn default() -> Self {
        Self {
            steps: 200,
            tolerance: 1e-5,
            restarts: None,
        }
    }
}

impl MethodOptions for GaussNewtonOptions {
    fn validate(&self) -> Result<(), Invalid> {
        check_range("search.gauss-newton.steps", self.steps, 1..=u32::MAX)?;
        check_range("search.gauss-newton.tolerance", self.tolerance, 0.0..=1.0)
    }

    fn needs_residuals(&self) -> bool {
        true
    }
}

/// The state of the method on one island.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct MultistartGaussNewton {
    descent: Option<LevenbergMarquardt>,
    /// The number of descents that have ended.
    finished: u64,
    /// The next start, if it is better than all that this island has found by then.
    migrant: Option<Candidate>,
}

impl Search for MultistartGaussNewton {
    type Options = GaussNewtonOptions;

    fn step(
        &mut self,
        options: &GaussNewtonOptions,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<(), StopReason> {
        if let Some(descent) = &mut self.descent {
            let improvement = descent.step(evaluator)?;
            let has_converged = improvement.is_none_or(|share| share < options.tolerance);
            if has_converged || descent.steps >= options.steps {
                self.descent = None;
                self.finished += 1;
            }
            return Ok(());
        }

        if options.restarts.is_some_and(|max| self.finished > max) {
            return Err(StopReason::Converged);
        }
        let start = evaluator.migrant_or_random(self.migrant.take())?;
        if start.is_feasible() {
            self.descent = Some(LevenbergMarquardt::new(start));
        }
        Ok(())
    }

    fn members(&self) -> &[Candidate] {
        &[]
    }

    fn receive(&mut self, migrant: Candidate) {
        migrant.store_if_better(&mut self.migrant);
    }
}
