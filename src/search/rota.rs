//! Which of a rank's islands works next.
//!
//! An island waits for nothing but its own migrants, so the others go on while those are on their
//! way. Each takes in the same migrants at the same count whatever the order of the turns, which is
//! why that order changes no result.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::Island;
use crate::objective::Models;

/// The counts of evaluations at which an island must pause.
#[derive(Clone, Copy)]
pub struct Calendar {
    /// The evaluations between migrations and the models that move, unless the islands are kept
    /// apart.
    pub migration: Option<(u64, usize)>,
    pub end: u64,
}

impl Calendar {
    pub fn pause_after(&self, position: u64) -> u64 {
        self.migration
            .map_or(self.end, |(every, _)| (position / every + 1) * every)
            .min(self.end)
    }

    /// The last migration at or before `position`, or 0.
    pub fn last_migration(&self, position: u64) -> u64 {
        self.migration
            .map_or(0, |(every, _)| position.min(self.end) / every * every)
    }
}

/// An island in the hands of one thread.
pub struct Turn<'a> {
    index: usize,
    position: u64,
    /// To be taken in before any step.
    pub migrants: Option<Models>,
    /// The count to work up to.
    pub until: u64,
    pub island: &'a mut Island,
    pub table: &'a mut Models,
}

/// A turn that has ended, with its emigrants if it has come to a migration.
pub struct Played<'a>(Turn<'a>, Option<Models>);

impl<'a> Turn<'a> {
    /// Apart from [`Rota::take_back`], so that choosing emigrants holds no lock.
    pub fn end(mut self, calendar: &Calendar) -> Played<'a> {
        let reached = if self.island.stop_reason().is_some() {
            self.until
        } else {
            self.island.evaluations()
        };
        let from = self.position;
        self.position = reached.clamp(from, self.until);
        let is_due =
            self.position > from && calendar.last_migration(self.position) == self.position;
        let emigrants = calendar
            .migration
            .filter(|_| is_due)
            .map(|(_, count)| self.island.emigrants(count));
        Played(self, emigrants)
    }
}

#[derive(Default)]
struct Place<'a> {
    /// Empty during a turn.
    resting: Option<Turn<'a>>,
    position: u64,
    /// Whether the migration at `position` has yet to be made.
    awaits_migrants: bool,
    inbox: VecDeque<Models>,
    least_misfit: f64,
    has_stopped: bool,
}

/// How far a rank's islands have got.
pub struct Standing {
    /// All have made this many evaluations, or stopped, and have taken in the migrants up to
    /// there.
    pub position: u64,
    pub least_misfit: f64,
    pub all_stopped: bool,
}

pub struct Rota<'a> {
    pub calendar: Calendar,
    places: Vec<Place<'a>>,
    /// By position, whether a migration comes first, and index: the island that is furthest behind
    /// goes next.
    ready: BinaryHeap<Reverse<(u64, bool, usize)>>,
    /// The last island's emigrants, if the ring goes on in another rank.
    outbox: Option<VecDeque<Models>>,
    /// No migration beyond this may be made.
    pub gate: u64,
    /// The furthest migration that any island here has made.
    pub passed: u64,
    finished: usize,
}

impl<'a> Rota<'a> {
    /// Every island has made the migrations up to `from`, and none beyond.
    pub fn new(
        calendar: Calendar,
        from: u64,
        is_whole_ring: bool,
        islands: &'a mut [Island],
        tables: &'a mut [Models],
    ) -> Self {
        let passed = calendar.last_migration(from);
        let mut rota = Self {
            calendar,
            places: std::iter::repeat_with(Place::default)
                .take(islands.len())
                .collect(),
            ready: BinaryHeap::new(),
            outbox: (!is_whole_ring).then(VecDeque::new),
            gate: passed,
            passed,
            finished: 0,
        };
        for (index, (island, table)) in islands.iter_mut().zip(tables).enumerate() {
            let turn = Turn {
                index,
                position: from,
                migrants: None,
                until: calendar.pause_after(from),
                island,
                table,
            };
            rota.take_back(turn.end(&calendar));
        }
        rota
    }

    pub fn has_turn(&self) -> bool {
        self.ready
            .peek()
            .is_some_and(|&Reverse((position, migrates, _))| !migrates || position <= self.gate)
    }

    /// Whether the islands stand at the gate or at the end, rather than wait for migrants.
    pub fn is_held(&self) -> bool {
        self.finished == self.places.len() || !(self.ready.is_empty() || self.has_turn())
    }

    pub fn next_turn(&mut self) -> Option<Turn<'a>> {
        let Reverse((position, migrates, index)) = self.has_turn().then(|| self.ready.pop())??;
        let place = &mut self.places[index];
        let mut turn = place.resting.take()?;
        if migrates {
            turn.migrants = place.inbox.pop_front();
            self.passed = self.passed.max(position);
        }
        turn.until = self.calendar.pause_after(position);
        Some(turn)
    }

    pub fn take_back(&mut self, Played(turn, emigrants): Played<'a>) {
        let index = turn.index;
        let position = turn.position;
        let place = &mut self.places[index];
        place.position = position;
        place.awaits_migrants = emigrants.is_some();
        place.least_misfit = turn.island.least_misfit();
        place.has_stopped = turn.island.stop_reason().is_some();
        place.resting = Some(turn);
        if !place.awaits_migrants && position >= self.calendar.end {
            self.finished += 1;
        } else if !place.awaits_migrants || !place.inbox.is_empty() {
            self.ready
                .push(Reverse((position, place.awaits_migrants, index)));
        }
        let Some(emigrants) = emigrants else { return };
        match &mut self.outbox {
            Some(outbox) if index + 1 == self.places.len() => outbox.push_back(emigrants),
            _ => self.deliver((index + 1) % self.places.len(), emigrants),
        }
    }

    pub fn deliver(&mut self, index: usize, migrants: Models) {
        let place = &mut self.places[index];
        if place.awaits_migrants && place.resting.is_some() && place.inbox.is_empty() {
            self.ready.push(Reverse((place.position, true, index)));
        }
        place.inbox.push_back(migrants);
    }

    pub fn leaving(&mut self) -> Option<Models> {
        self.outbox.as_mut()?.pop_front()
    }

    pub fn standing(&self) -> Standing {
        let positions = self
            .places
            .iter()
            .map(|place| place.position - u64::from(place.awaits_migrants));
        Standing {
            position: positions.min().unwrap_or(self.calendar.end),
            least_misfit: self
                .places
                .iter()
                .map(|place| place.least_misfit)
                .fold(f64::INFINITY, f64::min),
            all_stopped: self.places.iter().all(|place| place.has_stopped),
        }
    }
}
