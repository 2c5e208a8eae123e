//! Cutting a table's text into lines, and telling comments from the rest.

use super::number::is_number;

/// The characters that start a comment line.
const COMMENT_SIGNS: [char; 5] = ['#', '!', '%', '*', '/'];
/// A line of only these and blanks is a rule or an empty row.
const FILLER: &str = ",;|\"-=+:";
/// The most further lines of the file over which a quoted cell may run.
const MAX_CONTINUATION_LINES: usize = 8;
/// The fewest stars or hashes that are an overflowed field and not a comment sign.
const MIN_OVERFLOW_WIDTH: usize = 4;

/// A line of a table; a quoted cell may carry it over several lines of the file.
#[derive(Clone, Copy)]
pub struct TableLine<'a> {
    /// The line of the file on which it starts, from 1.
    pub number: usize,
    /// The text, without any comment sign before it or comment after it.
    pub text: &'a str,
    pub is_comment: bool,
}

impl<'a> TableLine<'a> {
    fn new(number: usize, raw: &'a str) -> Self {
        let unindented = raw.trim_start();
        let is_comment = unindented.starts_with(COMMENT_SIGNS) && !starts_with_failed_cell(raw);
        let text = if is_comment {
            unindented.trim_start_matches(COMMENT_SIGNS)
        } else {
            without_trailing_comment(raw)
        };
        Self {
            number,
            text: text.trim_end_matches('\n'),
            is_comment,
        }
    }

    fn is_blank(&self) -> bool {
        let is_filler = |c: char| c.is_whitespace() || FILLER.contains(c);
        self.text.chars().all(is_filler)
    }
}

/// Returns the lines that are not blank.
pub fn split_lines(text: &str) -> Vec<TableLine<'_>> {
    let mut lines = Vec::new();
    let mut rest = text;
    let mut number = 1;
    while !rest.is_empty() {
        let (raw, after) = rest.split_at(first_line_length(rest));
        let line = TableLine::new(number, raw);
        if !line.is_blank() {
            lines.push(line);
        }
        number += raw.matches('\n').count();
        rest = after;
    }
    lines
}

/// A spreadsheet's error value, or the stars of a Fortran field that overflowed, must not pass for
/// a comment sign.
fn starts_with_failed_cell(line: &str) -> bool {
    let Some((cell, rest)) = line.trim_start().split_once([',', ';', '\t', '|', ' ']) else {
        return false;
    };
    let is_error = cell.starts_with('#')
        && (cell.ends_with(['!', '?']) || ["#N/A", "#NV", "#N/D"].contains(&cell));
    let is_overflow = cell.len() >= MIN_OVERFLOW_WIDTH && cell.trim_matches(['*', '#']).is_empty();
    let next_cell = rest
        .split([',', ';', '\t', '|', ' ', '\n'])
        .find(|word| !word.is_empty());
    (is_error || is_overflow) && next_cell.is_some_and(is_number)
}

fn without_trailing_comment(line: &str) -> &str {
    match line.find(" # ").or_else(|| line.find(" ! ")) {
        // In a line with quotes, the sign may be part of a cell.
        Some(start) if !line.contains('"') => &line[..start],
        _ => line,
    }
}

/// Returns the length in bytes of the table's first line, with its line break.
fn first_line_length(text: &str) -> usize {
    let mut lines = text.split_inclusive('\n');
    let first = lines.next().unwrap_or_default();
    if !ends_inside_quoted_cell(first) {
        return first.len();
    }

    let mut length = first.len();
    for line in lines.take(MAX_CONTINUATION_LINES) {
        length += line.len();
        if has_unpaired_quote(line) {
            return length;
        }
    }
    // A quote that is never closed is a stray character.
    first.len()
}

fn ends_inside_quoted_cell(line: &str) -> bool {
    let Some((before, _)) = line.rsplit_once('"') else {
        return false;
    };
    let starts_cell = before.is_empty() || before.ends_with([',', ';', '\t']);
    starts_cell && has_unpaired_quote(line)
}

fn has_unpaired_quote(line: &str) -> bool {
    line.matches('"').count() % 2 == 1
}
