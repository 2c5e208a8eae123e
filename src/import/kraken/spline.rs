//! Cubic speed profiles, sampled so finely that straight lines can stand for them.

/// m/s by which a chord may leave the curve.
const TOLERANCE: f64 = 2e-3;
const MAX_PIECES: usize = 64;

/// For each interval of `[depth, speed]` points, the `(share of the interval, speed)` of the
/// samples inside it.
pub fn sample(points: &[[f64; 2]], is_monotone: bool) -> Vec<Vec<(f64, f64)>> {
    let widths: Vec<f64> = points
        .windows(2)
        .map(|pair| pair[1][0] - pair[0][0])
        .collect();
    let chords: Vec<f64> = points
        .windows(2)
        .zip(&widths)
        .map(|(pair, width)| (pair[1][1] - pair[0][1]) / width)
        .collect();
    if chords.len() < 2 {
        return vec![Vec::new(); chords.len()];
    }
    let mut slopes = spline_slopes(&widths, &chords, is_monotone);
    if is_monotone {
        (1..chords.len())
            .for_each(|at| slopes[at] = limited(slopes[at], chords[at - 1], chords[at]));
    }
    let interval = |at: usize| {
        let [start, end] =
            [slopes[at], slopes[at + 1]].map(|slope| (slope - chords[at]) * widths[at]);
        let curvature = (4.0 * start + 2.0 * end)
            .abs()
            .max((2.0 * start + 4.0 * end).abs());
        let pieces = ((curvature / (8.0 * TOLERANCE)).sqrt().ceil() as usize).min(MAX_PIECES);
        let speed = |t: f64| {
            points[at][1]
                + t * (chords[at] * widths[at] + (1.0 - t) * (start * (1.0 - t) - end * t))
        };
        (1..pieces)
            .map(|piece| piece as f64 / pieces as f64)
            .map(|share| (share, speed(share)))
            .collect()
    };
    (0..chords.len()).map(interval).collect()
}

/// The slope at each point of a spline. As in KRAKEN, a monotone one ends on the slopes of
/// parabolas through three points, and in any other the last two pieces at each end are one cubic.
fn spline_slopes(widths: &[f64], chords: &[f64], is_monotone: bool) -> Vec<f64> {
    let n = widths.len();
    // The weights of the end's slope and of its neighbour's, and their sum.
    let end = |outer: usize, inner: usize| {
        let a = widths[outer];
        let b = widths[inner];
        let parabola = ((2.0 * a + b) * chords[outer] - a * chords[inner]) / (a + b);
        match n {
            _ if is_monotone => [1.0, 0.0, limited(parabola, chords[outer], chords[outer])],
            2 => [1.0, 0.0, parabola],
            _ => [
                b,
                a + b,
                ((3.0 * a + 2.0 * b) * b * chords[outer] + a * a * chords[inner]) / (a + b),
            ],
        }
    };
    let first = end(0, 1);
    let last = end(n - 1, n - 2);
    // Each row is [below the diagonal, on it, above it, right-hand side].
    let mut rows = vec![[0.0, first[0], first[1], first[2]]];
    for at in 1..n {
        let before = widths[at - 1];
        let after = widths[at];
        rows.push([
            after,
            2.0 * (before + after),
            before,
            3.0 * (after * chords[at - 1] + before * chords[at]),
        ]);
    }
    rows.push([last[1], last[0], 0.0, last[2]]);
    for at in 1..=n {
        let above = rows[at - 1];
        let factor = rows[at][0] / rows[at - 1][1];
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

/// Hyman's filter: with such slopes, neither the piece `before` nor that `after` overshoots its
/// ends.
fn limited(slope: f64, before: f64, after: f64) -> f64 {
    let steepest = if before * after > 0.0 {
        3.0 * before.abs().min(after.abs())
    } else {
        0.0
    };
    after.signum() * (after.signum() * slope).max(0.0).min(steepest)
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
                assert!(
                    (speed - cubic(pair[0][0] + share * (pair[1][0] - pair[0][0]))).abs() < 1e-9
                );
            }
        }
    }

    #[test]
    fn a_monotone_curve_does_not_overshoot() {
        let points = [
            [0.0, 1520.0],
            [20.0, 1520.0],
            [25.0, 1490.0],
            [100.0, 1489.0],
        ];
        let speeds = |is_monotone| {
            sample(&points, is_monotone)
                .concat()
                .into_iter()
                .map(|(_, speed)| speed)
        };
        assert!(speeds(true).all(|speed| (1489.0..=1520.0).contains(&speed)));
        assert!(speeds(false).any(|speed| speed > 1521.0));
    }
}
