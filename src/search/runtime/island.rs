//! One population or chain, with all that a checkpoint needs to continue it.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::numerics::random::{Generator, Purpose, stream};
use crate::objective::{Evaluator, Linearisation, Models, Objective};
use crate::search::base::candidate::{Candidate, sort_by_misfit};
use crate::search::base::evaluator::BudgetedEvaluator;
use crate::search::base::method::Search;
use crate::search::base::stop_reason::StopReason;
use crate::search::base::tally::IslandTally;
use crate::search::registry::settings::{SearchMethod, SearchSettings};
use crate::search::registry::state::MethodState;

/// One method at work, with its own stream of random numbers. Checkpoints store it by position.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Island {
    method: SearchMethod,
    random: Generator,
    /// The largest budget that it has been given.
    budget: u64,
    tally: IslandTally,
    stop_reason: Option<StopReason>,
    state: MethodState,
}

impl Island {
    /// Makes the island with this index, before its first evaluation.
    pub fn new(
        settings: &SearchSettings,
        objective: &dyn Objective,
        seed: u64,
        index: usize,
    ) -> Self {
        let method = settings.method.of_island(index);
        let axes = objective.axes();
        Self {
            method,
            random: stream(seed, Purpose::Search, index as u64),
            budget: settings.budget(axes.len()),
            tally: IslandTally::default(),
            stop_reason: None,
            state: MethodState::new(method, settings, axes),
        }
    }

    /// Searches until it has made `until` evaluations, has stopped or is past `deadline`, and
    /// appends each model to `table`.
    ///
    /// It ends the step in hand, so it may pass `until` by about the number of unknowns, but never
    /// the budget. The steps do not depend on where a run is cut.
    pub fn advance(
        &mut self,
        settings: &SearchSettings,
        objective: &dyn Objective,
        workspace: &mut dyn Evaluator,
        until: u64,
        deadline: Option<Instant>,
        table: &mut Models,
    ) {
        let mut evaluator = BudgetedEvaluator {
            objective,
            workspace,
            random: &mut self.random,
            tally: &mut self.tally,
            table,
            budget: self.budget.min(settings.budget(objective.axes().len())),
            target: settings.target,
            linearisation: Linearisation::default(),
        };

        while self.stop_reason.is_none() && evaluator.tally.evaluations < until {
            let outcome = self.state.step(settings, &mut evaluator);
            // The budget and the target take precedence over a method's own reason.
            self.stop_reason = evaluator.check_limits().and(outcome).err();
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                break;
            }
        }
    }

    /// Returns the least misfit of the models that this island has itself evaluated.
    pub fn least_misfit(&self) -> f64 {
        self.tally.least_misfit()
    }

    /// Returns the number of evaluations that it has made.
    pub fn evaluations(&self) -> u64 {
        self.tally.evaluations
    }

    /// Returns the method that it runs.
    pub fn method(&self) -> SearchMethod {
        self.method
    }

    /// Returns why it has stopped, or `None` while it can go on.
    pub fn stop_reason(&self) -> Option<StopReason> {
        self.stop_reason
    }

    /// Returns its best feasible models, at most `count` of them.
    pub fn emigrants(&self, count: usize) -> Models {
        let mut candidates = self.state.members().to_vec();
        // A descent in progress is ahead of the members.
        if let Some(best) = &self.tally.best
            && candidates
                .iter()
                .all(|other| best.misfit() < other.misfit())
        {
            candidates.push(best.clone());
        }
        candidates.retain(Candidate::is_feasible);
        sort_by_misfit(&mut candidates);

        let mut emigrants = Models::default();
        for model in candidates.iter().take(count) {
            emigrants.push(&model.point, model.score);
        }
        emigrants
    }

    /// Takes in the feasible models among another island's emigrants.
    pub fn receive(&mut self, migrants: &Models) {
        for (point, score) in migrants.iter() {
            if score.is_feasible() {
                let point = point.to_vec();
                self.state.receive(Candidate { point, score });
            }
        }
    }

    /// Takes up a larger budget or a lower target. With neither, nothing changes.
    pub fn extend(&mut self, settings: &SearchSettings, dimension: usize) {
        let budget = settings.budget(dimension);
        let has_grown = budget > self.budget;
        if has_grown {
            self.state.extend(self.tally.best.as_ref());
            self.budget = budget;
        }
        if has_grown || self.stop_reason == Some(StopReason::Target) {
            self.stop_reason = self.tally.check_limits(budget, settings.target).err();
        }
    }
}
