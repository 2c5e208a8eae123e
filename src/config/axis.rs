//! Reads the bounds, the scale and the prior of one unknown.

use crate::document::{Node, UNKNOWN_KEYS};
use crate::error::Result;
use crate::objective::{Axis, GaussianPrior};

/// The most points that an unknown's grid may have: a genetic search codes one in 30 bits.
const MAX_POINTS: usize = 1 << 30;

fn read_bounds(node: &Node) -> Result<[f64; 2]> {
    let min = node.optional("min", Node::number)?;
    let max = node.optional("max", Node::number)?;
    let (Some(min), Some(max)) = (min, max) else {
        return Err(node.error("needs both min and max to be an unknown; or write one number"));
    };
    if min < max {
        return Ok([min, max]);
    }

    let remedy = if min == max {
        "write the number alone to fix it"
    } else {
        "swap them"
    };
    Err(node.error(format!(
        "has min = {min}, which is not below max = {max}; {remedy}"
    )))
}

fn read_gaussian_prior(node: &Node) -> Result<Option<GaussianPrior>> {
    let mean = node.optional("mean", Node::number)?;
    let sd = node.optional("sd", Node::positive)?;
    match (mean, sd) {
        (Some(mean), Some(sd)) => Ok(Some(GaussianPrior { mean, sd })),
        (None, None) => Ok(None),
        _ => {
            let message =
                "needs both mean and sd for a Gaussian prior, or neither for a uniform one";
            Err(node.error(message))
        }
    }
}

/// Reads the axis of an unknown from its table, such as `{ min = 1, max = 2 }`.
pub fn read_axis(node: &Node) -> Result<Axis> {
    node.allow(&UNKNOWN_KEYS)?;
    let [min, max] = read_bounds(node)?;

    let scales = [("linear", false), ("log", true)];
    let log = node.optional("scale", |scale| scale.choice(&scales))?;
    let log = log.unwrap_or(false);
    if log && min <= 0.0 {
        return Err(node.error("has scale = \"log\", which needs a min above zero"));
    }

    Ok(Axis {
        min,
        max,
        log,
        gaussian: read_gaussian_prior(node)?,
        points: node.optional("points", |points| points.count(2..=MAX_POINTS))?,
    })
}
