//! The stiffness matrices of homogeneous elastic layers and half-spaces, and their partial
//! derivatives.
//!
//! Motion that is symmetric about a layer's middle does not couple to motion that is antisymmetric,
//! so the layer's 4 × 4 matrix comes from two 2 × 2 ones. `γ = √(k² − κ²)` is a wave's rate of
//! decay with depth.

use num_complex::Complex64;

use super::element::solid::{
    COMPRESSIONAL_SQUARED, DENSITY, HALF_THICKNESS, RIGIDITY, SHEAR_SQUARED,
};
use super::element::{Element, ElementKind, HorizontalWavenumber};
use super::eta::scaled_etas;
use super::symmetric::{MatrixSink, Symmetric2};
use crate::numerics::complex::{Complex, Number};
use crate::numerics::simd::Simd;

/// The logarithmic derivative of a displacement potential at a solid's face: its slope over its
/// value.
#[derive(Clone, Copy)]
struct LogDerivative<S: Simd> {
    value: Complex<S>,
    /// Its derivative in `γ²`.
    per_gamma_squared: Complex<S>,
    /// Its derivative in `h/2`.
    per_half_thickness: Complex<S>,
}

/// The two potentials of one kind of wave, which are even and odd about the layer's middle.
struct Potentials<S: Simd> {
    /// Its value is `γ tanh(γh/2)`.
    even: LogDerivative<S>,
    /// Its value is `γ coth(γh/2)`.
    odd: LogDerivative<S>,
}

impl<S: Simd> Potentials<S> {
    /// Returns the potentials of the wave whose own squared wavenumber is `medium_squared`.
    #[inline(always)]
    fn new(
        element: &Element,
        horizontal: HorizontalWavenumber<S>,
        medium_squared: Complex64,
    ) -> Self {
        let gamma_squared = horizontal.squared - horizontal.k.like(medium_squared);
        if element.kind == ElementKind::ElasticHalfSpace {
            let gamma = gamma_squared.sqrt();
            let both = LogDerivative {
                value: gamma,
                per_gamma_squared: gamma.recip() * 0.5,
                per_half_thickness: gamma * 0.0,
            };
            return Self {
                even: both,
                odd: both,
            };
        }

        let half = element.parameters[HALF_THICKNESS].re;
        let ([xi, eta0, eta1], _) = scaled_etas(gamma_squared * (half * half));
        let tanh_over_gamma = eta0 * xi.recip() * half;
        let inverse_eta0 = eta0.recip();
        let even = gamma_squared * tanh_over_gamma;
        let odd = xi * inverse_eta0 * half.recip();
        let sech_squared = -(even * tanh_over_gamma) + 1.0;
        let quotient = xi * eta1 * inverse_eta0 * inverse_eta0;

        Self {
            even: LogDerivative {
                value: even,
                per_gamma_squared: (tanh_over_gamma + sech_squared * half) * 0.5,
                per_half_thickness: gamma_squared - even * even,
            },
            odd: LogDerivative {
                value: odd,
                per_gamma_squared: (-quotient + 1.0) * (0.5 * half),
                per_half_thickness: gamma_squared - odd * odd,
            },
        }
    }
}

/// A solid in motion of one symmetry.
struct ElasticMotion<S: Simd> {
    horizontal: HorizontalWavenumber<S>,
    /// The logarithmic derivative `a` of the compressional potential.
    a: Complex<S>,
    /// The logarithmic derivative `b` of the shear potential, which has the opposite parity.
    b: Complex<S>,
    /// This is `1 / (ab − k²)`.
    inverse_determinant: Complex<S>,
}

impl<S: Simd> ElasticMotion<S> {
    #[inline(always)]
    fn new(horizontal: HorizontalWavenumber<S>, a: Complex<S>, b: Complex<S>) -> Self {
        Self {
            horizontal,
            a,
            b,
            inverse_determinant: a.fma(b, -horizontal.squared).recip(),
        }
    }

    /// Returns the stiffness matrix of the lower face, which is linear in `ρ` and `m`.
    #[inline(always)]
    fn matrix(&self, density: f64, rigidity: Complex64) -> Symmetric2<S> {
        let inertia = self.inverse_determinant * density;
        Symmetric2 {
            first: -(self.a * inertia),
            coupling: self.horizontal.k * (inertia + inertia.like(2.0 * rigidity)),
            second: -(self.b * inertia),
        }
    }

    /// Returns the change of that matrix when `a` and `b` change.
    #[inline(always)]
    fn change(&self, density: f64, a_change: Complex<S>, b_change: Complex<S>) -> Symmetric2<S> {
        let factor = self.inverse_determinant * self.inverse_determinant * density;
        let da = a_change * factor;
        let db = b_change * factor;
        let b_da = da * self.b;
        let a_db = db * self.a;
        Symmetric2 {
            first: da.fma(self.horizontal.squared, a_db * self.a),
            coupling: -(self.horizontal.k * (a_db + b_da)),
            second: db.fma(self.horizontal.squared, b_da * self.b),
        }
    }
}

/// A solid's matrix, as those of its lower face in the two kinds of motion.
struct FaceMatrices<S: Simd> {
    symmetric: Symmetric2<S>,
    antisymmetric: Symmetric2<S>,
}

impl<S: Simd> FaceMatrices<S> {
    /// Hands to `sink` the matrix over `U` and `W` of the upper face, and then of any lower one.
    #[inline(always)]
    fn emit(self, kind: ElementKind, sink: &mut impl MatrixSink<S>) {
        let Self {
            symmetric,
            antisymmetric,
        } = self;
        if kind == ElementKind::ElasticHalfSpace {
            Symmetric2::new(symmetric.first, -symmetric.coupling, symmetric.second).emit(sink);
            return;
        }

        let same_face = symmetric.half_sum(antisymmetric);
        let other_face = symmetric.half_difference(antisymmetric);
        sink.take([
            (0, 0, same_face.first),
            (1, 0, -same_face.coupling),
            (1, 1, same_face.second),
            (2, 0, other_face.first),
            (2, 1, -other_face.coupling),
            (2, 2, same_face.first),
            (3, 0, other_face.coupling),
            (3, 1, -other_face.second),
            (3, 2, same_face.coupling),
            (3, 3, same_face.second),
        ]);
    }
}

/// Hands to `sink` the matrix of an elastic layer or half-space.
#[inline(always)]
pub fn stiffness<S: Simd>(
    element: &Element,
    horizontal: HorizontalWavenumber<S>,
    sink: &mut impl MatrixSink<S>,
) {
    let parameters = &element.parameters;
    let p = Potentials::new(element, horizontal, parameters[COMPRESSIONAL_SQUARED]);
    let s = Potentials::new(element, horizontal, parameters[SHEAR_SQUARED]);
    let symmetric = ElasticMotion::new(horizontal, p.even.value, s.odd.value);
    let antisymmetric = ElasticMotion::new(horizontal, p.odd.value, s.even.value);

    let density = parameters[DENSITY].re;
    let matrices = FaceMatrices {
        symmetric: symmetric.matrix(density, parameters[RIGIDITY]),
        antisymmetric: antisymmetric.matrix(density, parameters[RIGIDITY]),
    };
    matrices.emit(element.kind, sink);
}

/// Hands to `sink` that matrix's partial derivatives, in the order of the element's parameters.
#[inline(always)]
pub fn partials<S: Simd>(
    element: &Element,
    horizontal: HorizontalWavenumber<S>,
    sink: &mut impl MatrixSink<S>,
) {
    let parameters = &element.parameters;
    let p = Potentials::new(element, horizontal, parameters[COMPRESSIONAL_SQUARED]);
    let s = Potentials::new(element, horizontal, parameters[SHEAR_SQUARED]);
    let symmetric = ElasticMotion::new(horizontal, p.even.value, s.odd.value);
    let antisymmetric = ElasticMotion::new(horizontal, p.odd.value, s.even.value);
    let density = parameters[DENSITY].re;
    let zero = horizontal.k * 0.0;

    // `γ²` falls as `κ²` rises, and the negated density carries that sign.
    let per_compressional = FaceMatrices {
        symmetric: symmetric.change(-density, p.even.per_gamma_squared, zero),
        antisymmetric: antisymmetric.change(-density, p.odd.per_gamma_squared, zero),
    };
    let per_shear = FaceMatrices {
        symmetric: symmetric.change(-density, zero, s.odd.per_gamma_squared),
        antisymmetric: antisymmetric.change(-density, zero, s.even.per_gamma_squared),
    };

    let per_density = FaceMatrices {
        symmetric: symmetric.matrix(1.0, Complex64::ZERO),
        antisymmetric: antisymmetric.matrix(1.0, Complex64::ZERO),
    };
    let shear_coupling = Symmetric2::new(zero, horizontal.k * 2.0, zero);
    let per_rigidity = FaceMatrices {
        symmetric: shear_coupling,
        antisymmetric: shear_coupling,
    };
    let per_half_thickness = FaceMatrices {
        symmetric: symmetric.change(density, p.even.per_half_thickness, s.odd.per_half_thickness),
        antisymmetric: antisymmetric.change(
            density,
            p.odd.per_half_thickness,
            s.even.per_half_thickness,
        ),
    };

    for matrices in [
        per_compressional,
        per_shear,
        per_density,
        per_rigidity,
        per_half_thickness,
    ] {
        matrices.emit(element.kind, sink);
    }
}
