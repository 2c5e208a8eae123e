//! The modes of one waveguide at one frequency, and their shapes at any depth.

use num_complex::Complex64;

use super::mesh::{Mesh, Step};
use super::newton::rayleigh;
use super::propagator::Node;
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow, lane_of, set_lane};
use crate::numerics::elementary::{complex_exp, factorial_series};
use crate::numerics::simd::{Real, Simd};
use crate::ocean::{SAME_DEPTH, lerp};

/// One vector of modes.
#[derive(Clone, Default)]
pub struct ModeBlock {
    pub gamma: ComplexSlot,
    /// The horizontal wavenumber.
    pub wavenumber: ComplexSlot,
    /// One over `∫ ψ²/ρ`; zero in a lane that holds no trapped mode.
    pub per_norm: ComplexSlot,
}

#[derive(Default)]
pub struct ModeSet {
    pub mesh: Mesh,
    /// Lanes in use, a few of which may have left the trapped modes as loss was added.
    pub count: usize,
    pub trapped: usize,
    pub blocks: Vec<ModeBlock>,
    /// Block by block, each mode at the top of each step and of the basement.
    pub nodes: Vec<Node>,
}

/// The way from the nearest node to a depth within a step.
pub struct Approach {
    pub step: usize,
    pub node: usize,
    /// Signed.
    pub distance: f64,
    pub mean: Complex64,
    /// `V₁` over that way.
    pub gradient: Complex64,
    /// `√ρ` where the mesh carries `ψ/√ρ`.
    pub factor: f64,
    /// There too, `ρ′/2ρ`.
    pub bend: f64,
}

impl Approach {
    /// The search for the step starts at `hint`, and leaves it there.
    #[inline(always)]
    pub fn new(mesh: &Mesh, hint: &mut usize, depth: f64) -> Self {
        let (steps, mut index) = (&mesh.steps, *hint);
        while index > 0 && depth <= steps[index].top + SAME_DEPTH {
            index -= 1;
        }
        let is_passed = |step: &Step| step.thickness == 0.0 || depth > step.top + step.thickness + 2.0 * SAME_DEPTH;
        while index + 1 < steps.len() && is_passed(&steps[index]) {
            index += 1;
        }
        *hint = index;
        let step = &steps[index];
        let per_thickness = step.density * step.mass[1];
        let fraction = (depth - step.top) * per_thickness;
        let (node, start) = if fraction < 0.5 { (index, 0.0) } else { (index + 1, 1.0) };
        // The Legendre series, averaged over the way: x runs from −1 to 1 across the step.
        let (middle, half) = (start + fraction - 1.0, fraction - start);
        let square = middle * middle + half * half / 3.0;
        let [v1, v2, v3] = step.legendre;
        let mean =
            v1 * middle + v2 * (1.5 * square - 0.5) + v3 * (middle * (2.5 * (middle * middle + half * half) - 1.5));
        let (factor, bend) = step.graded_density.map_or((1.0, 0.0), |ends| {
            let density = lerp(ends, fraction);
            (density.sqrt(), 0.5 * (ends[1] - ends[0]) * per_thickness / density)
        });
        Self {
            step: index,
            node,
            distance: half * step.thickness,
            mean: step.mean - mean * (per_thickness * per_thickness),
            gradient: (v1 + v2 * (3.0 * middle) + v3 * (7.5 * middle * middle - 1.5)) * half.powi(3),
            factor,
            bend,
        }
    }
}

impl ModeSet {
    pub fn resize(&mut self, count: usize, lanes: usize) {
        (self.count, self.trapped) = (count, 0);
        self.blocks.resize_with(count.div_ceil(lanes), ModeBlock::default);
        grow(&mut self.nodes, self.blocks.len() * (self.mesh.steps.len() + 1));
    }

    /// Works out the wavenumbers, and silences the lanes that hold no trapped mode.
    #[inline(always)]
    pub fn finish<S: Simd>(&mut self, simd: S) {
        let lanes = Real::<S>::LANES;
        for mode in 0..self.blocks.len() * lanes {
            let (block, lane) = (mode / lanes, mode % lanes);
            if mode < self.count && self.mesh.traps(lane_of(&self.blocks[block].gamma, lane)) {
                self.trapped += 1;
            } else {
                set_lane(&mut self.blocks[block].per_norm, lane, Complex64::ZERO);
                let gamma = lane_of(&self.blocks[block].gamma, lane);
                set_lane(&mut self.blocks[block].gamma, lane, gamma.l1_norm().into());
            }
        }
        for block in &mut self.blocks {
            let gamma = Complex::load(simd, &block.gamma);
            gamma.fma(gamma, gamma.like(self.mesh.basement.squared)).sqrt().store(&mut block.wavenumber);
        }
    }

    /// Fills `shapes`, depth by depth and block by block, with each mode's pressure before it is normalised.
    #[inline(always)]
    pub fn shapes<S: Simd>(&self, simd: S, depths: &[f64], shapes: &mut Vec<ComplexSlot>) {
        let (steps, blocks, basement) = (&self.mesh.steps, self.blocks.len(), &self.mesh.basement);
        grow(shapes, depths.len() * blocks);
        if blocks == 0 {
            return;
        }
        let mut index = 0;
        for (&depth, shapes) in depths.iter().zip(shapes.chunks_exact_mut(blocks)) {
            let modes = self.blocks.iter().zip(self.nodes.chunks_exact(steps.len() + 1)).zip(shapes);
            if depth > basement.depth + SAME_DEPTH {
                for ((block, nodes), shape) in modes {
                    let gamma = Complex::load(simd, &block.gamma);
                    let mut value = Complex::load(simd, &nodes[steps.len()][0]);
                    if let Some(shear) = basement.shear {
                        let lambda = gamma.fma(gamma, gamma.like(basement.squared));
                        let bend = lambda * gamma.like(-2.0 / shear) + 1.0;
                        value =
                            value * bend * rayleigh(basement, gamma)[0].recip() * gamma.like(self.bulk_share(depth));
                    }
                    (value * complex_exp(gamma * (basement.depth - depth))).store(shape);
                }
                continue;
            }
            let way = Approach::new(&self.mesh, &mut index, depth);
            // Half a step at most, so |Z| < 2.4 and a few terms of each series reach 1e-5.
            let mut cosh = const { factorial_series::<6>(0, 2, 1.0) };
            for (term, eta1) in cosh.iter_mut().zip([1.0 / 3.0, 1.0 / 30.0, 1.0 / 840.0]) {
                *term -= 0.5 * way.gradient.re * eta1;
            }
            let offset = Complex::splat(simd, basement.squared - way.mean);
            for ((block, nodes), shape) in modes {
                let gamma = Complex::load(simd, &block.gamma);
                let z = gamma.fma(gamma, offset) * (way.distance * way.distance);
                let sinh = z.polynomial(&const { factorial_series::<5>(1, 2, 1.0) });
                let slope = Complex::load(simd, &nodes[way.node][1]) * (way.distance * steps[index].density);
                let mut cosh = z.polynomial(&cosh);
                cosh.im = cosh.im - way.gradient.im * (1.0 / 6.0);
                (cosh.fma(Complex::load(simd, &nodes[way.node][0]), sinh * slope) * way.factor).store(shape);
            }
        }
    }

    /// In an elastic basement, the mean normal stress over the stress that a fluid would have for the same
    /// compressional wave. Elsewhere, one.
    pub fn bulk_share(&self, depth: f64) -> Complex64 {
        let basement = &self.mesh.basement;
        let shear = basement.shear.filter(|_| depth > basement.depth + SAME_DEPTH);
        shear.map_or(Complex64::ONE, |shear| 1.0 - 4.0 / 3.0 * basement.squared / shear)
    }

    /// How a mode starts below the surface, which gives the same mode the same sign in neighbouring waveguides.
    pub fn onset(&self, block: usize, lane: usize) -> Complex64 {
        let nodes = &self.nodes[block * (self.mesh.steps.len() + 1)..][..=self.mesh.steps.len()];
        let mut slopes = nodes.iter().map(|node| lane_of(&node[1], lane));
        slopes.find(|&slope| slope != Complex64::ZERO).unwrap_or(Complex64::ONE)
    }
}
