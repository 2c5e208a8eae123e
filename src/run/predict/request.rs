//! What a user asks of a prediction, and the run's config under it.

use std::path::Path;

use crate::config::Case;
use crate::data::Observations;
use crate::document::Document;
use crate::error::{Error, Result};
use crate::observable;
use crate::store::Results;

/// The keys that say where and at which frequencies the loss is wanted.
const GRID_KEYS: [&str; 3] = ["source.frequencies", "receivers.depths", "receivers.ranges"];
/// The tables that decide a field.
const PHYSICAL: [&str; 8] = [
    "title", "water", "layer", "basement", "source", "section", "shape", "forward",
];

/// The options of `seabed predict`.
#[derive(Clone)]
pub struct PredictRequest<'a> {
    pub run: &'a Path,
    pub sets: &'a [String],
    pub frequencies: Option<Vec<f64>>,
    /// The ranges from the source.
    pub ranges: Option<Vec<f64>>,
    pub depths: Option<Vec<f64>>,
    pub source_depth: Option<f64>,
    /// The most draws of the posterior that are used.
    pub draws: usize,
    pub out: &'a Path,
}

/// Takes another observable out of a run's config, and keeps the forward model that it implied.
///
/// Returns the run's data, if they can still give the phones and the frequencies.
fn return_to_pressure(
    document: &mut Document,
    data: &Observations,
) -> Result<Option<Observations>> {
    let Some(selected) = observable::read(document)? else {
        return Ok(Some(data.clone()));
    };
    let key = selected.node.path;
    let required = selected.observable.required_model();
    let grid = selected.observable.grid();

    document.remove(&key);
    document.remove(&format!("data.synthetic.truth.{key}"));
    if let Some(model) = required {
        document.remove("data.synthetic.truth.forward");
        document.set("forward.model", model.key.into(), "the run's forward model")?;
    }

    if grid.is_some_and(|grid| grid.combines_phones) {
        let frequencies: Vec<f64> = data.tones.iter().map(|tone| tone.frequency).collect();
        document.set(
            "source.frequencies",
            frequencies.into(),
            "the run's frequencies",
        )?;
        return Ok(None);
    }
    Ok(Some(data.clone()))
}

fn decides_field(key: &str) -> bool {
    let table = key.split('.').next().unwrap_or_default();
    let mut kinds = observable::KINDS.iter();
    PHYSICAL.contains(&table) && !kinds.any(|kind| key.starts_with(kind.key))
}

impl PredictRequest<'_> {
    /// Returns the run's config under `--set`, and apart from it the settings of [`GRID_KEYS`].
    pub(super) fn read_case(&self, results: &Results) -> Result<(Case, Document)> {
        let path = Results::file(self.run);
        let mut document = Document::parse(&path, &results.record.config)?;
        let data = return_to_pressure(&mut document, &results.data)?;

        let mut grid = Document::parse(&path, "")?;
        for set in self.sets {
            let key = set.split('=').next().unwrap_or_default().trim();
            if GRID_KEYS.iter().any(|start| key.starts_with(start)) {
                grid.set_argument(set)?;
            } else if decides_field(key) {
                document.set_argument(set)?;
            } else {
                return Err(Error::input(format!(
                    "--set {set}: a prediction takes only the environment, the source, the \
                     forward model, receivers.depths and receivers.ranges"
                )));
            }
        }

        Ok((results.restore(document, data)?, grid))
    }
}
