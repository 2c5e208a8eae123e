//! Derivatives of the field from the eigenfunctions, by first-order perturbation of the depth
//! equation.
//!
//! With `B(a, b) = δ((λ − k²)/ρ) a b − δρ a′b′/ρ²`, `N = ∫ ψ²/ρ`, and `ψ̇` and `w` as in
//! [`super::tangent`]:
//!
//! ```text
//! δλ    = −∫ B(ψ, ψ) / N
//! δN    = ∂/∂λ ∫ B(ψ, ψ) + δλ ∂N/∂λ
//! δψ(z) = δλ ψ̇(z) + w(z) ∫ B(ψ, ψ) − ψ(z) ∫ B(ψ, w)
//! ```
//!
//! In the last line the first integral runs to `z` from the end of the waveguide on its side of the
//! mode's peak, and the second from the peak. These hold the continuous spectrum's share too, which
//! a sum over modes would not.

use num_complex::Complex64;

use super::changes::{Change, Changes};
use super::propagator::{load_all, store_all};
use super::set::{Approach, ModeSet};
use super::source_strength;
use super::tangent::Tangent;
use crate::forward::Direction;
use crate::forward::geometry::Geometry;
use crate::numerics::bessel::hankel;
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow};
use crate::numerics::simd::{Real, Simd, Slot};
use crate::ocean::Waveguide;

/// One block of modes at a phone or the source.
#[derive(Clone, Default)]
struct AtDepth {
    /// `ψ`, `ψ̇`, and `w` in the lanes where the depth is below the peak, then in those where it is
    /// above.
    functions: [ComplexSlot; 4],
}

/// One block of modes at a sample.
#[derive(Clone, Default)]
struct AtSample {
    /// `ψ` times each of `ψ`, `ψ̇` and `w`; then the same for slopes.
    products: [ComplexSlot; 6],
    /// One above the peak, else zero.
    above: Slot,
}

#[derive(Clone, Default)]
struct AtBlock {
    /// `∂N/∂λ`; `ψ²` and `ψψ̇` at the basement; and `ψ′` at the source.
    values: [ComplexSlot; 4],
    /// For the direction at hand: `δλ`, and the change of the mode's excitation times `N`.
    changes: [ComplexSlot; 2],
}

#[derive(Default)]
pub struct Derivatives {
    changes: Changes,
    tangent: Tangent,
    ways: Vec<Approach>,
    blocks: Vec<AtBlock>,
    /// Depth by depth, then block by block; likewise the next three.
    at_depths: Vec<AtDepth>,
    at_samples: Vec<AtSample>,
    /// At each distance: the factor of `ψ(z_s) ψ(z)`, and its logarithmic derivative with respect
    /// to `k r`.
    waves: Vec<[ComplexSlot; 2]>,
    /// Before each weighted sample and after the last: the factors in `δψ` of `w` above, `w`
    /// below, and `ψ`.
    integrals: Vec<[ComplexSlot; 3]>,
    /// For each block, the factors of [`AtDepth::functions`] in the field's derivative.
    factors: Vec<[ComplexSlot; 4]>,
}

/// One frequency's share of the work.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub waveguide: &'a Waveguide,
    pub frequency: f64,
    pub set: &'a ModeSet,
    pub geometry: &'a Geometry,
    pub directions: &'a [Direction],
    pub wanted: &'a [bool],
}

impl Derivatives {
    /// Fills this frequency's part of each wanted column, which starts at `offset` in it.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &mut self,
        simd: S,
        task: &Task,
        columns: &mut [Complex64],
        offset: usize,
    ) {
        let Task {
            waveguide,
            frequency,
            set,
            geometry,
            directions,
            wanted,
        } = *task;
        let chosen = directions
            .iter()
            .zip(wanted)
            .filter_map(|(direction, &wanted)| wanted.then_some(direction));
        self.changes
            .sample(waveguide, &set.mesh, frequency, &geometry.depths, chosen);
        self.prepare(simd, task);
        let length = columns.len() / directions.len();
        for ((direction, column), _) in directions
            .iter()
            .zip(columns.chunks_exact_mut(length))
            .zip(wanted)
            .filter(|pair| *pair.1)
        {
            self.changes
                .weigh(waveguide, frequency, geometry.source_depth(), direction);
            self.integrate(simd, task, direction);
            self.sum(simd, task, direction, &mut column[offset..]);
        }
    }

    /// Everything that the directions share.
    #[inline(always)]
    fn prepare<S: Simd>(&mut self, simd: S, task: &Task) {
        let Task {
            waveguide,
            set,
            geometry,
            ..
        } = *task;
        let blocks = set.blocks.len();
        let mesh = &set.mesh;
        let samples = &self.changes.samples;
        let mut step = 0;
        self.ways.clear();
        self.ways.extend(
            geometry
                .depths
                .iter()
                .map(|&depth| Approach::new(mesh, &mut step, depth)),
        );
        grow(&mut self.blocks, blocks);
        grow(&mut self.factors, blocks);
        grow(&mut self.at_depths, self.ways.len() * blocks);
        grow(&mut self.at_samples, samples.len() * blocks);
        grow(&mut self.waves, geometry.distances.len() * blocks);
        let strength = Complex::splat(
            simd,
            source_strength(waveguide, set, geometry.source_depth()),
        );
        for (index, (block, nodes)) in set
            .blocks
            .iter()
            .zip(set.nodes.chunks_exact(mesh.steps.len() + 1))
            .enumerate()
        {
            let [norm_rate, last_rate] = self.tangent.build(simd, mesh, block, nodes);
            let gamma = Complex::load(simd, &block.gamma);
            let last = Complex::load(simd, &nodes[mesh.steps.len()][0]);
            let square = gamma * gamma;
            let zero = Complex::constant(simd, 0.0);
            for (way, stored) in self
                .ways
                .iter()
                .zip(self.at_depths[index..].iter_mut().step_by(blocks))
            {
                let local = self.tangent.at::<S, false>(square, mesh, nodes, way);
                let second = local.second[0];
                let above = local.is_above_peak;
                store_all(
                    [
                        local.mode[0],
                        local.rate[0],
                        zero.pick(above, second),
                        second.pick(above, zero),
                    ],
                    &mut stored.functions,
                );
            }
            for (sample, stored) in samples
                .iter()
                .zip(self.at_samples.iter_mut().skip(index).step_by(blocks))
            {
                let local = self.tangent.at::<S, true>(square, mesh, nodes, &sample.way);
                let [y, p] = local.mode;
                let rate = local.rate;
                let second = local.second;
                store_all(
                    [
                        y * y,
                        y * rate[0],
                        y * second[0],
                        p * p,
                        p * rate[1],
                        p * second[1],
                    ],
                    &mut stored.products,
                );
                zero.re
                    .like(1.0)
                    .when(local.is_above_peak, zero.re)
                    .write(&mut stored.above.0);
            }
            let at_source =
                self.tangent
                    .at::<S, true>(square, mesh, nodes, &self.ways[geometry.phones()]);
            let slope = at_source.mode[1] * waveguide.density_at(geometry.source_depth());
            store_all(
                [norm_rate, last * last, last * last_rate, slope],
                &mut self.blocks[index].values,
            );
            let factor = Complex::load(simd, &block.per_norm) * strength;
            for (&distance, wave) in geometry
                .distances
                .iter()
                .zip(self.waves[index..].iter_mut().step_by(blocks))
            {
                let argument = Complex::load(simd, &block.wavenumber) * distance;
                // H₀′/H₀ as a series in i/kr.
                let turn = argument
                    .recip()
                    .times_i()
                    .polynomial(&[1.0, 0.5, -0.125, 0.125, -25.0 / 128.0])
                    .times_i();
                store_all([factor * hankel(argument), turn], wave);
            }
        }
    }

    /// The number of weighted samples above a depth.
    #[inline(always)]
    fn samples_above(&self, depth: f64) -> usize {
        let weights = &self.changes.change.weights;
        let samples = &self.changes.samples;
        match weights.first() {
            Some(first) if samples[first.0].depth < depth => {
                weights.partition_point(|weight| samples[weight.0].depth < depth)
            }
            _ => 0,
        }
    }

    /// The integrals of `B` for the direction at hand, and what they do to each eigenvalue and
    /// excitation.
    #[inline(always)]
    fn integrate<S: Simd>(&mut self, simd: S, task: &Task, direction: &Direction) {
        let Task { set, geometry, .. } = *task;
        let zero = Complex::constant(simd, 0.0);
        let blocks = set.blocks.len();
        let basement = &set.mesh.basement;
        let source = self.samples_above(geometry.source_depth());
        let Change {
            weights,
            basement_squared,
            densities,
        } = &self.changes.change;
        grow(&mut self.integrals, (weights.len() + 1) * blocks);
        for (index, block) in set.blocks.iter().enumerate() {
            let gamma = Complex::load(simd, &block.gamma);
            let per_norm = Complex::load(simd, &block.per_norm);
            let lambda = gamma.fma(gamma, gamma.like(basement.squared));
            let mut from_top = zero;
            let mut mixed = zero;
            let mut mixed_to_peak = zero;
            let mut norm_change = zero;
            for (place, (sample, weight)) in weights.iter().enumerate() {
                let stored = &self.at_samples[sample * blocks + index];
                let products: [Complex<S>; 6] = load_all(simd, &stored.products);
                let stiffness = lambda.scale_add(weight.per_density, gamma.like(-weight.squared));
                let mut forms = [zero; 3];
                for (kind, form) in forms.iter_mut().enumerate() {
                    *form = stiffness.fma(products[kind], products[kind + 3] * -weight.density);
                }
                store_all(
                    [from_top, forms[0], mixed],
                    &mut self.integrals[place * blocks + index],
                );
                from_top = from_top + forms[0];
                mixed = mixed + forms[2];
                mixed_to_peak = mixed_to_peak + forms[2].scale(Real::read(simd, &stored.above.0));
                norm_change =
                    forms[1].scale_add(2.0, products[0].scale_add(weight.per_density, norm_change));
            }
            // The basement acts through its admittance γ/ρ.
            let [norm_rate, last_square, last_product, source_slope]: [Complex<S>; 4] =
                load_all(simd, &self.blocks[index].values);
            let per_square = (gamma * gamma).recip() * 0.5;
            let admittance = gamma * basement.density.recip();
            let relative = per_square * gamma.like(*basement_squared);
            let change = -(admittance * (relative + densities[0]));
            let rate_change = admittance * per_square * (relative + -densities[0]);
            norm_change = rate_change.fma(
                last_square,
                (change * last_product).scale_add(2.0, norm_change),
            );
            let mut from_bottom = -(change * last_square);
            let eigenvalue = (from_bottom - from_top) * per_norm;
            store_all(
                [from_top, from_bottom, mixed_to_peak - mixed],
                &mut self.integrals[weights.len() * blocks + index],
            );
            for place in (0..weights.len()).rev() {
                let stored = &mut self.integrals[place * blocks + index];
                from_bottom = from_bottom - Complex::load(simd, &stored[1]);
                from_bottom.store(&mut stored[1]);
                (mixed_to_peak - Complex::load(simd, &stored[2])).store(&mut stored[2]);
            }
            let [mode, rate, below, above]: [Complex<S>; 4] = load_all(
                simd,
                &self.at_depths[geometry.phones() * blocks + index].functions,
            );
            let [upper, lower, own]: [Complex<S>; 3] =
                load_all(simd, &self.integrals[source * blocks + index]);
            let own = own - eigenvalue.fma(norm_rate, norm_change) * per_norm + -densities[1];
            let excitation = mode.fma(own, rate.fma(eigenvalue, above.fma(upper, below * lower)));
            store_all(
                [
                    eigenvalue,
                    source_slope.scale_add(direction.source_depth, excitation),
                ],
                &mut self.blocks[index].changes,
            );
        }
    }

    #[inline(always)]
    fn sum<S: Simd>(
        &mut self,
        simd: S,
        task: &Task,
        direction: &Direction,
        column: &mut [Complex64],
    ) {
        let set = task.set;
        let geometry = task.geometry;
        let blocks = task.set.blocks.len();
        for (index, &distance) in geometry.distances.iter().enumerate() {
            let phones = geometry.phones_at(index);
            let mut known = None;
            for (phone, value) in phones.clone().zip(&mut column[index * phones.len()..]) {
                let place = self.samples_above(geometry.depths[phone]);
                if known.replace(place) != Some(place) {
                    for (block, factors) in self.factors[..blocks].iter_mut().enumerate() {
                        let [wave, turn]: [Complex<S>; 2] =
                            load_all(simd, &self.waves[index * blocks + block]);
                        let [eigenvalue, excitation]: [Complex<S>; 2] =
                            load_all(simd, &self.blocks[block].changes);
                        let [upper, lower, own]: [Complex<S>; 3] =
                            load_all(simd, &self.integrals[place * blocks + block]);
                        let wavenumber = Complex::load(simd, &set.blocks[block].wavenumber);
                        let argument = wavenumber.scale_add(
                            direction.source_range,
                            eigenvalue * wavenumber.recip() * (0.5 * distance),
                        );
                        let amplitude = wave
                            * Complex::load(
                                simd,
                                &self.at_depths[geometry.phones() * blocks + block].functions[0],
                            );
                        let of_mode = amplitude.fma(turn.fma(argument, own), wave * excitation);
                        store_all(
                            [
                                of_mode,
                                amplitude * eigenvalue,
                                amplitude * lower,
                                amplitude * upper,
                            ],
                            factors,
                        );
                    }
                }
                let stored = &self.at_depths[phone * blocks..][..blocks];
                let factors = &self.factors[..blocks];
                // The later factors are zero when no medium changes, or none above the phone.
                *value = match (direction.media.is_empty(), place) {
                    (true, _) => combine::<S, 1>(simd, stored, factors),
                    (false, 0) => combine::<S, 3>(simd, stored, factors),
                    _ => combine::<S, 4>(simd, stored, factors),
                };
            }
        }
    }
}

/// The sum over all modes of their first `N` functions times their factors.
#[inline(always)]
fn combine<S: Simd, const N: usize>(
    simd: S,
    stored: &[AtDepth],
    factors: &[[ComplexSlot; 4]],
) -> Complex64 {
    let mut sums = [Complex::constant(simd, 0.0); 2];
    for (stored, factors) in stored.iter().zip(factors) {
        for (kind, (function, factor)) in stored.functions[..N].iter().zip(factors).enumerate() {
            sums[kind % 2] =
                Complex::load(simd, function).fma(Complex::load(simd, factor), sums[kind % 2]);
        }
    }
    (sums[0] + sums[1]).sum()
}
