//! Values on a grid as an image, by nearest-neighbour resampling.

use super::colour_map::ColourMap;
use super::scale::Scale;

const MAX_COLUMNS: usize = 800;
const MAX_ROWS: usize = 300;
/// A grid counts as even if no line of it is further from its place than this fraction of a cell.
const EVEN_TOLERANCE: f64 = 0.05;

/// One row or column of a grid.
struct GridLine {
    /// How far along the axis it lies, from 0 to 1.
    fraction: f64,
    /// Its index in the caller's list of positions.
    index: usize,
}

/// Returns the fewest pixels that show the sorted lines exactly, if they are evenly spaced.
fn exact_pixel_count(lines: &[GridLine]) -> Option<usize> {
    let count = lines.len();
    let tolerance = EVEN_TOLERANCE / count as f64;
    let lie_at = |expected: &dyn Fn(f64) -> f64| {
        lines
            .iter()
            .enumerate()
            .all(|(rank, line)| (line.fraction - expected(rank as f64)).abs() < tolerance)
    };

    if lie_at(&|rank| (rank + 0.5) / count as f64) {
        Some(count)
    } else if lie_at(&|rank| rank / (count - 1) as f64) {
        // The outer cells are cut in half.
        Some(2 * (count - 1))
    } else {
        None
    }
}

/// Returns, for each pixel along an axis, the index of the nearest of the positions, which may be
/// uneven and in any order.
fn nearest_indices(scale: &Scale, positions: &[f64], max_pixels: usize) -> Vec<usize> {
    let line = |(index, &position): (usize, &f64)| GridLine {
        fraction: scale.fraction(position),
        index,
    };
    let mut lines: Vec<GridLine> = positions.iter().enumerate().map(line).collect();
    lines.sort_by(|a, b| a.fraction.total_cmp(&b.fraction));

    let pixels = exact_pixel_count(&lines).map_or(max_pixels, |count| count.min(max_pixels));
    let nearest = |pixel: usize| {
        let centre = (pixel as f64 + 0.5) / pixels as f64;
        let next = lines.partition_point(|line| line.fraction < centre);
        let next = next.min(lines.len() - 1);
        let before = &lines[next.saturating_sub(1)];
        let after = &lines[next];
        if centre - before.fraction < after.fraction - centre {
            before.index
        } else {
            after.index
        }
    };
    (0..pixels).map(nearest).collect()
}

/// An image that fills a panel.
pub struct Heatmap {
    /// The PNG, in base 64.
    pub png: String,
}

impl Heatmap {
    /// Colours each pixel by the nearest `value(column, row)`, whose arguments are indices into
    /// `x_positions` and `y_positions`. Neither list may be empty.
    pub fn new(
        x: &Scale,
        x_positions: &[f64],
        y: &Scale,
        y_positions: &[f64],
        colour_map: &ColourMap,
        value: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let columns = nearest_indices(x, x_positions, MAX_COLUMNS);
        let rows = nearest_indices(y, y_positions, MAX_ROWS);

        let mut shades = Vec::with_capacity(columns.len() * rows.len());
        for &row in rows.iter().rev() {
            let values = columns.iter().map(|&column| value(column, row));
            shades.extend(values.map(|value| colour_map.shade(value)));
        }
        Self {
            png: colour_map.encode_png(columns.len(), &shades),
        }
    }
}

#[cfg(test)]
mod tests {
    use base64::Engine;
    use base64::engine::general_purpose::STANDARD;

    use super::*;

    #[test]
    fn cells_lie_where_the_axes_put_them() {
        let x = Scale::exact("", [0.5, 3.5]);
        let y = Scale::exact("", [5.0, 25.0]).reversed();
        let colour_map = ColourMap::viridis(Scale::exact("", [0.0, 254.0]));
        let value = |column, row| {
            if column == 0 && row == 0 {
                f64::NAN
            } else {
                (10 * column + row) as f64
            }
        };
        let heatmap = Heatmap::new(&x, &[3.0, 1.0, 2.0], &y, &[10.0, 20.0], &colour_map, value);

        let bytes = STANDARD.decode(heatmap.png).unwrap();
        let decoder = png::Decoder::new(std::io::Cursor::new(bytes));
        let mut reader = decoder.read_info().unwrap();
        let mut shades = [0; 6];
        reader.next_frame(&mut shades).unwrap();
        assert_eq!(shades, [10, 20, 255, 11, 21, 1]);
    }
}
