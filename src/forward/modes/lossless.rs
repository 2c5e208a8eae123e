//! Finds every trapped mode of the waveguide without its attenuation. Counting zeros numbers each
//! mode, so that none is lost and none is found twice.

use std::f64::consts::PI;

use super::mesh::{HalfSpace, Kind, Mesh};
use super::newton::Match;
use super::propagator::{
    Node, RESCALE_EVERY, basis_for, count_sign_change, downwards, jump_matrix, upwards,
};
use super::sweep::Sweeper;
use crate::numerics::complex::{Complex, Number, grow};
use crate::numerics::elementary::rough_argument;
use crate::numerics::simd::{Real, Simd, SimdMask, Slot, outlined};

/// The last correction to a root, as a share of the distance to the next root.
const TOLERANCE: f64 = 0.03;
/// Roots closer than this, relative to `λ`, cannot be told apart in double precision.
pub const RESOLUTION: f64 = 1e-14;

/// One vector of roots. Lanes past the last mode repeat it.
#[derive(Clone, Default)]
pub struct Block {
    pub gamma: Slot,
    /// Distance in `λ` to the nearest root.
    pub gap: Slot,
    /// The mean distance to the roots on either side.
    pub spacing: Slot,
    number: Slot,
    bracket: [Slot; 2],
    /// The last correction to `λ`.
    pub error: Slot,
    /// The last sweep's [`Match`].
    last: [Slot; 5],
    /// Whether `gamma` is more than a first guess, and `error` and `last` hold.
    pub is_refined: bool,
}

impl Block {
    /// The refined roots, moved by attenuation to first order.
    #[inline(always)]
    pub fn predicted<S: Simd>(&self, simd: S, basement: &HalfSpace) -> Complex<S> {
        let mut parts = [Real::splat(simd, 0.0); 5];
        for (part, slot) in parts.iter_mut().zip(&self.last) {
            *part = Real::read(simd, &slot.0);
        }
        let [gamma, mismatch, norm, tail, loss] = parts;
        Match {
            gamma,
            mismatch,
            norm,
            tail,
            loss,
        }
        .predicted(basement)
    }
}

#[derive(Default)]
pub struct LosslessRoots {
    pub blocks: Vec<Block>,
    pub count: usize,
    /// How far the next mode is from being trapped, as a share of the spacing of the modes.
    pub shortfall: f64,
    /// Vertical wavenumbers where sound is slowest, and the mode numbers there.
    scan: [Vec<f64>; 2],
    nodes: Vec<Node>,
}

impl LosslessRoots {
    /// Counts the modes and guesses them.
    #[inline(always)]
    pub fn survey<S: Simd>(&mut self, simd: S, mesh: &Mesh) {
        self.count = 0;
        self.shortfall = 1.0;
        if mesh.highest > mesh.basement.squared.re {
            self.bracket(simd, mesh);
            self.measure_gaps(Real::<S>::LANES, mesh);
        }
    }

    /// Refines the guesses of the blocks that are `wanted`.
    #[inline(always)]
    pub fn refine<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        sweeper: &mut Sweeper,
        wanted: impl Fn(usize) -> bool,
    ) {
        grow(&mut self.nodes, mesh.steps.len() + 1);
        let lanes = Real::<S>::LANES;
        // Close pairs show themselves only once both are roughly known, and are then refined
        // further.
        for _ in 0..40 {
            let mut settled = true;
            let blocks = self.blocks[..self.count.div_ceil(lanes)]
                .iter_mut()
                .enumerate();
            for (_, block) in blocks.filter(|(index, _)| wanted(*index)) {
                let allowed = Real::read(
                    simd,
                    if block.is_refined {
                        &block.gap.0
                    } else {
                        &block.spacing.0
                    },
                );
                let allowed = (allowed * TOLERANCE).max(allowed.like(RESOLUTION * mesh.highest));
                if !block.is_refined
                    || (allowed * 1.5)
                        .lt(Real::read(simd, &block.error.0))
                        .any_true()
                {
                    outlined!(simd, refine(mesh, sweeper, block, allowed, &mut self.nodes));
                    block.is_refined = true;
                    settled = false;
                }
            }
            if settled {
                break;
            }
            self.measure_gaps(lanes, mesh);
        }
    }

    /// Counts the modes, and gives each an interval and a first guess.
    #[inline(always)]
    fn bracket<S: Simd>(&mut self, simd: S, mesh: &Mesh) {
        let lanes = Real::<S>::LANES;
        let span = mesh.highest - mesh.basement.squared.re;
        let points = (mesh.estimated_modes as usize)
            .max(2)
            .next_multiple_of(lanes);
        let [vertical, numbers] = &mut self.scan;
        grow(vertical, points + 1);
        grow(numbers, points + 1);
        for first in (1..=points).step_by(lanes) {
            let fraction = Real::counting(simd, first) / points as f64;
            (fraction * span.sqrt()).write(&mut vertical[first..]);
            mode_number(mesh, ((-(fraction * fraction) + 1.0) * span).sqrt())
                .write(&mut numbers[first..]);
        }
        self.count = numbers[points] as usize;
        self.shortfall = 1.0 - (numbers[points] - self.count as f64);
        let padded = self.count.next_multiple_of(lanes);
        grow(&mut self.blocks, padded / lanes);
        let mut after = 1;
        for index in 0..padded {
            let block = &mut self.blocks[index / lanes];
            let lane = index % lanes;
            let number = (index + 1).min(self.count) as f64;
            while numbers[after] < number {
                after += 1;
            }
            let fraction = (number - numbers[after - 1]) / (numbers[after] - numbers[after - 1]);
            block.gamma.0[lane] =
                vertical[after - 1] + fraction * (vertical[after] - vertical[after - 1]);
            block.bracket[0].0[lane] = vertical[after];
            block.bracket[1].0[lane] = vertical[after - 1];
            block.number.0[lane] = number;
        }
        for block in &mut self.blocks[..padded / lanes] {
            block.is_refined = false;
            let [low, high] = &mut block.bracket;
            for slot in [&mut block.gamma, low, high] {
                let vertical = Real::read(simd, &slot.0);
                (-(vertical * vertical) + span)
                    .max(vertical.like(0.0))
                    .sqrt()
                    .write(&mut slot.0);
            }
        }
    }

    #[inline(always)]
    fn measure_gaps(&mut self, lanes: usize, mesh: &Mesh) {
        let lone = (PI / mesh.basement.depth).powi(2);
        for index in 0..self.count.next_multiple_of(lanes) {
            let square = |mode: usize| self.blocks[mode / lanes].gamma.0[mode % lanes].powi(2);
            let mode = index.min(self.count - 1);
            let above = (mode > 0).then(|| square(mode - 1) - square(mode));
            let below = (mode + 1 < self.count).then(|| square(mode) - square(mode + 1));
            let (above, below) = (
                above.or(below).unwrap_or(lone),
                below.or(above).unwrap_or(lone),
            );
            let block = &mut self.blocks[index / lanes];
            block.gap.0[index % lanes] = above.min(below).max(0.0);
            block.spacing.0[index % lanes] = (0.5 * (above + below)).max(lone);
        }
    }
}

/// Newton's method, which bisects whenever the count of modes says that it heads for the wrong
/// root.
#[inline(always)]
fn refine<S: Simd>(
    mesh: &Mesh,
    sweeper: &mut Sweeper,
    block: &mut Block,
    allowed: Real<S>,
    nodes: &mut [Node],
) {
    let simd = allowed.simd();
    let zero = allowed.like(0.0);
    let number = Real::read(simd, &block.number.0);
    let mut low = Real::read(simd, &block.bracket[0].0);
    let mut high = Real::read(simd, &block.bracket[1].0);
    let mut gamma = Real::read(simd, &block.gamma.0);
    let rounding = zero + RESOLUTION * mesh.highest;
    for _ in 0..80 {
        let (found, modes_above) = sweeper.sweep(simd, mesh, gamma, nodes);
        let below_root = number.le(modes_above);
        low = gamma.when(below_root, low);
        high = high.when(below_root, gamma);
        let adjacent = modes_above.equals(number) | modes_above.equals(number - 1.0);
        let newton = gamma + found.correction();
        let change = (newton * newton - gamma * gamma).abs();
        let trusted = adjacent & low.le(newton) & newton.le(high);
        let error = change.when(trusted, high * high - low * low);
        let done = (trusted & error.le(allowed)) | error.le(rounding);
        let next = newton.when(trusted, gamma.when(done, (low + high) * 0.5));
        let parts = [
            found.gamma,
            found.mismatch,
            found.norm,
            found.tail,
            found.loss,
        ];
        for (part, slot) in parts.into_iter().zip(&mut block.last) {
            part.write(&mut slot.0);
        }
        next.write(&mut block.gamma.0);
        error.write(&mut block.error.0);
        if done.all_true() {
            break;
        }
        // A root known almost to rounding stays where it is: on top of it, the count could go
        // either way.
        gamma = gamma.when(done & error.le(allowed * 1e-3), next);
    }
    low.write(&mut block.bracket[0].0);
    high.write(&mut block.bracket[1].0);
}

/// Prüfer's angle of the lossless problem, in half turns: it passes `n` at the `n`th mode.
#[inline(always)]
fn mode_number<S: Simd>(mesh: &Mesh, gamma: Real<S>) -> Real<S> {
    let zero = gamma.like(0.0);
    let one = gamma.like(1.0);
    let lambda = gamma.mul_add(gamma, gamma.like(mesh.basement.squared.re));
    let mut zeros = zero;
    let mut matrix = [zero; 4];
    let mut ends = [[zero, one], [one, -gamma * mesh.basement.density.recip()]];
    for (side, state) in ends.iter_mut().enumerate() {
        let count = if side == 0 {
            mesh.join
        } else {
            mesh.steps.len() - mesh.join
        };
        let mut repeats = false;
        for taken in 0..count {
            let step = &mesh.steps[if side == 0 {
                taken
            } else {
                mesh.steps.len() - 1 - taken
            }];
            let known = if side == 0 {
                step.kind == Kind::Repeat
            } else {
                repeats
            };
            if let Kind::Jump { a, c } = step.kind {
                matrix = jump_matrix(gamma.simd(), a, c);
            } else if !known {
                matrix = basis_for(step, lambda).matrix(step);
            }
            repeats = step.kind == Kind::Repeat;
            let next = if side == 0 {
                downwards(&matrix, *state)
            } else {
                upwards(&matrix, *state)
            };
            zeros = count_sign_change(zeros, state[0], next[0]);
            *state = next;
            if taken % RESCALE_EVERY == RESCALE_EVERY - 1 {
                let scale = (next[0].abs() + next[1].abs()).recip();
                *state = [next[0] * scale, next[1] * scale];
            }
        }
    }
    // With the local vertical wavenumber as the scale, the angle is nearly linear in that
    // wavenumber.
    let step = &mesh.steps[mesh.join];
    let scale = (-lambda + step.mean.re)
        .max(gamma.like(mesh.basement.depth.powi(-2)))
        .sqrt()
        * step.density.recip();
    let [[y_down, p_down], [y_up, p_up]] = ends;
    let down = Complex {
        re: (-p_down).when(y_down.is_negative(), p_down),
        im: y_down.abs() * scale,
    };
    let up = Complex {
        re: p_up.when(y_up.is_negative(), -p_up),
        im: y_up.abs() * scale,
    };
    rough_argument(down * up).scale_add(1.0 / PI, zeros)
}
