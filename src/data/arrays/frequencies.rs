//! The frequencies along an array's frequency axis, which the array itself does not state.

use crate::data::containers::{Container, Variable};
use crate::data::message::list;
use crate::data::request::Request;
use crate::error::{Result, Warning};
use crate::numerics::stats::sorted;

/// The names, in lower case, of a variable that lists the frequencies.
const VARIABLE_NAMES: [&str; 6] = [
    "f",
    "freq",
    "freqs",
    "frequency",
    "frequencies",
    "frequency_hz",
];

/// Returns the `count` frequencies of the variable at `data_index`.
///
/// They come from `data.frequencies`, or else from a variable that is named for them, or else from
/// `source.frequencies`.
pub fn find_frequencies(
    container: &mut Container,
    data_index: usize,
    count: usize,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<f64>> {
    let array = container.variables[data_index].describe();
    let mut variables = container.variables.iter_mut();
    let frequencies = if let Some(stated) = &request.file_frequencies {
        stated.clone()
    } else if let Some(variable) = variables.find(|variable| lists_frequencies(variable, count)) {
        read_frequencies(variable, request, warnings)?
    } else if let Some(wanted) = &request.frequencies
        && wanted.len() == count
    {
        wanted.clone()
    } else {
        return Err(request.error(format!(
            "list the {count} frequencies of {array}, in Hz, as data.frequencies"
        )));
    };

    if frequencies.len() != count {
        return Err(request.error(format!(
            "data.frequencies has {}, but the frequency axis of {array} has {count}; list them \
             all, or correct data.axes",
            frequencies.len()
        )));
    }

    let ascending = sorted(frequencies.iter().copied());
    let are_finite = ascending.iter().all(|frequency| frequency.is_finite());
    let has_repeat = ascending.windows(2).any(|pair| pair[0] == pair[1]);
    if !are_finite || has_repeat {
        return Err(request.error(
            "the frequencies must be finite and differ from each other; correct data.frequencies",
        ));
    }
    Ok(frequencies)
}

fn lists_frequencies(variable: &Variable, count: usize) -> bool {
    let own_name = variable.name.rsplit(['.', '/']).next().unwrap_or_default();
    let length: usize = variable.shape.iter().product();
    VARIABLE_NAMES.contains(&own_name.to_lowercase().as_str()) && length == count
}

fn read_frequencies(
    variable: &mut Variable,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<f64>> {
    let frequencies = variable.read(&request.file)?.re;
    let message = format!(
        "data.frequencies is not set, so `{}` is used: {} Hz",
        variable.name,
        list(&frequencies)
    );
    warnings.push(request.warning("frequencies-from-file", message));
    Ok(frequencies)
}
