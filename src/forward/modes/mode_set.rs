//! The modes of one waveguide at one frequency, and their shapes at any depth.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::mesh::Mesh;
use super::partial_step::PartialStep;
use super::propagator::NodeState;
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow, lane_of, set_lane};
use crate::numerics::elementary::complex_exp;
use crate::numerics::simd::{Level, Real, Simd, dispatch};
use crate::ocean::{SAME_DEPTH, Waveguide};

/// A Chebyshev fit of `cosh √Z` for half a step, `|Z| ≤ 2.45`, good to 2e-5.
const COSH: [f64; 5] = [
    1.0,
    0.499_996_896_2,
    0.041_666_643_16,
    0.001_390_957_066,
    2.481_725_355e-5,
];
/// The like fit of `η₀ = sinh √Z / √Z`.
const ETA_0: [f64; 4] = [
    0.999_987_584_5,
    0.166_666_553_8,
    0.008_349_879_677,
    1.985_630_978e-4,
];
/// The Taylor series of `η₁ / 2`, by which a gradient of `k²` corrects the cosh.
const HALF_ETA_1: [f64; 3] = [1.0 / 6.0, 1.0 / 60.0, 1.0 / 1680.0];

/// The eigenvalues and norms of one block of modes.
#[derive(Clone, Default)]
pub struct ModeBlock {
    /// The decay rate in the basement.
    pub gamma: ComplexSlot,
    /// The horizontal wavenumber.
    pub wavenumber: ComplexSlot,
    /// The eigenvalue, which is the square of the horizontal wavenumber.
    pub lambda: ComplexSlot,
    /// One over `∫ ψ²/ρ`, or zero in a lane that holds no trapped mode.
    pub inverse_norm: ComplexSlot,
}

/// The modes of one waveguide at one frequency.
#[derive(Default)]
pub struct ModeSet {
    pub mesh: Mesh,
    /// The number of lanes in use. A few may have left the trapped modes as loss was added.
    pub count: usize,
    /// The number of trapped modes.
    pub trapped: usize,
    pub blocks: Vec<ModeBlock>,
    /// The modes at the top of each step and of the basement, block by block.
    pub nodes: Vec<NodeState>,
}

impl ModeSet {
    /// Makes room for `count` modes on the present mesh.
    pub fn resize(&mut self, count: usize, lanes: usize) {
        self.count = count;
        self.trapped = 0;
        self.blocks
            .resize_with(count.div_ceil(lanes), ModeBlock::default);
        grow(&mut self.nodes, self.blocks.len() * self.mesh.node_count());
    }

    /// Works out the wavenumbers, and silences the lanes that hold no trapped mode.
    #[inline(always)]
    pub fn finish<S: Simd>(&mut self, simd: S) {
        let lanes = Real::<S>::LANES;
        for mode in 0..self.blocks.len() * lanes {
            let block = &mut self.blocks[mode / lanes];
            let lane = mode % lanes;
            let gamma = lane_of(&block.gamma, lane);
            if mode < self.count && self.mesh.traps(gamma) {
                self.trapped += 1;
            } else {
                set_lane(&mut block.inverse_norm, lane, Complex64::ZERO);
                set_lane(&mut block.gamma, lane, gamma.l1_norm().into());
            }
        }

        for block in &mut self.blocks {
            let lambda = self.mesh.basement.lambda(Complex::load(simd, &block.gamma));
            lambda.store(&mut block.lambda);
            lambda.sqrt().store(&mut block.wavenumber);
        }
    }

    /// Fills `shapes`, depth by depth and block by block, with each mode's pressure before it is
    /// normalised.
    ///
    /// It is kept out of line, so that all its callers share one copy of the kernels.
    #[inline(never)]
    pub fn shapes(&self, level: Level, depths: &[f64], shapes: &mut Vec<ComplexSlot>) {
        dispatch!(level, simd => self.shapes_kernel(simd, depths, shapes));
    }

    #[inline(always)]
    fn shapes_kernel<S: Simd>(&self, simd: S, depths: &[f64], shapes: &mut Vec<ComplexSlot>) {
        let blocks = self.blocks.len();
        grow(shapes, depths.len() * blocks);
        if blocks == 0 {
            return;
        }

        let mut hint = 0;
        for (&depth, shapes) in depths.iter().zip(shapes.chunks_exact_mut(blocks)) {
            if depth > self.mesh.basement.depth + SAME_DEPTH {
                self.shapes_in_basement(simd, depth, shapes);
            } else {
                let part = PartialStep::new(&self.mesh, &mut hint, depth);
                self.shapes_in_step(simd, &part, shapes);
            }
        }
    }

    /// Fills `shapes` with the modes' evanescent tails at a depth in the basement.
    #[inline(always)]
    fn shapes_in_basement<S: Simd>(&self, simd: S, depth: f64, shapes: &mut [ComplexSlot]) {
        let basement = &self.mesh.basement;
        let nodes = self.nodes.chunks_exact(self.mesh.node_count());
        for ((block, nodes), shape) in self.blocks.iter().zip(nodes).zip(shapes) {
            let gamma = Complex::load(simd, &block.gamma);
            let mut value = Complex::load(simd, &nodes[self.mesh.steps.len()][0]);
            if let Some(shear_k2) = basement.shear_k2 {
                let lambda = Complex::load(simd, &block.lambda);
                let shear_term = lambda * gamma.like(-2.0 / shear_k2) + 1.0;
                value = value
                    * shear_term
                    * basement.rayleigh(gamma).value.recip()
                    * gamma.like(self.stress_ratio(depth));
            }
            (value * complex_exp(gamma * (basement.depth - depth))).store(shape);
        }
    }

    /// Fills `shapes` with the modes at the end of a partial step.
    #[inline(always)]
    fn shapes_in_step<S: Simd>(&self, simd: S, part: &PartialStep, shapes: &mut [ComplexSlot]) {
        let mut corrected_cosh = COSH;
        for (term, half_eta1) in corrected_cosh.iter_mut().zip(HALF_ETA_1) {
            *term -= part.v1.re * half_eta1;
        }
        let square = part.distance * part.distance;
        let mass = part.distance * self.mesh.steps[part.step].density;
        let z_offset = Complex::splat(simd, part.mean_k2 * -square);

        let nodes = self.nodes.chunks_exact(self.mesh.node_count());
        for ((block, nodes), shape) in self.blocks.iter().zip(nodes).zip(shapes) {
            let z = Complex::load(simd, &block.lambda).scale_add(square, z_offset);
            let mut cosh = z.polynomial(&corrected_cosh);
            let [value, slope] = &nodes[part.node];
            cosh.im = cosh.im - part.v1.im * HALF_ETA_1[0];
            let from_slope = z.polynomial(&ETA_0) * (Complex::load(simd, slope) * mass);
            cosh.fma(Complex::load(simd, value), from_slope)
                .store(shape);
            if part.sqrt_density != 1.0 {
                (Complex::load(simd, shape) * part.sqrt_density).store(shape);
            }
        }
    }

    /// Returns the factor before the modal sum that makes the field exp(ikR)/R near a source at
    /// `depth`.
    pub fn source_factor(&self, waveguide: &Waveguide, depth: f64) -> Complex64 {
        Complex64::new(0.0, PI / waveguide.density_at(depth)) / self.stress_ratio(depth).powi(2)
    }

    /// Returns, in an elastic basement, the mean normal stress over the stress that a fluid would
    /// have for the same compressional wave. Elsewhere it is one.
    fn stress_ratio(&self, depth: f64) -> Complex64 {
        let basement = &self.mesh.basement;
        match basement.shear_k2 {
            Some(shear_k2) if depth > basement.depth + SAME_DEPTH => {
                1.0 - 4.0 / 3.0 * basement.k2 / shear_k2
            }
            _ => Complex64::ONE,
        }
    }

    /// Returns a mode's first non-zero slope below the surface, by which the same mode is given the
    /// same sign in neighbouring waveguides.
    pub fn surface_slope(&self, block: usize, lane: usize) -> Complex64 {
        let node_count = self.mesh.node_count();
        self.nodes[block * node_count..][..node_count]
            .iter()
            .map(|[_, slope]| lane_of(slope, lane))
            .find(|&slope| slope != Complex64::ZERO)
            .unwrap_or(Complex64::ONE)
    }
}
