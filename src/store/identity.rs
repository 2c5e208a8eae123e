//! What makes two runs the same problem.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::config::Case;
use crate::data::Observations;
use crate::error::Error;

/// The keys that may change when a search goes on.
const FREE_KEYS: [&str; 11] = [
    "title",
    "data.file",
    "search.islands",
    "search.evaluations_per_island",
    "search.target",
    "posterior.method",
    "posterior.draws",
    "posterior.max_evaluations",
    // The stored models get the new likelihood once the search has ended.
    "posterior.independent_data",
    "errors.model",
    "errors.sd",
];
/// The entry among the settings that holds the quoted id of a user's forward model. A config cannot
/// have this key. A stored run that lacks it may still have had a user's model.
const USERS_MODEL: &str = "forward model";
/// Its value for a model that has no id.
const UNNAMED: &str = "";

/// The settings, the forward model and the data of a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    /// Every value of the config by its dotted path, and the entry [`USERS_MODEL`].
    settings: BTreeMap<String, String>,
    /// The checksum of the data's values, which stands for their file's name. It is zero for
    /// synthetic data, which the settings fix, and whose last bits depend on the processor.
    data_checksum: u32,
}

/// Returns the error of a run in `folder` that cannot go on after this `change`.
pub fn changed_problem(folder: &Path, change: &str) -> Error {
    let remedy = "undo that, or start afresh with --force or another --out";
    let message = format!("this run cannot go on with a changed problem: {change}; {remedy}");
    Error::in_file(folder, message)
}

fn checksum(data: &Observations) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    for tone in &data.tones {
        // A tone is hashed at once, which is much faster than value by value.
        let values = tone.vectors.iter().flatten();
        let parts = values.flat_map(|value| [value.re, value.im]);
        let numbers = parts.chain([tone.frequency]);
        let bytes: Vec<u8> = numbers.flat_map(f64::to_le_bytes).collect();
        hasher.update(&bytes);
    }
    for position in data.depths.iter().chain(&data.ranges) {
        hasher.update(&position.to_le_bytes());
    }
    hasher.finalize()
}

/// Returns a path as users know it: `layer.1.cp.2.max` is `layer.1.cp.bottom.max`.
fn quantity_name(path: &str) -> String {
    let mut parts: Vec<&str> = path.split('.').collect();
    if let ["layer", _, _, end @ ("1" | "2"), rest @ ..] = &mut parts[..] {
        let is_profile_point = rest
            .first()
            .is_some_and(|next| next.parse::<usize>().is_ok());
        if !is_profile_point {
            *end = if *end == "1" { "top" } else { "bottom" };
        }
    }
    parts.join(".")
}

impl Identity {
    /// Returns the identity of the run that `case` describes.
    pub fn of(case: &Case) -> Self {
        let mut settings: BTreeMap<_, _> = case.document.flatten().into_iter().collect();
        settings.retain(|key, _| !key.starts_with("ensemble.") && key != "data.file");
        if let Some(model) = case.predictor.model.users() {
            let id = model.model_id();
            let id = id.map_or(UNNAMED.into(), |id| format!("{id:?}"));
            settings.insert(USERS_MODEL.into(), id);
        }

        let data_checksum = match &case.data {
            Some(data) if case.truth.is_none() => checksum(data),
            _ => 0,
        };
        Self {
            settings,
            data_checksum,
        }
    }

    /// Returns the id of the user's forward model, if there is such a model and it has one.
    fn model_id(&self) -> Option<&str> {
        let id = self.settings.get(USERS_MODEL)?;
        (id != UNNAMED).then_some(id)
    }

    /// Returns whether both runs have a user's forward model of one id.
    pub fn names_same_model(&self, other: &Self) -> bool {
        self.model_id().is_some() && self.model_id() == other.model_id()
    }

    /// Says that a built-in forward model has taken the place of a user's, or the reverse.
    pub fn swapped_model(is_now_built_in: bool) -> &'static str {
        if is_now_built_in {
            "the forward model was a user's own and is now a built-in one"
        } else {
            "the forward model was a built-in one and is now a user's own"
        }
    }

    /// Says how the forward model has changed since `earlier`, where the identities show it.
    fn model_change_from(&self, earlier: &Self) -> Option<String> {
        if earlier.settings.contains_key(USERS_MODEL) && !self.settings.contains_key(USERS_MODEL) {
            return Some(Self::swapped_model(true).into());
        }
        let before = earlier.model_id()?;
        let now = self.model_id()?;
        (before != now).then(|| format!("the forward model was {before} and is now {now}"))
    }

    /// Says in words the first change since `earlier` that makes this another search.
    pub fn change_from(&self, earlier: &Self) -> Option<String> {
        let is_free =
            |key: &str| FREE_KEYS.contains(&key) || key.ends_with(".label") || key == USERS_MODEL;
        for key in earlier.settings.keys().chain(self.settings.keys()) {
            let before = earlier.settings.get(key);
            let now = self.settings.get(key);
            if before != now && !is_free(key) {
                let name = quantity_name(key);
                let before = before.map_or("not set", String::as_str);
                let now = now.map_or("not set", String::as_str);
                return Some(format!("{name} was {before} and is now {now}"));
            }
        }

        if self.data_checksum != earlier.data_checksum {
            return Some("the values in data.file have changed".into());
        }
        self.model_change_from(earlier)
    }

    /// Returns whether this would give the results of `earlier`, on the same islands.
    pub fn is_same_run(&self, earlier: &Self) -> bool {
        let counts =
            |(key, _): &(&String, &String)| *key != "search.islands" && *key != USERS_MODEL;
        let own_settings = self.settings.iter().filter(counts);
        let earlier_settings = earlier.settings.iter().filter(counts);
        own_settings.eq(earlier_settings)
            && self.data_checksum == earlier.data_checksum
            && self.model_change_from(earlier).is_none()
    }
}
