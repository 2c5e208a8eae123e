//! The stiffness matrices of layers, half-spaces and their joints, and their derivatives.
//!
//! A fluid's unknowns are the pressures on its faces, and its matrix gives `p′/ρ` there. A solid's
//! are `ω²` times the horizontal and vertical displacements, `U` and `W`, and its matrix gives the
//! tractions. No entry grows with the thickness, so nothing overflows.

use num_complex::Complex64;

use super::eta::etas;
use crate::numerics::complex::{Complex, Number};
use crate::numerics::simd::{Simd, outlined};

/// The most numbers that describe an element.
pub const NUMBERS: usize = 6;

/// Each kind lists its numbers. `κ` is a medium's own wavenumber, `h` the thickness and `m =
/// ρ/κₛ²`.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// `h², κ²h², 1/ρh`, and then the rest of a graded fluid's.
    Fluid,
    /// `h²`, the mean of `κ²h²`, `1/h√(ρ₀ρ₁)`, the Legendre coefficients `V₁, V₂` of `−κ²h²`, and
    /// `√(ρ₁/ρ₀)`.
    GradedFluid,
    /// A half-space: `κ², 1/ρ`.
    FluidBelow,
    /// `κₚ², κₛ², ρ, m, h/2`.
    Solid,
    /// A half-space: `κₚ², κₛ², ρ, m`.
    SolidBelow,
    /// `m`. It has no thickness, and makes `P = 2mkU − σzz`, the pressure of the compressional
    /// waves in a solid, an unknown. Its unknowns are `U`, `W` above, `P` and `W` below; a load
    /// on `P` parts the two faces, as a source does.
    Tap,
    FluidOnSolid,
    SolidOnFluid,
}

impl Kind {
    pub fn unknowns(self) -> usize {
        match self {
            Self::FluidBelow => 1,
            Self::Solid | Self::Tap => 4,
            _ => 2,
        }
    }
}

pub struct Element {
    pub kind: Kind,
    /// Ascending; the first [`Kind::unknowns`] count.
    pub unknowns: [usize; 4],
    pub numbers: [Complex64; NUMBERS],
}

/// Horizontal wavenumbers.
#[derive(Clone, Copy)]
pub struct Horizontal<S: Simd> {
    pub k: Complex<S>,
    pub squared: Complex<S>,
}

/// Takes symmetric matrices in an element's own numbering, each in one piece.
pub trait Sink<S: Simd> {
    /// The entries are `(row, column, value)`, on and below the diagonal.
    fn take<const N: usize>(&mut self, entries: [(usize, usize, Complex<S>); N]);
}

/// A symmetric 2 × 2 matrix: the first diagonal entry, the one off the diagonal, and the second.
type Pair<S> = [Complex<S>; 3];

#[inline(always)]
fn give_pair<S: Simd>(sink: &mut impl Sink<S>, [first, across, second]: Pair<S>) {
    sink.take([(0, 0, first), (1, 0, across), (1, 1, second)]);
}

/// A solid's matrix, from those of its lower face in motion that is symmetric and antisymmetric
/// about its middle.
#[inline(always)]
fn give_solid<S: Simd>(sink: &mut impl Sink<S>, kind: Kind, even: Pair<S>, odd: Pair<S>) {
    if kind == Kind::SolidBelow {
        return give_pair(sink, [even[0], -even[1], even[2]]);
    }
    let near = [
        (even[0] + odd[0]) * 0.5,
        (even[1] + odd[1]) * 0.5,
        (even[2] + odd[2]) * 0.5,
    ];
    let far = [
        (even[0] - odd[0]) * 0.5,
        (even[1] - odd[1]) * 0.5,
        (even[2] - odd[2]) * 0.5,
    ];
    sink.take([
        (0, 0, near[0]),
        (1, 0, -near[1]),
        (1, 1, near[2]),
        (2, 0, far[0]),
        (2, 1, -far[1]),
        (2, 2, near[0]),
        (3, 0, far[1]),
        (3, 1, -far[2]),
        (3, 2, near[1]),
        (3, 3, near[2]),
    ]);
}

/// A step through a graded fluid by the constant-perturbation method (Ixaru, 1984), to second
/// order.
struct Step<S: Simd> {
    /// `y(h)/y(0)` and `y′(h)/y′(0)` are `even ∓ odd`.
    even: Complex<S>,
    odd: Complex<S>,
    /// `y(h) / h y′(0)`.
    across: Complex<S>,
    /// `h y′(h) / y(0)`.
    back: Complex<S>,
}

impl<S: Simd> Step<S> {
    /// From five successive functions of [`etas`].
    #[inline(always)]
    fn new(numbers: &[Complex64; NUMBERS], z: Complex<S>, eta: &[Complex<S>]) -> Self {
        let second_order = z.like(numbers[3] * numbers[3] * (-1.0 / 24.0));
        let curve = eta[3] * z.like(numbers[4] * 0.5);
        Self {
            even: second_order.fma(eta[3], eta[0]),
            odd: eta[2] * z.like(numbers[3] * 0.5),
            across: second_order.fma(eta[4], eta[1] - curve),
            back: z.fma(eta[1] + curve, second_order * eta[3].scale_add(7.0, eta[2])),
        }
    }

    /// The stiffnesses of the top, across and of the bottom, given the inverse of `across`.
    #[inline(always)]
    fn ratios(&self, coupling: Complex<S>, inverse: Complex<S>) -> Pair<S> {
        [
            (self.even - self.odd) * inverse,
            coupling * inverse,
            (self.even + self.odd) * inverse,
        ]
    }

    /// The determinant if `other` is this step, and half the determinant's change if it is a change
    /// of this step.
    #[inline(always)]
    fn determinant_with(&self, other: &Self) -> Complex<S> {
        self.even.fma(other.even, -(self.odd * other.odd))
            - self.across.fma(other.back, self.back * other.across) * 0.5
    }

    /// The root of the determinant, which should be `scale`, and the factor that gives its change
    /// from the determinant's. Taking it as exact would add a false pole wherever the step
    /// resonates. An evanescent step cannot, and its determinant is lost in rounding.
    #[inline(always)]
    fn coupling(&self, z: Complex<S>, scale: Complex<S>) -> (Complex<S>, Complex<S>) {
        let resonates = z.re.is_negative() & z.re.like(0.01).lt(scale.norm_sqr());
        let inverse = scale.recip().pick(resonates, scale * 0.0);
        (
            (self.determinant_with(self).fma(inverse, scale) * 0.5).pick(resonates, scale),
            inverse,
        )
    }
}

/// How one kind of wave meets a face of a solid: its potential's slope over its value.
#[derive(Clone, Copy)]
struct Slopes<S: Simd> {
    /// `γ tanh(γh/2)` for an even potential and `γ coth(γh/2)` for an odd one.
    value: [Complex<S>; 2],
    /// Their derivatives in `γ²`.
    per_squared: [Complex<S>; 2],
    /// Their derivatives in `h/2`.
    per_half: [Complex<S>; 2],
}

impl<S: Simd> Slopes<S> {
    /// For a vertical wavenumber whose square is `squared`.
    #[inline(always)]
    fn new(element: &Element, squared: Complex<S>) -> Self {
        if element.kind == Kind::SolidBelow {
            let root = squared.sqrt();
            return Self {
                value: [root; 2],
                per_squared: [root.recip() * 0.5; 2],
                per_half: [root * 0.0; 2],
            };
        }
        let half = element.numbers[4].re;
        let ([xi, eta0, eta1], _) = etas(squared * (half * half));
        let tanh = eta0 * xi.recip() * half;
        let per_eta0 = eta0.recip();
        let even = squared * tanh;
        let odd = xi * per_eta0 * half.recip();
        Self {
            value: [even, odd],
            per_squared: [
                (tanh + (-(even * tanh) + 1.0) * half) * 0.5,
                (-(xi * eta1 * per_eta0 * per_eta0) + 1.0) * (0.5 * half),
            ],
            per_half: [squared - even * even, squared - odd * odd],
        }
    }
}

/// A solid in motion of one symmetry, in which the compressional and shear potentials have slopes
/// `a` and `b`.
struct Motion<S: Simd> {
    at: Horizontal<S>,
    a: Complex<S>,
    b: Complex<S>,
    /// `1 / (ab − k²)`.
    inverse: Complex<S>,
}

impl<S: Simd> Motion<S> {
    #[inline(always)]
    fn new(at: Horizontal<S>, a: Complex<S>, b: Complex<S>) -> Self {
        Self {
            at,
            a,
            b,
            inverse: a.fma(b, -at.squared).recip(),
        }
    }

    /// The matrix is linear in `ρ` and `m`.
    #[inline(always)]
    fn matrix(&self, density: f64, rigidity: Complex64) -> Pair<S> {
        let share = self.inverse * density;
        [
            -(self.a * share),
            self.at.k * (share + share.like(2.0 * rigidity)),
            -(self.b * share),
        ]
    }

    /// The change of the matrix when `a` and `b` change.
    #[inline(always)]
    fn change(&self, density: f64, of_a: Complex<S>, of_b: Complex<S>) -> Pair<S> {
        let factor = self.inverse * self.inverse * density;
        let of_a = of_a * factor;
        let of_b = of_b * factor;
        let with_b = of_a * self.b;
        let with_a = of_b * self.a;
        [
            of_a.fma(self.at.squared, with_a * self.a),
            -(self.at.k * (with_a + with_b)),
            of_b.fma(self.at.squared, with_b * self.b),
        ]
    }
}

impl Element {
    /// `Z = γ²h²` of a fluid layer.
    #[inline(always)]
    fn exponent<S: Simd>(&self, at: Horizontal<S>) -> Complex<S> {
        at.squared
            .scale_add(self.numbers[0].re, at.k.like(-self.numbers[1]))
    }

    /// A graded fluid's matrix over its third number, from the ratios of a [`Step`].
    #[inline(always)]
    fn graded_matrix<S: Simd>(&self, [top, across, bottom]: Pair<S>) -> Pair<S> {
        let ratio = self.numbers[5].re;
        let inverse = self.numbers[5].re.recip();
        [
            (top + 0.5 * (1.0 - ratio * ratio)) * ratio,
            -across,
            (bottom + 0.5 * (1.0 - inverse * inverse)) * inverse,
        ]
    }

    /// Gives the matrix to `sink`.
    #[inline(always)]
    pub fn stiffness<S: Simd>(&self, simd: S, at: Horizontal<S>, sink: &mut impl Sink<S>) {
        let numbers = &self.numbers;
        let one = Complex::constant(simd, 1.0);
        match self.kind {
            Kind::Fluid => {
                let ([xi, eta0], scale) = etas(self.exponent(at));
                let factor = eta0.recip() * numbers[2].re;
                give_pair(sink, [xi * factor, -(scale * factor), xi * factor]);
            }
            Kind::GradedFluid => {
                let z = self.exponent(at);
                let (eta, scale) = etas::<S, 5>(z);
                let step = Step::new(numbers, z, &eta);
                let inverse = step.across.recip();
                let factor = numbers[2].re;
                let matrix = self.graded_matrix(step.ratios(step.coupling(z, scale).0, inverse));
                give_pair(
                    sink,
                    [matrix[0] * factor, matrix[1] * factor, matrix[2] * factor],
                );
            }
            Kind::FluidBelow => sink.take([(
                0,
                0,
                (at.squared - one.like(numbers[0])).sqrt() * numbers[1].re,
            )]),
            Kind::Solid | Kind::SolidBelow => {
                let compression = Slopes::new(self, at.squared - one.like(numbers[0])).value;
                let shear = Slopes::new(self, at.squared - one.like(numbers[1])).value;
                let even =
                    Motion::new(at, compression[0], shear[1]).matrix(numbers[2].re, numbers[3]);
                let odd =
                    Motion::new(at, compression[1], shear[0]).matrix(numbers[2].re, numbers[3]);
                give_solid(sink, self.kind, even, odd);
            }
            Kind::Tap => {
                let shear = at.k * one.like(2.0 * numbers[0]);
                sink.take([(1, 0, -shear), (2, 1, one), (3, 0, shear), (3, 2, -one)]);
            }
            Kind::FluidOnSolid => sink.take([(1, 0, -one)]),
            Kind::SolidOnFluid => sink.take([(1, 0, one)]),
        }
    }

    /// How many matrices [`Element::partials`] gives, to cover the first `wanted` numbers.
    pub fn partial_count(&self, wanted: usize) -> usize {
        match self.kind {
            Kind::Fluid if wanted <= 3 => 3,
            Kind::Fluid | Kind::GradedFluid => 6,
            Kind::FluidBelow => 2,
            Kind::Solid | Kind::SolidBelow => 5,
            Kind::Tap => 1,
            Kind::FluidOnSolid | Kind::SolidOnFluid => 0,
        }
    }

    /// Gives `sink` the derivative of the matrix in each of the first `count` numbers.
    #[inline(always)]
    pub fn partials<S: Simd>(
        &self,
        simd: S,
        at: Horizontal<S>,
        count: usize,
        sink: &mut impl Sink<S>,
    ) {
        match self.kind {
            Kind::Fluid if count == 3 => {
                let ([xi, eta0, eta1], scale) = etas(self.exponent(at));
                let inverse = eta0.recip();
                let factor = 0.5 * self.numbers[2].re;
                let near = xi * inverse;
                let far = scale * inverse;
                let growth = eta1 * inverse * factor;
                let near_slope = -(near * growth) + factor;
                let far_slope = far * growth;
                give_pair(
                    sink,
                    [
                        near_slope * at.squared,
                        far_slope * at.squared,
                        near_slope * at.squared,
                    ],
                );
                give_pair(sink, [-near_slope, -far_slope, -near_slope]);
                give_pair(sink, [near, -far, near]);
            }
            Kind::Fluid | Kind::GradedFluid => outlined!(simd, self.graded_partials(at, sink)),
            Kind::FluidBelow => {
                let root = (at.squared - at.k.like(self.numbers[0])).sqrt();
                sink.take([(0, 0, root.recip() * (-0.5 * self.numbers[1].re))]);
                sink.take([(0, 0, root)]);
            }
            Kind::Solid | Kind::SolidBelow => outlined!(simd, self.solid_partials(at, sink)),
            Kind::Tap => sink.take([(1, 0, at.k * -2.0), (3, 0, at.k * 2.0)]),
            Kind::FluidOnSolid | Kind::SolidOnFluid => {}
        }
    }

    #[inline(always)]
    fn graded_partials<S: Simd>(&self, at: Horizontal<S>, sink: &mut impl Sink<S>) {
        let z = self.exponent(at);
        let numbers = &self.numbers;
        let (eta, scale) = etas::<S, 6>(z);
        // The derivative of each function is half of the next.
        let step = Step::new(numbers, z, &eta);
        let next = Step::new(numbers, z, &eta[1..]);
        let inverse = step.across.recip();
        let zero = scale * 0.0;
        let (coupling, per_scale) = step.coupling(z, scale);
        let ratios = step.ratios(coupling, inverse);
        let factor = numbers[2].re;
        let ratio = numbers[5].re;
        let second_order = z.like(numbers[3] * (-1.0 / 12.0));
        let backs = [
            eta[3].fma(z.like(numbers[4] * 0.5), next.back.scale_add(0.5, eta[1])),
            second_order * eta[3].scale_add(7.0, eta[2]),
            z * eta[3] * 0.5,
        ];
        let changes = [
            Step {
                even: next.even * 0.5,
                odd: next.odd * 0.5,
                across: next.across * 0.5,
                back: backs[0],
            },
            Step {
                even: eta[3] * second_order,
                odd: eta[2] * 0.5,
                across: eta[4] * second_order,
                back: backs[1],
            },
            Step {
                even: zero,
                odd: zero,
                across: eta[3] * -0.5,
                back: backs[2],
            },
        ];
        let mut matrices = [[zero; 3]; 3];
        for (change, matrix) in changes.iter().zip(&mut matrices) {
            let direct = change.ratios(step.determinant_with(change) * per_scale, inverse);
            let growth = -(change.across * inverse);
            *matrix = [
                ratios[0].fma(growth, direct[0]) * (factor * ratio),
                ratios[1].fma(growth, direct[1]) * -factor,
                ratios[2].fma(growth, direct[2]) * (factor / ratio),
            ];
        }
        let [per_z, per_v1, per_v2] = matrices;
        let flip = ratio.powi(-2);
        give_pair(
            sink,
            [
                per_z[0] * at.squared,
                per_z[1] * at.squared,
                per_z[2] * at.squared,
            ],
        );
        give_pair(sink, [-per_z[0], -per_z[1], -per_z[2]]);
        give_pair(sink, self.graded_matrix(ratios));
        give_pair(sink, per_v1);
        give_pair(sink, per_v2);
        let top = (ratios[0] + (0.5 - 1.5 * ratio * ratio)) * factor;
        give_pair(
            sink,
            [
                top,
                zero,
                (ratios[2] + (0.5 - 1.5 * flip)) * (-factor * flip),
            ],
        );
    }

    #[inline(always)]
    fn solid_partials<S: Simd>(&self, at: Horizontal<S>, sink: &mut impl Sink<S>) {
        let p = Slopes::new(self, at.squared - at.k.like(self.numbers[0]));
        let s = Slopes::new(self, at.squared - at.k.like(self.numbers[1]));
        let even = Motion::new(at, p.value[0], s.value[1]);
        let odd = Motion::new(at, p.value[1], s.value[0]);
        let density = self.numbers[2].re;
        let zero = at.k * 0.0;
        for [even, odd] in [
            [
                even.change(-density, p.per_squared[0], zero),
                odd.change(-density, p.per_squared[1], zero),
            ],
            [
                even.change(-density, zero, s.per_squared[1]),
                odd.change(-density, zero, s.per_squared[0]),
            ],
            [
                even.matrix(1.0, Complex64::ZERO),
                odd.matrix(1.0, Complex64::ZERO),
            ],
            [[zero, at.k * 2.0, zero]; 2],
            [
                even.change(density, p.per_half[0], s.per_half[1]),
                odd.change(density, p.per_half[1], s.per_half[0]),
            ],
        ] {
            give_solid(sink, self.kind, even, odd);
        }
    }
}
