//! The positions of the source and the receivers, as both forward models need them.

use std::ops::Range;

use super::model::Infeasible;
use crate::ocean::Environment;

const ABOVE_SURFACE: Infeasible =
    Infeasible("the source or a phone is above the sea surface; depths are positive downwards");

/// The depths and horizontal distances of the receivers, once the array's shape is applied.
#[derive(Default)]
pub struct Geometry {
    /// The receivers' true depths in metres, and last the source's.
    pub depths: Vec<f64>,
    /// The horizontal distances from the source in metres: one for each range if the array is
    /// `is_vertical`, else one for each receiver at each range.
    pub distances: Vec<f64>,
    /// Whether the array is vertical, so that all its receivers lie at one distance.
    pub is_vertical: bool,
    /// How far each receiver lies beyond the array's nominal range, in metres.
    displacements: Vec<f64>,
}

impl Geometry {
    /// Takes the positions from `environment`, all of which must be under water.
    pub fn place(&mut self, environment: &Environment) -> Result<(), Infeasible> {
        let receivers = &environment.receivers;
        receivers.place(&mut self.depths, &mut self.displacements);
        self.depths.push(environment.source_depth);
        if self.depths.iter().any(|&depth| depth < 0.0) {
            return Err(ABOVE_SURFACE);
        }

        let displacements = &self.displacements;
        self.is_vertical = displacements.iter().all(|&other| other == displacements[0]);
        let distinct = if self.is_vertical {
            1
        } else {
            displacements.len()
        };
        let displacements = &displacements[..distinct];

        self.distances.clear();
        for range in &receivers.ranges {
            let distance = |displacement| f64::abs(environment.source_range + range + displacement);
            self.distances.extend(displacements.iter().map(distance));
        }
        Ok(())
    }

    /// Returns the farthest that any receiver stands from its nominal range towards the source.
    pub fn max_offset_towards_source(&self) -> f64 {
        self.displacements
            .iter()
            .fold(0.0, |most, displacement| most.max(-displacement))
    }

    /// Returns the number of receivers at each range.
    pub fn phones(&self) -> usize {
        self.depths.len() - 1
    }

    /// Returns the source's depth in metres.
    pub fn source_depth(&self) -> f64 {
        self.depths[self.phones()]
    }

    /// Returns the receivers that lie at `distances[index]`. The field at them starts at `index`
    /// times their number.
    pub fn phones_at(&self, index: usize) -> Range<usize> {
        if self.is_vertical {
            0..self.phones()
        } else {
            let receiver = index % self.phones();
            receiver..receiver + 1
        }
    }
}
