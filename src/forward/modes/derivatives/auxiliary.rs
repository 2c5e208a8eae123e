//! The two auxiliary solutions from which any first-order change of a mode `ψ` can be made: its
//! derivative `ψ̇` with respect to `λ`, and a second solution `w` whose Wronskian with it is one.
//!
//! Both vanish at the node where the mode is largest, the *peak*, and are stable on either side of
//! it.

use crate::forward::modes::mesh::{Mesh, Step, StepKind};
use crate::forward::modes::mode_set::ModeBlock;
use crate::forward::modes::partial_step::PartialStep;
use crate::forward::modes::propagator::{
    NodeState, eta_functions, load_all, propagate, propagate_back, select, store_all,
    transform_matrix, wronskian,
};
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow};
use crate::numerics::elementary::factorial_series;
use crate::numerics::simd::{Mask, Real, RealSlot, Simd};

/// The Taylor series of `η₀` and `η₁`, which serve for half a step.
const ETA_0: [f64; 5] = factorial_series::<5>(1, 2, 1.0);
const ETA_1: [f64; 4] = [1.0 / 3.0, 1.0 / 30.0, 1.0 / 840.0, 1.0 / 45360.0];
/// Where `w` has grown by this factor the mode is nothing, and `w` is set to zero before it
/// overflows.
const MAX_GROWTH: f64 = 1e40;

/// A solution's value, and its slope over the density.
type State<S> = [Complex<S>; 2];

/// What is kept of one step.
#[derive(Clone, Default)]
struct StoredStep {
    matrix: [ComplexSlot; 4],
    /// The matrix's derivative times the mode at the top.
    forcing: NodeState,
    /// The derivative of the step's `∫ ψ²/ρ` with respect to `ψ̇` at its top.
    norm_weights: NodeState,
    /// `ψ̇` at top and bottom; it has a kink at the peak.
    derivative: [NodeState; 2],
    /// `w` at top and bottom.
    second: [NodeState; 2],
}

/// The auxiliary solutions of one block of modes.
#[derive(Default)]
pub struct AuxiliarySolutions {
    steps: Vec<StoredStep>,
    peak_node: RealSlot,
}

/// Derivatives with respect to `λ`.
pub struct LambdaDerivatives<S: Simd> {
    /// The derivative of `∫ ψ²/ρ`.
    pub norm: Complex<S>,
    /// `ψ̇` at the top of the basement.
    pub at_basement: Complex<S>,
}

/// `ψ`, `ψ̇` and `w` at one depth.
pub struct Solutions<S: Simd> {
    pub mode: State<S>,
    pub derivative: State<S>,
    pub second: State<S>,
    pub is_above_peak: Mask<S>,
}

/// The node at which each lane's mode is largest.
#[derive(Clone, Copy)]
struct Peak<S: Simd> {
    node: Real<S>,
    /// One over the mode's value there.
    inverse_value: Complex<S>,
}

impl<S: Simd> Peak<S> {
    #[inline(always)]
    fn find(simd: S, nodes: &[NodeState]) -> Self {
        let mut peak_node = Real::splat(simd, 0.0);
        let mut largest = Real::splat(simd, 0.0);
        let mut peak_value = Complex::constant(simd, 1.0);
        for (index, node) in nodes.iter().enumerate() {
            let value = Complex::load(simd, &node[0]);
            let is_larger = largest.lt(value.size());
            peak_node = Real::splat(simd, index as f64).when(is_larger, peak_node);
            largest = value.size().max(largest);
            peak_value = value.pick(is_larger, peak_value);
        }
        Self {
            node: peak_node,
            inverse_value: peak_value.recip(),
        }
    }

    /// Returns the lanes in which it lies below the step with this index.
    #[inline(always)]
    fn is_below(self, step: usize) -> Mask<S> {
        self.node.like(step as f64).lt(self.node)
    }

    /// Returns the state of `w` there.
    #[inline(always)]
    fn second(self) -> State<S> {
        [Complex::constant(self.node.simd(), 0.0), self.inverse_value]
    }

    /// Returns a state of `w`, or zero once it has grown too large.
    #[inline(always)]
    fn bounded(self, second: State<S>) -> State<S> {
        let is_bounded = second[0].size().lt(self.inverse_value.size() * MAX_GROWTH);
        let zero = Complex::constant(self.node.simd(), 0.0);
        select(is_bounded, second, [zero; 2])
    }
}

/// What one step adds to the equation for `ψ̇`. The fields are those of [`StoredStep`].
struct Linearisation<S: Simd> {
    matrix: [Complex<S>; 4],
    forcing: State<S>,
    norm_weights: State<S>,
}

impl<S: Simd> Linearisation<S> {
    /// Linearises a step about the mode at its `top` and `bottom`, and adds to `norm_derivative`
    /// the share that does not depend on `ψ̇`.
    #[inline(always)]
    fn new(
        step: &Step,
        lambda: Complex<S>,
        top: State<S>,
        bottom: State<S>,
        norm_derivative: &mut Complex<S>,
    ) -> Self {
        let simd = lambda.re.simd();
        if let StepKind::Transform { a, c } = step.kind {
            let zero = Complex::constant(simd, 0.0);
            return Self {
                matrix: transform_matrix(simd, a, c),
                forcing: [zero; 2],
                norm_weights: [zero; 2],
            };
        }

        let functions = eta_functions(step, lambda);
        let half_square = step.half_square();
        let once = functions.doubled_derivative().matrix(step);
        let twice = functions.quadrupled_second_derivative().matrix(step);
        *norm_derivative = wronskian(bottom, propagate(&twice, top))
            .scale_add(half_square * half_square, *norm_derivative);

        let forcing = propagate(&once, top);
        let value_weight = wronskian(bottom, [once[0], once[2]]);
        let slope_weight = wronskian(bottom, [once[1], once[3]]);
        Self {
            matrix: functions.matrix(step),
            forcing: [forcing[0] * half_square, forcing[1] * half_square],
            norm_weights: [value_weight * half_square, slope_weight * half_square],
        }
    }
}

impl AuxiliarySolutions {
    /// Finds the auxiliary solutions of the modes in `block` and `nodes`, over a fluid basement.
    #[inline(always)]
    pub fn build<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        block: &ModeBlock,
        nodes: &[NodeState],
    ) -> LambdaDerivatives<S> {
        let count = mesh.steps.len();
        let zero = Complex::constant(simd, 0.0);
        grow(&mut self.steps, count);
        let steps = &mut self.steps[..count];
        let gamma = Complex::load(simd, &block.gamma);
        let lambda = mesh.basement.lambda(gamma);
        let peak = Peak::find(simd, nodes);
        peak.node.write(&mut self.peak_node.0);

        let mut norm_derivative = zero;
        let from_above = sweep_down(mesh, lambda, nodes, peak, steps, &mut norm_derivative);
        let upper_excess = from_above * peak.inverse_value;

        let at_basement = Complex::load(simd, &nodes[count][0]);
        let inverse_square = (gamma * gamma).recip();
        let admittance_derivative = gamma * inverse_square * (0.5 / mesh.basement.density);
        let from_below = sweep_up([zero, -(admittance_derivative * at_basement)], peak, steps);
        let lower_excess = from_below * peak.inverse_value;

        // Any multiple of the mode may be added to ψ̇ on each side; these make it vanish at the
        // peak.
        for (index, stored) in steps.iter_mut().enumerate() {
            let excess = -upper_excess.pick(peak.is_below(index), lower_excess);
            let mut derivatives = [[zero; 2]; 2];
            for (end, derivative) in derivatives.iter_mut().enumerate() {
                let old: State<S> = load_all(simd, &stored.derivative[end]);
                let mode: State<S> = load_all(simd, &nodes[index + end]);
                *derivative = [mode[0].fma(excess, old[0]), mode[1].fma(excess, old[1])];
                store_all(*derivative, &mut stored.derivative[end]);
            }

            let [top, bottom] = derivatives;
            let weights: State<S> = load_all(simd, &stored.norm_weights);
            norm_derivative = norm_derivative + wronskian(bottom, load_all(simd, &stored.forcing));
            norm_derivative = weights[0].fma(top[0], weights[1].fma(top[1], norm_derivative));
        }

        let basement_norm = admittance_derivative * at_basement * at_basement;
        let relative_change = lower_excess.scale_add(-2.0, inverse_square * -0.5);
        LambdaDerivatives {
            norm: basement_norm.fma(relative_change, norm_derivative),
            at_basement: -(lower_excess * at_basement),
        }
    }

    /// Returns the three solutions at the end of a partial step; `square` is `γ²`. Without `SLOPES`
    /// only their values hold.
    #[inline(always)]
    pub fn at<S: Simd, const SLOPES: bool>(
        &self,
        square: Complex<S>,
        mesh: &Mesh,
        nodes: &[NodeState],
        part: &PartialStep,
    ) -> Solutions<S> {
        let simd = square.re.simd();
        let distance = part.distance;
        let density = mesh.steps[part.step].density;
        let excess = square + square.like(mesh.basement.k2 - part.mean_k2);
        let z = excess * (distance * distance);
        let eta0 = z.polynomial(&ETA_0);
        let eta1 = z.polynomial(&ETA_1);
        let cosh = z.fma(eta1, eta0);

        // The propagator is corrected for V₁ alone, and its derivative not at all.
        let correction = eta1 * square.like(0.5 * part.v1);
        let matrix = [
            cosh - correction,
            eta0 * (distance * density),
            excess * eta0 * (distance / density),
            cosh + correction,
        ];
        let half_square = 0.5 * distance * distance;
        let diagonal = eta0 * half_square;
        let matrix_derivative = [
            diagonal,
            eta1 * (half_square * distance * density),
            (cosh + eta0) * (0.5 * distance / density),
            diagonal,
        ];

        let stored = &self.steps[part.step];
        let end = part.node - part.step;
        let start = load_all(simd, &nodes[part.node]);
        let carried = propagate(&matrix, load_all(simd, &stored.derivative[end]));
        let forcing = propagate(&matrix_derivative, start);
        let mode = propagate(&matrix, start);
        let derivative = [carried[0] + forcing[0], carried[1] + forcing[1]];
        let second = propagate(&matrix, load_all(simd, &stored.second[end]));

        let peak_node = Real::read(simd, &self.peak_node.0);
        Solutions {
            mode: untransformed::<S, SLOPES>(mode, part),
            derivative: untransformed::<S, SLOPES>(derivative, part),
            second: untransformed::<S, SLOPES>(second, part),
            is_above_peak: Real::splat(simd, part.step as f64).lt(peak_node),
        }
    }
}

/// Returns a state in terms of `ψ`, where the mesh carries `ψ/√ρ`.
#[inline(always)]
fn untransformed<S: Simd, const SLOPES: bool>(state: State<S>, part: &PartialStep) -> State<S> {
    let [value, slope] = state;
    let slope = if SLOPES {
        value.scale_add(part.half_log_gradient, slope) * part.sqrt_density.recip()
    } else {
        value
    };
    [value * part.sqrt_density, slope]
}

/// Linearises each step, and carries `ψ̇` down as far as the peak and `w` beyond it. Returns `ψ̇` at
/// the peak.
#[inline(always)]
fn sweep_down<S: Simd>(
    mesh: &Mesh,
    lambda: Complex<S>,
    nodes: &[NodeState],
    peak: Peak<S>,
    steps: &mut [StoredStep],
    norm_derivative: &mut Complex<S>,
) -> Complex<S> {
    let simd = lambda.re.simd();
    let mut derivative = [Complex::constant(simd, 0.0); 2];
    let mut second = peak.second();
    for (index, (step, stored)) in mesh.steps.iter().zip(steps).enumerate() {
        let top = load_all(simd, &nodes[index]);
        let bottom = load_all(simd, &nodes[index + 1]);
        let linear = Linearisation::new(step, lambda, top, bottom, norm_derivative);
        store_all(linear.matrix, &mut stored.matrix);
        store_all(linear.forcing, &mut stored.forcing);
        store_all(linear.norm_weights, &mut stored.norm_weights);

        let is_above = peak.is_below(index);
        let carried = propagate(&linear.matrix, derivative);
        store_all(derivative, &mut stored.derivative[0]);
        store_all(second, &mut stored.second[0]);
        let forced = [
            carried[0] + linear.forcing[0],
            carried[1] + linear.forcing[1],
        ];
        derivative = select(is_above, forced, derivative);
        let next_second = peak.bounded(propagate(&linear.matrix, second));
        second = select(is_above, peak.second(), next_second);
        store_all(derivative, &mut stored.derivative[1]);
        store_all(second, &mut stored.second[1]);
    }
    derivative[0]
}

/// Carries `ψ̇` up from its state at the basement as far as the peak, and `w` beyond it. Returns `ψ̇`
/// at the peak.
#[inline(always)]
fn sweep_up<S: Simd>(
    mut derivative: State<S>,
    peak: Peak<S>,
    steps: &mut [StoredStep],
) -> Complex<S> {
    let simd = peak.node.simd();
    let mut second = peak.second();
    for (index, stored) in steps.iter_mut().enumerate().rev() {
        let is_above = peak.is_below(index);
        let matrix = load_all(simd, &stored.matrix);
        let forcing: State<S> = load_all(simd, &stored.forcing);
        let unforced = [derivative[0] - forcing[0], derivative[1] - forcing[1]];
        let top_derivative = select(is_above, derivative, propagate_back(&matrix, unforced));
        let next_second = peak.bounded(propagate_back(&matrix, second));
        let top_second = select(is_above, next_second, peak.second());

        // Each lane keeps what the downward sweep left on the other side of its peak.
        let derivatives = [top_derivative, derivative];
        let seconds = [top_second, second];
        for end in 0..2 {
            let kept = load_all(simd, &stored.derivative[end]);
            store_all(
                select(is_above, kept, derivatives[end]),
                &mut stored.derivative[end],
            );
            let kept = load_all(simd, &stored.second[end]);
            store_all(
                select(is_above, seconds[end], kept),
                &mut stored.second[end],
            );
        }
        derivative = top_derivative;
        second = top_second;
    }
    derivative[0]
}
