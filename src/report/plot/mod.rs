//! A small plotting library that knows nothing of acoustics.
//!
//! A [`Figure`] is a set of [`Panel`]s with one legend. A panel has two [`Scale`]s, between which
//! [`Pen`]s draw, and is rendered on a [`Canvas`]. The output is SVG with presentation attributes
//! only, so that a drawing program opens it as a browser does.

mod axes;
mod canvas;
mod colour_map;
mod figure;
mod heatmap;
mod matrix;
mod panel;
mod pen;
mod points;
mod scale;
mod simplify;
mod text;
mod ticks;

pub use axes::{draw_bottom_ticks, draw_colour_bar, draw_left_ticks, side_ticks_width};
pub use canvas::{Canvas, Frame};
pub use colour_map::ColourMap;
pub use figure::{Figure, LegendEntry, PanelSize};
pub use matrix::MatrixPlot;
pub use panel::Panel;
pub use pen::{Curve, Pen, colours};
pub use points::{GAP, Point, band_outline, even_indices, extent, histogram_outline};
pub use scale::Scale;
pub use text::{TextStyle, escape, with_minus_signs, wrap};
