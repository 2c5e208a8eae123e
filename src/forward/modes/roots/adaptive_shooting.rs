//! Shooting that finds for each lane the best matching depth, for modes that are weak at the usual
//! one.
//!
//! It sweeps the whole way down from the surface and up from the basement, and matches the two
//! solutions where their product is largest, which is where neither has been swamped by a growing
//! error.

use super::newton::Shot;
use crate::forward::modes::mesh::{Mesh, StepKind};
use crate::forward::modes::propagator::{
    NEGLIGIBLE, NodeState, Propagator, RESCALE_EVERY, count_sign_change, load_all, propagate,
    propagate_back, scaled, select, store_all, unit_scale, wronskian,
};
use crate::numerics::complex::{ComplexSlot, Number, grow};
use crate::numerics::simd::{Real, RealSlot, Simd};

/// What is kept of one step between the sweeps.
#[derive(Clone, Default)]
struct StoredStep {
    matrix: [ComplexSlot; 4],
    derivative: [ComplexSlot; 4],
    /// The downward solution at its top.
    down: NodeState,
}

/// The steps between two rescalings.
#[derive(Clone, Default)]
struct Stretch {
    /// The rescaling at its end.
    scale: RealSlot,
    /// The factors that put each solution in it on the scale that it has at the matching depth.
    down_factor: RealSlot,
    up_factor: RealSlot,
}

/// Each lane's matching node, and the two solutions there.
struct MatchingPoint<S: Simd, T> {
    node: Real<S>,
    down: [T; 2],
    up: [T; 2],
}

/// The workspace of shooting with a matching depth for each lane.
#[derive(Default)]
pub struct AdaptiveShooting {
    steps: Vec<StoredStep>,
    stretches: Vec<Stretch>,
}

impl AdaptiveShooting {
    /// Shoots at the trial value `gamma`, and leaves the matched solution in `nodes`. Also returns
    /// the number of lossless modes above the trial value, which only a real shot counts.
    #[inline(always)]
    pub fn shoot<S: Simd, T: Number<S>>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        gamma: T,
        nodes: &mut [NodeState],
    ) -> (Shot<T>, Real<S>) {
        let count = mesh.steps.len();
        let basement = &mesh.basement;
        grow(&mut self.steps, count);
        grow(&mut self.stretches, count / RESCALE_EVERY + 1);
        let mut sweeps = Sweeps {
            mesh,
            steps: &mut self.steps[..count],
            stretches: &mut self.stretches[..=count / RESCALE_EVERY],
            nodes: &mut nodes[..=count],
        };

        sweeps.store_propagators(simd, basement.lambda(gamma));
        let (down, zeros) = sweeps.sweep_down::<S, T>(simd);

        // The upward solution starts from the basement's impedance condition.
        let one = T::constant(simd, 1.0);
        let mut up = [one, -gamma * basement.density.recip()];
        let mut tail = one * basement.density.recip();
        if T::IS_COMPLEX && basement.shear_k2.is_some() {
            let rayleigh = basement.rayleigh(gamma.to_complex());
            let derivative = T::from_parts(rayleigh.derivative.re, rayleigh.derivative.im);
            up[0] = T::from_parts(rayleigh.value.re, rayleigh.value.im);
            tail = tail * (up[0] - gamma * derivative);
        }

        // The downward solution may have one more zero within the basement.
        let growing_part = down[1] - up[1] * down[0];
        let modes_above =
            count_sign_change(zeros, down[0].to_complex().re, growing_part.to_complex().re);

        let point = sweeps.sweep_up(simd, down, up);
        (sweeps.join(&point, gamma, tail), modes_above)
    }
}

/// The buffers of one shot, cut to the length of its mesh.
struct Sweeps<'a> {
    mesh: &'a Mesh,
    steps: &'a mut [StoredStep],
    stretches: &'a mut [Stretch],
    nodes: &'a mut [NodeState],
}

impl Sweeps<'_> {
    /// Stores each step's matrices. They are independent of each other, so a loop of their own lets
    /// the processor overlap them.
    #[inline(always)]
    fn store_propagators<S: Simd, T: Number<S>>(&mut self, simd: S, lambda: T) {
        for (index, step) in self.mesh.steps.iter().enumerate() {
            let propagator = if step.kind == StepKind::Repeat {
                Propagator {
                    matrix: load_all(simd, &self.steps[index - 1].matrix),
                    derivative: load_all(simd, &self.steps[index - 1].derivative),
                }
            } else {
                Propagator::new(simd, step, lambda)
            };
            store_all(propagator.matrix, &mut self.steps[index].matrix);
            store_all(propagator.derivative, &mut self.steps[index].derivative);
        }
    }

    /// Carries the solution that vanishes at the surface down to the basement. Returns its state
    /// there, and the number of its zeros on the way.
    #[inline(always)]
    fn sweep_down<S: Simd, T: Number<S>>(&mut self, simd: S) -> ([T; 2], Real<S>) {
        let mut down = [T::constant(simd, 0.0), T::constant(simd, 1.0)];
        let mut zeros = Real::splat(simd, 0.0);
        for (index, stored) in self.steps.iter_mut().enumerate() {
            store_all(down, &mut stored.down);
            let next = propagate(&load_all(simd, &stored.matrix), down);
            zeros = count_sign_change(zeros, down[0].to_complex().re, next[0].to_complex().re);
            down = next;
            if index % RESCALE_EVERY == RESCALE_EVERY - 1 {
                let scale = unit_scale(down);
                scale.write(&mut self.stretches[index / RESCALE_EVERY].scale.0);
                down = scaled(down, scale);
            }
        }
        (down, zeros)
    }

    /// Carries `up` from the basement, where the other solution is `down`, to the surface, and
    /// leaves it in the nodes. Returns where the product of the two is largest.
    #[inline(always)]
    fn sweep_up<S: Simd, T: Number<S>>(
        &mut self,
        simd: S,
        down: [T; 2],
        mut up: [T; 2],
    ) -> MatchingPoint<S, T> {
        let count = self.steps.len();
        let mut largest = down[0].size() * up[0].size();
        let mut best = MatchingPoint {
            node: Real::splat(simd, count as f64),
            down,
            up,
        };
        store_all(up, &mut self.nodes[count]);

        // Both sweeps take the same rescalings, so every product of the two includes each of them
        // once.
        for (index, stored) in self.steps.iter().enumerate().rev() {
            up = propagate_back(&load_all(simd, &stored.matrix), up);
            if index % RESCALE_EVERY == RESCALE_EVERY - 1 {
                let scale = Real::read(simd, &self.stretches[index / RESCALE_EVERY].scale.0);
                up = scaled(up, scale);
            }
            store_all(up, &mut self.nodes[index]);

            let down: [T; 2] = load_all(simd, &stored.down);
            let product = down[0].size() * up[0].size();
            let is_better = largest.lt(product);
            largest = product.when(is_better, largest);
            best.node = Real::splat(simd, index as f64).when(is_better, best.node);
            best.down = select(is_better, down, best.down);
            best.up = select(is_better, up, best.up);
        }
        best
    }

    /// Joins the two solutions, each scaled to one at `point`, and integrates the norm. `tail` is
    /// the basement's term on the scale that the upward solution started with.
    #[inline(always)]
    fn join<S: Simd, T: Number<S>>(
        &mut self,
        point: &MatchingPoint<S, T>,
        gamma: T,
        tail: T,
    ) -> Shot<T> {
        let simd = point.node.simd();
        let count = self.steps.len();
        let zero = T::constant(simd, 0.0);
        let inverse_down = point.down[0].recip();
        let inverse_up = point.up[0].recip();
        let mismatch = point.up[1] * inverse_up - point.down[1] * inverse_down;
        undo_rescalings(self.stretches, point.node);

        let mut norm = zero;
        let mut loss = zero;
        let mut previous = [zero; 2];
        let mut down_factor = inverse_down;
        let mut up_factor = inverse_up;
        for index in 0..=count {
            if index % RESCALE_EVERY == 0 {
                let stretch = &self.stretches[index / RESCALE_EVERY];
                down_factor = inverse_down.scale(Real::read(simd, &stretch.down_factor.0));
                up_factor = inverse_up.scale(Real::read(simd, &stretch.up_factor.0));
            }

            let mut state: [T; 2] = load_all(simd, &self.nodes[index]);
            let mut factor = up_factor;
            if index < count {
                let is_above = Real::splat(simd, index as f64).lt(point.node);
                state = select(is_above, load_all(simd, &self.steps[index].down), state);
                factor = down_factor.pick(is_above, factor);
            }
            state = [state[0] * factor, state[1] * factor];
            store_all(state, &mut self.nodes[index]);

            // Green's identity gives ∫ ψ²/ρ over a step from the matrix's derivative with respect
            // to λ.
            if index > 0 {
                let step = &self.mesh.steps[index - 1];
                let derivative = load_all(simd, &self.steps[index - 1].derivative);
                let integral = wronskian(state, propagate(&derivative, previous));
                norm = integral.scale_add(step.half_square(), norm);
                if !T::IS_COMPLEX {
                    loss = integral.scale_add(step.half_square() * step.mean_k2.im, loss);
                }
            }
            previous = state;
        }

        Shot {
            gamma,
            mismatch,
            norm,
            tail: tail * up_factor * up_factor,
            loss,
        }
    }
}

/// Works out each stretch's two factors, outwards from each lane's matching `node`.
#[inline(always)]
fn undo_rescalings<S: Simd>(stretches: &mut [Stretch], node: Real<S>) {
    let simd = node.simd();
    let one = node.like(1.0);
    let negligible = node.like(NEGLIGIBLE);
    let last = stretches.len() - 1;

    let mut down = one;
    let mut up = one;
    for from_top in 0..=last {
        let from_bottom = last - from_top;
        down.write(&mut stretches[from_bottom].down_factor.0);
        up.write(&mut stretches[from_top].up_factor.0);
        if from_top < last {
            let is_above = node.like((from_bottom * RESCALE_EVERY) as f64).le(node);
            let scale = Real::read(simd, &stretches[from_bottom - 1].scale.0);
            down = (down * scale).when(is_above, down);

            let is_below = node.lt(node.like(((from_top + 1) * RESCALE_EVERY) as f64));
            let scale = Real::read(simd, &stretches[from_top].scale.0);
            up = (up * scale).when(is_below, up);

            down = down.when(negligible.lt(down), one * 0.0);
            up = up.when(negligible.lt(up), one * 0.0);
        }
    }
}
