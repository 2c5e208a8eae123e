//! Reading a table's columns as numbers, with the decimal mark that the whole table uses.

use std::borrow::Cow;

use super::number::{ParsedNumber, is_number, parse_number};
use super::separator::Separator;
use super::text_table::{TableColumn, TextTable};
use crate::data::message::excerpt;
use crate::error::Result;

/// A cell such as `1,500`, which is read as a decimal until the rest of the table is known.
struct AmbiguousCell {
    row: usize,
    /// The place of its column among those being read.
    slot: usize,
    mark: char,
    as_thousands: f64,
}

/// The decimal marks of the cells that have only one meaning.
#[derive(Default)]
struct MarksSeen {
    point: bool,
    comma: bool,
}

impl MarksSeen {
    fn add(&mut self, decimal_mark: Option<char>) {
        self.point |= decimal_mark == Some('.');
        self.comma |= decimal_mark == Some(',');
    }

    /// Returns whether `mark` is the table's decimal mark, if that can be told.
    fn is_decimal(&self, mark: char, separator: Separator) -> Option<bool> {
        match (self.point, self.comma) {
            (true, false) => Some(mark == '.'),
            (false, true) => Some(mark == ','),
            // Semicolons suggest a country that groups thousands with points.
            (false, false) if mark == '.' && separator != Separator::SEMICOLON => Some(true),
            _ => None,
        }
    }
}

impl TextTable<'_> {
    /// Returns the finite numbers in each of `columns`, in our units.
    pub fn read(&self, columns: &[TableColumn]) -> Result<Vec<Vec<f64>>> {
        let width = self.width();
        let mut values = vec![Vec::with_capacity(self.row_count()); columns.len()];
        let mut ambiguous = Vec::new();
        let mut marks = MarksSeen::default();

        for row in 0..self.row_count() {
            let cells = self.cells(row);
            self.check_width(row, &cells, width)?;
            for (slot, column) in columns.iter().enumerate() {
                let value = match self.parse_cell(row, &cells, column)? {
                    ParsedNumber::Certain {
                        value,
                        decimal_mark,
                    } => {
                        marks.add(decimal_mark);
                        value
                    }
                    ParsedNumber::Ambiguous {
                        mark,
                        as_decimal,
                        as_thousands,
                    } => {
                        ambiguous.push(AmbiguousCell {
                            row,
                            slot,
                            mark,
                            as_thousands,
                        });
                        as_decimal
                    }
                };
                values[slot].push(value * column.scale);
            }
        }

        for cell in ambiguous {
            let column = &columns[cell.slot];
            if !self.has_decimal_mark(&cell, column, &marks)? {
                values[cell.slot][cell.row] = cell.as_thousands * column.scale;
            }
        }
        Ok(values)
    }

    /// Returns the number of columns.
    fn width(&self) -> usize {
        if self.headings().is_empty() {
            self.cells(0).len()
        } else {
            self.headings().len()
        }
    }

    /// Surplus or missing cells shift the rest into the wrong columns.
    fn check_width(&self, row: usize, cells: &[Cow<str>], width: usize) -> Result<()> {
        let count = cells.len();
        let has_surplus = cells.iter().skip(width).any(|cell| is_number(cell));
        let advice = if has_surplus && self.separator == Separator::COMMA {
            "if it has decimal commas, save it with semicolons between the columns"
        } else if has_surplus {
            "give every column a heading, and every row the same columns"
        } else if count < width && self.separator == Separator::Blanks {
            "one is missing"
        } else {
            return Ok(());
        };
        let message = format!("this row has {count} values, not {width}; {advice}");
        Err(self.error_in_row(row, message))
    }

    /// Reads one of a row's cells, which must hold a number that is finite in our unit.
    fn parse_cell(
        &self,
        row: usize,
        cells: &[Cow<str>],
        column: &TableColumn,
    ) -> Result<ParsedNumber> {
        let cell = cells.get(column.index).map_or("", |cell| cell);
        let problem = match parse_number(cell) {
            Some(ParsedNumber::Certain { value, .. }) if !(value * column.scale).is_finite() => {
                let kind = if value.is_nan() { "NaN" } else { "infinite" };
                format!("{kind}; give it a finite value")
            }
            Some(number) => return Ok(number),
            None if cell.is_empty() => "missing; fill it in or remove the row".to_owned(),
            None => {
                let text = excerpt(cell);
                format!("{text}, which is not a number; correct or remove the row")
            }
        };
        Err(self.error_in_row(row, format!("`{}` is {problem}", column.name)))
    }

    /// Returns whether the mark in an ambiguous cell is the decimal one.
    fn has_decimal_mark(
        &self,
        cell: &AmbiguousCell,
        column: &TableColumn,
        marks: &MarksSeen,
    ) -> Result<bool> {
        marks.is_decimal(cell.mark, self.separator).ok_or_else(|| {
            let message = format!(
                "{} is ambiguous: `{}` may mark decimals or thousands; save the file with decimal \
                 points and no thousands separators",
                excerpt(&self.cells(cell.row)[column.index]),
                cell.mark
            );
            self.error_in_row(cell.row, message)
        })
    }
}
