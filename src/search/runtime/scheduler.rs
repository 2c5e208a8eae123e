//! Which of a rank's islands works next.
//!
//! An island waits for nothing but its own migrants, so the others go on while those are on their
//! way. Each takes in the same migrants at the same count whatever the order of the time slices,
//! which is why that order changes no result.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::island::Island;
use super::schedule::MigrationSchedule;
use super::time_slice::{FinishedSlice, TimeSlice};
use crate::objective::Models;

/// What the scheduler knows of one island, as of the end of its last time slice.
#[derive(Default)]
struct IslandSlot<'a> {
    /// The island itself, unless a thread has it.
    idle: Option<TimeSlice<'a>>,
    position: u64,
    /// Whether the migration at `position` has yet to be made.
    awaits_migrants: bool,
    /// The groups of migrants that have come, the oldest first.
    inbox: VecDeque<Models>,
    least_misfit: f64,
    has_stopped: bool,
}

/// An island that has all that it needs to work. The least goes first: the one furthest behind.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ReadyIsland {
    position: u64,
    /// Whether it must make a migration before its next step.
    migrates: bool,
    index: usize,
}

/// The queue of a rank's islands during one epoch.
pub struct Scheduler<'a> {
    schedule: MigrationSchedule,
    slots: Vec<IslandSlot<'a>>,
    ready: BinaryHeap<Reverse<ReadyIsland>>,
    /// The last island's emigrants, if the ring goes on in another rank.
    outbox: Option<VecDeque<Models>>,
    /// The last migration that may be made.
    pub migration_limit: u64,
    /// The furthest migration that any island here has made.
    furthest_migration: u64,
    /// The position beyond which no island is given work: the epoch's end, or less after a stop.
    work_limit: u64,
    /// The number of islands that have reached `work_limit`.
    finished: usize,
}

impl<'a> Scheduler<'a> {
    /// Queues islands that have made the migrations up to `start`, and none beyond.
    ///
    /// If they are the whole ring, the last one's emigrants go straight to the first.
    pub fn new(
        schedule: MigrationSchedule,
        start: u64,
        is_whole_ring: bool,
        islands: &'a mut [Island],
        tables: &'a mut [Models],
    ) -> Self {
        let last_migration = schedule.last_migration(start);
        let mut scheduler = Self {
            schedule,
            slots: islands.iter().map(|_| IslandSlot::default()).collect(),
            ready: BinaryHeap::new(),
            outbox: if is_whole_ring {
                None
            } else {
                Some(VecDeque::new())
            },
            migration_limit: last_migration,
            furthest_migration: last_migration,
            work_limit: schedule.end,
            finished: 0,
        };

        // An island may already be past `start`, or at a migration: an empty slice finds out.
        for (index, (island, table)) in islands.iter_mut().zip(tables).enumerate() {
            let slice = TimeSlice {
                index,
                island,
                table,
                position: start,
                until: schedule.next_pause(start),
                migrants: None,
            };
            scheduler.take_back(slice.finish(&schedule));
        }
        scheduler
    }

    /// Returns the schedule of this epoch.
    pub fn schedule(&self) -> MigrationSchedule {
        self.schedule
    }

    /// Returns whether [`next_slice`](Self::next_slice) has a slice to give.
    pub fn has_slice(&self) -> bool {
        self.ready
            .peek()
            .is_some_and(|Reverse(next)| !next.migrates || next.position <= self.migration_limit)
    }

    /// Returns whether the islands stand at the migration limit or at the end, rather than work or
    /// wait for migrants.
    pub fn is_held(&self) -> bool {
        let is_at_limit = !self.ready.is_empty() && !self.has_slice();
        is_at_limit || self.finished == self.slots.len()
    }

    /// Lends out the island that is furthest behind, if one may work.
    pub fn next_slice(&mut self) -> Option<TimeSlice<'a>> {
        if !self.has_slice() {
            return None;
        }
        let Reverse(next) = self.ready.pop()?;
        let slot = &mut self.slots[next.index];
        let mut slice = slot.idle.take()?;

        if next.migrates {
            slice.migrants = slot.inbox.pop_front();
            self.furthest_migration = self.furthest_migration.max(next.position);
        }
        let pause = self.schedule.next_pause(next.position);
        slice.until = pause.min(self.work_limit).max(next.position);
        Some(slice)
    }

    /// Takes an island back, queues it if it can go on, and sends its emigrants on their way.
    pub fn take_back(&mut self, finished: FinishedSlice<'a>) {
        let FinishedSlice { slice, emigrants } = finished;
        let index = slice.index;
        let position = slice.position;
        let migrates = emigrants.is_some();

        let slot = &mut self.slots[index];
        slot.position = position;
        slot.awaits_migrants = migrates;
        slot.least_misfit = slice.island.least_misfit();
        slot.has_stopped = slice.island.stop_reason().is_some();
        slot.idle = Some(slice);

        if !migrates && position >= self.work_limit {
            self.finished += 1;
        } else if !migrates || !slot.inbox.is_empty() {
            self.ready.push(Reverse(ReadyIsland {
                position,
                migrates,
                index,
            }));
        }

        if let Some(emigrants) = emigrants {
            let neighbour = (index + 1) % self.slots.len();
            match &mut self.outbox {
                Some(outbox) if neighbour == 0 => outbox.push_back(emigrants),
                _ => self.deliver(neighbour, emigrants),
            }
        }
    }

    /// Puts migrants in an island's inbox, and queues the island if it was waiting for them.
    pub fn deliver(&mut self, index: usize, migrants: Models) {
        let slot = &mut self.slots[index];
        if slot.awaits_migrants && slot.idle.is_some() && slot.inbox.is_empty() {
            self.ready.push(Reverse(ReadyIsland {
                position: slot.position,
                migrates: true,
                index,
            }));
        }
        slot.inbox.push_back(migrants);
    }

    /// Returns the oldest group of emigrants that is bound for the next rank.
    pub fn take_outgoing(&mut self) -> Option<Models> {
        self.outbox.as_mut()?.pop_front()
    }

    /// Lowers the migration limit as far as the migrations already made allow.
    pub fn allow_no_new_migration(&mut self) {
        self.migration_limit = self.furthest_migration;
    }

    /// From now on, lets the islands do only what a checkpoint needs: reach the migration limit and
    /// take in its migrants. The limit must not change afterwards.
    pub fn wind_down(&mut self) {
        self.work_limit = self.migration_limit;
    }

    /// Returns the position of the slowest island: all have made this many evaluations, or stopped,
    /// and have taken in the migrants up to there.
    pub fn position(&self) -> u64 {
        let completed = |slot: &IslandSlot| {
            if slot.awaits_migrants {
                slot.position - 1
            } else {
                slot.position
            }
        };
        let slowest = self.slots.iter().map(completed).min();
        slowest.unwrap_or(self.schedule.end)
    }

    /// Returns the least misfit of this rank's islands.
    pub fn least_misfit(&self) -> f64 {
        self.slots
            .iter()
            .map(|slot| slot.least_misfit)
            .fold(f64::INFINITY, f64::min)
    }

    /// Returns whether all of this rank's islands have stopped.
    pub fn all_stopped(&self) -> bool {
        self.slots.iter().all(|slot| slot.has_stopped)
    }
}
