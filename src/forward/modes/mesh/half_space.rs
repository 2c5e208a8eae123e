//! The basement as a boundary condition: a fluid or an elastic half-space.

use num_complex::Complex64;

use crate::numerics::complex::{Complex, Number};
use crate::numerics::simd::Simd;

/// The basement at one frequency.
#[derive(Clone, Copy, Default)]
pub struct HalfSpace {
    /// The depth of its top in metres.
    pub depth: f64,
    pub density: f64,
    /// The lossless `(ω/c)²`. A trapped mode has a larger `Re λ`.
    pub cutoff: f64,
    /// The compressional `k²`.
    pub k2: Complex64,
    /// The shear `k²`, if the basement is elastic.
    pub shear_k2: Option<Complex64>,
}

/// Rayleigh's function, by which shear multiplies the basement's impedance.
pub struct Rayleigh<S: Simd> {
    pub value: Complex<S>,
    /// The derivative with respect to `γ`.
    pub derivative: Complex<S>,
}

impl HalfSpace {
    /// Returns the eigenvalue `λ = k² + γ²` of a mode that decays at the rate `gamma`. Real numbers
    /// leave out the attenuation.
    #[inline(always)]
    pub fn lambda<S: Simd, T: Number<S>>(&self, gamma: T) -> T {
        let k2 = gamma.to_complex().like(self.k2);
        gamma.fma(gamma, T::from_parts(k2.re, k2.im))
    }

    /// Returns Rayleigh's function, which is one for a fluid.
    #[inline(always)]
    pub fn rayleigh<S: Simd>(&self, gamma: Complex<S>) -> Rayleigh<S> {
        let Some(shear_k2) = self.shear_k2 else {
            return Rayleigh {
                value: gamma.like(1.0.into()),
                derivative: gamma.like(0.0.into()),
            };
        };

        let lambda = self.lambda(gamma);
        let decay = shear_decay(lambda - gamma.like(shear_k2));
        let inverse_k2 = gamma.like(shear_k2.inv());
        let shear_term = lambda * inverse_k2 * -2.0 + 1.0;
        let coupling = inverse_k2 * inverse_k2 * -4.0;
        // This is the derivative of λ γ times the shear wave's decay rate.
        let product_derivative =
            decay * (gamma * gamma * 2.0 + lambda) + lambda * gamma * gamma * decay.recip();
        Rayleigh {
            value: shear_term * shear_term + coupling * lambda * gamma * decay,
            derivative: shear_term * gamma * inverse_k2 * -8.0 + coupling * product_derivative,
        }
    }
}

/// Returns the shear wave's decay rate, from `excess = λ − k_s²`. A faster mode leaks into that
/// wave, and so lies on the outgoing branch.
#[inline(always)]
pub fn shear_decay<S: Simd>(excess: Complex<S>) -> Complex<S> {
    let root = excess.sqrt();
    let is_incoming = excess.re.is_negative() & excess.re.like(0.0).le(root.im);
    (-root).pick(is_incoming, root)
}
