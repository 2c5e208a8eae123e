//! Points, the outlines that are made of them, and the choice of which to draw.

/// The coordinates `[x, y]`. A point that is not finite breaks a line.
pub type Point = [f64; 2];

/// A point that breaks a line.
pub const GAP: Point = [f64::NAN; 2];

/// Returns whether both coordinates are finite.
pub fn is_finite([x, y]: Point) -> bool {
    x.is_finite() && y.is_finite()
}

/// Returns the least and the greatest of the finite values.
pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let mut finite = values.into_iter().filter(|value| value.is_finite());
    let mut low = finite.next()?;
    let mut high = low;
    for value in finite {
        low = low.min(value);
        high = high.max(value);
    }
    Some([low, high])
}

/// Returns the outline of a histogram, which starts and ends at a height of zero.
pub fn histogram_outline(edges: &[f64], heights: &[f64]) -> Vec<Point> {
    let mut outline = Vec::with_capacity(2 * edges.len());
    if let Some(&first) = edges.first() {
        outline.push([first, 0.0]);
    }
    for (bin, &height) in edges.windows(2).zip(heights) {
        outline.push([bin[0], height]);
        outline.push([bin[1], height]);
    }
    if let Some(&last) = edges.last() {
        outline.push([last, 0.0]);
    }
    outline
}

/// Returns the outline of the area between two curves.
pub fn band_outline(
    low: impl IntoIterator<Item = Point>,
    high: impl DoubleEndedIterator<Item = Point>,
) -> Vec<Point> {
    low.into_iter().chain(high.rev()).collect()
}

/// Returns up to `limit` of the indices below `count`, evenly spread and with both ends.
pub fn even_indices(count: usize, limit: usize) -> Vec<usize> {
    let kept = count.min(limit);
    let intervals = kept.max(2) - 1;
    (0..kept)
        .map(|index| index * (count - 1) / intervals)
        .collect()
}
