//! What a search leaves for the posterior and the results.

use crate::error::{Error, Result};
use crate::objective::{Models, Score};
use crate::search::SearchState;
use crate::search::StopReason;

/// How one island searched.
pub struct IslandOutcome {
    pub method: String,
    pub stop_reason: StopReason,
}

/// A finished or interrupted search. Only rank zero has its models.
pub struct Searched {
    pub stop_reason: StopReason,
    pub islands: Vec<IslandOutcome>,
    /// One table for each island.
    pub models: Vec<Models>,
}

/// Returns the error of a search that has nothing to show.
pub fn nothing_feasible() -> Error {
    Error::failed(
        "the search met no feasible model; narrow the bounds, or raise \
         search.evaluations_per_island",
    )
}

impl Searched {
    /// Returns what a rank other than the first has of a stored search.
    pub fn elsewhere() -> Self {
        Self {
            stop_reason: StopReason::Budget,
            islands: Vec::new(),
            models: Vec::new(),
        }
    }

    /// Describes the search that ended in `state`.
    pub fn new(state: &SearchState, models: Vec<Models>) -> Self {
        let overall = state.stop_reason.unwrap_or(StopReason::Interrupted);
        let mut islands = Vec::new();
        for island in &state.islands {
            islands.push(IslandOutcome {
                method: island.method().name().into(),
                stop_reason: island.stop_reason().unwrap_or(overall),
            });
        }

        // If every island stopped of its own accord, the budget is not what ended the search.
        let ended_early = overall == StopReason::Budget
            && islands
                .iter()
                .all(|island| island.stop_reason != StopReason::Budget);
        let stop_reason = match islands.first() {
            Some(first) if ended_early => first.stop_reason,
            _ => overall,
        };
        Self {
            stop_reason,
            islands,
            models,
        }
    }

    /// Returns whether a signal or a cancellation ended the run.
    pub fn is_interrupted(&self) -> bool {
        self.stop_reason == StopReason::Interrupted
    }

    /// Notes that a signal or a cancellation ended the run after its search.
    pub fn interrupt(&mut self) {
        self.stop_reason = StopReason::Interrupted;
    }

    /// Returns the number of models that were evaluated.
    pub fn evaluations(&self) -> u64 {
        self.models.iter().map(Models::len).sum::<usize>() as u64
    }

    /// Returns the feasible models, island by island.
    pub fn feasible(&self) -> impl Iterator<Item = (&[f64], Score)> {
        self.models
            .iter()
            .flat_map(Models::iter)
            .filter(|(_, score)| score.is_feasible())
    }

    /// Fails unless some model is feasible.
    pub fn require_feasible(&self) -> Result<()> {
        match self.feasible().next() {
            Some(_) => Ok(()),
            None => Err(nothing_feasible()),
        }
    }
}
