//! The errors of levels in decibels, which are greatest in the field's nulls.

use super::layout::Layout;

/// The part of the variance that is the same at every level, beside 1 at the local mean power.
const FLOOR: f64 = 0.1;
/// In a deeper null than this ratio of powers, the error grows no more.
const MAX_DEPTH: f64 = 300.0;
/// The local mean reaches this many phones each way, or one part in as many of a longer line.
const REACH: usize = 16;

/// Returns each phone's variance, up to a factor, if the field has an error of one size throughout.
pub fn variances(layout: &Layout, levels: &[f64]) -> Vec<f64> {
    let mut variances = Vec::new();
    for line in &layout.lines {
        let levels = &levels[line.clone()];
        let peak = levels.iter().copied().fold(f64::MIN, f64::max);
        let power = |level: &f64| 10f64.powf((level - peak) / 10.0);
        let mut sums = vec![0.0];
        for level in levels {
            sums.push(sums[sums.len() - 1] + power(level));
        }

        let reach = REACH.max(levels.len() / REACH);
        for (phone, level) in levels.iter().enumerate() {
            let start = phone.saturating_sub(reach);
            let end = levels.len().min(phone + reach + 1);
            let local_mean = (sums[end] - sums[start]) / (end - start) as f64;
            variances.push(FLOOR + (local_mean / power(level)).min(MAX_DEPTH));
        }
    }
    variances
}
