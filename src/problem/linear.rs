//! Sums of unknowns: every physical number of a config is one.

use crate::objective::Axis;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linear {
    pub constant: f64,
    /// An unknown's index and its weight, which is not zero.
    pub terms: Vec<(usize, f64)>,
}

impl Linear {
    pub fn fixed(constant: f64) -> Self {
        Self {
            constant,
            terms: Vec::new(),
        }
    }

    pub fn unknown(index: usize) -> Self {
        Self {
            constant: 0.0,
            terms: vec![(index, 1.0)],
        }
    }

    /// `self + factor × other`.
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.constant += factor * other.constant;
        for &(index, weight) in &other.terms {
            match self.terms.iter_mut().find(|term| term.0 == index) {
                Some(term) => term.1 += factor * weight,
                None => self.terms.push((index, factor * weight)),
            }
        }
        self.terms.retain(|term| term.1 != 0.0);
        self
    }

    #[inline]
    pub fn at(&self, values: &[f64]) -> f64 {
        self.terms
            .iter()
            .fold(self.constant, |sum, &(index, weight)| {
                sum + weight * values[index]
            })
    }

    /// The least and the greatest value within the unknowns' bounds.
    pub fn range(&self, axes: &[Axis]) -> [f64; 2] {
        self.terms
            .iter()
            .fold([self.constant; 2], |[least, greatest], &(index, weight)| {
                let a = weight * axes[index].min;
                let b = weight * axes[index].max;
                [least + a.min(b), greatest + a.max(b)]
            })
    }
}

/// Something that must hold: `excess` is not negative, or, if `strict`, positive.
#[derive(Clone, Debug)]
pub struct Inequality {
    pub excess: Linear,
    pub strict: bool,
    /// The rule in a user's words.
    pub rule: String,
}

impl Inequality {
    pub fn accepts(&self, excess: f64) -> bool {
        excess > 0.0 || (excess == 0.0 && !self.strict)
    }
}
