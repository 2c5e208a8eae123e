//! What one sweep tells of the nearest root, and the step that reaches it.
//!
//! A trial eigenvalue is `λ = k_b² + γ²`, with `γ` the decay rate in the basement. In `γ` the
//! cut-off is not a branch point, so a mode just above it is as easy to find as any other.

use super::mesh::HalfSpace;
use super::set::ModeBlock;
use crate::numerics::complex::{Complex, Number};
use crate::numerics::simd::{Real, Simd};

/// The last correction to a root as a share of the distance to the next: about the error of the
/// mode's shape.
pub const TOLERANCE: f64 = 3e-4;

/// What a sweep learns about the root nearest to its trial value, for a mode scaled to one at its
/// matching depth.
#[derive(Clone, Copy)]
pub struct Match<T> {
    pub gamma: T,
    /// The jump in `ψ′/ρ` at the matching depth, which vanishes at a root.
    pub mismatch: T,
    /// `∫ ψ²/ρ` above the basement.
    pub norm: T,
    /// `2γ` times the basement's share of the norm.
    pub tail: T,
    /// `∫ Im k² ψ²/ρ` above the basement; only a real sweep works it out.
    pub loss: T,
}

/// The shear wave's decay rate, from `λ − k_s²`. A faster mode leaks into it, and so lies on the
/// outgoing branch.
#[inline(always)]
pub fn shear_decay<S: Simd>(excess: Complex<S>) -> Complex<S> {
    let root = excess.sqrt();
    (-root).pick(
        excess.re.is_negative() & excess.re.like(0.0).le(root.im),
        root,
    )
}

/// Rayleigh's function of an elastic basement, which is one for a fluid, and its derivative with
/// respect to `γ`.
#[inline(always)]
pub fn rayleigh<S: Simd>(basement: &HalfSpace, gamma: Complex<S>) -> [Complex<S>; 2] {
    let Some(shear) = basement.shear else {
        return [gamma.like(1.0.into()), gamma.like(0.0.into())];
    };
    let lambda = gamma.fma(gamma, gamma.like(basement.squared));
    let decay = shear_decay(lambda - gamma.like(shear));
    let inverse = gamma.like(shear.inv());
    let bend = lambda * inverse * -2.0 + 1.0;
    let coupling = inverse * inverse * -4.0;
    let growth = decay * (gamma * gamma * 2.0 + lambda) + lambda * gamma * gamma * decay.recip();
    [
        bend * bend + coupling * lambda * gamma * decay,
        bend * gamma * inverse * -8.0 + coupling * growth,
    ]
}

impl<S: Simd> Match<Real<S>> {
    /// The root once attenuation is added, to first order.
    #[inline(always)]
    pub fn predicted(&self, basement: &HalfSpace) -> Complex<S> {
        let drive = Complex {
            re: self.mismatch,
            im: self.norm.scale_add(-basement.squared.im, self.loss),
        };
        let slope = (self.norm * self.gamma).scale_add(2.0, self.tail);
        let root = (drive.scale(self.norm * 4.0) + (slope * slope).to_complex()).sqrt();
        (drive * (root + slope.to_complex()).recip()).scale_add(2.0, self.gamma.to_complex())
    }

    /// The change of `γ` that reaches the root: Newton's step, but exact in the basement's square
    /// root.
    #[inline(always)]
    pub fn correction(&self) -> Real<S> {
        let slope = (self.norm * self.gamma).scale_add(2.0, self.tail);
        let root = (self.norm * self.mismatch)
            .scale_add(4.0, slope * slope)
            .max(slope.like(0.0))
            .sqrt();
        self.mismatch * 2.0 / (slope + root)
    }
}

impl<S: Simd> Match<Complex<S>> {
    /// The change of `γ` that reaches the root.
    #[inline(always)]
    pub fn correction(&self) -> Complex<S> {
        let per_slope = (self.norm * self.gamma).scale_add(2.0, self.tail).recip();
        let newton = self.mismatch * per_slope;
        newton * ((newton * self.norm * per_slope + 0.25).sqrt() + 0.5).recip()
    }
}

/// The size of the change in `λ` that a change of `γ` makes.
#[inline(always)]
pub fn lambda_change<S: Simd>(gamma: Complex<S>, change: Complex<S>) -> Real<S> {
    (change * gamma.scale_add(2.0, change)).size()
}

/// The modes that a last correction reaches.
#[inline(always)]
pub fn finished<S: Simd>(found: &Match<Complex<S>>, correction: Complex<S>) -> ModeBlock {
    let mut block = ModeBlock::default();
    let gamma = found.gamma + correction;
    gamma.store(&mut block.gamma);
    (gamma * (found.norm * gamma).scale_add(2.0, found.tail).recip() * 2.0)
        .store(&mut block.per_norm);
    block
}
