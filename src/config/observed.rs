//! Reads `[data]` where it names a file, and the frequencies.

use super::geometry::{RECEIVER_KEYS, SOURCE_KEYS, nominal_positions};
use crate::data::{self, Observations, Request};
use crate::document::{Document, Node};
use crate::error::{Result, Warning};
use crate::limits;
use crate::numerics::stats::sorted;
use crate::observable::{self, Predictor};

/// The keys that describe a file, and so mean nothing for synthetic data.
pub const FILE_KEYS: [&str; 6] = [
    "file",
    "variable",
    "axes",
    "frequencies",
    "layout",
    "convention",
];
const OTHER_KEYS: [&str; 7] = [
    "synthetic",
    "channels",
    "skip_channels",
    "snapshots",
    "skip_snapshots",
    "range_window",
    "smooth",
];
/// The sign conventions of time, each with whether it is the conjugate of ours.
const CONVENTIONS: [(&str, bool); 2] = [("exp(-iwt)", false), ("exp(+iwt)", true)];

/// Returns `[data]`, whose keys have been checked.
pub fn data_table(document: &Document) -> Result<Node<'_>> {
    document.table("data", &[&FILE_KEYS[..], &OTHER_KEYS].concat())
}

/// Reads `source.frequencies`, if the config has it.
fn read_frequencies(document: &Document) -> Result<Option<Vec<f64>>> {
    let Some(node) = document.table("source", &SOURCE_KEYS)?.get("frequencies") else {
        return Ok(None);
    };
    let frequencies = node.series(limits::FREQUENCIES)?;

    let ascending = sorted(frequencies.iter().copied());
    if ascending.first().is_none_or(|&lowest| lowest <= 0.0) {
        return Err(node.error("must hold frequencies above zero, in Hz"));
    }
    if let Some(pair) = ascending.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(node.error(format!("has {} Hz twice; remove one", pair[0])));
    }
    Ok(Some(frequencies))
}

/// Reads `source.frequencies`, for a config that has no file to give them.
pub fn require_frequencies(document: &Document) -> Result<Vec<f64>> {
    let source = document.table_of_any_keys("source");
    read_frequencies(document)?.ok_or_else(|| source.missing("frequencies", "[100], in Hz"))
}

/// Reads which snapshots, channels and ranges to keep.
pub fn read_selection(data: &Node) -> Result<Request> {
    let ordinals = |key| data.optional(key, |node| node.ordinals(limits::DATA_VALUES / 100));
    Ok(Request {
        snapshots: ordinals("snapshots")?,
        skip_snapshots: ordinals("skip_snapshots")?.unwrap_or_default(),
        channels: ordinals("channels")?,
        skip_channels: ordinals("skip_channels")?.unwrap_or_default(),
        range_window: data.optional("range_window", Node::interval)?,
        ..Request::default()
    })
}

/// Reads the data in the file that `file` names.
pub fn read_file(
    document: &Document,
    file: &Node,
    predictor: &Predictor,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    let data = data_table(document)?;
    let receivers = document.table("receivers", &RECEIVER_KEYS)?;
    let path = document.locate(&file.path, &file.text()?);
    if !path.exists() {
        return Err(file.error(format!(
            "names {}, which does not exist; give its path relative to the config",
            path.display()
        )));
    }

    let mut request = Request {
        file: path,
        variable: data.optional("variable", Node::text)?,
        axes: data.optional("axes", |node| node.list(Node::text))?,
        file_frequencies: data.optional("frequencies", |node| node.series(limits::FREQUENCIES))?,
        conjugate: data.optional("convention", |node| node.choice(&CONVENTIONS))?,
        layout: data.optional("layout", Node::text)?,
        frequencies: read_frequencies(document)?,
        depths: receivers.optional("depths", nominal_positions)?,
        ranges: receivers.optional("ranges", nominal_positions)?,
        grid: predictor.grid(),
        known_coordinates: observable::coordinates(),
        ..read_selection(&data)?
    };
    let Some(grid) = predictor.grid().filter(|grid| grid.combines_phones) else {
        return data::load(&request, warnings);
    };

    // Values that combine the phones do not lie at their depths, so the config must give those.
    receivers.require("depths", "{ first = 5, last = 100, count = 20 }")?;
    request.depths = None;
    let observations = data::load(&request, warnings)?;
    if observations.depths.len() != 1 {
        return Err(file.error(format!(
            "has {} depths, but a {} combines the phones; give all its rows one depth",
            observations.depths.len(),
            grid.coordinate.data_name
        )));
    }
    Ok(observations)
}
