//! One value of a config, read as a given type or refused by its line.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;
use toml::{Table, Value};

use super::tree::{Document, join};
use crate::error::{Error, Result};

/// Larger numbers are typing errors, and their squares and products would overflow.
const LARGEST: f64 = 1e15;

#[derive(Clone)]
pub struct Node<'a> {
    pub document: &'a Document,
    pub path: String,
    pub value: &'a Value,
}

/// Advice for a word that is none of `valid`.
pub fn suggest<'a>(word: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let valid: Vec<&str> = valid.into_iter().collect();
    let word = word.to_lowercase();
    let likeness = |other: &str| {
        strsim::jaro_winkler(&word, other) + strsim::normalized_damerau_levenshtein(&word, other)
    };
    let Some(nearest) = valid
        .iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
    else {
        return "there is none to choose from".into();
    };
    let all = if (2..=20).contains(&valid.len()) {
        format!(" (valid here: {})", valid.join(", "))
    } else {
        String::new()
    };
    format!("did you mean `{nearest}`?{all}")
}

impl Document {
    /// Returns the value at a dotted path of keys, if the config has it.
    pub fn get(&self, path: &str) -> Option<Node<'_>> {
        path.split('.')
            .try_fold(self.root(), |node, key| node.get(key))
    }

    pub fn root(&self) -> Node<'_> {
        Node {
            document: self,
            path: String::new(),
            value: &self.tree,
        }
    }

    /// The table `key` of the root, which is empty if the config has none.
    pub fn table(&self, key: &str, keys: &[&str]) -> Result<Node<'_>> {
        let node = self.table_of_any_keys(key);
        node.allow(keys)?;
        Ok(node)
    }

    pub fn table_of_any_keys(&self, key: &str) -> Node<'_> {
        static EMPTY: LazyLock<Value> = LazyLock::new(|| Value::Table(Table::new()));
        self.root().get(key).unwrap_or(Node {
            document: self,
            path: key.into(),
            value: &EMPTY,
        })
    }
}

impl<'a> Node<'a> {
    pub fn error(&self, message: impl Display) -> Error {
        self.document
            .error(&self.path, format!("{} {message}", self.path))
    }

    pub fn expected(&self, what: impl Display) -> Error {
        let found = match self.value {
            Value::Array(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
            other => other.to_string().chars().take(60).collect(),
        };
        self.error(format!("must be {what}, not {found}"))
    }

    fn child(&self, key: impl Display, value: &'a Value) -> Self {
        Self {
            document: self.document,
            path: join(&self.path, key),
            value,
        }
    }

    pub fn get(&self, key: &str) -> Option<Self> {
        Some(self.child(key, self.value.get(key)?))
    }

    pub fn require(&self, key: &str, example: &str) -> Result<Self> {
        self.get(key).ok_or_else(|| self.missing(key, example))
    }

    pub fn missing(&self, key: &str, example: &str) -> Error {
        self.document.error(
            &self.path,
            format!(
                "{} is missing; add, for example, {key} = {example}",
                join(&self.path, key)
            ),
        )
    }

    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    pub fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        let table = self
            .value
            .as_table()
            .ok_or_else(|| self.expected("a table"))?;
        Ok(table
            .iter()
            .map(|(key, value)| (key.as_str(), self.child(key, value)))
            .collect())
    }

    /// Refuses anything but a table with only these keys.
    pub fn allow(&self, keys: &[&str]) -> Result<()> {
        match self
            .entries()?
            .into_iter()
            .find(|(key, _)| !keys.contains(key))
        {
            Some((key, node)) => Err(self.unknown_key(&node.path, key, keys)),
            None => Ok(()),
        }
    }

    fn unknown_key(&self, path: &str, key: &str, keys: &[&str]) -> Error {
        self.document.error(
            path,
            format!(
                "unknown key `{}`; {}",
                path.escape_debug(),
                suggest(key, keys.iter().copied())
            ),
        )
    }

    pub fn items(&self) -> Result<Vec<Self>> {
        let items = self
            .value
            .as_array()
            .ok_or_else(|| self.expected("a list in square brackets"))?;
        Ok(items
            .iter()
            .zip(1..)
            .map(|(value, number)| self.child(number, value))
            .collect())
    }

    /// The `[[key]]` tables, of which there may be none.
    pub fn tables(&self, key: &str) -> Result<Vec<Self>> {
        match self.get(key) {
            Some(node) if node.value.is_table() => {
                Err(node.error(format!("is a list: write [[{key}]], with two brackets")))
            }
            Some(node) => node.items(),
            None => Ok(Vec::new()),
        }
    }

    pub fn list<T>(&self, read: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.items()?.iter().map(read).collect()
    }

    pub fn pair(&self, form: &str) -> Result<[Self; 2]> {
        self.items()
            .ok()
            .and_then(|items| items.try_into().ok())
            .ok_or_else(|| self.expected(form))
    }

    /// `[min, max]`.
    pub fn interval(&self) -> Result<[f64; 2]> {
        let [min, max] = self.pair("[min, max]")?;
        let interval = [min.number()?, max.number()?];
        if interval[0] < interval[1] {
            Ok(interval)
        } else {
            Err(self.error("must be [min, max], with min below max"))
        }
    }

    pub fn number(&self) -> Result<f64> {
        match *self.value {
            Value::Integer(number) if (number as f64).abs() <= LARGEST => Ok(number as f64),
            Value::Float(number) if number.abs() <= LARGEST => Ok(number),
            Value::Integer(_) | Value::Float(_) => Err(self.expected("a finite number below 1e15")),
            _ => Err(self.expected("a number, with no quotes and no unit")),
        }
    }

    pub fn positive(&self) -> Result<f64> {
        self.number().and_then(|number| {
            if number > 0.0 {
                Ok(number)
            } else {
                Err(self.expected("above zero"))
            }
        })
    }

    pub fn not_negative(&self) -> Result<f64> {
        self.number().and_then(|number| {
            if number >= 0.0 {
                Ok(number)
            } else {
                Err(self.expected("zero or more"))
            }
        })
    }

    pub fn count(&self, allowed: RangeInclusive<usize>) -> Result<usize> {
        let whole = self
            .number()
            .ok()
            .filter(|number| number.fract() == 0.0 && *number >= 0.0);
        (whole
            .map(|number| number as usize)
            .filter(|count| allowed.contains(count)))
        .ok_or_else(|| {
            self.expected(format!(
                "a whole number from {} to {}",
                allowed.start(),
                allowed.end()
            ))
        })
    }

    pub fn seed(&self) -> Result<u64> {
        (self
            .value
            .as_integer()
            .and_then(|seed| seed.try_into().ok()))
        .ok_or_else(|| self.expected("a whole number, zero or more"))
    }

    pub fn flag(&self) -> Result<bool> {
        self.value
            .as_bool()
            .ok_or_else(|| self.expected("true or false"))
    }

    pub fn text(&self) -> Result<String> {
        self.value
            .as_str()
            .map(String::from)
            .ok_or_else(|| self.expected("text in quotes"))
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text()?;
        choices
            .iter()
            .find(|(name, _)| *name == word)
            .map(|(_, choice)| *choice)
            .ok_or_else(|| {
                self.error(format!(
                    "cannot be {word:?}; {}",
                    suggest(&word, choices.iter().map(|(name, _)| *name))
                ))
            })
    }

    /// How many values `{ first, last, count }` or `{ first, last, step }` stands for, and how far
    /// towards `last` the final one lies.
    pub fn series_length(&self, span: f64, limit: usize) -> Result<(usize, f64)> {
        self.allow(&["first", "last", "count", "step"])?;
        match (self.get("count"), self.get("step")) {
            (Some(_), Some(step)) => Err(step.error("and count cannot both be given; remove one")),
            (Some(count), None) => match count.count(1..=limit)? {
                1 if span != 0.0 => Err(count.error("is 1, but first and last differ")),
                count => Ok((count, 1.0)),
            },
            (None, step) => {
                let step = step.map_or(Ok(1.0), |step| step.number())?.abs();
                let steps = (span.abs() / step + 1e-9).floor();
                if step == 0.0 || steps >= limit as f64 {
                    return Err(self.error(format!(
                        "has more than the limit of {limit} values; raise its step"
                    )));
                }
                let reach = if span == 0.0 {
                    1.0
                } else {
                    steps * step / span.abs()
                };
                Ok((
                    steps as usize + 1,
                    if (reach - 1.0).abs() < 1e-9 {
                        1.0
                    } else {
                        reach
                    },
                ))
            }
        }
    }

    /// One number, a list, or evenly spaced numbers.
    pub fn series(&self, limit: usize) -> Result<Vec<f64>> {
        match self.value {
            Value::Array(items) if items.len() > limit => {
                Err(self.error(format!("has more than the limit of {limit} values")))
            }
            Value::Array(_) => self.list(Self::number),
            Value::Table(_) => {
                self.allow(&["first", "last", "count", "step"])?;
                let first = self.require("first", "1")?.number()?;
                let last = self.require("last", "10")?.number()?;
                let (count, reach) = self.series_length(last - first, limit)?;
                Ok((0..count)
                    .map(|index| evenly(first, last, reach, index, count))
                    .collect())
            }
            _ => Ok(vec![self.number()?]),
        }
    }

    /// A series of things that are counted from 1.
    pub fn ordinals(&self, limit: usize) -> Result<Vec<usize>> {
        let ordinal = |number: f64| {
            let whole = number.fract() == 0.0 && number >= 1.0;
            whole
                .then_some(number as usize)
                .ok_or_else(|| self.error(format!("has {number}; count whole numbers from 1")))
        };
        self.series(limit)?.into_iter().map(ordinal).collect()
    }

    /// Settings that describe themselves through serde.
    pub fn settings<T: DeserializeOwned>(&self) -> Result<T> {
        let mut value = self.value.clone();
        whole_floats_to_integers(&mut value);
        serde_path_to_error::deserialize(value).map_err(|error| {
            let path = error
                .path()
                .iter()
                .fold(self.path.clone(), |path, segment| match segment {
                    Segment::Seq { index } => join(&path, index + 1),
                    Segment::Map { key } => join(&path, key),
                    _ => path,
                });
            let message = error.inner().message();
            let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
            match quoted.split_first() {
                Some((key, keys)) if message.starts_with("unknown field") => {
                    self.unknown_key(&path, key, keys)
                }
                Some((word, valid)) if message.starts_with("unknown variant") => {
                    self.document.error(
                        &path,
                        format!(
                            "{path} cannot be {word:?}; {}",
                            suggest(word, valid.iter().copied())
                        ),
                    )
                }
                _ => {
                    let plain = [
                        ("usize", "u64"),
                        ("u32", "u64"),
                        ("u64", "a whole number, zero or more"),
                        ("f64", "a number"),
                    ];
                    let message = plain.iter().fold(message.to_string(), |text, (from, to)| {
                        text.replace(from, to)
                    });
                    self.document.error(&path, format!("{path}: {message}"))
                }
            }
        })
    }
}

/// Value `index` of `count`, rounded so that a step of 0.1 gives the numbers that a user would
/// type.
pub fn evenly(first: f64, last: f64, reach: f64, index: usize, count: usize) -> f64 {
    let value = first + (last - first) * reach * index as f64 / (count.max(2) - 1) as f64;
    format!("{value:.13e}").parse().unwrap_or(value)
}

/// Lets a budget be written as `1e6`.
fn whole_floats_to_integers(value: &mut Value) {
    match value {
        Value::Float(number) if number.fract() == 0.0 && number.abs() <= LARGEST => {
            *value = Value::Integer(*number as i64)
        }
        Value::Array(items) => items.iter_mut().for_each(whole_floats_to_integers),
        Value::Table(table) => table
            .iter_mut()
            .for_each(|(_, value)| whole_floats_to_integers(value)),
        _ => {}
    }
}
