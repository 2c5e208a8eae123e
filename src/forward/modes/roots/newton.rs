//! What one shot tells of the nearest root, and the Newton step that reaches it.
//!
//! A trial eigenvalue is `λ = k_b² + γ²`, with `γ` the decay rate in the basement. In `γ` the
//! cut-off is not a branch point, so a mode just above it is as easy to find as any other.

use crate::forward::modes::mesh::HalfSpace;
use crate::forward::modes::mode_set::ModeBlock;
use crate::numerics::complex::{Complex, Number};
use crate::numerics::simd::{Real, Simd};

/// The last correction to a root as a share of the distance to the next, which is about the error
/// of the mode's shape.
pub const TOLERANCE: f64 = 3e-4;

/// What shooting from both boundaries learns about the root nearest to its trial value, for a mode
/// scaled to one at its matching depth.
#[derive(Clone, Copy, Default)]
pub struct Shot<T> {
    /// The trial value.
    pub gamma: T,
    /// The jump in `ψ′/ρ` at the matching depth, which vanishes at a root.
    pub mismatch: T,
    /// `∫ ψ²/ρ` above the basement.
    pub norm: T,
    /// `2γ` times the basement's share of the norm.
    pub tail: T,
    /// `∫ Im k² ψ²/ρ` above the basement, which only a real shot works out.
    pub loss: T,
}

impl<T: Copy> Shot<T> {
    /// Returns `2γ` times the whole norm, which is the rate at which the mismatch falls with `γ`.
    #[inline(always)]
    fn slope<S: Simd>(&self) -> T
    where
        T: Number<S>,
    {
        (self.norm * self.gamma).scale_add(2.0, self.tail)
    }
}

impl<S: Simd> Shot<Real<S>> {
    /// Returns the root once attenuation is added, by first-order perturbation theory.
    #[inline(always)]
    pub fn perturbed_root(&self, basement: &HalfSpace) -> Complex<S> {
        let mismatch = Complex {
            re: self.mismatch,
            im: self.norm.scale_add(-basement.k2.im, self.loss),
        };
        let slope = self.slope();
        let root = (mismatch.scale(self.norm * 4.0) + (slope * slope).to_complex()).sqrt();
        (mismatch * (root + slope.to_complex()).recip()).scale_add(2.0, self.gamma.to_complex())
    }

    /// Returns the change of `γ` that reaches the root: Newton's step, but exact in the basement's
    /// square root.
    #[inline(always)]
    pub fn correction(&self) -> Real<S> {
        let slope = self.slope();
        let discriminant = (self.norm * self.mismatch).scale_add(4.0, slope * slope);
        let root = discriminant.max(slope.like(0.0)).sqrt();
        self.mismatch * 2.0 / (slope + root)
    }
}

impl<S: Simd> Shot<Complex<S>> {
    /// Returns the change of `γ` that reaches the root, as for a real shot.
    #[inline(always)]
    pub fn correction(&self) -> Complex<S> {
        let inverse_slope = self.slope().recip();
        let newton = self.mismatch * inverse_slope;
        newton * ((newton * self.norm * inverse_slope + 0.25).sqrt() + 0.5).recip()
    }

    /// Returns the modes that a last `correction` reaches.
    #[inline(always)]
    pub fn corrected_modes(&self, correction: Complex<S>) -> ModeBlock {
        let gamma = self.gamma + correction;
        let slope = (self.norm * gamma).scale_add(2.0, self.tail);
        let mut block = ModeBlock::default();
        gamma.store(&mut block.gamma);
        (gamma * slope.recip() * 2.0).store(&mut block.inverse_norm);
        block
    }
}

/// Returns the size of the change in `λ` that a change of `γ` makes.
#[inline(always)]
pub fn lambda_change<S: Simd>(gamma: Complex<S>, change: Complex<S>) -> Real<S> {
    (change * gamma.scale_add(2.0, change)).size()
}
