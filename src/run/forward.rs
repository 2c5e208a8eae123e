//! `seabed forward`: the prediction at the unknowns' values, as a data file.

use num_complex::Complex64;

use crate::config::Case;
use crate::data;
use crate::error::{Error, Result};
use crate::limits;
use crate::observable::Synthesis;

/// Returns the prediction at each unknown's `value`.
pub fn nominal_field(case: &Case) -> Result<Vec<Complex64>> {
    let no_field = |reason: &str| {
        let message = format!("there is no field at the config's values: {reason}");
        case.document.error("", message)
    };
    if let Some(rule) = case
        .parameterisation
        .broken_rule(&case.parameterisation.nominal_values())
    {
        let reason = format!("they break the rule \"{rule}\"; give the unknowns other values");
        return Err(no_field(&reason));
    }

    case.predictor
        .predict(&case.parameterisation.nominal, &case.frequencies)
        .map_err(|error| error.explain(no_field))
}

/// Returns the text of a CSV file of that prediction, with noise if `snr_db` is given.
pub fn csv(case: &Case, snr_db: Option<f64>, snapshots: usize) -> Result<Vec<u8>> {
    let field = nominal_field(case)?;
    if field.len().saturating_mul(snapshots) > limits::DATA_VALUES {
        return Err(Error::input(format!(
            "--snapshot-count would make more than the limit of {} values",
            limits::DATA_VALUES
        )));
    }

    let synthesis = Synthesis {
        snr_db,
        snapshots,
        seed: case.seed,
        ..Synthesis::exact()
    };
    let predictor = &case.predictor;
    let array = &case.parameterisation.nominal.receivers;
    let observations = predictor.observe(&field, &case.frequencies, array, &synthesis);

    let mut text = Vec::new();
    data::write_csv(&observations, predictor.grid().as_ref(), &mut text)
        .map_err(|cause| Error::failed(cause.to_string()))?;
    Ok(text)
}
