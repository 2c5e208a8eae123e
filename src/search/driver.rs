//! The island driver: budgets, migration, progress and checkpoints, for every method.
//!
//! The clock decides which island works next and when a checkpoint is written, but never what an
//! island does.

use std::ops::Range;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::leg::{News, Pace, Runner};
use super::rota::Calendar;
use super::{Island, Settings, StopReason};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::objective::{Models, Objective};

/// Evaluations between looks at the target, where migrations are rarer than this.
const LOOK: u64 = 10_000;
/// Models in one message to rank zero, which bounds its buffers.
const PARCEL: usize = 1 << 15;

/// A search between two steps: with the models so far, all that is needed to go on.
#[derive(Clone, Serialize, Deserialize)]
pub struct State {
    /// Every island has stopped or made this many evaluations, and has made the migrations up to
    /// here and no more.
    pub position: u64,
    pub budget: u64,
    pub target: Option<f64>,
    #[serde(with = "super::stop_reason::by_name")]
    pub stop_reason: Option<StopReason>,
    pub islands: Vec<Island>,
}

impl State {
    pub fn new(settings: &Settings, objective: &dyn Objective, seed: u64, islands: usize) -> Self {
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

    fn least_misfit(&self) -> f64 {
        self.islands
            .iter()
            .map(Island::least_misfit)
            .fold(f64::INFINITY, f64::min)
    }

    /// Takes in the news with which a leg that was bound for `end` has ended.
    fn arrive(&mut self, news: &News, end: u64) {
        let is_at_end = news.all_stopped || news.position >= end;
        (self.position, self.stop_reason) = if is_at_end
            && self
                .target
                .is_some_and(|target| news.least_misfit <= target)
        {
            (end, Some(StopReason::Target))
        } else if news.all_stopped || news.position >= self.budget {
            (self.budget, Some(StopReason::Budget))
        } else {
            (news.position, None)
        };
    }

    /// Takes on a larger budget or another target, if the settings have one.
    pub fn extend(&mut self, settings: &Settings, dimension: usize) {
        let budget = settings.budget(dimension);
        let target_stands = self.target == settings.target;
        if target_stands && (budget == self.budget || self.stop_reason == Some(StopReason::Target))
        {
            return;
        }
        self.budget = budget;
        self.target = settings.target;
        self.stop_reason = None;
        self.islands
            .iter_mut()
            .for_each(|island| island.extend(settings, dimension));
    }
}

/// What rank zero does with a search as it goes.
pub trait Keeper {
    fn progress(&mut self, fraction: f64, best_misfit: f64);

    /// `models` holds every model so far, in one table for each island.
    fn checkpoint(&mut self, state: &State, models: &[Models]) -> Result<()>;
}

/// Keeps nothing, for a search that is only a trial.
impl Keeper for () {
    fn progress(&mut self, _: f64, _: f64) {}

    fn checkpoint(&mut self, _: &State, _: &[Models]) -> Result<()> {
        Ok(())
    }
}

pub struct Driver<'a> {
    pub settings: &'a Settings,
    pub objective: &'a dyn Objective,
    pub cluster: &'a Cluster,
    pub checkpoint_interval: Duration,
}

impl Driver<'_> {
    /// Runs a search to its end or to a signal, after which `stop_reason` is still `None`.
    ///
    /// Rank zero passes the state and one table for each island, and gets both back; other ranks
    /// pass `None` and no tables, and get a state without islands.
    pub fn run(
        &self,
        start: Option<State>,
        models: &mut [Models],
        keeper: &mut dyn Keeper,
    ) -> Result<State> {
        let cluster = self.cluster;
        let dimension = self.objective.axes().len();
        let count = cluster.broadcast(start.as_ref().map(|state| state.islands.len()));
        let mut state = cluster.scatter(start.map(|state| self.deal(state)));
        let mut own_tables = vec![
            Models::default();
            if cluster.is_root() {
                0
            } else {
                state.islands.len()
            }
        ];
        for table in models.iter_mut() {
            // Pages that are never touched cost nothing, and a table that never moves is never held
            // twice.
            let room = (state.budget as usize).saturating_sub(table.len());
            let _ = table
                .points
                .try_reserve_exact(room.saturating_mul(dimension));
            let _ = table.scores.try_reserve_exact(room);
        }
        let models = if cluster.is_root() {
            models
        } else {
            &mut own_tables
        };
        let mut runner = Runner {
            driver: self,
            ring: cluster.ranks().min(count),
            evaluators: cluster.workspaces(|| self.objective.evaluator()),
            pace: Pace::new(state.position),
        };
        loop {
            let mut ends = state.stop_reason.is_some();
            if !ends {
                let calendar = self.calendar(&state, count);
                let news = runner.run_leg(calendar, &mut state, models, keeper);
                state.arrive(&news, calendar.end);
                ends = state.stop_reason.is_some() || news.stop_requested;
                if !ends && !news.calls_for_checkpoint() {
                    continue;
                }
            }
            let whole = self.collect(&state, count, models);
            cluster.on_root(|| keeper.checkpoint(&whole, models))?;
            if ends {
                return Ok(whole);
            }
            runner.pace.checkpointed = Instant::now();
        }
    }

    /// Of the next leg. The target is looked at only at fixed counts, so that every island stops at
    /// a known one.
    fn calendar(&self, state: &State, count: usize) -> Calendar {
        let (every, migrants) = self.settings.migration(self.objective.axes().len());
        let look = state.target.map_or(u64::MAX, |_| {
            (state.position + 1).next_multiple_of(every.min(LOOK))
        });
        Calendar {
            migration: (migrants > 0 && count > 1).then_some((every, migrants)),
            end: look.min(state.budget),
        }
    }

    /// The islands of one rank. They are neighbours, so that only one group of migrants leaves it.
    fn share(&self, rank: usize, count: usize) -> Range<usize> {
        let ring = self.cluster.ranks().min(count);
        (rank.min(ring) * count).div_ceil(ring)..((rank + 1).min(ring) * count).div_ceil(ring)
    }

    fn deal(&self, mut state: State) -> Vec<State> {
        let count = state.islands.len();
        let mut islands = std::mem::take(&mut state.islands).into_iter();
        let hand = |rank| State {
            islands: islands
                .by_ref()
                .take(self.share(rank, count).len())
                .collect(),
            ..state.clone()
        };
        (0..self.cluster.ranks()).map(hand).collect()
    }

    /// Moves the other ranks' new models into rank zero's tables, and copies their islands there.
    fn collect(&self, state: &State, count: usize, models: &mut [Models]) -> State {
        let cluster = self.cluster;
        if !cluster.is_root() {
            // Waiting to be asked keeps a thousand ranks' messages from piling up in rank zero's
            // memory.
            cluster.receive::<()>(0);
            cluster.send(0, &state.islands);
            let dimension = self.objective.axes().len();
            for table in models.iter_mut().map(std::mem::take) {
                for parcel in table
                    .points
                    .chunks(PARCEL * dimension)
                    .zip(table.scores.chunks(PARCEL))
                {
                    cluster.send(0, &Some(parcel));
                }
                cluster.send(0, &None::<Models>);
            }
            return State {
                islands: Vec::new(),
                ..*state
            };
        }
        let mut whole = state.clone();
        for rank in 1..cluster.ranks() {
            cluster.send(rank, &());
            whole.islands.extend(cluster.receive::<Vec<Island>>(rank));
            for table in &mut models[self.share(rank, count)] {
                while let Some(parcel) = cluster.receive::<Option<Models>>(rank) {
                    table.append(&parcel);
                }
            }
        }
        whole
    }

    /// A whole search with nothing stored: its least misfit, unless a signal has stopped it. A
    /// collective.
    pub fn trial(&self, seed: u64, islands: usize) -> Result<Option<f64>> {
        let start = self
            .cluster
            .is_root()
            .then(|| State::new(self.settings, self.objective, seed, islands));
        let mut tables = vec![Models::default(); if start.is_some() { islands } else { 0 }];
        let state = self.run(start, &mut tables, &mut ())?;
        self.cluster
            .on_root(|| Ok(state.stop_reason.is_some().then(|| state.least_misfit())))
    }
}
