//! The kernel: carries `(ψ, ψ′/ρ)` through the mesh for one trial eigenvalue in each lane.
//!
//! A trial eigenvalue is `λ = k_b² + γ²`, with `γ` the decay rate in the basement. In `γ` the cut-off is not a
//! branch point, so a mode just above it is as easy to find as any other.

use std::f64::consts::PI;

use super::mesh::{Corrections, HalfSpace, Kind, Mesh, Step};
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow};
use crate::numerics::elementary::rough_argument;
use crate::numerics::simd::{Real, Simd, Slot};

/// Chebyshev fits on `|Z| ≤ 10.5`, good to 3e-11.
const ETA_2: [f64; 8] = [
    0.066_666_666_658_524_78,
    0.004_761_904_761_885_102,
    0.000_132_275_134_638_273_68,
    2.004_168_676_541_595_5e-6,
    1.927_074_544_186_761_7e-8,
    1.284_720_919_235_618_3e-10,
    6.313_212_632_256_424e-13,
    2.371_297_765_714_367_3e-15,
];
const ETA_3: [f64; 7] = [
    0.009_523_809_523_809_525,
    0.000_529_100_545_644_445_5,
    1.202_501_206_995_164_5e-5,
    1.541_656_204_677_365e-7,
    1.284_720_246_205_766e-9,
    7.578_967_008_788_855e-12,
    3.320_474_299_945_869_4e-14,
];
/// A step grows a solution at most 25-fold, so squares stay finite when it is rescaled this often.
const RESCALE_EVERY: usize = 32;

/// `(ψ, ψ′/ρ)` at the top of a step.
pub type Node = [ComplexSlot; 2];

/// The functions of `Z` that a step's matrix is made of.
#[derive(Clone, Copy)]
struct Basis<T> {
    cosh: T,
    z_eta0: T,
    eta: [T; 4],
}

#[inline(always)]
fn corrected<S: Simd, T: Number<S>>(start: [T; 4], c: &Corrections<f64>, eta: &[T; 4]) -> [T; 4] {
    #[inline(always)]
    fn add<S: Simd, T: Number<S>>(mut sum: T, weights: &[f64], eta: &[T]) -> T {
        for (weight, eta) in weights.iter().zip(eta) {
            sum = eta.scale_add(*weight, sum);
        }
        sum
    }
    [
        add(start[0], &c.value, &eta[1..]),
        add(start[1], &c.value_from_slope, &eta[2..]),
        add(start[2], &c.slope_from_value, eta),
        add(start[3], &c.slope, &eta[1..]),
    ]
}

impl<T> Basis<T> {
    #[inline(always)]
    fn new<S: Simd>(z: T) -> Self
    where
        T: Number<S>,
    {
        let (eta2, eta3) = (z.polynomial(&ETA_2), z.polynomial(&ETA_3));
        let eta1 = z.fma(eta3, eta2 * 5.0);
        let eta0 = z.fma(eta2, eta1 * 3.0);
        Self { cosh: z.fma(eta1, eta0), z_eta0: z * eta0, eta: [eta0, eta1, eta2, eta3] }
    }

    /// Twice the derivatives with respect to `Z`.
    #[inline(always)]
    fn doubled_derivative<S: Simd>(&self) -> Self
    where
        T: Number<S>,
    {
        let [eta0, eta1, eta2, eta3] = self.eta;
        Self { cosh: eta0, z_eta0: self.cosh + eta0, eta: [eta1, eta2, eta3, eta3 * (1.0 / 8.5)] }
    }

    /// The matrix, row by row, with the fraction `loss` of the attenuation.
    #[inline(always)]
    fn matrix<S: Simd>(&self, step: &Step, loss: Real<S>) -> [T; 4]
    where
        T: Number<S>,
    {
        let mut matrix = [self.cosh, self.eta[0], self.z_eta0, self.cosh];
        if matches!(step.kind, Kind::Graded | Kind::Lossy) {
            matrix = corrected(matrix, &step.real, &self.eta);
        }
        if T::IS_COMPLEX && step.kind == Kind::Lossy {
            let imaginary = corrected([T::constant(loss.simd(), 0.0); 4], &step.imaginary, &self.eta);
            for (entry, part) in matrix.iter_mut().zip(imaginary) {
                let (sum, part) = (entry.to_complex(), part.to_complex());
                *entry = T::from_parts((-part.im).mul_add(loss, sum.re), part.re.mul_add(loss, sum.im));
            }
        }
        [matrix[0], matrix[1] * step.mass[0], matrix[2] * step.mass[1], matrix[3]]
    }
}

#[inline(always)]
fn basis_for<S: Simd, T: Number<S>>(step: &Step, lambda: T, loss: Real<S>) -> Basis<T> {
    Basis::new((lambda - T::from_parts(loss.like(step.mean.re), loss * step.mean.im)) * step.thickness.powi(2))
}

#[inline(always)]
fn jump_matrix<S: Simd, T: Number<S>>(simd: S, a: f64, c: f64) -> [T; 4] {
    [T::constant(simd, a), T::constant(simd, 0.0), T::constant(simd, c), T::constant(simd, a.recip())]
}

#[inline(always)]
fn downwards<S: Simd, T: Number<S>>(m: &[T; 4], [y, p]: [T; 2]) -> [T; 2] {
    [m[0].fma(y, m[1] * p), m[2].fma(y, m[3] * p)]
}

#[inline(always)]
fn upwards<S: Simd, T: Number<S>>(m: &[T; 4], [y, p]: [T; 2]) -> [T; 2] {
    [m[3].fma(y, -(m[1] * p)), m[0].fma(p, -(m[2] * y))]
}

#[inline(always)]
fn load_all<S: Simd, T: Number<S>, const N: usize>(simd: S, slots: &[ComplexSlot; N]) -> [T; N] {
    let mut values = [T::constant(simd, 0.0); N];
    for (value, slot) in values.iter_mut().zip(slots) {
        *value = T::load(simd, slot);
    }
    values
}

#[inline(always)]
fn store_all<S: Simd, T: Number<S>, const N: usize>(values: [T; N], slots: &mut [ComplexSlot; N]) {
    for index in 0..N {
        values[index].store(&mut slots[index]);
    }
}

#[inline(always)]
fn count_sign_change<S: Simd>(count: Real<S>, before: Real<S>, after: Real<S>) -> Real<S> {
    (count + 1.0).when(before.is_negative() ^ after.is_negative(), count)
}

/// Prüfer's angle of the lossless problem, in half turns: it passes `n` at the `n`th mode.
#[inline(always)]
pub fn mode_number<S: Simd>(mesh: &Mesh, gamma: Real<S>) -> Real<S> {
    let (zero, one) = (gamma.like(0.0), gamma.like(1.0));
    let lambda = gamma.mul_add(gamma, gamma.like(mesh.basement.squared.re));
    let (mut zeros, mut matrix) = (zero, [zero; 4]);
    let mut ends = [[zero, one], [one, -gamma * mesh.basement.density.recip()]];
    for (side, state) in ends.iter_mut().enumerate() {
        let count = if side == 0 { mesh.slowest_step } else { mesh.steps.len() - mesh.slowest_step };
        let mut repeats = false;
        for taken in 0..count {
            let step = &mesh.steps[if side == 0 { taken } else { mesh.steps.len() - 1 - taken }];
            let known = if side == 0 { step.kind == Kind::Repeat } else { repeats };
            if let Kind::Jump { a, c } = step.kind {
                matrix = jump_matrix(gamma.simd(), a, c);
            } else if !known {
                matrix = basis_for(step, lambda, zero).matrix(step, zero);
            }
            repeats = step.kind == Kind::Repeat;
            let next = if side == 0 { downwards(&matrix, *state) } else { upwards(&matrix, *state) };
            zeros = count_sign_change(zeros, state[0], next[0]);
            *state = next;
            if taken % RESCALE_EVERY == RESCALE_EVERY - 1 {
                let scale = (next[0].abs() + next[1].abs()).recip();
                *state = [next[0] * scale, next[1] * scale];
            }
        }
    }
    // With the local vertical wavenumber as the scale, the angle is nearly linear in that wavenumber.
    let step = &mesh.steps[mesh.slowest_step];
    let scale = (-lambda + step.mean.re).max(gamma.like(mesh.basement.depth.powi(-2))).sqrt() * step.density.recip();
    let [[y_down, p_down], [y_up, p_up]] = ends;
    let down = Complex { re: (-p_down).when(y_down.is_negative(), p_down), im: y_down.abs() * scale };
    let up = Complex { re: p_up.when(y_up.is_negative(), -p_up), im: y_up.abs() * scale };
    rough_argument(down * up).scale_add(1.0 / PI, zeros)
}

/// What a sweep learns about the root nearest to its trial value, for a mode scaled to one at its matching depth.
#[derive(Clone, Copy)]
pub struct Match<T> {
    pub gamma: T,
    /// The jump in `ψ′/ρ` at the matching depth, which vanishes at a root.
    pub mismatch: T,
    /// `∫ ψ²/ρ` above the basement.
    pub norm: T,
    /// `2γ` times the basement's share of the norm.
    pub tail: T,
    /// `∫ Im k² ψ²/ρ` above the basement.
    pub loss: T,
}

/// Rayleigh's function of an elastic basement, which is one for a fluid, and its derivative with respect to `γ`.
#[inline(always)]
pub fn rayleigh<S: Simd>(basement: &HalfSpace, gamma: Complex<S>) -> [Complex<S>; 2] {
    let Some(shear) = basement.shear else { return [gamma.like(1.0.into()), gamma.like(0.0.into())] };
    let lambda = gamma.fma(gamma, gamma.like(basement.squared));
    let (excess, inverse) = (lambda - gamma.like(shear), gamma.like(shear.inv()));
    // A mode faster than the shear wave leaks into it, and so lies on the outgoing branch.
    let decay = (-(-excess).sqrt().times_i()).pick(excess.re.is_negative(), excess.sqrt());
    let bend = lambda * inverse * -2.0 + 1.0;
    let coupling = inverse * inverse * -4.0;
    let growth = decay * (gamma * gamma * 2.0 + lambda) + lambda * gamma * gamma * decay.recip();
    [bend * bend + coupling * lambda * gamma * decay, bend * gamma * inverse * -8.0 + coupling * growth]
}

#[derive(Clone, Default)]
struct StepScratch {
    matrix: [ComplexSlot; 4],
    derivative: [ComplexSlot; 4],
    down: Node,
}

#[derive(Default)]
pub struct Sweeper {
    steps: Vec<StepScratch>,
    /// For each stretch between rescalings: the rescaling at its end, then the factors of the two sweeps in it.
    stretches: Vec<[Slot; 3]>,
}

impl Sweeper {
    /// Sweeps down from the surface and up from the basement, and joins the two in each lane where their product
    /// is largest, which is where neither has been swamped by a growing error. `nodes` receives the joined mode.
    /// Also returns the number of lossless modes above the trial value, which only a real sweep counts.
    #[inline(always)]
    pub fn sweep<S: Simd, T: Number<S>>(
        &mut self,
        mesh: &Mesh,
        gamma: T,
        loss: Real<S>,
        nodes: &mut [Node],
    ) -> (Match<T>, Real<S>) {
        let (simd, count, basement) = (loss.simd(), mesh.steps.len(), &mesh.basement);
        let (zero, one) = (T::constant(simd, 0.0), T::constant(simd, 1.0));
        grow(&mut self.steps, count);
        grow(&mut self.stretches, count / RESCALE_EVERY + 1);
        let (scratch, nodes) = (&mut self.steps[..count], &mut nodes[..=count]);
        let stretches = &mut self.stretches[..=count / RESCALE_EVERY];
        let lambda = gamma.fma(gamma, T::from_parts(loss.like(basement.squared.re), loss * basement.squared.im));

        // The matrices are independent of each other, so a loop of their own lets the processor overlap them.
        for (index, step) in mesh.steps.iter().enumerate() {
            let (matrix, derivative): ([T; 4], [T; 4]) = match step.kind {
                Kind::Repeat => {
                    (load_all(simd, &scratch[index - 1].matrix), load_all(simd, &scratch[index - 1].derivative))
                }
                Kind::Jump { a, c } => (jump_matrix(simd, a, c), [zero; 4]),
                _ => {
                    let basis = basis_for(step, lambda, loss);
                    (basis.matrix(step, loss), basis.doubled_derivative().matrix(step, loss))
                }
            };
            store_all(matrix, &mut scratch[index].matrix);
            store_all(derivative, &mut scratch[index].derivative);
        }

        let (mut down, mut modes_above) = ([zero, one], loss.like(0.0));
        for (index, scratch) in scratch.iter_mut().enumerate() {
            store_all(down, &mut scratch.down);
            let next = downwards(&load_all(simd, &scratch.matrix), down);
            modes_above = count_sign_change(modes_above, down[0].to_complex().re, next[0].to_complex().re);
            down = next;
            if index % RESCALE_EVERY == RESCALE_EVERY - 1 {
                let scale = (down[0].size() + down[1].size()).recip();
                scale.write(&mut stretches[index / RESCALE_EVERY][0].0);
                down = [down[0].scale(scale), down[1].scale(scale)];
            }
        }
        let (mut up, mut tail) = ([one, -gamma * basement.density.recip()], one * basement.density.recip());
        if T::IS_COMPLEX && basement.shear.is_some() {
            let [value, slope] = rayleigh(basement, gamma.to_complex());
            up[0] = T::from_parts(value.re, value.im);
            tail = tail * (up[0] - gamma * T::from_parts(slope.re, slope.im));
        }
        let beyond = down[1] - up[1] * down[0];
        modes_above = count_sign_change(modes_above, down[0].to_complex().re, beyond.to_complex().re);

        // Both sweeps take the same rescalings, so every product of the two includes each of them once.
        let (mut largest, mut join) = (down[0].size() * up[0].size(), loss.like(count as f64));
        let (mut at_join_down, mut at_join_up) = (down, up);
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
            (largest, join) = (product.when(better, largest), loss.like(index as f64).when(better, join));
            at_join_down = [down[0].pick(better, at_join_down[0]), down[1].pick(better, at_join_down[1])];
            at_join_up = [up[0].pick(better, at_join_up[0]), up[1].pick(better, at_join_up[1])];
        }
        let (per_down, per_up) = (at_join_down[0].recip(), at_join_up[0].recip());
        let mismatch = at_join_up[1] * per_up - at_join_down[1] * per_down;
        undo_rescalings(stretches, join);

        let (mut norm, mut weighted_loss) = (zero, zero);
        let (mut previous, mut factors) = ([zero; 2], [per_down, per_up]);
        for index in 0..=count {
            if index % RESCALE_EVERY == 0 {
                let stretch = &stretches[index / RESCALE_EVERY];
                factors =
                    [per_down.scale(Real::read(simd, &stretch[1].0)), per_up.scale(Real::read(simd, &stretch[2].0))];
            }
            let mut state: [T; 2] = load_all(simd, &nodes[index]);
            let mut factor = factors[1];
            if index < count {
                let (above, down) = (loss.like(index as f64).lt(join), load_all::<S, T, 2>(simd, &scratch[index].down));
                state = [down[0].pick(above, state[0]), down[1].pick(above, state[1])];
                factor = factors[0].pick(above, factor);
            }
            state = [state[0] * factor, state[1] * factor];
            store_all(state, &mut nodes[index]);
            if index > 0 {
                // Green's identity gives ∫ ψ²/ρ over a step from the matrix's derivative with respect to λ.
                let step = &mesh.steps[index - 1];
                let change = downwards(&load_all(simd, &scratch[index - 1].derivative), previous);
                let integral = state[0].fma(change[1], -(state[1] * change[0]));
                let half_square = 0.5 * step.thickness * step.thickness;
                norm = integral.scale_add(half_square, norm);
                weighted_loss = integral.scale_add(half_square * step.mean.im, weighted_loss);
            }
            previous = state;
        }
        (Match { gamma, mismatch, norm, tail: tail * factors[1] * factors[1], loss: weighted_loss }, modes_above)
    }
}

/// Works out, for each stretch, the factors that put each sweep on the scale that it has at the join.
#[inline(always)]
fn undo_rescalings<S: Simd>(stretches: &mut [[Slot; 3]], join: Real<S>) {
    let (simd, one, negligible) = (join.simd(), join.like(1.0), join.like(1e-100));
    let (mut down, mut up, last) = (one, one, stretches.len() - 1);
    for stretch in 0..=last {
        down.write(&mut stretches[last - stretch][1].0);
        up.write(&mut stretches[stretch][2].0);
        if stretch < last {
            let before_join = join.like(((last - stretch) * RESCALE_EVERY) as f64).le(join);
            down = (down * Real::read(simd, &stretches[last - stretch - 1][0].0)).when(before_join, down);
            let after_join = join.lt(join.like(((stretch + 1) * RESCALE_EVERY) as f64));
            up = (up * Real::read(simd, &stretches[stretch][0].0)).when(after_join, up);
            (down, up) = (down.when(negligible.lt(down), one * 0.0), up.when(negligible.lt(up), one * 0.0));
        }
    }
}

impl<S: Simd> Match<Real<S>> {
    /// The change of `γ` that reaches the root: Newton's step, but exact in the basement's square root.
    #[inline(always)]
    pub fn correction(&self) -> Real<S> {
        let slope = (self.norm * self.gamma).scale_add(2.0, self.tail);
        let root = (self.norm * self.mismatch).scale_add(4.0, slope * slope).max(slope.like(0.0)).sqrt();
        self.mismatch * 2.0 / (slope + root)
    }
}

impl<S: Simd> Match<Complex<S>> {
    /// The change of `γ` that reaches the root once a further fraction `more_loss` of the attenuation is added.
    #[inline(always)]
    pub fn correction(&self, basement: &HalfSpace, more_loss: Real<S>) -> Complex<S> {
        let drive = self.mismatch + self.norm.scale_add(-basement.squared.im, self.loss).scale(more_loss).times_i();
        let per_slope = (self.norm * self.gamma).scale_add(2.0, self.tail).recip();
        let newton = drive * per_slope;
        newton * ((newton * self.norm * per_slope + 0.25).sqrt() + 0.5).recip()
    }
}
