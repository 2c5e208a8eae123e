//! The layouts without headers: the general list and the table against range.
//!
//! Neither states its frequencies or depths, so the config gives their shape.

use std::ops::Range;

use num_complex::Complex64;

use super::line::SagaLine;
use crate::data::observations::{
    MAX_LOSS_DB, Measure, Observations, Tone, UNSTATED, magnitude_from_loss, unstated_ranges,
};
use crate::data::request::{DataLayout, LOSS_IN_DB, Request};
use crate::error::{Error, Result, Warning};

/// The number of counters before each value of the general list.
pub const LIST_COUNTERS: usize = 3;

/// Amplitudes that all lie in this interval are more likely to be losses in dB.
const TYPICAL_LOSSES_DB: Range<f64> = 20.0..200.0;

/// The number of values at each frequency of the general list.
struct ListShape {
    depths: usize,
    /// The ranges, or the points of the observable's grid.
    ranges: usize,
}

impl ListShape {
    fn new(value_count: usize, frequency_count: usize, request: &Request) -> Self {
        let mut depths = request.depths.as_ref().map_or(1, Vec::len).max(1);
        let mut ranges = match &request.grid {
            Some(grid) => grid.count.max(1),
            None => request.ranges.as_ref().map_or(1, Vec::len).max(1),
        };

        // The config lists only the channels that it keeps, so the file's length gives their
        // number.
        if request.selects_channels() {
            let is_horizontal_array = depths == 1 && request.grid.is_none() && ranges > 1;
            if is_horizontal_array {
                ranges = (value_count / frequency_count).max(1);
            } else {
                depths = (value_count / (frequency_count * ranges)).max(1);
            }
        }
        Self { depths, ranges }
    }
}

/// Reads one value a line after three counters, by frequency, then depth, then range or wavenumber.
pub fn read_list(
    lines: &[SagaLine],
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    let path = &request.file;
    let read_value = |line: &SagaLine| match line.words().nth(LIST_COUNTERS) {
        Some(word) => line.real(path, word).map(Complex64::from),
        None => line.complex(path),
    };
    let mut values: Vec<Complex64> = lines.iter().map(read_value).collect::<Result<_>>()?;

    let frequencies = file_frequencies(request)?;
    let ListShape { depths, ranges } = ListShape::new(values.len(), frequencies.len(), request);
    let needed = frequencies.len() * depths * ranges;
    let what = format!(
        "rows for {} frequencies x {depths} depths x {ranges} ranges or wavenumbers",
        frequencies.len()
    );
    check_count(values.len(), needed, &what, request, warnings)?;
    values.truncate(needed);

    let are_magnitudes = values
        .iter()
        .all(|value| value.im == 0.0 && value.re >= 0.0);
    let measure = if are_magnitudes || request.has_layout(DataLayout::LossInDb) {
        to_magnitudes(&mut values, |index| lines[index].number, request, warnings)?
    } else {
        Measure::Pressure
    };

    // The file has range fastest, and our vectors have depth fastest.
    let tones = pick_tones(frequencies, request, |frequency| {
        let first = frequency * depths * ranges;
        let value = |phone: usize| values[first + (phone % depths) * ranges + phone / depths];
        (0..ranges * depths).map(value).collect()
    })?;
    let ranges = match request.grid {
        Some(_) => Vec::new(),
        None => unstated_ranges(ranges),
    };
    Ok(Observations {
        measure,
        depths: vec![UNSTATED; depths],
        ranges,
        tones,
    })
}

/// Reads one row a range, with a column for each frequency and depth (fastest).
pub fn read_table(
    lines: &[SagaLine],
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    let frequencies = file_frequencies(request)?;
    let width = lines[0].words().count();
    let depths = match &request.depths {
        Some(depths) if depths.len() == 1 || !request.selects_channels() => depths.len(),
        _ => (width - 1) / frequencies.len(),
    };
    let depths = depths.max(1);
    let columns = depths * frequencies.len();
    let what = format!(
        "columns after the range for {} frequencies x {depths} depths",
        frequencies.len()
    );
    check_count(width - 1, columns, &what, request, warnings)?;

    let mut ranges = Vec::new();
    let mut values = Vec::new();
    for line in lines {
        let row = read_row(line, width, request)?;
        ranges.push(row[0]);
        values.extend(row[1..=columns].iter().map(Complex64::from));
    }
    let line_of = |index: usize| lines[index / columns].number;
    let measure = to_magnitudes(&mut values, line_of, request, warnings)?;

    let tones = pick_tones(frequencies, request, |frequency| {
        let rows = values.chunks(columns);
        let at_frequency = rows.flat_map(|row| &row[frequency * depths..][..depths]);
        at_frequency.copied().collect()
    })?;
    Ok(Observations {
        measure,
        depths: vec![UNSTATED; depths],
        ranges,
        tones,
    })
}

fn read_row(line: &SagaLine, width: usize, request: &Request) -> Result<Vec<f64>> {
    let path = &request.file;
    let numbers = line.words().map(|word| line.real(path, word));
    let row: Vec<f64> = numbers.collect::<Result<_>>()?;
    if row.len() != width {
        let count = row.len();
        let message =
            format!("this row has {count} values but the first has {width}; correct the line");
        return Err(Error::at_line(path, line.number, message));
    }
    Ok(row)
}

/// Returns the file's frequencies: `data.frequencies`, or else `source.frequencies`.
fn file_frequencies(request: &Request) -> Result<&[f64]> {
    let stated = request.file_frequencies.as_deref();
    match stated.or(request.frequencies.as_deref()) {
        Some(frequencies) if !frequencies.is_empty() => Ok(frequencies),
        _ => {
            let message =
                "this layout does not state its frequencies; list them as data.frequencies";
            Err(request.error(message))
        }
    }
}

/// Compares the number of rows or columns, which `what` describes, with the config's shape.
fn check_count(
    found: usize,
    needed: usize,
    what: &str,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let problem = format!("expected {needed} {what}, found {found}");
    if found < needed {
        return Err(request.error(format!(
            "missing rows or columns: {problem}; check the file and the config's lists"
        )));
    }

    // A surplus is safe to ignore only when the config says which frequencies the file starts with.
    if found > needed {
        if request.file_frequencies.is_none() {
            return Err(request.error(format!(
                "{problem}; list all of the file's frequencies as data.frequencies"
            )));
        }
        let message = format!("{problem}; the rest are not used");
        warnings.push(request.warning("data-unused", message));
    }
    Ok(())
}

/// Checks values that are losses in dB or amplitudes, makes them linear and returns which they are.
fn to_magnitudes(
    values: &mut [Complex64],
    line_of: impl Fn(usize) -> usize,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Measure> {
    let path = &request.file;
    if request.has_layout(DataLayout::LossInDb) {
        for (index, value) in values.iter_mut().enumerate() {
            if value.re.abs() > MAX_LOSS_DB || value.im != 0.0 {
                let message = "this is no loss in dB; check data.layout";
                return Err(Error::at_line(path, line_of(index), message));
            }
            *value = magnitude_from_loss(value.re);
        }
        return Ok(Measure::TransmissionLoss);
    }

    let remedy = format!("if the values are a loss in dB, set data.layout = \"{LOSS_IN_DB}\"");
    if let Some(index) = values.iter().position(|value| value.re < 0.0) {
        let message = format!("an amplitude is negative; {remedy}");
        return Err(Error::at_line(path, line_of(index), message));
    }
    let looks_like_loss = |value: &Complex64| TYPICAL_LOSSES_DB.contains(&value.re);
    if request.layout.is_none() && values.iter().all(looks_like_loss) {
        let message = format!("read as linear amplitudes; {remedy}");
        warnings.push(request.warning("wrong-unit", message));
    }
    Ok(Measure::Amplitude)
}

/// Returns the requested tones, each with the one snapshot that `vector` gives for its index.
fn pick_tones(
    frequencies: &[f64],
    request: &Request,
    vector: impl Fn(usize) -> Vec<Complex64>,
) -> Result<Vec<Tone>> {
    // This refuses a config that asks for any snapshot but the first.
    request.pick_snapshots(1)?;

    let tone = |index: usize| Tone {
        frequency: frequencies[index],
        vectors: vec![vector(index)],
        snapshots: 1,
    };
    let picked = request.pick_frequencies(frequencies)?;
    Ok(picked.into_iter().map(tone).collect())
}
