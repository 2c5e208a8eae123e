//! From a data file of any format to the observations that a config asks for.

use super::grid::Coordinate;
use super::request::LAYOUTS;
use super::{Container, Observations, Request, arrays, native, saga, selection, text};
use crate::error::{Result, Warning};
use crate::limits;

/// Magnitudes whose squares, and products of those, stay well within floating point.
const SAFE_MAGNITUDES: std::ops::RangeInclusive<f64> = 1e-60..=1e60;

/// Reads a data file, keeps the requested part of it and turns it to our sign convention.
pub fn load(request: &Request, warnings: &mut Vec<Warning>) -> Result<Observations> {
    if let Some(layout) = request
        .layout
        .as_deref()
        .filter(|layout| !LAYOUTS.contains(layout))
    {
        return Err(request.error(format!(
            "data.layout is \"{layout}\"; it must be one of {}",
            LAYOUTS.join(", ")
        )));
    }
    let (mut observations, conjugate_by_default) = match Container::open(&request.file)? {
        Some(container) => (arrays::read(container, request, warnings)?, false),
        None => read_text_format(request, warnings)?,
    };
    if let Some(grid) = &request.grid
        && !observations.ranges.is_empty()
    {
        let Coordinate { key, data_name, .. } = grid.coordinate;
        return Err(request.error(format!(
            "{key} is set, but this file holds no {data_name}; remove it"
        )));
    }
    selection::select_and_place(&mut observations, request, warnings)?;
    check_limits(&observations, request)?;
    if request.conjugate.unwrap_or(conjugate_by_default) && observations.measure.has_phase() {
        selection::vectors(&mut observations)
            .flatten()
            .for_each(|value| *value = value.conj());
    }
    Ok(observations)
}

/// The observations, and whether their format is in exp(+iωt).
fn read_text_format(
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<(Observations, bool)> {
    if request.variable.is_some() || request.axes.is_some() {
        return Err(request.error(
            "data.variable and data.axes describe array files, but this is text; remove them",
        ));
    }
    let text = text::read_text(&request.file)?;
    let extension = request
        .file
        .extension()
        .unwrap_or_default()
        .to_ascii_lowercase();
    let is_saga = match extension.to_str() {
        Some("csv" | "tsv") => false,
        Some("in" | "obs") => !text.starts_with("frequency_hz"),
        _ => request.layout.is_some() || saga::has_complex_values(&text),
    };
    if is_saga {
        return Ok((saga::read(&text, request, warnings)?, true));
    }
    if request.layout.is_some() || request.file_frequencies.is_some() {
        return Err(request.error(
            "a CSV file states its own layout and frequencies; remove data.layout and \
             data.frequencies (source.frequencies picks some)",
        ));
    }
    Ok((native::read(&text, request, warnings)?, false))
}

fn check_limits(observations: &Observations, request: &Request) -> Result<()> {
    let phones = observations.depths.len() * observations.ranges.len().max(1);
    for (count, limit, name, key) in [
        (
            phones,
            limits::PHONES,
            "phones",
            "data.channels or data.range_window",
        ),
        (
            observations.tones.len(),
            limits::FREQUENCIES,
            "frequencies",
            "source.frequencies",
        ),
    ] {
        if count > limit {
            return Err(request.error(format!(
                "{count} {name} are more than the limit of {limit}; pick some with {key}"
            )));
        }
    }
    for tone in &observations.tones {
        let largest = tone
            .vectors
            .iter()
            .flatten()
            .map(|value| value.norm())
            .fold(0.0, f64::max);
        if !SAFE_MAGNITUDES.contains(&largest) {
            let problem = format!("the largest value at {} Hz is {largest:e}", tone.frequency);
            return Err(request.error(format!(
                "{problem}; correct it, or scale the data to between 1e-60 and 1e60"
            )));
        }
    }
    Ok(())
}
