//! One axis of a panel: its label, and the map from values to places along it.

use super::points::extent;
use super::text::{TICK_FONT_SIZE, max_text_width, shorten};

/// The width in pixels to which a name on an axis is shortened.
const MAX_NAME_WIDTH: f64 = 170.0;
/// The usual margin beyond the values, as a fraction of their span.
const MARGIN: f64 = 0.05;
/// The ends are kept within this, so that their difference cannot overflow.
const MAX_END: f64 = 1e300;
/// A span below this is too near underflow to be divided into ticks.
const MIN_SPAN: f64 = 1e-290;
/// A span below this fraction of its ends is taken to be a single value.
const MIN_RELATIVE_SPAN: f64 = 1e-11;
/// A value that rounding has put this fraction beyond an end still counts as inside.
pub(super) const END_TOLERANCE: f64 = 1e-9;

/// What the ticks of an axis show.
#[derive(Clone, Debug)]
pub(super) enum TickKind {
    Numbers,
    Integers,
    /// The names stand at 0, 1, 2 and so on.
    Names(Vec<String>),
}

/// A linear or logarithmic axis.
#[derive(Clone, Debug)]
pub struct Scale {
    pub label: String,
    /// The ends in ascending order, or their common logarithms if `log` is set.
    pub(super) span: [f64; 2],
    pub(super) log: bool,
    pub(super) tick_kind: TickKind,
    reversed: bool,
}

/// The number of values in each of a row of bins.
pub struct Histogram {
    /// There is one more edge than there are bins.
    pub edges: Vec<f64>,
    pub counts: Vec<f64>,
}

impl Scale {
    /// Returns a scale from the least of the values to the greatest, with `margin` of that span
    /// beyond each.
    pub fn new(
        label: impl Into<String>,
        values: impl IntoIterator<Item = f64>,
        log: bool,
        margin: f64,
    ) -> Self {
        let coordinates = values
            .into_iter()
            .map(|value| if log { value.log10() } else { value });
        let [low, high] = extent(coordinates).unwrap_or([0.0, 1.0]);
        let low = low.clamp(-MAX_END, MAX_END);
        let high = high.clamp(-MAX_END, MAX_END);

        // A single value is given some room on each side.
        let width = high - low;
        let magnitude = low.abs().max(high.abs());
        let padding = if width > MIN_RELATIVE_SPAN * magnitude && width > MIN_SPAN {
            margin * width
        } else if log || magnitude < MIN_SPAN {
            0.5
        } else {
            MARGIN * magnitude
        };

        Self {
            label: label.into(),
            span: [low - padding, high + padding],
            log,
            tick_kind: TickKind::Numbers,
            reversed: false,
        }
    }

    /// Returns a linear scale that ends at the extreme values.
    pub fn exact(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(label, values, false, 0.0)
    }

    /// Returns a linear scale with a margin round the values.
    pub fn around(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(label, values, false, MARGIN)
    }

    /// Returns a linear scale from zero to a little above the greatest value.
    pub fn from_zero(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        const HEADROOM: f64 = 1.06;
        let top = match extent(values) {
            Some([_, high]) if high > 0.0 => high,
            _ => 1.0,
        };
        Self::exact(label, [0.0, HEADROOM * top])
    }

    /// Returns a logarithmic scale with a margin round those of the values that are above zero.
    pub fn logarithmic(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(label, values, true, MARGIN)
    }

    /// Returns a scale of categories, whose names stand at 0, 1, 2 and so on.
    pub fn names(names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let names: Vec<String> = names
            .into_iter()
            .map(|name| shorten(name.as_ref(), MAX_NAME_WIDTH, TICK_FONT_SIZE))
            .collect();
        let span = [-0.5, names.len() as f64 - 0.5];
        Self {
            tick_kind: TickKind::Names(names),
            ..Self::exact("", span)
        }
    }

    /// Puts the ticks at whole numbers only.
    pub fn integer_ticks(self) -> Self {
        Self {
            tick_kind: TickKind::Integers,
            ..self
        }
    }

    /// Makes the values grow leftwards or down the page.
    pub fn reversed(self) -> Self {
        Self {
            reversed: true,
            ..self
        }
    }

    fn value_at(&self, coordinate: f64) -> f64 {
        if self.log {
            10f64.powf(coordinate)
        } else {
            coordinate
        }
    }

    /// Returns the least value and the greatest.
    pub fn ends(&self) -> [f64; 2] {
        self.span.map(|end| self.value_at(end))
    }

    /// Returns how far along the axis a value lies: 0 at the left or the bottom, and 1 at the other
    /// end.
    pub fn fraction(&self, value: f64) -> f64 {
        let [low, high] = self.span;
        let coordinate = if self.log { value.log10() } else { value };
        let fraction = (coordinate - low) / (high - low);
        if self.reversed {
            1.0 - fraction
        } else {
            fraction
        }
    }

    /// Returns the edges of `bins` bins that divide the axis evenly.
    pub fn bin_edges(&self, bins: usize) -> Vec<f64> {
        let [low, high] = self.span;
        (0..=bins)
            .map(|edge| self.value_at(low + (high - low) * edge as f64 / bins as f64))
            .collect()
    }

    /// Returns the middles of those bins.
    pub fn bin_centres(&self, bins: usize) -> Vec<f64> {
        let half_bin_edges = self.bin_edges(2 * bins);
        half_bin_edges.into_iter().skip(1).step_by(2).collect()
    }

    /// Returns which of those bins holds a value, if any does.
    pub fn bin(&self, value: f64, bins: usize) -> Option<usize> {
        let fraction = self.fraction(value);
        if !(-END_TOLERANCE..1.0 + END_TOLERANCE).contains(&fraction) {
            return None;
        }
        Some(((fraction * bins as f64) as usize).min(bins - 1))
    }

    /// Counts the values in each of those bins.
    pub fn histogram(&self, values: &[f64], bins: usize) -> Histogram {
        let mut counts = vec![0.0; bins];
        for &value in values {
            if let Some(bin) = self.bin(value, bins) {
                counts[bin] += 1.0;
            }
        }
        Histogram {
            edges: self.bin_edges(bins),
            counts,
        }
    }

    /// Returns the width in pixels of the widest name, if this is a scale of categories.
    pub fn name_width(&self) -> Option<f64> {
        match &self.tick_kind {
            TickKind::Names(names) => Some(max_text_width(names, TICK_FONT_SIZE)),
            TickKind::Numbers | TickKind::Integers => None,
        }
    }
}
