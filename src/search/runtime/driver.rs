//! The entry to a search: it runs one epoch after another, with checkpoints between them.

use std::time::Duration;

use super::coordinator::Coordinator;
use super::executor::IslandExecutor;
use super::observer::SearchObserver;
use super::pacing::Pacing;
use super::partition::IslandPartition;
use super::schedule::MigrationSchedule;
use super::scheduler::Scheduler;
use super::state::SearchState;
use super::status::SearchStatus;
use crate::cluster::Cluster;
use crate::error::Result;
use crate::objective::{Evaluator, Models, Objective};
use crate::search::registry::settings::SearchSettings;

/// The evaluations between checks of the target, where migrations are rarer than this.
const MAX_TARGET_INTERVAL: u64 = 10_000;

/// A search, and the ranks and threads that run it.
pub struct Driver<'a> {
    pub settings: &'a SearchSettings,
    pub objective: &'a dyn Objective,
    pub cluster: &'a Cluster,
    /// The time that should pass between checkpoints.
    pub checkpoint_interval: Duration,
}

/// What a rank keeps from one epoch to the next.
struct RankSearch<'a> {
    partition: IslandPartition<'a>,
    /// The state of the search, with only this rank's islands.
    state: SearchState,
    /// One table for each island: of every rank on rank zero, and of its own on any other.
    tables: &'a mut [Models],
    /// One evaluator for each thread.
    workspaces: Vec<Box<dyn Evaluator + 'a>>,
    pacing: Pacing,
}

impl Driver<'_> {
    /// Runs a search to its end, or to a stop request, after which `stop_reason` is still `None`.
    ///
    /// It is a collective. Rank zero passes the state and one table for each island, and gets both
    /// back; other ranks pass `None` and no tables, and get a state without islands.
    ///
    /// A fatal error of the objective is returned before the observer sees any model that came
    /// after it. What `models` then holds means nothing.
    pub fn run(
        &self,
        start: Option<SearchState>,
        models: &mut [Models],
        observer: &mut dyn SearchObserver,
    ) -> Result<SearchState> {
        let cluster = self.cluster;
        let islands = cluster.broadcast(start.as_ref().map(|state| state.islands.len()));
        let partition = IslandPartition { cluster, islands };
        let state = partition.scatter(start);

        let mut own_tables;
        let tables = if cluster.is_root() {
            reserve_budget(models, state.budget, self.objective.axes().len());
            models
        } else {
            own_tables = vec![Models::default(); state.islands.len()];
            &mut own_tables
        };
        let mut search = RankSearch {
            partition,
            tables,
            workspaces: cluster.workspaces(|| self.objective.evaluator()),
            pacing: Pacing::new(state.position, self.checkpoint_interval),
            state,
        };

        loop {
            let is_last = self.run_to_checkpoint(&mut search, observer)?;
            self.objective.check_health()?;

            let whole = search.partition.gather(&search.state, search.tables);
            cluster.on_root(|| observer.checkpoint(&whole, search.tables))?;
            if is_last {
                return Ok(whole);
            }
            search.pacing.note_checkpoint();
        }
    }

    /// Runs a whole search with nothing stored, and returns its least misfit unless a stop request
    /// has cut it short. It is a collective.
    pub fn trial(&self, seed: u64, islands: usize) -> Result<Option<f64>> {
        let mut start = None;
        let mut tables = Vec::new();
        if self.cluster.is_root() {
            start = Some(SearchState::new(
                self.settings,
                self.objective,
                seed,
                islands,
            ));
            tables.resize(islands, Models::default());
        }

        let state = self.run(start, &mut tables, &mut ())?;
        let least_misfit = state.stop_reason.map(|_| state.least_misfit());
        self.cluster.on_root(|| Ok(least_misfit))
    }

    /// Runs epochs until a checkpoint is called for, and returns whether it is the last one.
    fn run_to_checkpoint(
        &self,
        search: &mut RankSearch,
        observer: &mut dyn SearchObserver,
    ) -> Result<bool> {
        while search.state.stop_reason.is_none() {
            let status = self.run_epoch(search, observer)?;
            if status.calls_for_checkpoint() {
                return Ok(status.stop_requested || search.state.stop_reason.is_some());
            }
        }
        Ok(true)
    }

    /// Moves this rank's islands on to the end of an epoch, or until the status calls for a
    /// checkpoint, and returns the last status. It is a collective.
    fn run_epoch(
        &self,
        search: &mut RankSearch,
        observer: &mut dyn SearchObserver,
    ) -> Result<SearchStatus> {
        let cluster = self.cluster;
        let ranks = search.partition.active_ranks();
        let schedule = self.next_schedule(search);
        let start = search.state.position;
        let budget = search.state.budget;

        let islands = &mut search.state.islands;
        let mut scheduler = Scheduler::new(schedule, start, ranks == 1, islands, search.tables);
        scheduler.migration_limit = schedule.last_migration(start + search.pacing.lookahead());
        let executor = IslandExecutor::new(
            self.settings,
            self.objective,
            scheduler,
            cluster.threads(),
            self.checkpoint_interval,
        );

        let ring = schedule.migration.and_then(|_| cluster.ring(ranks));
        let mut report = |status: &SearchStatus| {
            observer.progress(status.position as f64 / budget as f64, status.least_misfit);
        };
        let coordinator = Coordinator::new(cluster, ring, &mut search.pacing, &mut report);

        let status = cluster.run_with_workers(
            &mut search.workspaces,
            |workspace| coordinator.run(&executor, workspace.as_mut()),
            |workspace| executor.run_worker(workspace.as_mut()),
        );
        self.objective.check_health()?;
        let status = status.expect("another thread's panic has been passed on by now");

        search.state.end_epoch(&status, schedule.end);
        Ok(status)
    }

    /// Returns the schedule of the next epoch. The target is checked only at fixed positions, so
    /// that every island stops at a known one.
    fn next_schedule(&self, search: &RankSearch) -> MigrationSchedule {
        let state = &search.state;
        let migration = self.settings.migration(self.objective.axes().len());

        let mut end = state.budget;
        if state.target.is_some() {
            let interval = migration.interval.min(MAX_TARGET_INTERVAL);
            end = end.min((state.position + 1).next_multiple_of(interval));
        }

        let models_move = migration.count > 0 && search.partition.islands > 1;
        MigrationSchedule {
            migration: models_move.then_some(migration),
            end,
        }
    }
}

/// Makes room for a whole budget in each table, if the memory is to be had.
///
/// Pages that are never touched cost nothing, and a table that never moves is never held twice.
fn reserve_budget(tables: &mut [Models], budget: u64, dimension: usize) {
    for table in tables {
        let room = (budget as usize).saturating_sub(table.len());
        let coordinates = room.saturating_mul(dimension);
        let _ = table.points.try_reserve_exact(coordinates);
        let _ = table.scores.try_reserve_exact(room);
    }
}
