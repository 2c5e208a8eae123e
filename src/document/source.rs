//! The text of a config, kept so that an error can quote the line at fault.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::Path;

use toml::Table;
use toml::de::{DeTable, DeValue};

use super::values::join;
use crate::error::{Error, Result};

/// A quoted line is cut at this many characters, since a whole profile may be on one line.
const MAX_QUOTED_LINE: usize = 140;
/// What a word processor puts in place of quotes, minus signs and spaces.
const TYPOGRAPHIC: [char; 7] = ['“', '”', '‘', '’', '−', '–', '\u{a0}'];

/// A config's text, and where in it each value is written.
#[derive(Debug)]
pub struct SourceText {
    text: String,
    /// The byte of `text` at which each dotted path starts.
    offsets: HashMap<String, usize>,
}

impl SourceText {
    /// Parses TOML, and returns its values too. `file` names the text in messages.
    pub fn parse(file: &Path, text: &str) -> Result<(Self, Table)> {
        let refuse = |error| syntax_error(file, text, &error);
        let spanned = DeTable::parse(text).map_err(refuse)?;
        let table = toml::from_str(text).map_err(refuse)?;

        let mut offsets = HashMap::new();
        record_offsets("", &DeValue::Table(spanned.into_inner()), &mut offsets);
        let text = text.into();
        Ok((Self { text, offsets }, table))
    }

    /// Returns whether the text has a value at this dotted path.
    pub fn contains(&self, path: &str) -> bool {
        self.offsets.contains_key(path)
    }

    /// Returns an error at the line of `path`, or of the nearest thing round it that the text has.
    pub fn error(&self, file: &Path, mut path: &str, message: impl Display) -> Error {
        loop {
            if let Some(&offset) = self.offsets.get(path) {
                return error_at(file, &self.text, offset, message);
            }
            let Some((outer, _)) = path.rsplit_once('.') else {
                return Error::in_file(file, message);
            };
            path = outer;
        }
    }
}

/// Records where each key and each list item within `value` starts.
fn record_offsets(path: &str, value: &DeValue<'_>, offsets: &mut HashMap<String, usize>) {
    match value {
        DeValue::Table(table) => {
            for (key, child) in table.iter() {
                let path = join(path, key.get_ref());
                offsets.insert(path.clone(), key.span().start);
                record_offsets(&path, child.get_ref(), offsets);
            }
        }
        DeValue::Array(items) => {
            for (number, item) in (1..).zip(items.iter()) {
                let path = join(path, number);
                offsets.entry(path.clone()).or_insert(item.span().start);
                record_offsets(&path, item.get_ref(), offsets);
            }
        }
        _ => {}
    }
}

/// Returns the line that holds the byte at `offset`, and its number from 1.
fn line_at(text: &str, offset: usize) -> (&str, usize) {
    let before = &text.as_bytes()[..offset.min(text.len())];
    let index = before.iter().filter(|&&byte| byte == b'\n').count();
    (text.lines().nth(index).unwrap_or_default(), index + 1)
}

/// Returns an error that quotes the line at `offset`.
fn error_at(file: &Path, text: &str, offset: usize, message: impl Display) -> Error {
    let (line, number) = line_at(text, offset);
    let shortened: String = line.trim().chars().take(MAX_QUOTED_LINE).collect();
    let quoted = shortened.replace(char::is_control, " ");
    Error::at_line(file, number, format!("{message}\n{number:>6} | {quoted}"))
}

/// Returns the parser's error, with the likeliest remedy for its line.
fn syntax_error(file: &Path, text: &str, error: &toml::de::Error) -> Error {
    let offset = error.span().map_or(0, |span| span.start);
    let (line, _) = line_at(text, offset);
    let remedy = if line.contains(TYPOGRAPHIC) {
        "retype the typographic quotes, dashes or spaces on this line as plain ones"
    } else if line.contains('\\') {
        "write a path with forward slashes, or between single quotes"
    } else {
        "a config is TOML: text goes in quotes, numbers have a decimal point and no unit, and a \
         key appears once"
    };
    let problem = error.message().trim_end();
    error_at(file, text, offset, format!("{problem}; {remedy}"))
}
