//! The two traits that a search method implements.

use super::candidate::Candidate;
use super::evaluator::BudgetedEvaluator;
use super::stop_reason::StopReason;
use crate::error::Invalid;

/// The state of one method on one island.
///
/// Checkpoints store it by position, so the order and types of its fields can never change.
pub trait Search {
    /// The table of settings that the method reads.
    type Options;

    /// Does a little work, such as one evaluation or one Gauss-Newton step.
    ///
    /// A run can pause only between steps, so they should be short. The budget or the target may
    /// cut a step short at any evaluation, and it must then leave a state that can go on.
    fn step(
        &mut self,
        options: &Self::Options,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<(), StopReason>;

    /// Returns the models that it would share with another island, in any order.
    fn members(&self) -> &[Candidate];

    /// Takes in a feasible model from another island.
    fn receive(&mut self, migrant: Candidate);

    /// Prepares to go on with a larger budget, given the island's best model so far.
    fn extend(&mut self, _best: Option<&Candidate>) {}
}

/// A method's own table under `[search]`.
pub trait MethodOptions {
    /// Fails if a setting cannot be used.
    fn validate(&self) -> Result<(), Invalid>;

    /// Returns the evaluations that these settings need on one island. The default budget is at
    /// least this large.
    fn min_budget(&self, _dimension: usize) -> u64 {
        0
    }

    /// Returns whether the method works only on a misfit that has residuals.
    fn needs_residuals(&self) -> bool {
        false
    }
}
