//! A table's rows and headings, and the columns that a reader asks for by kind.

use std::borrow::Cow;
use std::fmt::Display;
use std::path::Path;

use super::heading::ColumnKind;
use super::lines::{TableLine, split_lines};
use super::number::is_number;
use super::preamble::{MAX_PREAMBLE_LINES, Preamble, no_rows_error};
use super::separator::Separator;
use crate::data::message::{excerpt, warning_at_line};
use crate::error::{Error, Result, Warning};

/// A table in a text file, with at least one row. Its cells are not yet read as numbers.
pub struct TextTable<'a> {
    path: &'a Path,
    pub(super) separator: Separator,
    preamble: Preamble<'a>,
    rows: Vec<TableLine<'a>>,
}

/// A column to read.
#[derive(Clone, Copy)]
pub struct TableColumn {
    /// Its place in a row, from 0.
    pub index: usize,
    /// The factor that turns its values into our unit.
    pub scale: f64,
    /// Whether its heading states a unit.
    pub has_unit: bool,
    /// What messages call it.
    pub name: &'static str,
}

impl TableColumn {
    /// Returns a column that no heading identifies, and that is taken to be in our unit.
    pub fn unlabelled(index: usize, kind: &ColumnKind) -> Self {
        Self {
            index,
            scale: 1.0,
            has_unit: false,
            name: kind.heading,
        }
    }
}

impl<'a> TextTable<'a> {
    /// Finds the rows of numbers in `text`, and the headings above them by the `kinds` of column
    /// that they name.
    pub fn parse(
        path: &'a Path,
        text: &'a str,
        kinds: &[&ColumnKind],
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let lines = split_lines(text);
        let sample: Vec<&str> = lines
            .iter()
            .filter(|line| !line.is_comment)
            .take(MAX_PREAMBLE_LINES)
            .map(|line| line.text)
            .collect();
        let separator = Separator::detect(&sample);
        let preamble = Preamble::find(path, &lines, separator, kinds)?;

        // Files that were joined repeat their headings.
        let (above, below) = lines.split_at(preamble.first_row);
        let heading_text = preamble.heading_line.map(|line| line.text);
        let mut rows = below.to_vec();
        rows.retain(|line| !line.is_comment && Some(line.text) != heading_text);

        // A damaged last or first row must not pass for a footer or a title unnoticed.
        let has_number = |line: &TableLine| separator.count_numbers(line.text) > 0;
        let mut skipped = None;
        while let Some(footer) = rows.pop_if(|row| !has_number(row)) {
            skipped = Some(footer);
        }
        if let Some(title) = above.last()
            && !title.is_comment
            && preamble
                .heading_line
                .is_none_or(|line| title.number > line.number)
            && has_number(title)
        {
            skipped = Some(*title);
        }
        if let Some(line) = skipped {
            let message = format!("skipped {}: not a row of numbers", excerpt(line.text));
            warnings.push(warning_at_line("line-skipped", path, line.number, message));
        }

        if rows.is_empty() {
            return Err(no_rows_error(path, &lines));
        }
        Ok(Self {
            path,
            separator,
            preamble,
            rows,
        })
    }

    /// Returns the heading of each column, or nothing if the table has no headings.
    pub fn headings(&self) -> &[String] {
        &self.preamble.headings
    }

    /// Returns the number of rows.
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// Returns the line of the file that holds a row.
    pub fn line(&self, row: usize) -> usize {
        self.rows[row].number
    }

    /// Returns the cells of a row.
    pub(super) fn cells(&self, row: usize) -> Vec<Cow<'a, str>> {
        self.separator.split(self.rows[row].text)
    }

    /// Returns an error at the line of a row.
    pub fn error_in_row(&self, row: usize, message: impl Display) -> Error {
        Error::at_line(self.path, self.line(row), message)
    }

    /// Returns an error at the line of the headings, or of the first row if there are none.
    pub fn error_in_headings(&self, message: impl Display) -> Error {
        let line = self.preamble.heading_line.unwrap_or(self.rows[0]);
        Error::at_line(self.path, line.number, message)
    }

    /// Returns the indices of the columns that hold a number in the first row.
    pub fn numeric_columns(&self) -> Vec<usize> {
        let cells = self.cells(0);
        (0..cells.len())
            .filter(|&index| is_number(&cells[index]))
            .collect()
    }

    /// Returns the column whose heading names `kind`, if there is one.
    pub fn find(&self, kind: &ColumnKind) -> Result<Option<TableColumn>> {
        let headings = self.headings();
        let mut matches: Vec<(usize, String)> = Vec::new();
        for (index, heading) in headings.iter().enumerate() {
            if let Some(unit) = kind.unit_in(heading) {
                matches.push((index, unit));
            }
        }

        // A full name wins over a letter, which may stand for something else.
        if matches.iter().any(|(index, _)| has_word(&headings[*index])) {
            matches.retain(|(index, _)| has_word(&headings[*index]));
        }

        match &matches[..] {
            [] => Ok(None),
            [(index, unit)] => self.column_with_unit(*index, unit, kind).map(Some),
            [(one, _), (other, _), ..] => Err(self.error_in_headings(format!(
                "both {} and {} could be `{}`; remove or rename one",
                excerpt(&headings[*one]),
                excerpt(&headings[*other]),
                kind.heading
            ))),
        }
    }

    fn column_with_unit(&self, index: usize, unit: &str, kind: &ColumnKind) -> Result<TableColumn> {
        let name = kind.heading;
        let Some(scale) = kind.size_of(unit) else {
            return Err(self.error_in_headings(format!(
                "the unit of {} is not one that we know; convert the column and call it `{name}`",
                excerpt(&self.headings()[index])
            )));
        };
        Ok(TableColumn {
            index,
            scale,
            has_unit: !unit.is_empty(),
            name,
        })
    }
}

/// Returns whether a heading has more than single letters.
fn has_word(heading: &str) -> bool {
    let mut words = heading.split(|c: char| !c.is_alphabetic());
    words.any(|word| word.len() >= 2)
}
