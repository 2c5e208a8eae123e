//! Evenly spaced values.

/// Returns the value at `index` among `count` from `first` to `last`. A single value is `first`.
pub fn evenly_spaced_at(first: f64, last: f64, count: usize, index: usize) -> f64 {
    let intervals = (count.max(2) - 1) as f64;
    first + (last - first) * index as f64 / intervals
}

/// Returns `count` values from `first` to `last`.
pub fn evenly_spaced(first: f64, last: f64, count: usize) -> Vec<f64> {
    (0..count)
        .map(|index| evenly_spaced_at(first, last, count, index))
        .collect()
}
