//! A config as a tree of TOML values that remembers where each came from.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::de::{DeTable, DeValue};
use toml::{Spanned, Table, Value};

use crate::data;
use crate::error::{Error, Invalid, Result, Warning};

const TRUTH: &str = "data.synthetic.truth";

#[derive(Clone, Debug)]
pub struct Document {
    pub path: PathBuf,
    /// Always a table.
    pub(super) tree: Value,
    text: Arc<str>,
    /// Where in `text` each dotted path starts. Lists count from 1.
    offsets: Arc<HashMap<String, usize>>,
    /// The paths that were set from outside, each with the words that did so.
    pub(super) overridden: Vec<(String, String)>,
    is_truth: bool,
    /// What reading its profile files gave.
    pub warnings: Vec<Warning>,
}

pub fn join(path: &str, key: impl Display) -> String {
    if path.is_empty() {
        key.to_string()
    } else {
        format!("{path}.{key}")
    }
}

/// Returns a value as a label shows it, which for a string is without its quotes.
pub fn plain_text(value: &Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), String::from)
}

fn record_offsets(path: &str, value: &Spanned<DeValue<'_>>, offsets: &mut HashMap<String, usize>) {
    offsets.entry(path.into()).or_insert(value.span().start);
    match value.get_ref() {
        DeValue::Table(table) => record_table(path, table, offsets),
        DeValue::Array(items) => {
            items
                .iter()
                .zip(1..)
                .for_each(|(item, number)| record_offsets(&join(path, number), item, offsets));
        }
        _ => {}
    }
}

fn record_table(path: &str, table: &DeTable<'_>, offsets: &mut HashMap<String, usize>) {
    for (key, value) in table.iter() {
        let path = join(path, key.get_ref());
        offsets.insert(path.clone(), key.span().start);
        record_offsets(&path, value, offsets);
    }
}

/// An error that quotes the line at `offset`.
fn error_at(path: &Path, text: &str, offset: usize, message: impl Display) -> Error {
    let number = text.as_bytes()[..offset.min(text.len())]
        .iter()
        .filter(|&&byte| byte == b'\n')
        .count()
        + 1;
    let line: String = text
        .lines()
        .nth(number - 1)
        .unwrap_or_default()
        .trim()
        .chars()
        .take(140)
        .collect();
    Error::at_line(
        path,
        number,
        format!(
            "{message}\n{number:>6} | {}",
            line.replace(char::is_control, " ")
        ),
    )
}

fn syntax_remedy(text: &str, offset: usize) -> &'static str {
    let start = text.as_bytes()[..offset.min(text.len())]
        .iter()
        .rposition(|&byte| byte == b'\n')
        .map_or(0, |at| at + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    if line.contains(['“', '”', '‘', '’', '−', '–', '\u{a0}']) {
        "retype the typographic quotes, dashes or spaces on this line as plain ones"
    } else if line.contains('\\') {
        "write a path with forward slashes, or between single quotes"
    } else {
        "a config is TOML: text goes in quotes, numbers have a decimal point and no unit, and a \
         key appears once"
    }
}

/// Whether a table stands for one unknown number.
pub fn is_unknown(table: &Table) -> bool {
    ["min", "max", "value"]
        .iter()
        .any(|key| table.contains_key(*key))
}

fn merge(into: &mut Value, from: &Value) {
    match (into, from) {
        (Value::Table(into), Value::Table(from)) if !from.contains_key("first") => {
            for (key, value) in from {
                merge(into.entry(key).or_insert(Value::Boolean(false)), value);
            }
        }
        (into, from) => *into = from.clone(),
    }
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(path, &data::read_text(path)?).map_err(|error| {
            match path.extension().and_then(|end| end.to_str()) {
                Some("dat") => Error::in_file(
                    path,
                    "this is not TOML; `seabed import saga` makes a config of a SAGA case",
                ),
                Some("env") => Error::in_file(
                    path,
                    "this is not TOML; `seabed import kraken` makes a config of it",
                ),
                _ => error,
            }
        })
    }

    /// `path` names the text in messages, and its folder is where the files that it names are
    /// looked for.
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        let refuse = |error: toml::de::Error| {
            let offset = error.span().map_or(0, |span| span.start);
            error_at(
                path,
                text,
                offset,
                format!(
                    "{}; {}",
                    error.message().trim_end(),
                    syntax_remedy(text, offset)
                ),
            )
        };
        let mut offsets = HashMap::new();
        record_table(
            "",
            DeTable::parse(text).map_err(refuse)?.get_ref(),
            &mut offsets,
        );
        Ok(Self {
            path: path.into(),
            tree: Value::Table(toml::from_str(text).map_err(refuse)?),
            text: text.into(),
            offsets: Arc::new(offsets),
            overridden: Vec::new(),
            is_truth: false,
            warnings: Vec::new(),
        })
    }

    /// The tree as TOML, with every override in place.
    pub fn to_toml(&self) -> String {
        toml::to_string(&self.tree).expect("what was read as TOML can be written as TOML")
    }

    /// Every value by its dotted path, as text that is equal for equal numbers.
    pub fn flatten(&self) -> Vec<(String, String)> {
        fn visit(path: &str, value: &Value, into: &mut Vec<(String, String)>) {
            match value {
                Value::Table(table) => table
                    .iter()
                    .for_each(|(key, value)| visit(&join(path, key), value, into)),
                Value::Array(items) => items
                    .iter()
                    .zip(1..)
                    .for_each(|(item, at)| visit(&join(path, at), item, into)),
                Value::Float(number) => into.push((path.into(), number.to_string())),
                other => into.push((path.into(), other.to_string())),
            }
        }
        let mut values = Vec::new();
        visit("", &self.tree, &mut values);
        values
    }

    /// A file that the config names at `path`. One named on the command line may be relative to the
    /// working folder.
    pub fn locate(&self, path: &str, file: &str) -> PathBuf {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let mut places = vec![folder.join(file), folder.join(file.replace('\\', "/"))];
        places.extend(self.override_of(path).map(|_| PathBuf::from(file)));
        places
            .iter()
            .find(|place| place.exists())
            .unwrap_or(&places[0])
            .clone()
    }

    /// The config from which synthetic data are made: this one under the tables of
    /// `data.synthetic.truth`.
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
        let mut keys: Vec<&str> = path.split('.').collect();
        let last = keys.pop().unwrap_or_default();
        let parent = keys
            .into_iter()
            .try_fold(&mut self.tree, |value, key| value.get_mut(key));
        if let Some(Value::Table(table)) = parent {
            table.retain(|key, _| key != last);
        }
    }

    fn override_of(&self, path: &str) -> Option<&str> {
        let within = |outer: &str| {
            path.strip_prefix(outer)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let made_by = |inner: &str| {
            !self.offsets.contains_key(path) && inner.starts_with(&format!("{path}."))
        };
        self.overridden
            .iter()
            .rev()
            .find(|(set, _)| within(set) || made_by(set))
            .map(|(_, words)| words.as_str())
    }

    /// Bad input at a dotted path, or at the nearest thing round it that the file has.
    pub fn error(&self, path: &str, message: impl Display) -> Error {
        let in_truth = join(TRUTH, path);
        let named =
            |path: &str| self.offsets.contains_key(path) || self.override_of(path).is_some();
        let mut path = if self.is_truth && named(&in_truth) {
            &in_truth
        } else {
            path
        };
        if let Some(words) = self.override_of(path) {
            return Error::in_file(&self.path, format!("{words}: {message}"));
        }
        loop {
            match (self.offsets.get(path), path.rsplit_once('.')) {
                (Some(&offset), _) => return error_at(&self.path, &self.text, offset, message),
                (None, Some((outer, _))) => path = outer,
                (None, None) => return Error::in_file(&self.path, message),
            }
        }
    }

    pub fn refuse(&self, invalid: Invalid) -> Error {
        self.error(
            &invalid.key,
            format!("{}: {}", invalid.key, invalid.message),
        )
    }
}
