//! Checks on single settings. A setting that is absent passes them.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::error::Invalid;

/// Fails if a setting lies outside `range`.
pub fn check_range<T: PartialOrd + Display>(
    key: &str,
    value: impl Into<Option<T>>,
    range: RangeInclusive<T>,
) -> Result<(), Invalid> {
    match value.into() {
        Some(value) if !range.contains(&value) => {
            let (min, max) = range.into_inner();
            let message = format!("is {value}, but must be from {min} to {max}");
            Err(Invalid::new(key, message))
        }
        _ => Ok(()),
    }
}

/// Fails if a setting is not a finite number above zero.
pub fn check_positive(key: &str, value: impl Into<Option<f64>>) -> Result<(), Invalid> {
    let value: Option<f64> = value.into();
    let is_valid = value.is_none_or(|value| value > 0.0 && value.is_finite());
    Invalid::unless(is_valid, key, "must be a number above 0")
}
