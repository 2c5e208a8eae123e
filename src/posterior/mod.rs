//! The posterior distribution of an [`Objective`](crate::objective::Objective), and whether it can be trusted.

mod outcome;
mod settings;

pub use self::outcome::{Boltzmann, LikelyModel, Linear, Marginal, Model, PairMarginal, Posterior, Summary};
pub use self::settings::{Method, Settings};
use crate::error::Result;

/// An append-only log of finished work, on rank zero. A run that replays it ends in the same bits.
///
/// It belongs to one objective, seed, table of models and [`Settings`]: start a new one if any of them changes.
pub trait Journal {
    /// The next record of an earlier run. It is not called again once it has returned `None`.
    fn replay(&mut self) -> Result<Option<Vec<u8>>>;

    fn record(&mut self, bytes: &[u8]) -> Result<()>;

    /// `fraction` is of this stage; `evaluations` counts all stages.
    fn progress(&mut self, stage: &str, evaluations: u64, fraction: f64);
}
