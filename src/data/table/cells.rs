//! Finding what separates a table's cells, and splitting lines by it.

use std::borrow::Cow;

use super::number::is_number;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Separator {
    Character(char),
    Blanks,
}

const COMMA: Separator = Separator::Character(',');
const TAB: Separator = Separator::Character('\t');

impl Separator {
    /// The separator that makes rows of numbers out of a sample of lines.
    pub fn detect(lines: &[&str]) -> Self {
        let rows = |separator: Self| -> Vec<Vec<Cow<str>>> {
            let has_numbers =
                |cells: &Vec<Cow<str>>| cells.iter().filter(|cell| is_number(cell)).count() >= 2;
            lines
                .iter()
                .map(|line| separator.split(line))
                .filter(has_numbers)
                .collect()
        };
        let by_commas = rows(COMMA);
        let by_blanks = rows(Self::Blanks);
        let all_numbers =
            |rows: &[Vec<Cow<str>>]| rows.iter().flatten().all(|cell| is_number(cell));
        let one_width =
            |rows: &[Vec<Cow<str>>]| rows.windows(2).all(|pair| pair[0].len() == pair[1].len());
        // Commas and blanks also occur within cells, so the others come first.
        for separator in [Self::Character(';'), Self::Character('|'), TAB] {
            let found = rows(separator);
            if found.len() * 2 <= by_commas.len().max(by_blanks.len()) {
                continue;
            }
            let padded_commas = found.iter().all(|cells| cells[0].ends_with(','));
            let only_aligns =
                (!one_width(&found) || found.len() < by_blanks.len()) && one_width(&by_blanks);
            if separator != TAB || !(padded_commas || only_aligns && all_numbers(&by_blanks)) {
                return separator;
            }
        }
        let blanks_and_decimal_commas = by_blanks.len() >= by_commas.len()
            && all_numbers(&by_blanks)
            && !all_numbers(&by_commas)
            && !by_blanks.iter().flatten().any(|cell| cell.ends_with(','));
        if by_blanks.len() > 2 * by_commas.len() || blanks_and_decimal_commas {
            Self::Blanks
        } else {
            COMMA
        }
    }

    /// The trimmed, unquoted cells of a line, without empty ones at its end.
    pub fn split(self, line: &str) -> Vec<Cow<'_, str>> {
        let mut cells: Vec<Cow<str>> = match self {
            Self::Blanks => line.split_whitespace().map(Cow::from).collect(),
            Self::Character(separator) if line.contains('"') => split_quoted(line, separator),
            Self::Character(separator) => line
                .split(separator)
                .map(|cell| cell.trim().into())
                .collect(),
        };
        while cells.last().is_some_and(|cell| cell.is_empty()) {
            cells.pop();
        }
        cells
    }
}

fn split_quoted(line: &str, separator: char) -> Vec<Cow<'_, str>> {
    let mut cells = Vec::new();
    let mut cell = String::new();
    let mut inside = false;
    let mut quoted = false;
    for character in line.chars() {
        if character == '"' && (quoted || cell.trim().is_empty()) {
            inside = !inside;
            quoted = true;
        } else if character == separator && !inside {
            cells.push(cell.trim().to_owned().into());
            cell = String::new();
            quoted = false;
        } else {
            cell.push(character);
        }
    }
    cells.push(cell.trim().to_owned().into());
    cells
}

/// A line of a table; a quoted cell may carry it over several lines of the file.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// From 1.
    pub number: usize,
    /// Without any comment sign before it, or comment after it.
    pub text: &'a str,
    pub is_comment: bool,
}

/// The lines that are not blank.
pub fn lines(text: &str) -> Vec<Line<'_>> {
    let mut found = Vec::new();
    let mut rest = text;
    let mut number = 1;
    while !rest.is_empty() {
        let (whole, after) = rest.split_at(line_length(rest));
        let uncommented = whole
            .trim_start()
            .trim_start_matches(['#', '!', '%', '*', '/']);
        let is_comment =
            uncommented.len() < whole.trim_start().len() && !starts_with_failed_cell(whole);
        let text = if is_comment {
            uncommented
        } else {
            without_remark(whole)
        }
        .trim_end_matches('\n');
        if text.contains(|c: char| !c.is_whitespace() && !",;|\"-=+:".contains(c)) {
            found.push(Line {
                number,
                text,
                is_comment,
            });
        }
        number += whole.matches('\n').count();
        rest = after;
    }
    found
}

/// A spreadsheet's error value, or the stars of a Fortran field that overflowed, must not pass for
/// a comment sign.
fn starts_with_failed_cell(line: &str) -> bool {
    let (cell, rest) = line
        .trim_start()
        .split_once([',', ';', '\t', '|', ' '])
        .unwrap_or_default();
    let is_error = cell.starts_with('#')
        && (cell.ends_with(['!', '?']) || ["#N/A", "#NV", "#N/D"].contains(&cell));
    let is_overflow = cell.len() >= 4 && cell.trim_matches(['*', '#']).is_empty();
    let next = rest
        .split([',', ';', '\t', '|', ' ', '\n'])
        .find(|word| !word.is_empty());
    (is_error || is_overflow) && next.is_some_and(is_number)
}

fn without_remark(line: &str) -> &str {
    let start = line.find(" # ").or_else(|| line.find(" ! "));
    start
        .filter(|_| !line.contains('"'))
        .map_or(line, |start| &line[..start])
}

fn line_length(text: &str) -> usize {
    let mut lines = text.split_inclusive('\n');
    let first = lines.next().unwrap_or_default();
    let opens_cell = |at: usize| {
        first[..at]
            .chars()
            .next_back()
            .is_none_or(|before| ",;\t".contains(before))
    };
    if first.matches('"').count().is_multiple_of(2) || !first.rfind('"').is_some_and(opens_cell) {
        return first.len();
    }
    let mut length = first.len();
    for line in lines.take(8) {
        length += line.len();
        if line.matches('"').count() % 2 == 1 {
            return length;
        }
    }
    first.len()
}
