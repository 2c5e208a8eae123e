//! A rank's first thread, which alone may talk to other ranks. It does so between its time slices.
//!
//! No rank waits for an all-reduce: each puts in its status and works on, and acts on the outcome
//! when it comes. A checkpoint needs all islands to have made the same migrations. So each status
//! sets the migration limit a little ahead of the slowest island; to halt, the limit stays where it
//! is until all have reached it.

use std::time::{Duration, Instant};

use super::executor::{IslandExecutor, ShutdownGuard};
use super::pacing::Pacing;
use super::scheduler::Scheduler;
use super::status::{STATUS_LENGTH, SearchStatus};
use super::time_slice::TimeSlice;
use crate::cluster::{AllReduce, Cluster, Ring, wait_until};
use crate::objective::Evaluator;

/// The time between all-reduces, unless something calls for one sooner.
const STATUS_INTERVAL: Duration = Duration::from_millis(50);

/// What the coordinator does next.
enum NextAction<'a> {
    Run(TimeSlice<'a>),
    /// No island can work until a message comes or another thread ends its slice.
    Wait,
    EndEpoch(SearchStatus),
}

/// The state of a rank's first thread during one epoch.
pub struct Coordinator<'a> {
    cluster: &'a Cluster,
    /// The way to the neighbouring ranks, if migrants cross between ranks.
    ring: Option<Ring<'a>>,
    pacing: &'a mut Pacing,
    /// Hears each status of the whole search.
    on_status: &'a mut dyn FnMut(&SearchStatus),
    /// The all-reduce that is under way.
    all_reduce: Option<AllReduce<STATUS_LENGTH>>,
    last_status: Instant,
    /// Whether the ranks have agreed to halt at the migration limit.
    is_halting: bool,
}

impl<'a> Coordinator<'a> {
    /// Makes the coordinator of one epoch.
    pub fn new(
        cluster: &'a Cluster,
        ring: Option<Ring<'a>>,
        pacing: &'a mut Pacing,
        on_status: &'a mut dyn FnMut(&SearchStatus),
    ) -> Self {
        Self {
            cluster,
            ring,
            pacing,
            on_status,
            all_reduce: None,
            last_status: Instant::now(),
            is_halting: false,
        }
    }

    /// Runs the epoch, and returns the status that ends it.
    ///
    /// Returns `None` if the executor shuts down first, after a fatal error or another thread's
    /// panic.
    pub fn run(
        mut self,
        executor: &IslandExecutor,
        workspace: &mut dyn Evaluator,
    ) -> Option<SearchStatus> {
        let _guard = ShutdownGuard(executor);

        // Work comes before talk, so that even the shortest epoch gains something.
        let first_slice = executor.with_scheduler(Scheduler::next_slice)?;
        let mut action = first_slice.map_or(NextAction::Wait, NextAction::Run);
        loop {
            action = match action {
                NextAction::Run(slice) => {
                    executor.run_slice(slice, workspace, |scheduler| self.next_action(scheduler))?
                }
                NextAction::Wait => self.wait_for_action(executor)?,
                NextAction::EndEpoch(status) => {
                    if let Some(ring) = self.ring {
                        ring.close();
                    }
                    return Some(status);
                }
            };
        }
    }

    /// Polls until there is something to do. Returns `None` after a shutdown.
    fn wait_for_action<'b>(&mut self, executor: &IslandExecutor<'b>) -> Option<NextAction<'b>> {
        wait_until(|| {
            let action = executor.with_scheduler(|scheduler| self.next_action(scheduler));
            match action {
                Some(NextAction::Wait) => None,
                action_or_shutdown => Some(action_or_shutdown),
            }
        })
    }

    /// Attends to the other ranks, without waiting, and decides what to do next.
    fn next_action<'b>(&mut self, scheduler: &mut Scheduler<'b>) -> NextAction<'b> {
        self.exchange_migrants(scheduler);

        if let Some(status) = self.exchange_status(scheduler) {
            self.act_on(&status, scheduler);
            let end = if self.is_halting {
                status.migration_limit
            } else {
                scheduler.schedule().end
            };
            if status.position >= end {
                return NextAction::EndEpoch(status);
            }
        }
        scheduler
            .next_slice()
            .map_or(NextAction::Wait, NextAction::Run)
    }

    /// Sends the last island's emigrants to the next rank, and gives the first island those that
    /// have come from the rank before.
    fn exchange_migrants(&mut self, scheduler: &mut Scheduler) {
        let Some(ring) = &mut self.ring else {
            return;
        };
        while let Some(emigrants) = scheduler.take_outgoing() {
            ring.send(&emigrants);
        }
        while let Some(migrants) = ring.try_receive() {
            scheduler.deliver(0, migrants);
        }
    }

    /// Begins an all-reduce if one is due, and returns the outcome of one that has ended.
    fn exchange_status(&mut self, scheduler: &mut Scheduler) -> Option<SearchStatus> {
        if self.all_reduce.is_none() && self.is_status_due(scheduler) {
            let own = self.own_status(scheduler);
            self.all_reduce = Some(self.cluster.begin_maxima(own.encode()));
        }

        let maxima = self.all_reduce.as_mut()?.poll()?;
        self.all_reduce = None;
        self.last_status = Instant::now();
        Some(SearchStatus::decode(maxima))
    }

    fn is_status_due(&self, scheduler: &Scheduler) -> bool {
        let interval = STATUS_INTERVAL.min(self.pacing.checkpoint_interval());
        self.is_halting
            || scheduler.is_held()
            || self.cluster.stop_requested()
            || self.last_status.elapsed() >= interval
    }

    /// Returns this rank's part of an all-reduce.
    fn own_status(&self, scheduler: &mut Scheduler) -> SearchStatus {
        let stop_requested = self.cluster.stop_requested();
        if stop_requested && !self.is_halting {
            // A launcher may kill us soon after its signal, so the lookahead is given up.
            scheduler.allow_no_new_migration();
        }
        SearchStatus {
            position: scheduler.position(),
            least_misfit: scheduler.least_misfit(),
            all_stopped: scheduler.all_stopped(),
            stop_requested,
            checkpoint_due: self.pacing.is_checkpoint_due(),
            migration_limit: scheduler.migration_limit,
            seconds: self.pacing.seconds(),
        }
    }

    /// Reports the status of the whole search, and sets the migration limit by it.
    fn act_on(&mut self, status: &SearchStatus, scheduler: &mut Scheduler) {
        (self.on_status)(status);
        self.pacing.note_status(status);
        self.is_halting = status.calls_for_checkpoint();

        let mut limit = status.migration_limit;
        if !self.is_halting {
            let ahead = status.position + self.pacing.lookahead();
            limit = limit.max(scheduler.schedule().last_migration(ahead));
        }
        scheduler.migration_limit = limit;

        // With a slow forward model, one needless step on every island would be a long wait.
        if status.stop_requested {
            scheduler.wind_down();
        }
    }
}
