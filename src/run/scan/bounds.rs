//! Widens a config's bounds to hold a scan, so that all that it varies is an unknown.

use toml::Table;

use super::request::{BestValues, ScanRequest, Vary};
use crate::config::Case;
use crate::document::{Document, suggest};
use crate::error::{Error, Result};

/// Returns the nominal value of a number that the config fixes.
fn fixed_value(case: &Case, vary: &Vary) -> Result<f64> {
    let parameterisation = &case.parameterisation;
    let name = &vary.name;
    let refuse = |problem: String| {
        let message = format!("--vary {name}: {problem}");
        Err(Error::in_file(&case.document.path, message))
    };

    let mut quantities = parameterisation.quantities.iter();
    let Some(quantity) = quantities.find(|quantity| quantity.name == *name) else {
        let mut known: Vec<&str> = parameterisation
            .unknowns
            .iter()
            .map(|of| of.name.as_str())
            .collect();
        if vary.span.is_some() || known.is_empty() {
            known.extend(
                parameterisation
                    .quantities
                    .iter()
                    .map(|of| of.name.as_str()),
            );
        }
        let advice = suggest(name, known);
        return refuse(format!("the config has no such unknown; {advice}"));
    };
    if vary.span.is_none() {
        return refuse(format!(
            "this is fixed in the config, and has no bounds; write --vary {name}=MIN:MAX"
        ));
    }

    // Shape functions will still be added to the number that the config has.
    if quantity.shaped {
        Ok(quantity.sum.constant)
    } else {
        Ok(quantity.sum.at(&parameterisation.nominal_values()))
    }
}

/// Makes `name` an unknown of this nominal value, whose bounds hold all of `values`.
fn set_bounds(document: &mut Document, name: &str, nominal: f64, values: &[f64]) -> Result<()> {
    let min = values.iter().copied().fold(nominal, f64::min);
    let max = values.iter().copied().fold(nominal, f64::max);
    let mut bounds = Table::new();
    bounds.insert("min".into(), min.into());
    bounds.insert("max".into(), max.into());
    bounds.insert("value".into(), nominal.into());
    document.set(name, bounds.into(), &format!("the scan's span of {name}"))
}

/// Returns the same data and nominal model, with bounds that hold every value of the scan.
pub fn widened(case: &Case, request: &ScanRequest, best: &BestValues) -> Result<Case> {
    let parameterisation = &case.parameterisation;
    let names = parameterisation.names();
    let mut document = case.document.clone();

    for ((name, axis), nominal) in names
        .iter()
        .zip(&parameterisation.axes)
        .zip(parameterisation.nominal_values())
    {
        let own = request.vary.iter().filter(|vary| vary.name == *name);
        let mut values: Vec<f64> = own.filter_map(|vary| vary.span).flatten().collect();
        values.extend(best.get(name));
        values.extend([axis.min, axis.max]);
        let bounds = axis.min..=axis.max;
        if !values.iter().all(|value| bounds.contains(value)) {
            set_bounds(&mut document, name, nominal, &values)?;
        }
    }

    for vary in &request.vary {
        if !names.contains(&vary.name) {
            let nominal = fixed_value(case, vary)?;
            let span = vary.span.as_slice().as_flattened();
            set_bounds(&mut document, &vary.name, nominal, span)?;
        }
    }
    Case::restore(document, case.data.clone(), None)
}
