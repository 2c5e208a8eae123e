//! Keeping the wanted part of some observations, and placing its phones.

use num_complex::Complex64;

use super::request::list;
use super::{Measure, Observations, Request};
use crate::error::{Result, Warning};

/// Stands for a depth or range that the file does not state, until the config does.
pub(super) const UNSTATED: f64 = f64::NAN;

/// Keeps the requested snapshots, channels and ranges of data that came from no file.
pub fn select(
    mut observations: Observations,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    let holds_snapshots = !matches!(
        observations.measure,
        Measure::Covariance | Measure::CovariancePerRange
    );
    if request.snapshots.is_some() && holds_snapshots {
        for tone in &mut observations.tones {
            let picked = request.pick_snapshots(tone.vectors.len())?;
            tone.vectors = picked
                .iter()
                .map(|&index| std::mem::take(&mut tone.vectors[index]))
                .collect();
            tone.snapshots = picked.len();
        }
    }
    keep_channels(&mut observations, request)?;
    keep_range_window(&mut observations, request)?;
    drop_silent_tones(&mut observations, request, warnings)?;
    Ok(observations)
}

/// Keeps the requested channels and ranges of a file's data, and moves them to where the config has
/// them.
pub(super) fn select_and_place(
    observations: &mut Observations,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    keep_channels(observations, request)?;
    place(
        &mut observations.depths,
        request.depths.as_deref(),
        "depths",
        request,
    )?;
    if !observations.ranges.is_empty() {
        // `receivers.ranges` may list the ranges before the window is applied, or those that it
        // leaves.
        let wanted = request.ranges.as_deref();
        let place_first = wanted.is_none_or(|ranges| ranges.len() == observations.ranges.len());
        if place_first {
            place(&mut observations.ranges, wanted, "ranges", request)?;
        }
        keep_range_window(observations, request)?;
        if !place_first {
            place(&mut observations.ranges, wanted, "ranges", request)?;
        }
    }
    drop_silent_tones(observations, request, warnings)
}

fn place(
    positions: &mut Vec<f64>,
    wanted: Option<&[f64]>,
    name: &str,
    request: &Request,
) -> Result<()> {
    let count = positions.len();
    match wanted {
        Some(wanted) if wanted.len() == count => *positions = wanted.to_vec(),
        Some(wanted) => {
            let kept = if request.selects_channels() {
                " once the channels are picked"
            } else {
                ""
            };
            return Err(request.error(format!(
                "receivers.{name} has {} values, but the data have {count} {name}{kept}; list one \
                 for each, or pick some with data.channels",
                wanted.len()
            )));
        }
        None if positions.iter().any(|position| position.is_nan()) => {
            return Err(request.error(format!(
                "the file does not state its {count} {name}; give them as receivers.{name}"
            )));
        }
        None => {}
    }
    Ok(())
}

fn keep_channels(observations: &mut Observations, request: &Request) -> Result<()> {
    if !request.selects_channels() {
        return Ok(());
    }
    if observations.depths.len() == 1 && observations.ranges.len() > 1 {
        keep_ranges(
            observations,
            &request.pick_channels(observations.ranges.len())?,
        );
        return Ok(());
    }
    let count = observations.depths.len();
    let kept = request.pick_channels(count)?;
    observations.depths = kept
        .iter()
        .map(|&index| observations.depths[index])
        .collect();
    for vector in vectors(observations) {
        *vector = vector
            .chunks(count)
            .flat_map(|column| kept.iter().map(|&index| column[index]))
            .collect();
    }
    Ok(())
}

fn keep_range_window(observations: &mut Observations, request: &Request) -> Result<()> {
    let Some([min, max]) = request.range_window else {
        return Ok(());
    };
    let ranges = &observations.ranges;
    let kept: Vec<usize> = (0..ranges.len())
        .filter(|&index| (min..=max).contains(&ranges[index]))
        .collect();
    if kept.is_empty() {
        return Err(request.error(format!(
            "data.range_window, {min} to {max} m, holds none of the data's ranges ({}); widen it",
            list(ranges)
        )));
    }
    keep_ranges(observations, &kept);
    Ok(())
}

fn keep_ranges(observations: &mut Observations, kept: &[usize]) {
    let depths = observations.depths.len();
    observations.ranges = kept
        .iter()
        .map(|&index| observations.ranges[index])
        .collect();
    for vector in vectors(observations) {
        *vector = kept
            .iter()
            .flat_map(|&index| &vector[index * depths..][..depths])
            .copied()
            .collect();
    }
}

fn drop_silent_tones(
    observations: &mut Observations,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let silent: Vec<f64> = (observations.tones)
        .extract_if(.., |tone| {
            tone.vectors
                .iter()
                .flatten()
                .all(|value| *value == Complex64::ZERO)
        })
        .map(|tone| tone.frequency)
        .collect();
    if observations.tones.is_empty() {
        return Err(request
            .error("every value of the selected data is zero; check the file and the selection"));
    }
    if !silent.is_empty() {
        let message = format!(
            "{}: skipped {} Hz, where the data are all zero",
            request.file.display(),
            list(&silent)
        );
        warnings.push(Warning::new("zero-frequency", message));
    }
    Ok(())
}

pub(super) fn vectors(
    observations: &mut Observations,
) -> impl Iterator<Item = &mut Vec<Complex64>> {
    observations
        .tones
        .iter_mut()
        .flat_map(|tone| &mut tone.vectors)
}
