//! Deciding the order of the phones, to which the config's lists and channel numbers refer.
//!
//! A deliberate order in the file is kept. Shuffled rows have none, so they are sorted or matched
//! to the config's list, or refused if the config's meaning depends on their order.

use std::cmp::Ordering;

use super::axis::{ColumnAxis, TableAxes};
use crate::data::request::{PhoneAxis, Request};
use crate::error::{Result, Warning};
use crate::numerics::stats::sorted;

/// A position in the config is one in the file if they are within this many metres.
const MATCH_TOLERANCE: f64 = 1e-6;

/// Puts the depths and the ranges in their final order.
pub fn order_phones(
    axes: &mut TableAxes,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let TableAxes {
        frequencies,
        snapshots,
        ranges,
        depths,
    } = axes;
    let depths_are_ordered = depths.has_deliberate_order([frequencies, snapshots, ranges]);
    let ranges_are_ordered = ranges.has_deliberate_order([frequencies, snapshots, depths]);
    let channel_axis = if depths.len() == 1 {
        PhoneAxis::Range
    } else {
        PhoneAxis::Depth
    };

    let mut order = |axis: &mut ColumnAxis, direction: PhoneAxis, is_ordered: bool| {
        if is_ordered {
            warn_if_reversed(axis, direction, request, warnings);
            return Ok(());
        }
        if direction == channel_axis && request.selects_channels() {
            return Err(request.error(unmatched_message(direction, "the channel numbers")));
        }
        order_shuffled(axis, direction, request, warnings)
    };

    order(depths, PhoneAxis::Depth, depths_are_ordered)?;
    // The points of an observable's grid have their own order.
    if request.grid.is_none() {
        order(ranges, PhoneAxis::Range, ranges_are_ordered)?;
    }
    Ok(())
}

fn warn_if_reversed(
    axis: &ColumnAxis,
    direction: PhoneAxis,
    request: &Request,
    warnings: &mut Vec<Warning>,
) {
    if let Some(listed) = request.positions(direction)
        && listed.len() > 1
        && compare_ends(listed) == compare_ends(&axis.values).map(Ordering::reverse)
    {
        let key = direction.key();
        let message = format!(
            "receivers.{key} runs the opposite way to the file's {key}, so the array is turned \
             end for end; leave it out to use the file's own"
        );
        warnings.push(request.warning("order-reversed", message));
    }
}

fn compare_ends(values: &[f64]) -> Option<Ordering> {
    values.first()?.partial_cmp(values.last()?)
}

/// Orders an axis as the config lists it or, if it does not, from the smallest value.
fn order_shuffled(
    axis: &mut ColumnAxis,
    direction: PhoneAxis,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let key = direction.key();
    let ascending = sorted(axis.values.iter().copied());
    let Some(listed) = request.positions(direction) else {
        let message =
            format!("the rows are in no order, so the {key} are taken in ascending order");
        warnings.push(request.warning("rows-sorted", message));
        axis.reorder(ascending);
        return Ok(());
    };

    let Some(matched) = match_positions(listed, &ascending) else {
        let setting = format!("receivers.{key}");
        return Err(request.error(unmatched_message(direction, &setting)));
    };
    axis.reorder(matched);
    Ok(())
}

/// Returns the file's positions in the order of the `listed` ones, if the two match one to one.
fn match_positions(listed: &[f64], ascending: &[f64]) -> Option<Vec<f64>> {
    let find_in_file = |&wanted: &f64| {
        let index = ascending.partition_point(|&position| position < wanted - MATCH_TOLERANCE);
        let position = *ascending.get(index)?;
        ((position - wanted).abs() <= MATCH_TOLERANCE).then_some(position)
    };
    let matched: Vec<f64> = listed.iter().map(find_in_file).collect::<Option<_>>()?;
    (sorted(matched.iter().copied()) == ascending).then_some(matched)
}

fn unmatched_message(direction: PhoneAxis, setting: &str) -> String {
    let key = direction.key();
    format!(
        "the rows' {key} are in no order, so {setting} cannot be matched to them; sort the rows"
    )
}
