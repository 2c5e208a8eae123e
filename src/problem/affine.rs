//! Weighted sums of unknowns: every physical number of a config is one.

use crate::objective::Axis;

/// A constant plus a weighted sum of the unknowns' values.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AffineSum {
    pub constant: f64,
    /// Each term is an unknown's index and its weight, which is not zero.
    pub terms: Vec<(usize, f64)>,
}

impl AffineSum {
    /// Makes a number that depends on no unknown.
    pub fn fixed(constant: f64) -> Self {
        Self {
            constant,
            terms: Vec::new(),
        }
    }

    /// Makes the value of one unknown.
    pub fn unknown(index: usize) -> Self {
        Self {
            constant: 0.0,
            terms: vec![(index, 1.0)],
        }
    }

    /// Returns `self + factor × other`.
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.constant += factor * other.constant;
        for &(index, weight) in &other.terms {
            match self.terms.iter_mut().find(|(own, _)| *own == index) {
                Some((_, own_weight)) => *own_weight += factor * weight,
                None => self.terms.push((index, factor * weight)),
            }
        }
        self.terms.retain(|&(_, weight)| weight != 0.0);
        self
    }

    /// Returns its value for these values of the unknowns.
    #[inline]
    pub fn at(&self, values: &[f64]) -> f64 {
        let mut sum = self.constant;
        for &(index, weight) in &self.terms {
            sum += weight * values[index];
        }
        sum
    }

    /// Returns the least and the greatest value within the unknowns' bounds.
    pub fn range(&self, axes: &[Axis]) -> [f64; 2] {
        let mut least = self.constant;
        let mut greatest = self.constant;
        for &(index, weight) in &self.terms {
            let at_min = weight * axes[index].min;
            let at_max = weight * axes[index].max;
            least += at_min.min(at_max);
            greatest += at_min.max(at_max);
        }
        [least, greatest]
    }
}

/// A linear constraint: `excess` must not be negative or, if `strict`, must be positive.
#[derive(Clone, Debug)]
pub struct Inequality {
    pub excess: AffineSum,
    pub strict: bool,
    /// The rule in a user's words.
    pub rule: String,
}

impl Inequality {
    /// Returns whether this value of the excess meets the constraint.
    pub fn accepts(&self, excess: f64) -> bool {
        excess > 0.0 || (excess == 0.0 && !self.strict)
    }
}
