//! SAGA's `.in` files, in all their layouts.

mod blocks;
mod rows;

use std::path::Path;

pub use blocks::block_headers;
use num_complex::Complex64;

use super::text::excerpt;
use super::{Observations, Request};
use crate::error::{Error, Result, Warning};

/// A line that is neither blank nor a comment.
#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
}

fn lines(text: &str) -> Vec<Line<'_>> {
    let all = text.lines().enumerate().map(|(index, text)| Line {
        number: index + 1,
        text: text.trim(),
    });
    all.filter(|line| !line.text.is_empty() && !line.text.starts_with('!'))
        .collect()
}

/// A real number as Fortran writes it.
pub fn fortran_real(word: &str) -> Option<f64> {
    word.parse()
        .ok()
        .or_else(|| word.replace(['d', 'D'], "e").parse().ok())
        .or_else(|| {
            // A three-digit exponent displaces the letter: 0.1234-100.
            let sign = word
                .rfind(['-', '+'])
                .filter(|&at| word[..at].contains('.') && word.len() == at + 4)?;
            format!("{}e{}", &word[..sign], &word[sign..]).parse().ok()
        })
}

impl<'a> Line<'a> {
    /// The words before any bracket or comment.
    fn words(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let plain = self.text.split(['(', '!']).next().unwrap_or_default();
        plain
            .split([' ', '\t', ','])
            .filter(|word| !word.is_empty())
    }

    fn first_number(&self) -> Option<f64> {
        self.words().next().and_then(fortran_real)
    }

    /// How many counters stand before a complex value, if that is what the line holds.
    fn counters(&self) -> Option<usize> {
        let has_value = self
            .text
            .split('!')
            .next()
            .is_some_and(|text| text.contains('('));
        let count = self.words().count();
        (has_value && count > 0 && self.words().all(|word| word.parse::<i64>().is_ok()))
            .then_some(count)
    }

    fn real(&self, path: &Path, word: &str) -> Result<f64> {
        let problem = match fortran_real(word.trim()) {
            Some(value) if value.is_finite() => return Ok(value),
            Some(value) if value.is_nan() => "a value is NaN".to_owned(),
            Some(_) => "a value is infinite".to_owned(),
            None => format!("{} is not a number", excerpt(word)),
        };
        Err(Error::at_line(
            path,
            self.number,
            format!("{problem}; correct the line"),
        ))
    }

    fn complex(&self, path: &Path) -> Result<Complex64> {
        let inside = self
            .text
            .split_once('(')
            .and_then(|(_, rest)| rest.split_once(')'));
        let Some((re, im)) = inside.and_then(|(inside, _)| inside.split_once(',')) else {
            let problem = format!(
                "expected a value such as `(1.5,-0.2)`, found {}",
                excerpt(self.text)
            );
            return Err(Error::at_line(path, self.number, problem));
        };
        Ok(Complex64::new(self.real(path, re)?, self.real(path, im)?))
    }
}

/// Whether text in a file of any name has the form of one of the layouts with complex values.
pub(super) fn has_complex_values(text: &str) -> bool {
    text.lines()
        .any(|text| Line { number: 0, text }.counters().is_some() && text.contains(')'))
}

pub(super) fn read(
    text: &str,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    let lines = lines(text);
    if lines.is_empty() {
        return Err(request.error("the file holds no data"));
    }
    let first_counters = lines.iter().find_map(Line::counters);
    let starts_with_counters = |line: &Line| {
        line.words()
            .take(3)
            .filter(|word| word.parse::<i64>().is_ok())
            .count()
            == 3
    };
    // A table of whole numbers could pass for a list, but its first column never repeats.
    let counts = lines
        .get(1)
        .is_none_or(|second| second.first_number() == lines[0].first_number())
        || lines[0].first_number() == Some(1.0);
    match first_counters {
        Some(1 | 2) => blocks::read(&lines, request, warnings),
        Some(_) => rows::read_list(&lines, request, warnings),
        None if counts && lines.iter().all(starts_with_counters) => {
            rows::read_list(&lines, request, warnings)
        }
        None if lines[0].first_number().is_some() => rows::read_table(&lines, request, warnings),
        None => blocks::read(&lines, request, warnings),
    }
}
