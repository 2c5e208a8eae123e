//! The axes of the data, recovered from columns that repeat each position many times.

use std::collections::HashMap;

use crate::data::grid::{Coordinate, Grid};
use crate::data::table::TextTable;
use crate::error::Result;
use crate::numerics::stats::sorted;

/// The distinct values of a column, and which of them each row has.
pub struct ColumnAxis {
    pub values: Vec<f64>,
    /// The index in `values` of each row's value.
    pub of_row: Vec<usize>,
}

/// The four axes of a data file.
pub struct TableAxes {
    pub frequencies: ColumnAxis,
    pub snapshots: ColumnAxis,
    /// The ranges, or the points of the observable's grid.
    pub ranges: ColumnAxis,
    pub depths: ColumnAxis,
}

impl ColumnAxis {
    /// Returns an axis whose values are in order of first appearance.
    pub fn in_file_order(column: &[f64]) -> Self {
        let mut values = Vec::new();
        let mut of_row = Vec::with_capacity(column.len());
        let mut indices = HashMap::new();
        for &value in column {
            // Adding zero makes -0 and 0 one key.
            let key = (value + 0.0).to_bits();
            let index = *indices.entry(key).or_insert(values.len());
            if index == values.len() {
                values.push(value);
            }
            of_row.push(index);
        }
        Self { values, of_row }
    }

    /// Returns an axis whose values rise.
    pub fn ascending(column: &[f64]) -> Self {
        let mut axis = Self::in_file_order(column);
        axis.reorder(sorted(axis.values.iter().copied()));
        axis
    }

    /// Returns an axis of the grid's points. Its values are their numbers, from 1, since their
    /// positions may differ between frequencies.
    pub fn on_grid(
        table: &TextTable,
        grid: &Grid,
        frequencies: &[f64],
        positions: &[f64],
    ) -> Result<Self> {
        let mut of_row = Vec::with_capacity(positions.len());
        for (row, (&frequency, &position)) in frequencies.iter().zip(positions).enumerate() {
            let Some(index) = grid.index_of(frequency, position) else {
                return Err(table.error_in_row(row, off_grid_message(grid, frequency, position)));
            };
            of_row.push(index);
        }
        let values = (1..=grid.count).map(|number| number as f64).collect();
        Ok(Self { values, of_row })
    }

    /// Returns the number of distinct values.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Puts the values in the order of `reordered`, which holds the same ones.
    pub fn reorder(&mut self, reordered: Vec<f64>) {
        let mut new_indices = HashMap::new();
        for (index, value) in reordered.iter().enumerate() {
            new_indices.insert(value.to_bits(), index);
        }
        for index in &mut self.of_row {
            *index = new_indices[&self.values[*index].to_bits()];
        }
        self.values = reordered;
    }

    /// Returns whether the file's order is deliberate: the same at every combination of the
    /// `others`, and either monotonic or repeated.
    pub fn has_deliberate_order(&self, others: [&Self; 3]) -> bool {
        let mut next_in_sweep: HashMap<[usize; 3], usize> = HashMap::new();
        for (row, &index) in self.of_row.iter().enumerate() {
            let sweep = others.map(|axis| axis.of_row[row]);
            let expected = next_in_sweep.entry(sweep).or_default();
            if index != *expected {
                return false;
            }
            *expected += 1;
        }

        let is_repeated = next_in_sweep.len() > 1;
        is_repeated || self.values.is_sorted() || self.values.iter().rev().is_sorted()
    }
}

fn off_grid_message(grid: &Grid, frequency: f64, position: f64) -> String {
    let Coordinate {
        name, unit, key, ..
    } = grid.coordinate;
    let count = grid.count;
    let first = grid.position(frequency, 0);
    let last = grid.position(frequency, count.saturating_sub(1));
    format!(
        "{position} {unit} is not among the {count} {name}s from {first:.6} to {last:.6} {unit} \
         that {key} gives at {frequency} Hz; change {key} to match the file"
    )
}
