//! How the unknowns' values are written into an environment.

use super::affine::AffineSum;
use super::quantity::{Quantity, Slot};
use crate::forward::Direction;
use crate::ocean::Environment;

/// The numbers of an environment that depend on an unknown, each with its formula.
#[derive(Clone, Debug, Default)]
pub struct Assignments(Vec<(Slot, AffineSum)>);

impl Assignments {
    /// Picks those of `quantities` that are not fixed.
    pub fn of(quantities: &[Quantity]) -> Self {
        let varying = quantities
            .iter()
            .filter(|quantity| !quantity.sum.terms.is_empty())
            .map(|quantity| (quantity.slot, quantity.sum.clone()));
        Self(varying.collect())
    }

    /// Moves a copy of the nominal environment to these values of the unknowns.
    #[inline]
    pub fn apply(&self, values: &[f64], environment: &mut Environment) {
        for (slot, sum) in &self.0 {
            *slot.of(environment) = sum.at(values);
        }
    }

    /// Returns how the `nominal` environment changes with the value of each unknown.
    pub fn directions(&self, nominal: &Environment, unknowns: usize) -> Vec<Direction> {
        let mut directions = vec![Direction::default(); unknowns];
        for (slot, sum) in &self.0 {
            for &(unknown, weight) in &sum.terms {
                add_rate(&mut directions[unknown], nominal, *slot, weight);
            }
        }
        directions
    }
}

/// Notes in `direction` that the number at `slot` changes at `rate`.
fn add_rate(direction: &mut Direction, nominal: &Environment, slot: Slot, rate: f64) {
    match slot {
        Slot::Medium(site, property) if site.guide == 0 => {
            let media = &mut direction.media;
            let known = media.iter().rposition(|(index, _)| *index == site.medium);
            let place = known.unwrap_or_else(|| {
                media.push((site.medium, nominal.waveguide.media[site.medium].zeroed()));
                media.len() - 1
            });
            let (_, rates) = &mut media[place];
            *property.of(rates) = rate;
        }
        Slot::SourceDepth => direction.source_depth = rate,
        Slot::SourceRange => direction.source_range = rate,
        _ => direction.moves_more = true,
    }
}
