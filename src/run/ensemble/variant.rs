//! One member of an ensemble: a list of changes to the config.

use toml::Value;

use crate::config::Case;
use crate::document::Document;
use crate::error::Result;

/// The most members of an ensemble.
pub const MAX_MEMBERS: usize = 100_000;

/// A new value for one key of the config.
pub struct Change {
    key: String,
    value: Value,
}

impl Change {
    /// Makes the change that `--set KEY=VALUE` would.
    pub fn new(key: impl Into<String>, value: impl Into<Value>) -> Self {
        Self {
            key: key.into(),
            value: value.into(),
        }
    }
}

/// What sets a member apart.
pub struct Variant {
    pub label: String,
    /// Where it lies along the axis of the ensemble's figures.
    pub position: f64,
    pub changes: Vec<Change>,
}

impl Variant {
    /// Makes a member that is known by its number, as in `noise 3`.
    pub fn numbered(noun: &str, number: usize, changes: Vec<Change>) -> Self {
        Self {
            label: format!("{noun} {number}"),
            position: number as f64,
            changes,
        }
    }

    /// Returns the `--set` arguments that make this member of the config.
    pub fn sets(&self) -> Vec<String> {
        let argument = |Change { key, value }: &Change| format!("{key}={value}");
        self.changes.iter().map(argument).collect()
    }

    /// Reads the member's case.
    pub fn case(&self, document: &Document) -> Result<Case> {
        let mut document = document.clone();
        let origin = format!("ensemble member {}", self.label);
        for Change { key, value } in &self.changes {
            document.set(key, value.clone(), &origin)?;
        }
        Case::read(document, None)
    }
}
