//! The elements of the depth problem: layers, half-spaces and the interfaces between them.
//!
//! A fluid's unknowns are the pressures on its faces, and its matrix gives `p′/ρ` there. A solid's
//! are `ω²` times the horizontal and vertical displacements, `U` and `W`, and its matrix gives the
//! tractions. No entry grows with the thickness, so nothing overflows.
//!
//! An element is described by an array of parameters, so that derivatives can be indexed by them.
//! The modules here name its places. `κ` is a medium's own wavenumber, `h` the thickness and `ρ`
//! the density.

use num_complex::Complex64;

use crate::numerics::complex::Complex;
use crate::numerics::simd::Simd;

/// The most parameters that describe an element.
pub const MAX_PARAMETERS: usize = 6;
/// The most unknowns that an element joins.
pub const MAX_UNKNOWNS: usize = 4;

/// The places of a fluid layer's parameters. The subscripts 0 and 1 of `ρ` mean top and bottom.
pub mod fluid_layer {
    /// The place of `h²`.
    pub const THICKNESS_SQUARED: usize = 0;
    /// The place of the mean of `κ²h²`.
    pub const PHASE_SQUARED: usize = 1;
    /// The place of `1/(h√(ρ₀ρ₁))`, the inverse of the mass of a unit area.
    pub const INVERSE_MASS: usize = 2;
    /// The place of `V₁`, the first Legendre coefficient of `−κ²h²`.
    pub const LEGENDRE_1: usize = 3;
    /// The place of `V₂`, the second.
    pub const LEGENDRE_2: usize = 4;
    /// The place of `√(ρ₁/ρ₀)`.
    pub const ROOT_DENSITY_RATIO: usize = 5;

    /// The number of parameters that a layer needs while it stays homogeneous.
    pub const HOMOGENEOUS_COUNT: usize = 3;
    /// The number of parameters of a graded layer.
    pub const COUNT: usize = 6;
}

/// The places of a fluid half-space's parameters.
pub mod fluid_half_space {
    /// The place of `κ²`.
    pub const WAVENUMBER_SQUARED: usize = 0;
    /// The place of `1/ρ`.
    pub const INVERSE_DENSITY: usize = 1;

    /// The number of parameters.
    pub const COUNT: usize = 2;
}

/// The places of the parameters of an elastic layer or half-space.
pub mod solid {
    /// The place of `κₚ²`.
    pub const COMPRESSIONAL_SQUARED: usize = 0;
    /// The place of `κₛ²`.
    pub const SHEAR_SQUARED: usize = 1;
    /// The place of `ρ`.
    pub const DENSITY: usize = 2;
    /// The place of `m = ρ/κₛ²`, the shear modulus over `ω²`.
    pub const RIGIDITY: usize = 3;
    /// The place of `h/2`, which a half-space ignores.
    pub const HALF_THICKNESS: usize = 4;

    /// The number of parameters.
    pub const COUNT: usize = 5;
}

/// The place of a pressure node's parameter.
pub mod pressure_node {
    /// The place of the solid's `m = ρ/κₛ²`.
    pub const RIGIDITY: usize = 0;

    /// The number of parameters.
    pub const COUNT: usize = 1;
}

/// What an element stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum ElementKind {
    /// A homogeneous fluid layer, with the parameters of [`fluid_layer`].
    FluidLayer,
    /// A fluid layer with gradients, with the parameters of [`fluid_layer`].
    GradedFluidLayer,
    /// A fluid half-space, with the parameters of [`fluid_half_space`].
    FluidHalfSpace,
    /// A homogeneous elastic layer, with the parameters of [`solid`].
    ElasticLayer,
    /// An elastic half-space, with the parameters of [`solid`].
    ElasticHalfSpace,
    /// The place of a source or a receiver in a solid, with the parameter of [`pressure_node`].
    ///
    /// It has no thickness, and makes an unknown of `P = 2mkU − σzz`, the pressure of the
    /// compressional waves. Its unknowns are `U`, `W` above, `P` and `W` below; a load on `P` parts
    /// the two faces, as a source does.
    PressureNode,
    /// An interface that couples the pressure above it to `W` below.
    FluidOnSolid,
    /// An interface that couples `W` above it to the pressure below.
    SolidOnFluid,
}

impl ElementKind {
    /// Returns the number of unknowns that such an element joins.
    pub fn unknown_count(self) -> usize {
        match self {
            Self::FluidHalfSpace => 1,
            Self::ElasticLayer | Self::PressureNode => 4,
            _ => 2,
        }
    }
}

/// One element at one frequency.
pub struct Element {
    pub kind: ElementKind,
    /// Its unknowns in the global system, ascending. The first [`ElementKind::unknown_count`] are
    /// used.
    pub unknowns: [usize; MAX_UNKNOWNS],
    pub parameters: [Complex64; MAX_PARAMETERS],
}

/// One horizontal wavenumber in each lane, with its square.
#[derive(Clone, Copy)]
pub struct HorizontalWavenumber<S: Simd> {
    pub k: Complex<S>,
    pub squared: Complex<S>,
}
