//! The matrix that carries `(ψ, ψ′/ρ)` across one step, for one trial eigenvalue in each lane.

use super::mesh::{Corrections, Kind, Step};
use crate::numerics::complex::{ComplexSlot, Number};
use crate::numerics::simd::{Real, Simd};

/// Chebyshev fits on `|Z| ≤ 10.5`, good to 3e-11.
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

/// `(ψ, ψ′/ρ)` at the top of a step.
pub type Node = [ComplexSlot; 2];

/// The functions of `Z` that a step's matrix is made of.
#[derive(Clone, Copy)]
pub struct Basis<T, const N: usize> {
    cosh: T,
    z_eta0: T,
    eta: [T; N],
}

#[inline(always)]
fn corrected<S: Simd, T: Number<S>>(start: [T; 4], c: &Corrections<f64>, eta: &[T]) -> [T; 4] {
    #[inline(always)]
    fn add<S: Simd, T: Number<S>>(mut sum: T, weights: &[f64], eta: &[T]) -> T {
        for (weight, eta) in weights.iter().zip(eta) {
            sum = eta.scale_add(*weight, sum);
        }
        sum
    }
    [
        add(start[0], &c.value, &eta[1..]),
        add(start[1], &c.value_from_slope, &eta[eta.len().min(2)..]),
        add(start[2], &c.slope_from_value, eta),
        add(start[3], &c.slope, &eta[1..]),
    ]
}

impl<T> Basis<T, 4> {
    #[inline(always)]
    fn new<S: Simd>(z: T) -> Self
    where
        T: Number<S>,
    {
        let eta2 = z.polynomial(&ETA_2);
        let eta3 = z.polynomial(&ETA_3);
        let eta1 = z.fma(eta3, eta2 * 5.0);
        let eta0 = z.fma(eta2, eta1 * 3.0);
        Self {
            cosh: z.fma(eta1, eta0),
            z_eta0: z * eta0,
            eta: [eta0, eta1, eta2, eta3],
        }
    }

    /// Twice the derivatives with respect to `Z`, but for that of `η₃`, which is too small to
    /// matter to a norm.
    #[inline(always)]
    pub fn doubled_derivative<S: Simd>(&self) -> Basis<T, 3>
    where
        T: Number<S>,
    {
        let [eta0, eta1, eta2, eta3] = self.eta;
        Basis {
            cosh: eta0,
            z_eta0: self.cosh + eta0,
            eta: [eta1, eta2, eta3],
        }
    }

    /// Four times the second derivatives.
    #[inline(always)]
    pub fn quadrupled_second_derivative<S: Simd>(&self) -> Basis<T, 2>
    where
        T: Number<S>,
    {
        let [eta0, eta1, eta2, eta3] = self.eta;
        Basis {
            cosh: eta1,
            z_eta0: eta0 + eta1,
            eta: [eta2, eta3],
        }
    }
}

impl<T: Copy, const N: usize> Basis<T, N> {
    /// The matrix for `(ψ, hψ′)`, row by row. Real numbers leave out the attenuation.
    #[inline(always)]
    pub fn unit_matrix<S: Simd>(&self, step: &Step) -> [T; 4]
    where
        T: Number<S>,
    {
        let mut matrix = [self.cosh, self.eta[0], self.z_eta0, self.cosh];
        if matches!(step.kind, Kind::Graded | Kind::Lossy) {
            matrix = corrected(matrix, &step.real, &self.eta);
        }
        if T::IS_COMPLEX && step.kind == Kind::Lossy {
            let mut turned = self.eta;
            for eta in &mut turned {
                *eta = T::from_parts(-eta.to_complex().im, eta.to_complex().re);
            }
            matrix = corrected(matrix, &step.imaginary, &turned[..N - 1]);
        }
        matrix
    }

    /// The matrix for `(ψ, ψ′/ρ)`.
    #[inline(always)]
    pub fn matrix<S: Simd>(&self, step: &Step) -> [T; 4]
    where
        T: Number<S>,
    {
        let matrix = self.unit_matrix(step);
        [
            matrix[0],
            matrix[1] * step.mass[0],
            matrix[2] * step.mass[1],
            matrix[3],
        ]
    }
}

#[inline(always)]
pub fn basis_for<S: Simd, T: Number<S>>(step: &Step, lambda: T) -> Basis<T, 4> {
    let mean = lambda.to_complex().like(step.mean);
    Basis::new((lambda - T::from_parts(mean.re, mean.im)) * step.thickness.powi(2))
}

#[inline(always)]
pub fn jump_matrix<S: Simd, T: Number<S>>(simd: S, a: f64, c: f64) -> [T; 4] {
    [
        T::constant(simd, a),
        T::constant(simd, 0.0),
        T::constant(simd, c),
        T::constant(simd, a.recip()),
    ]
}

#[inline(always)]
pub fn downwards<S: Simd, T: Number<S>>(m: &[T; 4], [y, p]: [T; 2]) -> [T; 2] {
    [m[0].fma(y, m[1] * p), m[2].fma(y, m[3] * p)]
}

#[inline(always)]
pub fn upwards<S: Simd, T: Number<S>>(m: &[T; 4], [y, p]: [T; 2]) -> [T; 2] {
    [m[3].fma(y, -(m[1] * p)), m[0].fma(p, -(m[2] * y))]
}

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

#[inline(always)]
pub fn store_all<S: Simd, T: Number<S>, const N: usize>(
    values: [T; N],
    slots: &mut [ComplexSlot; N],
) {
    for index in 0..N {
        values[index].store(&mut slots[index]);
    }
}

#[inline(always)]
pub fn count_sign_change<S: Simd>(count: Real<S>, before: Real<S>, after: Real<S>) -> Real<S> {
    (count + 1.0).when(before.is_negative() ^ after.is_negative(), count)
}
