//! Writing our own CSV.

use std::io::{self, Write};

use num_complex::Complex64;

use super::columns::{AMPLITUDE, LOSS, RANGE};
use crate::data::grid::Grid;
use crate::data::observations::{Measure, Observations};

/// Writes observations as native CSV; `grid` gives the positions of data that have no ranges.
pub fn write_csv(
    observations: &Observations,
    grid: Option<&Grid>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let value_headings = value_headings(observations.measure)?;
    let has_snapshots = observations.tones.iter().any(|tone| tone.vectors.len() > 1);
    let snapshot_heading = if has_snapshots { "snapshot," } else { "" };
    let range_heading = grid.map_or(RANGE.heading, |grid| grid.coordinate.heading);
    let mut out = io::BufWriter::new(out);
    writeln!(
        out,
        "frequency_hz,{snapshot_heading}{range_heading},depth_m,{value_headings}"
    )?;

    for tone in &observations.tones {
        let frequency = tone.frequency;
        for (snapshot, vector) in tone.vectors.iter().enumerate() {
            let leading_cells = if has_snapshots {
                format!("{frequency},{}", snapshot + 1)
            } else {
                frequency.to_string()
            };

            for (index, at_range) in vector.chunks(observations.depths.len()).enumerate() {
                let range = match grid {
                    Some(grid) => grid.position(frequency, index),
                    None => observations.ranges[index],
                };
                for (depth, &value) in observations.depths.iter().zip(at_range) {
                    write!(out, "{leading_cells},{range},{depth},")?;
                    write_value(&mut out, observations.measure, value)?;
                }
            }
        }
    }
    out.flush()
}

fn value_headings(measure: Measure) -> io::Result<&'static str> {
    match measure {
        Measure::Pressure => Ok("re,im"),
        Measure::Amplitude => Ok(AMPLITUDE.heading),
        Measure::TransmissionLoss => Ok(LOSS.heading),
        Measure::Covariance | Measure::CovariancePerRange => {
            let message = "CSV cannot hold covariance matrices";
            Err(io::Error::new(io::ErrorKind::InvalidInput, message))
        }
    }
}

/// Writes the cells that end a row.
fn write_value(out: &mut impl Write, measure: Measure, value: Complex64) -> io::Result<()> {
    match measure {
        Measure::Amplitude => writeln!(out, "{:e}", value.re),
        Measure::TransmissionLoss => writeln!(out, "{}", -20.0 * value.re.log10()),
        _ => writeln!(out, "{:e},{:e}", value.re, value.im),
    }
}
