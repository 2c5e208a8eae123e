//! An axis that takes the place of the phones' ranges, for data that are not along range.

use std::fmt;
use std::sync::Arc;

/// How far a file's position may lie from a point of the grid, as a share of the spacing there.
const POSITION_TOLERANCE: f64 = 0.05;
/// A single point has no spacing, so it is taken to be written to four digits.
const SINGLE_POINT_TOLERANCE: f64 = 1e-3;

/// What such an axis is called in files, messages and figures.
#[derive(Debug)]
pub struct Coordinate {
    /// One lower-case word, such as `wavenumber`. It is the dimension in `results.h5`, and messages
    /// add an "s" to it.
    pub name: &'static str,
    /// The heading of its CSV column and its variable in `results.h5`: the name, then the unit.
    pub heading: &'static str,
    /// The unit, as it follows a number in a sentence.
    pub unit: &'static str,
    /// The units that a CSV heading may have, in lower-case letters and digits, each with its size
    /// in our unit. They include that of `heading`, and `""` for a heading without one.
    pub file_units: &'static [(&'static str, f64)],
    /// The label of a figure's axis.
    pub label: &'static str,
    /// What a figure of many frequencies shows instead, if the positions move with frequency.
    pub across_band: Option<BandAxis>,
    /// What data along it are called, such as `wavenumber spectrum`.
    pub data_name: &'static str,
    /// How messages name the part of the config that describes the grid, such as `[beams]`.
    pub key: &'static str,
}

/// A multiple of a coordinate that is the same at every frequency.
#[derive(Debug)]
pub struct BandAxis {
    /// The label of a figure's axis.
    pub label: &'static str,
    /// Returns the factor on the positions at a frequency.
    pub factor: fn(frequency: f64) -> f64,
}

/// The points along a [`Coordinate`] at which there are values.
#[derive(Clone)]
pub struct Grid {
    pub coordinate: &'static Coordinate,
    /// The number of points, which is the same at every frequency.
    pub count: usize,
    /// Whether each value combines all the phones, as a beam does. The data then have one depth,
    /// which only labels them, and the config must place the phones.
    pub combines_phones: bool,
    position: Arc<dyn Fn(f64, usize) -> f64 + Send + Sync>,
}

impl Grid {
    /// Makes a grid whose points are `position(frequency, index)`, which must rise with the index.
    ///
    /// It has values at each of the phones' depths, until `combines_phones` is set.
    pub fn new(
        coordinate: &'static Coordinate,
        count: usize,
        position: impl Fn(f64, usize) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self {
            coordinate,
            count,
            combines_phones: false,
            position: Arc::new(position),
        }
    }

    /// Returns the position of one point.
    pub fn position(&self, frequency: f64, index: usize) -> f64 {
        (self.position)(frequency, index)
    }

    /// Returns the positions of all points at one frequency.
    pub fn positions(&self, frequency: f64) -> Vec<f64> {
        (0..self.count)
            .map(|index| self.position(frequency, index))
            .collect()
    }

    /// Returns the index of the point at `position`, allowing for a file's rounding.
    pub fn index_of(&self, frequency: f64, position: f64) -> Option<usize> {
        let at = |index| self.position(frequency, index);

        // Bisection finds the two neighbouring points that bracket it, or those at the nearer end.
        let mut below = 0;
        let mut above = self.count.checked_sub(1)?;
        while above - below > 1 {
            let middle = below.midpoint(above);
            if at(middle) <= position {
                below = middle;
            } else {
                above = middle;
            }
        }

        let tolerance = if above > below {
            POSITION_TOLERANCE * (at(above) - at(below))
        } else {
            SINGLE_POINT_TOLERANCE * at(below).abs() + f64::MIN_POSITIVE
        };
        [below, above]
            .into_iter()
            .find(|&index| (at(index) - position).abs() < tolerance)
    }
}

impl fmt::Debug for Grid {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {}s", self.count, self.coordinate.name)
    }
}
