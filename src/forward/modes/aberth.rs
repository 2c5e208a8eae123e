//! Finds complex roots that attenuation or shear has moved far from the lossless ones, by Aberth's
//! method: Newton's, on the characteristic function with all other roots divided out. No two trials
//! can then settle on one root, and a root that is missing draws them from far away.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::mesh::{HalfSpace, Kind, Mesh};
use super::newton::{lambda_change, rayleigh, shear_decay};
use super::propagator::{RESCALE_EVERY, basis_for, downwards, jump_matrix};
use crate::numerics::complex::{Complex, ComplexSlot, Number, lane_of, set_lane};
use crate::numerics::simd::{Real, Simd, Slot, outlined};

/// The last correction as a share of the distance to the next root. What remains is below a
/// hundredth of that.
const TOLERANCE: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct Root {
    pub gamma: Complex64,
    /// The usual distance in `λ` between roots hereabouts.
    pub spacing: f64,
    /// The distance to the nearest root.
    pub gap: f64,
    pub is_settled: bool,
    /// The last correction to `λ`.
    error: f64,
    /// How often it has strayed to where modes grow into the basement, or, for a probe, failed to
    /// close in.
    strikes: u8,
}

impl Root {
    pub fn trial(gamma: Complex64, spacing: f64) -> Self {
        Self {
            gamma,
            spacing,
            gap: spacing,
            is_settled: false,
            error: f64::INFINITY,
            strikes: 0,
        }
    }

    pub fn settled(gamma: Complex64, spacing: f64) -> Self {
        Self {
            is_settled: true,
            ..Self::trial(gamma, spacing)
        }
    }

    #[inline(always)]
    fn advance(&mut self, gamma: Complex64, error: f64, gap: f64, is_probe: bool) {
        let is_adrift = is_probe && error > 0.8 * self.error && error > 0.5 * self.spacing;
        self.strikes += u8::from(gamma.re < 0.0) + 2 * u8::from(is_adrift);
        // Each mode has a twin of nearly the same λ that grows into the basement, and must not be
        // taken for it.
        let decaying = if gamma.re < 0.0 { -gamma } else { gamma };
        self.gamma = if gamma.is_finite() {
            decaying
        } else {
            self.gamma * (1.0 + 1e-9)
        };
        (self.error, self.gap, self.is_settled) =
            (error, gap, error <= TOLERANCE * gap && gamma.re >= 0.0);
    }
}

/// The endless roots beyond the cut-off, by the WKB rule: their share of `D′/D` is `Σ h atan(a/q) /
/// πa`, where `a² = λ − k²` and `q` is the vertical wavenumber at cut-off. The arctangent is
/// Shafer's approximation.
struct Continuum {
    /// For the water, the slow sediments and all that is faster than the basement: the thickness,
    /// the mean `q`, and the mean of what must be added to `γ²` to make `a² + q²`.
    parts: [(f64, f64, Complex64); 3],
}

impl Continuum {
    fn new(mesh: &Mesh) -> Self {
        let mut parts = [(0.0, 0.0, Complex64::ZERO); 3];
        for step in &mesh.steps {
            let excess = step.mean - mesh.basement.squared;
            let part = &mut parts[if excess.re < 0.0 {
                2
            } else {
                usize::from(step.top >= mesh.seabed)
            }];
            part.0 += step.thickness;
            part.1 += step.thickness * excess.re.max(0.0).sqrt();
            part.2 -= step.thickness * Complex64::new(excess.re.min(0.0), excess.im);
        }
        Self {
            parts: parts.map(|(thickness, q, shift)| (thickness, q / thickness, shift / thickness)),
        }
    }

    #[inline(always)]
    fn pull<S: Simd>(&self, square: Complex<S>) -> Complex<S> {
        let mut sum = square.like(Complex64::ZERO);
        for &(thickness, q, shift) in self.parts.iter().filter(|part| part.0 > 0.0) {
            sum = ((square + square.like(shift)).sqrt() * 2.0 + q)
                .recip()
                .scale_add(3.0 / PI * thickness, sum);
        }
        sum
    }
}

/// The pressure at the surface of the solution that decays into the basement, and its derivative
/// with respect to `λ`.
#[inline(always)]
fn characteristic<S: Simd>(mesh: &Mesh, gamma: Complex<S>) -> [Complex<S>; 2] {
    let simd = gamma.re.simd();
    let basement = &mesh.basement;
    let zero = Complex::constant(simd, 0.0);
    let lambda = gamma.fma(gamma, gamma.like(basement.squared));
    let [value, growth] = rayleigh(basement, gamma);
    let per_lambda = gamma.recip() * 0.5;
    let mut state = [value, gamma * basement.density.recip()];
    let mut rate = [growth * per_lambda, per_lambda * basement.density.recip()];
    let mut left = mesh.steps.len();
    while left > 0 {
        let step = &mesh.steps[left - 1];
        let (mut matrix, mut derivative) = if let Kind::Jump { a, c } = step.kind {
            (jump_matrix(simd, a, c), [zero; 4])
        } else {
            let basis = basis_for(step, lambda);
            (basis.matrix(step), basis.doubled_derivative().matrix(step))
        };
        matrix.swap(0, 3);
        derivative.swap(0, 3);
        let half_square = 0.5 * step.thickness * step.thickness;
        loop {
            let carried = downwards(&matrix, rate);
            let added = downwards(&derivative, state);
            rate = [
                added[0].scale_add(half_square, carried[0]),
                added[1].scale_add(half_square, carried[1]),
            ];
            state = downwards(&matrix, state);
            left -= 1;
            if left.is_multiple_of(RESCALE_EVERY) {
                let scale = (state[0].size() + state[1].size()).recip();
                state = [state[0].scale(scale), state[1].scale(scale)];
                rate = [rate[0].scale(scale), rate[1].scale(scale)];
            }
            if mesh.steps[left].kind != Kind::Repeat {
                break;
            }
        }
    }
    [state[0], rate[0]]
}

/// The change of `γ` for a Newton `step` in `λ`, taken in the square root of the nearer branch
/// point, and `gap` narrowed to the distance from the shear wave's.
#[inline(always)]
fn straightened<S: Simd>(
    basement: &HalfSpace,
    gamma: Complex<S>,
    step: Complex<S>,
    gap: Real<S>,
) -> (Complex<S>, Real<S>) {
    let change = step * gamma.recip() * 0.5;
    let Some(shear) = basement.shear else {
        return (change, gap);
    };
    let decay = shear_decay(gamma.fma(gamma, gamma.like(basement.squared - shear)));
    let decay_change = step * decay.recip() * 0.5;
    let moved = gamma
        .fma(gamma, decay_change.fma(decay_change, step))
        .sqrt()
        - gamma;
    (
        moved.pick(decay.norm_sqr().lt(gamma.norm_sqr()), change),
        gap.min(decay.norm_sqr()),
    )
}

#[derive(Default)]
pub struct Aberth {
    /// The trials that are still moving.
    moving: Vec<usize>,
    /// `γ²` of each root that is divided out.
    squares: Vec<Complex64>,
}

impl Aberth {
    /// Moves the roots that are not settled, for at most `rounds`. The first `divided` roots are
    /// divided out; any others are probes, which do not see each other.
    #[inline(always)]
    pub fn settle<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        roots: &mut [Root],
        divided: usize,
        rounds: usize,
    ) {
        let lanes = Real::<S>::LANES;
        let continuum = Continuum::new(mesh);
        self.moving.clear();
        self.moving
            .extend((0..roots.len()).filter(|&index| !roots[index].is_settled));
        self.squares.clear();
        self.squares
            .extend(roots[..divided].iter().map(|root| root.gamma * root.gamma));
        let has_probes = divided < roots.len();
        let leap = if has_probes {
            0.3 * (mesh.highest - mesh.basement.cutoff).max(0.0) + 0.3 * mesh.loss
        } else {
            0.0
        };
        for _ in 0..rounds {
            for chunk in self.moving.chunks(lanes) {
                let mut gammas = ComplexSlot::default();
                let mut spacings = Slot::default();
                let mut own = Slot::default();
                for lane in 0..lanes {
                    let index = chunk[lane.min(chunk.len() - 1)];
                    set_lane(&mut gammas, lane, roots[index].gamma);
                    spacings.0[lane] = roots[index].spacing;
                    own.0[lane] = index as f64;
                }
                let gamma = Complex::load(simd, &gammas);
                let spacing = Real::read(simd, &spacings.0);
                let [value, rate] = outlined!(simd, characteristic(mesh, gamma));
                let (pull, gap) = self.pull(gamma * gamma, Real::read(simd, &own.0));
                let pull = pull + continuum.pull(gamma * gamma);
                let step = value * pull.fma(value, -rate).recip();
                let (change, gap) = straightened(&mesh.basement, gamma, step, gap.min(spacing));
                let error = lambda_change(gamma, change);
                let longest = spacing.scale_add(3.0, spacing.like(leap));
                (gamma + change.scale((longest / error).min(spacing.like(1.0)))).store(&mut gammas);
                // A step to the other sheet of a square root leaves λ where it was.
                let error = error.max(step.size());
                for (lane, &index) in chunk.iter().enumerate() {
                    let root = &mut roots[index];
                    root.advance(
                        lane_of(&gammas, lane),
                        error.lane(lane),
                        gap.lane(lane),
                        has_probes,
                    );
                    if let Some(square) = self.squares.get_mut(index) {
                        *square = root.gamma * root.gamma;
                    }
                }
            }
            self.moving.retain(|&index| {
                let Root {
                    gamma,
                    spacing,
                    is_settled,
                    strikes,
                    ..
                } = roots[index];
                let is_far_out = has_probes && (gamma * gamma).re < -spacing;
                !is_settled
                    && !is_far_out
                    && strikes < if has_probes { 3 } else { 4 }
                    && mesh.holds(gamma)
            });
            if has_probes {
                self.merge_probes(roots, divided);
            }
            if self.moving.is_empty() {
                break;
            }
        }
    }

    /// Stops the probes that have come close to another, as they would end on the same root.
    fn merge_probes(&mut self, roots: &[Root], divided: usize) {
        let mut kept = 0;
        for place in 0..self.moving.len() {
            let probe = roots[self.moving[place]];
            let is_near = |other: &Root| {
                (other.gamma.powi(2) - probe.gamma.powi(2)).l1_norm() < 0.3 * probe.spacing
            };
            let settled = roots[divided..].iter().filter(|other| other.is_settled);
            if !self.moving[..kept]
                .iter()
                .map(|&index| &roots[index])
                .chain(settled)
                .any(is_near)
            {
                self.moving[kept] = self.moving[place];
                kept += 1;
            }
        }
        self.moving.truncate(kept);
    }

    /// `Σ 1 / (λ − λⱼ)` over all roots but each lane's `own`, and the distance to the nearest.
    #[inline(always)]
    fn pull<S: Simd>(&self, square: Complex<S>, own: Real<S>) -> (Complex<S>, Real<S>) {
        let zero = own.like(0.0);
        let far = own.like(f64::MAX.sqrt());
        let mut sum = Complex { re: zero, im: zero };
        let mut nearest = far;
        for (index, &other) in self.squares.iter().enumerate() {
            let offset = square - square.like(other);
            let distance = far.when(
                own.equals(own.like(index as f64)),
                offset.norm_sqr() + 1e-100,
            );
            let weight = distance.recip();
            sum = Complex {
                re: offset.re.mul_add(weight, sum.re),
                im: (-offset.im).mul_add(weight, sum.im),
            };
            nearest = nearest.min(distance);
        }
        (sum, nearest.sqrt())
    }
}
