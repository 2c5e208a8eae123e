//! The log that lets a posterior resume.

use crate::error::Result;

/// An append-only log of finished work, on rank zero. A run that replays it ends in the same bits.
///
/// It belongs to one objective, seed, table of models and set of settings: start a new one if any
/// of them changes.
pub trait Journal {
    /// Returns the next record of an earlier run. It is not called again once it has returned
    /// `None`.
    fn replay(&mut self) -> Result<Option<Vec<u8>>>;

    /// Appends the record of one finished batch.
    fn record(&mut self, bytes: &[u8]) -> Result<()>;

    /// Reports that `fraction` of this stage is done, and `evaluations` are spent in all stages.
    fn progress(&mut self, stage: &str, evaluations: u64, fraction: f64);
}
