//! How a caller follows a search.

use super::state::SearchState;
use crate::error::Result;
use crate::objective::Models;

/// What a caller does with a search as it goes.
pub trait SearchObserver {
    /// Hears the share of the budget that every island has spent, and the least misfit so far.
    fn progress(&mut self, fraction: f64, best_misfit: f64);

    /// Stores a state from which the search can go on. Only rank zero's is called.
    ///
    /// `models` holds every model so far, in one table for each island.
    fn checkpoint(&mut self, state: &SearchState, models: &[Models]) -> Result<()>;
}

/// Keeps nothing, for a search that is only a trial.
impl SearchObserver for () {
    fn progress(&mut self, _: f64, _: f64) {}

    fn checkpoint(&mut self, _: &SearchState, _: &[Models]) -> Result<()> {
        Ok(())
    }
}
