//! Finds complex roots that attenuation or shear has moved far from the lossless ones, by the
//! method of Aberth (1973), *Iteration methods for finding all zeros of a polynomial
//! simultaneously*.
//!
//! It is Newton's method on the characteristic function `D(λ)`, deflated by all other roots. No two
//! trials can then converge on one root, and a root that is missing draws them from far away. A
//! *probe* is a trial in search of such a root, by which nothing is deflated.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::newton::lambda_change;
use crate::forward::modes::mesh::{HalfSpace, Mesh, StepKind, shear_decay};
use crate::forward::modes::propagator::{
    RESCALE_EVERY, eta_functions, propagate, scaled, transform_matrix, unit_scale,
};
use crate::numerics::complex::{Complex, ComplexSlot, Number, lane_of, set_lane};
use crate::numerics::simd::{Real, RealSlot, Simd, outlined};

/// The last correction as a share of the distance to the next root. What remains is below a
/// hundredth of that.
const TOLERANCE: f64 = 0.02;
/// The longest step, in spacings of the roots.
const MAX_STEP: f64 = 3.0;
/// A probe may go further in a step by this share of the region in which modes can lie.
const PROBE_STEP: f64 = 0.3;
/// Probes within this share of the spacing of each other would end on the same root.
const MERGE_DISTANCE: f64 = 0.3;
/// The penalties at which a trial and a probe are given up.
const MAX_TRIAL_PENALTY: u8 = 4;
const MAX_PROBE_PENALTY: u8 = 3;

/// A root of the characteristic function, or a trial value on its way to one.
#[derive(Clone, Copy)]
pub struct Root {
    pub gamma: Complex64,
    /// The usual distance in `λ` between roots hereabouts.
    pub spacing: f64,
    /// The distance in `λ` to the nearest root.
    pub gap: f64,
    pub has_converged: bool,
    /// The last correction to `λ`.
    error: f64,
    /// It grows when the root strays to where modes grow into the basement, and when a probe fails
    /// to close in.
    penalty: u8,
}

impl Root {
    /// Returns a trial value that has yet to be moved.
    pub fn trial(gamma: Complex64, spacing: f64) -> Self {
        Self {
            gamma,
            spacing,
            gap: spacing,
            has_converged: false,
            error: f64::INFINITY,
            penalty: 0,
        }
    }

    /// Returns a root that is already known.
    pub fn converged(gamma: Complex64, spacing: f64) -> Self {
        Self {
            has_converged: true,
            ..Self::trial(gamma, spacing)
        }
    }

    /// Moves to `gamma`, which a correction of the size `error` has reached.
    #[inline(always)]
    fn advance(&mut self, gamma: Complex64, error: f64, gap: f64, is_probe: bool) {
        let is_growing = gamma.re < 0.0;
        let is_adrift = is_probe && error > 0.8 * self.error && error > 0.5 * self.spacing;
        if is_growing {
            self.penalty += 1;
        }
        if is_adrift {
            self.penalty += 2;
        }

        // Each mode has a twin of nearly the same λ that grows into the basement, and must not be
        // taken for it.
        let decaying = if is_growing { -gamma } else { gamma };
        self.gamma = if gamma.is_finite() {
            decaying
        } else {
            self.gamma * (1.0 + 1e-9)
        };
        self.error = error;
        self.gap = gap;
        self.has_converged = error <= TOLERANCE * gap && gamma.re >= 0.0;
    }

    /// Returns whether it has neither converged nor been given up.
    #[inline(always)]
    fn is_active(&self, mesh: &Mesh, is_probe: bool) -> bool {
        let is_far_out = is_probe && (self.gamma * self.gamma).re < -self.spacing;
        let max_penalty = if is_probe {
            MAX_PROBE_PENALTY
        } else {
            MAX_TRIAL_PENALTY
        };
        !self.has_converged
            && !is_far_out
            && self.penalty < max_penalty
            && mesh.resolves(self.gamma)
    }

    /// Returns the distance in `λ` to another root, in the 1-norm.
    #[inline(always)]
    pub fn distance_to(&self, other: &Self) -> f64 {
        (other.gamma.powi(2) - self.gamma.powi(2)).l1_norm()
    }
}

/// The workspace of Aberth's method.
#[derive(Default)]
pub struct Aberth {
    /// The indices of the trials that are still moving.
    active: Vec<usize>,
    /// `γ²` of each root by which the function is deflated.
    deflated: Vec<Complex64>,
}

impl Aberth {
    /// Moves the roots that have not converged, at most `max_iterations` times. The function is
    /// deflated by the first `known` roots; any others are probes, which do not see each other.
    #[inline(always)]
    pub fn iterate<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        roots: &mut [Root],
        known: usize,
        max_iterations: usize,
    ) {
        let lanes = Real::<S>::LANES;
        let leaky_roots = LeakyRoots::new(mesh);
        self.active.clear();
        self.active
            .extend((0..roots.len()).filter(|&index| !roots[index].has_converged));
        self.deflated.clear();
        self.deflated
            .extend(roots[..known].iter().map(|root| root.gamma * root.gamma));
        let has_probes = known < roots.len();
        let extra_step = if has_probes {
            PROBE_STEP * (mesh.max_k2 - mesh.basement.cutoff).max(0.0) + PROBE_STEP * mesh.max_loss
        } else {
            0.0
        };

        for _ in 0..max_iterations {
            for chunk in self.active.chunks(lanes) {
                let trials = Trials::gather(simd, roots, chunk);
                let update = self.update(simd, mesh, &leaky_roots, &trials, extra_step);
                for (lane, &index) in chunk.iter().enumerate() {
                    let root = &mut roots[index];
                    let gamma = lane_of(&update.gamma, lane);
                    let error = update.error.lane(lane);
                    root.advance(gamma, error, update.gap.lane(lane), has_probes);
                    if let Some(square) = self.deflated.get_mut(index) {
                        *square = root.gamma * root.gamma;
                    }
                }
            }

            self.active
                .retain(|&index| roots[index].is_active(mesh, has_probes));
            if has_probes {
                self.merge_probes(roots, known);
            }
            if self.active.is_empty() {
                break;
            }
        }
    }

    /// Returns the outcome of one step of Aberth's method, which may be longer than usual by
    /// `extra_step`.
    #[inline(always)]
    fn update<S: Simd>(
        &self,
        simd: S,
        mesh: &Mesh,
        leaky_roots: &LeakyRoots,
        trials: &Trials<S>,
        extra_step: f64,
    ) -> Update<S> {
        let gamma = trials.gamma;
        let spacing = trials.spacing;
        let (value, derivative) = outlined!(simd, characteristic(mesh, gamma));
        let (deflation, nearest) = self.deflation(gamma * gamma, trials.index);
        let deflation = deflation + leaky_roots.deflation(gamma * gamma);
        let step = value * deflation.fma(value, -derivative).recip();

        let (change, gap) = gamma_step(&mesh.basement, gamma, step, nearest.min(spacing));
        let length = lambda_change(gamma, change);
        let max_length = spacing.scale_add(MAX_STEP, spacing.like(extra_step));
        let damping = (max_length / length).min(spacing.like(1.0));
        let mut moved = ComplexSlot::default();
        (gamma + change.scale(damping)).store(&mut moved);

        Update {
            gamma: moved,
            // A step to the other sheet of a square root leaves λ where it was.
            error: length.max(step.size()),
            gap,
        }
    }

    /// Returns `Σ 1 / (λ − λⱼ)` over all roots but each lane's `own`, and the distance to the
    /// nearest of them. `square` is `γ²`.
    #[inline(always)]
    fn deflation<S: Simd>(&self, square: Complex<S>, own: Real<S>) -> (Complex<S>, Real<S>) {
        let zero = own.like(0.0);
        let far = own.like(f64::MAX.sqrt());
        let mut sum = Complex { re: zero, im: zero };
        let mut nearest = far;
        for (index, &other) in self.deflated.iter().enumerate() {
            let offset = square - square.like(other);
            let is_own = own.equals(own.like(index as f64));
            let squared_distance = far.when(is_own, offset.norm_sqr() + 1e-100);
            let weight = squared_distance.recip();
            sum = Complex {
                re: offset.re.mul_add(weight, sum.re),
                im: (-offset.im).mul_add(weight, sum.im),
            };
            nearest = nearest.min(squared_distance);
        }
        (sum, nearest.sqrt())
    }

    /// Stops the probes that have come close to another, as they would end on the same root.
    fn merge_probes(&mut self, roots: &[Root], known: usize) {
        let mut kept = 0;
        for position in 0..self.active.len() {
            let probe = roots[self.active[position]];
            let is_near = |other: &Root| probe.distance_to(other) < MERGE_DISTANCE * probe.spacing;
            let active = self.active[..kept].iter().map(|&index| &roots[index]);
            let converged = roots[known..].iter().filter(|other| other.has_converged);
            if !active.chain(converged).any(is_near) {
                self.active[kept] = self.active[position];
                kept += 1;
            }
        }
        self.active.truncate(kept);
    }
}

/// One vector of trial values.
struct Trials<S: Simd> {
    gamma: Complex<S>,
    spacing: Real<S>,
    /// Each one's index among the roots.
    index: Real<S>,
}

impl<S: Simd> Trials<S> {
    /// Gathers the roots with these `indices`. Spare lanes repeat the last.
    #[inline(always)]
    fn gather(simd: S, roots: &[Root], indices: &[usize]) -> Self {
        let mut gammas = ComplexSlot::default();
        let mut spacings = RealSlot::default();
        let mut own = RealSlot::default();
        for lane in 0..Real::<S>::LANES {
            let index = indices[lane.min(indices.len() - 1)];
            set_lane(&mut gammas, lane, roots[index].gamma);
            spacings.0[lane] = roots[index].spacing;
            own.0[lane] = index as f64;
        }
        Self {
            gamma: Complex::load(simd, &gammas),
            spacing: Real::read(simd, &spacings.0),
            index: Real::read(simd, &own.0),
        }
    }
}

/// The new values of a vector of [`Root`]s.
struct Update<S: Simd> {
    gamma: ComplexSlot,
    error: Real<S>,
    gap: Real<S>,
}

/// The endless roots beyond the cut-off, by the WKB rule.
///
/// Their share of `D′/D` is `Σ h atan(a/q) / πa`, where `a² = λ − k²` and `q` is the vertical
/// wavenumber at cut-off. The arctangent is Shafer's approximation.
struct LeakyRoots {
    /// The water, the slow sediments, and all that is faster than the basement.
    zones: [Zone; 3],
}

/// A part of the waveguide that the WKB rule takes as uniform.
#[derive(Clone, Copy, Default)]
struct Zone {
    thickness: f64,
    /// The mean of `q`.
    vertical_wavenumber: f64,
    /// The mean of what must be added to `γ²` to make `a² + q²`.
    shift: Complex64,
}

impl LeakyRoots {
    fn new(mesh: &Mesh) -> Self {
        let mut water = Zone::default();
        let mut slow = Zone::default();
        let mut fast = Zone::default();
        for step in &mesh.steps {
            let excess = step.mean_k2 - mesh.basement.k2;
            let zone = if excess.re < 0.0 {
                &mut fast
            } else if step.top >= mesh.water_depth {
                &mut slow
            } else {
                &mut water
            };
            zone.thickness += step.thickness;
            zone.vertical_wavenumber += step.thickness * excess.re.max(0.0).sqrt();
            zone.shift -= step.thickness * Complex64::new(excess.re.min(0.0), excess.im);
        }

        let zones = [water, slow, fast].map(|sums| Zone {
            thickness: sums.thickness,
            vertical_wavenumber: sums.vertical_wavenumber / sums.thickness,
            shift: sums.shift / sums.thickness,
        });
        Self { zones }
    }

    /// Returns their share of `D′/D` where `γ²` is `square`.
    #[inline(always)]
    fn deflation<S: Simd>(&self, square: Complex<S>) -> Complex<S> {
        let mut sum = square.like(Complex64::ZERO);
        for zone in self.zones.iter().filter(|zone| zone.thickness > 0.0) {
            let hypotenuse = (square + square.like(zone.shift)).sqrt();
            let denominator = hypotenuse * 2.0 + zone.vertical_wavenumber;
            sum = denominator
                .recip()
                .scale_add(3.0 / PI * zone.thickness, sum);
        }
        sum
    }
}

/// Returns the characteristic function and its derivative with respect to `λ`. The function is the
/// pressure at the surface of the solution that decays into the basement.
#[inline(always)]
fn characteristic<S: Simd>(mesh: &Mesh, gamma: Complex<S>) -> (Complex<S>, Complex<S>) {
    let simd = gamma.re.simd();
    let basement = &mesh.basement;
    let lambda = basement.lambda(gamma);
    let rayleigh = basement.rayleigh(gamma);
    let gamma_derivative = gamma.recip() * 0.5;
    let mut state = [rayleigh.value, gamma * basement.density.recip()];
    let mut derivative = [
        rayleigh.derivative * gamma_derivative,
        gamma_derivative * basement.density.recip(),
    ];

    let mut remaining = mesh.steps.len();
    while remaining > 0 {
        let step = &mesh.steps[remaining - 1];
        // Built here and not as a `Propagator`, the matrices spill fewer registers.
        let mut matrix;
        let mut matrix_derivative = [Complex::constant(simd, 0.0); 4];
        if let StepKind::Transform { a, c } = step.kind {
            matrix = transform_matrix(simd, a, c);
        } else {
            let functions = eta_functions(step, lambda);
            matrix = functions.matrix(step);
            matrix_derivative = functions.doubled_derivative().matrix(step);
        }
        matrix.swap(0, 3);
        matrix_derivative.swap(0, 3);
        let half_square = step.half_square();

        // This loop crosses all the steps that share the matrix.
        loop {
            let carried = propagate(&matrix, derivative);
            let added = propagate(&matrix_derivative, state);
            derivative = [
                added[0].scale_add(half_square, carried[0]),
                added[1].scale_add(half_square, carried[1]),
            ];
            state = propagate(&matrix, state);

            remaining -= 1;
            if remaining.is_multiple_of(RESCALE_EVERY) {
                let scale = unit_scale(state);
                state = scaled(state, scale);
                derivative = scaled(derivative, scale);
            }
            if mesh.steps[remaining].kind != StepKind::Repeat {
                break;
            }
        }
    }
    (state[0], derivative[0])
}

/// Returns the change of `γ` for a Newton `step` in `λ`, taken in the square root of the nearer
/// branch point, and `gap` narrowed to the distance from the shear wave's.
#[inline(always)]
fn gamma_step<S: Simd>(
    basement: &HalfSpace,
    gamma: Complex<S>,
    step: Complex<S>,
    gap: Real<S>,
) -> (Complex<S>, Real<S>) {
    let change = step * gamma.recip() * 0.5;
    let Some(shear_k2) = basement.shear_k2 else {
        return (change, gap);
    };

    let decay = shear_decay(gamma.fma(gamma, gamma.like(basement.k2 - shear_k2)));
    let decay_change = step * decay.recip() * 0.5;
    let moved_square = gamma.fma(gamma, decay_change.fma(decay_change, step));
    let is_shear_nearer = decay.norm_sqr().lt(gamma.norm_sqr());
    let change = (moved_square.sqrt() - gamma).pick(is_shear_nearer, change);
    (change, gap.min(decay.norm_sqr()))
}
