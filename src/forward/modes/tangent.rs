//! The two companions of a mode `ψ` from which any first-order change of it can be made: its
//! derivative `ψ̇` with respect to `λ`, and a second solution `w` whose Wronskian with it is one.
//! Both vanish at the node where the mode is largest, the *peak*, and are stable on either side of
//! it.

use super::mesh::{Kind, Mesh};
use super::propagator::{Node, basis_for, downwards, jump_matrix, load_all, store_all, upwards};
use super::set::{Approach, ModeBlock};
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow};
use crate::numerics::elementary::factorial_series;
use crate::numerics::simd::{Mask, Real, Simd, Slot};

#[derive(Clone, Default)]
struct StepTangent {
    matrix: [ComplexSlot; 4],
    /// The matrix's derivative times the mode at the top.
    source: Node,
    /// The derivative of the step's `∫ ψ²/ρ` with respect to `ψ̇` at its top.
    weights: Node,
    /// `ψ̇` at top and bottom; it has a kink at the peak.
    rate: [Node; 2],
    /// `w` at top and bottom.
    second: [Node; 2],
}

/// The companions of one block of modes.
#[derive(Default)]
pub struct Tangent {
    steps: Vec<StepTangent>,
    peak: Slot,
}

/// `ψ`, `ψ̇` and `w` at one depth, each as `(value, slope/ρ)`.
pub struct Local<S: Simd> {
    pub mode: [Complex<S>; 2],
    pub rate: [Complex<S>; 2],
    pub second: [Complex<S>; 2],
    pub is_above_peak: Mask<S>,
}

#[inline(always)]
fn pick<S: Simd>(mask: Mask<S>, a: [Complex<S>; 2], b: [Complex<S>; 2]) -> [Complex<S>; 2] {
    [a[0].pick(mask, b[0]), a[1].pick(mask, b[1])]
}

#[inline(always)]
fn wedge<S: Simd>(a: [Complex<S>; 2], b: [Complex<S>; 2]) -> Complex<S> {
    a[0].fma(b[1], -(a[1] * b[0]))
}

/// Zero once it has grown so large that the mode there is nothing.
#[inline(always)]
fn bounded<S: Simd>(state: [Complex<S>; 2], unit: Real<S>) -> [Complex<S>; 2] {
    pick(
        state[0].size().lt(unit * 1e40),
        state,
        [Complex::constant(unit.simd(), 0.0); 2],
    )
}

impl Tangent {
    /// Returns the derivative of `∫ ψ²/ρ` with respect to `λ`, and `ψ̇` at the top of the basement,
    /// which is fluid.
    #[inline(always)]
    pub fn build<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        block: &ModeBlock,
        nodes: &[Node],
    ) -> [Complex<S>; 2] {
        let count = mesh.steps.len();
        let zero = Complex::constant(simd, 0.0);
        let real = Real::splat(simd, 0.0);
        grow(&mut self.steps, count);
        let steps = &mut self.steps[..count];
        let gamma = Complex::load(simd, &block.gamma);
        let lambda = gamma.fma(gamma, gamma.like(mesh.basement.squared));
        let mut peak = real;
        let mut largest = real;
        let mut at_peak = Complex::constant(simd, 1.0);
        for (index, node) in nodes.iter().enumerate() {
            let value = Complex::load(simd, &node[0]);
            let better = largest.lt(value.size());
            peak = real.like(index as f64).when(better, peak);
            largest = value.size().max(largest);
            at_peak = value.pick(better, at_peak);
        }
        peak.write(&mut self.peak.0);
        let per_peak = at_peak.recip();
        let start = [zero, per_peak];
        let unit = per_peak.size();

        // Downwards: ψ̇ as far as the peak, and w beyond it.
        let mut rate = [zero; 2];
        let mut second = start;
        let mut norm_rate = zero;
        for (index, (step, stored)) in mesh.steps.iter().zip(steps.iter_mut()).enumerate() {
            let top = load_all(simd, &nodes[index]);
            let bottom = load_all(simd, &nodes[index + 1]);
            let (matrix, source, weights) = if let Kind::Jump { a, c } = step.kind {
                (jump_matrix(simd, a, c), [zero; 2], [zero; 2])
            } else {
                let basis = basis_for(step, lambda);
                let half_square = 0.5 * step.thickness * step.thickness;
                let once = basis.doubled_derivative().matrix(step);
                let twice = downwards(&basis.quadrupled_second_derivative().matrix(step), top);
                norm_rate = wedge(bottom, twice).scale_add(half_square * half_square, norm_rate);
                let source = downwards(&once, top);
                let weights = [
                    wedge(bottom, [once[0], once[2]]),
                    wedge(bottom, [once[1], once[3]]),
                ];
                (
                    basis.matrix(step),
                    [source[0] * half_square, source[1] * half_square],
                    [weights[0] * half_square, weights[1] * half_square],
                )
            };
            store_all(matrix, &mut stored.matrix);
            store_all(source, &mut stored.source);
            store_all(weights, &mut stored.weights);
            let is_above = real.like(index as f64).lt(peak);
            let carried = downwards(&matrix, rate);
            store_all(rate, &mut stored.rate[0]);
            store_all(second, &mut stored.second[0]);
            rate = pick(
                is_above,
                [carried[0] + source[0], carried[1] + source[1]],
                rate,
            );
            second = pick(is_above, start, bounded(downwards(&matrix, second), unit));
            store_all(rate, &mut stored.rate[1]);
            store_all(second, &mut stored.second[1]);
        }
        let upper_excess = rate[0] * per_peak;

        // Upwards: the other side of each.
        let last = Complex::load(simd, &nodes[count][0]);
        let per_square = (gamma * gamma).recip();
        let admittance_rate = gamma * per_square * (0.5 / mesh.basement.density);
        rate = [zero, -(admittance_rate * last)];
        second = start;
        for (index, stored) in steps.iter_mut().enumerate().rev() {
            let is_above = real.like(index as f64).lt(peak);
            let matrix = load_all(simd, &stored.matrix);
            let source: [Complex<S>; 2] = load_all(simd, &stored.source);
            let rates = [
                pick(
                    is_above,
                    rate,
                    upwards(&matrix, [rate[0] - source[0], rate[1] - source[1]]),
                ),
                rate,
            ];
            let seconds = [
                pick(is_above, bounded(upwards(&matrix, second), unit), start),
                second,
            ];
            for end in 0..2 {
                store_all(
                    pick(is_above, load_all(simd, &stored.rate[end]), rates[end]),
                    &mut stored.rate[end],
                );
                store_all(
                    pick(is_above, seconds[end], load_all(simd, &stored.second[end])),
                    &mut stored.second[end],
                );
            }
            rate = rates[0];
            second = seconds[0];
        }
        let lower_excess = rate[0] * per_peak;

        // Any multiple of the mode may be added to ψ̇ on each side; these make it vanish at the
        // peak.
        for (index, stored) in steps.iter_mut().enumerate() {
            let excess = -upper_excess.pick(real.like(index as f64).lt(peak), lower_excess);
            let mut rates = [[zero; 2]; 2];
            for (end, rate) in rates.iter_mut().enumerate() {
                let (old, mode): ([Complex<S>; 2], [Complex<S>; 2]) = (
                    load_all(simd, &stored.rate[end]),
                    load_all(simd, &nodes[index + end]),
                );
                *rate = [mode[0].fma(excess, old[0]), mode[1].fma(excess, old[1])];
                store_all(*rate, &mut stored.rate[end]);
            }
            let weights: [Complex<S>; 2] = load_all(simd, &stored.weights);
            norm_rate = norm_rate + wedge(rates[1], load_all(simd, &stored.source));
            norm_rate = weights[0].fma(rates[0][0], weights[1].fma(rates[0][1], norm_rate));
        }
        let tail = admittance_rate * last * last;
        [
            tail.fma(lower_excess.scale_add(-2.0, per_square * -0.5), norm_rate),
            -(lower_excess * last),
        ]
    }

    /// The three functions at the end of `way`; `square` is `γ²`. Without `SLOPES` only their
    /// values hold.
    #[inline(always)]
    pub fn at<S: Simd, const SLOPES: bool>(
        &self,
        square: Complex<S>,
        mesh: &Mesh,
        nodes: &[Node],
        way: &Approach,
    ) -> Local<S> {
        let simd = square.re.simd();
        let stored = &self.steps[way.step];
        let end = way.node - way.step;
        let excess = square + square.like(mesh.basement.squared - way.mean);
        let distance = way.distance;
        let z = excess * (distance * distance);
        let density = mesh.steps[way.step].density;
        let eta0 = z.polynomial(&const { factorial_series::<5>(1, 2, 1.0) });
        let eta1 = z.polynomial(&[1.0 / 3.0, 1.0 / 30.0, 1.0 / 840.0, 1.0 / 45360.0]);
        let cosh = z.fma(eta1, eta0);
        let lean = eta1 * square.like(0.5 * way.gradient);
        let matrix = [
            cosh - lean,
            eta0 * (distance * density),
            excess * eta0 * (distance / density),
            cosh + lean,
        ];
        let half_square = 0.5 * distance * distance;
        let start = load_all(simd, &nodes[way.node]);
        let diagonal = eta0 * half_square;
        let derivative = [
            diagonal,
            eta1 * (half_square * distance * density),
            (cosh + eta0) * (0.5 * distance / density),
            diagonal,
        ];
        let rate = downwards(&matrix, load_all(simd, &stored.rate[end]));
        let source = downwards(&derivative, start);
        let mut functions = [
            downwards(&matrix, start),
            [rate[0] + source[0], rate[1] + source[1]],
            downwards(&matrix, load_all(simd, &stored.second[end])),
        ];
        for function in &mut functions {
            let slope = if SLOPES {
                function[0].scale_add(way.bend, function[1]) * way.factor.recip()
            } else {
                function[0]
            };
            *function = [function[0] * way.factor, slope];
        }
        let is_above_peak = square
            .re
            .like(way.step as f64)
            .lt(Real::read(simd, &self.peak.0));
        Local {
            mode: functions[0],
            rate: functions[1],
            second: functions[2],
            is_above_peak,
        }
    }
}
