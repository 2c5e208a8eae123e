//! The unknowns, their prior, and the ocean that their values describe.

use serde::{Deserialize, Serialize};

use super::affine::{AffineSum, Inequality};
use super::assignments::Assignments;
use super::quantity::{Property, Quantity, Slot};
use crate::objective::Axis;
use crate::ocean::Environment;

/// The key of the error of the water's profile, with which the names of its unknowns begin.
pub const WATER_ERROR: &str = "water.sound_speed_error";

/// What a user calls one unknown. Its bounds and its prior are in its [`Axis`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unknown {
    pub name: String,
    pub label: Option<String>,
    pub unit: String,
    /// The config's `value`, if it gives one.
    pub value: Option<f64>,
}

impl Unknown {
    /// Returns whether it is a part of the water's error, which is there only to be summed over.
    pub fn is_nuisance(&self) -> bool {
        self.name.starts_with(WATER_ERROR)
    }
}

/// The misfit that is added for variation down the seabed, to favour smooth profiles.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StructurePenalty {
    /// The misfit for each m/s of compressional speed.
    pub speed: f64,
    /// The misfit for each g/cm³ of density.
    pub density: f64,
}

/// The map from a point of the unit cube, through the unknowns' values, to an environment.
#[derive(Clone, Debug, Default)]
pub struct Parameterisation {
    pub unknowns: Vec<Unknown>,
    /// The bounds and the prior of each unknown.
    pub axes: Vec<Axis>,
    /// Every number of the environment, fixed or not.
    pub quantities: Vec<Quantity>,
    /// The constraints that some point within the bounds breaks.
    pub inequalities: Vec<Inequality>,
    /// The environment at the unknowns' nominal values.
    pub nominal: Environment,
    pub(super) assignments: Assignments,
}

impl Parameterisation {
    /// Puts the quantities into `nominal`, which so far has only their places.
    pub fn settle(&mut self) {
        let values = self.nominal_values();
        for quantity in &self.quantities {
            *quantity.slot.of(&mut self.nominal) = quantity.sum.at(&values);
        }
        self.assignments = Assignments::of(&self.quantities);
    }

    /// Returns the names of the unknowns.
    pub fn names(&self) -> Vec<String> {
        self.unknowns
            .iter()
            .map(|unknown| unknown.name.clone())
            .collect()
    }

    /// Returns each unknown's `value`, or the middle of its axis if it has none.
    pub fn nominal_values(&self) -> Vec<f64> {
        self.unknowns
            .iter()
            .zip(&self.axes)
            .map(|(unknown, axis)| unknown.value.unwrap_or(axis.value(0.5)))
            .collect()
    }

    /// Returns the unknowns' values at a point of the unit cube.
    pub fn values(&self, point: &[f64]) -> Vec<f64> {
        self.axes
            .iter()
            .zip(point)
            .map(|(axis, &unit)| axis.value(unit))
            .collect()
    }

    /// Returns the point of the unit cube at which the unknowns have these values.
    pub fn point(&self, values: &[f64]) -> Vec<f64> {
        self.axes
            .iter()
            .zip(values)
            .map(|(axis, &value)| axis.unit(value))
            .collect()
    }

    /// Returns the first constraint that these values break, in a user's words.
    pub fn broken_rule(&self, values: &[f64]) -> Option<&str> {
        let broken = self
            .inequalities
            .iter()
            .find(|inequality| !inequality.accepts(inequality.excess.at(values)))?;
        Some(&broken.rule)
    }

    /// Moves a copy of `nominal` to other values of the unknowns.
    pub fn apply(&self, values: &[f64], environment: &mut Environment) {
        self.assignments.apply(values, environment);
    }

    /// Returns the environment at these values of the unknowns.
    pub fn environment(&self, values: &[f64]) -> Environment {
        let mut environment = self.nominal.clone();
        self.apply(values, &mut environment);
        environment
    }

    /// Returns the quantities that shape functions move, each name once.
    pub fn sums(&self) -> Vec<&Quantity> {
        let mut sums: Vec<_> = self
            .quantities
            .iter()
            .filter(|quantity| quantity.shaped && !quantity.sum.terms.is_empty())
            .collect();
        sums.dedup_by_key(|quantity| &quantity.name);
        sums
    }

    /// Returns the terms of a penalty, whose magnitudes are to be added to the misfit.
    pub fn penalty_terms(&self, penalty: StructurePenalty) -> Vec<AffineSum> {
        let mut terms = Vec::new();
        let mut add = |weight: f64, steps: Vec<AffineSum>| {
            if weight > 0.0 {
                let weighted = |step| AffineSum::default().plus(weight, step);
                terms.extend(steps.iter().map(weighted));
            }
        };

        add(penalty.speed, self.speed_steps());
        add(penalty.density, self.density_steps());
        terms
    }

    /// Returns the steps in compressional speed down the seabed.
    pub fn speed_steps(&self) -> Vec<AffineSum> {
        self.seabed_steps(|property| matches!(property, Property::Cp(_)))
    }

    /// Returns the steps in density down the seabed.
    pub fn density_steps(&self) -> Vec<AffineSum> {
        self.seabed_steps(|property| matches!(property, Property::Density(_)))
    }

    /// Returns the steps in a property, from each point of the seabed to the next below.
    fn seabed_steps(&self, is_wanted: fn(Property) -> bool) -> Vec<AffineSum> {
        let is_in_seabed = |slot: Slot| match slot {
            Slot::Medium(site, property) => {
                site.guide == 0 && site.medium > 0 && is_wanted(property)
            }
            _ => false,
        };
        let points: Vec<&AffineSum> = self
            .quantities
            .iter()
            .filter(|quantity| is_in_seabed(quantity.slot))
            .map(|quantity| &quantity.sum)
            .collect();

        points
            .windows(2)
            .map(|pair| pair[1].clone().plus(-1.0, pair[0]))
            .filter(|step| *step != AffineSum::default())
            .collect()
    }
}
