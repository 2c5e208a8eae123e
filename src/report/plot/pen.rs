//! How a set of points is drawn.

/// Okabe and Ito's, which readers with any colour vision tell apart.
pub mod colours {
    pub const BLUE: &str = "#0072b2";
    pub const RED: &str = "#d55e00";
    pub const GREEN: &str = "#009e73";
    pub const PINK: &str = "#cc79a7";
    pub const ORANGE: &str = "#e69f00";
    pub const SKY: &str = "#56b4e9";
    pub const INK: &str = "#1c2430";
    pub const GREY: &str = "#7d8590";
    pub const PALE: &str = "#bcdcef";
    pub const WHITE: &str = "#fff";
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Line,
    Area,
    Dot,
    Ring,
    Cross,
}

impl Symbol {
    /// The path round one point.
    pub(super) fn outline(self) -> &'static str {
        match self {
            Self::Line | Self::Area => "",
            Self::Dot => "h.1",
            Self::Ring => "m-4 0a4 4 0 0 0 8 0a4 4 0 0 0-8 0",
            Self::Cross => "m-4-4l8 8m0-8l-8 8",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub symbol: Symbol,
    pub colour: &'static str,
    pub width: f32,
    pub dashes: &'static str,
    pub opacity: f32,
}

impl Pen {
    pub const AXIS: Self = Self::line(colours::INK, 0.8);
    pub const BEST: Self = Self::line(colours::RED, 1.6);
    pub const TRUTH: Self = Self::line(colours::INK, 1.3).dashed("5 3");
    pub const MEDIAN: Self = Self::line(colours::BLUE, 1.4);
    pub const BAND: Self = Self::area(colours::PALE);
    /// These two show on any colour of a map.
    pub const BEST_POINT: Self = Self {
        symbol: Symbol::Cross,
        ..Self::line("#f0280a", 1.8)
    };
    pub const TRUE_POINT: Self = Self {
        symbol: Symbol::Ring,
        ..Self::line(colours::INK, 1.4)
    };

    pub const fn line(colour: &'static str, width: f32) -> Self {
        Self {
            symbol: Symbol::Line,
            colour,
            width,
            dashes: "",
            opacity: 1.0,
        }
    }

    pub const fn area(colour: &'static str) -> Self {
        Self {
            symbol: Symbol::Area,
            ..Self::line(colour, 0.0)
        }
    }

    pub const fn dots(colour: &'static str, diameter: f32) -> Self {
        Self {
            symbol: Symbol::Dot,
            ..Self::line(colour, diameter)
        }
    }

    pub const fn dashed(self, dashes: &'static str) -> Self {
        Self { dashes, ..self }
    }

    pub const fn faint(self, opacity: f32) -> Self {
        Self { opacity, ..self }
    }

    /// One of 40 lines that can be told apart.
    pub fn series(index: usize) -> Self {
        use colours::{BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY};
        let colour = [BLUE, RED, GREEN, PINK, ORANGE, SKY, "#5b3a91", GREY][index % 8];
        Self::line(colour, 1.5).dashed(["", "7 2", "2 2", "7 2 2 2", "1 3"][index / 8 % 5])
    }
}
