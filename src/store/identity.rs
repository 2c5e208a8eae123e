//! What makes two runs the same problem.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::config::Case;

/// What a search may be continued with, changed. The data are compared by their values, not by
/// their file's name.
const FREE_KEYS: [&str; 8] = [
    "title",
    "data.file",
    "search.islands",
    "search.evaluations_per_island",
    "search.target",
    "posterior.method",
    "posterior.draws",
    "posterior.max_evaluations",
];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    settings: BTreeMap<String, String>,
    /// Zero for synthetic data, which the settings fix, and whose last bits depend on the
    /// processor.
    data_checksum: u32,
}

impl Identity {
    pub fn of(case: &Case) -> Self {
        let settings = case
            .document
            .flatten()
            .into_iter()
            .filter(|(key, _)| !key.starts_with("ensemble.") && key != "data.file");
        let mut hasher = crc32fast::Hasher::new();
        for tone in case
            .data
            .iter()
            .filter(|_| case.truth.is_none())
            .flat_map(|data| &data.tones)
        {
            let values = tone
                .vectors
                .iter()
                .flatten()
                .flat_map(|value| [value.re, value.im]);
            hasher.update(
                &values
                    .chain([tone.frequency])
                    .flat_map(f64::to_le_bytes)
                    .collect::<Vec<_>>(),
            );
        }
        let positions = case
            .data
            .iter()
            .filter(|_| case.truth.is_none())
            .flat_map(|data| data.depths.iter().chain(&data.ranges));
        positions.for_each(|position| hasher.update(&position.to_le_bytes()));
        Self {
            settings: settings.collect(),
            data_checksum: hasher.finalize(),
        }
    }

    /// The first change since `earlier` that makes this another search, in words.
    pub fn change_from(&self, earlier: &Self) -> Option<String> {
        // The likelihood's exponent is not among these: the stored likelihoods are scaled to a new
        // one.
        let is_free = |key: &str| {
            FREE_KEYS.contains(&key)
                || key == "posterior.independent_data"
                || key.ends_with(".label")
        };
        let mut keys = earlier
            .settings
            .keys()
            .chain(self.settings.keys())
            .filter(|key| !is_free(key));
        let changed = keys.find(|key| earlier.settings.get(*key) != self.settings.get(*key));
        let shown = |identity: &Self, key: &str| {
            identity
                .settings
                .get(key)
                .map_or("not set".into(), String::clone)
        };
        match changed {
            Some(key) => Some(format!(
                "{} was {} and is now {}",
                quantity_name(key),
                shown(earlier, key),
                shown(self, key)
            )),
            None => (self.data_checksum != earlier.data_checksum)
                .then(|| "the values in data.file have changed".into()),
        }
    }

    /// Whether both give the same results, if they have the same islands.
    pub fn is_same_run(&self, other: &Self) -> bool {
        let settings = |identity: &Self| {
            identity
                .settings
                .clone()
                .into_iter()
                .filter(|(key, _)| key != "search.islands")
        };
        self.data_checksum == other.data_checksum && settings(self).eq(settings(other))
    }
}

/// `layer.1.cp.2.max` as users know it: `layer.1.cp.bottom.max`.
fn quantity_name(path: &str) -> String {
    let mut parts: Vec<&str> = path.split('.').collect();
    if let ["layer", _, _, end @ ("1" | "2"), rest @ ..] = &mut parts[..]
        && rest
            .first()
            .is_none_or(|next| next.parse::<usize>().is_err())
    {
        *end = if *end == "1" { "top" } else { "bottom" };
    }
    parts.join(".")
}
