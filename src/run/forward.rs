//! `seabed forward`: the field at the unknowns' values, as a data file.

use num_complex::Complex64;

use crate::config::Case;
use crate::data;
use crate::error::{Error, Result};
use crate::limits;
use crate::problem::synthetic::Recording;

pub fn nominal_field(case: &Case) -> Result<Vec<Complex64>> {
    let no_field = |reason: &str| {
        case.document.error(
            "",
            format!("there is no field at the config's values: {reason}"),
        )
    };
    if let Some(rule) = case.model.broken_rule(&case.model.nominal_values()) {
        return Err(no_field(&format!(
            "they break the rule \"{rule}\"; give the unknowns other values"
        )));
    }
    case.propagation
        .field(&case.model.nominal, &case.frequencies)
        .map_err(|reason| no_field(reason.0))
}

pub fn csv(case: &Case, snr_db: Option<f64>, snapshots: usize) -> Result<Vec<u8>> {
    let field = nominal_field(case)?;
    if field.len().saturating_mul(snapshots) > limits::DATA_VALUES {
        return Err(Error::input(format!(
            "--snapshot-count would make more than the limit of {} values",
            limits::DATA_VALUES
        )));
    }
    let spectrum = case.propagation.spectrum();
    let mut text = Vec::new();
    let recording = Recording {
        snr_db,
        snapshots,
        random_source: false,
        seed: case.seed,
    };
    let observations = recording.observe(
        &field,
        &case.frequencies,
        &case.model.nominal.receivers,
        spectrum.is_some(),
    );
    data::write_csv(&observations, spectrum, &mut text)
        .map_err(|cause| Error::failed(cause.to_string()))?;
    Ok(text)
}
