//! Numbers as people read them, on the terminal and in the report.

const MAX_DECIMALS: f64 = 9.0;

/// Returns the power of ten of a number's first figure.
fn magnitude(number: f64) -> f64 {
    if number == 0.0 {
        0.0
    } else {
        number.abs().log10().floor()
    }
}

/// Writes a value to as many decimals as show two figures of `spread`, or else to six figures.
pub fn rounded(value: f64, spread: Option<f64>) -> String {
    let decimals = match spread {
        Some(spread) if spread > 0.0 => 1.0 - magnitude(spread),
        _ => 5.0 - magnitude(value),
    };
    format!("{value:.*}", decimals.clamp(0.0, MAX_DECIMALS) as usize)
}

/// Writes a misfit to five decimals, or with an exponent if that would leave under three figures.
pub fn misfit(value: f64) -> String {
    if value.abs() < 1e-3 {
        format!("{value:.2e}")
    } else {
        format!("{value:.5}")
    }
}

/// Writes a value to six figures with no zeros after the last decimal, or a tiny one with an
/// exponent.
pub fn brief(value: f64) -> String {
    if value != 0.0 && value.abs() < 1e-5 {
        return format!("{value:.2e}");
    }
    let text = rounded(value, None);
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_show_the_figures_that_matter() {
        assert_eq!(rounded(1559.9534, Some(0.708)), "1559.95");
        assert_eq!(rounded(1714.64, Some(21.0)), "1715");
        assert_eq!(rounded(14.076_36, Some(0.0)), "14.0764");
        assert_eq!(misfit(0.008_254), "0.00825");
        assert_eq!(misfit(0.000_825_4), "8.25e-4");
        assert_eq!(brief(1500.0), "1500");
        assert_eq!(brief(200_000.0), "200000");
        assert_eq!(brief(0.23), "0.23");
        assert_eq!(brief(0.0), "0");
        assert_eq!(brief(-2.5e-7), "-2.50e-7");
    }
}
