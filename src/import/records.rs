//! Text that a Fortran program reads with `READ(unit,*)`: each record starts on a new line, runs on
//! until it has all its values, and discards the rest of its last line.

use std::fmt::Display;
use std::path::Path;

use crate::data::{excerpt, fortran_real};
use crate::error::{Error, Result};

/// Far beyond any physical value, and small enough that sums and products stay finite.
const LARGEST: f64 = 1e30;

pub struct Records<'a> {
    path: &'a Path,
    lines: Vec<&'a str>,
    /// How many lines have been started.
    pub line: usize,
    /// What the current record holds, for messages.
    what: String,
    /// The unread part of the current line.
    rest: &'a str,
    after_value: bool,
    /// What remains of a field such as `3*0`.
    repeats: (usize, Option<&'a str>),
}

impl<'a> Records<'a> {
    pub fn new(path: &'a Path, text: &'a str) -> Self {
        let lines = text.lines().collect();
        Self {
            path,
            lines,
            line: 0,
            what: String::new(),
            rest: "",
            after_value: false,
            repeats: (0, None),
        }
    }

    pub fn error(&self, message: impl Display) -> Error {
        self.error_at(self.line, message)
    }

    pub fn error_at(&self, line: usize, message: impl Display) -> Error {
        Error::at_line(self.path, line.max(1), message)
    }

    /// The next physical line, whatever it holds.
    pub fn raw_line(&mut self, what: &str) -> Result<&'a str> {
        let line = self.lines.get(self.line).copied();
        let line =
            line.ok_or_else(|| self.error(format!("the file ends before {what}; complete it")))?;
        self.line += 1;
        Ok(line)
    }

    /// Starts the record that holds `what`.
    pub fn start(&mut self, what: &str) -> Result<&mut Self> {
        self.what = what.to_owned();
        self.after_value = false;
        self.repeats = (0, None);
        loop {
            self.rest = self.raw_line(what)?.trim();
            if !self.rest.is_empty() && !self.rest.starts_with('!') {
                return Ok(self);
            }
        }
    }

    /// Whether the current line holds no more values.
    pub fn is_line_done(&self) -> bool {
        let rest = self
            .rest
            .trim_start_matches(|c: char| c == ',' || c.is_whitespace());
        self.repeats.0 == 0 && (rest.is_empty() || rest.starts_with(['!', '/']))
    }

    /// The next field; `None` if it is empty or comes after a slash.
    pub fn field(&mut self) -> Result<Option<&'a str>> {
        if self.repeats.0 > 0 {
            self.repeats.0 -= 1;
            return Ok(self.repeats.1);
        }
        loop {
            self.rest = self.rest.trim_start();
            match self.rest.chars().next() {
                None => self.rest = self.raw_line(&format!("the end of {}", self.what))?,
                Some('/') => return Ok(None),
                Some('!') => {
                    return Err(
                        self.error(format!("too few values for {}; add the rest", self.what))
                    );
                }
                Some(',') => {
                    self.rest = &self.rest[1..];
                    if !std::mem::take(&mut self.after_value) {
                        return Ok(None);
                    }
                }
                Some(quote @ ('\'' | '"')) => {
                    let (word, rest) = self.rest[1..]
                        .split_once(quote)
                        .unwrap_or((&self.rest[1..], ""));
                    self.rest = rest;
                    self.after_value = true;
                    return Ok(Some(word));
                }
                Some(_) => return Ok(self.unquoted()),
            }
        }
    }

    fn unquoted(&mut self) -> Option<&'a str> {
        let end = self
            .rest
            .find(|c: char| c.is_whitespace() || ",/!".contains(c))
            .unwrap_or(self.rest.len());
        let (word, rest) = self.rest.split_at(end);
        self.rest = rest;
        self.after_value = true;
        match word
            .split_once('*')
            .and_then(|(count, word)| Some((count.parse::<usize>().ok()?.checked_sub(1)?, word)))
        {
            Some((more, word)) => {
                self.repeats = (more, Some(word).filter(|word| !word.is_empty()));
                self.repeats.1
            }
            None => Some(word),
        }
    }

    /// `None` if the file leaves the value as it was.
    pub fn optional(&mut self) -> Result<Option<f64>> {
        let Some(word) = self.field()? else {
            return Ok(None);
        };
        let value = fortran_real(word).filter(|value| value.abs() < LARGEST);
        value
            .map(Some)
            .ok_or_else(|| self.unexpected(word, "a number"))
    }

    fn unexpected(&self, word: &str, wanted: &str) -> Error {
        self.error(format!(
            "expected {wanted} for {}, found {}; correct the line",
            self.what,
            excerpt(word)
        ))
    }

    pub fn real(&mut self) -> Result<f64> {
        Ok(self.optional()?.unwrap_or(0.0))
    }

    pub fn reals<const N: usize>(&mut self) -> Result<[f64; N]> {
        let mut values = [0.0; N];
        for value in &mut values {
            *value = self.real()?;
        }
        Ok(values)
    }

    pub fn list(&mut self, count: usize) -> Result<Vec<f64>> {
        (0..count).map(|_| self.real()).collect()
    }

    pub fn integer(&mut self) -> Result<i32> {
        let Some(word) = self.field()? else {
            return Ok(0);
        };
        word.parse()
            .map_err(|_| self.unexpected(word, "a whole number"))
    }

    /// A count of `least` to `limit` things.
    pub fn count(&mut self, least: usize, limit: usize) -> Result<usize> {
        let count = self.integer()?;
        self.check_count(count.into(), least, limit)
    }

    /// A count of at most `limit` things, and whether a minus sign asks for their other form.
    pub fn signed_count(&mut self, limit: usize) -> Result<(usize, bool)> {
        let count = self.integer()?;
        Ok((
            self.check_count(i64::from(count).abs(), 1, limit)?,
            count < 0,
        ))
    }

    pub fn check_count(&self, count: i64, least: usize, limit: usize) -> Result<usize> {
        usize::try_from(count)
            .ok()
            .filter(|count| (least..=limit).contains(count))
            .ok_or_else(|| {
                self.error(format!(
                    "a count of {count} in {}; it must be from {least} to the limit of {limit}",
                    self.what
                ))
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_as_fortran_does() {
        let text = "1., .3 9.3d3 surplus 7\n\n2*4 ,, 5\n 6 ! rest\n'a b' 1 / 8\n1 ! short\n";
        let mut records = Records::new(Path::new("case"), text);
        assert_eq!(
            records.start("a").unwrap().reals().unwrap(),
            [1.0, 0.3, 9300.0]
        );
        assert_eq!(
            records.start("b").unwrap().reals().unwrap(),
            [4.0, 4.0, 0.0, 5.0, 6.0]
        );
        assert_eq!(records.start("c").unwrap().field().unwrap(), Some("a b"));
        assert_eq!(
            [records.optional().unwrap(), records.optional().unwrap()],
            [Some(1.0), None]
        );
        let error = records.start("the pair").unwrap().reals::<2>().unwrap_err();
        assert_eq!(
            error.to_string(),
            "case:6: too few values for the pair; add the rest"
        );
    }
}
