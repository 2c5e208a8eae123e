//! Reads `[errors]`.

use std::ops::RangeInclusive;

use crate::document::{Document, Node};
use crate::error::Result;
use crate::likelihood::{ErrorModel, ErrorSettings};

const KEYS: [&str; 2] = ["model", "sd"];
/// The square of any other would leave floating point.
const SAFE_SDS: RangeInclusive<f64> = 1e-60..=1e60;

fn read_sd(node: &Node) -> Result<f64> {
    let sd = node.positive()?;
    if !SAFE_SDS.contains(&sd) {
        return Err(node.expected("the data's standard deviation, between 1e-60 and 1e60"));
    }
    Ok(sd)
}

/// Reads the model of the errors, which is `by_default` if the config says nothing of them.
///
/// `independent_data` is the value of `posterior.independent_data`.
pub fn read_errors(
    document: &Document,
    independent_data: Option<f64>,
    by_default: ErrorModel,
) -> Result<ErrorSettings> {
    let table = document.table("errors", &KEYS)?;
    let choices = ErrorModel::INFERRED.map(|model| (model.name(), model));
    let named = table.optional("model", |node| node.choice(&choices))?;
    let sd = table.optional("sd", read_sd)?;

    if independent_data.is_some()
        && let Some(node) = KEYS.iter().find_map(|key| table.get(key))
    {
        return Err(node.error(
            "and posterior.independent_data cannot both be given, since that number takes the \
             place of a model of the errors; remove one",
        ));
    }

    let model = match named {
        Some(model) => model,
        None if independent_data.is_some() => ErrorModel::Counted,
        None if sd.is_some() => ErrorModel::Auto,
        None => by_default,
    };
    Ok(ErrorSettings {
        model,
        sd,
        independent_data,
    })
}
