//! The field parameter (`.flp`) file, which says where the field is wanted.

use std::path::Path;

use super::values::{read_ranges, read_title, read_vector};
use crate::data::read_text;
use crate::error::Result;
use crate::import::records::Records;

const MAX_PROFILES: usize = 1_000;

/// Where the field is wanted, in metres.
#[derive(Default)]
pub struct FieldGeometry {
    /// The range at which each environment of the `.env` file holds.
    pub profile_ranges: Vec<f64>,
    pub ranges: Vec<f64>,
    pub source_depths: Vec<f64>,
    pub depths: Vec<f64>,
    pub range_offsets: Vec<f64>,
}

/// Reads the `.flp` file at `path`.
pub fn read(path: &Path) -> Result<FieldGeometry> {
    let text = read_text(path)?;
    let mut records = Records::new(path, &text);
    read_title(&mut records)?;
    let options = records.start("the options")?.word()?;
    let options_line = records.line;
    records.start("the number of modes")?.integer()?;

    let profile_ranges = read_ranges(&mut records, "profiles' ranges")?;
    records.check_count(profile_ranges.len() as i64, 1, MAX_PROFILES)?;
    check_options(options, profile_ranges.len())
        .map_err(|problem| records.error_at(options_line, problem))?;

    let ranges = read_ranges(&mut records, "ranges")?;
    let source_depths = read_vector(&mut records, "source depths")?;
    let depths = read_vector(&mut records, "receiver depths")?;
    let mut range_offsets = read_vector(&mut records, "range offsets")?;
    if range_offsets.len() == 1 {
        range_offsets = range_offsets.repeat(depths.len());
    } else if range_offsets.len() != depths.len() {
        let problem = "there must be a range offset for each receiver depth; make the counts agree";
        return Err(records.error(problem));
    }

    Ok(FieldGeometry {
        profile_ranges,
        ranges,
        source_depths,
        depths,
        range_offsets,
    })
}

/// Refuses the first option that we lack. A letter's meaning depends on its position.
fn check_options(options: &str, profiles: usize) -> Result<(), String> {
    for (position, letter) in options.chars().enumerate() {
        let meaning = match (position, letter) {
            (0, 'X') => "a line source",
            (0, 'S') => "a field without cylindrical spreading",
            (1, 'C') if profiles > 1 => "coupled modes",
            (2, '*') => "a source beam pattern",
            (3, 'I') => "modes summed incoherently",
            _ => continue,
        };
        return Err(format!(
            "option `{letter}` ({meaning}) is not supported; use 'RA'"
        ));
    }
    Ok(())
}
