//! From the unknowns' values to an environment.

use serde::{Deserialize, Serialize};

use super::{Inequality, Linear, Property, Quantity, Slot};
use crate::forward::Direction;
use crate::objective::Axis;
use crate::ocean::Environment;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unknown {
    pub name: String,
    pub label: Option<String>,
    pub unit: String,
    /// The config's `value`, if it gives one.
    pub value: Option<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub unknowns: Vec<Unknown>,
    pub axes: Vec<Axis>,
    pub quantities: Vec<Quantity>,
    /// Those that some point within the bounds breaks.
    pub inequalities: Vec<Inequality>,
    /// At the unknowns' nominal values.
    pub nominal: Environment,
    /// The quantities that depend on an unknown.
    varying: Vec<(Slot, Linear)>,
}

impl Model {
    /// Puts the quantities into `nominal`, which so far has only their places.
    pub fn settle(&mut self) {
        let values = self.nominal_values();
        for quantity in &self.quantities {
            *quantity.slot.of(&mut self.nominal) = quantity.sum.at(&values);
        }
        let varying = self
            .quantities
            .iter()
            .filter(|quantity| !quantity.sum.terms.is_empty());
        self.varying = varying
            .map(|quantity| (quantity.slot, quantity.sum.clone()))
            .collect();
    }

    pub fn names(&self) -> Vec<String> {
        self.unknowns
            .iter()
            .map(|unknown| unknown.name.clone())
            .collect()
    }

    pub fn nominal_values(&self) -> Vec<f64> {
        self.unknowns
            .iter()
            .zip(&self.axes)
            .map(|(unknown, axis)| unknown.value.unwrap_or(axis.value(0.5)))
            .collect()
    }

    /// The unknowns' values at a point of the unit cube.
    pub fn values(&self, point: &[f64]) -> Vec<f64> {
        self.axes
            .iter()
            .zip(point)
            .map(|(axis, &unit)| axis.value(unit))
            .collect()
    }

    pub fn point(&self, values: &[f64]) -> Vec<f64> {
        self.axes
            .iter()
            .zip(values)
            .map(|(axis, &value)| axis.unit(value))
            .collect()
    }

    /// The first rule that these values break.
    pub fn broken_rule(&self, values: &[f64]) -> Option<&str> {
        let broken = self
            .inequalities
            .iter()
            .find(|inequality| !inequality.accepts(inequality.excess.at(values)));
        broken.map(|inequality| inequality.rule.as_str())
    }

    /// Moves a copy of `nominal` to other values of the unknowns.
    #[inline]
    pub fn apply(&self, values: &[f64], environment: &mut Environment) {
        for (slot, sum) in &self.varying {
            *slot.of(environment) = sum.at(values);
        }
    }

    pub fn environment(&self, values: &[f64]) -> Environment {
        let mut environment = self.nominal.clone();
        self.apply(values, &mut environment);
        environment
    }

    /// The quantities that shape functions move, each name once.
    pub fn sums(&self) -> Vec<&Quantity> {
        let mut sums: Vec<_> = self
            .quantities
            .iter()
            .filter(|quantity| quantity.shaped && !quantity.sum.terms.is_empty())
            .collect();
        sums.dedup_by_key(|quantity| &quantity.name);
        sums
    }

    /// The steps in compressional speed, and those in density, from each point of the seabed to the
    /// next below.
    pub fn seabed_steps(&self) -> [Vec<Linear>; 2] {
        let steps = |wanted: fn(Property) -> bool| {
            let in_seabed = |quantity: &&Quantity| match quantity.slot {
                Slot::Medium(site, property) => {
                    site.guide == 0 && site.medium > 0 && wanted(property)
                }
                _ => false,
            };
            let points: Vec<_> = self
                .quantities
                .iter()
                .filter(in_seabed)
                .map(|quantity| &quantity.sum)
                .collect();
            let steps = points
                .windows(2)
                .map(|pair| pair[1].clone().plus(-1.0, pair[0]));
            steps.filter(|step| *step != Linear::default()).collect()
        };
        [
            steps(|property| matches!(property, Property::Cp(_))),
            steps(|property| matches!(property, Property::Density(_))),
        ]
    }

    /// How the environment changes with each unknown's value.
    pub fn directions(&self) -> Vec<Direction> {
        let mut directions = vec![Direction::default(); self.unknowns.len()];
        for (slot, sum) in &self.varying {
            for &(unknown, weight) in &sum.terms {
                let direction = &mut directions[unknown];
                match *slot {
                    Slot::Medium(site, property) if site.guide == 0 => {
                        if direction
                            .media
                            .last()
                            .is_none_or(|(index, _)| *index != site.medium)
                        {
                            direction.media.push((
                                site.medium,
                                self.nominal.waveguide.media[site.medium].zeroed(),
                            ));
                        }
                        let last = direction.media.len() - 1;
                        *property.of(&mut direction.media[last].1) = weight;
                    }
                    Slot::SourceDepth => direction.source_depth = weight,
                    Slot::SourceRange => direction.source_range = weight,
                    _ => direction.moves_more = true,
                }
            }
        }
        directions
    }
}
