//! An island on loan to one thread.

use std::time::Instant;

use super::island::Island;
use super::schedule::MigrationSchedule;
use crate::objective::{Evaluator, Models, Objective};
use crate::search::registry::settings::SearchSettings;

/// An island with its table of models, and the work that it is to do next.
pub struct TimeSlice<'a> {
    /// The island's index among those of its rank.
    pub index: usize,
    pub island: &'a mut Island,
    pub table: &'a mut Models,
    /// The position from which it starts.
    pub position: u64,
    /// The position to work up to.
    pub until: u64,
    /// The migrants to take in before any step.
    pub migrants: Option<Models>,
}

/// A time slice that has ended.
pub struct FinishedSlice<'a> {
    /// The slice, with the position that it has reached.
    pub slice: TimeSlice<'a>,
    /// The island's emigrants, if it has come to a migration.
    pub emigrants: Option<Models>,
}

impl<'a> TimeSlice<'a> {
    /// Takes in the migrants, and searches up to `until` or the deadline.
    pub fn run(
        &mut self,
        settings: &SearchSettings,
        objective: &dyn Objective,
        workspace: &mut dyn Evaluator,
        deadline: Option<Instant>,
    ) {
        let island = &mut *self.island;
        if let Some(migrants) = self.migrants.take()
            && island.stop_reason().is_none()
        {
            island.receive(&migrants);
        }
        island.advance(
            settings, objective, workspace, self.until, deadline, self.table,
        );
    }

    /// Works out the new position, and chooses emigrants if a migration is due there. It is not the
    /// scheduler's job, so that choosing them holds no lock.
    pub fn finish(mut self, schedule: &MigrationSchedule) -> FinishedSlice<'a> {
        // An island that has stopped still passes every migration, since its neighbour waits.
        let start = self.position;
        self.position = match self.island.stop_reason() {
            Some(_) => self.until,
            None => self.island.evaluations().clamp(start, self.until),
        };

        let is_at_migration = schedule.last_migration(self.position) == self.position;
        let emigrants = match schedule.migration {
            Some(migration) if is_at_migration && self.position > start => {
                Some(self.island.emigrants(migration.count))
            }
            _ => None,
        };
        FinishedSlice {
            slice: self,
            emigrants,
        }
    }
}
