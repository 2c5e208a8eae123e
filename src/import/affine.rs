//! Numbers that are affine functions of a case's unknowns. However a program links its parameters,
//! the links come out as such sums, from which the config's unknowns and shapes follow.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Sub};

/// A parameter that the original case searches for.
pub struct ImportedUnknown {
    /// The name of its shape, if it needs one.
    pub name: String,
    pub min: f64,
    pub max: f64,
    /// The original's starting value, which may lie outside the bounds.
    pub start: f64,
    /// The number of its values in a grid, if the original enumerates one.
    pub grid_points: Option<usize>,
}

impl ImportedUnknown {
    /// Returns the value that the config gives it.
    pub fn nominal(&self) -> f64 {
        if (self.min..=self.max).contains(&self.start) {
            self.start
        } else {
            self.min.midpoint(self.max)
        }
    }
}

/// A constant plus a weighted sum of unknowns.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Affine {
    pub constant: f64,
    /// The weights, by the unknown's index. None is zero.
    pub weights: BTreeMap<usize, f64>,
}

impl Affine {
    /// Returns the number that equals the unknown with this index.
    pub fn unknown(index: usize) -> Self {
        Self {
            constant: 0.0,
            weights: BTreeMap::from([(index, 1.0)]),
        }
    }

    /// Returns the value, if it depends on no unknown.
    pub fn fixed(&self) -> Option<f64> {
        self.weights.is_empty().then_some(self.constant)
    }

    /// Returns whether the number is fixed at zero.
    pub fn is_zero(&self) -> bool {
        self.fixed() == Some(0.0)
    }

    /// Returns the value, given that of each unknown by its index.
    pub fn at(&self, value_of: impl Fn(usize) -> f64) -> f64 {
        let weights = self.weights.iter();
        let terms = weights.map(|(&index, weight)| weight * value_of(index));
        self.constant + terms.sum::<f64>()
    }

    /// Returns the value where the unknowns have their nominal values.
    pub fn nominal(&self, unknowns: &[ImportedUnknown]) -> f64 {
        self.at(|index| unknowns[index].nominal())
    }

    /// Returns the value where the unknowns have the original's starting values.
    pub fn start(&self, unknowns: &[ImportedUnknown]) -> f64 {
        self.at(|index| unknowns[index].start)
    }

    /// Returns the least and the greatest value within the unknowns' bounds.
    pub fn bounds(&self, unknowns: &[ImportedUnknown]) -> [f64; 2] {
        let extreme = |is_greatest: bool| {
            self.at(|index| {
                let rises = self.weights[&index] > 0.0;
                if rises == is_greatest {
                    unknowns[index].max
                } else {
                    unknowns[index].min
                }
            })
        };
        [extreme(false), extreme(true)]
    }
}

/// Returns these values as numbers that depend on no unknown.
pub fn constants(values: &[f64]) -> Vec<Affine> {
    values.iter().copied().map(Affine::from).collect()
}

impl From<f64> for Affine {
    fn from(constant: f64) -> Self {
        Self {
            constant,
            weights: BTreeMap::new(),
        }
    }
}

impl Add<&Affine> for &Affine {
    type Output = Affine;

    fn add(self, other: &Affine) -> Affine {
        let mut weights = self.weights.clone();
        for (&index, weight) in &other.weights {
            *weights.entry(index).or_default() += weight;
        }
        weights.retain(|_, weight| *weight != 0.0);
        Affine {
            constant: self.constant + other.constant,
            weights,
        }
    }
}

impl Sub<&Affine> for &Affine {
    type Output = Affine;

    fn sub(self, other: &Affine) -> Affine {
        self + &(other * -1.0)
    }
}

impl Mul<f64> for &Affine {
    type Output = Affine;

    fn mul(self, factor: f64) -> Affine {
        let mut weights = self.weights.clone();
        for weight in weights.values_mut() {
            *weight *= factor;
        }
        weights.retain(|_, weight| *weight != 0.0);
        Affine {
            constant: self.constant * factor,
            weights,
        }
    }
}
