//! Tables of numbers as people and spreadsheets save them.

mod cells;
mod heading;
mod number;

use std::path::Path;

use cells::{Line, Separator};
pub use heading::{LENGTH_UNITS, Quantity};
use number::{Spelling, is_number, spelling};

use super::text::excerpt;
use crate::error::{Error, Result, Warning};

/// How many lines may come before the first row of numbers.
const PREAMBLE_LINES: usize = 2_000;

pub struct Table<'a> {
    path: &'a Path,
    separator: Separator,
    /// Empty if the table has none.
    headings: Vec<String>,
    heading_line: usize,
    rows: Vec<Line<'a>>,
}

/// A column to read, and the factor that turns it into our unit.
#[derive(Clone, Copy)]
pub struct Column {
    pub index: usize,
    pub scale: f64,
    pub has_unit: bool,
    pub name: &'static str,
}

impl Column {
    pub fn unlabelled(index: usize, quantity: &Quantity) -> Self {
        Self {
            index,
            scale: 1.0,
            has_unit: false,
            name: quantity.heading,
        }
    }
}

impl<'a> Table<'a> {
    /// Finds the rows of numbers in `text`, and the headings above them by the `quantities` that
    /// they name.
    pub fn parse(
        path: &'a Path,
        text: &'a str,
        quantities: &[&Quantity],
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let lines = cells::lines(text);
        let sample: Vec<&str> = lines
            .iter()
            .filter(|line| !line.is_comment)
            .take(PREAMBLE_LINES)
            .map(|line| line.text)
            .collect();
        let separator = Separator::detect(&sample);
        let mut table = Self {
            path,
            separator,
            headings: Vec::new(),
            heading_line: 0,
            rows: Vec::new(),
        };
        let first = table.find_headings(&lines, quantities)?;
        table.rows = lines[first..]
            .iter()
            .filter(|line| !line.is_comment)
            .copied()
            .collect();
        if let Some(headings) = lines.iter().find(|line| line.number == table.heading_line) {
            table.rows.retain(|row| row.text != headings.text);
        }
        let mut skipped: Vec<Line> = Vec::new();
        while let Some(footer) = table.rows.pop_if(|row| count_numbers(separator, row) == 0) {
            skipped.push(footer);
        }
        // A damaged first or last row must not pass for a title or a footer unnoticed.
        let above = lines[..first]
            .last()
            .filter(|line| !line.is_comment && line.number > table.heading_line);
        skipped.extend(above.filter(|line| count_numbers(separator, line) > 0));
        if let Some(line) = skipped.last() {
            let file = path.display();
            let number = line.number;
            let text = excerpt(line.text);
            warnings.push(Warning::new(
                "line-skipped",
                format!("{file}:{number}: skipped {text}: not a row of numbers"),
            ));
        }
        if table.rows.is_empty() {
            return Err(table.no_rows(&lines));
        }
        Ok(table)
    }

    fn no_rows(&self, lines: &[Line]) -> Error {
        let Some(last) = lines.last() else {
            return Error::in_file(self.path, "the file is empty");
        };
        let form = "a row needs two or more numbers, without units, between commas, semicolons, \
                    tabs or blanks";
        Error::at_line(
            self.path,
            last.number,
            format!(
                "found no rows of numbers, only lines like {}; {form}",
                excerpt(last.text)
            ),
        )
    }

    /// Sets the headings and returns the index of the first row.
    fn find_headings(&mut self, lines: &[Line], quantities: &[&Quantity]) -> Result<usize> {
        let separator = self.separator;
        let is_row = |line: &Line| !line.is_comment && count_numbers(separator, line) >= 2;
        let lines = &lines[..lines.len().min(PREAMBLE_LINES)];
        let mut unrecognised = None;
        for first in (0..lines.len())
            .filter(|&at| is_row(&lines[at]) && (at == 0 || !is_row(&lines[at - 1])))
        {
            let width = separator.split(lines[first].text).len();
            for above in (first.saturating_sub(4)..first).rev() {
                let headings = self.split_headings(&lines[above], width);
                let named = |quantity: &&&Quantity| {
                    headings
                        .iter()
                        .any(|heading| quantity.unit_in(heading).is_some())
                };
                if quantities.iter().filter(named).count() < 2 {
                    continue;
                }
                let like_rows =
                    |line: &&Line| is_row(line) && count_numbers(separator, line) == headings.len();
                if let Some(stray) = lines[..above].iter().find(like_rows) {
                    let problem = format!(
                        "a row of numbers above the headings of line {}",
                        lines[above].number
                    );
                    return Err(Error::at_line(
                        self.path,
                        stray.number,
                        format!("{problem}; move the headings up"),
                    ));
                }
                self.headings = headings;
                self.heading_line = lines[above].number;
                let has_units = above + 1 < first && self.add_units(&lines[above + 1], width);
                let start = above + 1 + usize::from(has_units);
                let has_number =
                    |&at: &usize| !lines[at].is_comment && count_numbers(separator, &lines[at]) > 0;
                return Ok((start..first).find(has_number).unwrap_or(first));
            }
        }
        // Without known headings, a title is told from a row by holding words as well as numbers.
        for (at, line) in lines.iter().enumerate().filter(|(_, line)| is_row(line)) {
            let cells = separator.split(line.text);
            let like_next = lines.get(at + 1).is_none_or(|next| {
                separator
                    .split(next.text)
                    .iter()
                    .map(|cell| is_number(cell))
                    .eq(cells.iter().map(|cell| is_number(cell)))
            });
            if like_next
                || cells
                    .iter()
                    .filter(|cell| !cell.is_empty())
                    .take(2)
                    .all(|cell| is_number(cell))
            {
                unrecognised = Some((at, cells.len()));
                break;
            }
        }
        let (first, width) = unrecognised.ok_or_else(|| self.no_rows(lines))?;
        if let Some(above) = lines[..first].last() {
            let headings = self.split_headings(above, width);
            if headings.len() == width && !headings.iter().any(|heading| is_number(heading)) {
                self.headings = headings;
                self.heading_line = above.number;
            }
        }
        Ok(first)
    }

    fn split_headings(&self, line: &Line, width: usize) -> Vec<String> {
        match self.separator {
            Separator::Blanks => heading::split_spaced(line.text, width).unwrap_or_default(),
            separator => separator
                .split(line.text)
                .into_iter()
                .map(String::from)
                .collect(),
        }
    }

    /// Takes a line under the headings as their units, if it can be.
    fn add_units(&mut self, line: &Line, width: usize) -> bool {
        let units = self.split_headings(line, width);
        let is_units = units.len() >= 2 && !units.iter().any(|unit| is_number(unit));
        if is_units {
            for (heading, unit) in self
                .headings
                .iter_mut()
                .zip(units)
                .filter(|(heading, _)| !heading.contains(['(', '[']))
            {
                *heading = format!("{heading} ({unit})");
            }
        }
        is_units
    }

    pub fn headings(&self) -> &[String] {
        &self.headings
    }

    /// The line of the file that holds a row.
    pub fn line(&self, row: usize) -> usize {
        self.rows[row].number
    }

    pub fn error_in_row(&self, row: usize, message: impl std::fmt::Display) -> Error {
        Error::at_line(self.path, self.line(row), message)
    }

    pub fn error_in_headings(&self, message: impl std::fmt::Display) -> Error {
        let line = if self.headings.is_empty() {
            self.line(0)
        } else {
            self.heading_line
        };
        Error::at_line(self.path, line, message)
    }

    /// The columns that hold a number in the first row.
    pub fn numeric_columns(&self) -> Vec<usize> {
        let cells = self.separator.split(self.rows[0].text);
        (0..cells.len())
            .filter(|&index| is_number(&cells[index]))
            .collect()
    }

    /// The column whose heading names `quantity`.
    pub fn find(&self, quantity: &Quantity) -> Result<Option<Column>> {
        let mut found: Vec<(usize, String)> = (self.headings.iter().enumerate())
            .filter_map(|(index, heading)| Some((index, quantity.unit_in(heading)?)))
            .collect();
        // A full name wins over a letter, which may stand for something else.
        let is_letter = |index: usize| {
            self.headings[index]
                .split(|c: char| !c.is_alphabetic())
                .all(|word| word.len() < 2)
        };
        if found.iter().any(|(index, _)| !is_letter(*index)) {
            found.retain(|(index, _)| !is_letter(*index));
        }
        let name = quantity.heading;
        match found.as_slice() {
            [] => Ok(None),
            [(index, unit)] => match quantity.size_of(unit) {
                Some(scale) => Ok(Some(Column {
                    index: *index,
                    scale,
                    has_unit: !unit.is_empty(),
                    name,
                })),
                None => Err(self.error_in_headings(format!(
                    "the unit of {} is not one that we know; convert the column and call it \
                     `{name}`",
                    excerpt(&self.headings[*index])
                ))),
            },
            [(one, _), (other, _), ..] => Err(self.error_in_headings(format!(
                "both {} and {} could be `{name}`; remove or rename one",
                excerpt(&self.headings[*one]),
                excerpt(&self.headings[*other])
            ))),
        }
    }

    /// The finite numbers in each of `columns`.
    pub fn read(&self, columns: &[Column]) -> Result<Vec<Vec<f64>>> {
        let width = self.headings.len().max(if self.headings.is_empty() {
            self.first_width()
        } else {
            0
        });
        let mut values = vec![Vec::with_capacity(self.rows.len()); columns.len()];
        let mut doubts = Vec::new();
        let mut saw_point = false;
        let mut saw_comma = false;
        for (row, line) in self.rows.iter().enumerate() {
            let cells = self.separator.split(line.text);
            self.check_width(row, &cells, width)?;
            for (slot, column) in columns.iter().enumerate() {
                let cell = cells.get(column.index).map_or("", |cell| cell);
                let name = column.name;
                let value = match spelling(cell) {
                    Some(Spelling::Certain(value, mark)) if (value * column.scale).is_finite() => {
                        saw_point |= mark == Some('.');
                        saw_comma |= mark == Some(',');
                        value
                    }
                    Some(Spelling::Either {
                        mark,
                        as_decimal,
                        as_thousands,
                    }) => {
                        doubts.push((slot, row, mark, as_thousands));
                        as_decimal
                    }
                    Some(Spelling::Certain(value, _)) => {
                        let kind = if value.is_nan() { "NaN" } else { "infinite" };
                        return Err(self.error_in_row(
                            row,
                            format!("`{name}` is {kind}; give it a finite value"),
                        ));
                    }
                    None if cell.is_empty() => {
                        return Err(self.error_in_row(
                            row,
                            format!("`{name}` is missing; fill it in or remove the row"),
                        ));
                    }
                    None => {
                        let problem =
                            format!("`{name}` is {}, which is not a number", excerpt(cell));
                        return Err(
                            self.error_in_row(row, format!("{problem}; correct or remove the row"))
                        );
                    }
                };
                values[slot].push(value * column.scale);
            }
        }
        for (slot, row, mark, as_thousands) in doubts {
            let decimal_mark = match (saw_point, saw_comma) {
                (true, false) => '.',
                (false, true) => ',',
                (false, false) if mark == '.' && self.separator != Separator::Character(';') => '.',
                _ => {
                    let cell =
                        excerpt(&self.separator.split(self.rows[row].text)[columns[slot].index]);
                    let remedy = "save the file with decimal points and no thousands separators";
                    let problem =
                        format!("{cell} is ambiguous: `{mark}` may mark decimals or thousands");
                    return Err(self.error_in_row(row, format!("{problem}; {remedy}")));
                }
            };
            if mark != decimal_mark {
                values[slot][row] = as_thousands * columns[slot].scale;
            }
        }
        Ok(values)
    }

    fn first_width(&self) -> usize {
        self.separator.split(self.rows[0].text).len()
    }

    /// Surplus or missing cells shift the rest into the wrong columns.
    fn check_width(&self, row: usize, cells: &[std::borrow::Cow<str>], width: usize) -> Result<()> {
        let count = cells.len();
        if count > width && cells[width..].iter().any(|cell| is_number(cell)) {
            let remedy = match self.separator {
                Separator::Character(',') => {
                    "if it has decimal commas, save it with semicolons between the columns"
                }
                _ => "give every column a heading, and every row the same columns",
            };
            return Err(self.error_in_row(
                row,
                format!("this row has {count} values, not {width}; {remedy}"),
            ));
        }
        if count < width && self.separator == Separator::Blanks {
            return Err(self.error_in_row(
                row,
                format!("this row has {count} values, not {width}; one is missing"),
            ));
        }
        Ok(())
    }
}

fn count_numbers(separator: Separator, line: &Line) -> usize {
    separator
        .split(line.text)
        .iter()
        .filter(|cell| is_number(cell))
        .count()
}
