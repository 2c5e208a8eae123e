//! The quick way to a vector of modes that are all strong at one depth, as most are: each step is
//! crossed once, on the way to that depth, and nothing but the modes is stored. It gives up on the
//! rest, which Aberth's method then finds.

use std::hint::black_box;

use super::lossless::Block;
use super::mesh::{Kind, Mesh, Step};
use super::newton::{Match, TOLERANCE, finished, lambda_change};
use super::propagator::{
    Node, RESCALE_EVERY, basis_for, downwards, jump_matrix, load_all, store_all,
};
use super::set::ModeBlock;
use crate::numerics::complex::{Complex, Number, grow};
use crate::numerics::simd::{Real, Simd, SimdMask, Slot};

/// The angle in radians that may be left between the two halves of a mode: about the error of its
/// shape.
const ANGLE_TOLERANCE: f64 = 4e-4;

#[derive(Default)]
pub struct Quick {
    /// The rescalings on the way down and on the way up.
    scales: [Vec<Slot>; 2],
}

/// A solution that has been carried from the surface or the basement to the join.
struct Half<T> {
    /// `ψ`, and `ψ′/ρ` along the direction of travel.
    state: [T; 2],
    norm: T,
    tail: T,
    loss: T,
}

/// Carries `half` across `steps`, upwards if `UP`. A complex one leaves in `nodes` its state before
/// each step.
#[inline(always)]
fn carry<S: Simd, T: Number<S>, const UP: bool>(
    simd: S,
    mut half: Half<T>,
    lambda: T,
    steps: &[Step],
    nodes: &mut [Node],
    scales: &mut [Slot],
) -> Half<T> {
    let zero = T::constant(simd, 0.0);
    let count = steps.len();
    let mut taken = 0;
    let place = |taken: usize| if UP { count - 1 - taken } else { taken };
    while taken < count {
        let step = &steps[place(taken)];
        let (mut matrix, mut derivative) = if let Kind::Jump { a, c } = step.kind {
            (jump_matrix(simd, a, c), [zero; 4])
        } else {
            let basis = basis_for(step, lambda);
            (
                basis.unit_matrix(step),
                basis.doubled_derivative().unit_matrix(step),
            )
        };
        if UP {
            matrix.swap(0, 3);
            derivative.swap(0, 3);
        }
        let weight = 0.5 * step.thickness * step.thickness * step.mass[1];
        loop {
            if T::IS_COMPLEX {
                store_all(half.state, &mut nodes[place(taken)]);
            }
            let start = [half.state[0], half.state[1] * step.mass[0]];
            let end = downwards(&matrix, start);
            let change = downwards(&derivative, start);
            // Green's identity gives ∫ ψ²/ρ over a step from the matrix's derivative with respect
            // to λ.
            let integral = end[0].fma(change[1], -(end[1] * change[0]));
            half.norm = integral.scale_add(weight, half.norm);
            if !T::IS_COMPLEX {
                half.loss = integral.scale_add(weight * step.mean.im, half.loss);
            }
            half.state = [end[0], end[1] * step.mass[1]];
            taken += 1;
            if taken % RESCALE_EVERY == 0 || taken == count {
                let scale = (end[0].size() + end[1].size()).recip();
                scale.write(&mut scales[(taken - 1) / RESCALE_EVERY].0);
                // Left alone, what has been outgrown would sink into slow subnormal numbers.
                let tail = half.tail.scale(scale * scale);
                half = Half {
                    state: [half.state[0].scale(scale), half.state[1].scale(scale)],
                    norm: half.norm.scale(scale * scale),
                    tail: tail.pick(scale.like(1e-100).lt(tail.size()), zero),
                    loss: half.loss.scale(scale * scale),
                };
            }
            if taken == count || steps[place(taken - usize::from(UP))].kind != Kind::Repeat {
                break;
            }
        }
    }
    half
}

/// Puts the nodes that [`carry`] left on the scale that it ended with, times `factor`.
#[inline(always)]
fn rescale<S: Simd, const UP: bool>(mut factor: Complex<S>, nodes: &mut [Node], scales: &[Slot]) {
    let simd = factor.re.simd();
    let count = nodes.len();
    for stretch in (0..count.div_ceil(RESCALE_EVERY)).rev() {
        factor = factor.scale(Real::read(simd, &scales[stretch].0));
        factor = factor.pick(factor.re.like(1e-100).lt(factor.size()), factor * 0.0);
        for taken in stretch * RESCALE_EVERY..count.min((stretch + 1) * RESCALE_EVERY) {
            let node = &mut nodes[if UP { count - 1 - taken } else { taken }];
            let [value, slope]: [Complex<S>; 2] = load_all(simd, node);
            if UP {
                store_all([value * factor, slope * -factor], node);
            } else {
                store_all([value.scale(factor.re), slope.scale(factor.re)], node);
            }
        }
    }
}

impl Quick {
    /// Sweeps to the join from both sides; `stiffness` is the square of a typical `ψ′/ρψ` there.
    /// Returns too the square of the angle between the two halves, and the factor that fits the
    /// lower to the upper.
    #[inline(always)]
    fn sweep<S: Simd, T: Number<S>>(
        &mut self,
        mesh: &Mesh,
        gamma: T,
        stiffness: Real<S>,
        nodes: &mut [Node],
    ) -> (Match<T>, Real<S>, T) {
        let simd = stiffness.simd();
        let basement = &mesh.basement;
        let join = mesh.join;
        let zero = T::constant(simd, 0.0);
        let one = T::constant(simd, 1.0);
        let per_density = basement.density.recip();
        let cutoff = Complex::splat(simd, basement.squared);
        let lambda = gamma.fma(gamma, T::from_parts(cutoff.re, cutoff.im));
        let (above, below) = mesh.steps.split_at(join);
        let (upper, lower) = nodes.split_at_mut(join + 1);
        let surface = Half {
            state: [zero, one],
            norm: zero,
            tail: zero,
            loss: zero,
        };
        let bottom = Half {
            state: [one, gamma * per_density],
            norm: zero,
            tail: one * per_density,
            loss: zero,
        };
        let down = carry::<S, T, false>(simd, surface, lambda, above, upper, &mut self.scales[0]);
        let up = carry::<S, T, true>(simd, bottom, lambda, below, lower, &mut self.scales[1]);
        if T::IS_COMPLEX {
            store_all(down.state, &mut upper[join]);
        }
        let wronskian = -down.state[0].fma(up.state[1], down.state[1] * up.state[0]);
        let stiff = up.state[0].scale(stiffness);
        let overlap = stiff.fma(down.state[0], -(up.state[1] * down.state[1]));
        let fit = overlap * stiff.fma(up.state[0], up.state[1] * up.state[1]).recip();
        let square = fit * fit;
        let found = Match {
            gamma,
            mismatch: wronskian * fit,
            norm: up.norm.fma(square, down.norm),
            tail: up.tail * square,
            loss: up.loss.fma(square, down.loss),
        };
        (
            found,
            wronskian.to_complex().norm_sqr() * stiffness / overlap.to_complex().norm_sqr(),
            fit,
        )
    }

    /// Repeats the complex sweep. Returns its multiplications, fused or not, at 140 a lane for each
    /// graded step.
    #[inline(always)]
    pub fn exercise<S: Simd>(&mut self, simd: S, mesh: &Mesh, sweeps: usize) -> f64 {
        let mut nodes = vec![Node::default(); mesh.steps.len() + 1];
        self.scales = [(); 2].map(|()| vec![Slot::default(); mesh.steps.len() / RESCALE_EVERY + 1]);
        let gamma = Complex::splat(
            simd,
            (0.5 * mesh.highest - 0.5 * mesh.basement.squared).sqrt(),
        );
        for _ in 0..sweeps {
            black_box(self.sweep(mesh, black_box(gamma), gamma.re, &mut nodes));
        }
        let graded = mesh
            .steps
            .iter()
            .filter(|step| step.kind == Kind::Graded)
            .count();
        (140 * graded * Real::<S>::LANES * sweeps) as f64
    }

    /// Goes from the guesses in `start` to the complex modes. False if any lane strays or converges
    /// slowly.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        start: &mut Block,
        block: &mut ModeBlock,
        nodes: &mut [Node],
    ) -> bool {
        let step = &mesh.steps[mesh.join];
        let basement = &mesh.basement;
        let zero = Real::splat(simd, 0.0);
        let mut guess = Real::read(simd, &start.gamma.0);
        let spacing = Real::read(simd, &start.spacing.0);
        let vertical = -(guess * guess) + (step.mean.re - basement.squared.re);
        if (vertical + spacing * 0.5).is_negative().any_true() {
            return false;
        }
        let stiffness = vertical.max(spacing * 0.25) * (step.thickness * step.mass[1]).powi(2);
        self.scales
            .iter_mut()
            .for_each(|scales| grow(scales, mesh.steps.len() / RESCALE_EVERY + 1));
        let mut sweeps = 0;
        let lossless = loop {
            let (found, angle, _) = self.sweep(mesh, guess, stiffness, nodes);
            if angle.le(zero + 0.2 * 0.2).all_true() {
                break found;
            }
            sweeps += 1;
            if sweeps == 3 {
                return false;
            }
            guess = guess + found.correction();
        };
        let predicted = lossless.predicted(basement);
        let shift =
            lambda_change(guess.to_complex(), predicted - guess.to_complex()) - basement.squared.im;
        let root = guess + lossless.correction();
        if !(shift.le(spacing * 1.5) & zero.le(guess.min(root))).all_true() {
            return false;
        }
        let gap = Real::read(simd, &start.gap.0).max(spacing * 0.01);
        // The errors of many modes partly cancel; those of a few do not, and cost little to mend.
        let tolerance = ANGLE_TOLERANCE * (mesh.estimated_modes / 8.0).clamp(0.2, 1.0);
        let mut gamma = predicted;
        let mut allowed = 0.6;
        for _ in 0..4 {
            let (found, angle, fit) = self.sweep(mesh, gamma, stiffness, nodes);
            let correction = found.correction();
            let error = lambda_change(gamma, correction);
            if (angle.le(zero + tolerance * tolerance) & error.le(gap * TOLERANCE)).all_true() {
                error.write(&mut start.error.0);
                root.write(&mut start.gamma.0);
                *block = finished(&found, correction);
                rescale::<S, false>(
                    Complex::constant(simd, 1.0),
                    &mut nodes[..mesh.join],
                    &self.scales[0],
                );
                rescale::<S, true>(fit, &mut nodes[mesh.join + 1..], &self.scales[1]);
                // A lane that ends beyond the cut-off, and not where it was expected, may have
                // passed its root.
                let is_trapped = (gamma.im.abs() * 1.1).lt(gamma.re);
                return (is_trapped | ((gamma - predicted).size() * 5.0).lt(gamma.size()))
                    .all_true();
            }
            if !angle.le(zero + allowed * allowed).all_true() {
                break;
            }
            gamma = gamma + correction;
            allowed = allowed * 0.25;
        }
        false
    }
}
