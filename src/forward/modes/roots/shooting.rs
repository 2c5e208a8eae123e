//! Newton shooting to one matching depth (Jensen et al., chapter 5), the fast path for a block of
//! modes that are all strong there, as most are.
//!
//! Each step is crossed once, on the way to that depth, and nothing but the modes is stored. It
//! gives up on the other blocks, which Aberth's method then finds.

use std::hint::black_box;

use super::lossless::LosslessBlock;
use super::newton::{Shot, TOLERANCE, lambda_change};
use crate::forward::Infeasible;
use crate::forward::modes::mesh::{Mesh, Step, StepKind};
use crate::forward::modes::mode_set::ModeBlock;
use crate::forward::modes::propagator::{
    NEGLIGIBLE, NodeState, Propagator, RESCALE_EVERY, load_all, propagate, scaled, store_all,
    unit_scale, wronskian,
};
use crate::numerics::complex::{Complex, Number, grow};
use crate::numerics::simd::{Real, RealSlot, Simd, SimdMask, chosen_level, dispatch};
use crate::ocean::Waveguide;

/// The angle in radians that may be left between the two halves of a mode, which is about the error
/// of its shape.
const ANGLE_TOLERANCE: f64 = 4e-4;
/// The angle at which a lossless root is near enough to predict the complex one.
const LOSSLESS_ANGLE: f64 = 0.2;
/// The largest angle after the first complex shot, and the factor by which each later shot must
/// shrink that bound. Newton's method converges faster on the right root.
const FIRST_COMPLEX_ANGLE: f64 = 0.6;
const ANGLE_CONTRACTION: f64 = 0.25;
/// The shots after which a block is left to Aberth's method.
const MAX_LOSSLESS_SHOTS: usize = 3;
const MAX_COMPLEX_SHOTS: usize = 4;
/// The farthest that attenuation may move a root, in spacings of the roots, for first-order theory
/// to be trusted.
const MAX_SHIFT: f64 = 1.5;
/// The multiplications, fused or not, that a complex shot does in one lane for a graded step.
const MULTIPLICATIONS_PER_STEP: usize = 140;

/// The workspace of Newton shooting.
#[derive(Default)]
pub struct NewtonShooting {
    /// The rescalings on the way down from the surface.
    down_scales: Vec<RealSlot>,
    /// The rescalings on the way up from the basement.
    up_scales: Vec<RealSlot>,
}

/// A solution on its way from the surface or the basement, with its shares of a [`Shot`].
struct HalfSolution<T> {
    /// `ψ`, and `ψ′/ρ` along the direction of travel.
    state: [T; 2],
    norm: T,
    tail: T,
    loss: T,
}

/// How the two halves of a trial solution meet at the matching depth.
struct Matching<S: Simd, T> {
    shot: Shot<T>,
    /// The square of the angle between them.
    squared_angle: Real<S>,
    /// The factor that best fits the lower half to the upper.
    lower_factor: T,
}

impl NewtonShooting {
    /// Goes from the guesses in `lossless` to the complex modes, which it leaves in `block` and
    /// `nodes`. Returns false if any lane strays or converges slowly.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        lossless: &mut LosslessBlock,
        block: &mut ModeBlock,
        nodes: &mut [NodeState],
    ) -> bool {
        let step = &mesh.steps[mesh.matching_step];
        let basement = &mesh.basement;
        let zero = Real::splat(simd, 0.0);
        let mut guess = Real::read(simd, &lossless.gamma.0);
        let spacing = Real::read(simd, &lossless.spacing.0);

        // A mode that is evanescent at the matching depth is too weak there.
        let vertical_k2 = -(guess * guess) + (step.mean_k2.re - basement.k2.re);
        if (vertical_k2 + spacing * 0.5).is_negative().any_true() {
            return false;
        }
        let inverse_density = step.thickness * step.inverse_mass;
        let squared_admittance = vertical_k2.max(spacing * 0.25) * inverse_density.powi(2);
        self.reserve(mesh);

        // Real shots are cheap, and come near enough to the lossless roots to predict the others.
        let mut shots = 0;
        let real_shot = loop {
            let matching = self.shoot(mesh, guess, squared_admittance, nodes);
            let allowed = zero + LOSSLESS_ANGLE * LOSSLESS_ANGLE;
            if matching.squared_angle.le(allowed).all_true() {
                break matching.shot;
            }
            shots += 1;
            if shots == MAX_LOSSLESS_SHOTS {
                return false;
            }
            guess = guess + matching.shot.correction();
        };
        let predicted = real_shot.perturbed_root(basement);
        let shift =
            lambda_change(guess.to_complex(), predicted - guess.to_complex()) - basement.k2.im;
        let lossless_root = guess + real_shot.correction();
        if !(shift.le(spacing * MAX_SHIFT) & zero.le(guess.min(lossless_root))).all_true() {
            return false;
        }

        let gap = Real::read(simd, &lossless.gap.0).max(spacing * 0.01);
        // The errors of many modes partly cancel; those of a few do not, and cost little to mend.
        let tolerance = ANGLE_TOLERANCE * (mesh.estimated_modes / 8.0).clamp(0.2, 1.0);
        let mut gamma = predicted;
        let mut max_angle = FIRST_COMPLEX_ANGLE;
        for _ in 0..MAX_COMPLEX_SHOTS {
            let matching = self.shoot(mesh, gamma, squared_admittance, nodes);
            let correction = matching.shot.correction();
            let error = lambda_change(gamma, correction);
            let is_matched = matching.squared_angle.le(zero + tolerance * tolerance);
            if (is_matched & error.le(gap * TOLERANCE)).all_true() {
                error.write(&mut lossless.error.0);
                lossless_root.write(&mut lossless.gamma.0);
                *block = matching.shot.corrected_modes(correction);
                self.join_halves(mesh, matching.lower_factor, nodes);
                return is_credible(gamma, predicted);
            }

            let is_converging = matching.squared_angle.le(zero + max_angle * max_angle);
            if !is_converging.all_true() {
                break;
            }
            gamma = gamma + correction;
            max_angle *= ANGLE_CONTRACTION;
        }
        false
    }

    /// Makes room for the rescalings on this mesh.
    #[inline(always)]
    fn reserve(&mut self, mesh: &Mesh) {
        let stretches = mesh.steps.len() / RESCALE_EVERY + 1;
        grow(&mut self.down_scales, stretches);
        grow(&mut self.up_scales, stretches);
    }

    /// Shoots to the matching depth from both sides. `squared_admittance` is the square of a
    /// typical `ψ′/ρψ` there, which makes values and slopes comparable.
    #[inline(always)]
    fn shoot<S: Simd, T: Number<S>>(
        &mut self,
        mesh: &Mesh,
        gamma: T,
        squared_admittance: Real<S>,
        nodes: &mut [NodeState],
    ) -> Matching<S, T> {
        let simd = squared_admittance.simd();
        let zero = T::constant(simd, 0.0);
        let one = T::constant(simd, 1.0);
        let inverse_density = mesh.basement.density.recip();
        let lambda = mesh.basement.lambda(gamma);
        let (above, below) = mesh.steps.split_at(mesh.matching_step);
        let (upper, lower) = nodes.split_at_mut(mesh.matching_step + 1);

        let surface = HalfSolution {
            state: [zero, one],
            norm: zero,
            tail: zero,
            loss: zero,
        };
        let bottom = HalfSolution {
            state: [one, gamma * inverse_density],
            norm: zero,
            tail: one * inverse_density,
            loss: zero,
        };
        let down = march::<S, T, false>(simd, surface, lambda, above, upper, &mut self.down_scales);
        let up = march::<S, T, true>(simd, bottom, lambda, below, lower, &mut self.up_scales);
        if T::IS_COMPLEX {
            store_all(down.state, &mut upper[mesh.matching_step]);
        }

        // Fit the lower half to the upper by least squares. Their slopes have opposite senses.
        let [down_value, down_slope] = down.state;
        let [up_value, up_slope] = up.state;
        let wronskian = -down_value.fma(up_slope, down_slope * up_value);
        let weighted_value = up_value.scale(squared_admittance);
        let overlap = weighted_value.fma(down_value, -(up_slope * down_slope));
        let lower_factor = overlap * weighted_value.fma(up_value, up_slope * up_slope).recip();
        let squared_factor = lower_factor * lower_factor;

        Matching {
            shot: Shot {
                gamma,
                mismatch: wronskian * lower_factor,
                norm: up.norm.fma(squared_factor, down.norm),
                tail: up.tail * squared_factor,
                loss: up.loss.fma(squared_factor, down.loss),
            },
            squared_angle: wronskian.to_complex().norm_sqr() * squared_admittance
                / overlap.to_complex().norm_sqr(),
            lower_factor,
        }
    }

    /// Puts the nodes that the last shot left on one scale, which makes them a mode.
    #[inline(always)]
    fn join_halves<S: Simd>(&self, mesh: &Mesh, lower_factor: Complex<S>, nodes: &mut [NodeState]) {
        let one = Complex::constant(lower_factor.re.simd(), 1.0);
        let matching_node = mesh.matching_step;
        rescale::<S, false>(one, &mut nodes[..matching_node], &self.down_scales);
        rescale::<S, true>(
            lower_factor,
            &mut nodes[matching_node + 1..],
            &self.up_scales,
        );
    }
}

/// Returns whether every lane is clearly trapped or near its prediction. One that ends beyond the
/// cut-off, and not where it was expected, may have passed its root.
#[inline(always)]
fn is_credible<S: Simd>(gamma: Complex<S>, predicted: Complex<S>) -> bool {
    let is_trapped = (gamma.im.abs() * 1.1).lt(gamma.re);
    let is_expected = ((gamma - predicted).size() * 5.0).lt(gamma.size());
    (is_trapped | is_expected).all_true()
}

/// Carries `half` across `steps`, upwards if `UP`. A complex one leaves in `nodes` its state before
/// each step.
#[inline(always)]
fn march<S: Simd, T: Number<S>, const UP: bool>(
    simd: S,
    mut half: HalfSolution<T>,
    lambda: T,
    steps: &[Step],
    nodes: &mut [NodeState],
    scales: &mut [RealSlot],
) -> HalfSolution<T> {
    let zero = T::constant(simd, 0.0);
    let count = steps.len();
    let index_of = |taken: usize| if UP { count - 1 - taken } else { taken };

    let mut taken = 0;
    while taken < count {
        let step = &steps[index_of(taken)];
        let mut propagator = Propagator::dimensionless(simd, step, lambda);
        if UP {
            propagator.reverse();
        }
        let weight = step.half_square() * step.inverse_mass;

        // This loop crosses all the steps that share the matrix.
        loop {
            if T::IS_COMPLEX {
                store_all(half.state, &mut nodes[index_of(taken)]);
            }
            let start = [half.state[0], half.state[1] * step.mass];
            let end = propagate(&propagator.matrix, start);

            // Green's identity gives ∫ ψ²/ρ over a step from the matrix's derivative with respect
            // to λ.
            let integral = wronskian(end, propagate(&propagator.derivative, start));
            half.norm = integral.scale_add(weight, half.norm);
            if !T::IS_COMPLEX {
                half.loss = integral.scale_add(weight * step.mean_k2.im, half.loss);
            }
            half.state = [end[0], end[1] * step.inverse_mass];
            taken += 1;

            if taken % RESCALE_EVERY == 0 || taken == count {
                let scale = unit_scale(end);
                scale.write(&mut scales[(taken - 1) / RESCALE_EVERY].0);
                let tail = half.tail.scale(scale * scale);
                half = HalfSolution {
                    state: scaled(half.state, scale),
                    norm: half.norm.scale(scale * scale),
                    tail: tail.pick(scale.like(NEGLIGIBLE).lt(tail.size()), zero),
                    loss: half.loss.scale(scale * scale),
                };
            }

            if taken == count {
                break;
            }
            // Of two steps that share a matrix, the lower one is marked.
            let lower = if UP { taken - 1 } else { taken };
            if steps[index_of(lower)].kind != StepKind::Repeat {
                break;
            }
        }
    }
    half
}

/// Puts the nodes that [`march`] left on the scale that it ended with, times `factor`, which must
/// be real unless `UP`. All slopes are then taken downwards.
#[inline(always)]
fn rescale<S: Simd, const UP: bool>(
    mut factor: Complex<S>,
    nodes: &mut [NodeState],
    scales: &[RealSlot],
) {
    let simd = factor.re.simd();
    let count = nodes.len();
    for stretch in (0..count.div_ceil(RESCALE_EVERY)).rev() {
        factor = factor.scale(Real::read(simd, &scales[stretch].0));
        factor = factor.pick(factor.re.like(NEGLIGIBLE).lt(factor.size()), factor * 0.0);
        for taken in stretch * RESCALE_EVERY..count.min((stretch + 1) * RESCALE_EVERY) {
            let node = &mut nodes[if UP { count - 1 - taken } else { taken }];
            let [value, slope]: [Complex<S>; 2] = load_all(simd, node);
            if UP {
                store_all([value * factor, slope * -factor], node);
            } else {
                store_all(scaled([value, slope], factor.re), node);
            }
        }
    }
}

/// Repeats the complex shot, which takes most of the solver's time, for the benchmark. Returns the
/// number of multiplications that it has done.
pub fn exercise_kernel(
    waveguide: &Waveguide,
    frequency: f64,
    shots: usize,
) -> Result<f64, Infeasible> {
    let mut mesh = Mesh::default();
    mesh.build(waveguide, frequency)?;
    Ok(dispatch!(chosen_level(), simd => repeat_shot(simd, &mesh, shots)))
}

#[inline(always)]
fn repeat_shot<S: Simd>(simd: S, mesh: &Mesh, shots: usize) -> f64 {
    let mut nodes = vec![NodeState::default(); mesh.node_count()];
    let mut shooting = NewtonShooting::default();
    shooting.reserve(mesh);
    let gamma = Complex::splat(simd, (0.5 * mesh.max_k2 - 0.5 * mesh.basement.k2).sqrt());
    for _ in 0..shots {
        black_box(shooting.shoot(mesh, black_box(gamma), gamma.re, &mut nodes));
    }

    let is_graded = |step: &&Step| step.kind == StepKind::Graded;
    let graded_steps = mesh.steps.iter().filter(is_graded).count();
    (MULTIPLICATIONS_PER_STEP * graded_steps * Real::<S>::LANES * shots) as f64
}
