//! The positions at which the islands migrate during one epoch.

use crate::search::registry::settings::Migration;

/// The counts of evaluations at which an island must pause.
#[derive(Clone, Copy)]
pub struct MigrationSchedule {
    /// How models move, or `None` if the islands are kept apart.
    pub migration: Option<Migration>,
    /// The position at which the epoch ends.
    pub end: u64,
}

impl MigrationSchedule {
    /// Returns the first migration after `position`, or the end if that comes sooner.
    pub fn next_pause(&self, position: u64) -> u64 {
        match self.migration {
            Some(Migration { interval, .. }) => self.end.min((position / interval + 1) * interval),
            None => self.end,
        }
    }

    /// Returns the last migration at or before `position`, or 0 if there is none.
    pub fn last_migration(&self, position: u64) -> u64 {
        match self.migration {
            Some(Migration { interval, .. }) => position.min(self.end) / interval * interval,
            None => 0,
        }
    }
}
