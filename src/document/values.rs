//! Plain TOML values, and the dotted paths that name them. Lists count from 1, as in `layer.1.cp`.

use std::fmt::Display;

use toml::{Table, Value};

/// The keys of a table that stands for one unknown number.
pub const UNKNOWN_KEYS: [&str; 8] = [
    "min", "max", "value", "mean", "sd", "scale", "points", "label",
];
/// The characters that open a list, a table and a string, and so never start a bare word.
const OPENERS: [char; 3] = ['[', '{', '"'];

/// Returns the dotted path of `key` within `path`, which is empty for the root.
pub fn join(path: &str, key: impl Display) -> String {
    if path.is_empty() {
        key.to_string()
    } else {
        format!("{path}.{key}")
    }
}

/// Returns whether a table stands for one unknown number.
pub fn is_unknown(table: &Table) -> bool {
    ["min", "max", "value"]
        .iter()
        .any(|key| table.contains_key(*key))
}

/// Returns a value as a label shows it, which for a string is without its quotes.
pub fn plain_text(value: &Value) -> String {
    match value.as_str() {
        Some(text) => text.into(),
        None => value.to_string(),
    }
}

/// Parses a value from the command line: TOML, a bare word, or a list of bare words.
pub fn parse_value(text: &str) -> Result<Value, String> {
    let text = text.trim();
    match text.parse::<Value>() {
        // No key takes a date, so this is a name that looks like one.
        Ok(Value::Datetime(_)) => Ok(Value::String(text.into())),
        Ok(value) => Ok(value),
        Err(error) if text.is_empty() || text.starts_with(OPENERS) => parse_word_list(text)
            .ok_or_else(|| format!("the value is not TOML ({})", error.message().trim_end())),
        Err(_) => Ok(Value::String(text.into())),
    }
}

/// Parses a flat list without quotes, such as `[ga, ssa]`.
fn parse_word_list(text: &str) -> Option<Value> {
    let words = text.strip_prefix('[')?.strip_suffix(']')?;
    if words.contains(OPENERS) {
        return None;
    }
    let items: Result<_, _> = words.split(',').map(parse_value).collect();
    items.ok().map(Value::Array)
}

/// Returns, in order, every value that is neither a table nor a list, with its dotted path.
///
/// All that lies under a key for which `is_skipped` holds is left out.
pub fn leaves(tree: &Value, is_skipped: fn(&str) -> bool) -> Vec<(String, &Value)> {
    let mut leaves = Vec::new();
    collect_leaves(String::new(), tree, is_skipped, &mut leaves);
    leaves
}

fn collect_leaves<'a>(
    path: String,
    value: &'a Value,
    is_skipped: fn(&str) -> bool,
    leaves: &mut Vec<(String, &'a Value)>,
) {
    match value {
        Value::Table(table) => {
            for (key, child) in table {
                if !is_skipped(key) {
                    collect_leaves(join(&path, key), child, is_skipped, leaves);
                }
            }
        }
        Value::Array(items) => {
            for (number, item) in (1..).zip(items) {
                collect_leaves(join(&path, number), item, is_skipped, leaves);
            }
        }
        leaf => leaves.push((path, leaf)),
    }
}

/// Lays `changes` over `base`: tables key by key, and any other value whole.
///
/// A series is taken whole too, since its `count` must not meet another's `step`.
pub fn merge(base: &mut Value, changes: &Value) {
    match (base, changes) {
        (Value::Table(base), Value::Table(changes)) if !changes.contains_key("first") => {
            for (key, change) in changes {
                match base.get_mut(key) {
                    Some(value) => merge(value, change),
                    None => {
                        base.insert(key.clone(), change.clone());
                    }
                }
            }
        }
        (base, changes) => *base = changes.clone(),
    }
}
