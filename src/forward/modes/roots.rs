//! Finds the complex modes. The lossless problem says how many there are and roughly where; that
//! many distinct roots are then found with the full attenuation, which is never treated as a
//! perturbation.

use num_complex::Complex64;

use super::aberth::{Aberth, Root};
use super::lossless::{LosslessRoots, RESOLUTION};
use super::mesh::{Mesh, TOO_MANY_MODES};
use super::newton::{TOLERANCE, finished, lambda_change};
use super::quick::Quick;
use super::set::ModeSet;
use super::sweep::Sweeper;
use super::trials::{keep_distinct, sow, spread};
use crate::forward::Infeasible;
use crate::limits;
use crate::numerics::complex::{Complex, ComplexSlot, Number, lane_of, set_lane};
use crate::numerics::simd::{Real, Simd, SimdMask, Slot, outlined};
use crate::ocean::Waveguide;

/// Modes times steps, each of which takes 32 bytes or more.
const MAX_NODES: f64 = 2e7;

#[derive(Default)]
pub struct RootFinder {
    sweeper: Sweeper,
    quick: Quick,
    aberth: Aberth,
    lossless: LosslessRoots,
    /// For each block, whether the quick way has solved it.
    solved: Vec<bool>,
    roots: Vec<Root>,
}

impl RootFinder {
    #[inline(always)]
    pub fn solve<S: Simd>(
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
        outlined!(simd, self.lossless.survey(simd, &set.mesh));
        set.resize(self.lossless.count, lanes);
        let is_elastic = set.mesh.basement.shear.is_some();
        self.solved.clear();
        let stored = set
            .blocks
            .iter_mut()
            .zip(set.nodes.chunks_exact_mut(set.mesh.steps.len() + 1));
        for ((block, nodes), start) in stored.zip(&mut self.lossless.blocks) {
            self.solved.push(
                !is_elastic
                    && outlined!(simd, self.quick.solve(simd, &set.mesh, start, block, nodes)),
            );
        }
        self.doubt_close_roots(lanes, set);
        let may_gain_one = self.may_gain_a_mode(lanes, &set.mesh);
        if is_elastic || may_gain_one || self.solved.contains(&false) {
            outlined!(simd, self.solve_the_rest(simd, set, may_gain_one));
        }
        set.finish(simd);
        Ok(())
    }

    /// Takes back from the quick way any roots that are out of order, too close for how well they
    /// are known, or not trapped although a later one is.
    #[inline(always)]
    fn doubt_close_roots(&mut self, lanes: usize, set: &ModeSet) {
        let mut above: Option<(Complex64, f64, usize)> = None;
        for mode in 0..set.count {
            let block = mode / lanes;
            let lane = mode % lanes;
            if !self.solved[block] {
                continue;
            }
            let gamma = lane_of(&set.blocks[block].gamma, lane);
            let error = self.lossless.blocks[block].error.0[lane];
            if let Some((other, other_error, other_block)) = above {
                let gap = (other * other).re - (gamma * gamma).re;
                if !(2.0 * TOLERANCE * gap > error.max(other_error) && set.mesh.traps(other)) {
                    self.solved[block] = false;
                    self.solved[other_block] = false;
                }
            }
            above = Some((gamma, error, block));
        }
    }

    /// Takes back a quick block that has ended on, or too near, a root of its neighbour. True if
    /// there was one.
    fn doubt_borders(&mut self, lanes: usize) -> bool {
        let is_suspect = |&border: &usize| {
            let above = &self.lossless.blocks[border - 1];
            let below = &self.lossless.blocks[border];
            let gap = above.gamma.0[lanes - 1].powi(2) - below.gamma.0[0].powi(2);
            self.solved[border - 1] != self.solved[border] && gap < 0.1 * below.spacing.0[0]
        };
        let suspect = (1..self.solved.len()).find(is_suspect);
        suspect
            .map(|border| self.solved[border - 1..=border].fill(false))
            .is_some()
    }

    /// Whether attenuation might draw in a mode from beyond the cut-off. It moves `Re λ` only in
    /// the second order.
    #[inline(always)]
    fn may_gain_a_mode(&self, lanes: usize, mesh: &Mesh) -> bool {
        let Some(last) = self.lossless.count.checked_sub(1) else {
            return mesh.loss > 0.0;
        };
        let shift = mesh.loss / self.lossless.blocks[last / lanes].spacing.0[last % lanes];
        self.lossless.shortfall < shift.min(4.0 * mesh.nepers).powi(2)
    }

    #[inline(always)]
    fn solve_the_rest<S: Simd>(&mut self, simd: S, set: &mut ModeSet, may_gain_one: bool) {
        let lanes = Real::<S>::LANES;
        let mesh = &set.mesh;
        loop {
            outlined!(
                simd,
                self.lossless
                    .refine(simd, mesh, &mut self.sweeper, |block| !self.solved[block])
            );
            if !self.doubt_borders(lanes) {
                break;
            }
        }
        self.roots.clear();
        for (index, (start, block)) in self.lossless.blocks.iter().zip(&set.blocks).enumerate() {
            let mut gammas = block.gamma;
            if !self.solved[index] {
                start.predicted(simd, &mesh.basement).store(&mut gammas);
            }
            let root = if self.solved[index] {
                Root::settled
            } else {
                Root::trial
            };
            let used = 0..lanes.min(set.count - index * lanes);
            self.roots
                .extend(used.map(|lane| root(lane_of(&gammas, lane), start.spacing.0[lane])));
        }
        spread(&mut self.roots, mesh);
        let mut seeds = 0;
        let mut trapped_before = 0;
        for round in 0..8 {
            let known = self.roots.len() - seeds;
            let rounds = if round == 0 { 60 } else { 14 };
            outlined!(
                simd,
                self.aberth
                    .settle(simd, mesh, &mut self.roots, known, rounds)
            );
            keep_distinct(&mut self.roots, mesh, known);
            let trapped = self
                .roots
                .iter()
                .filter(|root| mesh.traps(root.gamma))
                .count();
            let is_short = trapped < set.count || mesh.basement.shear.is_some();
            let gained = if round == 0 {
                may_gain_one || is_short
            } else {
                trapped > trapped_before
            };
            trapped_before = trapped;
            if !gained || round == 7 {
                break;
            }
            seeds = sow(&mut self.roots, &self.lossless, mesh, lanes, is_short);
        }
        self.roots.retain(|root| mesh.traps(root.gamma));
        self.roots
            .sort_unstable_by(|a, b| (b.gamma * b.gamma).re.total_cmp(&(a.gamma * a.gamma).re));
        for index in 0..self.roots.len() {
            let square = self.roots[index].gamma.powi(2);
            let neighbours = (index.saturating_sub(3)..self.roots.len().min(index + 4))
                .filter(|&other| other != index);
            let gaps = neighbours.map(|other| (self.roots[other].gamma.powi(2) - square).l1_norm());
            self.roots[index].gap = gaps.fold(self.roots[index].spacing, f64::min);
            if let Some(shear) = mesh.basement.shear {
                // Rayleigh's function bends faster than the rest, above all near the shear wave's
                // branch point.
                let branch = (square + mesh.basement.squared - shear).l1_norm();
                self.roots[index].gap = 0.05 * self.roots[index].gap.min(branch);
            }
        }
        set.resize(self.roots.len(), lanes);
        for (index, roots) in self.roots.chunks(lanes).enumerate() {
            let stands = |(lane, root): (usize, &Root)| {
                root.gamma == lane_of(&set.blocks[index].gamma, lane)
            };
            if self.solved.get(index) != Some(&true) || !roots.iter().enumerate().all(stands) {
                outlined!(simd, polish(simd, &mut self.sweeper, roots, index, set));
            }
        }
    }
}

/// Makes the modes of one block from its roots.
#[inline(always)]
fn polish<S: Simd>(
    simd: S,
    sweeper: &mut Sweeper,
    roots: &[Root],
    index: usize,
    set: &mut ModeSet,
) {
    let mut gammas = ComplexSlot::default();
    let mut gaps = Slot::default();
    for lane in 0..Real::<S>::LANES {
        let root = roots[lane.min(roots.len() - 1)];
        set_lane(&mut gammas, lane, root.gamma);
        gaps.0[lane] = root.gap;
    }
    let mesh = &set.mesh;
    let mut gamma = Complex::load(simd, &gammas);
    let gap = Real::read(simd, &gaps.0);
    let allowed = (gap * TOLERANCE).max(gap.like(RESOLUTION * mesh.reach));
    let nodes = &mut set.nodes[index * (mesh.steps.len() + 1)..];
    for _ in 0..5 {
        let (found, _) = sweeper.sweep(simd, mesh, gamma, nodes);
        let correction = found.correction();
        set.blocks[index] = finished(&found, correction);
        if lambda_change(gamma, correction).le(allowed).all_true() {
            break;
        }
        gamma = gamma + correction;
    }
}
