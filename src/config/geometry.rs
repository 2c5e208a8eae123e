//! Reads the source and the array.

use toml::Value;

use super::builder::Builder;
use crate::data::Observations;
use crate::document::{Document, join};
use crate::document::{Node, evenly};
use crate::error::Result;
use crate::limits;
use crate::problem::{AffineSum, Slot};

pub const SOURCE_KEYS: [&str; 3] = ["depth", "range", "frequencies"];
pub const RECEIVER_KEYS: [&str; 6] = [
    "depths",
    "ranges",
    "depth_offset",
    "tilt",
    "bow",
    "range_offsets",
];

/// Which of the positions that a config lists are in use.
#[derive(Default)]
struct Selection {
    kept: Vec<usize>,
    written: usize,
}

/// The nominal values of a list of positions, such as `receivers.depths`.
pub fn nominal_positions(node: &Node) -> Result<Vec<f64>> {
    let mut builder = Builder::default();
    let positions = builder.positions(node)?;
    let values = builder.model.nominal_values();
    Ok(positions
        .iter()
        .map(|position| position.at(&values))
        .collect())
}

/// Which of the `written` positions the data hold, if a selection has left them fewer.
fn kept(written: &[f64], observed: &[f64]) -> Vec<usize> {
    if written.len() == observed.len() {
        return (0..written.len()).collect();
    }
    let mut remaining = observed.iter().peekable();
    (0..written.len())
        .filter(|&index| remaining.next_if_eq(&&written[index]).is_some())
        .collect()
}

impl Builder {
    /// Where the config does not place the phones, the data do.
    pub fn read_geometry(
        &mut self,
        document: &Document,
        data: Option<&Observations>,
    ) -> Result<()> {
        let source = document.table("source", &SOURCE_KEYS)?;
        self.read(
            &source.require("depth", "50")?,
            "source.depth",
            Slot::SourceDepth,
        )?;
        self.read_or(&source, "range", Slot::SourceRange, 0.0)?;

        let receivers = document.table("receivers", &RECEIVER_KEYS)?;
        let (depths, selection) =
            self.phone_list(&receivers, "depths", data.map(|data| &data.depths[..]))?;
        if depths.is_empty() {
            return Err(receivers.missing(
                "depths",
                "{ first = 5, last = 100, count = 20 }, or give a data.file",
            ));
        }
        let observed_ranges = data
            .map(|data| &data.ranges[..])
            .filter(|ranges| !ranges.is_empty());
        let (mut ranges, _) = self.phone_list(&receivers, "ranges", observed_ranges)?;
        if ranges.is_empty() {
            ranges.push(AffineSum::default());
        }
        if depths.len() * ranges.len() > limits::PHONES {
            return Err(receivers.error(format!(
                "has more than the limit of {} phones, depths times ranges",
                limits::PHONES
            )));
        }
        let offsets = match receivers.get("range_offsets") {
            None => vec![AffineSum::default(); depths.len()],
            Some(node) => match self.positions(&node)? {
                offsets if offsets.len() == depths.len() => offsets,
                offsets if selection.written == offsets.len() => selection
                    .kept
                    .iter()
                    .map(|&at| offsets[at].clone())
                    .collect(),
                _ => {
                    return Err(
                        node.expected(format!("a list of {}, one for each depth", depths.len()))
                    );
                }
            },
        };
        let array = &mut self.model.nominal.receivers;
        (array.depths, array.range_offsets) = (vec![0.0; depths.len()], vec![0.0; depths.len()]);
        array.ranges = vec![0.0; ranges.len()];
        self.add_list("receivers.depths", Slot::PhoneDepth, depths);
        self.add_list("receivers.ranges", Slot::PhoneRange, ranges);
        self.add_list("receivers.range_offsets", Slot::RangeOffset, offsets);
        for (key, slot) in [
            ("depth_offset", Slot::DepthOffset),
            ("tilt", Slot::Tilt),
            ("bow", Slot::Bow),
        ] {
            self.read_or(&receivers, key, slot, 0.0)?;
        }
        Ok(())
    }

    fn add_list(&mut self, name: &str, slot: fn(usize) -> Slot, sums: Vec<AffineSum>) {
        for (index, sum) in sums.into_iter().enumerate() {
            let point = join(name, index + 1);
            let added = self.add(&point, &point, slot(index), sum);
            self.alias(name, added);
        }
    }

    fn phone_list(
        &mut self,
        receivers: &Node,
        key: &str,
        observed: Option<&[f64]>,
    ) -> Result<(Vec<AffineSum>, Selection)> {
        let Some(node) = receivers.get(key) else {
            return Ok((
                observed
                    .unwrap_or_default()
                    .iter()
                    .copied()
                    .map(AffineSum::fixed)
                    .collect(),
                Default::default(),
            ));
        };
        let positions = self.positions(&node)?;
        let written = nominal_positions(&node)?;
        let kept = kept(&written, observed.unwrap_or(&written));
        if let Some(observed) = observed.filter(|observed| observed.len() != kept.len()) {
            return Err(node.expected(format!("a list of {}, as the data have", observed.len())));
        }
        Ok((
            kept.iter().map(|&index| positions[index].clone()).collect(),
            Selection {
                kept,
                written: written.len(),
            },
        ))
    }

    /// One position, a list, or evenly spaced ones; any of the numbers may be unknown.
    fn positions(&mut self, node: &Node) -> Result<Vec<AffineSum>> {
        match node.value {
            Value::Array(items) if items.is_empty() || items.len() > limits::PHONES => {
                Err(node.expected(format!("a list of 1 to {} numbers", limits::PHONES)))
            }
            Value::Array(_) => node
                .items()?
                .iter()
                .map(|item| self.number(item, &item.path, "m"))
                .collect(),
            Value::Table(table) if !crate::document::is_unknown(table) => {
                node.allow(&["first", "last", "count", "step"])?;
                let mut end = |key: &str, example: &str| {
                    node.require(key, example)
                        .and_then(|end| self.number(&end, &end.path, "m"))
                };
                let first = end("first", "5")?;
                let last = end("last", "100")?;
                let span = last.clone().plus(-1.0, &first);
                if node.get("count").is_none()
                    && (node.get("step").is_none() || !span.terms.is_empty())
                {
                    return Err(node.missing("count", "20"));
                }
                let (count, reach) = node.series_length(span.constant, limits::PHONES)?;
                let position = |index: usize| AffineSum {
                    constant: evenly(first.constant, last.constant, reach, index, count),
                    ..first
                        .clone()
                        .plus(index as f64 / (count.max(2) - 1) as f64, &span)
                };
                Ok((0..count).map(position).collect())
            }
            _ => Ok(vec![self.number(node, &join(&node.path, 1), "m")?]),
        }
    }
}
