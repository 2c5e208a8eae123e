//! The text of a config. An unknown that moves one number is written in that number's place; any
//! other is a shape.

use super::Imported;
use super::case::{Case, evenly_spaced, number, quoted};
use super::linear::{Linear, Unknown};
use super::tables::{Table, Value, tables};
use crate::error::Warning;

const WIDTH: usize = 100;
const COMMENT_COLUMN: usize = 56;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Unused,
    InPlace,
    /// The coefficient is the unknown itself.
    Shape,
    /// The coefficient is the change from the nominal value, because the numbers written would be
    /// absurd without it.
    Change,
}

struct Writer<'a> {
    unknowns: &'a [Unknown],
    roles: Vec<Role>,
}

pub fn render(mut case: Case) -> Imported {
    let [physical, settings] = tables(&case);
    let writer = Writer::new(&case.unknowns, &physical);
    for (unknown, _) in case
        .unknowns
        .iter()
        .zip(&writer.roles)
        .filter(|(_, role)| **role == Role::Unused)
    {
        let message = format!(
            "`{}` has no effect on the field in the original, and is left out",
            unknown.name
        );
        case.warnings.push(Warning::new("unknown-unused", message));
    }
    let mut config = comment(&case.origin);
    for remark in case
        .notes
        .iter()
        .chain(case.warnings.iter().map(|warning| &warning.message))
    {
        config += &comment(&format!("- {remark}."));
    }
    config += &format!("\ntitle = {}\n", quoted(&case.title));
    physical
        .iter()
        .for_each(|table| config += &writer.table(table));
    (0..case.unknowns.len()).for_each(|index| config += &writer.shape(index, &physical));
    settings
        .iter()
        .for_each(|table| config += &writer.table(table));
    Imported {
        config,
        notes: case.notes,
        warnings: case.warnings,
    }
}

fn comment(text: &str) -> String {
    let words = text
        .split(|c: char| c.is_whitespace() || c.is_control())
        .filter(|word| !word.is_empty());
    let lines = fill(words.map(str::to_owned), " ");
    lines
        .iter()
        .enumerate()
        .map(|(at, line)| format!("#{}{line}\n", if at == 0 { " " } else { "   " }))
        .collect()
}

fn fill(words: impl IntoIterator<Item = String>, separator: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < WIDTH => *line += &format!("{separator}{word}"),
            _ => lines.push(word),
        }
    }
    lines
}

fn array(items: impl IntoIterator<Item = String>) -> String {
    match fill(items, ", ").as_slice() {
        [line] => format!("[{line}]"),
        lines => format!("[\n  {},\n]", lines.join(",\n  ")),
    }
}

/// A list of fixed numbers, by its ends if they are many and evenly spaced.
pub fn number_list(values: &[f64]) -> String {
    if let [first, _, _, .., last] = *values {
        let even = evenly_spaced(first, last, values.len());
        if first != last
            && values
                .iter()
                .zip(even)
                .all(|(value, even)| (value - even).abs() <= 1e-9 * even.abs())
        {
            return format!(
                "{{ first = {}, last = {}, count = {} }}",
                number(first),
                number(last),
                values.len()
            );
        }
    }
    array(values.iter().copied().map(number))
}

fn quantities(tables: &[Table]) -> impl Iterator<Item = (String, Vec<(String, &Linear)>, &Value)> {
    let entries = tables
        .iter()
        .flat_map(|table| table.entries.iter().map(move |entry| (table, entry)));
    entries.map(|(table, entry)| {
        let key = format!("{}.{}", table.name, entry.key);
        (key.clone(), entry.value.quantities(&key), &entry.value)
    })
}

impl<'a> Writer<'a> {
    fn new(unknowns: &'a [Unknown], tables: &[Table]) -> Self {
        let all: Vec<(String, &Linear)> = quantities(tables)
            .flat_map(|(_, numbers, _)| numbers)
            .collect();
        let mut writer = Self {
            unknowns,
            roles: vec![Role::Unused; unknowns.len()],
        };
        for (_, value) in &all {
            for &index in value.weights.keys() {
                let is_alone = writer.roles[index] == Role::Unused && value.weights.len() == 1;
                writer.roles[index] = if is_alone { Role::InPlace } else { Role::Shape };
            }
        }
        let is_absurd = |writer: &Self, name: &str, value: &Linear| {
            let is_length =
                name.ends_with("depth") || name.ends_with("range") || name.contains(".depths.");
            let written = writer.written(value);
            !name.contains("offset") && (written < 0.0 || is_length && written == 0.0)
        };
        let is_shaped = |writer: &Self, value: &Linear| {
            value
                .weights
                .keys()
                .any(|&at| writer.roles[at] == Role::Shape)
        };
        while let Some((_, value)) = all
            .iter()
            .find(|(name, value)| is_shaped(&writer, value) && is_absurd(&writer, name, value))
        {
            value
                .weights
                .keys()
                .for_each(|&index| writer.roles[index] = Role::Change);
        }
        writer
    }

    /// The value of an unknown at which its shape's coefficient is zero.
    fn origin(&self, index: usize) -> f64 {
        if self.roles[index] == Role::Change {
            self.unknowns[index].nominal()
        } else {
            0.0
        }
    }

    /// The number to which the shapes are added.
    fn written(&self, value: &Linear) -> f64 {
        value.at(|index| self.origin(index))
    }

    /// The bounds of a number that depends on the unknown `index` alone.
    fn bounds(&self, value: &Linear, index: usize) -> String {
        let unknown = &self.unknowns[index];
        let [min, max] = value.span(self.unknowns);
        let mut text = format!("{{ min = {}, max = {}", number(min), number(max));
        if unknown.nominal() == unknown.value {
            text += &format!(", value = {}", number(value.nominal(self.unknowns)));
        }
        if let Some(points) = unknown.points {
            text += &format!(", points = {points}");
        }
        text + " }"
    }

    fn number(&self, value: &Linear) -> String {
        match value.weights.keys().next() {
            Some(&index) if self.roles[index] == Role::InPlace => self.bounds(value, index),
            _ => number(self.written(value)),
        }
    }

    fn value(&self, value: &Value) -> String {
        match value {
            Value::Number(value) => self.number(value),
            Value::Pair(ends) => array(ends.iter().map(|value| self.number(value))),
            Value::Profile(points) => array((1..).zip(points).map(|(count, [depth, speed])| {
                let depth = if count == points.len() {
                    quoted("bottom")
                } else {
                    self.number(depth)
                };
                format!("[{depth}, {}]", self.number(speed))
            })),
            Value::List(values) => match values
                .iter()
                .map(Linear::fixed)
                .collect::<Option<Vec<f64>>>()
            {
                Some(fixed) => number_list(&fixed),
                None => array(values.iter().map(|value| self.number(value))),
            },
            Value::Toml(text) => text.clone(),
        }
    }

    fn table(&self, table: &Table) -> String {
        let mut text = format!("\n{}\n", table.header);
        for entry in &table.entries {
            let assignment = format!("{} = {}\n", entry.key, self.value(&entry.value));
            let (first, rest) = assignment.split_once('\n').unwrap_or_default();
            let is_shaped = |(_, value): &(String, &Linear)| {
                value.weights.keys().any(|&index| self.is_shape(index))
            };
            let shapes = if entry.value.quantities("").iter().any(is_shaped) {
                ", plus the shapes below"
            } else {
                ""
            };
            text += &match entry.comment {
                "" => assignment.clone(),
                comment => format!("{first:COMMENT_COLUMN$} # {comment}{shapes}\n{rest}"),
            };
        }
        text
    }

    fn is_shape(&self, index: usize) -> bool {
        matches!(self.roles[index], Role::Shape | Role::Change)
    }

    fn shape(&self, index: usize, tables: &[Table]) -> String {
        if !self.is_shape(index) {
            return String::new();
        }
        let suffix = if self.roles[index] == Role::Change {
            "_change"
        } else {
            ""
        };
        let name = quoted(&format!("{}{suffix}", self.unknowns[index].name));
        let coefficient = self.bounds(
            &(&Linear::unknown(index) - &self.origin(index).into()),
            index,
        );
        let mut text =
            format!("\n[[shape]]\nname = {name}\ncoefficient = {coefficient}\n[shape.adds]\n");
        let weight = |value: &Linear| value.weights.get(&index).copied();
        for (key, numbers, value) in quantities(tables) {
            let moved: Vec<(&String, f64)> = numbers
                .iter()
                .filter_map(|(name, value)| Some((name, weight(value)?)))
                .collect();
            let is_list = matches!(value, Value::Profile(_) | Value::List(_));
            if is_list && moved.len() > 1 && !moved.iter().any(|(name, _)| name.ends_with(".depth"))
            {
                let listed = numbers.iter().filter(|(name, _)| !name.ends_with(".depth"));
                let weights = array(listed.map(|(_, value)| number(weight(value).unwrap_or(0.0))));
                text += &format!("{} = {weights}\n", quoted(&key));
            } else {
                moved.iter().for_each(|(name, weight)| {
                    text += &format!("{} = {}\n", quoted(name), number(*weight))
                });
            }
        }
        text
    }
}
