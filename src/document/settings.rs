//! Reads a table through serde, and rewords serde's errors as those of any other key.

use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;
use toml::Value;

use super::node::{MAX_MAGNITUDE, Node};
use super::tree::Document;
use super::values::join;
use crate::error::{Error, Result};

const WHOLE_NUMBER: &str = "a whole number, zero or more";
/// The Rust types that serde's messages name, each with a user's words for it.
const TYPE_NAMES: [(&str, &str); 4] = [
    ("usize", WHOLE_NUMBER),
    ("u32", WHOLE_NUMBER),
    ("u64", WHOLE_NUMBER),
    ("f64", "a number"),
];

impl Node<'_> {
    /// Reads settings that describe themselves through serde.
    pub fn settings<T: DeserializeOwned>(&self) -> Result<T> {
        let mut value = self.value.clone();
        whole_floats_to_integers(&mut value);
        serde_path_to_error::deserialize(value).map_err(|error| {
            let path = dotted_path(&self.path, error.path());
            reword(self.document, &path, error.inner().message())
        })
    }
}

/// Lets a budget be written as `1e6`.
fn whole_floats_to_integers(value: &mut Value) {
    match value {
        Value::Float(number) if number.fract() == 0.0 && number.abs() <= MAX_MAGNITUDE => {
            *value = Value::Integer(*number as i64);
        }
        Value::Array(items) => {
            for item in items {
                whole_floats_to_integers(item);
            }
        }
        Value::Table(table) => {
            for (_, child) in table.iter_mut() {
                whole_floats_to_integers(child);
            }
        }
        _ => {}
    }
}

/// Returns the dotted path of the place, within the table at `base`, where serde failed.
fn dotted_path(base: &str, within: &serde_path_to_error::Path) -> String {
    let mut path = base.to_string();
    for segment in within {
        match segment {
            Segment::Seq { index } => path = join(&path, index + 1),
            Segment::Map { key } => path = join(&path, key),
            _ => {}
        }
    }
    path
}

/// Turns serde's message about the value at `path` into an error for a user.
fn reword(document: &Document, path: &str, message: &str) -> Error {
    // Serde puts the wrong word between backticks, and then each valid one.
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    if let Some((word, valid)) = quoted.split_first() {
        if message.starts_with("unknown field") {
            return document.unknown_key(path, word, valid);
        }
        if message.starts_with("unknown variant") {
            return document.unknown_word(path, word, valid);
        }
    }

    let mut message = message.to_string();
    for (type_name, words) in TYPE_NAMES {
        message = message.replace(type_name, words);
    }
    document.error(path, format!("{path}: {message}"))
}
