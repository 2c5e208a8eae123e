//! The order in which the root-finding methods are tried, and the checks that pass a block of modes
//! from one to the next.

use num_complex::Complex64;

use super::aberth::{Aberth, Root};
use super::adaptive_shooting::AdaptiveShooting;
use super::lossless::{LosslessRoots, RESOLUTION};
use super::newton::{TOLERANCE, lambda_change};
use super::shooting::NewtonShooting;
use super::trials::{add_probes, keep_distinct, separate_trials};
use crate::forward::Infeasible;
use crate::forward::modes::infeasible::TOO_MANY_MODES;
use crate::forward::modes::mesh::Mesh;
use crate::forward::modes::mode_set::ModeSet;
use crate::limits;
use crate::numerics::complex::{Complex, ComplexSlot, Number, lane_of, set_lane};
use crate::numerics::simd::{Level, Real, RealSlot, Simd, SimdMask, dispatch, outlined};
use crate::ocean::Waveguide;

/// The most modes times steps, each of which takes 32 bytes or more.
const MAX_NODES: f64 = 2e7;
/// The most runs of Aberth's method: one for the trials, and the rest for probes.
const MAX_ROUNDS: usize = 8;
/// The iterations of one run. Probes get fewer, as most have no root to find.
const MAX_TRIAL_ITERATIONS: usize = 60;
const MAX_PROBE_ITERATIONS: usize = 14;
/// The most Newton steps that polish a block of Aberth's roots.
const MAX_POLISHING_SHOTS: usize = 5;
/// The nearest root is sought among this many on either side in the order of `Re λ`.
const NEIGHBOURS: usize = 3;
/// Rayleigh's function bends faster than the rest, so over an elastic basement only this share of a
/// root's gap counts.
const ELASTIC_GAP_SHARE: f64 = 0.05;

/// The workspace in which the modes of a waveguide are found.
#[derive(Default)]
pub struct ModeFinder {
    lossless: LosslessRoots,
    shooting: NewtonShooting,
    aberth: Aberth,
    adaptive_shooting: AdaptiveShooting,
    /// Whether Newton shooting has solved each block.
    is_solved: Vec<bool>,
    roots: Vec<Root>,
}

/// A root that Newton shooting has found.
#[derive(Clone, Copy)]
struct ShotRoot {
    gamma: Complex64,
    /// The last correction to `λ`.
    error: f64,
    block: usize,
}

impl ModeFinder {
    /// Fills `set` with the modes of `waveguide` at `frequency`.
    ///
    /// It is kept out of line, so that all its callers share one copy of the kernels.
    #[inline(never)]
    pub fn find(
        &mut self,
        level: Level,
        waveguide: &Waveguide,
        frequency: f64,
        set: &mut ModeSet,
    ) -> Result<(), Infeasible> {
        dispatch!(level, simd => self.find_kernel(simd, waveguide, frequency, set))
    }

    #[inline(always)]
    fn find_kernel<S: Simd>(
        &mut self,
        simd: S,
        waveguide: &Waveguide,
        frequency: f64,
        set: &mut ModeSet,
    ) -> Result<(), Infeasible> {
        let lanes = Real::<S>::LANES;
        outlined!(simd, set.mesh.build(waveguide, frequency))?;
        set.resize(0, lanes);
        if set.mesh.steps.is_empty() {
            return Ok(());
        }
        let modes = set.mesh.estimated_modes;
        if !(modes <= limits::MODES as f64 && modes * set.mesh.steps.len() as f64 <= MAX_NODES) {
            return Err(TOO_MANY_MODES);
        }

        outlined!(simd, self.lossless.estimate(simd, &set.mesh));
        set.resize(self.lossless.count, lanes);

        // Newton shooting knows only a fluid basement.
        let mesh = &set.mesh;
        let is_elastic = mesh.basement.shear_k2.is_some();
        let nodes = set.nodes.chunks_exact_mut(mesh.node_count());
        let blocks = set.blocks.iter_mut().zip(nodes);
        self.is_solved.clear();
        for ((block, nodes), lossless) in blocks.zip(&mut self.lossless.blocks) {
            let is_solved = !is_elastic
                && outlined!(
                    simd,
                    self.shooting.solve(simd, mesh, lossless, block, nodes)
                );
            self.is_solved.push(is_solved);
        }
        self.reject_close_roots(lanes, set);

        let may_gain_mode = self.may_gain_mode(lanes, &set.mesh);
        if is_elastic || may_gain_mode || self.is_solved.contains(&false) {
            outlined!(simd, self.solve_by_aberth(simd, set, may_gain_mode));
        }
        set.finish(simd);
        Ok(())
    }

    /// Marks as unsolved the blocks of any roots that are out of order, too close for how well they
    /// are known, or not trapped although a later one is.
    #[inline(always)]
    fn reject_close_roots(&mut self, lanes: usize, set: &ModeSet) {
        let mut previous: Option<ShotRoot> = None;
        for mode in 0..set.count {
            let block = mode / lanes;
            let lane = mode % lanes;
            if !self.is_solved[block] {
                continue;
            }
            let root = ShotRoot {
                gamma: lane_of(&set.blocks[block].gamma, lane),
                error: self.lossless.blocks[block].error.0[lane],
                block,
            };

            if let Some(previous) = previous {
                let gap = (previous.gamma * previous.gamma).re - (root.gamma * root.gamma).re;
                let is_resolved = 2.0 * TOLERANCE * gap > root.error.max(previous.error);
                if !(is_resolved && set.mesh.traps(previous.gamma)) {
                    self.is_solved[block] = false;
                    self.is_solved[previous.block] = false;
                }
            }
            previous = Some(root);
        }
    }

    /// Marks as unsolved the first solved block that has ended on, or too near, a root of an
    /// unsolved neighbour. Returns whether there was one.
    fn reject_close_block(&mut self, lanes: usize) -> bool {
        for index in 1..self.is_solved.len() {
            let above = &self.lossless.blocks[index - 1];
            let below = &self.lossless.blocks[index];
            let gap = above.gamma.0[lanes - 1].powi(2) - below.gamma.0[0].powi(2);
            let is_border = self.is_solved[index - 1] != self.is_solved[index];
            if is_border && gap < 0.1 * below.spacing.0[0] {
                self.is_solved[index - 1..=index].fill(false);
                return true;
            }
        }
        false
    }

    /// Returns whether attenuation might draw in a mode from beyond the cut-off. It moves `Re λ`
    /// only in the second order.
    #[inline(always)]
    fn may_gain_mode(&self, lanes: usize, mesh: &Mesh) -> bool {
        let Some(last) = self.lossless.count.checked_sub(1) else {
            return mesh.max_loss > 0.0;
        };
        let shift = mesh.max_loss / self.lossless.blocks[last / lanes].spacing.0[last % lanes];
        self.lossless.shortfall < shift.min(4.0 * mesh.one_way_loss).powi(2)
    }

    /// Finds the modes that Newton shooting has left, and any that the lossless problem lacks.
    #[inline(always)]
    fn solve_by_aberth<S: Simd>(&mut self, simd: S, set: &mut ModeSet, may_gain_mode: bool) {
        let lanes = Real::<S>::LANES;
        let mesh = &set.mesh;
        loop {
            let shooting = &mut self.adaptive_shooting;
            let is_unsolved = |block: usize| !self.is_solved[block];
            outlined!(
                simd,
                self.lossless.refine(simd, mesh, shooting, is_unsolved)
            );
            if !self.reject_close_block(lanes) {
                break;
            }
        }

        self.make_trials(simd, set);
        self.find_trapped_roots(simd, mesh, set.count, may_gain_mode);
        self.measure_gaps(mesh);

        // A solved block whose roots have kept their lanes already has its modes.
        set.resize(self.roots.len(), lanes);
        for (index, roots) in self.roots.chunks(lanes).enumerate() {
            let is_unmoved = |(lane, root): (usize, &Root)| {
                root.gamma == lane_of(&set.blocks[index].gamma, lane)
            };
            let was_solved = self.is_solved.get(index) == Some(&true);
            if !(was_solved && roots.iter().enumerate().all(is_unmoved)) {
                let shooting = &mut self.adaptive_shooting;
                outlined!(simd, polish(simd, shooting, roots, index, set));
            }
        }
    }

    /// Lists the roots of the solved blocks, and a trial for each other lossless root.
    #[inline(always)]
    fn make_trials<S: Simd>(&mut self, simd: S, set: &ModeSet) {
        let lanes = Real::<S>::LANES;
        self.roots.clear();
        for (index, (lossless, block)) in self.lossless.blocks.iter().zip(&set.blocks).enumerate() {
            let is_solved = self.is_solved[index];
            let mut gammas = block.gamma;
            if !is_solved {
                let predicted = lossless.perturbed_roots(simd, &set.mesh.basement);
                predicted.store(&mut gammas);
            }

            for lane in 0..lanes.min(set.count - index * lanes) {
                let gamma = lane_of(&gammas, lane);
                let spacing = lossless.spacing.0[lane];
                self.roots.push(if is_solved {
                    Root::converged(gamma, spacing)
                } else {
                    Root::trial(gamma, spacing)
                });
            }
        }
        separate_trials(&mut self.roots, &set.mesh);
    }

    /// Runs Aberth's method on the trials, and then on probes for as long as they find new modes.
    /// Leaves the trapped roots in falling order of `Re λ`.
    #[inline(always)]
    fn find_trapped_roots<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        expected: usize,
        may_gain_mode: bool,
    ) {
        let roots = &mut self.roots;
        let mut probes = 0;
        let mut trapped_before = 0;
        for round in 0..MAX_ROUNDS {
            let known = roots.len() - probes;
            let iterations = if round == 0 {
                MAX_TRIAL_ITERATIONS
            } else {
                MAX_PROBE_ITERATIONS
            };
            outlined!(
                simd,
                self.aberth.iterate(simd, mesh, roots, known, iterations)
            );
            keep_distinct(roots, mesh, known);

            let trapped = roots.iter().filter(|root| mesh.traps(root.gamma)).count();
            let may_lack_modes = trapped < expected || mesh.basement.shear_k2.is_some();
            let is_worth_probing = if round == 0 {
                may_gain_mode || may_lack_modes
            } else {
                trapped > trapped_before
            };
            if !is_worth_probing || round + 1 == MAX_ROUNDS {
                break;
            }
            trapped_before = trapped;
            probes = add_probes(
                roots,
                &self.lossless,
                mesh,
                Real::<S>::LANES,
                may_lack_modes,
            );
        }

        roots.retain(|root| mesh.traps(root.gamma));
        roots.sort_unstable_by(|a, b| (b.gamma * b.gamma).re.total_cmp(&(a.gamma * a.gamma).re));
    }

    /// Sets the gap of each of the sorted roots, which decides how finely it is polished.
    #[inline(always)]
    fn measure_gaps(&mut self, mesh: &Mesh) {
        let count = self.roots.len();
        for index in 0..count {
            let root = self.roots[index];
            let mut gap = root.spacing;
            for other in index.saturating_sub(NEIGHBOURS)..count.min(index + NEIGHBOURS + 1) {
                if other != index {
                    gap = gap.min(root.distance_to(&self.roots[other]));
                }
            }
            // Rayleigh's function bends most near the shear wave's branch point.
            if let Some(shear_k2) = mesh.basement.shear_k2 {
                let to_branch_point = (root.gamma.powi(2) + mesh.basement.k2 - shear_k2).l1_norm();
                gap = ELASTIC_GAP_SHARE * gap.min(to_branch_point);
            }
            self.roots[index].gap = gap;
        }
    }
}

/// Makes the modes of block `index` from its roots, by Newton's method.
#[inline(always)]
fn polish<S: Simd>(
    simd: S,
    shooting: &mut AdaptiveShooting,
    roots: &[Root],
    index: usize,
    set: &mut ModeSet,
) {
    let mut gammas = ComplexSlot::default();
    let mut gaps = RealSlot::default();
    for lane in 0..Real::<S>::LANES {
        let root = roots[lane.min(roots.len() - 1)];
        set_lane(&mut gammas, lane, root.gamma);
        gaps.0[lane] = root.gap;
    }

    let mesh = &set.mesh;
    let gap = Real::read(simd, &gaps.0);
    let allowed = (gap * TOLERANCE).max(gap.like(RESOLUTION * mesh.max_lambda));
    let nodes = &mut set.nodes[index * mesh.node_count()..];
    let mut gamma = Complex::load(simd, &gammas);
    for _ in 0..MAX_POLISHING_SHOTS {
        let (shot, _) = shooting.shoot(simd, mesh, gamma, nodes);
        let correction = shot.correction();
        set.blocks[index] = shot.corrected_modes(correction);
        if lambda_change(gamma, correction).le(allowed).all_true() {
            break;
        }
        gamma = gamma + correction;
    }
}
