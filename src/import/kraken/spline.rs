//! Cubic speed profiles, sampled so finely that straight lines can stand for them.

/// m/s by which a chord may leave the curve.
const TOLERANCE: f64 = 2e-3;
const MAX_PIECES: usize = 64;

/// For each interval of `[depth, speed]` points, the `(share of the interval, speed)` of the samples inside it.
pub fn sample(points: &[[f64; 2]], is_monotone: bool) -> Vec<Vec<(f64, f64)>> {
    let widths: Vec<f64> = points.windows(2).map(|pair| pair[1][0] - pair[0][0]).collect();
    let chords: Vec<f64> =
        points.windows(2).zip(&widths).map(|(pair, width)| (pair[1][1] - pair[0][1]) / width).collect();
    if chords.len() < 2 {
        return vec![Vec::new(); chords.len()];
    }
    let mut slopes = not_a_knot_slopes(&widths, &chords);
    if is_monotone {
        limit_slopes(&mut slopes, &chords);
    }
    let interval = |at: usize| {
        let [start, end] = [slopes[at], slopes[at + 1]].map(|slope| (slope - chords[at]) * widths[at]);
        let curvature = (4.0 * start + 2.0 * end).abs().max((2.0 * start + 4.0 * end).abs());
        let pieces = ((curvature / (8.0 * TOLERANCE)).sqrt().ceil() as usize).min(MAX_PIECES);
        let speed = |t: f64| points[at][1] + t * (chords[at] * widths[at] + (1.0 - t) * (start * (1.0 - t) - end * t));
        (1..pieces).map(|piece| piece as f64 / pieces as f64).map(|share| (share, speed(share))).collect()
    };
    (0..chords.len()).map(interval).collect()
}

/// The slope at each point of the spline whose first two pieces are one cubic, and likewise its last two.
fn not_a_knot_slopes(widths: &[f64], chords: &[f64]) -> Vec<f64> {
    let n = widths.len();
    if n == 2 {
        let middle = (widths[1] * chords[0] + widths[0] * chords[1]) / (widths[0] + widths[1]);
        return vec![2.0 * chords[0] - middle, middle, 2.0 * chords[1] - middle];
    }
    let end = |outer: usize, inner: usize| {
        let (a, b) = (widths[outer], widths[inner]);
        ((3.0 * a + 2.0 * b) * b * chords[outer] + a * a * chords[inner]) / (a + b)
    };
    // Each row is [below the diagonal, on it, above it, right-hand side].
    let mut rows = vec![[0.0, widths[1], widths[0] + widths[1], end(0, 1)]];
    for at in 1..n {
        let (before, after) = (widths[at - 1], widths[at]);
        rows.push([after, 2.0 * (before + after), before, 3.0 * (after * chords[at - 1] + before * chords[at])]);
    }
    rows.push([widths[n - 1] + widths[n - 2], widths[n - 2], 0.0, end(n - 1, n - 2)]);
    for at in 1..=n {
        let (above, factor) = (rows[at - 1], rows[at][0] / rows[at - 1][1]);
        rows[at][1] -= factor * above[2];
        rows[at][3] -= factor * above[3];
    }
    let mut slopes = vec![0.0; n + 2];
    for at in (0..=n).rev() {
        slopes[at] = (rows[at][3] - rows[at][2] * slopes[at + 1]) / rows[at][1];
    }
    slopes.truncate(n + 1);
    slopes
}

/// Hyman's filter: no piece overshoots its ends.
fn limit_slopes(slopes: &mut [f64], chords: &[f64]) {
    for (at, slope) in slopes.iter_mut().enumerate() {
        let (before, after) = (chords[at.saturating_sub(1)], chords[at.min(chords.len() - 1)]);
        let steepest = if before * after > 0.0 { 3.0 * before.abs().min(after.abs()) } else { 0.0 };
        *slope = after.signum() * (after.signum() * *slope).max(0.0).min(steepest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spline_reproduces_a_cubic() {
        let cubic = |z: f64| 1500.0 + 0.3 * z - 0.01 * z * z + 5e-5 * z.powi(3);
        let points = [0.0, 10.0, 35.0, 50.0, 100.0].map(|depth| [depth, cubic(depth)]);
        for (pair, samples) in points.windows(2).zip(sample(&points, false)) {
            assert!(!samples.is_empty());
            for (share, speed) in samples {
                assert!((speed - cubic(pair[0][0] + share * (pair[1][0] - pair[0][0]))).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn a_monotone_curve_does_not_overshoot() {
        let points = [[0.0, 1520.0], [20.0, 1520.0], [25.0, 1490.0], [100.0, 1489.0]];
        let speeds = |is_monotone| sample(&points, is_monotone).concat().into_iter().map(|(_, speed)| speed);
        assert!(speeds(true).all(|speed| (1489.0..=1520.0).contains(&speed)));
        assert!(speeds(false).any(|speed| speed > 1521.0));
    }
}
