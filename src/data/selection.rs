//! Keeping the wanted part of some observations, and placing its phones.

use num_complex::Complex64;

use super::message::list;
use super::observations::{Observations, Tone};
use super::request::{PhoneAxis, Request};
use crate::error::{Result, Warning};

/// Keeps the requested snapshots, channels and ranges of data that came from no file.
pub fn select(
    mut observations: Observations,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    keep_snapshots(&mut observations, request)?;
    keep_channels(&mut observations, request)?;
    keep_range_window(&mut observations, request)?;
    drop_zero_tones(&mut observations, request, warnings)?;
    Ok(observations)
}

/// Keeps the requested channels and ranges of a file's data, and moves them to where the config has
/// them. The file's reader has already picked the frequencies and the snapshots.
pub(super) fn select_and_place(
    observations: &mut Observations,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    keep_channels(observations, request)?;
    place(&mut observations.depths, PhoneAxis::Depth, request)?;

    if !observations.ranges.is_empty() {
        // `receivers.ranges` may list all of the file's ranges, or those that the window leaves.
        let listed = request.positions(PhoneAxis::Range);
        if listed.is_none_or(|listed| listed.len() == observations.ranges.len()) {
            place(&mut observations.ranges, PhoneAxis::Range, request)?;
            keep_range_window(observations, request)?;
        } else {
            keep_range_window(observations, request)?;
            place(&mut observations.ranges, PhoneAxis::Range, request)?;
        }
    }

    drop_zero_tones(observations, request, warnings)
}

/// Replaces the file's positions along one axis by the config's. One of the two must state them.
fn place(positions: &mut [f64], axis: PhoneAxis, request: &Request) -> Result<()> {
    let count = positions.len();
    let key = axis.key();
    let Some(listed) = request.positions(axis) else {
        if positions.iter().any(|position| position.is_nan()) {
            return Err(request.error(format!(
                "the file does not state its {count} {key}; give them as receivers.{key}"
            )));
        }
        return Ok(());
    };

    if listed.len() != count {
        let once_picked = if request.selects_channels() {
            " once the channels are picked"
        } else {
            ""
        };
        return Err(request.error(format!(
            "receivers.{key} has {} values, but the data have {count} {key}{once_picked}; list \
             one for each, or pick some with data.channels",
            listed.len()
        )));
    }
    positions.copy_from_slice(listed);
    Ok(())
}

fn keep_snapshots(observations: &mut Observations, request: &Request) -> Result<()> {
    if !request.selects_snapshots() || !observations.measure.has_snapshots() {
        return Ok(());
    }

    for tone in &mut observations.tones {
        let kept = request.pick_snapshots(tone.vectors.len())?;
        let all = std::mem::take(&mut tone.vectors);
        tone.vectors = take_vectors(all, &kept);
        tone.snapshots = kept.len();
    }
    Ok(())
}

/// Returns the vectors at the `kept` indices, which must differ from each other.
pub(super) fn take_vectors(mut all: Vec<Vec<Complex64>>, kept: &[usize]) -> Vec<Vec<Complex64>> {
    let mut taken = Vec::with_capacity(kept.len());
    for &index in kept {
        taken.push(std::mem::take(&mut all[index]));
    }
    taken
}

/// The channels are the ranges of a horizontal array, and the depths of any other.
fn keep_channels(observations: &mut Observations, request: &Request) -> Result<()> {
    if !request.selects_channels() {
        return Ok(());
    }
    let depth_count = observations.depths.len();
    let range_count = observations.ranges.len();
    if depth_count == 1 && range_count > 1 {
        keep_ranges(observations, &request.pick_channels(range_count)?);
    } else {
        keep_depths(observations, &request.pick_channels(depth_count)?);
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

fn keep_depths(observations: &mut Observations, kept: &[usize]) {
    let depth_count = observations.depths.len();
    observations.depths = gather(&observations.depths, kept).collect();
    for vector in observations.vectors_mut() {
        let by_range = vector.chunks(depth_count);
        *vector = by_range.flat_map(|values| gather(values, kept)).collect();
    }
}

fn keep_ranges(observations: &mut Observations, kept: &[usize]) {
    let depth_count = observations.depths.len();
    observations.ranges = gather(&observations.ranges, kept).collect();
    for vector in observations.vectors_mut() {
        let at_range = |&range: &usize| &vector[range * depth_count..][..depth_count];
        *vector = kept.iter().flat_map(at_range).copied().collect();
    }
}

fn gather<T: Copy>(values: &[T], indices: &[usize]) -> impl Iterator<Item = T> {
    indices.iter().map(|&index| values[index])
}

/// Drops the frequencies at which every value is zero, with a warning.
fn drop_zero_tones(
    observations: &mut Observations,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let tones = &mut observations.tones;
    let dropped: Vec<f64> = tones
        .extract_if(.., |tone| is_all_zero(tone))
        .map(|tone| tone.frequency)
        .collect();

    if tones.is_empty() {
        let message = "every value of the selected data is zero; check the file and the selection";
        return Err(request.error(message));
    }
    if !dropped.is_empty() {
        let message = format!("skipped {} Hz, where the data are all zero", list(&dropped));
        warnings.push(request.warning("zero-frequency", message));
    }
    Ok(())
}

fn is_all_zero(tone: &Tone) -> bool {
    let mut values = tone.vectors.iter().flatten();
    values.all(|value| *value == Complex64::ZERO)
}
