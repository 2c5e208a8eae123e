//! The clocks of a search: when a checkpoint is due, and how far an island may run ahead.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::status::SearchStatus;

/// How far the migration limit is ahead of the slowest island, in that island's time. More evens
/// out the load better, but makes a stop request wait longer.
const LOOKAHEAD: Duration = Duration::from_secs(1);
/// A speed that was measured over a short time is trusted for at most this many times as long.
const MAX_EXTRAPOLATION: f64 = 4.0;

/// The position of the slowest island at one time.
#[derive(Clone, Copy)]
struct TimedPosition {
    seconds: f64,
    position: u64,
}

/// The clocks of a search, which outlast its epochs.
pub struct Pacing {
    start: Instant,
    last_checkpoint: Instant,
    checkpoint_interval: Duration,
    /// The recent positions, the oldest first.
    recent: VecDeque<TimedPosition>,
    /// The evaluations by which an island may be ahead of the slowest.
    lookahead: u64,
}

impl Pacing {
    /// Starts the clocks of a search that stands at `position`.
    pub fn new(position: u64, checkpoint_interval: Duration) -> Self {
        let now = Instant::now();
        let first = TimedPosition {
            seconds: 0.0,
            position,
        };
        Self {
            start: now,
            last_checkpoint: now,
            checkpoint_interval,
            recent: VecDeque::from([first]),
            lookahead: 1,
        }
    }

    /// Returns the seconds since the search began.
    pub fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// Returns the time that should pass between checkpoints.
    pub fn checkpoint_interval(&self) -> Duration {
        self.checkpoint_interval
    }

    /// Returns whether it is time for a checkpoint.
    pub fn is_checkpoint_due(&self) -> bool {
        self.last_checkpoint.elapsed() >= self.checkpoint_interval
    }

    /// Notes that a checkpoint has just been written.
    pub fn note_checkpoint(&mut self) {
        self.last_checkpoint = Instant::now();
    }

    /// Returns the evaluations by which an island may be ahead of the slowest.
    pub fn lookahead(&self) -> u64 {
        self.lookahead
    }

    /// Sets the lookahead from the recent speed of the slowest island.
    pub fn note_status(&mut self, status: &SearchStatus) {
        let SearchStatus {
            seconds, position, ..
        } = *status;

        // Of the positions that are at least a window old, only the newest is kept.
        let window = LOOKAHEAD.min(self.checkpoint_interval).as_secs_f64();
        let is_old = |earlier: &TimedPosition| seconds - earlier.seconds >= window;
        while self.recent.get(1).is_some_and(is_old) {
            self.recent.pop_front();
        }

        let oldest = self.recent[0];
        let evaluations = (position - oldest.position) as f64;
        let extrapolation = (window / (seconds - oldest.seconds)).min(MAX_EXTRAPOLATION);
        self.lookahead = 1 + (evaluations * extrapolation) as u64;
        self.recent.push_back(TimedPosition { seconds, position });
    }
}
