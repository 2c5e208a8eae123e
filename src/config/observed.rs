//! Reads `[data]`: a file, or data made from a true model.

use super::document::Document;
use super::geometry::{RECEIVER_KEYS, SOURCE_KEYS, nominal_positions};
use super::methods::{check_propagation, read_propagation};
use super::node::Node;
use super::{Truth, read_model};
use crate::data::{self, Observations, Request};
use crate::error::{Result, Warning};
use crate::limits;
use crate::problem::synthetic::Recording;
use crate::problem::{Model, Propagation};

/// The keys that describe a file, and so mean nothing for synthetic data.
const FILE_KEYS: [&str; 6] = [
    "file",
    "variable",
    "axes",
    "frequencies",
    "layout",
    "convention",
];
const OTHER_KEYS: [&str; 6] = [
    "synthetic",
    "channels",
    "skip_channels",
    "snapshots",
    "range_window",
    "smooth",
];
const TRUTH_KEYS: [&str; 8] = [
    "water",
    "layer",
    "basement",
    "source",
    "receivers",
    "section",
    "shape",
    "forward",
];

pub fn data_table(document: &Document) -> Result<Node<'_>> {
    document.table("data", &[FILE_KEYS, OTHER_KEYS].concat())
}

pub fn read_frequencies(document: &Document) -> Result<Option<Vec<f64>>> {
    document
        .table("source", &SOURCE_KEYS)?
        .optional("frequencies", |node| {
            let frequencies = node.series(limits::FREQUENCIES)?;
            let mut sorted = frequencies.clone();
            sorted.sort_by(f64::total_cmp);
            if sorted.first().is_none_or(|&lowest| lowest <= 0.0) {
                return Err(node.error("must hold frequencies above zero, in Hz"));
            }
            match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
                Some(pair) => Err(node.error(format!("has {} Hz twice; remove one", pair[0]))),
                None => Ok(frequencies),
            }
        })
}

pub fn require_frequencies(document: &Document) -> Result<Vec<f64>> {
    read_frequencies(document)?.ok_or_else(|| {
        document
            .table_of_any_keys("source")
            .missing("frequencies", "[100], in Hz")
    })
}

fn read_selection(data: &Node) -> Result<Request> {
    let ordinals = |key| data.optional(key, |node| node.ordinals(limits::DATA_VALUES / 100));
    Ok(Request {
        snapshots: ordinals("snapshots")?,
        channels: ordinals("channels")?,
        skip_channels: ordinals("skip_channels")?.unwrap_or_default(),
        range_window: data.optional("range_window", Node::interval)?,
        ..Request::default()
    })
}

fn read_file(
    document: &Document,
    file: &Node,
    propagation: &Propagation,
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
    let request = Request {
        file: path,
        variable: data.optional("variable", Node::text)?,
        axes: data.optional("axes", |node| node.list(Node::text))?,
        file_frequencies: data.optional("frequencies", |node| node.series(limits::FREQUENCIES))?,
        conjugate: data.optional("convention", |node| {
            node.choice(&[("exp(-iwt)", false), ("exp(+iwt)", true)])
        })?,
        layout: data.optional("layout", Node::text)?,
        frequencies: read_frequencies(document)?,
        depths: receivers.optional("depths", nominal_positions)?,
        ranges: receivers.optional("ranges", nominal_positions)?,
        spectrum: propagation.spectrum(),
        ..read_selection(&data)?
    };
    data::load(&request, warnings)
}

/// `data.synthetic`, which may be `true` for all its defaults.
fn synthetic_table(document: &Document) -> Result<Option<Node<'_>>> {
    let Some(node) = data_table(document)?.get("synthetic") else {
        return Ok(None);
    };
    match node.value.as_bool() {
        Some(wanted) => Ok(wanted.then_some(node)),
        None => node
            .allow(&["snr_db", "snapshot_count", "seed", "truth"])
            .map(|()| Some(node)),
    }
}

/// The config of the true model, and that model.
fn read_true_model(document: &Document, synthetic: &Node) -> Result<(Document, Model)> {
    let tables = synthetic.optional("truth", |node| {
        node.allow(&TRUTH_KEYS).map(|()| node.value.clone())
    })?;
    let truth = document.truth(tables.as_ref());
    let model = read_model(&truth, None)?;
    Ok((truth, model))
}

/// What the data were made from, if they are synthetic.
pub fn read_truth(document: &Document, model: &Model) -> Result<Option<Truth>> {
    let Some(synthetic) = synthetic_table(document)? else {
        return Ok(None);
    };
    let (_, truth) = read_true_model(document, &synthetic)?;
    let values = truth.nominal_values();
    // With other layers, a layer's number names another layer.
    let same_layers = truth.nominal.waveguide.media.len() == model.nominal.waveguide.media.len();
    let value_of = |name: &str| {
        let as_unknown = truth
            .unknowns
            .iter()
            .position(|unknown| unknown.name == name)
            .map(|index| values[index]);
        let as_quantity = || {
            truth
                .quantities
                .iter()
                .find(|other| other.name == name && !other.shaped)
                .map(|other| other.sum.at(&values))
        };
        as_unknown
            .or_else(as_quantity)
            .filter(|_| same_layers || !name.contains("layer."))
    };
    Ok(Some(Truth {
        values: model
            .unknowns
            .iter()
            .map(|unknown| value_of(&unknown.name))
            .collect(),
        environment: truth.nominal,
    }))
}

fn synthesise(
    document: &Document,
    synthetic: &Node,
    propagation: &Propagation,
    seed: u64,
) -> Result<Observations> {
    let (truth_document, truth) = read_true_model(document, synthetic)?;
    let assumed = read_model(document, None)?;
    let frequencies = require_frequencies(document)?;
    let true_propagation = match propagation {
        Propagation::Custom(_) => propagation.clone(),
        _ => read_propagation(&truth_document)?,
    };
    check_propagation(&truth_document, &true_propagation, &truth)?;
    let true_frequencies = require_frequencies(&truth_document)?;
    let phones = propagation.phones(&assumed.nominal);
    let same_depths =
        truth.nominal.receivers.depths.len() == assumed.nominal.receivers.depths.len();
    if !same_depths
        || true_propagation.phones(&truth.nominal) != phones
        || true_frequencies.len() != frequencies.len()
    {
        return Err(synthetic.error(
            "must keep, in its truth, the config's numbers of depths, ranges and frequencies",
        ));
    }
    let misfit_kind = document
        .table_of_any_keys("misfit")
        .get("kind")
        .and_then(|kind| kind.value.as_str());
    let recording = Recording {
        snr_db: synthetic
            .optional("snr_db", Node::number)?
            .map(|snr_db| snr_db.max(-300.0)),
        snapshots: synthetic
            .optional("snapshot_count", |node| node.count(1..=limits::DATA_VALUES))?
            .unwrap_or(1),
        random_source: misfit_kind != Some("transmission-loss"),
        seed: synthetic.optional("seed", Node::seed)?.unwrap_or(seed),
    };
    if recording
        .snapshots
        .saturating_mul(phones * frequencies.len())
        > limits::DATA_VALUES
    {
        return Err(synthetic.error(format!(
            "would hold more than the limit of {} values; make fewer",
            limits::DATA_VALUES
        )));
    }
    let no_field = |reason: &str| {
        synthetic.error(format!(
            "cannot be made from the unknowns' values: {reason}"
        ))
    };
    if let Some(rule) = truth.broken_rule(&truth.nominal_values()) {
        return Err(no_field(rule));
    }
    let field = true_propagation
        .field(&truth.nominal, &true_frequencies)
        .map_err(|reason| no_field(reason.0))?;
    Ok(recording.observe(
        &field,
        &frequencies,
        &assumed.nominal.receivers,
        propagation.spectrum().is_some(),
    ))
}

/// The data, unless the config has none.
pub fn read_data(
    document: &Document,
    propagation: &Propagation,
    seed: u64,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Observations>> {
    let data = data_table(document)?;
    match (data.get("file"), synthetic_table(document)?) {
        (Some(file), Some(_)) => {
            Err(file.error("and data.synthetic cannot both be given; remove one"))
        }
        (Some(file), None) => read_file(document, &file, propagation, warnings).map(Some),
        (None, Some(synthetic)) => {
            if let Some(key) = FILE_KEYS.iter().find_map(|key| data.get(key)) {
                return Err(key.error("describes a file, but the data are synthetic; remove it"));
            }
            let made = synthesise(document, &synthetic, propagation, seed)?;
            data::select(
                made,
                &Request {
                    file: document.path.clone(),
                    ..read_selection(&data)?
                },
                warnings,
            )
            .map(Some)
        }
        (None, None) => Ok(None),
    }
}
