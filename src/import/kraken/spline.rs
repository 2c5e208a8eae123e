//! Cubic speed profiles, sampled so finely that straight lines can stand for them.

/// The speed in m/s by which a chord may leave the curve.
const TOLERANCE: f64 = 2e-3;
/// No interval is cut into more pieces than this, however sharply it bends.
const MAX_PIECES: usize = 64;

/// KRAKEN's two piecewise cubics.
#[derive(Clone, Copy, PartialEq)]
pub enum SplineKind {
    /// A spline in which the last two pieces at each end are one cubic.
    NotAKnot,
    /// A spline that ends on the slopes of parabolas through three points, and whose slopes are
    /// then limited so that no piece overshoots.
    Monotone,
}

/// A point of the curve between two knots.
pub struct SplineSample {
    /// How far along the interval it lies, from 0 to 1.
    pub fraction: f64,
    pub speed: f64,
}

/// Returns the samples inside each interval between the `[depth, speed]` knots.
pub fn sample(knots: &[[f64; 2]], kind: SplineKind) -> Vec<Vec<SplineSample>> {
    let mut widths = Vec::new();
    let mut secants = Vec::new();
    for ([depth, speed], [next_depth, next_speed]) in knots.iter().zip(knots.iter().skip(1)) {
        let width = next_depth - depth;
        widths.push(width);
        secants.push((next_speed - speed) / width);
    }
    if secants.len() < 2 {
        return secants.iter().map(|_| Vec::new()).collect();
    }

    let mut slopes = spline_slopes(&widths, &secants, kind);
    if kind == SplineKind::Monotone {
        for at in 1..secants.len() {
            slopes[at] = hyman_filter(slopes[at], secants[at - 1], secants[at]);
        }
    }

    let mut intervals = Vec::new();
    for at in 0..secants.len() {
        let [_, speed] = knots[at];
        let rise = secants[at] * widths[at];
        let start = (slopes[at] - secants[at]) * widths[at];
        let end = (slopes[at + 1] - secants[at]) * widths[at];
        intervals.push(sample_interval(speed, rise, start, end));
    }
    intervals
}

/// Samples the cubic Hermite polynomial that goes from `speed` to `speed + rise` as t goes from 0
/// to 1, and whose slopes at the ends exceed the chord's by `start` and `end`.
fn sample_interval(speed: f64, rise: f64, start: f64, end: f64) -> Vec<SplineSample> {
    // A chord of length h leaves the curve by at most h²/8 times the greatest second derivative,
    // which is at one end.
    let start_curvature = (4.0 * start + 2.0 * end).abs();
    let end_curvature = (2.0 * start + 4.0 * end).abs();
    let curvature = start_curvature.max(end_curvature);
    let pieces = ((curvature / (8.0 * TOLERANCE)).sqrt().ceil() as usize).min(MAX_PIECES);

    let mut samples = Vec::new();
    for piece in 1..pieces {
        let t = piece as f64 / pieces as f64;
        samples.push(SplineSample {
            fraction: t,
            speed: speed + t * (rise + (1.0 - t) * (start * (1.0 - t) - end * t)),
        });
    }
    samples
}

/// One equation of a tridiagonal system.
#[derive(Clone, Copy)]
struct TridiagonalRow {
    lower: f64,
    diagonal: f64,
    upper: f64,
    right_side: f64,
}

/// Returns the spline's slope at each knot.
fn spline_slopes(widths: &[f64], secants: &[f64], kind: SplineKind) -> Vec<f64> {
    let n = widths.len();
    let mut rows = vec![end_condition(widths, secants, kind, 0, 1)];

    // The second derivative is continuous at each inner knot.
    for at in 1..n {
        let before = widths[at - 1];
        let after = widths[at];
        rows.push(TridiagonalRow {
            lower: after,
            diagonal: 2.0 * (before + after),
            upper: before,
            right_side: 3.0 * (after * secants[at - 1] + before * secants[at]),
        });
    }

    let mut last = end_condition(widths, secants, kind, n - 1, n - 2);
    std::mem::swap(&mut last.lower, &mut last.upper);
    rows.push(last);
    solve_tridiagonal(rows)
}

/// Returns the equation for the slope at the end whose intervals are `outer` and then `inner`, as
/// the first row of the system.
fn end_condition(
    widths: &[f64],
    secants: &[f64],
    kind: SplineKind,
    outer: usize,
    inner: usize,
) -> TridiagonalRow {
    let a = widths[outer];
    let b = widths[inner];
    let parabola_slope = ((2.0 * a + b) * secants[outer] - a * secants[inner]) / (a + b);
    let clamped = |slope: f64| TridiagonalRow {
        lower: 0.0,
        diagonal: 1.0,
        upper: 0.0,
        right_side: slope,
    };

    match kind {
        SplineKind::Monotone => {
            clamped(hyman_filter(parabola_slope, secants[outer], secants[outer]))
        }
        // Three knots determine no more than a parabola.
        SplineKind::NotAKnot if widths.len() == 2 => clamped(parabola_slope),
        SplineKind::NotAKnot => {
            let weighted = (3.0 * a + 2.0 * b) * b * secants[outer] + a * a * secants[inner];
            TridiagonalRow {
                lower: 0.0,
                diagonal: b,
                upper: a + b,
                right_side: weighted / (a + b),
            }
        }
    }
}

/// Solves the system by the Thomas algorithm.
fn solve_tridiagonal(mut rows: Vec<TridiagonalRow>) -> Vec<f64> {
    for at in 1..rows.len() {
        let above = rows[at - 1];
        let row = &mut rows[at];
        let factor = row.lower / above.diagonal;
        row.diagonal -= factor * above.upper;
        row.right_side -= factor * above.right_side;
    }

    let mut solution = vec![0.0; rows.len()];
    let mut next = 0.0;
    for (value, row) in solution.iter_mut().zip(&rows).rev() {
        *value = (row.right_side - row.upper * next) / row.diagonal;
        next = *value;
    }
    solution
}

/// Limits the slope at a knot between the secants `before` and `after`, so that neither piece
/// overshoots its ends: Hyman, "Accurate monotonicity preserving cubic interpolation" (1983).
fn hyman_filter(slope: f64, before: f64, after: f64) -> f64 {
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
        let knots = [0.0, 10.0, 35.0, 50.0, 100.0].map(|depth| [depth, cubic(depth)]);
        for (pair, samples) in knots.windows(2).zip(sample(&knots, SplineKind::NotAKnot)) {
            assert!(!samples.is_empty());
            for SplineSample { fraction, speed } in samples {
                let depth = pair[0][0] + fraction * (pair[1][0] - pair[0][0]);
                let error = (speed - cubic(depth)).abs();
                assert!(error < 3e-12, "{error} m/s at {depth} m");
            }
        }
    }

    #[test]
    fn a_monotone_curve_does_not_overshoot() {
        let knots = [
            [0.0, 1520.0],
            [20.0, 1520.0],
            [25.0, 1490.0],
            [100.0, 1489.0],
        ];
        let speeds = |kind| {
            let samples = sample(&knots, kind).into_iter().flatten();
            samples.map(|sample| sample.speed)
        };
        assert!(speeds(SplineKind::Monotone).all(|speed| (1489.0..=1520.0).contains(&speed)));
        assert!(speeds(SplineKind::NotAKnot).any(|speed| speed > 1521.0));
    }
}
