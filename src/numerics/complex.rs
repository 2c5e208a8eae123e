//! Complex vectors, and the arithmetic that they share with real ones.

use std::ops::{Add, Mul, Neg, Sub};

use num_complex::Complex64;

use super::simd::{MAX_LANES, Mask, Real, RealSlot, Simd};

/// Room for one complex vector: real parts, then imaginary parts. A real vector uses the first
/// half.
pub type ComplexSlot = [RealSlot; 2];

/// Returns the value in one lane of a stored vector.
pub fn lane_of(slot: &ComplexSlot, lane: usize) -> Complex64 {
    Complex64::new(slot[0].0[lane], slot[1].0[lane])
}

/// Sets the value in one lane of a stored vector.
pub fn set_lane(slot: &mut ComplexSlot, lane: usize, value: Complex64) {
    slot[0].0[lane] = value.re;
    slot[1].0[lane] = value.im;
}

/// Lengthens a scratch buffer without touching what it holds.
pub fn grow<T: Default + Clone>(buffer: &mut Vec<T>, length: usize) {
    if buffer.len() < length {
        buffer.resize(length, T::default());
    }
}

/// One complex number in each lane.
#[derive(Clone, Copy)]
pub struct Complex<S: Simd> {
    pub re: Real<S>,
    pub im: Real<S>,
}

/// A real or a complex vector, which lets one kernel serve both the lossless and the lossy problem.
pub trait Number<S: Simd>:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Neg<Output = Self>
{
    /// Whether there is an imaginary part.
    const IS_COMPLEX: bool;
    /// Joins a real and an imaginary part. A real vector drops `im`.
    fn from_parts(re: Real<S>, im: Real<S>) -> Self;
    /// Returns the same values as a complex vector.
    fn to_complex(self) -> Complex<S>;
    /// Reads a stored vector.
    fn load(simd: S, slot: &ComplexSlot) -> Self;
    /// Stores the vector.
    fn store(self, slot: &mut ComplexSlot);
    /// Returns `self * factor + term`.
    fn fma(self, factor: Self, term: Self) -> Self;
    /// Returns `self * factor + term` for a real factor.
    fn scale_add(self, factor: f64, term: Self) -> Self;
    /// Multiplies each lane by a real factor of its own.
    fn scale(self, factor: Real<S>) -> Self;
    /// Returns `1 / self`.
    fn recip(self) -> Self;
    /// Returns the 1-norm, which is within a factor √2 of the magnitude and safe from overflow.
    fn size(self) -> Real<S>;
    /// Returns `self` where `mask` is set, else `other`.
    fn pick(self, mask: Mask<S>, other: Self) -> Self;
    /// Evaluates the polynomial with these coefficients, the constant first.
    fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self;

    /// Puts a real value in every lane.
    #[inline(always)]
    fn constant(simd: S, value: f64) -> Self {
        Self::from_parts(Real::splat(simd, value), Real::splat(simd, 0.0))
    }
}

impl<S: Simd> Number<S> for Real<S> {
    const IS_COMPLEX: bool = false;

    #[inline(always)]
    fn from_parts(re: Real<S>, _: Real<S>) -> Self {
        re
    }

    #[inline(always)]
    fn to_complex(self) -> Complex<S> {
        Complex {
            re: self,
            im: self.like(0.0),
        }
    }

    #[inline(always)]
    fn load(simd: S, slot: &ComplexSlot) -> Self {
        Self::read(simd, &slot[0].0)
    }

    #[inline(always)]
    fn store(self, slot: &mut ComplexSlot) {
        self.write(&mut slot[0].0)
    }

    #[inline(always)]
    fn fma(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, term)
    }

    #[inline(always)]
    fn scale_add(self, factor: f64, term: Self) -> Self {
        self.mul_add(self.like(factor), term)
    }

    #[inline(always)]
    fn scale(self, factor: Real<S>) -> Self {
        self * factor
    }

    #[inline(always)]
    fn recip(self) -> Self {
        self.like(1.0) / self
    }

    #[inline(always)]
    fn size(self) -> Real<S> {
        self.abs()
    }

    #[inline(always)]
    fn pick(self, mask: Mask<S>, other: Self) -> Self {
        self.when(mask, other)
    }

    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        self.horner(coefficients)
    }
}

impl<S: Simd> Number<S> for Complex<S> {
    const IS_COMPLEX: bool = true;

    #[inline(always)]
    fn from_parts(re: Real<S>, im: Real<S>) -> Self {
        Self { re, im }
    }

    #[inline(always)]
    fn to_complex(self) -> Self {
        self
    }

    #[inline(always)]
    fn load(simd: S, slot: &ComplexSlot) -> Self {
        Self {
            re: Real::read(simd, &slot[0].0),
            im: Real::read(simd, &slot[1].0),
        }
    }

    #[inline(always)]
    fn store(self, slot: &mut ComplexSlot) {
        self.re.write(&mut slot[0].0);
        self.im.write(&mut slot[1].0);
    }

    #[inline(always)]
    fn fma(self, factor: Self, term: Self) -> Self {
        Self {
            re: self
                .re
                .mul_add(factor.re, (-self.im).mul_add(factor.im, term.re)),
            im: self
                .re
                .mul_add(factor.im, self.im.mul_add(factor.re, term.im)),
        }
    }

    #[inline(always)]
    fn scale_add(self, factor: f64, term: Self) -> Self {
        Self {
            re: self.re.scale_add(factor, term.re),
            im: self.im.scale_add(factor, term.im),
        }
    }

    #[inline(always)]
    fn scale(self, factor: Real<S>) -> Self {
        Self {
            re: self.re * factor,
            im: self.im * factor,
        }
    }

    #[inline(always)]
    fn recip(self) -> Self {
        let conjugate = Self {
            re: self.re,
            im: -self.im,
        };
        conjugate.scale(self.norm_sqr().recip())
    }

    #[inline(always)]
    fn size(self) -> Real<S> {
        self.re.abs() + self.im.abs()
    }

    #[inline(always)]
    fn pick(self, mask: Mask<S>, other: Self) -> Self {
        Self {
            re: self.re.when(mask, other.re),
            im: self.im.when(mask, other.im),
        }
    }

    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        // Dividing by the real quadratic that has z as a root takes half the work of
        // Horner's rule.
        let twice_re = self.re + self.re;
        let minus_norm = -self.norm_sqr();
        let mut slope = self.re.like(coefficients[N - 1]);
        let mut rest = self.re.like(coefficients[N - 2]);
        for index in (0..N - 2).rev() {
            let next_slope = slope.mul_add(twice_re, rest);
            rest = slope.mul_add(minus_norm, slope.like(coefficients[index]));
            slope = next_slope;
        }
        Self {
            re: self.re.mul_add(slope, rest),
            im: self.im * slope,
        }
    }
}

impl<S: Simd> Complex<S> {
    /// Puts `value` in every lane.
    #[inline(always)]
    pub fn splat(simd: S, value: Complex64) -> Self {
        Self {
            re: Real::splat(simd, value.re),
            im: Real::splat(simd, value.im),
        }
    }

    /// Puts `value` in every lane, for when only a vector is at hand to supply the token.
    #[inline(always)]
    pub fn like(self, value: Complex64) -> Self {
        Self::splat(self.re.simd(), value)
    }

    /// Returns the squared magnitude.
    #[inline(always)]
    pub fn norm_sqr(self) -> Real<S> {
        self.re.mul_add(self.re, self.im * self.im)
    }

    /// Returns `i * self`.
    #[inline(always)]
    pub fn times_i(self) -> Self {
        Self {
            re: -self.im,
            im: self.re,
        }
    }

    /// Returns the value in one lane.
    #[inline(always)]
    pub fn lane(self, index: usize) -> Complex64 {
        Complex64::new(self.re.lane(index), self.im.lane(index))
    }

    /// Returns the sum of the lanes.
    #[inline(always)]
    pub fn sum(self) -> Complex64 {
        Complex64::new(self.re.sum(), self.im.sum())
    }

    /// Returns the principal square root.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let larger = ((self.norm_sqr().sqrt() + self.re.abs()) * 0.5).sqrt();
        let smaller = self.im * 0.5 / (larger + f64::MIN_POSITIVE);
        let is_left = self.re.is_negative();
        Self {
            re: smaller.abs().when(is_left, larger),
            im: larger.copysign(self.im).when(is_left, smaller),
        }
    }
}

/// Implements a binary operator from the real and the imaginary part of its result.
macro_rules! operator {
    ($name:ident $method:ident, $other:ty, |$a:ident, $b:ident| $re:expr, $im:expr) => {
        impl<S: Simd> $name<$other> for Complex<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $b: $other) -> Self {
                let $a = self;
                Self { re: $re, im: $im }
            }
        }
    };
}
operator!(Add add, Complex<S>, |a, b| a.re + b.re, a.im + b.im);
operator!(Add add, f64, |a, b| a.re + b, a.im);
operator!(Sub sub, Complex<S>, |a, b| a.re - b.re, a.im - b.im);
operator!(Mul mul, Complex<S>, |a, b|
    a.re.mul_add(b.re, -(a.im * b.im)),
    a.re.mul_add(b.im, a.im * b.re)
);
operator!(Mul mul, f64, |a, b| a.re * b, a.im * b);

impl<S: Simd> Neg for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self {
            re: -self.re,
            im: -self.im,
        }
    }
}

/// Returns the sum of `a * b`, with no conjugate, over slots that each hold one vector.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, a: &[ComplexSlot], b: &[ComplexSlot]) -> Complex64 {
    dot_of_vectors(simd, a, b, 1)
}

/// Returns the sum of `a * b`, with no conjugate, over slots that are full whatever the width of a
/// vector.
#[inline(always)]
pub fn packed_dot<S: Simd>(simd: S, a: &[ComplexSlot], b: &[ComplexSlot]) -> Complex64 {
    dot_of_vectors(simd, a, b, MAX_LANES / Real::<S>::LANES)
}

/// Returns the sum of `a * b` over the first `vectors_per_slot` vectors of each slot.
#[inline(always)]
fn dot_of_vectors<S: Simd>(
    simd: S,
    a: &[ComplexSlot],
    b: &[ComplexSlot],
    vectors_per_slot: usize,
) -> Complex64 {
    // Four separate sums keep the multipliers busy.
    let mut sums = [Real::splat(simd, 0.0); 4];
    for (a, b) in a.iter().zip(b) {
        for vector in 0..vectors_per_slot {
            let lane = vector * Real::<S>::LANES;
            let a_re = Real::read(simd, &a[0].0[lane..]);
            let a_im = Real::read(simd, &a[1].0[lane..]);
            let b_re = Real::read(simd, &b[0].0[lane..]);
            let b_im = Real::read(simd, &b[1].0[lane..]);
            sums = [
                a_re.mul_add(b_re, sums[0]),
                a_im.mul_add(b_im, sums[1]),
                a_re.mul_add(b_im, sums[2]),
                a_im.mul_add(b_re, sums[3]),
            ];
        }
    }

    Complex {
        re: sums[0] - sums[1],
        im: sums[2] + sums[3],
    }
    .sum()
}
