//! Leaves out what would not be seen, so that pages stay small: the parts of a curve beyond the
//! axes, and detail finer than a pixel.

use super::canvas::Frame;
use super::pen::Symbol;
use super::points::{GAP, Point, is_finite};

/// A point that rounding has put this fraction beyond an axis still counts as inside.
const SLACK: f64 = 1e-6;
/// A long line is drawn through the extremes of this many chunks, about one for each pixel.
const CHUNKS: usize = 700;
/// A chunk keeps its least and its greatest x and y.
const EXTREMES_PER_CHUNK: usize = 4;
/// Successive vertices closer than this many pixels are merged.
const MIN_VERTEX_DISTANCE: f64 = 0.2;
/// Dots hide each other within a square of this fraction of their diameter.
const DOT_OVERLAP: f64 = 0.7;

fn is_inside(fraction: f64) -> bool {
    (-SLACK..=1.0 + SLACK).contains(&fraction)
}

/// Returns the part of a segment that lies in the unit square, by Liang and Barsky's algorithm.
fn clip_segment(start: Point, end: Point) -> Option<[Point; 2]> {
    // The segment is start + t (end − start), and is inside for t from `enter` to `leave`.
    let mut enter = 0.0f64;
    let mut leave = 1.0f64;
    for axis in 0..2 {
        let change = end[axis] - start[axis];
        if change != 0.0 {
            let at_low_edge = (-SLACK - start[axis]) / change;
            let at_high_edge = (1.0 + SLACK - start[axis]) / change;
            enter = enter.max(at_low_edge.min(at_high_edge));
            leave = leave.min(at_low_edge.max(at_high_edge));
        } else if !is_inside(start[axis]) {
            return None;
        }
    }
    if enter > leave {
        return None;
    }

    // An end that is not cut stays exact, so that the next segment joins it.
    let point_at = |t: f64| {
        if t == 1.0 {
            return end;
        }
        let x = start[0] + t * (end[0] - start[0]);
        let y = start[1] + t * (end[1] - start[1]);
        [x, y]
    };
    Some([point_at(enter), point_at(leave)])
}

/// Returns the parts of a line that lie in the unit square, each after a [`GAP`].
fn clip_line(line: &[Point]) -> Vec<Point> {
    let mut kept = Vec::with_capacity(line.len() + 1);
    for pair in line.windows(2) {
        if !is_finite(pair[0]) || !is_finite(pair[1]) {
            continue;
        }
        let Some([start, end]) = clip_segment(pair[0], pair[1]) else {
            continue;
        };
        if kept.last() != Some(&start) {
            kept.extend([GAP, start]);
        }
        kept.push(end);
    }
    kept
}

/// Returns the index of the first finite point at which `key` is least.
fn argmin(points: &[Point], key: impl Fn(Point) -> f64) -> Option<usize> {
    (0..points.len())
        .filter(|&index| is_finite(points[index]))
        .min_by(|&a, &b| key(points[a]).total_cmp(&key(points[b])))
}

/// Thins a long line by min-max decimation, which keeps its spikes and its gaps.
fn decimate(line: Vec<Point>) -> Vec<Point> {
    if line.len() <= EXTREMES_PER_CHUNK * CHUNKS {
        return line;
    }

    let mut kept = Vec::new();
    for chunk in line.chunks(line.len().div_ceil(CHUNKS)) {
        let mut indices = [
            argmin(chunk, |[x, _]| x),
            argmin(chunk, |[x, _]| -x),
            argmin(chunk, |[_, y]| y),
            argmin(chunk, |[_, y]| -y),
            chunk.iter().position(|&point| !is_finite(point)),
        ];
        indices.sort_unstable();
        kept.extend(indices.into_iter().flatten().map(|index| chunk[index]));
    }
    kept
}

/// Returns what a symbol shows of points that are given as fractions of the axes.
pub fn visible_part(symbol: Symbol, mut points: Vec<Point>) -> Vec<Point> {
    match symbol {
        Symbol::Line => points = clip_line(&decimate(points)),
        Symbol::Area => {
            points.retain(|[x, y]| !x.is_nan() && !y.is_nan());
            points = decimate(points);
        }
        Symbol::Dot | Symbol::Ring | Symbol::Cross => {
            points.retain(|&[x, y]| is_inside(x) && is_inside(y));
        }
    }

    for fraction in points.as_flattened_mut() {
        *fraction = fraction.clamp(0.0, 1.0);
    }
    points
}

/// Merges successive vertices, given in pixels, that cannot be told apart.
pub fn merge_close_vertices(pixels: &mut Vec<Point>) {
    pixels.dedup_by(|a, b| (a[0] - b[0]).abs() + (a[1] - b[1]).abs() < MIN_VERTEX_DISTANCE);
}

/// Returns the first of each set of dots, given in pixels, that hide each other.
pub fn distinct_dots(pixels: &[Point], frame: Frame, diameter: f64) -> Vec<Point> {
    let cell_size = (DOT_OVERLAP * diameter).max(1.0);
    let columns = (frame.width / cell_size) as usize + 2;
    let rows = (frame.height / cell_size) as usize + 2;

    let mut is_taken = vec![false; columns * rows];
    let mut kept = Vec::new();
    for &[x, y] in pixels {
        let row = ((y - frame.top) / cell_size) as usize;
        let column = ((x - frame.left) / cell_size) as usize;
        let cell = row * columns + column;
        if !is_taken[cell] {
            is_taken[cell] = true;
            kept.push([x, y]);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_cut_where_it_leaves_the_axes() {
        let kept = clip_line(&[[0.0, 0.5], [0.5, 1.5], [1.0, 0.5], [2.0, 0.5], [2.0, 0.0]]);
        let expected = [
            GAP,
            [0.0, 0.5],
            [0.25, 1.0],
            GAP,
            [0.75, 1.0],
            [1.0, 0.5],
            [1.0, 0.5],
        ];

        assert_eq!(kept.len(), expected.len());
        for (found, expected) in kept.as_flattened().iter().zip(expected.as_flattened()) {
            if expected.is_nan() {
                assert!(found.is_nan(), "{kept:?}");
            } else {
                assert!((found - expected).abs() < 2.0 * SLACK, "{kept:?}");
            }
        }
    }

    #[test]
    fn a_long_line_keeps_its_spikes() {
        let mut line: Vec<Point> = (0..100_000).map(|x| [f64::from(x), 0.0]).collect();
        line[54_321][1] = 1.0;

        let kept = decimate(line);
        assert!(kept.len() <= EXTREMES_PER_CHUNK * CHUNKS);
        assert!(kept.contains(&[54_321.0, 1.0]));
    }
}
