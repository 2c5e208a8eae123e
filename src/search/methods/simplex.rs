//! `simplex`: the downhill simplex from one random start after another, as in Fallat, "Simplex
//! simulated annealing" (thesis, 1999), section 4.3.

use serde::{Deserialize, Serialize};

use crate::error::Invalid;
use crate::search::base::candidate::Candidate;
use crate::search::base::evaluator::BudgetedEvaluator;
use crate::search::base::method::{MethodOptions, Search};
use crate::search::base::stop_reason::StopReason;
use crate::search::base::validation::check_range;
use crate::search::operators::nelder_mead::Simplex;

/// The most steps from one start for each unknown, unless `steps` is set.
const DEFAULT_STEPS_PER_UNKNOWN: u64 = 200;

/// The `[search.simplex]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct SimplexOptions {
    /// The most steps from one start.
    pub steps: Option<u64>,
    /// A descent ends when the misfits of the vertices differ by less than this share.
    pub tolerance: f64,
    /// The starts after the first. Without it, starts follow until the budget is spent.
    pub restarts: Option<u64>,
}

impl Default for SimplexOptions {
    fn default() -> Self {
        Self {
            steps: None,
            tolerance: 1e-3,
            restarts: None,
        }
    }
}

impl MethodOptions for SimplexOptions {
    fn validate(&self) -> Result<(), Invalid> {
        check_range("search.simplex.steps", self.steps, 1..=u64::from(u32::MAX))?;
        check_range("search.simplex.tolerance", self.tolerance, 0.0..=1.0)
    }
}

/// The state of the method on one island.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct MultistartSimplex {
    simplex: Option<Simplex>,
    /// The number of steps that the present simplex has made.
    steps: u64,
    /// The number of descents that have ended at a feasible model.
    finished: u64,
    /// A vertex of the next start, if it is better than all that this island has found by then.
    migrant: Option<Candidate>,
}

impl Search for MultistartSimplex {
    type Options = SimplexOptions;

    fn step(
        &mut self,
        options: &SimplexOptions,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<(), StopReason> {
        let Some(simplex) = &mut self.simplex else {
            if options.restarts.is_some_and(|max| self.finished > max) {
                return Err(StopReason::Converged);
            }
            let start = evaluator.migrant_or_random(self.migrant.take())?;
            self.simplex = Some(Simplex::new(start, None));
            return Ok(());
        };
        if simplex.grow(evaluator)? {
            return Ok(());
        }

        self.steps += 1;
        let has_moved = simplex.step(options.tolerance, evaluator)?;

        let default_steps = DEFAULT_STEPS_PER_UNKNOWN * evaluator.dimension() as u64;
        if !has_moved || self.steps >= options.steps.unwrap_or(default_steps) {
            if simplex.best().is_feasible() {
                self.finished += 1;
            }
            self.simplex = None;
            self.steps = 0;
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
