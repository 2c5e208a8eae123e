//! A best model that is pressed against a bound.

use crate::error::Warning;
use crate::problem::Parameterisation;

/// A value lies at a bound if it is within this share of its axis from it.
const MARGIN: f64 = 1e-3;

/// Warns of each unknown that lies at a bound. A posterior, where there is one, says it better.
pub fn best_at_bounds(parameterisation: &Parameterisation, point: &[f64]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for ((unknown, axis), &unit) in parameterisation
        .unknowns
        .iter()
        .zip(&parameterisation.axes)
        .zip(point)
    {
        let bound = if unknown.is_nuisance() {
            continue;
        } else if unit < MARGIN {
            format!("min of {}", axis.min)
        } else if 1.0 - unit < MARGIN {
            format!("max of {}", axis.max)
        } else {
            continue;
        };
        let name = &unknown.name;
        let message = format!("the best {name} lies at its {bound}: widen it, if that is physical");
        warnings.push(Warning::new("at-bound", message));
    }
    warnings
}
