//! The propagator matrix, which carries `(ψ, ψ′/ρ)` across one step for one trial eigenvalue in
//! each lane.
//!
//! It is made of Ixaru's (1984) functions of `Z = (λ − mean k²) h²`: `η₋₁ = cosh √Z`,
//! `η₀ = sinh √Z / √Z`, and `Z ηₘ = ηₘ₋₂ − (2m − 1) ηₘ₋₁`. Matrices are 2 × 2, stored row by row.

use super::mesh::{Corrections, Step, StepKind};
use crate::numerics::complex::{ComplexSlot, Number};
use crate::numerics::simd::{Mask, Real, Simd};

/// A Chebyshev fit of `η₂` on `|Z| ≤ 10.5`, good to 3e-11.
const ETA_2: [f64; 8] = [
    0.066_666_666_658_524_78,
    0.004_761_904_761_885_102,
    0.000_132_275_134_638_273_68,
    2.004_168_676_541_595_5e-6,
    1.927_074_544_186_761_7e-8,
    1.284_720_919_235_618_3e-10,
    6.313_212_632_256_424e-13,
    2.371_297_765_714_367_3e-15,
];
/// The like fit of `η₃`.
const ETA_3: [f64; 7] = [
    0.009_523_809_523_809_525,
    0.000_529_100_545_644_445_5,
    1.202_501_206_995_164_5e-5,
    1.541_656_204_677_365e-7,
    1.284_720_246_205_766e-9,
    7.578_967_008_788_855e-12,
    3.320_474_299_945_869_4e-14,
];
/// A step grows a solution at most 25-fold, so squares stay finite when it is rescaled this often.
pub const RESCALE_EVERY: usize = 32;
/// Rescaled values below this are set to zero, before they sink into slow subnormal numbers.
pub const NEGLIGIBLE: f64 = 1e-100;

/// `(ψ, ψ′/ρ)` at the top of a step.
pub type NodeState = [ComplexSlot; 2];

/// The functions of `Z` that a step's matrix is made of, or their derivatives.
#[derive(Clone, Copy)]
pub struct EtaFunctions<T, const N: usize> {
    cosh: T,
    z_eta0: T,
    /// The first `N` of `η₀, η₁, …`.
    eta: [T; N],
}

/// Returns the functions for one step at the trial eigenvalue `lambda`.
#[inline(always)]
pub fn eta_functions<S: Simd, T: Number<S>>(step: &Step, lambda: T) -> EtaFunctions<T, 4> {
    let mean_k2 = lambda.to_complex().like(step.mean_k2);
    let z = (lambda - T::from_parts(mean_k2.re, mean_k2.im)) * step.thickness.powi(2);

    // The recurrence runs downwards, where it needs no division by Z.
    let eta2 = z.polynomial(&ETA_2);
    let eta3 = z.polynomial(&ETA_3);
    let eta1 = z.fma(eta3, eta2 * 5.0);
    let eta0 = z.fma(eta2, eta1 * 3.0);
    EtaFunctions {
        cosh: z.fma(eta1, eta0),
        z_eta0: z * eta0,
        eta: [eta0, eta1, eta2, eta3],
    }
}

impl<T> EtaFunctions<T, 4> {
    /// Returns twice the derivatives with respect to `Z`, but for that of `η₃`, which is too small
    /// to matter to a norm.
    #[inline(always)]
    pub fn doubled_derivative<S: Simd>(&self) -> EtaFunctions<T, 3>
    where
        T: Number<S>,
    {
        let [eta0, eta1, eta2, eta3] = self.eta;
        EtaFunctions {
            cosh: eta0,
            z_eta0: self.cosh + eta0,
            eta: [eta1, eta2, eta3],
        }
    }

    /// Returns four times the second derivatives with respect to `Z`.
    #[inline(always)]
    pub fn quadrupled_second_derivative<S: Simd>(&self) -> EtaFunctions<T, 2>
    where
        T: Number<S>,
    {
        let [eta0, eta1, eta2, eta3] = self.eta;
        EtaFunctions {
            cosh: eta1,
            z_eta0: eta0 + eta1,
            eta: [eta2, eta3],
        }
    }
}

impl<T: Copy, const N: usize> EtaFunctions<T, N> {
    /// Returns the matrix for `(ψ, hψ′)`. Real numbers leave out the attenuation.
    #[inline(always)]
    pub fn dimensionless_matrix<S: Simd>(&self, step: &Step) -> [T; 4]
    where
        T: Number<S>,
    {
        let mut matrix = [self.cosh, self.eta[0], self.z_eta0, self.cosh];
        if matches!(step.kind, StepKind::Graded | StepKind::Lossy) {
            matrix = corrected(matrix, &step.real_corrections, &self.eta);
        }
        if T::IS_COMPLEX && step.kind == StepKind::Lossy {
            let mut i_eta = self.eta;
            for eta in &mut i_eta {
                *eta = T::from_parts(-eta.to_complex().im, eta.to_complex().re);
            }
            matrix = corrected(matrix, &step.imaginary_corrections, &i_eta[..N - 1]);
        }
        matrix
    }

    /// Returns the matrix for `(ψ, ψ′/ρ)`.
    #[inline(always)]
    pub fn matrix<S: Simd>(&self, step: &Step) -> [T; 4]
    where
        T: Number<S>,
    {
        let [a, b, c, d] = self.dimensionless_matrix(step);
        [a, b * step.mass, c * step.inverse_mass, d]
    }
}

/// Returns `matrix` with the perturbation corrections added, as far as `eta` reaches.
#[inline(always)]
fn corrected<S: Simd, T: Number<S>>(
    matrix: [T; 4],
    corrections: &Corrections<f64>,
    eta: &[T],
) -> [T; 4] {
    #[inline(always)]
    fn add<S: Simd, T: Number<S>>(mut sum: T, weights: &[f64], eta: &[T]) -> T {
        for (weight, eta) in weights.iter().zip(eta) {
            sum = eta.scale_add(*weight, sum);
        }
        sum
    }

    let from_eta1 = &eta[1..];
    let from_eta2 = &eta[eta.len().min(2)..];
    [
        add(matrix[0], &corrections.value, from_eta1),
        add(matrix[1], &corrections.value_from_slope, from_eta2),
        add(matrix[2], &corrections.slope_from_value, eta),
        add(matrix[3], &corrections.slope, from_eta1),
    ]
}

/// Returns the matrix of a [`StepKind::Transform`].
#[inline(always)]
pub fn transform_matrix<S: Simd, T: Number<S>>(simd: S, a: f64, c: f64) -> [T; 4] {
    [
        T::constant(simd, a),
        T::constant(simd, 0.0),
        T::constant(simd, c),
        T::constant(simd, a.recip()),
    ]
}

/// A step's matrix, with twice its derivative with respect to `Z`.
pub struct Propagator<T> {
    pub matrix: [T; 4],
    pub derivative: [T; 4],
}

impl<T: Copy> Propagator<T> {
    /// Returns the propagator of `(ψ, ψ′/ρ)` across a step.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, step: &Step, lambda: T) -> Self
    where
        T: Number<S>,
    {
        if let StepKind::Transform { a, c } = step.kind {
            return Self::transform(simd, a, c);
        }
        let functions = eta_functions(step, lambda);
        Self {
            matrix: functions.matrix(step),
            derivative: functions.doubled_derivative().matrix(step),
        }
    }

    /// Returns the propagator of `(ψ, hψ′)` across a step.
    #[inline(always)]
    pub fn dimensionless<S: Simd>(simd: S, step: &Step, lambda: T) -> Self
    where
        T: Number<S>,
    {
        if let StepKind::Transform { a, c } = step.kind {
            return Self::transform(simd, a, c);
        }
        let functions = eta_functions(step, lambda);
        Self {
            matrix: functions.dimensionless_matrix(step),
            derivative: functions.doubled_derivative().dimensionless_matrix(step),
        }
    }

    #[inline(always)]
    fn transform<S: Simd>(simd: S, a: f64, c: f64) -> Self
    where
        T: Number<S>,
    {
        Self {
            matrix: transform_matrix(simd, a, c),
            derivative: [T::constant(simd, 0.0); 4],
        }
    }

    /// Turns it into the propagator from bottom to top, for slopes that are taken upwards.
    #[inline(always)]
    pub fn reverse(&mut self) {
        self.matrix.swap(0, 3);
        self.derivative.swap(0, 3);
    }
}

/// Returns the matrix times a state, which carries the state forwards across the step.
#[inline(always)]
pub fn propagate<S: Simd, T: Number<S>>(m: &[T; 4], [y, p]: [T; 2]) -> [T; 2] {
    [m[0].fma(y, m[1] * p), m[2].fma(y, m[3] * p)]
}

/// Returns the inverse of the matrix, whose determinant is one, times a state.
#[inline(always)]
pub fn propagate_back<S: Simd, T: Number<S>>(m: &[T; 4], [y, p]: [T; 2]) -> [T; 2] {
    [m[3].fma(y, -(m[1] * p)), m[0].fma(p, -(m[2] * y))]
}

/// Returns the Wronskian of two states.
#[inline(always)]
pub fn wronskian<S: Simd, T: Number<S>>(a: [T; 2], b: [T; 2]) -> T {
    a[0].fma(b[1], -(a[1] * b[0]))
}

/// Returns a state times a real factor.
#[inline(always)]
pub fn scaled<S: Simd, T: Number<S>>([y, p]: [T; 2], factor: Real<S>) -> [T; 2] {
    [y.scale(factor), p.scale(factor)]
}

/// Returns the factor that brings a state to about unit size.
#[inline(always)]
pub fn unit_scale<S: Simd, T: Number<S>>([y, p]: [T; 2]) -> Real<S> {
    (y.size() + p.size()).recip()
}

/// Returns the state `a` in the lanes where `mask` is set, and `b` in the others.
#[inline(always)]
pub fn select<S: Simd, T: Number<S>>(mask: Mask<S>, a: [T; 2], b: [T; 2]) -> [T; 2] {
    [a[0].pick(mask, b[0]), a[1].pick(mask, b[1])]
}

/// Loads a state or a matrix.
#[inline(always)]
pub fn load_all<S: Simd, T: Number<S>, const N: usize>(
    simd: S,
    slots: &[ComplexSlot; N],
) -> [T; N] {
    let mut values = [T::constant(simd, 0.0); N];
    for (value, slot) in values.iter_mut().zip(slots) {
        *value = T::load(simd, slot);
    }
    values
}

/// Stores a state or a matrix.
#[inline(always)]
pub fn store_all<S: Simd, T: Number<S>, const N: usize>(
    values: [T; N],
    slots: &mut [ComplexSlot; N],
) {
    for index in 0..N {
        values[index].store(&mut slots[index]);
    }
}

/// Returns `count`, plus one in the lanes where the sign changes from `before` to `after`.
#[inline(always)]
pub fn count_sign_change<S: Simd>(count: Real<S>, before: Real<S>, after: Real<S>) -> Real<S> {
    (count + 1.0).when(before.is_negative() ^ after.is_negative(), count)
}
