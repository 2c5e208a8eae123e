//! Figures as SVG, with presentation attributes only, so that a drawing program opens them as a
//! browser does.

mod canvas;
mod figure;
mod image;
mod panel;
mod pen;
mod scale;

pub use canvas::{Canvas, Frame, Text, escape, wrap};
pub use figure::{Figure, Tile};
pub use image::Colours;
pub use panel::Panel;
pub use pen::{Pen, colours};
pub use scale::{Scale, extent};

/// `[x, y]`. One that is not finite breaks a line.
pub type Point = [f64; 2];

pub const GAP: Point = [f64::NAN; 2];

/// The outline of a histogram, from zero to zero.
pub fn steps(edges: &[f64], heights: &[f64]) -> Vec<Point> {
    let tops = edges
        .windows(2)
        .zip(heights)
        .flat_map(|(ends, &height)| [[ends[0], height], [ends[1], height]]);
    let foot = |edge: Option<&f64>| edge.map(|&edge| [edge, 0.0]);
    foot(edges.first())
        .into_iter()
        .chain(tops)
        .chain(foot(edges.last()))
        .collect()
}

/// The outline of the area between two curves.
pub fn between(
    low: impl IntoIterator<Item = Point>,
    high: impl DoubleEndedIterator<Item = Point>,
) -> Vec<Point> {
    low.into_iter().chain(high.rev()).collect()
}

/// Up to `most` of the indices below `count`, evenly spread, with both ends.
pub fn evenly(count: usize, most: usize) -> Vec<usize> {
    let kept = count.min(most);
    (0..kept)
        .map(|index| index * (count - 1) / (kept.max(2) - 1))
        .collect()
}
