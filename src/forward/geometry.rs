//! Where the phones are, as both models need it.

use super::Infeasible;
use crate::ocean::Environment;

#[derive(Default)]
pub struct Geometry {
    /// The phones' true depths, and last the source's.
    pub depths: Vec<f64>,
    /// Horizontal distances from the source: one for each range if the array is `upright`, else
    /// one for each phone.
    pub distances: Vec<f64>,
    pub upright: bool,
    displacements: Vec<f64>,
}

impl Geometry {
    pub fn place(&mut self, environment: &Environment) -> Result<(), Infeasible> {
        environment
            .receivers
            .place(&mut self.depths, &mut self.displacements);
        self.depths.push(environment.source_depth);
        if self.depths.iter().any(|&depth| depth < 0.0) {
            return Err(Infeasible(
                "the source or a phone is above the sea surface; depths are positive downwards",
            ));
        }
        self.upright = self
            .displacements
            .iter()
            .all(|&displacement| displacement == self.displacements[0]);
        let displacements = &self.displacements[..if self.upright {
            1
        } else {
            self.displacements.len()
        }];
        self.distances.clear();
        for range in &environment.receivers.ranges {
            self.distances.extend(
                displacements
                    .iter()
                    .map(|shift| (environment.source_range + range + shift).abs()),
            );
        }
        Ok(())
    }

    /// How far any phone stands from its range towards the source.
    pub fn reach_back(&self) -> f64 {
        self.displacements
            .iter()
            .fold(0.0, |most, displacement| most.max(-displacement))
    }

    /// Phones at each range.
    pub fn phones(&self) -> usize {
        self.depths.len() - 1
    }

    pub fn source_depth(&self) -> f64 {
        self.depths[self.phones()]
    }

    /// The phones that lie at `distances[index]`. The field at them starts at `index × their
    /// number`.
    pub fn phones_at(&self, index: usize) -> std::ops::Range<usize> {
        if self.upright {
            0..self.phones()
        } else {
            index % self.phones()..index % self.phones() + 1
        }
    }
}
