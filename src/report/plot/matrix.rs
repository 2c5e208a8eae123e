//! A square matrix of values from −1 to 1, as coloured cells. Lengths are in pixels.

use super::canvas::Canvas;
use super::colour_map::ColourMap;
use super::panel::Panel;
use super::scale::Scale;
use super::text::{TextStyle, with_minus_signs};

/// The side of the whole matrix, if the limits on its cells allow.
const PREFERRED_SIDE: f64 = 560.0;
const MIN_SIDE: f64 = 120.0;
const MIN_CELL: f64 = 14.0;
const MAX_CELL: f64 = 46.0;
/// A cell of this size has room for its value.
const MIN_ANNOTATED_CELL: f64 = 38.0;
/// The colour of a larger magnitude is so dark that the value is written in white.
const DARK_MAGNITUDE: f64 = 0.65;

/// The axes of a plot of a matrix.
pub struct MatrixPlot<'a> {
    /// The scale of the columns, each of which is one unit wide.
    pub columns: Scale,
    /// The names of the rows, from the top.
    pub rows: Scale,
    /// The number of rows, and of columns.
    pub size: usize,
    /// The label of the colour bar.
    pub label: &'a str,
}

impl MatrixPlot<'_> {
    /// Renders `value(column, row)`, with the values written in if there is room.
    pub fn render(self, value: impl Fn(usize, usize) -> f64) -> Canvas {
        let size = self.size as f64;
        let cell = (PREFERRED_SIDE / size).clamp(MIN_CELL, MAX_CELL).floor();
        let side = (cell * size).max(MIN_SIDE);
        // These are what a panel takes for its ticks, labels and colour bar.
        let margins_across = self.rows.name_width().unwrap_or_default().max(43.0) + 106.0;
        let margins_down = self.columns.name_width().unwrap_or(25.0) + 27.0;

        let first_column = self.columns.ends()[0] + 0.5;
        let ys: Vec<f64> = (0..self.size).map(|row| row as f64).collect();
        let xs: Vec<f64> = ys.iter().map(|offset| first_column + offset).collect();
        let colour_map = ColourMap::diverging(self.label);
        let mut panel = Panel::new(self.columns, self.rows.reversed())
            .with_heatmap(&xs, &ys, &colour_map, &value)
            .with_colour_bar(&colour_map);

        if cell >= MIN_ANNOTATED_CELL {
            for (row, &y) in ys.iter().enumerate() {
                for (column, &x) in xs.iter().enumerate() {
                    // Adding zero turns −0 into 0.
                    let rounded = (100.0 * value(column, row)).round() / 100.0 + 0.0;
                    let style = TextStyle::centred(10.0).white(rounded.abs() > DARK_MAGNITUDE);
                    panel.annotate([x, y], style, with_minus_signs(&format!("{rounded:.2}")));
                }
            }
        }
        panel.render(side + margins_across, side + margins_down)
    }
}
