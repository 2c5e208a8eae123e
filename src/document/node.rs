//! One value of a config, read as a given type or refused by its line.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use toml::{Table, Value};

use super::suggest::suggest;
use super::tree::Document;
use super::values::join;
use crate::error::{Error, Result};

/// Larger numbers are typing errors, and their squares and products would overflow.
pub const MAX_MAGNITUDE: f64 = 1e15;
/// A message quotes no more than this many characters of a wrong value.
const MAX_QUOTED_VALUE: usize = 60;

/// A value of a config, with all that an error about it needs.
#[derive(Clone)]
pub struct Node<'a> {
    pub document: &'a Document,
    /// The dotted path, which is empty for the root.
    pub path: String,
    pub value: &'a Value,
}

impl Document {
    /// Returns the table that holds the whole config.
    pub fn root(&self) -> Node<'_> {
        Node {
            document: self,
            path: String::new(),
            value: self.tree(),
        }
    }

    /// Returns the value at a dotted path of keys, if the config has it.
    pub fn get(&self, path: &str) -> Option<Node<'_>> {
        path.split('.')
            .try_fold(self.root(), |node, key| node.get(key))
    }

    /// Returns the table `key` of the root, or an empty one, and refuses any key but `keys` in it.
    pub fn table(&self, key: &str, keys: &[&str]) -> Result<Node<'_>> {
        let node = self.table_of_any_keys(key);
        node.allow(keys)?;
        Ok(node)
    }

    /// Returns the table `key` of the root, or an empty one, unchecked.
    pub fn table_of_any_keys(&self, key: &str) -> Node<'_> {
        static EMPTY: LazyLock<Value> = LazyLock::new(|| Value::Table(Table::new()));
        let root = self.root();
        root.get(key).unwrap_or_else(|| root.child(key, &EMPTY))
    }

    /// Returns the error for a `key`, found at `path`, that is none of `valid`.
    pub(super) fn unknown_key(&self, path: &str, key: &str, valid: &[&str]) -> Error {
        let advice = suggest(key, valid.iter().copied());
        let message = format!("unknown key `{}`; {advice}", path.escape_debug());
        self.error(path, message)
    }

    /// Returns the error for a `word`, found at `path`, that is none of `valid`.
    pub(super) fn unknown_word(&self, path: &str, word: &str, valid: &[&str]) -> Error {
        let advice = suggest(word, valid.iter().copied());
        self.error(path, format!("{path} cannot be {word:?}; {advice}"))
    }
}

/// Errors.
impl Node<'_> {
    /// Returns an error whose message follows this value's path, as in "seed is too large".
    pub fn error(&self, message: impl Display) -> Error {
        let message = format!("{} {message}", self.path);
        self.document.error(&self.path, message)
    }

    /// Returns an error that says what this value must be, and what it is.
    pub fn expected(&self, what: impl Display) -> Error {
        let found = match self.value {
            Value::Array(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
            other => other.to_string().chars().take(MAX_QUOTED_VALUE).collect(),
        };
        self.error(format!("must be {what}, not {found}"))
    }

    /// Returns the error for a key that this table lacks.
    pub fn missing(&self, key: &str, example: &str) -> Error {
        let path = join(&self.path, key);
        let message = format!("{path} is missing; add, for example, {key} = {example}");
        self.document.error(&self.path, message)
    }
}

/// Tables and lists.
impl<'a> Node<'a> {
    fn child(&self, key: impl Display, value: &'a Value) -> Self {
        Self {
            document: self.document,
            path: join(&self.path, key),
            value,
        }
    }

    /// Returns the value of `key`, if this is a table that has it.
    pub fn get(&self, key: &str) -> Option<Self> {
        Some(self.child(key, self.value.get(key)?))
    }

    /// Returns the value of `key`, or an error that offers `example` for it.
    pub fn require(&self, key: &str, example: &str) -> Result<Self> {
        self.get(key).ok_or_else(|| self.missing(key, example))
    }

    /// Reads the value of `key`, if there is one.
    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// Returns the keys and values of a table, in the order written.
    pub fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        let Value::Table(table) = self.value else {
            return Err(self.expected("a table"));
        };
        let entries = table
            .iter()
            .map(|(key, value)| (key.as_str(), self.child(key, value)));
        Ok(entries.collect())
    }

    /// Refuses anything but a table with only these keys.
    pub fn allow(&self, keys: &[&str]) -> Result<()> {
        for (key, node) in self.entries()? {
            if !keys.contains(&key) {
                return Err(self.document.unknown_key(&node.path, key, keys));
            }
        }
        Ok(())
    }

    /// Returns the items of a list.
    pub fn items(&self) -> Result<Vec<Self>> {
        let Value::Array(items) = self.value else {
            return Err(self.expected("a list in square brackets"));
        };
        let nodes = items
            .iter()
            .zip(1..)
            .map(|(item, number)| self.child(number, item));
        Ok(nodes.collect())
    }

    /// Returns the `[[key]]` tables, of which there may be none.
    pub fn tables(&self, key: &str) -> Result<Vec<Self>> {
        let Some(node) = self.get(key) else {
            return Ok(Vec::new());
        };
        if node.value.is_table() {
            return Err(node.error(format!("is a list: write [[{key}]], with two brackets")));
        }
        node.items()
    }

    /// Reads each item of a list.
    pub fn list<T>(&self, read: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.items()?.iter().map(read).collect()
    }

    /// Returns the items of a list of two. `form` describes them in the error.
    pub fn pair(&self, form: &str) -> Result<[Self; 2]> {
        let items = self.items().unwrap_or_default();
        items.try_into().map_err(|_| self.expected(form))
    }

    /// Reads `[min, max]`.
    pub fn interval(&self) -> Result<[f64; 2]> {
        let [min, max] = self.pair("[min, max]")?;
        let min = min.number()?;
        let max = max.number()?;
        if min >= max {
            return Err(self.error("must be [min, max], with min below max"));
        }
        Ok([min, max])
    }
}

/// Single values.
impl Node<'_> {
    /// Reads a finite number, written with or without a decimal point.
    pub fn number(&self) -> Result<f64> {
        let number = match *self.value {
            Value::Integer(number) => number as f64,
            Value::Float(number) => number,
            _ => return Err(self.expected("a number, with no quotes and no unit")),
        };
        if number.is_nan() || number.abs() > MAX_MAGNITUDE {
            return Err(self.expected("a finite number below 1e15"));
        }
        Ok(number)
    }

    /// Reads a number above zero.
    pub fn positive(&self) -> Result<f64> {
        let number = self.number()?;
        if number <= 0.0 {
            return Err(self.expected("above zero"));
        }
        Ok(number)
    }

    /// Reads a number that is zero or more.
    pub fn not_negative(&self) -> Result<f64> {
        let number = self.number()?;
        if number < 0.0 {
            return Err(self.expected("zero or more"));
        }
        Ok(number)
    }

    /// Reads a whole number within `allowed`. It may be written as `1e6`.
    pub fn count(&self, allowed: RangeInclusive<usize>) -> Result<usize> {
        if let Ok(number) = self.number()
            && number.fract() == 0.0
            && number >= 0.0
            && allowed.contains(&(number as usize))
        {
            return Ok(number as usize);
        }
        let (min, max) = allowed.into_inner();
        Err(self.expected(format!("a whole number from {min} to {max}")))
    }

    /// Reads the seed of a random stream.
    pub fn seed(&self) -> Result<u64> {
        match *self.value {
            Value::Integer(seed) if seed >= 0 => Ok(seed.unsigned_abs()),
            _ => Err(self.expected("a whole number, zero or more")),
        }
    }

    /// Reads `true` or `false`.
    pub fn flag(&self) -> Result<bool> {
        let flag = self.value.as_bool();
        flag.ok_or_else(|| self.expected("true or false"))
    }

    /// Reads a string.
    pub fn text(&self) -> Result<String> {
        let text = self.value.as_str().map(String::from);
        text.ok_or_else(|| self.expected("text in quotes"))
    }

    /// Reads one of the words of `choices`, and returns what it stands for.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text()?;
        if let Some(&(_, choice)) = choices.iter().find(|(name, _)| *name == word) {
            return Ok(choice);
        }
        let valid: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        Err(self.document.unknown_word(&self.path, &word, &valid))
    }
}
