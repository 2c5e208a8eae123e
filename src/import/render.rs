//! The text of a config. An unknown that moves one number is written in that number's place; any
//! other is a shape.

use super::affine::{Affine, ImportedUnknown};
use super::case::{ImportedCase, SpeedPoint};
use super::tables::{ConfigTable, EntryValue, NamedNumber, physical_tables, settings_tables};
use super::toml_text::{array, comment, number, number_list, quoted};
use crate::error::Warning;

/// An assignment is padded to this many columns, so that the comments line up.
const COMMENT_COLUMN: usize = 56;

/// A config, and what its user should know about how it differs from the original.
pub struct ImportedConfig {
    pub config: String,
    pub notes: Vec<String>,
    pub warnings: Vec<Warning>,
}

/// Writes the config of a case.
pub fn render(mut case: ImportedCase) -> ImportedConfig {
    let physical = physical_tables(&case);
    let settings = settings_tables(&case, &physical);
    let writer = ConfigWriter::new(&case.unknowns, &physical);
    case.warnings.extend(writer.unused_unknowns());

    let mut config = comment(&case.origin);
    let warnings = case.warnings.iter().map(|warning| &warning.message);
    for remark in case.notes.iter().chain(warnings) {
        config += &comment(&format!("- {remark}."));
    }

    config += &format!("\ntitle = {}\n", quoted(&case.title));
    for table in &physical {
        config += &writer.table(table);
    }
    for index in 0..case.unknowns.len() {
        if writer.is_shape(index) {
            config += &writer.shape(index, &physical);
        }
    }
    for table in &settings {
        config += &writer.table(table);
    }

    ImportedConfig {
        config,
        notes: case.notes,
        warnings: case.warnings,
    }
}

/// How an unknown appears in the config.
#[derive(Clone, Copy, PartialEq)]
enum UnknownRole {
    /// No number depends on it, and it is left out.
    Unused,
    /// Its bounds stand in place of the one number that it moves.
    InPlace,
    /// It is the coefficient of a shape.
    Shape,
    /// Its change from the nominal value is the coefficient of a shape, because the numbers
    /// written would otherwise be unphysical.
    ShapeOfChange,
}

/// Turns tables into text, knowing the role of each unknown.
struct ConfigWriter<'a> {
    unknowns: &'a [ImportedUnknown],
    roles: Vec<UnknownRole>,
}

impl<'a> ConfigWriter<'a> {
    /// Gives each unknown its role, from the numbers in `tables` that depend on it.
    fn new(unknowns: &'a [ImportedUnknown], tables: &[ConfigTable]) -> Self {
        let mut numbers = Vec::new();
        for table in tables {
            for entry in &table.entries {
                numbers.extend(entry.value.numbers(&table.path_of(entry)));
            }
        }

        let mut roles = vec![UnknownRole::Unused; unknowns.len()];
        for NamedNumber { value, .. } in &numbers {
            for &index in value.weights.keys() {
                let is_alone = roles[index] == UnknownRole::Unused && value.weights.len() == 1;
                roles[index] = if is_alone {
                    UnknownRole::InPlace
                } else {
                    UnknownRole::Shape
                };
            }
        }

        // Moving a shape's origin changes the other numbers that it adds to, so look again.
        let mut writer = Self { unknowns, roles };
        while let Some(found) = numbers.iter().find(|own| writer.needs_new_origin(own)) {
            for &index in found.value.weights.keys() {
                writer.roles[index] = UnknownRole::ShapeOfChange;
            }
        }
        writer
    }

    /// Returns whether a number is unphysical without its shapes, and one of them could take up
    /// the difference.
    fn needs_new_origin(&self, NamedNumber { name, value }: &NamedNumber) -> bool {
        let mut indices = value.weights.keys();
        let has_plain_shape = indices.any(|&index| self.roles[index] == UnknownRole::Shape);
        if !has_plain_shape || name.contains("offset") {
            return false;
        }
        let must_be_positive =
            name.ends_with("depth") || name.ends_with("range") || name.contains(".depths.");
        let base = self.base_value(value);
        base < 0.0 || (must_be_positive && base == 0.0)
    }

    fn unused_unknowns(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for (ImportedUnknown { name, .. }, &role) in self.unknowns.iter().zip(&self.roles) {
            if role == UnknownRole::Unused {
                let message =
                    format!("`{name}` has no effect on the field in the original, and is left out");
                warnings.push(Warning::new("unknown-unused", message));
            }
        }
        warnings
    }

    fn is_shape(&self, index: usize) -> bool {
        matches!(
            self.roles[index],
            UnknownRole::Shape | UnknownRole::ShapeOfChange
        )
    }

    /// Returns whether a shape adds to any number in `value`.
    fn has_shapes(&self, value: &EntryValue) -> bool {
        let numbers = value.numbers("");
        let mut indices = numbers.iter().flat_map(|own| own.value.weights.keys());
        indices.any(|&index| self.is_shape(index))
    }

    /// Returns the value of an unknown at which its shape's coefficient is zero.
    fn origin(&self, index: usize) -> f64 {
        if self.roles[index] == UnknownRole::ShapeOfChange {
            self.unknowns[index].nominal()
        } else {
            0.0
        }
    }

    /// Returns the number to which the shapes are added.
    fn base_value(&self, value: &Affine) -> f64 {
        value.at(|index| self.origin(index))
    }

    /// Writes the bounds of a number that depends on the unknown `index` alone.
    fn bounds(&self, value: &Affine, index: usize) -> String {
        let unknown = &self.unknowns[index];
        let [min, max] = value.bounds(self.unknowns);
        let mut text = format!("{{ min = {}, max = {}", number(min), number(max));
        if unknown.nominal() == unknown.start {
            text += &format!(", value = {}", number(value.nominal(self.unknowns)));
        }
        if let Some(points) = unknown.grid_points {
            text += &format!(", points = {points}");
        }
        text + " }"
    }

    fn number(&self, value: &Affine) -> String {
        match value.weights.keys().next() {
            Some(&index) if self.roles[index] == UnknownRole::InPlace => self.bounds(value, index),
            _ => number(self.base_value(value)),
        }
    }

    fn profile(&self, points: &[SpeedPoint]) -> String {
        let mut items = Vec::new();
        for (index, point) in points.iter().enumerate() {
            let depth = if index + 1 == points.len() {
                quoted("bottom")
            } else {
                self.number(&point.depth)
            };
            items.push(format!("[{depth}, {}]", self.number(&point.speed)));
        }
        array(items)
    }

    fn list(&self, values: &[Affine]) -> String {
        let fixed: Option<Vec<f64>> = values.iter().map(Affine::fixed).collect();
        match fixed {
            Some(fixed) => number_list(&fixed),
            None => array(values.iter().map(|value| self.number(value))),
        }
    }

    fn value(&self, value: &EntryValue) -> String {
        match value {
            EntryValue::Number(value) => self.number(value),
            EntryValue::Pair(ends) => array(ends.iter().map(|value| self.number(value))),
            EntryValue::Profile(points) => self.profile(points),
            EntryValue::List(values) => self.list(values),
            EntryValue::Toml(text) => text.clone(),
        }
    }

    fn table(&self, table: &ConfigTable) -> String {
        let mut text = format!("\n{}\n", table.header);
        for entry in &table.entries {
            let assignment = format!("{} = {}\n", entry.key, self.value(&entry.value));
            if entry.comment.is_empty() {
                text += &assignment;
                continue;
            }

            let mut comment = entry.comment.to_owned();
            if self.has_shapes(&entry.value) {
                comment += ", plus the shapes below";
            }
            let (first_line, rest) = assignment.split_once('\n').unwrap_or_default();
            text += &format!("{first_line:COMMENT_COLUMN$} # {comment}\n{rest}");
        }
        text
    }

    /// Writes the `[[shape]]` of the unknown `index`.
    fn shape(&self, index: usize, tables: &[ConfigTable]) -> String {
        let mut name = self.unknowns[index].name.clone();
        if self.roles[index] == UnknownRole::ShapeOfChange {
            name += "_change";
        }
        let name = quoted(&name);
        let coefficient = &Affine::unknown(index) - &self.origin(index).into();
        let coefficient = self.bounds(&coefficient, index);

        let mut text =
            format!("\n[[shape]]\nname = {name}\ncoefficient = {coefficient}\n[shape.adds]\n");
        for table in tables {
            for entry in &table.entries {
                text += &shape_weights(index, &table.path_of(entry), &entry.value);
            }
        }
        text
    }
}

/// Writes what the shape of the unknown `index` adds to the value of `key`: one array if it moves
/// several values of a list or speeds of a profile, and otherwise a line for each number.
fn shape_weights(index: usize, key: &str, value: &EntryValue) -> String {
    let numbers = value.numbers(key);
    let is_moved = |own: &&NamedNumber| own.value.weights.contains_key(&index);
    let moved: Vec<&NamedNumber> = numbers.iter().filter(is_moved).collect();
    let weight = |own: &NamedNumber| number(own.value.weights.get(&index).copied().unwrap_or(0.0));

    let is_list = matches!(value, EntryValue::Profile(_) | EntryValue::List(_));
    if is_list && moved.len() > 1 && !moved.iter().any(|own| own.is_depth()) {
        let listed = numbers.iter().filter(|own| !own.is_depth());
        return format!("{} = {}\n", quoted(key), array(listed.map(weight)));
    }

    let mut text = String::new();
    for own in moved {
        text += &format!("{} = {}\n", quoted(&own.name), weight(own));
    }
    text
}
