//! Lists that a file gives by their ends and their length.

/// Returns `count` values from `first` to `last`. A single value is `first`.
pub fn evenly_spaced(first: f64, last: f64, count: usize) -> Vec<f64> {
    let intervals = (count.max(2) - 1) as f64;
    (0..count)
        .map(|index| first + (last - first) * index as f64 / intervals)
        .collect()
}
