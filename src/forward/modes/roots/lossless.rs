//! Finds every trapped mode of the waveguide without its attenuation. Counting zeros numbers each
//! mode, by Sturm's oscillation theorem, so that none is lost and none is found twice.

use super::adaptive_shooting::AdaptiveShooting;
use super::newton::Shot;
use super::pruefer::mode_number;
use crate::forward::modes::mesh::{HalfSpace, Mesh};
use crate::forward::modes::propagator::NodeState;
use crate::numerics::complex::{Complex, grow};
use crate::numerics::simd::{Real, RealSlot, Simd, SimdMask, outlined};

/// The last correction to a root, as a share of the distance to the next root.
const TOLERANCE: f64 = 0.03;
/// Roots closer than this, relative to `λ`, cannot be told apart in double precision.
pub const RESOLUTION: f64 = 1e-14;
/// A bound on the passes over all blocks, each of which may reveal closer pairs of roots.
const MAX_PASSES: usize = 40;
/// A bound on the shots at one block, which lets bisection alone reach [`RESOLUTION`].
const MAX_SHOTS: usize = 80;

/// One block of lossless roots. Lanes past the last mode repeat it.
#[derive(Clone, Default)]
pub struct LosslessBlock {
    pub gamma: RealSlot,
    /// The distance in `λ` to the nearest root.
    pub gap: RealSlot,
    /// The mean distance in `λ` to the roots on either side.
    pub spacing: RealSlot,
    /// The mode number, counted from one.
    number: RealSlot,
    /// The ends of an interval of `γ` that holds the root.
    low: RealSlot,
    high: RealSlot,
    /// The last correction to `λ`.
    pub error: RealSlot,
    last_shot: Shot<RealSlot>,
    /// Whether `gamma` is more than a first guess, and `error` and `last_shot` hold.
    is_refined: bool,
}

impl LosslessBlock {
    /// Returns the refined roots, moved by attenuation to first order.
    #[inline(always)]
    pub fn perturbed_roots<S: Simd>(&self, simd: S, basement: &HalfSpace) -> Complex<S> {
        let shot = Shot {
            gamma: Real::read(simd, &self.last_shot.gamma.0),
            mismatch: Real::read(simd, &self.last_shot.mismatch.0),
            norm: Real::read(simd, &self.last_shot.norm.0),
            tail: Real::read(simd, &self.last_shot.tail.0),
            loss: Real::read(simd, &self.last_shot.loss.0),
        };
        shot.perturbed_root(basement)
    }

    #[inline(always)]
    fn store_shot<S: Simd>(&mut self, shot: &Shot<Real<S>>) {
        shot.gamma.write(&mut self.last_shot.gamma.0);
        shot.mismatch.write(&mut self.last_shot.mismatch.0);
        shot.norm.write(&mut self.last_shot.norm.0);
        shot.tail.write(&mut self.last_shot.tail.0);
        shot.loss.write(&mut self.last_shot.loss.0);
    }

    /// Refines the roots to within `allowed` in `λ` by Newton's method, and bisects whenever the
    /// count of modes says that it heads for the wrong root.
    #[inline(always)]
    fn refine<S: Simd>(
        &mut self,
        mesh: &Mesh,
        shooting: &mut AdaptiveShooting,
        allowed: Real<S>,
        nodes: &mut [NodeState],
    ) {
        let simd = allowed.simd();
        let rounding = allowed.like(0.0) + RESOLUTION * mesh.max_k2;
        let number = Real::read(simd, &self.number.0);
        let mut low = Real::read(simd, &self.low.0);
        let mut high = Real::read(simd, &self.high.0);
        let mut gamma = Real::read(simd, &self.gamma.0);

        for _ in 0..MAX_SHOTS {
            let (shot, modes_above) = shooting.shoot(simd, mesh, gamma, nodes);
            let is_below_root = number.le(modes_above);
            low = gamma.when(is_below_root, low);
            high = high.when(is_below_root, gamma);

            // Newton's step is trusted from next to the root, if it stays within the bracket.
            let is_adjacent = modes_above.equals(number) | modes_above.equals(number - 1.0);
            let newton = gamma + shot.correction();
            let change = (newton * newton - gamma * gamma).abs();
            let is_trusted = is_adjacent & low.le(newton) & newton.le(high);
            let error = change.when(is_trusted, high * high - low * low);
            let is_done = (is_trusted & error.le(allowed)) | error.le(rounding);
            let next = newton.when(is_trusted, gamma.when(is_done, (low + high) * 0.5));

            self.store_shot(&shot);
            next.write(&mut self.gamma.0);
            error.write(&mut self.error.0);
            if is_done.all_true() {
                break;
            }
            // A root known almost to rounding stays where it is: on top of it, the count could go
            // either way.
            gamma = gamma.when(is_done & error.le(allowed * 1e-3), next);
        }

        low.write(&mut self.low.0);
        high.write(&mut self.high.0);
    }
}

/// The roots of the lossless problem, from the slowest mode to the fastest.
#[derive(Default)]
pub struct LosslessRoots {
    pub blocks: Vec<LosslessBlock>,
    /// The number of trapped modes.
    pub count: usize,
    /// How far the next mode is from being trapped, as a share of the spacing of the modes.
    pub shortfall: f64,
    /// An even grid of vertical wavenumbers where sound is slowest, from zero to the cut-off.
    grid: Vec<f64>,
    /// The mode number at each point of the grid.
    grid_numbers: Vec<f64>,
    nodes: Vec<NodeState>,
}

impl LosslessRoots {
    /// Counts the modes, and gives each a bracket and a first guess.
    #[inline(always)]
    pub fn estimate<S: Simd>(&mut self, simd: S, mesh: &Mesh) {
        self.count = 0;
        self.shortfall = 1.0;
        if mesh.max_k2 > mesh.basement.k2.re {
            let span = mesh.max_k2 - mesh.basement.k2.re;
            self.count_modes(simd, mesh, span);
            self.bracket(simd, span);
            self.measure_gaps(Real::<S>::LANES, mesh);
        }
    }

    /// Refines the guesses of the blocks whose indices are `wanted`.
    #[inline(always)]
    pub fn refine<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        shooting: &mut AdaptiveShooting,
        wanted: impl Fn(usize) -> bool,
    ) {
        grow(&mut self.nodes, mesh.node_count());
        let lanes = Real::<S>::LANES;

        // Close pairs show themselves only once both are roughly known, and are then refined
        // further.
        for _ in 0..MAX_PASSES {
            let mut has_converged = true;
            let blocks = &mut self.blocks[..self.count.div_ceil(lanes)];
            for (index, block) in blocks.iter_mut().enumerate() {
                if !wanted(index) {
                    continue;
                }
                let gap = if block.is_refined {
                    &block.gap
                } else {
                    &block.spacing
                };
                let gap = Real::read(simd, &gap.0);
                let allowed = (gap * TOLERANCE).max(gap.like(RESOLUTION * mesh.max_k2));
                let error = Real::read(simd, &block.error.0);
                if !block.is_refined || (allowed * 1.5).lt(error).any_true() {
                    outlined!(simd, block.refine(mesh, shooting, allowed, &mut self.nodes));
                    block.is_refined = true;
                    has_converged = false;
                }
            }

            if has_converged {
                break;
            }
            self.measure_gaps(lanes, mesh);
        }
    }

    /// Finds the mode number on a grid of about one point a mode. `span` is the largest `γ²`.
    #[inline(always)]
    fn count_modes<S: Simd>(&mut self, simd: S, mesh: &Mesh, span: f64) {
        let lanes = Real::<S>::LANES;
        let points = (mesh.estimated_modes as usize)
            .max(2)
            .next_multiple_of(lanes);
        grow(&mut self.grid, points + 1);
        grow(&mut self.grid_numbers, points + 1);

        for first in (1..=points).step_by(lanes) {
            let fraction = Real::counting(simd, first) / points as f64;
            (fraction * span.sqrt()).write(&mut self.grid[first..]);
            let gamma = ((-(fraction * fraction) + 1.0) * span).sqrt();
            mode_number(mesh, gamma).write(&mut self.grid_numbers[first..]);
        }

        let number_at_cutoff = self.grid_numbers[points];
        self.count = number_at_cutoff as usize;
        self.shortfall = 1.0 - (number_at_cutoff - self.count as f64);
    }

    /// Brackets each mode between two points of the grid, and guesses it by interpolation.
    #[inline(always)]
    fn bracket<S: Simd>(&mut self, simd: S, span: f64) {
        let lanes = Real::<S>::LANES;
        let padded = self.count.next_multiple_of(lanes);
        grow(&mut self.blocks, padded / lanes);

        let grid = &self.grid;
        let numbers = &self.grid_numbers;
        let mut after = 1;
        for index in 0..padded {
            let block = &mut self.blocks[index / lanes];
            let lane = index % lanes;
            let number = (index + 1).min(self.count) as f64;
            while numbers[after] < number {
                after += 1;
            }
            let before = after - 1;
            let fraction = (number - numbers[before]) / (numbers[after] - numbers[before]);
            block.gamma.0[lane] = grid[before] + fraction * (grid[after] - grid[before]);
            block.low.0[lane] = grid[after];
            block.high.0[lane] = grid[before];
            block.number.0[lane] = number;
        }

        // Those are vertical wavenumbers, which a vector at a time become values of γ.
        for block in &mut self.blocks[..padded / lanes] {
            block.is_refined = false;
            for slot in [&mut block.gamma, &mut block.low, &mut block.high] {
                let vertical = Real::read(simd, &slot.0);
                let squared_gamma = (-(vertical * vertical) + span).max(vertical.like(0.0));
                squared_gamma.sqrt().write(&mut slot.0);
            }
        }
    }

    /// Sets each root's gap and spacing from the present values of its neighbours.
    #[inline(always)]
    fn measure_gaps(&mut self, lanes: usize, mesh: &Mesh) {
        let min_spacing = mesh.min_spacing();
        for index in 0..self.count.next_multiple_of(lanes) {
            let square = |mode: usize| self.blocks[mode / lanes].gamma.0[mode % lanes].powi(2);
            let gap_after = |mode: usize| square(mode) - square(mode + 1);

            // The first and the last mode take their one neighbour for both.
            let mode = index.min(self.count - 1);
            let mut above = min_spacing;
            let mut below = min_spacing;
            if self.count > 1 {
                above = gap_after(mode.saturating_sub(1));
                below = gap_after(mode.min(self.count - 2));
            }

            let block = &mut self.blocks[index / lanes];
            block.gap.0[index % lanes] = above.min(below).max(0.0);
            block.spacing.0[index % lanes] = (0.5 * (above + below)).max(min_spacing);
        }
    }
}
