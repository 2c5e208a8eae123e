//! The modes of one waveguide at one frequency, and their shapes at any depth.

use num_complex::Complex64;

use super::mesh::{Mesh, Step};
use super::newton::rayleigh;
use super::propagator::Node;
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow, lane_of, set_lane};
use crate::numerics::elementary::complex_exp;
use crate::numerics::simd::{Real, Simd};
use crate::ocean::{SAME_DEPTH, lerp};

/// Chebyshev fits of `cosh √Z` and `sinh √Z / √Z` for half a step, `|Z| ≤ 2.45`, good to 2e-5.
const COSH: [f64; 5] = [
    1.0,
    0.499_996_896_2,
    0.041_666_643_16,
    0.001_390_957_066,
    2.481_725_355e-5,
];
const SINH: [f64; 4] = [
    0.999_987_584_5,
    0.166_666_553_8,
    0.008_349_879_677,
    1.985_630_978e-4,
];

/// One vector of modes.
#[derive(Clone, Default)]
pub struct ModeBlock {
    pub gamma: ComplexSlot,
    /// The horizontal wavenumber, and its square.
    pub wavenumber: ComplexSlot,
    pub lambda: ComplexSlot,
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
        let steps = &mesh.steps;
        let mut index = *hint;
        while index > 0 && depth <= steps[index].top + SAME_DEPTH {
            index -= 1;
        }
        let is_passed = |step: &Step| {
            step.thickness == 0.0 || depth > step.top + step.thickness + 2.0 * SAME_DEPTH
        };
        while index + 1 < steps.len() && is_passed(&steps[index]) {
            index += 1;
        }
        *hint = index;
        let step = &steps[index];
        let per_thickness = step.density * step.mass[1];
        let fraction = (depth - step.top) * per_thickness;
        let is_lower = u8::from(fraction >= 0.5);
        let node = index + usize::from(is_lower);
        let start = f64::from(is_lower);
        // The Legendre series, averaged over the way: x runs from −1 to 1 across the step.
        let middle = start + fraction - 1.0;
        let half = fraction - start;
        let square = middle * middle + half * half * (1.0 / 3.0);
        let [v1, v2, v3] = step.legendre;
        let mean = v1 * middle
            + v2 * (1.5 * square - 0.5)
            + v3 * (middle * (2.5 * (middle * middle + half * half) - 1.5));
        let (factor, bend) = step.graded_density.map_or((1.0, 0.0), |ends| {
            let density = lerp(ends, fraction);
            (
                density.sqrt(),
                0.5 * (ends[1] - ends[0]) * per_thickness / density,
            )
        });
        Self {
            step: index,
            node,
            distance: half * step.thickness,
            mean: step.mean - mean * (per_thickness * per_thickness),
            gradient: (v1 + v2 * (3.0 * middle) + v3 * (7.5 * middle * middle - 1.5))
                * half.powi(3),
            factor,
            bend,
        }
    }
}

impl ModeSet {
    pub fn resize(&mut self, count: usize, lanes: usize) {
        self.count = count;
        self.trapped = 0;
        self.blocks
            .resize_with(count.div_ceil(lanes), ModeBlock::default);
        grow(
            &mut self.nodes,
            self.blocks.len() * (self.mesh.steps.len() + 1),
        );
    }

    /// Works out the wavenumbers, and silences the lanes that hold no trapped mode.
    #[inline(always)]
    pub fn finish<S: Simd>(&mut self, simd: S) {
        let lanes = Real::<S>::LANES;
        for mode in 0..self.blocks.len() * lanes {
            let block = mode / lanes;
            let lane = mode % lanes;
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
            let lambda = gamma.fma(gamma, gamma.like(self.mesh.basement.squared));
            lambda.store(&mut block.lambda);
            lambda.sqrt().store(&mut block.wavenumber);
        }
    }

    /// Fills `shapes`, depth by depth and block by block, with each mode's pressure before it is
    /// normalised.
    #[inline(always)]
    pub fn shapes<S: Simd>(&self, simd: S, depths: &[f64], shapes: &mut Vec<ComplexSlot>) {
        let steps = &self.mesh.steps;
        let blocks = self.blocks.len();
        let basement = &self.mesh.basement;
        grow(shapes, depths.len() * blocks);
        if blocks == 0 {
            return;
        }
        let mut index = 0;
        for (&depth, shapes) in depths.iter().zip(shapes.chunks_exact_mut(blocks)) {
            let modes = self
                .blocks
                .iter()
                .zip(self.nodes.chunks_exact(steps.len() + 1))
                .zip(shapes);
            if depth > basement.depth + SAME_DEPTH {
                for ((block, nodes), shape) in modes {
                    let gamma = Complex::load(simd, &block.gamma);
                    let mut value = Complex::load(simd, &nodes[steps.len()][0]);
                    if let Some(shear) = basement.shear {
                        let bend =
                            Complex::load(simd, &block.lambda) * gamma.like(-2.0 / shear) + 1.0;
                        value = value
                            * bend
                            * rayleigh(basement, gamma)[0].recip()
                            * gamma.like(self.bulk_share(depth));
                    }
                    (value * complex_exp(gamma * (basement.depth - depth))).store(shape);
                }
                continue;
            }
            let way = Approach::new(&self.mesh, &mut index, depth);
            let mut cosh = COSH;
            for (term, eta1) in cosh.iter_mut().zip([1.0 / 6.0, 1.0 / 60.0, 1.0 / 1680.0]) {
                *term -= way.gradient.re * eta1;
            }
            let square = way.distance * way.distance;
            let mass = way.distance * steps[way.step].density;
            let offset = Complex::splat(simd, way.mean * -square);
            for ((block, nodes), shape) in modes {
                let z = Complex::load(simd, &block.lambda).scale_add(square, offset);
                let mut cosh = z.polynomial(&cosh);
                let [value, slope] = &nodes[way.node];
                cosh.im = cosh.im - way.gradient.im * (1.0 / 6.0);
                let from_slope = z.polynomial(&SINH) * (Complex::load(simd, slope) * mass);
                cosh.fma(Complex::load(simd, value), from_slope)
                    .store(shape);
                if way.factor != 1.0 {
                    (Complex::load(simd, shape) * way.factor).store(shape);
                }
            }
        }
    }

    /// In an elastic basement, the mean normal stress over the stress that a fluid would have for
    /// the same compressional wave. Elsewhere, one.
    pub fn bulk_share(&self, depth: f64) -> Complex64 {
        let basement = &self.mesh.basement;
        let shear = basement
            .shear
            .filter(|_| depth > basement.depth + SAME_DEPTH);
        shear.map_or(Complex64::ONE, |shear| {
            1.0 - 4.0 / 3.0 * basement.squared / shear
        })
    }

    /// How a mode starts below the surface, which gives the same mode the same sign in neighbouring
    /// waveguides.
    pub fn onset(&self, block: usize, lane: usize) -> Complex64 {
        let nodes = &self.nodes[block * (self.mesh.steps.len() + 1)..][..=self.mesh.steps.len()];
        let mut slopes = nodes.iter().map(|node| lane_of(&node[1], lane));
        slopes
            .find(|&slope| slope != Complex64::ZERO)
            .unwrap_or(Complex64::ONE)
    }
}
