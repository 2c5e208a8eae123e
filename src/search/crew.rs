//! A rank's threads, which take their turns from one rota.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::Settings;
use super::driver::Driver;
use super::rota::{Calendar, Rota, Turn};
use crate::objective::{Evaluator, Objective};

/// How long a thread stays with one island, and so how long messages lie unread.
const TURN: Duration = Duration::from_millis(10);

pub struct Crew<'a> {
    settings: &'a Settings,
    objective: &'a dyn Objective,
    pub calendar: Calendar,
    turn_length: Duration,
    has_helpers: bool,
    /// `None` once the crew is dismissed.
    rota: Mutex<Option<Rota<'a>>>,
    changed: Condvar,
}

/// Dismisses all threads when one leaves, even by a panic.
pub struct Dismissal<'a, 'b>(pub &'a Crew<'b>);

impl Drop for Dismissal<'_, '_> {
    fn drop(&mut self) {
        *self.0.lock() = None;
        self.0.changed.notify_all();
    }
}

impl<'a> Crew<'a> {
    pub fn new(driver: &Driver<'a>, rota: Rota<'a>) -> Self {
        Self {
            settings: driver.settings,
            objective: driver.objective,
            calendar: rota.calendar,
            turn_length: TURN.min(driver.checkpoint_interval),
            has_helpers: driver.cluster.threads() > 1,
            rota: Mutex::new(Some(rota)),
            changed: Condvar::new(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, Option<Rota<'a>>> {
        self.rota.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Uses the rota unless the crew is dismissed, and wakes a thread if that leaves a turn free.
    pub fn with_rota<T>(&self, action: impl FnOnce(&mut Rota<'a>) -> T) -> Option<T> {
        let (outcome, has_turn) = self
            .lock()
            .as_mut()
            .map(|rota| (action(rota), rota.has_turn()))?;
        if has_turn && self.has_helpers {
            self.changed.notify_one();
        }
        Some(outcome)
    }

    /// Plays a turn, and then does `next` with the rota before any other thread can.
    pub fn play<T>(
        &self,
        mut turn: Turn<'a>,
        evaluator: &mut dyn Evaluator,
        next: impl FnOnce(&mut Rota<'a>) -> Option<T>,
    ) -> Option<T> {
        if let Some(migrants) = turn
            .migrants
            .take()
            .filter(|_| turn.island.stop_reason().is_none())
        {
            turn.island.receive(&migrants);
        }
        let deadline = Instant::now() + self.turn_length;
        turn.island.advance(
            self.settings,
            self.objective,
            evaluator,
            turn.until,
            Some(deadline),
            turn.table,
        );
        let played = turn.end(&self.calendar);
        self.with_rota(|rota| {
            rota.take_back(played);
            next(rota)
        })?
    }

    /// The work of every thread but the first.
    pub fn help(&self, evaluator: &mut dyn Evaluator) {
        let _dismissal = Dismissal(self);
        while let Some(mut turn) = self.with_rota(Rota::next_turn) {
            while let Some(current) = turn {
                turn = self.play(current, evaluator, Rota::next_turn);
            }
            let is_idle =
                |rota: &mut Option<Rota>| rota.as_ref().is_some_and(|rota| !rota.has_turn());
            drop(self.changed.wait_while(self.lock(), is_idle));
        }
    }
}
