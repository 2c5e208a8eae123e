//! Finding what separates a table's cells, and splitting lines by it.

use std::borrow::Cow;

use super::number::is_number;

/// A line with fewer numbers than this is not a row of the table.
pub const MIN_NUMBERS_IN_ROW: usize = 2;

/// What stands between the cells of a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Separator {
    Character(char),
    /// Any run of white space.
    Blanks,
}

impl Separator {
    pub const COMMA: Self = Self::Character(',');
    pub const SEMICOLON: Self = Self::Character(';');
    const BAR: Self = Self::Character('|');
    const TAB: Self = Self::Character('\t');

    /// Returns the separator that makes rows of numbers out of a sample of lines.
    pub fn detect(lines: &[&str]) -> Self {
        let by_commas = TrialSplit::new(lines, Self::COMMA);
        let by_blanks = TrialSplit::new(lines, Self::Blanks);

        // Commas and blanks also occur within cells, so the others come first.
        let rival_rows = by_commas.row_count().max(by_blanks.row_count());
        for separator in [Self::SEMICOLON, Self::BAR, Self::TAB] {
            let trial = TrialSplit::new(lines, separator);
            let finds_most_rows = 2 * trial.row_count() > rival_rows;
            let is_padding = separator == Self::TAB && tabs_are_padding(&trial, &by_blanks);
            if finds_most_rows && !is_padding {
                return separator;
            }
        }

        let commas_are_decimal = by_blanks.row_count() >= by_commas.row_count()
            && by_blanks.is_all_numbers()
            && !by_commas.is_all_numbers()
            && !by_blanks.cells().any(|cell| cell.ends_with(','));
        if by_blanks.row_count() > 2 * by_commas.row_count() || commas_are_decimal {
            Self::Blanks
        } else {
            Self::COMMA
        }
    }

    /// Returns the trimmed, unquoted cells of a line, without empty ones at its end.
    pub fn split(self, line: &str) -> Vec<Cow<'_, str>> {
        let mut cells: Vec<Cow<str>> = match self {
            Self::Blanks => line.split_whitespace().map(Cow::from).collect(),
            Self::Character(separator) if line.contains('"') => split_quoted(line, separator),
            Self::Character(separator) => {
                let cells = line.split(separator);
                cells.map(|cell| cell.trim().into()).collect()
            }
        };
        while cells.last().is_some_and(|cell| cell.is_empty()) {
            cells.pop();
        }
        cells
    }

    /// Returns how many of a line's cells are numbers.
    pub fn count_numbers(self, line: &str) -> usize {
        count_numbers(&self.split(line))
    }
}

fn count_numbers(cells: &[Cow<str>]) -> usize {
    cells.iter().filter(|cell| is_number(cell)).count()
}

/// The rows of numbers that one separator finds in some lines.
struct TrialSplit<'a> {
    rows: Vec<Vec<Cow<'a, str>>>,
}

impl<'a> TrialSplit<'a> {
    fn new(lines: &[&'a str], separator: Separator) -> Self {
        let rows = lines
            .iter()
            .map(|line| separator.split(line))
            .filter(|cells| count_numbers(cells) >= MIN_NUMBERS_IN_ROW)
            .collect();
        Self { rows }
    }

    fn row_count(&self) -> usize {
        self.rows.len()
    }

    fn cells(&self) -> impl Iterator<Item = &str> {
        self.rows.iter().flatten().map(|cell| &**cell)
    }

    fn is_all_numbers(&self) -> bool {
        self.cells().all(is_number)
    }

    fn has_one_width(&self) -> bool {
        let mut pairs = self.rows.windows(2);
        pairs.all(|pair| pair[0].len() == pair[1].len())
    }
}

/// Returns whether tabs only line up columns that commas or blanks separate.
fn tabs_are_padding(by_tabs: &TrialSplit, by_blanks: &TrialSplit) -> bool {
    let follow_commas = by_tabs.rows.iter().all(|cells| cells[0].ends_with(','));
    let are_irregular = !by_tabs.has_one_width() || by_tabs.row_count() < by_blanks.row_count();
    let blanks_suffice = by_blanks.has_one_width() && by_blanks.is_all_numbers();
    follow_commas || (are_irregular && blanks_suffice)
}

/// Splits a line in which a separator between quotes is part of its cell.
fn split_quoted(line: &str, separator: char) -> Vec<Cow<'_, str>> {
    let mut cells = Vec::new();
    let mut cell = String::new();
    let mut is_inside_quotes = false;
    let mut cell_is_quoted = false;

    for character in line.chars() {
        if character == '"' && (cell_is_quoted || cell.trim().is_empty()) {
            is_inside_quotes = !is_inside_quotes;
            cell_is_quoted = true;
        } else if character == separator && !is_inside_quotes {
            cells.push(cell.trim().to_owned().into());
            cell.clear();
            cell_is_quoted = false;
        } else {
            cell.push(character);
        }
    }

    cells.push(cell.trim().to_owned().into());
    cells
}
