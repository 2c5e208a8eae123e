//! Finds the complex modes: follows each lossless root as the attenuation is turned up, and checks that the roots
//! stay distinct. Attenuation is never treated as a perturbation.

use num_complex::Complex64;

use super::lossless::{Block, LosslessRoots, RESOLUTION};
use super::mesh::Mesh;
use super::set::{ModeBlock, ModeSet};
use super::sweep::{Match, Node, Sweeper};
use crate::forward::Infeasible;
use crate::limits;
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow, lane_of, set_lane};
use crate::numerics::simd::{Real, Simd, SimdMask, Slot, outlined};
use crate::ocean::Waveguide;

/// The last correction to a root as a share of the distance to the next: about the error of the mode's shape.
const TOLERANCE: f64 = 3e-4;
/// How far a prediction may miss, as a share of the spacing of the roots, before its step is shortened.
const PATH_TOLERANCE: f64 = 0.3;
const RETRIES: i32 = 4;

#[derive(Default)]
pub struct RootFinder {
    sweeper: Sweeper,
    lossless: LosslessRoots,
    /// For each block: its last correction to `λ`, and whether it must be followed again.
    progress: Vec<(Slot, bool)>,
    /// `λ`, its error and its block.
    roots: Vec<(Complex64, f64, usize)>,
    /// `γ` and the local spacing of `λ`.
    seeds: Vec<(Complex64, f64)>,
    found: Vec<(Complex64, f64)>,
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
        if set.mesh.estimated_modes > limits::MODES as f64 {
            return Err(Infeasible("the waveguide has too many modes; check the frequency's and depths' units"));
        }
        outlined!(simd, self.lossless.find(simd, &set.mesh, &mut self.sweeper));
        if set.mesh.basement.shear.is_some() || !self.follow_all(simd, set) {
            outlined!(simd, self.scatter(simd, set));
        }
        set.finish(simd);
        Ok(())
    }

    /// Follows every root, and again with shorter steps those that collide. False if some still do.
    #[inline(always)]
    fn follow_all<S: Simd>(&mut self, simd: S, set: &mut ModeSet) -> bool {
        let (lanes, nodes) = (Real::<S>::LANES, set.mesh.steps.len() + 1);
        set.resize(self.lossless.count, lanes);
        self.progress.clear();
        self.progress.resize(set.blocks.len(), (Slot::default(), true));
        for retry in 0..=RETRIES {
            for (index, (error, _)) in self.progress.iter_mut().enumerate().filter(|(_, state)| state.1) {
                let (start, nodes) = (&self.lossless.blocks[index], &mut set.nodes[index * nodes..][..nodes]);
                let (mesh, sweeper, block) = (&set.mesh, &mut self.sweeper, &mut set.blocks[index]);
                outlined!(simd, follow(simd, mesh, sweeper, start, retry, block, nodes)).write(&mut error.0);
            }
            if self.mark_collisions(lanes, set) {
                return true;
            }
        }
        false
    }

    /// Marks the blocks with a root that is not known well enough to tell it from another. True if there are none.
    #[inline(always)]
    fn mark_collisions(&mut self, lanes: usize, set: &ModeSet) -> bool {
        let rounding = RESOLUTION * set.mesh.highest;
        self.progress.iter_mut().for_each(|state| state.1 = false);
        self.roots.clear();
        let mut largest_error = rounding;
        for mode in 0..set.count {
            let (block, lane) = (mode / lanes, mode % lanes);
            let (gamma, error) = (lane_of(&set.blocks[block].gamma, lane), self.progress[block].0.0[lane]);
            if error.is_finite() {
                // Lossless roots that double precision cannot separate need not be separated here.
                let separable = self.lossless.blocks[block].gap.0[lane] > 100.0 * rounding;
                self.roots.push((gamma * gamma, if separable { error.max(0.1 * rounding) } else { 0.0 }, block));
                largest_error = largest_error.max(error);
            } else {
                self.progress[block].1 = true;
            }
        }
        self.roots.sort_unstable_by(|a, b| b.0.re.total_cmp(&a.0.re));
        let margin = 0.25 / TOLERANCE;
        for (index, a) in self.roots.iter().enumerate() {
            for b in self.roots[index + 1..].iter().take_while(|b| a.0.re - b.0.re < margin * largest_error) {
                if (a.0 - b.0).l1_norm() < margin * a.1.max(b.1) {
                    (self.progress[a.2].1, self.progress[b.2].1) = (true, true);
                }
            }
        }
        self.progress.iter().all(|state| !state.1)
    }

    /// Starts Newton's method from three times as many places as there are modes, and keeps the distinct roots.
    /// This serves an elastic basement, which has no lossless problem to start from.
    #[inline(always)]
    fn scatter<S: Simd>(&mut self, simd: S, set: &mut ModeSet) {
        let (lanes, nodes) = (Real::<S>::LANES, set.mesh.steps.len() + 1);
        self.sow(lanes, set);
        self.found.clear();
        grow(&mut set.nodes, nodes);
        for polishing in [false, true] {
            if polishing {
                self.found.sort_by(|a, b| (b.0 * b.0).re.total_cmp(&(a.0 * a.0).re));
                std::mem::swap(&mut self.seeds, &mut self.found);
                set.resize(self.seeds.len(), lanes);
            }
            for (index, seeds) in self.seeds.chunks(lanes).enumerate() {
                let (mut gamma, mut spacing) = (ComplexSlot::default(), Slot::default());
                for lane in 0..lanes {
                    let seed = seeds[lane.min(seeds.len() - 1)];
                    set_lane(&mut gamma, lane, seed.0);
                    spacing.0[lane] = seed.1;
                }
                let nodes = &mut set.nodes[if polishing { index * nodes } else { 0 }..][..nodes];
                let (gamma, spacing) = (Complex::load(simd, &gamma), Real::read(simd, &spacing.0));
                let (block, converged) = newton(&set.mesh, &mut self.sweeper, gamma, spacing, nodes);
                if polishing {
                    set.blocks[index] = block;
                    continue;
                }
                for (lane, seed) in seeds.iter().enumerate().filter(|(lane, _)| converged >> lane & 1 == 1) {
                    let gamma = lane_of(&block.gamma, lane);
                    let is_new = |other: &(Complex64, f64)| (other.0.powi(2) - gamma.powi(2)).l1_norm() > 1e-9 * seed.1;
                    if set.is_trapped(gamma) && self.found.iter().all(is_new) {
                        self.found.push((gamma, seed.1));
                    }
                }
            }
        }
    }

    fn sow(&mut self, lanes: usize, set: &ModeSet) {
        let (mesh, count) = (&set.mesh, self.lossless.count);
        let lone = (std::f64::consts::PI / mesh.basement.depth).powi(2);
        let base = mesh.basement.squared;
        let seed = |excess: f64, spacing: f64| (Complex64::new(excess, -base.im).sqrt(), spacing.max(lone));
        self.seeds.clear();
        self.seeds.extend((0..set.count).filter_map(|mode| {
            let gamma = lane_of(&set.blocks[mode / lanes].gamma, mode % lanes);
            gamma.is_finite().then(|| (gamma, self.lossless.blocks[mode / lanes].spacing.0[mode % lanes]))
        }));
        let mut above = (mesh.highest - base.re).max(0.0);
        for mode in 0..=count {
            let excess =
                if mode < count { self.lossless.blocks[mode / lanes].gamma.0[mode % lanes].powi(2) } else { 0.0 };
            let width = above - excess;
            self.seeds.extend([0.0, 0.33, 0.67].map(|share| seed(excess + share * width + 1e-9 * lone, width)));
            above = excess;
        }
        if let Some(shear) = mesh.basement.shear.filter(|_| mesh.reach > mesh.highest) {
            let slow = shear.re.max(mesh.highest);
            let near_interface_waves = [1.001, 1.03, 1.1, 1.25, 1.5].map(|factor| slow * factor);
            for lambda in near_interface_waves.into_iter().chain([0.99, 1.01, 1.15].map(|factor| shear.re * factor)) {
                self.seeds.push(seed((lambda - base.re).max(lone), 0.1 * slow));
            }
        }
    }
}

/// The size of the change in `λ` that a change of `γ` makes.
#[inline(always)]
fn lambda_change<S: Simd>(gamma: Complex<S>, change: Complex<S>) -> Real<S> {
    (change * gamma.scale_add(2.0, change)).size()
}

#[inline(always)]
fn finished<S: Simd>(found: &Match<Complex<S>>, correction: Complex<S>) -> ModeBlock {
    let (mut block, gamma) = (ModeBlock::default(), found.gamma + correction);
    gamma.store(&mut block.gamma);
    (gamma * (found.norm * gamma).scale_add(2.0, found.tail).recip() * 2.0).store(&mut block.per_norm);
    block
}

/// Predicts and corrects each lane from no attenuation to all of it, with steps of its own length. Returns the last
/// correction to `λ`, which is infinite in a lane that did not get there.
#[inline(always)]
fn follow<S: Simd>(
    simd: S,
    mesh: &Mesh,
    sweeper: &mut Sweeper,
    start: &Block,
    retry: i32,
    block: &mut ModeBlock,
    nodes: &mut [Node],
) -> Real<S> {
    let (zero, one) = (Real::splat(simd, 0.0), Real::splat(simd, 1.0));
    let (gap, spacing) = (Real::read(simd, &start.gap.0), Real::read(simd, &start.spacing.0));
    let rounding = zero + RESOLUTION * mesh.highest;
    let caution = 0.25_f64.powi(retry);
    let allowed = (gap.min(spacing) * (TOLERANCE * caution * caution)).max(rounding);
    let mut base = start.last_match(simd);
    let speed = base.norm.re.scale_add(-mesh.basement.squared.im, base.loss.re).abs() / base.norm.re;
    let near = if retry < 2 { spacing } else { gap.max(rounding) } * (PATH_TOLERANCE * caution);
    let mut stride = if mesh.is_lossy { (near * 8.0 / (speed + f64::MIN_POSITIVE)).min(one) } else { one };
    let (mut reached, mut loss) = (zero, stride);
    let mut gamma = base.gamma + base.correction(&mesh.basement, loss);
    for _ in 0..60 << retry.min(2) {
        let (found, _) = sweeper.sweep(mesh, gamma, loss, nodes);
        let correction = found.correction(&mesh.basement, zero);
        let error = lambda_change(gamma, correction);
        let done = loss.equals(one) & error.le(allowed);
        *block = finished(&found, correction);
        if done.all_true() {
            return error;
        }
        // A close pair has parted once loss has moved it, and can then take longer steps.
        let on_path = near.max((speed * reached * (0.1 * caution)).min(spacing * (PATH_TOLERANCE * caution)));
        let accepted = error.le(on_path) | reached.equals(one);
        base = Match {
            gamma: gamma.pick(accepted, base.gamma),
            mismatch: found.mismatch.pick(accepted, base.mismatch),
            norm: found.norm.pick(accepted, base.norm),
            tail: found.tail.pick(accepted, base.tail),
            loss: found.loss.pick(accepted, base.loss),
        };
        let growth = (on_path * 0.6 / (error + f64::MIN_POSITIVE)).sqrt().min(one * 3.0);
        stride = (loss - reached) * growth.when(accepted, one * 0.4);
        reached = loss.when(accepted, reached);
        loss = (reached + stride).min(one);
        gamma = gamma.pick(done, base.gamma + base.correction(&mesh.basement, loss - reached));
    }
    zero + f64::INFINITY
}

/// Newton's method at full attenuation, with steps of at most `spacing`. Also returns a bit for each converged lane.
#[inline(always)]
fn newton<S: Simd>(
    mesh: &Mesh,
    sweeper: &mut Sweeper,
    mut gamma: Complex<S>,
    spacing: Real<S>,
    nodes: &mut [Node],
) -> (ModeBlock, u64) {
    let (zero, one) = (spacing.like(0.0), spacing.like(1.0));
    let span = mesh.reach - mesh.basement.squared.re;
    let allowed = (spacing * 1e-8).max(zero + RESOLUTION * mesh.reach);
    let mut result = (ModeBlock::default(), 0);
    for _ in 0..16 {
        let (found, _) = sweeper.sweep(mesh, gamma, one, nodes);
        let correction = found.correction(&mesh.basement, zero);
        let error = lambda_change(gamma, correction);
        // Beyond these bounds the propagator's polynomials do not hold.
        let excess = gamma * gamma;
        let inside =
            excess.re.le(zero + 1.05 * span) & (zero - 0.1 * span).le(excess.re) & excess.im.abs().le(zero + span);
        let converged = error.le(allowed) & inside;
        result = (finished(&found, correction), converged.to_bitmask());
        let stopped = converged | !inside;
        if stopped.all_true() {
            break;
        }
        gamma = gamma.pick(stopped, gamma + correction.scale((spacing * 0.5 / error).min(one)));
    }
    result
}
