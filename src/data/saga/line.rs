//! The lines of a SAGA data file, and the Fortran numbers in them.

use std::path::Path;

use num_complex::Complex64;

use crate::data::message::excerpt;
use crate::error::{Error, Result};

/// Reads a real number as Fortran writes it.
pub fn fortran_real(word: &str) -> Option<f64> {
    if let Ok(value) = word.parse() {
        return Some(value);
    }
    if let Ok(value) = word.replace(['d', 'D'], "e").parse() {
        return Some(value);
    }

    // A three-digit exponent displaces the letter: 0.1234-100.
    let (mantissa, exponent) = word.split_at(word.rfind(['-', '+'])?);
    if !mantissa.contains('.') || exponent.len() != "-100".len() {
        return None;
    }
    format!("{mantissa}e{exponent}").parse().ok()
}

/// Returns whether a word is a whole number, as the counters before a value are.
pub fn is_integer(word: &str) -> bool {
    word.parse::<i64>().is_ok()
}

/// A line of a file.
#[derive(Clone, Copy)]
pub struct SagaLine<'a> {
    /// The number of the line, from 1.
    pub number: usize,
    pub text: &'a str,
}

/// Returns the lines that are neither blank nor a comment, trimmed.
pub fn split_lines(text: &str) -> Vec<SagaLine<'_>> {
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, text)| !text.is_empty() && !text.starts_with('!'))
        .map(|(number, text)| SagaLine { number, text })
        .collect()
}

impl<'a> SagaLine<'a> {
    /// Returns the words before any bracket or comment.
    pub fn words(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let plain = self.text.split(['(', '!']).next().unwrap_or_default();
        let words = plain.split([' ', '\t', ',']);
        words.filter(|word| !word.is_empty())
    }

    /// Returns the first word, if it is a number.
    pub fn first_number(&self) -> Option<f64> {
        self.words().next().and_then(fortran_real)
    }

    /// Returns how many counters stand before a complex value, if that is what the line holds.
    pub fn counters(&self) -> Option<usize> {
        let uncommented = self.text.split('!').next().unwrap_or_default();
        let has_value = uncommented.contains('(');
        let count = self.words().count();
        (has_value && count > 0 && self.words().all(is_integer)).then_some(count)
    }

    /// Reads a word of this line as a finite number.
    pub fn real(&self, path: &Path, word: &str) -> Result<f64> {
        let problem = match fortran_real(word.trim()) {
            Some(value) if value.is_finite() => return Ok(value),
            Some(value) if value.is_nan() => "a value is NaN".to_owned(),
            Some(_) => "a value is infinite".to_owned(),
            None => format!("{} is not a number", excerpt(word)),
        };
        let message = format!("{problem}; correct the line");
        Err(Error::at_line(path, self.number, message))
    }

    /// Reads the finite complex number between this line's brackets.
    pub fn complex(&self, path: &Path) -> Result<Complex64> {
        if let Some((_, rest)) = self.text.split_once('(')
            && let Some((inside, _)) = rest.split_once(')')
            && let Some((re, im)) = inside.split_once(',')
        {
            return Ok(Complex64::new(self.real(path, re)?, self.real(path, im)?));
        }
        let found = excerpt(self.text);
        let message = format!("expected a value such as `(1.5,-0.2)`, found {found}");
        Err(Error::at_line(path, self.number, message))
    }
}
