//! Real vectors as wide as the processor's, and the choice of instruction set at run time.
//!
//! Everything that touches a vector is `#[inline(always)]`, so that it is compiled inside the
//! function that [`dispatch`] marks with the instruction set.

use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::OnceLock;

pub use fearless_simd::{Level, Simd, SimdMask};
use fearless_simd::{Select, SimdBase, SimdFloat};

/// The most lanes that any instruction set has.
pub const MAX_LANES: usize = 8;

/// One truth value for each lane.
pub type Mask<S> = <S as Simd>::mask64s;

/// Returns every instruction set that this processor offers, with its name, the widest first.
pub fn levels() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    {
        let candidates = [
            ("avx512", best.as_avx512().map(Level::Avx512)),
            ("avx2", best.as_avx2().map(Level::Avx2)),
            ("portable", best.as_sse2().map(Level::Sse2)),
        ];
        let offered = |(name, level): (_, Option<Level>)| Some((name, level?));
        candidates.into_iter().filter_map(offered).collect()
    }
    #[cfg(not(target_arch = "x86_64"))]
    {
        let is_arm = cfg!(target_arch = "aarch64");
        vec![(if is_arm { "neon" } else { "portable" }, best)]
    }
}

/// Returns the widest instruction set, or the one that `SEABED_SIMD` names.
pub fn chosen_level() -> Level {
    static CHOSEN: OnceLock<Level> = OnceLock::new();
    *CHOSEN.get_or_init(|| {
        let levels = levels();
        let wanted = std::env::var("SEABED_SIMD").unwrap_or_default();
        let named = levels.iter().find(|(name, _)| *name == wanted);
        let (_, level) = named.unwrap_or(&levels[0]);
        *level
    })
}

/// Runs `$body` with `$simd` bound to the token of `$level`. Unlike `fearless_simd::dispatch!` it
/// leaves out SSE4.2, which would add a quarter to the build for processors that no cluster still
/// has.
macro_rules! dispatch {
    ($level:expr, $simd:ident => $body:expr) => {{
        let level: $crate::numerics::simd::Level = $level;
        #[cfg(target_arch = "x86_64")]
        let result = if let Some($simd) = level.as_avx512() {
            $crate::numerics::simd::outlined!($simd, $body)
        } else if let Some($simd) = level.as_avx2() {
            $crate::numerics::simd::outlined!($simd, $body)
        } else {
            let $simd = level.as_sse2().expect("every x86-64 processor has SSE2");
            $crate::numerics::simd::outlined!($simd, $body)
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!(level, $simd => $body);
        result
    }};
}

/// Compiles `$body` as a function of its own that may use the instructions of `$simd`.
macro_rules! outlined {
    ($simd:expr, $body:expr) => {
        $crate::numerics::simd::Simd::vectorize(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use {dispatch, outlined};

/// Returns the number of lanes in a vector of this instruction set.
pub fn lanes(level: Level) -> usize {
    fn of<S: Simd>(_: S) -> usize {
        Real::<S>::LANES
    }
    dispatch!(level, simd => of(simd))
}

/// Aligned room for one vector of any instruction set.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct RealSlot(pub [f64; MAX_LANES]);

/// One `f64` in each lane.
#[derive(Clone, Copy)]
pub struct Real<S: Simd>(pub S::f64s);

/// Implements binary operators lane by lane, with a vector or a scalar on the right.
macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl<S: Simd> $name for Real<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
        impl<S: Simd> $name<f64> for Real<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self(self.0.$method(other))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> Neg for Real<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<S: Simd> Real<S> {
    /// The number of lanes.
    pub const LANES: usize = <S::f64s as SimdBase<S>>::LEN;

    /// Puts `value` in every lane.
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(S::f64s::splat(simd, value))
    }

    /// Puts `value` in every lane, for when only a vector is at hand to supply the token.
    #[inline(always)]
    pub fn like(self, value: f64) -> Self {
        Self::splat(self.simd(), value)
    }

    /// Returns the token of the instruction set.
    #[inline(always)]
    pub fn simd(self) -> S {
        fearless_simd::ExtractToken::token(&self.0)
    }

    /// Returns `first`, `first + 1`, ... across the lanes.
    #[inline(always)]
    pub fn counting(simd: S, first: usize) -> Self {
        Self::read(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]) + first as f64
    }

    /// Reads the first `LANES` values.
    #[inline(always)]
    pub fn read(simd: S, values: &[f64]) -> Self {
        Self(S::f64s::from_slice(simd, &values[..Self::LANES]))
    }

    /// Overwrites the first `LANES` values.
    #[inline(always)]
    pub fn write(self, values: &mut [f64]) {
        self.0.store_slice(&mut values[..Self::LANES]);
    }

    /// Returns the value in one lane.
    #[inline(always)]
    pub fn lane(self, index: usize) -> f64 {
        self.0[index]
    }

    /// Returns `self * factor + term`, fused where the instruction set can.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0.mul_add(factor.0, term.0))
    }

    /// Evaluates the polynomial with these coefficients, the constant first, by Horner's rule.
    #[inline(always)]
    pub fn horner<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let mut sum = self.like(coefficients[N - 1]);
        for index in (0..N - 1).rev() {
            sum = sum.mul_add(self, self.like(coefficients[index]));
        }
        sum
    }

    /// Returns the magnitudes.
    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    /// Returns the square roots.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    /// Rounds numbers of magnitude below 2⁵¹ to the nearest whole number, and ties to the even one.
    #[inline(always)]
    pub fn round(self) -> Self {
        // Adding 1.5 × 2⁵² pushes the fraction out of the mantissa, which SSE2 can do too.
        const SHIFT: f64 = 6_755_399_441_055_744.0;
        (self + SHIFT) - SHIFT
    }

    /// Returns the magnitudes of `self` with the signs of `sign`.
    #[inline(always)]
    pub fn copysign(self, sign: Self) -> Self {
        Self(self.0.copysign(sign.0))
    }

    /// Returns the larger value in each lane.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    /// Returns the smaller value in each lane.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    /// Marks the lanes where `self < other`.
    #[inline(always)]
    pub fn lt(self, other: Self) -> Mask<S> {
        self.0.simd_lt(other.0)
    }

    /// Marks the lanes where `self <= other`.
    #[inline(always)]
    pub fn le(self, other: Self) -> Mask<S> {
        self.0.simd_le(other.0)
    }

    /// Marks the lanes where `self == other`.
    #[inline(always)]
    pub fn equals(self, other: Self) -> Mask<S> {
        self.0.simd_eq(other.0)
    }

    /// Marks the lanes that are below zero.
    #[inline(always)]
    pub fn is_negative(self) -> Mask<S> {
        self.lt(self.like(0.0))
    }

    /// Returns `self` where `mask` is set, else `other`.
    #[inline(always)]
    pub fn when(self, mask: Mask<S>, other: Self) -> Self {
        Self(mask.select(self.0, other.0))
    }

    /// Returns the sum of the lanes.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.reduce_sum()
    }

    /// Returns two to the power of whole numbers between −1022 and 1023.
    #[inline(always)]
    pub fn exp2_of_integer(self) -> Self {
        // The biased exponent lands in the mantissa's low bits, from where a shift moves it into
        // place.
        const SHIFT: f64 = 4_503_599_627_370_496.0 + 1023.0;
        Self(S::f64s::from_bits((self + SHIFT).0.to_bits() << 52))
    }
}
