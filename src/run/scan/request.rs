//! What a user asks of a scan.

use std::collections::HashMap;
use std::path::Path;

use toml::Value;

/// The most points of a whole scan.
pub const MAX_POINTS: usize = 10_000_000;

/// The best value of each unknown of a run, by its name.
pub type BestValues = HashMap<String, f64>;

/// One `--vary`.
#[derive(Clone, Debug)]
pub struct Vary {
    pub name: String,
    /// The first and the last value, which by default are the unknown's bounds.
    pub span: Option<[f64; 2]>,
    pub points: Option<usize>,
}

/// One `--compare`.
#[derive(Clone, Debug)]
pub struct Compared {
    pub key: String,
    /// Its value in each variant of the config.
    pub values: Vec<Value>,
}

/// The options of `seabed scan`.
pub struct ScanRequest<'a> {
    /// What is varied. If this is empty, every unknown is varied in turn.
    pub vary: Vec<Vary>,
    /// The points of a sweep that does not say. By default they are the unknown's own `points`.
    pub points: Option<usize>,
    /// Whether two sweeps make a surface.
    pub surface: bool,
    /// The keys that change together, each with as many values as the others.
    pub compare: Vec<Compared>,
    /// A run whose best model is the centre.
    pub from: Option<&'a Path>,
    pub out: &'a Path,
}

impl ScanRequest<'_> {
    /// Returns the number of variants of the config that are scanned.
    pub(super) fn variants(&self) -> usize {
        self.compare.first().map_or(1, |first| first.values.len())
    }
}
