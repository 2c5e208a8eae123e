//! Members that the config lists: data files, numbers of layers, values of a key, or whole cases.

use std::path::Path;

use toml::{Table, Value};

use super::variant::{Change, MAX_MEMBERS, Variant};
use crate::document::{Node, plain_text};
use crate::error::Result;
use crate::limits;

/// A run of digits, or of other characters, in a file's name. Numbers sort before text.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum NamePart {
    /// A number without its leading zeros, so that a longer one is greater.
    Number {
        length: usize,
        digits: String,
    },
    Text(String),
}

/// Returns the key that orders `ping2` before `ping10`.
fn natural_order(name: &str) -> Vec<NamePart> {
    let is_alike = |a: &u8, b: &u8| a.is_ascii_digit() == b.is_ascii_digit();
    let mut parts = Vec::new();
    for run in name.as_bytes().chunk_by(is_alike) {
        let text = String::from_utf8_lossy(run);
        if run[0].is_ascii_digit() {
            let digits = text.trim_start_matches('0').to_owned();
            let length = digits.len();
            parts.push(NamePart::Number { length, digits });
        } else {
            parts.push(NamePart::Text(text.into()));
        }
    }
    parts
}

/// Returns the file that `item` names, or those that its pattern matches, relative to the config.
fn matching_files(item: &Node) -> Result<Vec<String>> {
    let name = item.text()?;
    if !name.contains(['*', '?']) {
        return Ok(vec![name]);
    }

    let folder = item.document.path.parent().unwrap_or(Path::new(""));
    let escaped_folder = glob::Pattern::escape(&folder.to_string_lossy());
    let pattern = Path::new(&escaped_folder).join(&name);
    let paths = glob::glob(&pattern.to_string_lossy())
        .map_err(|cause| item.error(format!("is not a pattern: {cause}")))?;

    let mut files = Vec::new();
    for path in paths.flatten() {
        let relative = path.strip_prefix(folder).unwrap_or(&path);
        files.push(relative.to_string_lossy().into_owned());
    }
    if files.is_empty() {
        return Err(item.error("matches no file; a pattern is relative to the config"));
    }
    files.sort_by_cached_key(|name| natural_order(name));
    Ok(files)
}

/// Returns the positions 1, 2, 3 and so on, for members that have no others.
fn counting(count: usize) -> Vec<f64> {
    (1..=count).map(|number| number as f64).collect()
}

/// Returns a member for each of `ensemble.files`.
pub fn files(table: &Node) -> Result<Vec<Variant>> {
    let example = "[\"ping-1.csv\", \"ping-2.csv\"], or \"ping-*.csv\"";
    let node = table.require("files", example)?;
    let items = if node.value.is_str() {
        vec![node]
    } else {
        node.items()?
    };
    let mut files = Vec::new();
    for item in &items {
        files.extend(matching_files(item)?);
    }

    let mut positions = counting(files.len());
    if let Some(node) = table.get("positions") {
        positions = node.series(MAX_MEMBERS)?;
        if positions.len() != files.len() {
            return Err(node.expected(format!("{} numbers, one for each file", files.len())));
        }
    }

    let variant = |(file, position): (String, f64)| Variant {
        changes: vec![Change::new("data.file", file.as_str())],
        label: file,
        position,
    };
    Ok(files.into_iter().zip(positions).map(variant).collect())
}

/// Returns a member for each count of `ensemble.layers`.
///
/// It has the config's layers, cut short or with the last repeated. Synthetic data stay those of the
/// layers as written.
pub fn layers(table: &Node) -> Result<Vec<Variant>> {
    let document = table.document;
    let node = table.require("layers", "[1, 2, 3, 4]")?;
    let written = document.root().tables("layer")?;
    let written: Vec<Value> = written.iter().map(|layer| layer.value.clone()).collect();
    let Some(last) = written.last() else {
        return Err(node.error("needs a [[layer]] to repeat; add one, with its bounds"));
    };
    let true_layers = "data.synthetic.truth.layer";
    let needs_truth =
        document.get("data.synthetic").is_some() && document.get(true_layers).is_none();

    let mut variants = Vec::new();
    for count in node.series(limits::LAYERS)? {
        if count.fract() != 0.0 || !(0.0..=limits::LAYERS as f64).contains(&count) {
            let limit = limits::LAYERS;
            return Err(node.error(format!("has {count}; give whole numbers from 0 to {limit}")));
        }

        let mut layers = written.clone();
        layers.resize(count as usize, last.clone());
        let mut changes = vec![Change::new("layer", layers)];
        if needs_truth {
            changes.push(Change::new(true_layers, written.clone()));
        }
        let plural = if count == 1.0 { "" } else { "s" };
        variants.push(Variant {
            label: format!("{count} layer{plural}"),
            position: count,
            changes,
        });
    }
    Ok(variants)
}

/// Appends a change for each value within `table`, whose own dotted path is `path`.
///
/// A dotted key without quotes arrives as tables within tables, which are taken apart here. One in
/// quotes sets its whole value, and so does a series such as `{ first = 5, last = 95, count = 19 }`.
fn push_changes(path: Option<&str>, table: &Table, changes: &mut Vec<Change>) {
    for (key, value) in table {
        let is_whole = match path {
            None => key.contains('.'),
            Some(_) => value.get("first").is_some(),
        };
        let key = path.map_or(key.clone(), |path| format!("{path}.{key}"));
        match value.as_table() {
            Some(inner) if !is_whole && !inner.is_empty() => {
                push_changes(Some(&key), inner, changes)
            }
            _ => changes.push(Change::new(key, value.clone())),
        }
    }
}

/// Returns a member for each table of `ensemble.cases`.
pub fn cases(cases: &Node) -> Result<Vec<Variant>> {
    let mut variants = Vec::new();
    for (case, number) in cases.items()?.iter().zip(1..) {
        let table = case.value.as_table();
        let table = table.ok_or_else(|| case.expected("a table"))?;
        let mut changes = Vec::new();
        push_changes(None, table, &mut changes);
        variants.push(Variant::numbered("case", number, changes));
    }
    Ok(variants)
}

/// Returns a member for each of `ensemble.values`, after the name of their positions.
pub fn values(table: &Node) -> Result<(String, Vec<Variant>)> {
    let key = table.require("key", "\"data.synthetic.snr_db\"")?.text()?;
    let node = table.require("values", "[0, 10, 20]")?;
    let values: Vec<Value> = match node.value {
        Value::Array(values) => values.clone(),
        _ => node
            .series(MAX_MEMBERS)?
            .into_iter()
            .map(Value::from)
            .collect(),
    };

    // Values that are all numbers are their own positions.
    let number = |value: &Value| {
        value
            .as_float()
            .or(value.as_integer().map(|whole| whole as f64))
    };
    let numbers: Option<Vec<f64>> = values.iter().map(number).collect();
    let position_name = if numbers.is_some() { &key } else { "member" };
    let positions = numbers.unwrap_or_else(|| counting(values.len()));

    let variant = |(value, position): (Value, f64)| Variant {
        label: plain_text(&value),
        position,
        changes: vec![Change::new(&key, value)],
    };
    let variants = values.into_iter().zip(positions).map(variant).collect();
    Ok((position_name.into(), variants))
}
