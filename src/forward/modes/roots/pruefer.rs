//! The Prüfer angle of the lossless problem, which counts modes by the zeros of a trial solution.

use std::f64::consts::PI;

use crate::forward::modes::mesh::{Mesh, Step, StepKind};
use crate::forward::modes::propagator::{
    RESCALE_EVERY, count_sign_change, eta_functions, propagate, propagate_back, scaled,
    transform_matrix, unit_scale,
};
use crate::numerics::complex::{Complex, Number};
use crate::numerics::elementary::rough_argument;
use crate::numerics::simd::{Real, Simd};

/// Returns the Prüfer angle in half turns, which passes `n` at the `n`th mode.
#[inline(always)]
pub fn mode_number<S: Simd>(mesh: &Mesh, gamma: Real<S>) -> Real<S> {
    let zero = gamma.like(0.0);
    let one = gamma.like(1.0);
    let lambda = mesh.basement.lambda(gamma);
    let (above, below) = mesh.steps.split_at(mesh.matching_step);

    let mut zeros = zero;
    let surface = [zero, one];
    let bottom = [one, -gamma * mesh.basement.density.recip()];
    let [down_value, down_slope] = count_zeros::<S, false>(above, lambda, surface, &mut zeros);
    let [up_value, up_slope] = count_zeros::<S, true>(below, lambda, bottom, &mut zeros);

    // With the local vertical wavenumber as the scale, the angle is nearly linear in that
    // wavenumber.
    let step = &mesh.steps[mesh.matching_step];
    let vertical_k2 = (-lambda + step.mean_k2.re).max(gamma.like(mesh.basement.depth.powi(-2)));
    let scale = vertical_k2.sqrt() * step.density.recip();

    // The argument of each is the angle that its solution has turned since its last zero.
    let down = Complex {
        re: (-down_slope).when(down_value.is_negative(), down_slope),
        im: down_value.abs() * scale,
    };
    let up = Complex {
        re: up_slope.when(up_value.is_negative(), -up_slope),
        im: up_value.abs() * scale,
    };
    rough_argument(down * up).scale_add(1.0 / PI, zeros)
}

/// Returns `state` carried across `steps`, upwards if `UP`, and adds its zeros to `zeros`.
#[inline(always)]
fn count_zeros<S: Simd, const UP: bool>(
    steps: &[Step],
    lambda: Real<S>,
    mut state: [Real<S>; 2],
    zeros: &mut Real<S>,
) -> [Real<S>; 2] {
    let mut matrix = [lambda.like(0.0); 4];
    let mut was_repeat = false;
    for taken in 0..steps.len() {
        let step = &steps[if UP { steps.len() - 1 - taken } else { taken }];

        // Of two steps that share a matrix, the lower one is marked.
        let is_repeat = step.kind == StepKind::Repeat;
        let has_matrix = if UP { was_repeat } else { is_repeat };
        if let StepKind::Transform { a, c } = step.kind {
            matrix = transform_matrix(lambda.simd(), a, c);
        } else if !has_matrix {
            matrix = eta_functions(step, lambda).matrix(step);
        }
        was_repeat = is_repeat;

        let next = if UP {
            propagate_back(&matrix, state)
        } else {
            propagate(&matrix, state)
        };
        *zeros = count_sign_change(*zeros, state[0], next[0]);
        state = next;
        if taken % RESCALE_EVERY == RESCALE_EVERY - 1 {
            state = scaled(next, unit_scale(next));
        }
    }
    state
}
