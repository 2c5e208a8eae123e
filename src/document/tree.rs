//! A config as a tree of TOML values that remembers where each came from.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::{Table, Value};

use super::source::SourceText;
use super::values::{join, leaves, merge};
use crate::data;
use crate::error::{Error, Invalid, Result, Warning};

/// The path of the tables in which the true model of synthetic data differs from the config.
const TRUTH: &str = "data.synthetic.truth";

/// A value that was set from outside the file.
#[derive(Clone, Debug)]
struct Override {
    path: String,
    /// What set it, in the user's words, such as `--set seed=2`.
    origin: String,
}

/// A parsed config, whose errors name the line or the override at fault.
#[derive(Clone, Debug)]
pub struct Document {
    /// The config's file.
    pub path: PathBuf,
    /// The root, which is always a table.
    tree: Value,
    source: Arc<SourceText>,
    /// The overrides, with the latest last.
    overrides: Vec<Override>,
    /// Whether [`Document::truth`] made it.
    is_truth: bool,
    /// What reading its profile files gave.
    pub warnings: Vec<Warning>,
}

/// Returns whether the dotted path `inner` lies below `outer`.
fn is_below(inner: &str, outer: &str) -> bool {
    let rest = inner.strip_prefix(outer);
    rest.is_some_and(|rest| rest.starts_with('.'))
}

/// Returns the remedy for a file that has the extension of another program's input.
fn import_remedy(path: &Path) -> Option<&'static str> {
    match path.extension()?.to_str()? {
        "dat" => Some("`seabed import saga` makes a config of a SAGA case"),
        "env" => Some("`seabed import kraken` makes a config of it"),
        _ => None,
    }
}

impl Document {
    /// Reads and parses a config's file.
    pub fn read(path: &Path) -> Result<Self> {
        let text = data::read_text(path)?;
        Self::parse(path, &text).map_err(|error| match import_remedy(path) {
            Some(remedy) => Error::in_file(path, format!("this is not TOML; {remedy}")),
            None => error,
        })
    }

    /// Parses a config's text.
    ///
    /// `path` names the text in messages, and the files that it names are looked for in its folder.
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        let (source, table) = SourceText::parse(path, text)?;
        Ok(Self {
            path: path.into(),
            tree: Value::Table(table),
            source: Arc::new(source),
            overrides: Vec::new(),
            is_truth: false,
            warnings: Vec::new(),
        })
    }

    pub(super) fn tree(&self) -> &Value {
        &self.tree
    }

    /// Returns the tree as TOML, with every override in place.
    pub fn to_toml(&self) -> String {
        toml::to_string(&self.tree).expect("what was read as TOML can be written as TOML")
    }

    /// Returns every value by its dotted path, as text that is equal for equal numbers.
    pub fn flatten(&self) -> Vec<(String, String)> {
        let as_text = |(path, value): (String, &Value)| match value {
            Value::Float(number) => (path, number.to_string()),
            other => (path, other.to_string()),
        };
        let leaves = leaves(&self.tree, |_| false);
        leaves.into_iter().map(as_text).collect()
    }

    /// Finds a file that the config names at `path`, relative to the config's folder.
    ///
    /// One that is named on the command line may also be relative to the working folder.
    pub fn locate(&self, path: &str, file: &str) -> PathBuf {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let mut candidates = vec![folder.join(file), folder.join(file.replace('\\', "/"))];
        if self.override_of(path).is_some() {
            candidates.push(file.into());
        }
        let found = candidates.iter().find(|candidate| candidate.exists());
        found.unwrap_or(&candidates[0]).clone()
    }

    /// Returns the config from which synthetic data are made.
    ///
    /// It is this one without its `[prior]`, under the `tables` of `data.synthetic.truth`.
    pub fn truth(&self, tables: Option<&Value>) -> Self {
        let mut truth = Self {
            is_truth: true,
            warnings: Vec::new(),
            ..self.clone()
        };
        truth.remove("prior");
        if let Some(tables) = tables {
            merge(&mut truth.tree, tables);
        }
        truth
    }

    /// Removes the key at a dotted path, if it is there.
    pub fn remove(&mut self, path: &str) {
        let mut keys = path.split('.');
        let last = keys.next_back().unwrap_or_default();
        let parent = keys.try_fold(&mut self.tree, |value, key| value.get_mut(key));
        if let Some(Value::Table(table)) = parent {
            table.retain(|key, _| key != last);
        }
    }

    /// Returns the value that `keys` lead to, and makes an empty table for each that is missing.
    ///
    /// The key into a list must be the number of one of its items.
    pub(super) fn entry(&mut self, keys: &[String]) -> &mut Value {
        let mut value = &mut self.tree;
        for key in keys {
            value = match value {
                Value::Table(table) => table.entry(key).or_insert_with(|| Table::new().into()),
                list => {
                    let number: usize = key.parse().expect("a list's keys are its numbers");
                    &mut list[number - 1]
                }
            };
        }
        value
    }

    /// Sets the value that `keys` lead to, and remembers that errors there are due to `origin`.
    pub(super) fn override_entry(&mut self, keys: &[String], value: Value, origin: &str) {
        *self.entry(keys) = value;
        self.overrides.push(Override {
            path: keys.join("."),
            origin: origin.into(),
        });
    }

    /// Returns the latest override that set `path`, or made it in order to set something below it.
    fn override_of(&self, path: &str) -> Option<&Override> {
        let is_written = self.source.contains(path);
        self.overrides.iter().rfind(|candidate| {
            let set_it = candidate.path == path || is_below(path, &candidate.path);
            let made_it = !is_written && is_below(&candidate.path, path);
            set_it || made_it
        })
    }

    /// Returns an error for bad input at a dotted path, naming the line or override that gave it.
    pub fn error(&self, path: &str, message: impl Display) -> Error {
        let in_truth = join(TRUTH, path);
        let is_from_truth = self.is_truth
            && (self.source.contains(&in_truth) || self.override_of(&in_truth).is_some());
        let path = if is_from_truth { &in_truth } else { path };

        match self.override_of(path) {
            Some(cause) => Error::in_file(&self.path, format!("{}: {message}", cause.origin)),
            None => self.source.error(&self.path, path, message),
        }
    }

    /// Returns the error for a setting that another module has found invalid.
    pub fn refuse(&self, invalid: Invalid) -> Error {
        let message = format!("{}: {}", invalid.key, invalid.message);
        self.error(&invalid.key, message)
    }
}
