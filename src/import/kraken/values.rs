//! The titles and lists that `.env` and `.flp` files write in the same way.

use crate::error::Result;
use crate::import::case::METRES_PER_KM;
use crate::import::records::Records;
use crate::limits;
use crate::numerics::spacing::evenly_spaced;

/// Reads a title, which need not be in quotes.
pub fn read_title(records: &mut Records) -> Result<String> {
    let line = records.raw_line("the title")?.trim();
    let mut characters = line.chars();
    let title = match characters.next() {
        None => records.start("the title")?.word()?,
        Some(quote @ ('\'' | '"')) => characters.as_str().split(quote).next().unwrap_or_default(),
        Some(_) => line.split('!').next().unwrap_or_default(),
    };
    Ok(title.trim().to_owned())
}

/// Reads a count and then the values. One or two values before a slash stand for an even spread.
pub fn read_vector(records: &mut Records, what: &str) -> Result<Vec<f64>> {
    read_scaled_vector(records, what, 1.0)
}

/// Reads a vector of kilometres, and returns it in metres.
pub fn read_ranges(records: &mut Records, what: &str) -> Result<Vec<f64>> {
    read_scaled_vector(records, what, METRES_PER_KM)
}

fn read_scaled_vector(records: &mut Records, what: &str, scale: f64) -> Result<Vec<f64>> {
    records.start(&format!("the number of {what}"))?;
    let count = records.count(1, limits::PHONES)?;

    records.start(&format!("the {what}"))?;
    let mut values = Vec::new();
    while values.len() < count
        && let Some(value) = records.optional_real()?
    {
        values.push(value * scale);
    }

    let found = values.len();
    match values[..] {
        _ if found == count => Ok(values),
        [only] => Ok(vec![only; count]),
        [first, last] => Ok(evenly_spaced(first, last, count)),
        _ => Err(records.error(format!(
            "{found} {what} for a count of {count}; make them agree"
        ))),
    }
}
