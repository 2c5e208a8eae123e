//! Fortran's list-directed input, `READ(unit,*)`: each record starts on a new line, runs on
//! until it has all its values, and discards the rest of its last line.

use std::fmt::Display;
use std::path::Path;

use crate::data::{excerpt, fortran_real};
use crate::error::{Error, Result};

/// This is far beyond any physical value, and small enough that sums and products stay finite.
const MAX_MAGNITUDE: f64 = 1e30;

/// A count whose minus sign asks for another form of the list that follows.
pub struct SignedCount {
    pub count: usize,
    pub is_negative: bool,
}

/// What remains of a repeated field, such as `3*0`.
#[derive(Default)]
struct Repeat<'a> {
    remaining: usize,
    field: Option<&'a str>,
}

/// A reader of the records in a file.
pub struct Records<'a> {
    path: &'a Path,
    lines: Vec<&'a str>,
    /// How many lines have been started.
    pub line: usize,
    /// What the current record holds, for messages.
    what: String,
    /// The unread part of the current line.
    rest: &'a str,
    /// Whether a comma would end the last value, and not stand for an empty field.
    after_value: bool,
    repeat: Repeat<'a>,
}

impl<'a> Records<'a> {
    /// Starts before the first line of `text`, which messages call `path`.
    pub fn new(path: &'a Path, text: &'a str) -> Self {
        let lines = text.lines().collect();
        Self {
            path,
            lines,
            line: 0,
            what: String::new(),
            rest: "",
            after_value: false,
            repeat: Repeat::default(),
        }
    }

    /// Returns an error on the current line.
    pub fn error(&self, message: impl Display) -> Error {
        self.error_at(self.line, message)
    }

    /// Returns an error on a line, counted from 1.
    pub fn error_at(&self, line: usize, message: impl Display) -> Error {
        Error::at_line(self.path, line.max(1), message)
    }

    /// Returns the next physical line, whatever it holds.
    pub fn raw_line(&mut self, what: &str) -> Result<&'a str> {
        let Some(&line) = self.lines.get(self.line) else {
            return Err(self.error(format!("the file ends before {what}; complete it")));
        };
        self.line += 1;
        Ok(line)
    }

    /// Starts the record that holds `what`.
    pub fn start(&mut self, what: &str) -> Result<&mut Self> {
        self.what = what.to_owned();
        self.after_value = false;
        self.repeat = Repeat::default();
        loop {
            self.rest = self.raw_line(what)?.trim();
            if !self.rest.is_empty() && !self.rest.starts_with('!') {
                return Ok(self);
            }
        }
    }

    /// Returns whether the current line holds no more values.
    pub fn is_line_done(&self) -> bool {
        let rest = self
            .rest
            .trim_start_matches(|c: char| c == ',' || c.is_whitespace());
        self.repeat.remaining == 0 && (rest.is_empty() || rest.starts_with(['!', '/']))
    }

    /// Returns the next field, or `None` if it is empty or comes after a slash.
    pub fn field(&mut self) -> Result<Option<&'a str>> {
        if self.repeat.remaining > 0 {
            self.repeat.remaining -= 1;
            return Ok(self.repeat.field);
        }

        loop {
            self.rest = self.rest.trim_start();
            match self.rest.chars().next() {
                None => self.rest = self.raw_line(&format!("the end of {}", self.what))?,
                Some('/') => return Ok(None),
                Some('!') => {
                    let problem = format!("too few values for {}; add the rest", self.what);
                    return Err(self.error(problem));
                }
                Some(',') => {
                    self.rest = &self.rest[1..];
                    if !std::mem::take(&mut self.after_value) {
                        return Ok(None);
                    }
                }
                Some(quote @ ('\'' | '"')) => return Ok(Some(self.quoted(quote))),
                Some(_) => return Ok(self.unquoted()),
            }
        }
    }

    /// Returns the next field as a word, which is empty if the field is.
    pub fn word(&mut self) -> Result<&'a str> {
        Ok(self.field()?.unwrap_or_default())
    }

    fn quoted(&mut self, quote: char) -> &'a str {
        let inside = &self.rest[1..];
        let (word, rest) = inside.split_once(quote).unwrap_or((inside, ""));
        self.rest = rest;
        self.after_value = true;
        word
    }

    fn unquoted(&mut self) -> Option<&'a str> {
        let is_separator = |c: char| c.is_whitespace() || ",/!".contains(c);
        let end = self.rest.find(is_separator).unwrap_or(self.rest.len());
        let (word, rest) = self.rest.split_at(end);
        self.rest = rest;
        self.after_value = true;

        if let Some((count, repeated)) = word.split_once('*')
            && let Ok(count @ 1..) = count.parse::<usize>()
        {
            self.repeat = Repeat {
                remaining: count - 1,
                field: (!repeated.is_empty()).then_some(repeated),
            };
            return self.repeat.field;
        }
        Some(word)
    }

    /// Reads a number, or returns `None` if the file leaves the value as it was.
    pub fn optional_real(&mut self) -> Result<Option<f64>> {
        let Some(word) = self.field()? else {
            return Ok(None);
        };
        match fortran_real(word) {
            Some(value) if value.abs() < MAX_MAGNITUDE => Ok(Some(value)),
            _ => Err(self.unexpected(word, "a number")),
        }
    }

    fn unexpected(&self, word: &str, wanted: &str) -> Error {
        self.error(format!(
            "expected {wanted} for {}, found {}; correct the line",
            self.what,
            excerpt(word)
        ))
    }

    /// Reads a number. An empty field is zero.
    pub fn real(&mut self) -> Result<f64> {
        Ok(self.optional_real()?.unwrap_or(0.0))
    }

    /// Reads `N` numbers.
    pub fn reals<const N: usize>(&mut self) -> Result<[f64; N]> {
        let mut values = [0.0; N];
        for value in &mut values {
            *value = self.real()?;
        }
        Ok(values)
    }

    /// Reads `count` numbers.
    pub fn list(&mut self, count: usize) -> Result<Vec<f64>> {
        (0..count).map(|_| self.real()).collect()
    }

    /// Reads a whole number. An empty field is zero.
    pub fn integer(&mut self) -> Result<i32> {
        let Some(word) = self.field()? else {
            return Ok(0);
        };
        word.parse()
            .map_err(|_| self.unexpected(word, "a whole number"))
    }

    /// Reads a count of `min` to `limit` things.
    pub fn count(&mut self, min: usize, limit: usize) -> Result<usize> {
        let count = self.integer()?;
        self.check_count(count.into(), min, limit)
    }

    /// Reads a count of 1 to `limit` things, which may have a minus sign.
    pub fn signed_count(&mut self, limit: usize) -> Result<SignedCount> {
        let signed = self.integer()?;
        Ok(SignedCount {
            count: self.check_count(i64::from(signed).abs(), 1, limit)?,
            is_negative: signed < 0,
        })
    }

    /// Returns `count` if it is from `min` to `limit`, and otherwise blames the current record.
    pub fn check_count(&self, count: i64, min: usize, limit: usize) -> Result<usize> {
        match usize::try_from(count) {
            Ok(count) if (min..=limit).contains(&count) => Ok(count),
            _ => Err(self.error(format!(
                "a count of {count} in {}; it must be from {min} to the limit of {limit}",
                self.what
            ))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_as_fortran_does() {
        let text = "1., .3 9.3d3 surplus 7\n\n2*4 ,, 5\n 6 ! rest\n'a b' 1 / 8\n1 ! short\n";
        let mut records = Records::new(Path::new("case"), text);

        let values = records.start("a").unwrap().reals().unwrap();
        assert_eq!(values, [1.0, 0.3, 9300.0]);
        let values = records.start("b").unwrap().reals().unwrap();
        assert_eq!(values, [4.0, 4.0, 0.0, 5.0, 6.0]);

        assert_eq!(records.start("c").unwrap().field().unwrap(), Some("a b"));
        assert_eq!(records.optional_real().unwrap(), Some(1.0));
        assert_eq!(records.optional_real().unwrap(), None);

        let error = records.start("the pair").unwrap().reals::<2>().unwrap_err();
        assert_eq!(
            error.to_string(),
            "case:6: too few values for the pair; add the rest"
        );
    }
}
