//! Evenly spaced values that read well in a table.

/// The significant digits that are kept, which are a few short of those that rounding disturbs.
const DIGITS: f64 = 13.0;
/// The decimals of the least positive number.
const MAX_DECIMALS: f64 = 320.0;

/// Rounds `value` to the last digit that is kept of a number as large as `size`.
fn without_stray_digits(value: f64, size: f64) -> f64 {
    let decimals = (DIGITS - size.log10()).clamp(0.0, MAX_DECIMALS) as usize;
    format!("{value:.decimals$}").parse().unwrap_or(value)
}

/// Returns `count` values from `first` to `last`, evenly spaced in themselves or their logarithm.
pub fn even_values([first, last]: [f64; 2], count: usize, is_logarithmic: bool) -> Vec<f64> {
    let value = |index: usize| {
        let share = index as f64 / (count.max(2) - 1) as f64;
        let value = if is_logarithmic {
            let value = first * (last / first).powf(share);
            without_stray_digits(value, value)
        } else {
            let size = first.abs().max(last.abs());
            without_stray_digits(first + (last - first) * share, size)
        };
        // Adding zero turns -0 into 0.
        value.clamp(first.min(last), first.max(last)) + 0.0
    };
    (0..count).map(value).collect()
}
