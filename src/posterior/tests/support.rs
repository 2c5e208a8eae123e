//! What the tests share: settings, a journal in memory, and ways to run a method.

use std::collections::VecDeque;

use super::targets::Target;
use crate::cluster::Cluster;
use crate::error::Result;
use crate::objective::Models;
use crate::posterior::dispatch::sample;
use crate::posterior::method::Method;
use crate::posterior::outcome::Posterior;
use crate::posterior::runtime::journal::Journal;
use crate::posterior::settings::PosteriorSettings;

/// Every method that gives a posterior.
pub const METHODS: [Method; 6] = [
    Method::Auto,
    Method::Voronoi,
    Method::Mcmc,
    Method::Grid,
    Method::Boltzmann,
    Method::Linear,
];

/// A journal in memory.
#[derive(Default)]
pub struct MemoryJournal {
    /// The records that are still to be replayed.
    earlier: VecDeque<Vec<u8>>,
    /// The records of this run.
    pub written: Vec<Vec<u8>>,
}

impl MemoryJournal {
    /// Makes a journal that replays `records`.
    pub fn replaying(records: &[Vec<u8>]) -> Self {
        Self {
            earlier: records.iter().cloned().collect(),
            written: Vec::new(),
        }
    }
}

impl Journal for MemoryJournal {
    fn replay(&mut self) -> Result<Option<Vec<u8>>> {
        Ok(self.earlier.pop_front())
    }

    fn record(&mut self, bytes: &[u8]) -> Result<()> {
        self.written.push(bytes.to_vec());
        Ok(())
    }

    fn progress(&mut self, _: &str, _: u64, fraction: f64) {
        assert!((0.0..=1.0).contains(&fraction));
    }
}

/// Returns the default settings of a method.
pub fn using(method: Method) -> PosteriorSettings {
    PosteriorSettings {
        method,
        ..PosteriorSettings::default()
    }
}

/// Returns the settings of a quick run that keeps a thousand draws.
pub fn with_budget(method: Method, max_evaluations: u64) -> PosteriorSettings {
    PosteriorSettings {
        draws: 1000,
        max_evaluations,
        ..using(method)
    }
}

/// Runs a method on one thread, with seed 1.
pub fn try_run(
    settings: &PosteriorSettings,
    target: &Target,
    models: &[Models],
) -> Result<Posterior> {
    let cluster = Cluster::alone(1)?;
    let mut journal = MemoryJournal::default();
    sample(settings, target, 1, models, &cluster, &mut journal).map(Option::unwrap)
}

/// Runs a method that must succeed.
pub fn run(settings: &PosteriorSettings, target: &Target, models: &[Models]) -> Posterior {
    try_run(settings, target, models).unwrap()
}
