//! The stiffness matrices of fluid layers and half-spaces, and their partial derivatives.
//!
//! `γ = √(k² − κ²)` is the rate of decay with depth. The partial derivatives come in the order of
//! the element's parameters.

use super::element::fluid_half_space::{INVERSE_DENSITY, WAVENUMBER_SQUARED};
use super::element::fluid_layer::{
    INVERSE_MASS, LEGENDRE_1, LEGENDRE_2, PHASE_SQUARED, ROOT_DENSITY_RATIO, THICKNESS_SQUARED,
};
use super::element::{Element, HorizontalWavenumber};
use super::eta::scaled_etas;
use super::symmetric::{MatrixSink, Symmetric2};
use crate::numerics::complex::{Complex, Number};
use crate::numerics::simd::Simd;

/// Returns `γ` of a half-space.
#[inline(always)]
fn decay_rate<S: Simd>(element: &Element, horizontal: HorizontalWavenumber<S>) -> Complex<S> {
    (horizontal.squared - horizontal.k.like(element.parameters[WAVENUMBER_SQUARED])).sqrt()
}

/// Hands to `sink` a half-space's stiffness, `γ/ρ`.
#[inline(always)]
pub fn half_space_stiffness<S: Simd>(
    element: &Element,
    horizontal: HorizontalWavenumber<S>,
    sink: &mut impl MatrixSink<S>,
) {
    let gamma = decay_rate(element, horizontal);
    sink.take([(0, 0, gamma * element.parameters[INVERSE_DENSITY].re)]);
}

/// Hands to `sink` the partial derivatives of a half-space's stiffness.
#[inline(always)]
pub fn half_space_partials<S: Simd>(
    element: &Element,
    horizontal: HorizontalWavenumber<S>,
    sink: &mut impl MatrixSink<S>,
) {
    let gamma = decay_rate(element, horizontal);
    let inverse_density = element.parameters[INVERSE_DENSITY].re;
    sink.take([(0, 0, gamma.recip() * (-0.5 * inverse_density))]);
    sink.take([(0, 0, gamma)]);
}

/// Returns `Z = γ²h²` of a layer, the argument of Ixaru's functions.
#[inline(always)]
fn eta_argument<S: Simd>(element: &Element, horizontal: HorizontalWavenumber<S>) -> Complex<S> {
    let thickness_squared = element.parameters[THICKNESS_SQUARED].re;
    let minus_phase_squared = horizontal.k.like(-element.parameters[PHASE_SQUARED]);
    horizontal
        .squared
        .scale_add(thickness_squared, minus_phase_squared)
}

/// Hands to `sink` a homogeneous layer's matrix: `γ/ρ` times `coth γh` on the diagonal and
/// `−1/sinh γh` off it.
#[inline(always)]
pub fn layer_stiffness<S: Simd>(
    element: &Element,
    horizontal: HorizontalWavenumber<S>,
    sink: &mut impl MatrixSink<S>,
) {
    let ([xi, eta0], scale) = scaled_etas(eta_argument(element, horizontal));
    let factor = eta0.recip() * element.parameters[INVERSE_MASS].re;
    let diagonal = xi * factor;
    Symmetric2::new(diagonal, -(scale * factor), diagonal).emit(sink);
}

/// Hands to `sink` the partial derivatives of a layer that stays homogeneous.
#[inline(always)]
pub fn layer_partials<S: Simd>(
    element: &Element,
    horizontal: HorizontalWavenumber<S>,
    sink: &mut impl MatrixSink<S>,
) {
    let ([xi, eta0, eta1], scale) = scaled_etas(eta_argument(element, horizontal));
    let inverse = eta0.recip();
    let diagonal = xi * inverse;
    let coupling = scale * inverse;

    let factor = 0.5 * element.parameters[INVERSE_MASS].re;
    let growth = eta1 * inverse * factor;
    let diagonal_per_z = -(diagonal * growth) + factor;
    let per_z = Symmetric2::new(diagonal_per_z, coupling * growth, diagonal_per_z);

    per_z.times(horizontal.squared).emit(sink);
    per_z.negated().emit(sink);
    Symmetric2::new(diagonal, -coupling, diagonal).emit(sink);
}

/// The propagator matrix of `y = p/√ρ` through a graded layer, by the constant-perturbation method
/// (Ixaru, 1984) to second order; or a change of that matrix.
struct GradedPropagator<S: Simd> {
    /// The diagonal entries `y(h)/y(0)` and `y′(h)/y′(0)` are `even ∓ odd`.
    even: Complex<S>,
    odd: Complex<S>,
    /// The entry above the diagonal, `y(h) / h y′(0)`.
    upper: Complex<S>,
    /// The entry below the diagonal, `h y′(h) / y(0)`.
    lower: Complex<S>,
}

impl<S: Simd> GradedPropagator<S> {
    /// Returns the propagator, given five successive functions of [`scaled_etas`].
    #[inline(always)]
    fn new(element: &Element, z: Complex<S>, eta: &[Complex<S>]) -> Self {
        let v1 = element.parameters[LEGENDRE_1];
        let v2 = element.parameters[LEGENDRE_2];
        let second_order = z.like(v1 * v1 * (-1.0 / 24.0));
        let curvature = eta[3] * z.like(v2 * 0.5);
        Self {
            even: second_order.fma(eta[3], eta[0]),
            odd: eta[2] * z.like(v1 * 0.5),
            upper: second_order.fma(eta[4], eta[1] - curvature),
            lower: z.fma(
                eta[1] + curvature,
                second_order * eta[3].scale_add(7.0, eta[2]),
            ),
        }
    }

    /// Returns the propagator's derivatives in `Z`, `V₁` and `V₂`, given six successive functions
    /// of [`scaled_etas`].
    #[inline(always)]
    fn partials(
        element: &Element,
        z: Complex<S>,
        eta: &[Complex<S>],
        zero: Complex<S>,
    ) -> [Self; 3] {
        // The derivative of each function is half of the next.
        let next = Self::new(element, z, &eta[1..]);
        let half_v2 = z.like(element.parameters[LEGENDRE_2] * 0.5);
        let per_z = Self {
            even: next.even * 0.5,
            odd: next.odd * 0.5,
            upper: next.upper * 0.5,
            lower: eta[3].fma(half_v2, next.lower.scale_add(0.5, eta[1])),
        };

        let second_order = z.like(element.parameters[LEGENDRE_1] * (-1.0 / 12.0));
        let per_v1 = Self {
            even: eta[3] * second_order,
            odd: eta[2] * 0.5,
            upper: eta[4] * second_order,
            lower: second_order * eta[3].scale_add(7.0, eta[2]),
        };

        let per_v2 = Self {
            even: zero,
            odd: zero,
            upper: eta[3] * -0.5,
            lower: z * eta[3] * 0.5,
        };
        [per_z, per_v1, per_v2]
    }

    /// Returns the diagonal entries and `coupling`, each times `inverse_upper`. But for the sign of
    /// the coupling, that is the stiffness matrix of `y`.
    #[inline(always)]
    fn ratios(&self, coupling: Complex<S>, inverse_upper: Complex<S>) -> Symmetric2<S> {
        Symmetric2::new(self.even - self.odd, coupling, self.even + self.odd).times(inverse_upper)
    }

    /// Returns the determinant if `other` is this propagator, and half the determinant's change if
    /// it is a change of this propagator.
    #[inline(always)]
    fn determinant_with(&self, other: &Self) -> Complex<S> {
        self.even.fma(other.even, -(self.odd * other.odd))
            - self.upper.fma(other.lower, self.lower * other.upper) * 0.5
    }

    /// Returns the root of the determinant, which should be `scale`.
    ///
    /// Taking it as exact would add a false pole wherever the layer resonates. An evanescent layer
    /// cannot, and its determinant is lost in rounding.
    #[inline(always)]
    fn determinant_root(&self, z: Complex<S>, scale: Complex<S>) -> DeterminantRoot<S> {
        /// A layer whose squared scale is below this is too lossy to resonate.
        const MIN_SQUARED_SCALE: f64 = 0.01;
        let resonates = z.re.is_negative() & z.re.like(MIN_SQUARED_SCALE).lt(scale.norm_sqr());
        let inverse_scale = scale.recip().pick(resonates, scale * 0.0);
        let newton_step = self.determinant_with(self).fma(inverse_scale, scale) * 0.5;
        DeterminantRoot {
            value: newton_step.pick(resonates, scale),
            slope: inverse_scale,
        }
    }
}

/// The square root of a propagator's determinant.
struct DeterminantRoot<S: Simd> {
    value: Complex<S>,
    /// The factor that gives its change from half the determinant's.
    slope: Complex<S>,
}

/// Turns [`GradedPropagator::ratios`] into the stiffness matrix of the pressure, times the layer's
/// mass.
#[inline(always)]
fn with_density_gradient<S: Simd>(element: &Element, ratios: Symmetric2<S>) -> Symmetric2<S> {
    let ratio = element.parameters[ROOT_DENSITY_RATIO].re;
    let inverse = ratio.recip();
    Symmetric2 {
        first: (ratios.first + 0.5 * (1.0 - ratio * ratio)) * ratio,
        coupling: -ratios.coupling,
        second: (ratios.second + 0.5 * (1.0 - inverse * inverse)) * inverse,
    }
}

/// Hands to `sink` a graded layer's matrix.
#[inline(always)]
pub fn graded_stiffness<S: Simd>(
    element: &Element,
    horizontal: HorizontalWavenumber<S>,
    sink: &mut impl MatrixSink<S>,
) {
    let z = eta_argument(element, horizontal);
    let (eta, scale) = scaled_etas::<S, 5>(z);
    let propagator = GradedPropagator::new(element, z, &eta);
    let inverse_upper = propagator.upper.recip();
    let root = propagator.determinant_root(z, scale);

    let matrix = with_density_gradient(element, propagator.ratios(root.value, inverse_upper));
    matrix
        .scaled(element.parameters[INVERSE_MASS].re)
        .emit(sink);
}

/// Hands to `sink` the partial derivatives of a layer that has gradients, or gains them.
#[inline(always)]
pub fn graded_partials<S: Simd>(
    element: &Element,
    horizontal: HorizontalWavenumber<S>,
    sink: &mut impl MatrixSink<S>,
) {
    let z = eta_argument(element, horizontal);
    let (eta, scale) = scaled_etas::<S, 6>(z);
    let propagator = GradedPropagator::new(element, z, &eta);
    let inverse_upper = propagator.upper.recip();
    let root = propagator.determinant_root(z, scale);
    let ratios = propagator.ratios(root.value, inverse_upper);
    let inverse_mass = element.parameters[INVERSE_MASS].re;
    let ratio = element.parameters[ROOT_DENSITY_RATIO].re;

    // The quotient rule turns each change of the propagator into one of the stiffness.
    let zero = scale * 0.0;
    let changes = GradedPropagator::partials(element, z, &eta, zero);
    let mut matrices = [Symmetric2::new(zero, zero, zero); 3];
    for (change, matrix) in changes.iter().zip(&mut matrices) {
        let root_change = propagator.determinant_with(change) * root.slope;
        let direct = change.ratios(root_change, inverse_upper);
        let growth = -(change.upper * inverse_upper);
        *matrix = Symmetric2 {
            first: ratios.first.fma(growth, direct.first) * (inverse_mass * ratio),
            coupling: ratios.coupling.fma(growth, direct.coupling) * -inverse_mass,
            second: ratios.second.fma(growth, direct.second) * (inverse_mass / ratio),
        };
    }
    let [per_z, per_v1, per_v2] = matrices;

    let inverse_square = ratio.powi(-2);
    per_z.times(horizontal.squared).emit(sink);
    per_z.negated().emit(sink);
    with_density_gradient(element, ratios).emit(sink);
    per_v1.emit(sink);
    per_v2.emit(sink);
    let per_ratio = Symmetric2 {
        first: (ratios.first + (0.5 - 1.5 * ratio * ratio)) * inverse_mass,
        coupling: zero,
        second: (ratios.second + (0.5 - 1.5 * inverse_square)) * (-inverse_mass * inverse_square),
    };
    per_ratio.emit(sink);
}
