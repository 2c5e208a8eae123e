//! The state of a whole search, as a checkpoint holds it.

use serde::{Deserialize, Serialize};

use super::island::Island;
use super::status::SearchStatus;
use crate::objective::Objective;
use crate::search::base::stop_reason::{self, StopReason};
use crate::search::registry::settings::SearchSettings;

/// A search between two epochs. With the models so far, it is all that is needed to go on.
///
/// Checkpoints store it by position.
#[derive(Clone, Serialize, Deserialize)]
pub struct SearchState {
    /// Every island has stopped or made this many evaluations, and has made the migrations up to
    /// here and no more.
    pub position: u64,
    /// The most evaluations of one island.
    pub budget: u64,
    /// The misfit at which the search stops.
    pub target: Option<f64>,
    /// The budget or the target, once the search has ended.
    #[serde(with = "stop_reason::by_name")]
    pub stop_reason: Option<StopReason>,
    pub islands: Vec<Island>,
}

impl SearchState {
    /// Makes a search of this many islands, before its first evaluation.
    pub fn new(
        settings: &SearchSettings,
        objective: &dyn Objective,
        seed: u64,
        islands: usize,
    ) -> Self {
        Self {
            position: 0,
            budget: settings.budget(objective.axes().len()),
            target: settings.target,
            stop_reason: None,
            islands: (0..islands)
                .map(|index| Island::new(settings, objective, seed, index))
                .collect(),
        }
    }

    /// Takes on a larger budget or another target, if the settings have one.
    pub fn extend(&mut self, settings: &SearchSettings, dimension: usize) {
        let budget = settings.budget(dimension);
        let has_met_target = self.stop_reason == Some(StopReason::Target);
        if self.target == settings.target && (budget == self.budget || has_met_target) {
            return;
        }

        self.budget = budget;
        self.target = settings.target;
        self.stop_reason = None;
        for island in &mut self.islands {
            island.extend(settings, dimension);
        }
    }

    /// Returns the least misfit of all its islands.
    pub(super) fn least_misfit(&self) -> f64 {
        self.islands
            .iter()
            .map(Island::least_misfit)
            .fold(f64::INFINITY, f64::min)
    }

    /// Takes in the last status of an epoch that was bound for the position `end`.
    pub(super) fn end_epoch(&mut self, status: &SearchStatus, end: u64) {
        let is_at_end = status.all_stopped || status.position >= end;
        let meets_target = self.target.is_some_and(|max| status.least_misfit <= max);
        if is_at_end && meets_target {
            self.position = end;
            self.stop_reason = Some(StopReason::Target);
        } else if status.all_stopped || status.position >= self.budget {
            self.position = self.budget;
            self.stop_reason = Some(StopReason::Budget);
        } else {
            self.position = status.position;
        }
    }
}
