//! Numbers on the command line.

use std::ops::RangeInclusive;

use clap::builder::RangedI64ValueParser;

/// Reads a finite number.
pub fn number(text: &str) -> Option<f64> {
    let number: f64 = text.trim().parse().ok()?;
    number.is_finite().then_some(number)
}

/// Reads a whole number that lies in `allowed`.
pub fn count(text: &str, allowed: RangeInclusive<usize>) -> Option<usize> {
    let count = text.trim().parse().ok()?;
    allowed.contains(&count).then_some(count)
}

/// Returns the parser of a whole number that is not below `least`.
pub fn at_least(least: i64) -> RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(least..)
}
