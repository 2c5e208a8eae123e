//! The careful sweep, which finds for each lane the depth at which its two halves are best joined.

use super::mesh::{Kind, Mesh};
use super::newton::{Match, rayleigh};
use super::propagator::{
    Node, RESCALE_EVERY, basis_for, count_sign_change, downwards, jump_matrix, load_all, store_all,
    upwards,
};
use crate::numerics::complex::{ComplexSlot, Number, grow};
use crate::numerics::simd::{Real, Simd, Slot};

#[derive(Clone, Default)]
struct StepScratch {
    matrix: [ComplexSlot; 4],
    derivative: [ComplexSlot; 4],
    down: Node,
}

#[derive(Default)]
pub struct Sweeper {
    steps: Vec<StepScratch>,
    /// For each stretch between rescalings: the rescaling at its end, then the factors of the two
    /// sweeps in it.
    stretches: Vec<[Slot; 3]>,
}

impl Sweeper {
    /// Sweeps down from the surface and up from the basement, and joins the two in each lane where
    /// their product is largest, which is where neither has been swamped by a growing error.
    /// `nodes` receives the joined mode. Also returns the number of lossless modes above the
    /// trial value, which only a real sweep counts.
    #[inline(always)]
    pub fn sweep<S: Simd, T: Number<S>>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        gamma: T,
        nodes: &mut [Node],
    ) -> (Match<T>, Real<S>) {
        let count = mesh.steps.len();
        let basement = &mesh.basement;
        let real = Real::splat(simd, 0.0);
        let zero = T::constant(simd, 0.0);
        let one = T::constant(simd, 1.0);
        grow(&mut self.steps, count);
        grow(&mut self.stretches, count / RESCALE_EVERY + 1);
        let scratch = &mut self.steps[..count];
        let nodes = &mut nodes[..=count];
        let stretches = &mut self.stretches[..=count / RESCALE_EVERY];
        let lambda = gamma.fma(
            gamma,
            T::from_parts(
                real.like(basement.squared.re),
                real.like(basement.squared.im),
            ),
        );

        // The matrices are independent of each other, so a loop of their own lets the processor
        // overlap them.
        for (index, step) in mesh.steps.iter().enumerate() {
            let (matrix, derivative): ([T; 4], [T; 4]) = match step.kind {
                Kind::Repeat => (
                    load_all(simd, &scratch[index - 1].matrix),
                    load_all(simd, &scratch[index - 1].derivative),
                ),
                Kind::Jump { a, c } => (jump_matrix(simd, a, c), [zero; 4]),
                _ => {
                    let basis = basis_for(step, lambda);
                    (basis.matrix(step), basis.doubled_derivative().matrix(step))
                }
            };
            store_all(matrix, &mut scratch[index].matrix);
            store_all(derivative, &mut scratch[index].derivative);
        }

        let mut down = [zero, one];
        let mut modes_above = real.like(0.0);
        for (index, scratch) in scratch.iter_mut().enumerate() {
            store_all(down, &mut scratch.down);
            let next = downwards(&load_all(simd, &scratch.matrix), down);
            modes_above = count_sign_change(
                modes_above,
                down[0].to_complex().re,
                next[0].to_complex().re,
            );
            down = next;
            if index % RESCALE_EVERY == RESCALE_EVERY - 1 {
                let scale = (down[0].size() + down[1].size()).recip();
                scale.write(&mut stretches[index / RESCALE_EVERY][0].0);
                down = [down[0].scale(scale), down[1].scale(scale)];
            }
        }
        let mut up = [one, -gamma * basement.density.recip()];
        let mut tail = one * basement.density.recip();
        if T::IS_COMPLEX && basement.shear.is_some() {
            let [value, slope] = rayleigh(basement, gamma.to_complex());
            up[0] = T::from_parts(value.re, value.im);
            tail = tail * (up[0] - gamma * T::from_parts(slope.re, slope.im));
        }
        let beyond = down[1] - up[1] * down[0];
        modes_above =
            count_sign_change(modes_above, down[0].to_complex().re, beyond.to_complex().re);

        // Both sweeps take the same rescalings, so every product of the two includes each of them
        // once.
        let mut largest = down[0].size() * up[0].size();
        let mut join = real.like(count as f64);
        let mut at_join_down = down;
        let mut at_join_up = up;
        store_all(up, &mut nodes[count]);
        for (index, scratch) in scratch.iter().enumerate().rev() {
            up = upwards(&load_all(simd, &scratch.matrix), up);
            if index % RESCALE_EVERY == RESCALE_EVERY - 1 {
                let scale = Real::read(simd, &stretches[index / RESCALE_EVERY][0].0);
                up = [up[0].scale(scale), up[1].scale(scale)];
            }
            store_all(up, &mut nodes[index]);
            let down: [T; 2] = load_all(simd, &scratch.down);
            let product = down[0].size() * up[0].size();
            let better = largest.lt(product);
            largest = product.when(better, largest);
            join = real.like(index as f64).when(better, join);
            at_join_down = [
                down[0].pick(better, at_join_down[0]),
                down[1].pick(better, at_join_down[1]),
            ];
            at_join_up = [
                up[0].pick(better, at_join_up[0]),
                up[1].pick(better, at_join_up[1]),
            ];
        }
        let per_down = at_join_down[0].recip();
        let per_up = at_join_up[0].recip();
        let mismatch = at_join_up[1] * per_up - at_join_down[1] * per_down;
        undo_rescalings(stretches, join);

        let mut norm = zero;
        let mut weighted_loss = zero;
        let mut previous = [zero; 2];
        let mut factors = [per_down, per_up];
        for index in 0..=count {
            if index % RESCALE_EVERY == 0 {
                let stretch = &stretches[index / RESCALE_EVERY];
                factors = [
                    per_down.scale(Real::read(simd, &stretch[1].0)),
                    per_up.scale(Real::read(simd, &stretch[2].0)),
                ];
            }
            let mut state: [T; 2] = load_all(simd, &nodes[index]);
            let mut factor = factors[1];
            if index < count {
                let above = real.like(index as f64).lt(join);
                let down = load_all::<S, T, 2>(simd, &scratch[index].down);
                state = [down[0].pick(above, state[0]), down[1].pick(above, state[1])];
                factor = factors[0].pick(above, factor);
            }
            state = [state[0] * factor, state[1] * factor];
            store_all(state, &mut nodes[index]);
            if index > 0 {
                // Green's identity gives ∫ ψ²/ρ over a step from the matrix's derivative with
                // respect to λ.
                let step = &mesh.steps[index - 1];
                let change = downwards(&load_all(simd, &scratch[index - 1].derivative), previous);
                let integral = state[0].fma(change[1], -(state[1] * change[0]));
                let half_square = 0.5 * step.thickness * step.thickness;
                norm = integral.scale_add(half_square, norm);
                if !T::IS_COMPLEX {
                    weighted_loss = integral.scale_add(half_square * step.mean.im, weighted_loss);
                }
            }
            previous = state;
        }
        (
            Match {
                gamma,
                mismatch,
                norm,
                tail: tail * factors[1] * factors[1],
                loss: weighted_loss,
            },
            modes_above,
        )
    }
}

/// Works out, for each stretch, the factors that put each sweep on the scale that it has at the
/// join.
#[inline(always)]
fn undo_rescalings<S: Simd>(stretches: &mut [[Slot; 3]], join: Real<S>) {
    let simd = join.simd();
    let one = join.like(1.0);
    let negligible = join.like(1e-100);
    let mut down = one;
    let mut up = one;
    let last = stretches.len() - 1;
    for stretch in 0..=last {
        down.write(&mut stretches[last - stretch][1].0);
        up.write(&mut stretches[stretch][2].0);
        if stretch < last {
            let before_join = join
                .like(((last - stretch) * RESCALE_EVERY) as f64)
                .le(join);
            down = (down * Real::read(simd, &stretches[last - stretch - 1][0].0))
                .when(before_join, down);
            let after_join = join.lt(join.like(((stretch + 1) * RESCALE_EVERY) as f64));
            up = (up * Real::read(simd, &stretches[stretch][0].0)).when(after_join, up);
            down = down.when(negligible.lt(down), one * 0.0);
            up = up.when(negligible.lt(up), one * 0.0);
        }
    }
}
