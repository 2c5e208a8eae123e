//! Reads the source and the array.

use toml::Value;

use super::builder::Builder;
use crate::data::Observations;
use crate::document::{Document, Node, SERIES_KEYS, is_unknown, join};
use crate::error::Result;
use crate::limits;
use crate::problem::{AffineSum, Slot};

/// The keys of `[source]`.
pub const SOURCE_KEYS: [&str; 3] = ["depth", "range", "frequencies"];
/// The keys of `[receivers]`.
pub const RECEIVER_KEYS: [&str; 6] = [
    "depths",
    "ranges",
    "depth_offset",
    "tilt",
    "bow",
    "range_offsets",
];

/// The phones' depths or ranges. The data may hold fewer than the config lists.
struct PhonePositions {
    /// The positions that are in use.
    used: Vec<AffineSum>,
    /// The index of each of those in the config's list, if it has one.
    indices: Vec<usize>,
    /// How many the config lists.
    listed_count: usize,
}

/// Reads `[source]` and `[receivers]`. Where the config does not place the phones, `data` do.
pub fn read_geometry(
    builder: &mut Builder,
    document: &Document,
    data: Option<&Observations>,
) -> Result<()> {
    let source = document.table("source", &SOURCE_KEYS)?;
    let depth = source.require("depth", "50")?;
    builder.read_quantity(&depth, "source.depth", Slot::SourceDepth)?;
    read_or_zero(builder, &source, "range", Slot::SourceRange)?;

    let receivers = document.table("receivers", &RECEIVER_KEYS)?;
    read_phones(builder, &receivers, data)?;
    read_or_zero(builder, &receivers, "depth_offset", Slot::DepthOffset)?;
    read_or_zero(builder, &receivers, "tilt", Slot::Tilt)?;
    read_or_zero(builder, &receivers, "bow", Slot::Bow)
}

/// Reads the quantity `key` of a table, which by default is zero.
fn read_or_zero(builder: &mut Builder, table: &Node, key: &str, slot: Slot) -> Result<()> {
    let name = join(&table.path, key);
    match table.get(key) {
        Some(node) => builder.read_quantity(&node, &name, slot)?,
        None => builder.add_quantity(&name, &name, slot, AffineSum::fixed(0.0)),
    };
    Ok(())
}

/// Reads the phones' depths, ranges and range offsets.
fn read_phones(builder: &mut Builder, receivers: &Node, data: Option<&Observations>) -> Result<()> {
    let observed_depths = data.map(|data| data.depths.as_slice());
    let depths = read_phone_positions(builder, receivers.get("depths"), observed_depths)?;
    let depth_count = depths.used.len();
    if depth_count == 0 {
        let example = "{ first = 5, last = 100, count = 20 }, or give a data.file";
        return Err(receivers.missing("depths", example));
    }

    let observed_ranges = data
        .map(|data| data.ranges.as_slice())
        .filter(|ranges| !ranges.is_empty());
    let mut ranges = read_phone_positions(builder, receivers.get("ranges"), observed_ranges)?.used;
    if ranges.is_empty() {
        ranges.push(AffineSum::default());
    }
    if depth_count * ranges.len() > limits::PHONES {
        return Err(receivers.error(format!(
            "has more than the limit of {} phones, depths times ranges",
            limits::PHONES
        )));
    }

    let offsets = match receivers.get("range_offsets") {
        Some(node) => read_range_offsets(builder, &node, &depths)?,
        None => vec![AffineSum::default(); depth_count],
    };

    let array = &mut builder.parameterisation.nominal.receivers;
    array.depths = vec![0.0; depth_count];
    array.ranges = vec![0.0; ranges.len()];
    array.range_offsets = vec![0.0; depth_count];
    add_list(builder, "depths", Slot::PhoneDepth, depths.used);
    add_list(builder, "ranges", Slot::PhoneRange, ranges);
    add_list(builder, "range_offsets", Slot::RangeOffset, offsets);
    Ok(())
}

/// Adds a quantity for each item of the list `key` of `[receivers]`, whose name stands for all.
fn add_list(builder: &mut Builder, key: &str, slot: fn(usize) -> Slot, sums: Vec<AffineSum>) {
    let list_name = join("receivers", key);
    for (index, sum) in sums.into_iter().enumerate() {
        let name = join(&list_name, index + 1);
        let quantity = builder.add_quantity(&name, &name, slot(index), sum);
        builder.alias(&list_name, quantity);
    }
}

/// Reads the positions in the config's `list` that the data hold, or else takes the data's own.
fn read_phone_positions(
    builder: &mut Builder,
    list: Option<Node>,
    observed: Option<&[f64]>,
) -> Result<PhonePositions> {
    let Some(list) = list else {
        let observed = observed.unwrap_or_default();
        return Ok(PhonePositions {
            used: observed.iter().copied().map(AffineSum::fixed).collect(),
            indices: Vec::new(),
            listed_count: 0,
        });
    };

    let listed = read_positions(builder, &list)?;
    let nominal = nominal_positions(&list)?;
    let observed = observed.unwrap_or(&nominal);
    let indices = observed_indices(&nominal, observed);
    if indices.len() != observed.len() {
        return Err(list.expected(format!("a list of {}, as the data have", observed.len())));
    }

    Ok(PhonePositions {
        used: select(&listed, &indices),
        indices,
        listed_count: listed.len(),
    })
}

/// Returns which of the `listed` positions the data hold: all, unless a selection left fewer.
fn observed_indices(listed: &[f64], observed: &[f64]) -> Vec<usize> {
    if listed.len() == observed.len() {
        return (0..listed.len()).collect();
    }
    let mut indices = Vec::new();
    for (index, position) in listed.iter().enumerate() {
        if observed.get(indices.len()) == Some(position) {
            indices.push(index);
        }
    }
    indices
}

fn select(sums: &[AffineSum], indices: &[usize]) -> Vec<AffineSum> {
    indices.iter().map(|&index| sums[index].clone()).collect()
}

/// Reads an offset for each depth in use, from a list for those or for all that the config lists.
fn read_range_offsets(
    builder: &mut Builder,
    node: &Node,
    depths: &PhonePositions,
) -> Result<Vec<AffineSum>> {
    let offsets = read_positions(builder, node)?;
    let depth_count = depths.used.len();
    if offsets.len() == depth_count {
        Ok(offsets)
    } else if offsets.len() == depths.listed_count {
        Ok(select(&offsets, &depths.indices))
    } else {
        Err(node.expected(format!("a list of {depth_count}, one for each depth")))
    }
}

/// Returns the nominal values of a list of positions, such as `receivers.depths`.
pub fn nominal_positions(node: &Node) -> Result<Vec<f64>> {
    let mut builder = Builder::default();
    let positions = read_positions(&mut builder, node)?;
    let values = builder.parameterisation.nominal_values();
    let nominal = positions.iter().map(|position| position.at(&values));
    Ok(nominal.collect())
}

/// Reads one position, a list, or evenly spaced ones. Any of the numbers may be unknown.
fn read_positions(builder: &mut Builder, node: &Node) -> Result<Vec<AffineSum>> {
    match node.value {
        Value::Array(items) if items.is_empty() || items.len() > limits::PHONES => {
            Err(node.expected(format!("a list of 1 to {} numbers", limits::PHONES)))
        }
        Value::Array(_) => {
            let mut positions = Vec::new();
            for item in node.items()? {
                positions.push(read_metres(builder, &item)?);
            }
            Ok(positions)
        }
        Value::Table(table) if !is_unknown(table) => read_evenly_spaced(builder, node),
        _ => Ok(vec![builder.read_number(
            node,
            &join(&node.path, 1),
            "m",
        )?]),
    }
}

fn read_metres(builder: &mut Builder, node: &Node) -> Result<AffineSum> {
    builder.read_number(node, &node.path, "m")
}

/// Reads evenly spaced positions, whose ends may be unknown.
fn read_evenly_spaced(builder: &mut Builder, node: &Node) -> Result<Vec<AffineSum>> {
    node.allow(&SERIES_KEYS)?;
    let first = read_metres(builder, &node.require("first", "5")?)?;
    let last = read_metres(builder, &node.require("last", "100")?)?;
    let span = last.clone().plus(-1.0, &first);

    // A step gives the count only if the span is fixed.
    let step_gives_count = node.get("step").is_some() && span.terms.is_empty();
    if node.get("count").is_none() && !step_gives_count {
        return Err(node.missing("count", "20"));
    }

    let spacing = node.series_spacing(span.constant, limits::PHONES)?;
    let position = |index: usize| AffineSum {
        constant: spacing.value(first.constant, last.constant, index),
        terms: first.clone().plus(spacing.fraction(index), &span).terms,
    };
    Ok((0..spacing.count).map(position).collect())
}
