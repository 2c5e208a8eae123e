//! Finding a table's headings and its first row, below whatever titles and notes the file has.

use std::path::Path;

use super::heading::{ColumnKind, OPENING_BRACKETS, split_spaced_headings};
use super::lines::TableLine;
use super::number::is_number;
use super::separator::{MIN_NUMBERS_IN_ROW, Separator};
use crate::data::message::excerpt;
use crate::error::{Error, Result};

/// How many lines may come before the first row of numbers.
pub const MAX_PREAMBLE_LINES: usize = 2_000;
/// How many lines above the first row the headings may be.
const MAX_HEADING_DISTANCE: usize = 4;
/// A line must name this many of the wanted kinds of column to be recognised as the headings.
const MIN_KNOWN_HEADINGS: usize = 2;

/// What the lines above a table's rows say about it.
pub struct Preamble<'a> {
    /// The heading of each column, with its unit; empty if the table has none.
    pub headings: Vec<String>,
    /// The line that holds the headings.
    pub heading_line: Option<TableLine<'a>>,
    /// The index of the first row among the lines.
    pub first_row: usize,
}

impl<'a> Preamble<'a> {
    /// Finds the first row of numbers, and the headings above it by the `kinds` that they name.
    pub fn find(
        path: &Path,
        lines: &[TableLine<'a>],
        separator: Separator,
        kinds: &[&ColumnKind],
    ) -> Result<Self> {
        let lines = &lines[..lines.len().min(MAX_PREAMBLE_LINES)];
        let search = HeadingSearch { lines, separator };
        match search.with_known_headings(path, kinds)? {
            Some(preamble) => Ok(preamble),
            None => search
                .without_known_headings()
                .ok_or_else(|| no_rows_error(path, lines)),
        }
    }
}

/// Returns the error for a file in which no line is a row of numbers.
pub fn no_rows_error(path: &Path, lines: &[TableLine]) -> Error {
    let Some(last) = lines.last() else {
        return Error::in_file(path, "the file is empty");
    };
    let message = format!(
        "found no rows of numbers, only lines like {}; a row needs two or more numbers, without \
         units, between commas, semicolons, tabs or blanks",
        excerpt(last.text)
    );
    Error::at_line(path, last.number, message)
}

/// The first lines of a file, which the methods refer to by index.
struct HeadingSearch<'lines, 'text> {
    lines: &'lines [TableLine<'text>],
    separator: Separator,
}

impl<'text> HeadingSearch<'_, 'text> {
    /// Looks just above each run of rows for a line that names the wanted columns.
    fn with_known_headings(
        &self,
        path: &Path,
        kinds: &[&ColumnKind],
    ) -> Result<Option<Preamble<'text>>> {
        let starts_run =
            |&index: &usize| self.is_row(index) && (index == 0 || !self.is_row(index - 1));
        for run_start in (0..self.lines.len()).filter(starts_run) {
            let width = self.width(run_start);
            for above in (run_start.saturating_sub(MAX_HEADING_DISTANCE)..run_start).rev() {
                let headings = self.split_headings(above, width);
                if count_known(&headings, kinds) >= MIN_KNOWN_HEADINGS {
                    self.check_no_row_above(path, above, headings.len())?;
                    return Ok(Some(self.under_headings(headings, above, run_start)));
                }
            }
        }
        Ok(None)
    }

    /// Refuses a row that sorting, for example, has put above the headings.
    fn check_no_row_above(&self, path: &Path, heading_index: usize, width: usize) -> Result<()> {
        let is_full_row = |&index: &usize| self.is_row(index) && self.count_numbers(index) == width;
        let Some(stray) = (0..heading_index).find(is_full_row) else {
            return Ok(());
        };
        let message = format!(
            "a row of numbers above the headings of line {}; move the headings up",
            self.lines[heading_index].number
        );
        Err(Error::at_line(path, self.lines[stray].number, message))
    }

    /// Accounts for the lines between the headings and the run of rows below them.
    fn under_headings(
        &self,
        mut headings: Vec<String>,
        heading_index: usize,
        run_start: usize,
    ) -> Preamble<'text> {
        let mut next = heading_index + 1;
        if next < run_start {
            let units = self.split_headings(next, self.width(run_start));
            if units.len() >= 2 && !has_number(&units) {
                append_units(&mut headings, &units);
                next += 1;
            }
        }

        // A line with only one number is a damaged row, which must be reported and not skipped.
        let first_row = (next..run_start)
            .find(|&index| self.count_numbers(index) > 0)
            .unwrap_or(run_start);
        Preamble {
            headings,
            heading_line: Some(self.lines[heading_index]),
            first_row,
        }
    }

    /// Finds the first row by its form, and takes the line above as the headings if it fits.
    fn without_known_headings(&self) -> Option<Preamble<'text>> {
        let first_row =
            (0..self.lines.len()).find(|&index| self.is_row(index) && !self.is_title(index))?;
        let mut preamble = Preamble {
            headings: Vec::new(),
            heading_line: None,
            first_row,
        };

        if let Some(above) = first_row.checked_sub(1) {
            let width = self.width(first_row);
            let headings = self.split_headings(above, width);
            if headings.len() == width && !has_number(&headings) {
                preamble.headings = headings;
                preamble.heading_line = Some(self.lines[above]);
            }
        }
        Some(preamble)
    }

    /// A title with numbers in it is told from a row by starting with words, and by having its
    /// numbers in other columns than the next line has.
    fn is_title(&self, index: usize) -> bool {
        let cells = self.separator.split(self.lines[index].text);
        let is_like_next = self.lines.get(index + 1).is_none_or(|next| {
            let next_cells = self.separator.split(next.text);
            let next_pattern = next_cells.iter().map(|cell| is_number(cell));
            next_pattern.eq(cells.iter().map(|cell| is_number(cell)))
        });
        let filled = cells.iter().filter(|cell| !cell.is_empty());
        let starts_with_numbers = filled.take(2).all(|cell| is_number(cell));
        !is_like_next && !starts_with_numbers
    }

    fn is_row(&self, index: usize) -> bool {
        self.count_numbers(index) >= MIN_NUMBERS_IN_ROW
    }

    /// Returns how many numbers a line holds. A comment holds none.
    fn count_numbers(&self, index: usize) -> usize {
        let line = &self.lines[index];
        if line.is_comment {
            return 0;
        }
        self.separator.count_numbers(line.text)
    }

    fn width(&self, index: usize) -> usize {
        self.separator.split(self.lines[index].text).len()
    }

    /// Splits a line as the headings of rows that have `width` cells.
    fn split_headings(&self, index: usize, width: usize) -> Vec<String> {
        let text = self.lines[index].text;
        if self.separator == Separator::Blanks {
            return split_spaced_headings(text, width).unwrap_or_default();
        }
        let cells = self.separator.split(text);
        cells.into_iter().map(String::from).collect()
    }
}

/// Returns how many of the `kinds` the headings name.
fn count_known(headings: &[String], kinds: &[&ColumnKind]) -> usize {
    let is_named = |kind: &ColumnKind| headings.iter().any(|text| kind.unit_in(text).is_some());
    kinds.iter().filter(|kind| is_named(kind)).count()
}

fn has_number(cells: &[String]) -> bool {
    cells.iter().any(|cell| is_number(cell))
}

/// Gives its unit to each heading that has none in brackets.
fn append_units(headings: &mut [String], units: &[String]) {
    for (heading, unit) in headings.iter_mut().zip(units) {
        if !heading.contains(OPENING_BRACKETS) {
            *heading = format!("{heading} ({unit})");
        }
    }
}
