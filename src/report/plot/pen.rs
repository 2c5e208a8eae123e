//! How a set of points is drawn.

use super::points::Point;

/// Colours that readers with any colour vision tell apart. The first six are Okabe and Ito's.
pub mod colours {
    pub const BLUE: &str = "#0072b2";
    pub const RED: &str = "#d55e00";
    pub const GREEN: &str = "#009e73";
    pub const PINK: &str = "#cc79a7";
    pub const ORANGE: &str = "#e69f00";
    pub const SKY: &str = "#56b4e9";
    pub const PURPLE: &str = "#5b3a91";
    pub const INK: &str = "#1c2430";
    pub const GREY: &str = "#7d8590";
    pub const PALE_BLUE: &str = "#bcdcef";
    pub const MID_BLUE: &str = "#7fb9dc";
    pub const WHITE: &str = "#fff";
}

/// Whether points are joined, filled or marked one by one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Line,
    Area,
    Dot,
    Ring,
    Cross,
}

impl Symbol {
    /// Returns the SVG path that marks one point, relative to that point.
    pub(super) fn marker_path(self) -> &'static str {
        match self {
            Self::Line | Self::Area => "",
            Self::Dot => "h.1",
            Self::Ring => "m-4 0a4 4 0 0 0 8 0a4 4 0 0 0-8 0",
            Self::Cross => "m-4-4l8 8m0-8l-8 8",
        }
    }
}

/// The style of a line, an area or a set of markers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub symbol: Symbol,
    pub colour: &'static str,
    /// The width of the stroke, or the diameter of a dot, in pixels.
    pub width: f32,
    /// An SVG `stroke-dasharray`, which is empty for a solid line.
    pub dashes: &'static str,
    pub opacity: f32,
}

impl Pen {
    pub const AXIS: Self = Self::line(colours::INK, 0.8);
    pub const BEST: Self = Self::line(colours::RED, 1.6);
    pub const TRUTH: Self = Self::line(colours::INK, 1.3).dashed("5 3");
    pub const MEDIAN: Self = Self::line(colours::BLUE, 1.4);
    pub const BAND: Self = Self::area(colours::PALE_BLUE);
    /// A narrower band, drawn on top of [`Self::BAND`].
    pub const INNER_BAND: Self = Self::area(colours::MID_BLUE);
    /// A cross that shows on any colour of a heat map.
    pub const BEST_POINT: Self = Self {
        symbol: Symbol::Cross,
        ..Self::line("#f0280a", 1.8)
    };
    /// A ring that shows on any colour of a heat map.
    pub const TRUE_POINT: Self = Self {
        symbol: Symbol::Ring,
        ..Self::line(colours::INK, 1.4)
    };

    /// Returns a pen that joins points by a solid line.
    pub const fn line(colour: &'static str, width: f32) -> Self {
        Self {
            symbol: Symbol::Line,
            colour,
            width,
            dashes: "",
            opacity: 1.0,
        }
    }

    /// Returns a pen that fills the polygon of the points.
    pub const fn area(colour: &'static str) -> Self {
        Self {
            symbol: Symbol::Area,
            ..Self::line(colour, 0.0)
        }
    }

    /// Returns a pen that puts a dot on each point.
    pub const fn dots(colour: &'static str, diameter: f32) -> Self {
        Self {
            symbol: Symbol::Dot,
            ..Self::line(colour, diameter)
        }
    }

    /// Returns this pen with a pattern of dashes.
    pub const fn dashed(self, dashes: &'static str) -> Self {
        Self { dashes, ..self }
    }

    /// Returns this pen with an opacity below 1.
    pub const fn faint(self, opacity: f32) -> Self {
        Self { opacity, ..self }
    }

    /// Returns one of 40 lines that can be told apart: eight colours in five patterns.
    pub fn series(index: usize) -> Self {
        use colours::{BLUE, GREEN, GREY, ORANGE, PINK, PURPLE, RED, SKY};
        const COLOURS: [&str; 8] = [BLUE, RED, GREEN, PINK, ORANGE, SKY, PURPLE, GREY];
        const DASHES: [&str; 5] = ["", "7 2", "2 2", "7 2 2 2", "1 3"];

        let colour = COLOURS[index % COLOURS.len()];
        let dashes = DASHES[index / COLOURS.len() % DASHES.len()];
        Self::line(colour, 1.5).dashed(dashes)
    }
}

/// Points, and the pen that draws them.
pub struct Curve {
    pub pen: Pen,
    pub points: Vec<Point>,
}

impl Curve {
    /// Collects the points for a pen.
    pub fn new(pen: Pen, points: impl IntoIterator<Item = Point>) -> Self {
        Self {
            pen,
            points: points.into_iter().collect(),
        }
    }

    /// Returns the first coordinate of each point.
    pub fn xs(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|&[x, _]| x)
    }

    /// Returns the second coordinate of each point.
    pub fn ys(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|&[_, y]| y)
    }
}
