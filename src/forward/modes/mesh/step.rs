//! One step of the mesh.

use num_complex::Complex64;

use super::corrections::Corrections;

/// What a step's matrix is made of.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum StepKind {
    /// `k²` is constant, and the matrix needs no corrections.
    #[default]
    Uniform,
    /// The matrix is that of the step above.
    Repeat,
    /// `k²` varies, and the corrections are real.
    Graded,
    /// `k²` varies, and the corrections are complex.
    Lossy,
    /// A step of no thickness that changes between `(ψ, ψ′/ρ)` and `(u, u′)` with `u = ψ/√ρ`, in
    /// which a density gradient is only a change of `k²`. Its matrix is `[[a, 0], [c, 1/a]]`.
    Transform { a: f64, c: f64 },
}

/// An interval of depth that one propagator matrix crosses.
#[derive(Clone, Copy, Default)]
pub struct Step {
    pub kind: StepKind,
    /// The depth of its top in metres.
    pub top: f64,
    /// The thickness `h` in metres.
    pub thickness: f64,
    /// The mean of `k²`.
    pub mean_k2: Complex64,
    /// The density `ρ`, which is one between two transforms.
    pub density: f64,
    /// The mass per unit area `ρh`, which turns `ψ′/ρ` into `hψ′`.
    pub mass: f64,
    pub inverse_mass: f64,
    /// The true density at top and bottom, between two transforms.
    pub graded_density: Option<[f64; 2]>,
    /// The Legendre coefficients `V₁, V₂, V₃`.
    pub legendre: [Complex64; 3],
    pub real_corrections: Corrections<f64>,
    pub imaginary_corrections: Corrections<f64>,
}

impl Step {
    /// Returns a [`StepKind::Transform`] at the depth `top`.
    #[inline(always)]
    pub fn transform(top: f64, a: f64, c: f64) -> Self {
        Self {
            kind: StepKind::Transform { a, c },
            top,
            density: 1.0,
            mass: 1.0,
            inverse_mass: 1.0,
            ..Self::default()
        }
    }

    /// Returns `h²/2`, which turns a doubled derivative with respect to `Z` into the derivative
    /// with respect to `λ`.
    #[inline(always)]
    pub fn half_square(&self) -> f64 {
        0.5 * self.thickness * self.thickness
    }
}
