//! A rank's threads, which take their time slices from one scheduler.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::schedule::MigrationSchedule;
use super::scheduler::Scheduler;
use super::time_slice::TimeSlice;
use crate::objective::{Evaluator, Objective};
use crate::search::registry::settings::SearchSettings;

/// How long a thread stays with one island, and so how long messages and stop requests lie unread.
/// The step in hand is always finished.
const SLICE_LENGTH: Duration = Duration::from_millis(10);

/// What the threads of one rank share during an epoch.
pub struct IslandExecutor<'a> {
    settings: &'a SearchSettings,
    objective: &'a dyn Objective,
    /// A copy of the scheduler's, which can be read without the lock.
    schedule: MigrationSchedule,
    slice_length: Duration,
    /// Whether there are threads besides the coordinator's.
    has_workers: bool,
    /// The scheduler, or `None` once the executor has shut down.
    scheduler: Mutex<Option<Scheduler<'a>>>,
    /// Wakes the workers when there is a slice to run, or on a shutdown.
    wake_up: Condvar,
}

/// Shuts the executor down when one thread leaves, even by a panic, so that no other waits for it.
pub struct ShutdownGuard<'a, 'b>(pub &'a IslandExecutor<'b>);

impl Drop for ShutdownGuard<'_, '_> {
    fn drop(&mut self) {
        self.0.shut_down();
    }
}

impl<'a> IslandExecutor<'a> {
    /// Makes the executor of one epoch, for this many threads.
    pub fn new(
        settings: &'a SearchSettings,
        objective: &'a dyn Objective,
        scheduler: Scheduler<'a>,
        threads: usize,
        checkpoint_interval: Duration,
    ) -> Self {
        Self {
            settings,
            objective,
            schedule: scheduler.schedule(),
            slice_length: SLICE_LENGTH.min(checkpoint_interval),
            has_workers: threads > 1,
            scheduler: Mutex::new(Some(scheduler)),
            wake_up: Condvar::new(),
        }
    }

    /// Does `action` with the scheduler, and wakes a worker if that leaves a slice free. Returns
    /// `None` after a shutdown.
    pub fn with_scheduler<T>(&self, action: impl FnOnce(&mut Scheduler<'a>) -> T) -> Option<T> {
        let mut guard = self.lock();
        let scheduler = guard.as_mut()?;
        let outcome = action(scheduler);
        let has_slice = scheduler.has_slice();
        drop(guard);

        if has_slice && self.has_workers {
            self.wake_up.notify_one();
        }
        Some(outcome)
    }

    /// Runs a time slice, and then does `next` with the scheduler before any other thread can.
    ///
    /// Returns `None` after a shutdown, which a fatal error of the objective brings about.
    pub fn run_slice<T>(
        &self,
        mut slice: TimeSlice<'a>,
        workspace: &mut dyn Evaluator,
        next: impl FnOnce(&mut Scheduler<'a>) -> T,
    ) -> Option<T> {
        let deadline = Instant::now() + self.slice_length;
        slice.run(self.settings, self.objective, workspace, Some(deadline));
        if self.objective.check_health().is_err() {
            self.shut_down();
            return None;
        }

        let finished = slice.finish(&self.schedule);
        self.with_scheduler(|scheduler| {
            scheduler.take_back(finished);
            next(scheduler)
        })
    }

    /// Runs slices until the shutdown. This is the work of every thread but the coordinator's.
    pub fn run_worker(&self, workspace: &mut dyn Evaluator) {
        let _guard = ShutdownGuard(self);
        while let Some(mut next) = self.with_scheduler(Scheduler::next_slice) {
            while let Some(slice) = next {
                next = self
                    .run_slice(slice, workspace, Scheduler::next_slice)
                    .flatten();
            }
            self.wait_for_slice();
        }
    }

    /// Sleeps until there is a slice to run, or until the shutdown.
    fn wait_for_slice(&self) {
        let must_wait = |scheduler: &mut Option<Scheduler>| {
            scheduler.as_ref().is_some_and(|queue| !queue.has_slice())
        };
        drop(self.wake_up.wait_while(self.lock(), must_wait));
    }

    fn shut_down(&self) {
        *self.lock() = None;
        self.wake_up.notify_all();
    }

    fn lock(&self) -> MutexGuard<'_, Option<Scheduler<'a>>> {
        self.scheduler
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}
