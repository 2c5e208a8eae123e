//! One population or chain, with all that a checkpoint needs to continue it.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::probe::{Model, Probe, Stop, Tally, rank};
use super::{
    Method, Search, Settings, adaptive_ga, annealing, auto, ga, gauss_newton, rbf, simplex, ssa,
};
use crate::numerics::random::{Generator, Purpose, stream};
use crate::objective::{Evaluator, Linearisation, Models, Objective};

/// Checkpoints store the position of a variant: a new method, or a new layout of an old one, goes
/// last.
#[derive(Clone, Debug, Serialize, Deserialize)]
enum State {
    Auto(auto::Auto),
    Ga(ga::Population),
    AdaptiveGa(adaptive_ga::Population),
    Ssa(ssa::Chain),
    Annealing(annealing::Chain),
    Simplex(simplex::Starts),
    GaussNewton(gauss_newton::Starts),
    Rbf(rbf::Network),
}

/// Runs `$action` on whichever method a state holds.
macro_rules! with_search {
    ($state:expr, $search:ident => $action:expr) => {
        match $state {
            State::Auto($search) => $action,
            State::Ga($search) => $action,
            State::AdaptiveGa($search) => $action,
            State::Ssa($search) => $action,
            State::Annealing($search) => $action,
            State::Simplex($search) => $action,
            State::GaussNewton($search) => $action,
            State::Rbf($search) => $action,
        }
    };
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Island {
    method: Method,
    random: Generator,
    budget: u64,
    tally: Tally,
    stop: Option<Stop>,
    state: State,
}

impl Island {
    pub fn new(settings: &Settings, objective: &dyn Objective, seed: u64, index: usize) -> Self {
        let method = settings.method.of_island(index);
        let state = match method {
            Method::Auto => State::Auto(auto::Auto::default()),
            Method::Ga => State::Ga(ga::Population::new(&settings.ga, 0, objective.axes())),
            Method::GaGaussNewton => State::Ga(ga::Population::new(
                &settings.ga,
                settings.ga_gauss_newton.steps,
                objective.axes(),
            )),
            Method::AdaptiveGa => State::AdaptiveGa(adaptive_ga::Population::new(
                &settings.adaptive_ga,
                objective.axes(),
            )),
            Method::Ssa => State::Ssa(ssa::Chain::default()),
            Method::Annealing => State::Annealing(annealing::Chain::default()),
            Method::Simplex => State::Simplex(simplex::Starts::default()),
            Method::GaussNewton => State::GaussNewton(gauss_newton::Starts::default()),
            Method::Rbf => State::Rbf(rbf::Network::default()),
        };
        Self {
            method,
            random: stream(seed, Purpose::Search, index as u64),
            budget: settings.budget(objective.axes().len()),
            tally: Tally::default(),
            stop: None,
            state,
        }
    }

    /// Searches until it has made `until` evaluations, has stopped or is past `deadline`, and
    /// appends each to `record`.
    ///
    /// It ends the step in hand, so it may pass `until` by about the number of unknowns, but never
    /// the budget. The steps do not depend on where a run is cut.
    pub fn advance(
        &mut self,
        settings: &Settings,
        objective: &dyn Objective,
        evaluator: &mut dyn Evaluator,
        until: u64,
        deadline: Option<Instant>,
        record: &mut Models,
    ) {
        let mut probe = Probe {
            objective,
            evaluator,
            random: &mut self.random,
            tally: &mut self.tally,
            record,
            budget: self.budget.min(settings.budget(objective.axes().len())),
            target: settings.target,
            linearisation: Linearisation::default(),
        };
        while self.stop.is_none() && probe.tally.evaluations < until {
            let stepped =
                with_search!(&mut self.state, search => search.step(settings, &mut probe));
            self.stop = probe.check().and(stepped).err();
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                break;
            }
        }
    }

    /// Of the models that this island has itself evaluated.
    pub fn least_misfit(&self) -> f64 {
        self.tally.least_misfit()
    }

    pub fn evaluations(&self) -> u64 {
        self.tally.evaluations
    }

    pub fn method(&self) -> Method {
        self.method
    }

    /// Returns why it has stopped, or `None` while it can go on.
    pub fn stop_reason(&self) -> Option<Stop> {
        self.stop
    }

    /// Its best models, at most `count`.
    pub fn emigrants(&self, count: usize) -> Models {
        let members = with_search!(&self.state, search => search.members());
        let mut chosen = members.to_vec();
        // A descent in progress is ahead of the members.
        chosen.extend(
            self.tally
                .best
                .clone()
                .filter(|best| members.iter().all(|m| best.misfit() < m.misfit())),
        );
        rank(&mut chosen);
        let mut emigrants = Models::default();
        for model in chosen
            .iter()
            .filter(|model| model.score.is_feasible())
            .take(count)
        {
            emigrants.push(&model.point, model.score);
        }
        emigrants
    }

    pub fn receive(&mut self, migrants: &Models) {
        for (point, score) in migrants.iter().filter(|(_, score)| score.is_feasible()) {
            with_search!(&mut self.state, search => search.receive(Model { point: point.to_vec(), score }));
        }
    }

    /// Takes up a larger budget or a lower target. With neither, nothing changes.
    pub fn extend(&mut self, settings: &Settings, dimension: usize) {
        let budget = settings.budget(dimension);
        if budget > self.budget {
            with_search!(&mut self.state, search => search.extend(self.tally.best.as_ref()));
        }
        if budget > self.budget || self.stop == Some(Stop::Target) {
            self.budget = self.budget.max(budget);
            self.stop = self.tally.check(budget, settings.target).err();
        }
    }
}
