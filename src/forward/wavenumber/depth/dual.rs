//! Dual numbers, for forward-mode automatic differentiation along one direction.

use std::ops::{Add, Div, Mul, Sub};

use num_complex::{Complex64, ComplexFloat};

/// A number and its rate of change.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Dual<T = f64> {
    pub value: T,
    pub rate: T,
}

impl<T: ComplexFloat> Dual<T> {
    /// Returns a number that changes at `rate`.
    #[inline(always)]
    pub fn new(value: T, rate: T) -> Self {
        Self { value, rate }
    }

    /// Returns a number that does not change.
    #[inline]
    pub fn constant(value: T) -> Self {
        Self {
            value,
            rate: T::zero(),
        }
    }

    /// Returns the reciprocal.
    #[inline]
    pub fn recip(self) -> Self {
        let value = T::one() / self.value;
        Self {
            value,
            rate: -self.rate * value * value,
        }
    }

    /// Returns the square.
    #[inline]
    pub fn squared(self) -> Self {
        self * self
    }
}

impl Dual {
    /// Returns the square root.
    #[inline]
    pub fn sqrt(self) -> Self {
        let value = self.value.sqrt();
        Self {
            value,
            rate: 0.5 * self.rate / value,
        }
    }

    /// Returns the same number with no imaginary part.
    #[inline]
    pub fn to_complex(self) -> Dual<Complex64> {
        Dual {
            value: self.value.into(),
            rate: self.rate.into(),
        }
    }
}

impl Dual<Complex64> {
    /// Returns the product with a real number.
    #[inline]
    pub fn scale(self, factor: Dual) -> Self {
        Self {
            value: self.value * factor.value,
            rate: self.rate * factor.value + self.value * factor.rate,
        }
    }
}

impl<T: ComplexFloat> Add for Dual<T> {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            rate: self.rate + other.rate,
        }
    }
}

impl<T: ComplexFloat> Sub for Dual<T> {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self {
            value: self.value - other.value,
            rate: self.rate - other.rate,
        }
    }
}

impl<T: ComplexFloat> Mul for Dual<T> {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            rate: self.rate * other.value + self.value * other.rate,
        }
    }
}

impl<T: ComplexFloat> Div for Dual<T> {
    type Output = Self;
    #[inline]
    fn div(self, other: Self) -> Self {
        self.mul(other.recip())
    }
}

impl<T: Mul<f64, Output = T>> Mul<f64> for Dual<T> {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self {
            value: self.value * factor,
            rate: self.rate * factor,
        }
    }
}

/// Interpolates linearly, `fraction` of the way from `start` to `end`.
#[inline]
pub fn lerp([start, end]: [Dual; 2], fraction: Dual) -> Dual {
    start + (end - start) * fraction
}
