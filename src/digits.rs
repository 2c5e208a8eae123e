//! Numbers as people read them, on the terminal and in the report.

fn magnitude(number: f64) -> f64 {
    if number == 0.0 {
        0.0
    } else {
        number.abs().log10().floor()
    }
}

/// To as many decimals as show two figures of `spread`, or else to six figures.
pub fn rounded(value: f64, spread: Option<f64>) -> String {
    let decimals = spread
        .filter(|spread| *spread > 0.0)
        .map_or(5.0 - magnitude(value), |spread| 1.0 - magnitude(spread));
    format!("{value:.*}", decimals.clamp(0.0, 9.0) as usize)
}

pub fn misfit(value: f64) -> String {
    if value.abs() < 1e-3 {
        format!("{value:.2e}")
    } else {
        format!("{value:.5}")
    }
}

/// To six figures, with no zeros after the last decimal.
pub fn brief(value: f64) -> String {
    match rounded(value, None) {
        _ if value != 0.0 && value.abs() < 1e-5 => format!("{value:.2e}"),
        text if text.contains('.') => text.trim_end_matches('0').trim_end_matches('.').into(),
        text => text,
    }
}
