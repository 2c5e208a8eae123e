//! The island driver: budgets, migration, progress and checkpoints, for every method.
//!
//! The clock decides when the ranks meet, and when they write a checkpoint, but never what an island does.

use std::ops::Range;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{Island, Settings};
use crate::cluster::{Cluster, signals};
use crate::error::Result;
use crate::objective::{Evaluator, Models, Objective};

/// About how long the ranks work between meetings, and so how long a signal waits.
const SLICE_SECONDS: f64 = 0.4;
/// Evaluations between looks at the target, where migrations are rarer than this.
const LOOK: u64 = 10_000;
/// Models in one message to rank zero, which bounds its buffers.
const PARCEL: usize = 1 << 15;

/// A search between two steps: with the models so far, all that is needed to go on.
#[derive(Clone, Serialize, Deserialize)]
pub struct State {
    /// The evaluations that each island has been allowed so far.
    pub position: u64,
    pub budget: u64,
    pub target: Option<f64>,
    pub stop_reason: Option<String>,
    pub islands: Vec<Island>,
}

impl State {
    pub fn new(settings: &Settings, objective: &dyn Objective, seed: u64, islands: usize) -> Self {
        Self {
            position: 0,
            budget: settings.budget(objective.axes().len()),
            target: settings.target,
            stop_reason: None,
            islands: (0..islands).map(|index| Island::new(settings, objective, seed, index)).collect(),
        }
    }

    fn least_misfit(&self) -> f64 {
        self.islands.iter().filter_map(Island::best).map(|(_, score)| score.misfit).fold(f64::INFINITY, f64::min)
    }

    /// Takes on a larger budget or another target, if the settings have one.
    pub fn extend(&mut self, settings: &Settings, dimension: usize) {
        let budget = settings.budget(dimension);
        let target_stands = self.target == settings.target;
        if target_stands && (budget == self.budget || self.stop_reason.as_deref() == Some("target")) {
            return;
        }
        (self.budget, self.target, self.stop_reason) = (budget, settings.target, None);
        self.islands.iter_mut().for_each(|island| island.extend(settings, dimension));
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

/// What the ranks know of each other after a meeting.
struct News {
    best_misfit: f64,
    all_stopped: bool,
    stop_requested: bool,
    checkpoint_due: bool,
    seconds: f64,
}

impl Driver<'_> {
    /// Runs a search to its end or to a signal, after which `stop_reason` is still `None`.
    ///
    /// Rank zero passes the state and one table for each island, and gets both back; other ranks pass `None` and no
    /// tables, and get a state without islands.
    pub fn run(&self, start: Option<State>, models: &mut [Models], keeper: &mut dyn Keeper) -> Result<State> {
        let (cluster, dimension) = (self.cluster, self.objective.axes().len());
        let count = cluster.broadcast(start.as_ref().map(|state| state.islands.len()));
        let mut state = cluster.scatter(start.map(|state| self.deal(state)));
        let mut own_tables = vec![Models::default(); if cluster.is_root() { 0 } else { state.islands.len() }];
        for table in models.iter_mut() {
            // Pages that are never touched cost nothing, and a table that never moves is never held twice.
            let room = (state.budget as usize).saturating_sub(table.len());
            let _ = table.points.try_reserve_exact(room.saturating_mul(dimension));
            let _ = table.scores.try_reserve_exact(room);
        }
        let models = if cluster.is_root() { models } else { &mut own_tables };
        let mut evaluators = cluster.workspaces(|| self.objective.evaluator());
        let look = self.look_interval();
        let (mut stride, mut checkpointed) = (1, Instant::now());
        loop {
            let (started, from) = (Instant::now(), state.position);
            if state.stop_reason.is_none() {
                self.advance(&mut state, count, stride, &mut evaluators, models);
            }
            let news = self.meet(&state, started, checkpointed);
            if state.stop_reason.is_none() {
                let met_target = state.target.is_some_and(|target| news.best_misfit <= target);
                if met_target && (news.all_stopped || state.position.is_multiple_of(look)) {
                    state.position = state.position.next_multiple_of(look).min(state.budget);
                    state.stop_reason = Some("target".into());
                } else if news.all_stopped || state.position >= state.budget {
                    state.position = state.budget;
                    state.stop_reason = Some(if met_target { "target" } else { "budget" }.into());
                }
            }
            keeper.progress(state.position as f64 / state.budget as f64, news.best_misfit);
            let ends = state.stop_reason.is_some() || news.stop_requested;
            if ends || news.checkpoint_due {
                let whole = self.collect(&state, count, models);
                cluster.on_root(|| keeper.checkpoint(&whole, models))?;
                if ends {
                    return Ok(whole);
                }
                checkpointed = Instant::now();
            }
            let slice = SLICE_SECONDS.min(self.checkpoint_interval.as_secs_f64());
            stride = (((state.position - from) as f64 * slice / news.seconds.max(1e-6)) as u64)
                .clamp(1, 8 * stride.min(1 << 40));
        }
    }

    /// The target is looked at only at multiples of this, so that every island stops at a known count.
    fn look_interval(&self) -> u64 {
        self.settings.migration(self.objective.axes().len()).0.min(LOOK)
    }

    /// The islands of one rank. They are neighbours, so that only one group of migrants leaves it.
    fn share(&self, rank: usize, count: usize) -> Range<usize> {
        let ring = self.cluster.ranks().min(count);
        (rank.min(ring) * count).div_ceil(ring)..((rank + 1).min(ring) * count).div_ceil(ring)
    }

    fn deal(&self, mut state: State) -> Vec<State> {
        let count = state.islands.len();
        let mut islands = std::mem::take(&mut state.islands).into_iter();
        let hand =
            |rank| State { islands: islands.by_ref().take(self.share(rank, count).len()).collect(), ..state.clone() };
        (0..self.cluster.ranks()).map(hand).collect()
    }

    /// Moves on by about `stride` evaluations for each island, with the migrations that fall on the way.
    fn advance(
        &self,
        state: &mut State,
        count: usize,
        stride: u64,
        evaluators: &mut [Box<dyn Evaluator + '_>],
        models: &mut [Models],
    ) {
        let (every, migrants) = self.settings.migration(self.objective.axes().len());
        let next_migration = |position: u64| (position / every + 1).saturating_mul(every);
        let mut end = state.position.saturating_add(stride);
        if end > next_migration(state.position) {
            end -= end % every;
        }
        if state.target.is_some() {
            end = end.min((state.position + 1).next_multiple_of(self.look_interval()));
        }
        while state.position < end.min(state.budget) {
            state.position = next_migration(state.position).min(end).min(state.budget);
            let until = state.position;
            self.cluster.map(evaluators, state.islands.iter_mut().zip(&mut *models), |evaluator, (island, table)| {
                island.advance(self.settings, self.objective, evaluator.as_mut(), until, table);
            });
            if until.is_multiple_of(every) && migrants > 0 && count > 1 {
                self.migrate(&mut state.islands, migrants, count);
            }
        }
    }

    fn migrate(&self, islands: &mut [Island], migrants: usize, count: usize) {
        let mut groups: Vec<Models> = islands.iter().map(|island| island.emigrants(migrants)).collect();
        let Some(leaving) = groups.pop() else { return };
        groups.insert(0, self.cluster.pass_on(self.cluster.ranks().min(count), leaving));
        for (island, group) in islands.iter_mut().zip(&groups).filter(|(island, _)| island.stop_reason().is_none()) {
            island.receive(group);
        }
    }

    fn meet(&self, state: &State, started: Instant, checkpointed: Instant) -> News {
        let [best, running, stop, due, seconds] = self.cluster.maxima([
            -state.least_misfit(),
            state.islands.iter().any(|island| island.stop_reason().is_none()).into(),
            signals::stop_requested().into(),
            (checkpointed.elapsed() >= self.checkpoint_interval).into(),
            started.elapsed().as_secs_f64(),
        ]);
        News {
            best_misfit: -best,
            all_stopped: running == 0.0,
            stop_requested: stop > 0.0,
            checkpoint_due: due > 0.0,
            seconds,
        }
    }

    /// Moves the other ranks' new models into rank zero's tables, and copies their islands there.
    fn collect(&self, state: &State, count: usize, models: &mut [Models]) -> State {
        let cluster = self.cluster;
        if !cluster.is_root() {
            // Waiting to be asked keeps a thousand ranks' messages from piling up in rank zero's memory.
            cluster.receive::<()>(0);
            cluster.send(0, &state.islands);
            let dimension = self.objective.axes().len();
            for table in models.iter_mut().map(std::mem::take) {
                for parcel in table.points.chunks(PARCEL * dimension).zip(table.scores.chunks(PARCEL)) {
                    cluster.send(0, &Some(parcel));
                }
                cluster.send(0, &None::<Models>);
            }
            return State { islands: Vec::new(), stop_reason: state.stop_reason.clone(), ..*state };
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

    /// A whole search in this process, with nothing stored and no heed to signals: its least misfit.
    pub fn trial(&self, seed: u64, islands: usize) -> Result<f64> {
        let start = State::new(self.settings, self.objective, seed, islands);
        let (mut state, mut models) = (start, vec![Models::default(); islands]);
        while state.stop_reason.is_none() {
            state = self.run(Some(state), &mut models, &mut ())?;
        }
        Ok(state.least_misfit())
    }
}
