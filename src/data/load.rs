//! From a data file of any format to the observations that a config asks for.

use std::ops::RangeInclusive;

use super::containers::Container;
use super::grid::Coordinate;
use super::observations::Observations;
use super::request::Request;
use super::text::read_text;
use super::{arrays, native, saga, selection};
use crate::error::{Result, Warning};
use crate::limits;

/// Magnitudes whose squares, and products of those, stay well within floating point.
const SAFE_MAGNITUDES: RangeInclusive<f64> = 1e-60..=1e60;

/// The kinds of data file.
#[derive(Clone, Copy, PartialEq)]
enum FileFormat {
    Array,
    NativeCsv,
    Saga,
}

/// Reads a data file, keeps the requested part of it and turns it to our sign convention.
pub fn load(request: &Request, warnings: &mut Vec<Warning>) -> Result<Observations> {
    request.check_layout()?;
    let (mut observations, format) = read_any_format(request, warnings)?;
    if let Some(grid) = &request.grid
        && !observations.ranges.is_empty()
    {
        let Coordinate { key, data_name, .. } = grid.coordinate;
        return Err(request.error(format!(
            "{key} is set, but this file holds no {data_name}; remove it"
        )));
    }

    selection::select_and_place(&mut observations, request, warnings)?;
    check_sizes(&observations, request)?;
    check_magnitudes(&observations, request)?;

    // SAGA's time dependence is exp(+iωt); the other formats are taken to have ours.
    let conjugate = request.conjugate.unwrap_or(format == FileFormat::Saga);
    if conjugate && observations.measure.has_phase() {
        for value in observations.vectors_mut().flatten() {
            *value = value.conj();
        }
    }
    Ok(observations)
}

fn read_any_format(
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<(Observations, FileFormat)> {
    if let Some(container) = Container::open(&request.file)? {
        let observations = arrays::read(container, request, warnings)?;
        return Ok((observations, FileFormat::Array));
    }
    if request.variable.is_some() || request.axes.is_some() {
        return Err(request.error(
            "data.variable and data.axes describe array files, but this is text; remove them",
        ));
    }

    let text = read_text(&request.file)?;
    if is_saga(&text, request) {
        let observations = saga::read(&text, request, warnings)?;
        return Ok((observations, FileFormat::Saga));
    }

    if request.layout.is_some() || request.file_frequencies.is_some() {
        return Err(request.error(
            "a CSV file states its own layout and frequencies; remove data.layout and \
             data.frequencies (source.frequencies picks some)",
        ));
    }
    let observations = native::read(&text, request, warnings)?;
    Ok((observations, FileFormat::NativeCsv))
}

/// Tells SAGA's text from CSV, by the file's extension if that is a known one.
fn is_saga(text: &str, request: &Request) -> bool {
    let extension = request.file.extension().unwrap_or_default();
    match extension.to_ascii_lowercase().to_str() {
        Some("csv" | "tsv") => false,
        Some("in" | "obs") => !text.starts_with("frequency_hz"),
        _ => request.layout.is_some() || saga::has_complex_values(text),
    }
}

fn check_sizes(observations: &Observations, request: &Request) -> Result<()> {
    let check = |count: usize, limit: usize, name: &str, keys: &str| {
        if count > limit {
            return Err(request.error(format!(
                "{count} {name} are more than the limit of {limit}; pick some with {keys}"
            )));
        }
        Ok(())
    };

    let phones = observations.depths.len() * observations.ranges.len().max(1);
    let keys = "data.channels or data.range_window";
    check(phones, limits::PHONES, "phones", keys)?;

    let frequencies = observations.tones.len();
    let keys = "source.frequencies";
    check(frequencies, limits::FREQUENCIES, "frequencies", keys)
}

fn check_magnitudes(observations: &Observations, request: &Request) -> Result<()> {
    for tone in &observations.tones {
        let values = tone.vectors.iter().flatten();
        let largest = values.map(|value| value.norm()).fold(0.0, f64::max);
        if !SAFE_MAGNITUDES.contains(&largest) {
            return Err(request.error(format!(
                "the largest value at {} Hz is {largest:e}; correct it, or scale the data to \
                 between 1e-60 and 1e60",
                tone.frequency
            )));
        }
    }
    Ok(())
}
