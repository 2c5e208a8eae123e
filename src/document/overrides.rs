//! Changes to a config's tree: `--set`, and profile files read into it.

use toml::{Table, Value};

use super::node::Node;
use super::tree::{Document, is_unknown, join};
use crate::error::{Error, Result};
use crate::{data, limits};

const UNKNOWN_KEYS: [&str; 8] = [
    "min", "max", "value", "mean", "sd", "scale", "points", "label",
];
const POINT_TABLES: [&str; 3] = ["sound_speed", "cp", "bathymetry"];

/// TOML, or else a bare word.
pub fn parse_value(text: &str) -> Result<Value, String> {
    let text = text.trim();
    let quoted_words = || {
        let words = text
            .strip_prefix('[')?
            .strip_suffix(']')
            .filter(|words| !words.contains(['[', '{', '"']))?;
        words
            .split(',')
            .map(|word| parse_value(word).ok())
            .collect::<Option<_>>()
            .map(Value::Array)
    };
    match text.parse::<Value>() {
        Ok(Value::Datetime(_)) => Ok(Value::String(text.into())),
        Ok(value) => Ok(value),
        Err(error) if text.is_empty() || text.starts_with(['[', '{', '"']) => quoted_words()
            .ok_or_else(|| format!("the value is not TOML ({})", error.message().trim_end())),
        Err(_) => Ok(Value::String(text.into())),
    }
}

fn is_number(value: &Value) -> bool {
    value.is_integer() || value.is_float()
}

/// The places in the tree that one part of a key stands for, once `value` has been given the form
/// to hold them.
fn descend(
    value: &mut Value,
    parent: &str,
    part: &str,
    next: Option<&str>,
) -> Result<Vec<String>, String> {
    let is_end = matches!(part, "top" | "bottom");
    let number = part.parse::<usize>().ok();
    if is_end
        && (is_number(value)
            || value
                .as_table()
                .is_some_and(|table| table.is_empty() || is_unknown(table)))
    {
        let both = if value.as_table().is_some_and(Table::is_empty) {
            Value::Integer(0)
        } else {
            value.clone()
        };
        *value = Value::Array(vec![both.clone(), both]);
    } else if number.is_some() && value.as_table().is_some_and(Table::is_empty) {
        *value = Value::Array(Vec::new());
    } else if number.is_some() && (is_number(value) || value.as_table().is_some_and(is_unknown)) {
        *value = Value::Array(vec![value.clone()]);
    } else if is_number(value) && UNKNOWN_KEYS.contains(&part) {
        if part == "value" {
            return Ok(Vec::new());
        }
        *value = Value::Table(Table::new());
    }
    let items = match value {
        Value::Table(_) => return Ok(vec![part.into()]),
        Value::Array(items) => items,
        _ => return Err(format!("{parent} is a single value, and has no `{part}`")),
    };
    let named = items
        .iter()
        .position(|item| item.get("name").and_then(Value::as_str) == Some(part));
    let number = match (named, part) {
        (Some(index), _) => index + 1,
        (None, "top") => 1,
        (None, "bottom") => items.len(),
        (None, _) if parent == "shape" => {
            number.ok_or_else(|| format!("no shape is named `{part}`"))?
        }
        (None, _) => number.ok_or_else(|| {
            format!("{parent} is a list: number its entry from 1, as in {parent}.1")
        })?,
    };
    if number == items.len() + 1 && next.is_none() {
        items.push(Value::Table(Table::new()));
    }
    let item = (number.checked_sub(1).and_then(|index| items.get(index))).ok_or_else(|| {
        format!(
            "there is no {parent}.{number}: it has {}, counted from 1",
            items.len()
        )
    })?;
    let mut places = vec![number.to_string()];
    if named.is_some() && next.is_none_or(|next| UNKNOWN_KEYS.contains(&next)) {
        places.push("coefficient".into());
    } else if item.is_array() && POINT_TABLES.contains(&parent) {
        places.push(
            if matches!(next, Some("depth" | "range")) {
                "1"
            } else {
                "2"
            }
            .into(),
        );
    }
    Ok(places)
}

impl Document {
    /// Applies one `--set KEY=VALUE`.
    pub fn set_argument(&mut self, argument: &str) -> Result<()> {
        let words = format!("--set {argument}");
        let (key, value) = (argument.split_once('=')).ok_or_else(|| {
            Error::input(format!(
                "{words}: write KEY=VALUE, as in --set search.method=ssa"
            ))
        })?;
        let value =
            parse_value(value).map_err(|problem| Error::input(format!("{words}: {problem}")))?;
        self.set(key.trim(), value, &words)
    }

    /// Sets a dotted path or a quantity's name. `words` tell the user who did so, should the value
    /// be refused.
    pub fn set(&mut self, key: &str, new: Value, words: &str) -> Result<()> {
        let file = self.path.clone();
        let refuse = |problem: String| Error::in_file(&file, format!("{words}: {problem}"));
        let parts: Vec<&str> = key.split('.').collect();
        if parts.len() > 20 || parts.contains(&"") {
            return Err(refuse(
                "the key must be a dotted path, such as layer.1.cp.top".into(),
            ));
        }
        let mut places: Vec<String> = Vec::new();
        let mut parts = parts.into_iter().peekable();
        let mut parent = "";
        while let Some(part) = parts.next() {
            self.expand(&places, part)?;
            if let ([section, _, layer], Ok(number @ ..=limits::LAYERS)) =
                (&places[..], part.parse())
                && (section.as_str(), layer.as_str()) == ("section", "layer")
            {
                // A section lists only the layers that it changes, and those above them.
                let mut layers = self.at(&places).as_array().cloned().unwrap_or_default();
                layers.resize(layers.len().max(number), Table::new().into());
                *self.at(&places) = layers.into();
            }
            let found =
                descend(self.at(&places), parent, part, parts.peek().copied()).map_err(refuse)?;
            if found.len() == 2 && found[1] == "1" {
                parts.next();
            }
            places.extend(found);
            parent = part;
        }
        *self.at(&places) = new;
        self.overridden.push((places.join("."), words.into()));
        Ok(())
    }

    /// The value at `places`, which is made if a table lacks it.
    fn at(&mut self, places: &[String]) -> &mut Value {
        places
            .iter()
            .fold(&mut self.tree, |value, place| match value {
                Value::Table(table) => table
                    .entry(place)
                    .or_insert_with(|| Value::Table(Table::new())),
                other => {
                    &mut other[place
                        .parse::<usize>()
                        .expect("a list's places are its numbers")
                        - 1]
                }
            })
    }

    /// Writes out a file or a series, so that `part` can name one of its points.
    fn expand(&mut self, places: &[String], part: &str) -> Result<()> {
        let value = self.at(places);
        if value.is_str() {
            return self.read_profile_file(places);
        }
        if value.get("first").is_some() && part.parse::<usize>().is_ok() {
            let value = value.clone();
            let series = Node {
                document: self,
                path: places.join("."),
                value: &value,
            }
            .series(limits::PHONES)?;
            *self.at(places) = series.into();
        }
        Ok(())
    }

    fn read_profile_file(&mut self, places: &[String]) -> Result<()> {
        let key = places.last().map_or("", String::as_str);
        let Some(file) = self
            .at(places)
            .as_str()
            .filter(|_| POINT_TABLES.contains(&key))
            .map(String::from)
        else {
            return Ok(());
        };
        let path = places.join(".");
        let located = self.locate(&path, &file);
        if !located.exists() {
            let remedy = "give a number, a list of points, or a file's path relative to the config";
            return Err(self.error(
                &path,
                format!("{path}: there is no file {}; {remedy}", located.display()),
            ));
        }
        let read = if key == "bathymetry" {
            data::read_bathymetry
        } else {
            data::read_profile
        };
        let points = read(&located, &mut self.warnings)?;
        *self.at(places) = points.into_iter().map(Vec::from).collect::<Vec<_>>().into();
        Ok(())
    }

    /// Reads every profile and bathymetry file into the tree, which then stands alone.
    pub fn read_profile_files(&mut self) -> Result<()> {
        fn find(path: &str, value: &Value, found: &mut Vec<String>) {
            match value {
                Value::String(_)
                    if POINT_TABLES
                        .iter()
                        .any(|key| path.ends_with(&format!(".{key}"))) =>
                {
                    found.push(path.into());
                }
                Value::Table(table) => (table
                    .iter()
                    .filter(|(key, _)| !key.contains('.') && *key != "ensemble"))
                .for_each(|(key, value)| find(&join(path, key), value, found)),
                Value::Array(items) => items
                    .iter()
                    .zip(1..)
                    .for_each(|(item, at)| find(&join(path, at), item, found)),
                _ => {}
            }
        }
        let mut found = Vec::new();
        find("", &self.tree, &mut found);
        found.iter().try_for_each(|path| {
            self.read_profile_file(&path.split('.').map(String::from).collect::<Vec<_>>())
        })
    }
}
