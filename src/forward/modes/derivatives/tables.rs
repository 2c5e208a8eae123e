//! The values of the modes and their auxiliary solutions that all directions share.

use super::auxiliary::{AuxiliarySolutions, Solutions};
use super::quadrature::Sample;
use crate::forward::Direction;
use crate::forward::geometry::Geometry;
use crate::forward::modes::mode_set::ModeSet;
use crate::forward::modes::partial_step::PartialStep;
use crate::forward::modes::propagator::store_all;
use crate::numerics::bessel::hankel;
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow};
use crate::numerics::simd::{Real, RealSlot, Simd};
use crate::ocean::Waveguide;

/// The asymptotic series of `H₀′(x) / i H₀(x)` in powers of `i/x`.
const HANKEL_LOG_DERIVATIVE: [f64; 5] = [1.0, 0.5, -0.125, 0.125, -25.0 / 128.0];

/// The derivatives that are asked for at one frequency.
#[derive(Clone, Copy)]
pub struct DerivativeRequest<'a> {
    pub waveguide: &'a Waveguide,
    pub frequency: f64,
    pub set: &'a ModeSet,
    pub geometry: &'a Geometry,
    pub directions: &'a [Direction],
    /// Whether each direction's column is to be filled.
    pub wanted: &'a [bool],
}

/// One block of modes at a phone or the source: `ψ`, `ψ̇`, `w` in the lanes where the depth is below
/// the peak, and `w` in those where it is above. A change of the mode is a weighted sum of these.
pub type AtDepth = [ComplexSlot; 4];

/// One block of modes at a sample.
#[derive(Clone, Default)]
pub struct AtSample {
    /// `ψ` times each of `ψ`, `ψ̇` and `w`.
    pub value_products: [ComplexSlot; 3],
    /// The like products of their slopes over the density.
    pub slope_products: [ComplexSlot; 3],
    /// One above the peak, and zero below it.
    pub above_peak: RealSlot,
}

/// One block of modes at a distance from the source.
#[derive(Clone, Default)]
pub struct AtDistance {
    /// The factor of `ψ(z_s) ψ(z)` in the field.
    pub wave: ComplexSlot,
    /// Its logarithmic derivative with respect to `k r`.
    pub log_derivative: ComplexSlot,
}

/// What is needed once of each block of modes.
#[derive(Clone, Default)]
pub struct AtBlock {
    /// `∂N/∂λ`.
    pub norm_derivative: ComplexSlot,
    /// `ψ²` at the basement.
    pub basement_square: ComplexSlot,
    /// `ψψ̇` at the basement.
    pub basement_product: ComplexSlot,
    /// `ψ′` at the source.
    pub source_slope: ComplexSlot,
}

/// The tables of one frequency. In each, the block is the index that runs fastest.
#[derive(Default)]
pub struct ModeTables {
    pub blocks: Vec<AtBlock>,
    pub at_depths: Vec<AtDepth>,
    pub at_samples: Vec<AtSample>,
    pub at_distances: Vec<AtDistance>,
    auxiliary: AuxiliarySolutions,
    /// The partial steps to the phones, and last to the source.
    parts: Vec<PartialStep>,
}

impl ModeTables {
    /// Fills the tables.
    #[inline(always)]
    pub fn build<S: Simd>(&mut self, simd: S, request: &DerivativeRequest, samples: &[Sample]) {
        let set = request.set;
        let geometry = request.geometry;
        let blocks = set.blocks.len();
        let mut hint = 0;
        self.parts.clear();
        for &depth in &geometry.depths {
            self.parts
                .push(PartialStep::new(&set.mesh, &mut hint, depth));
        }
        grow(&mut self.blocks, blocks);
        grow(&mut self.at_depths, self.parts.len() * blocks);
        grow(&mut self.at_samples, samples.len() * blocks);
        grow(&mut self.at_distances, geometry.distances.len() * blocks);

        let source_factor = set.source_factor(request.waveguide, geometry.source_depth());
        for (index, block) in set.blocks.iter().enumerate() {
            self.tabulate_depths(simd, request, samples, index);

            let factor =
                Complex::load(simd, &block.inverse_norm) * Complex::splat(simd, source_factor);
            let at_distances = self.at_distances[index..].iter_mut().step_by(blocks);
            for (&distance, stored) in geometry.distances.iter().zip(at_distances) {
                let phase = Complex::load(simd, &block.wavenumber) * distance;
                let series = phase.recip().times_i().polynomial(&HANKEL_LOG_DERIVATIVE);
                (factor * hankel(phase)).store(&mut stored.wave);
                series.times_i().store(&mut stored.log_derivative);
            }
        }
    }

    /// Fills in all that depends on depth for the block with this index.
    #[inline(always)]
    fn tabulate_depths<S: Simd>(
        &mut self,
        simd: S,
        request: &DerivativeRequest,
        samples: &[Sample],
        index: usize,
    ) {
        let set = request.set;
        let mesh = &set.mesh;
        let blocks = set.blocks.len();
        let block = &set.blocks[index];
        let nodes = &set.nodes[index * mesh.node_count()..][..mesh.node_count()];
        let derivatives = self.auxiliary.build(simd, mesh, block, nodes);
        let gamma = Complex::load(simd, &block.gamma);
        let square = gamma * gamma;

        let at_depths = self.at_depths[index..].iter_mut().step_by(blocks);
        for (part, stored) in self.parts.iter().zip(at_depths) {
            let solutions = self.auxiliary.at::<S, false>(square, mesh, nodes, part);
            store_at_depth(simd, &solutions, stored);
        }
        let at_samples = self.at_samples.iter_mut().skip(index).step_by(blocks);
        for (sample, stored) in samples.iter().zip(at_samples) {
            let solutions = self
                .auxiliary
                .at::<S, true>(square, mesh, nodes, &sample.part);
            store_at_sample(simd, &solutions, stored);
        }

        let source = &self.parts[request.geometry.phones()];
        let at_source = self.auxiliary.at::<S, true>(square, mesh, nodes, source);
        let source_density = request
            .waveguide
            .density_at(request.geometry.source_depth());
        let at_basement = Complex::load(simd, &nodes[mesh.steps.len()][0]);
        let stored = &mut self.blocks[index];
        derivatives.norm.store(&mut stored.norm_derivative);
        (at_basement * at_basement).store(&mut stored.basement_square);
        (at_basement * derivatives.at_basement).store(&mut stored.basement_product);
        (at_source.mode[1] * source_density).store(&mut stored.source_slope);
    }
}

#[inline(always)]
fn store_at_depth<S: Simd>(simd: S, solutions: &Solutions<S>, stored: &mut AtDepth) {
    let zero = Complex::constant(simd, 0.0);
    let below = zero.pick(solutions.is_above_peak, solutions.second[0]);
    let above = solutions.second[0].pick(solutions.is_above_peak, zero);
    store_all(
        [solutions.mode[0], solutions.derivative[0], below, above],
        stored,
    );
}

#[inline(always)]
fn store_at_sample<S: Simd>(simd: S, solutions: &Solutions<S>, stored: &mut AtSample) {
    let [y, p] = solutions.mode;
    let derivative = solutions.derivative;
    let second = solutions.second;
    store_all(
        [y * y, y * derivative[0], y * second[0]],
        &mut stored.value_products,
    );
    store_all(
        [p * p, p * derivative[1], p * second[1]],
        &mut stored.slope_products,
    );

    let above_peak = Real::splat(simd, 1.0).when(solutions.is_above_peak, Real::splat(simd, 0.0));
    above_peak.write(&mut stored.above_peak.0);
}
