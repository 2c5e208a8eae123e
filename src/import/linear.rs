//! Numbers that depend linearly on a case's unknowns. However a program links its parameters, the
//! links come out as such sums, from which the config's unknowns and shapes follow.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Sub};

pub struct Unknown {
    /// For its shape, if it needs one.
    pub name: String,
    pub min: f64,
    pub max: f64,
    /// The original's starting value, which may lie outside the bounds.
    pub value: f64,
    pub points: Option<usize>,
}

impl Unknown {
    /// The value that the config gives it.
    pub fn nominal(&self) -> f64 {
        if (self.min..=self.max).contains(&self.value) {
            self.value
        } else {
            self.min.midpoint(self.max)
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linear {
    pub constant: f64,
    /// By the unknown's index; none is zero.
    pub weights: BTreeMap<usize, f64>,
}

impl Linear {
    pub fn unknown(index: usize) -> Self {
        Self {
            constant: 0.0,
            weights: BTreeMap::from([(index, 1.0)]),
        }
    }

    pub fn fixed(&self) -> Option<f64> {
        self.weights.is_empty().then_some(self.constant)
    }

    pub fn is_zero(&self) -> bool {
        self.fixed() == Some(0.0)
    }

    pub fn at(&self, value_of: impl Fn(usize) -> f64) -> f64 {
        self.constant
            + self
                .weights
                .iter()
                .map(|(&index, weight)| weight * value_of(index))
                .sum::<f64>()
    }

    pub fn nominal(&self, unknowns: &[Unknown]) -> f64 {
        self.at(|index| unknowns[index].nominal())
    }

    /// The least and the greatest value within the unknowns' bounds.
    pub fn span(&self, unknowns: &[Unknown]) -> [f64; 2] {
        let corner = |up: bool| {
            self.at(|index| {
                if (self.weights[&index] > 0.0) == up {
                    unknowns[index].max
                } else {
                    unknowns[index].min
                }
            })
        };
        [corner(false), corner(true)]
    }
}

impl From<f64> for Linear {
    fn from(constant: f64) -> Self {
        Self {
            constant,
            weights: BTreeMap::new(),
        }
    }
}

impl Add<&Linear> for &Linear {
    type Output = Linear;

    fn add(self, other: &Linear) -> Linear {
        let mut weights = self.weights.clone();
        for (&index, weight) in &other.weights {
            *weights.entry(index).or_default() += weight;
        }
        weights.retain(|_, weight| *weight != 0.0);
        Linear {
            constant: self.constant + other.constant,
            weights,
        }
    }
}

impl Sub<&Linear> for &Linear {
    type Output = Linear;

    fn sub(self, other: &Linear) -> Linear {
        self + &(other * -1.0)
    }
}

impl Mul<f64> for &Linear {
    type Output = Linear;

    fn mul(self, factor: f64) -> Linear {
        let weights = self
            .weights
            .iter()
            .map(|(&index, weight)| (index, weight * factor));
        Linear {
            constant: self.constant * factor,
            weights: weights.filter(|(_, weight)| *weight != 0.0).collect(),
        }
    }
}
