//! Applies `--set KEY=VALUE` to a config's tree.
//!
//! A key may be a quantity's name, which need not be its path in the tree: `layer.1.cp.top` is
//! item 1 of `cp`, and `shape.slope` is the `coefficient` of the shape of that name. So each *part*
//! of the user's key is turned into the *keys* of the tree that it stands for.

use toml::{Table, Value};

use super::node::Node;
use super::profile_files::POINT_LIST_KEYS;
use super::tree::Document;
use super::values::{UNKNOWN_KEYS, is_unknown, parse_value};
use crate::error::{Error, Result};
use crate::limits;

/// No config is nearly this deep, and a tree of any depth could overflow the stack.
const MAX_PARTS: usize = 20;

/// One part of a user's key, between its neighbours.
#[derive(Clone, Copy)]
struct KeyPart<'a> {
    /// The part before, which is empty at the root.
    parent: &'a str,
    word: &'a str,
    next: Option<&'a str>,
}

/// Where one part of a key leads. A number is that of a list's item, from 1.
enum KeyTarget<'a> {
    /// The part is `value`, and leads to the plain number that is already reached.
    Here,
    Key(&'a str),
    Item(usize),
    /// The coefficient of a shape.
    Coefficient(usize),
    /// A point's first number. The next part, `depth` or `range`, is used up in saying so.
    PointPosition(usize),
    /// A point's second number: its speed, or the depth of the seabed.
    PointValue(usize),
}

impl KeyTarget<'_> {
    /// Returns the keys of the tree that lead there.
    fn keys(&self) -> Vec<String> {
        match *self {
            Self::Here => Vec::new(),
            Self::Key(key) => vec![key.into()],
            Self::Item(number) => vec![number.to_string()],
            Self::Coefficient(number) => vec![number.to_string(), "coefficient".into()],
            Self::PointPosition(number) => vec![number.to_string(), "1".into()],
            Self::PointValue(number) => vec![number.to_string(), "2".into()],
        }
    }
}

fn is_number(value: &Value) -> bool {
    value.is_integer() || value.is_float()
}

/// Turns a number, an unknown or a new and empty table into the list or table that has `word`.
fn reshape_to_hold(value: &mut Value, word: &str) {
    let is_end = matches!(word, "top" | "bottom");
    let is_item = word.parse::<usize>().is_ok();
    let is_empty = value.as_table().is_some_and(Table::is_empty);
    let is_scalar = is_number(value) || value.as_table().is_some_and(is_unknown);

    if is_end && is_empty {
        *value = Value::Array(vec![Value::Integer(0); 2]);
    } else if is_end && is_scalar {
        *value = Value::Array(vec![value.clone(); 2]);
    } else if is_item && is_empty {
        *value = Value::Array(Vec::new());
    } else if is_item && is_scalar {
        *value = Value::Array(vec![value.clone()]);
    } else if is_number(value) && UNKNOWN_KEYS.contains(&word) {
        *value = Value::Table(Table::new());
    }
}

/// Returns where `part` leads from `value`, which is given the form to hold it.
fn descend<'a>(value: &mut Value, part: KeyPart<'a>) -> Result<KeyTarget<'a>, String> {
    let KeyPart { parent, word, .. } = part;
    if word == "value" && is_number(value) {
        return Ok(KeyTarget::Here);
    }
    reshape_to_hold(value, word);
    match value {
        Value::Table(_) => Ok(KeyTarget::Key(word)),
        Value::Array(items) => descend_into_list(items, part),
        _ => Err(format!("{parent} is a single value, and has no `{word}`")),
    }
}

/// Returns the number that `part` gives to an item of a list of `length`.
fn item_number(part: KeyPart, length: usize) -> Result<usize, String> {
    let KeyPart { parent, word, .. } = part;
    match (word, word.parse()) {
        ("top", _) => Ok(1),
        ("bottom", _) => Ok(length),
        (_, Ok(number)) => Ok(number),
        _ if parent == "shape" => Err(format!("no shape is named `{word}`")),
        _ => Err(format!(
            "{parent} is a list: number its entry from 1, as in {parent}.1"
        )),
    }
}

/// Returns where `part` leads in a list. A key that ends just past the list's end extends it.
fn descend_into_list<'a>(
    items: &mut Vec<Value>,
    part: KeyPart<'a>,
) -> Result<KeyTarget<'a>, String> {
    let KeyPart { parent, word, next } = part;
    let has_the_name = |item: &Value| item.get("name").and_then(Value::as_str) == Some(word);
    if let Some(index) = items.iter().position(has_the_name) {
        if next.is_none_or(|next| UNKNOWN_KEYS.contains(&next)) {
            return Ok(KeyTarget::Coefficient(index + 1));
        }
        return Ok(KeyTarget::Item(index + 1));
    }

    let number = item_number(part, items.len())?;
    if number == items.len() + 1 && next.is_none() {
        items.push(Value::Table(Table::new()));
    }
    let length = items.len();
    if !(1..=length).contains(&number) {
        return Err(format!(
            "there is no {parent}.{number}: it has {length}, counted from 1"
        ));
    }

    let point = match &items[number - 1] {
        Value::Array(point) if POINT_LIST_KEYS.contains(&parent) => point,
        _ => return Ok(KeyTarget::Item(number)),
    };
    match (next, point.as_slice()) {
        (Some("depth" | "range"), [_, ..]) => Ok(KeyTarget::PointPosition(number)),
        (_, [_, _, ..]) => Ok(KeyTarget::PointValue(number)),
        _ => Err(format!(
            "{parent}.{number} is not a point; write it as a list of two numbers"
        )),
    }
}

impl Document {
    /// Applies one `--set KEY=VALUE`.
    pub fn set_argument(&mut self, argument: &str) -> Result<()> {
        let origin = format!("--set {argument}");
        let refuse = |problem: &str| Error::input(format!("{origin}: {problem}"));
        let Some((key, value)) = argument.split_once('=') else {
            return Err(refuse("write KEY=VALUE, as in --set search.method=ssa"));
        };
        let value = parse_value(value).map_err(|problem| refuse(&problem))?;
        self.set(key.trim(), value, &origin)
    }

    /// Sets the value at a dotted path or a quantity's name.
    ///
    /// `origin` tells the user what set it, should the value be refused.
    pub fn set(&mut self, key: &str, value: Value, origin: &str) -> Result<()> {
        let file = self.path.clone();
        let refuse = |problem: &str| Error::in_file(&file, format!("{origin}: {problem}"));
        let words: Vec<&str> = key.split('.').collect();
        if words.len() > MAX_PARTS || words.contains(&"") {
            return Err(refuse(
                "the key must be a dotted path, such as layer.1.cp.top",
            ));
        }

        let mut keys = Vec::new();
        let mut words = words.into_iter().peekable();
        let mut parent = "";
        while let Some(word) = words.next() {
            self.write_out_points(&keys, word)?;
            self.pad_section_layers(&keys, word);

            let next = words.peek().copied();
            let part = KeyPart { parent, word, next };
            let target = descend(self.entry(&keys), part).map_err(|problem| refuse(&problem))?;
            if let KeyTarget::PointPosition(_) = target {
                words.next();
            }
            keys.extend(target.keys());
            parent = word;
        }

        self.override_entry(&keys, value, origin);
        Ok(())
    }

    /// Writes out a file or a series at `keys` as a list, so that `word` can name a point of it.
    fn write_out_points(&mut self, keys: &[String], word: &str) -> Result<()> {
        let value = self.entry(keys);
        if value.is_str() {
            return self.read_profile_file(keys);
        }
        if value.get("first").is_some() && word.parse::<usize>().is_ok() {
            let value = value.clone();
            let node = Node {
                document: self,
                path: keys.join("."),
                value: &value,
            };
            let series = node.series(limits::PHONES)?;
            *self.entry(keys) = series.into();
        }
        Ok(())
    }

    /// Adds empty layers down to number `word`, if `keys` lead to a section's layers.
    ///
    /// A section lists only the layers that it changes, and those above them.
    fn pad_section_layers(&mut self, keys: &[String], word: &str) {
        let is_section_layers =
            matches!(keys, [outer, _, inner] if outer == "section" && inner == "layer");
        if is_section_layers && let Ok(number @ ..=limits::LAYERS) = word.parse() {
            let value = self.entry(keys);
            let mut layers = value.as_array().cloned().unwrap_or_default();
            layers.resize(layers.len().max(number), Table::new().into());
            *value = layers.into();
        }
    }
}
