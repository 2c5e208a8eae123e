//! Reads `data.synthetic`, and makes its data from the true model.

use super::forward::{check_support, read_predictor};
use super::observed::{FILE_KEYS, data_table, read_selection, require_frequencies};
use super::parameterisation::read_parameterisation;
use super::sea_errors::{SEA_ERROR_KEYS, read_sea_errors};
use super::water_error::{draw_water_error, read_rms};
use crate::data::{self, Observations, Request};
use crate::document::{Document, Node};
use crate::error::{Result, Warning};
use crate::likelihood::assumes_unit_source;
use crate::limits;
use crate::observable::{self, Predictor, Synthesis};
use crate::ocean::Environment;
use crate::problem::{Parameterisation, WATER_ERROR};

const KEYS: [&str; 4] = ["snr_db", "snapshot_count", "seed", "truth"];
/// The tables in which the true model may differ, beside those of the observables.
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
/// Noise that is louder than this would overflow when it is squared.
const MIN_SNR_DB: f64 = -300.0;

/// The model that synthetic data were made from.
#[derive(Clone, Debug)]
pub struct Truth {
    pub environment: Environment,
    /// The true value of each unknown, where the true model has such a quantity.
    pub values: Vec<Option<f64>>,
}

/// Returns `data.synthetic`, which may be `true` for all its defaults.
pub fn synthetic_table(document: &Document) -> Result<Option<Node<'_>>> {
    let Some(node) = data_table(document)?.get("synthetic") else {
        return Ok(None);
    };
    match node.value.as_bool() {
        Some(false) => return Ok(None),
        Some(true) => {}
        None => node.allow(&[&KEYS[..], &SEA_ERROR_KEYS].concat())?,
    }
    Ok(Some(node))
}

/// Returns the config of the true model.
fn true_document(document: &Document, synthetic: &Node) -> Result<Document> {
    let tables = synthetic.get("truth");
    if let Some(tables) = &tables {
        let mut keys = TRUTH_KEYS.to_vec();
        keys.extend(observable::keys_in(""));
        tables.allow(&keys)?;
    }
    if let Some(node) = document.get(&format!("{}.truth.{WATER_ERROR}", synthetic.path)) {
        return Err(node.error("draws no error; set data.synthetic.sound_speed_error for that"));
    }

    let mut truth = document.truth(tables.map(|tables| tables.value));
    if let Some(node) = synthetic.get("sound_speed_error") {
        truth.set(WATER_ERROR, read_rms(&node)?.into(), &node.path)?;
    }
    Ok(truth)
}

/// Reads the seed of the errors. `seed` is the config's, which the table may override.
fn read_seed(synthetic: &Node, seed: u64) -> Result<u64> {
    Ok(synthetic.optional("seed", Node::seed)?.unwrap_or(seed))
}

/// Reads the true model from its config, and draws the error of its water if it is to have one.
fn true_model(true_document: &Document, synthetic: &Node, seed: u64) -> Result<Parameterisation> {
    let mut document = true_document.clone();
    if synthetic.get("sound_speed_error").is_none() {
        document.remove(WATER_ERROR);
    }
    let mut truth = read_parameterisation(&document, None)?;
    draw_water_error(&mut truth, read_seed(synthetic, seed)?);
    Ok(truth)
}

/// Returns the value of the unknown, or else of the plain quantity, that has this name.
fn value_named(truth: &Parameterisation, values: &[f64], name: &str) -> Option<f64> {
    let mut unknowns = truth.unknowns.iter();
    if let Some(index) = unknowns.position(|unknown| unknown.name == name) {
        return Some(values[index]);
    }
    let mut quantities = truth.quantities.iter();
    let quantity = quantities.find(|quantity| quantity.name == name && !quantity.shaped)?;
    Some(quantity.sum.at(values))
}

/// Reads what the data were made from, if they are synthetic.
pub fn read_truth(
    document: &Document,
    parameterisation: &Parameterisation,
    seed: u64,
) -> Result<Option<Truth>> {
    let Some(synthetic) = synthetic_table(document)? else {
        return Ok(None);
    };
    let truth = true_model(&true_document(document, &synthetic)?, &synthetic, seed)?;
    let true_values = truth.nominal_values();

    // With other layers, a layer's number names another layer.
    let same_layers =
        truth.nominal.waveguide.media.len() == parameterisation.nominal.waveguide.media.len();
    // In other water, the profile's error is not only that which was drawn.
    let true_water = format!("{}.truth.water.sound_speed", synthetic.path);
    let same_water = document.get(&true_water).is_none();

    let mut values = Vec::new();
    for unknown in &parameterisation.unknowns {
        let value = value_named(&truth, &true_values, &unknown.name);
        if unknown.is_nuisance() {
            values.push(same_water.then_some(value.unwrap_or(0.0)));
        } else {
            values.push(value.filter(|_| same_layers || !unknown.name.contains("layer.")));
        }
    }

    Ok(Some(Truth {
        environment: truth.nominal,
        values,
    }))
}

/// Reads how the data of an array of so many `channels` are recorded.
fn read_synthesis(
    document: &Document,
    synthetic: &Node,
    channels: usize,
    seed: u64,
) -> Result<Synthesis> {
    let misfit_kind = document
        .get("misfit.kind")
        .and_then(|kind| kind.value.as_str());
    let has_unit_source = misfit_kind.is_some_and(assumes_unit_source);

    let snr_db = synthetic.optional("snr_db", Node::number)?;
    let snapshots =
        synthetic.optional("snapshot_count", |node| node.count(1..=limits::DATA_VALUES))?;
    let snapshots = snapshots.unwrap_or(1);
    Ok(Synthesis {
        snr_db: snr_db.map(|snr_db| snr_db.max(MIN_SNR_DB)),
        snapshots,
        random_source: !has_unit_source,
        seed: read_seed(synthetic, seed)?,
        errors: read_sea_errors(synthetic, channels, snapshots)?,
    })
}

/// Returns the true model's prediction, as the config's own array would record it.
fn synthesise(
    document: &Document,
    synthetic: &Node,
    predictor: &Predictor,
    seed: u64,
) -> Result<Observations> {
    let true_document = true_document(document, synthetic)?;
    let truth = true_model(&true_document, synthetic, seed)?;
    let array = read_parameterisation(document, None)?.nominal.receivers;
    let frequencies = require_frequencies(document)?;
    let true_predictor = read_predictor(&true_document, predictor.model.users())?;
    check_support(&true_document, &true_predictor, &truth)?;
    let true_frequencies = require_frequencies(&true_document)?;

    let true_array = &truth.nominal.receivers;
    let per_frequency = predictor.values_per_frequency(&array);
    let has_same_shape = true_array.depths.len() == array.depths.len()
        && true_predictor.values_per_frequency(true_array) == per_frequency
        && true_frequencies.len() == frequencies.len();
    if !has_same_shape {
        return Err(synthetic.error(
            "must keep, in its truth, the config's numbers of depths, ranges and frequencies",
        ));
    }

    let channels = predictor.array_shape(&array).channel_count;
    let synthesis = read_synthesis(document, synthetic, channels, seed)?;
    let per_snapshot = per_frequency * frequencies.len();
    if synthesis.snapshots.saturating_mul(per_snapshot) > limits::DATA_VALUES {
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
    let prediction = true_predictor
        .predict(&truth.nominal, &true_frequencies)
        .map_err(|error| error.explain(no_field))?;
    Ok(predictor.observe(&prediction, &frequencies, &array, &synthesis))
}

/// Makes the data that `synthetic` describes, and keeps the part that `[data]` selects.
pub fn make_data(
    document: &Document,
    synthetic: &Node,
    predictor: &Predictor,
    seed: u64,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    let data = data_table(document)?;
    if let Some(key) = FILE_KEYS.iter().find_map(|key| data.get(key)) {
        return Err(key.error("describes a file, but the data are synthetic; remove it"));
    }

    let observations = synthesise(document, synthetic, predictor, seed)?;
    let request = Request {
        file: document.path.clone(),
        ..read_selection(&data)?
    };
    data::select(observations, &request, warnings)
}
