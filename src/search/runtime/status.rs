//! What the ranks tell each other of a search, by an all-reduce.

/// The number of values in the all-reduce of a [`SearchStatus`].
pub const STATUS_LENGTH: usize = 7;

/// How a search stands: on one rank, or on all after an all-reduce.
#[derive(Clone, Copy)]
pub struct SearchStatus {
    /// The position of the slowest island.
    pub position: u64,
    pub least_misfit: f64,
    /// Whether every island has stopped.
    pub all_stopped: bool,
    /// Whether any rank has been asked to stop.
    pub stop_requested: bool,
    /// Whether the time for a checkpoint has come on any rank.
    pub checkpoint_due: bool,
    /// The furthest migration limit of any rank.
    pub migration_limit: u64,
    /// The seconds since the search began. All ranks go by this one clock, so that they set the
    /// same migration limit.
    pub seconds: f64,
}

impl SearchStatus {
    /// Returns numbers whose maxima over the ranks are the status of all. So a minimum is negated,
    /// and "all have stopped" becomes "any is running".
    pub fn encode(self) -> [f64; STATUS_LENGTH] {
        [
            -(self.position as f64),
            -self.least_misfit,
            f64::from(!self.all_stopped),
            f64::from(self.stop_requested),
            f64::from(self.checkpoint_due),
            self.migration_limit as f64,
            self.seconds,
        ]
    }

    /// Undoes [`encode`](Self::encode).
    pub fn decode(numbers: [f64; STATUS_LENGTH]) -> Self {
        let [position, misfit, running, stop, due, limit, seconds] = numbers;
        Self {
            position: -position as u64,
            least_misfit: -misfit,
            all_stopped: running == 0.0,
            stop_requested: stop > 0.0,
            checkpoint_due: due > 0.0,
            migration_limit: limit as u64,
            seconds,
        }
    }

    /// Returns whether the ranks must halt and write a checkpoint.
    pub fn calls_for_checkpoint(&self) -> bool {
        self.all_stopped || self.stop_requested || self.checkpoint_due
    }
}
