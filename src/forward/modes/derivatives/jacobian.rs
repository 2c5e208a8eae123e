//! Integrates each direction's perturbation against the modes, and sums their changes to a column
//! of the field's Jacobian.

use num_complex::Complex64;

use super::perturbation::Perturbation;
use super::quadrature::Quadrature;
use super::tables::{AtDepth, DerivativeRequest, ModeTables};
use crate::forward::Direction;
use crate::forward::modes::propagator::{load_all, store_all};
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow};
use crate::numerics::simd::{Real, Simd};

/// The integrals of `B` up to one depth, which are the factors of the solutions in `δψ` there.
#[derive(Clone, Default)]
struct Integrals {
    /// The factor of `w` above the peak.
    from_top: ComplexSlot,
    /// The factor of `w` below the peak.
    from_bottom: ComplexSlot,
    /// The factor of `ψ`.
    from_peak: ComplexSlot,
}

/// The integrals of `B` from the surface to the basement.
struct Totals<S: Simd> {
    /// `∫ B(ψ, ψ)`.
    diagonal: Complex<S>,
    /// `∫ B(ψ, w)`, and its part above the peak.
    mixed: Complex<S>,
    mixed_to_peak: Complex<S>,
    /// `∂/∂λ ∫ B(ψ, ψ)`.
    norm_change: Complex<S>,
}

/// What a direction does to one block of modes.
#[derive(Clone, Default)]
struct BlockChange {
    /// `δλ`.
    lambda: ComplexSlot,
    /// The change of the mode's excitation, times `N`.
    excitation: ComplexSlot,
}

/// The workspace of the analytic derivatives.
#[derive(Default)]
pub struct Derivatives {
    quadrature: Quadrature,
    tables: ModeTables,
    /// The perturbation along the direction at hand, to which the fields below belong too.
    perturbation: Perturbation,
    /// The integrals before each of its weights and after the last, block by block.
    integrals: Vec<Integrals>,
    changes: Vec<BlockChange>,
    /// For each block, the factors of an [`AtDepth`] in the field's derivative.
    factors: Vec<[ComplexSlot; 4]>,
}

impl Derivatives {
    /// Fills this frequency's part of each wanted column, which starts at `offset` in it.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &mut self,
        simd: S,
        request: &DerivativeRequest,
        columns: &mut [Complex64],
        offset: usize,
    ) {
        let waveguide = request.waveguide;
        let frequency = request.frequency;
        let geometry = request.geometry;
        let set = request.set;
        let directions = request.directions.iter().zip(request.wanted);

        let wanted = directions.clone().filter(|(_, is_wanted)| **is_wanted);
        let wanted = wanted.map(|(direction, _)| direction);
        self.quadrature
            .place(waveguide, &set.mesh, frequency, &geometry.depths, wanted);
        self.tables.build(simd, request, &self.quadrature.samples);
        grow(&mut self.changes, set.blocks.len());
        grow(&mut self.factors, set.blocks.len());

        let source_depth = geometry.source_depth();
        let columns = columns.chunks_exact_mut(columns.len() / request.directions.len());
        for ((direction, &is_wanted), column) in directions.zip(columns) {
            if is_wanted {
                let samples = &self.quadrature.samples;
                self.perturbation
                    .set(waveguide, frequency, source_depth, samples, direction);
                self.perturb_modes(simd, request, direction);
                self.sum_modes(simd, request, direction, &mut column[offset..]);
            }
        }
    }

    /// Returns the number of the perturbation's weights above a depth.
    #[inline(always)]
    fn weights_above(&self, depth: f64) -> usize {
        let weights = &self.perturbation.weights;
        let samples = &self.quadrature.samples;
        match weights.first() {
            Some(first) if samples[first.sample].depth < depth => {
                weights.partition_point(|weight| samples[weight.sample].depth < depth)
            }
            _ => 0,
        }
    }

    /// Works out the integrals of `B`, and what they do to each eigenvalue and excitation.
    #[inline(always)]
    fn perturb_modes<S: Simd>(
        &mut self,
        simd: S,
        request: &DerivativeRequest,
        direction: &Direction,
    ) {
        let set = request.set;
        let blocks = set.blocks.len();
        let basement = &set.mesh.basement;
        let source_row = self.weights_above(request.geometry.source_depth());
        let rows = self.perturbation.weights.len() + 1;
        grow(&mut self.integrals, rows * blocks);

        for (index, block) in set.blocks.iter().enumerate() {
            let gamma = Complex::load(simd, &block.gamma);
            let inverse_norm = Complex::load(simd, &block.inverse_norm);
            let totals = self.integrate_down(basement.lambda(gamma), index, blocks);

            // The basement acts through its admittance γ/ρ.
            let stored = &self.tables.blocks[index];
            let basement_square = Complex::load(simd, &stored.basement_square);
            let basement_product = Complex::load(simd, &stored.basement_product);
            let density_change = self.perturbation.basement_density;
            let half_inverse_square = (gamma * gamma).recip() * 0.5;
            let admittance = gamma * basement.density.recip();
            let relative_fall = half_inverse_square * gamma.like(self.perturbation.basement_k2);
            let admittance_change = -(admittance * (relative_fall + density_change));
            let derivative_change =
                admittance * half_inverse_square * (relative_fall + -density_change);
            let norm_change =
                (admittance_change * basement_product).scale_add(2.0, totals.norm_change);
            let norm_change = derivative_change.fma(basement_square, norm_change);
            let from_basement = -(admittance_change * basement_square);
            let lambda_change = (from_basement - totals.diagonal) * inverse_norm;
            self.integrate_up(&totals, from_basement, index, blocks);

            // The excitation is ψ(z_s) / ρ(z_s) N, all of which may change.
            let stored = &self.tables.blocks[index];
            let integrals = &self.integrals[source_row * blocks + index];
            let at_source = &self.tables.at_depths[request.geometry.phones() * blocks + index];
            let [mode, derivative, below, above]: [Complex<S>; 4] = load_all(simd, at_source);
            let norm_change =
                lambda_change.fma(Complex::load(simd, &stored.norm_derivative), norm_change);
            let mode_factor = Complex::load(simd, &integrals.from_peak)
                - norm_change * inverse_norm
                + -self.perturbation.source_density;
            let from_below = below * Complex::load(simd, &integrals.from_bottom);
            let from_second = above.fma(Complex::load(simd, &integrals.from_top), from_below);
            let excitation = mode.fma(mode_factor, derivative.fma(lambda_change, from_second));
            let source_slope = Complex::load(simd, &stored.source_slope);
            let excitation = source_slope.scale_add(direction.source_depth, excitation);

            lambda_change.store(&mut self.changes[index].lambda);
            excitation.store(&mut self.changes[index].excitation);
        }
    }

    /// Sums `B` downwards for the block with this index. For [`Self::integrate_up`] it leaves each
    /// weight's own term in `from_bottom`, and `∫ B(ψ, w)` from the surface in `from_peak`.
    #[inline(always)]
    fn integrate_down<S: Simd>(
        &mut self,
        lambda: Complex<S>,
        index: usize,
        blocks: usize,
    ) -> Totals<S> {
        let simd = lambda.re.simd();
        let zero = Complex::constant(simd, 0.0);
        let mut totals = Totals {
            diagonal: zero,
            mixed: zero,
            mixed_to_peak: zero,
            norm_change: zero,
        };

        for (row, weight) in self.perturbation.weights.iter().enumerate() {
            let change = &weight.change;
            let sample = &self.tables.at_samples[weight.sample * blocks + index];
            let values: [Complex<S>; 3] = load_all(simd, &sample.value_products);
            let slopes: [Complex<S>; 3] = load_all(simd, &sample.slope_products);
            let potential =
                lambda.scale_add(change.inverse_density, lambda.like(-change.k2_over_density));
            let with_mode = potential.fma(values[0], slopes[0] * -change.density);
            let with_derivative = potential.fma(values[1], slopes[1] * -change.density);
            let with_second = potential.fma(values[2], slopes[2] * -change.density);

            let integrals = &mut self.integrals[row * blocks + index];
            totals.diagonal.store(&mut integrals.from_top);
            with_mode.store(&mut integrals.from_bottom);
            totals.mixed.store(&mut integrals.from_peak);

            let above_peak = Real::read(simd, &sample.above_peak.0);
            let norm_change = values[0].scale_add(change.inverse_density, totals.norm_change);
            totals.diagonal = totals.diagonal + with_mode;
            totals.mixed = totals.mixed + with_second;
            totals.mixed_to_peak = totals.mixed_to_peak + with_second.scale(above_peak);
            totals.norm_change = with_derivative.scale_add(2.0, norm_change);
        }
        totals
    }

    /// Completes the integrals of the block with this index, upwards from the basement's term.
    #[inline(always)]
    fn integrate_up<S: Simd>(
        &mut self,
        totals: &Totals<S>,
        mut from_bottom: Complex<S>,
        index: usize,
        blocks: usize,
    ) {
        let simd = from_bottom.re.simd();
        let last_row = self.perturbation.weights.len();
        let last = &mut self.integrals[last_row * blocks + index];
        totals.diagonal.store(&mut last.from_top);
        from_bottom.store(&mut last.from_bottom);
        (totals.mixed_to_peak - totals.mixed).store(&mut last.from_peak);

        for row in (0..last_row).rev() {
            let integrals = &mut self.integrals[row * blocks + index];
            from_bottom = from_bottom - Complex::load(simd, &integrals.from_bottom);
            from_bottom.store(&mut integrals.from_bottom);
            let from_peak = totals.mixed_to_peak - Complex::load(simd, &integrals.from_peak);
            from_peak.store(&mut integrals.from_peak);
        }
    }

    /// Fills `column` with the change of the modal sum at each phone.
    #[inline(always)]
    fn sum_modes<S: Simd>(
        &mut self,
        simd: S,
        request: &DerivativeRequest,
        direction: &Direction,
        column: &mut [Complex64],
    ) {
        let geometry = request.geometry;
        let blocks = request.set.blocks.len();
        for index in 0..geometry.distances.len() {
            let phones = geometry.phones_at(index);
            let mut factors_row = None;
            for (phone, value) in phones.clone().zip(&mut column[index * phones.len()..]) {
                // Phones with no weight between them share their factors.
                let row = self.weights_above(geometry.depths[phone]);
                if factors_row != Some(row) {
                    self.set_factors(simd, request, direction, index, row);
                    factors_row = Some(row);
                }

                // The later factors are zero when no medium changes, or none above the phone.
                let at_phone = &self.tables.at_depths[phone * blocks..][..blocks];
                let factors = &self.factors[..blocks];
                *value = if direction.media.is_empty() {
                    weighted_sum::<S, 1>(simd, at_phone, factors)
                } else if row == 0 {
                    weighted_sum::<S, 3>(simd, at_phone, factors)
                } else {
                    weighted_sum::<S, 4>(simd, at_phone, factors)
                };
            }
        }
    }

    /// Sets the factors for phones at the distance with this index that have `row` weights above
    /// them.
    #[inline(always)]
    fn set_factors<S: Simd>(
        &mut self,
        simd: S,
        request: &DerivativeRequest,
        direction: &Direction,
        index: usize,
        row: usize,
    ) {
        let blocks = request.set.blocks.len();
        let distance = request.geometry.distances[index];
        let source = request.geometry.phones();
        for (block, factors) in self.factors[..blocks].iter_mut().enumerate() {
            let at_distance = &self.tables.at_distances[index * blocks + block];
            let integrals = &self.integrals[row * blocks + block];
            let wave = Complex::load(simd, &at_distance.wave);
            let log_derivative = Complex::load(simd, &at_distance.log_derivative);
            let lambda_change = Complex::load(simd, &self.changes[block].lambda);
            let excitation_change = Complex::load(simd, &self.changes[block].excitation);
            let wavenumber = Complex::load(simd, &request.set.blocks[block].wavenumber);
            let at_source = Complex::load(simd, &self.tables.at_depths[source * blocks + block][0]);

            // δ(k r) = k δr + r δλ / 2k.
            let from_lambda = lambda_change * wavenumber.recip() * (0.5 * distance);
            let phase_change = wavenumber.scale_add(direction.source_range, from_lambda);
            let relative_change =
                log_derivative.fma(phase_change, Complex::load(simd, &integrals.from_peak));

            let amplitude = wave * at_source;
            let of_mode = amplitude.fma(relative_change, wave * excitation_change);
            let of_derivative = amplitude * lambda_change;
            let of_below = amplitude * Complex::load(simd, &integrals.from_bottom);
            let of_above = amplitude * Complex::load(simd, &integrals.from_top);
            store_all([of_mode, of_derivative, of_below, of_above], factors);
        }
    }
}

/// Returns the sum over all modes of their first `N` solutions times their factors.
#[inline(always)]
fn weighted_sum<S: Simd, const N: usize>(
    simd: S,
    at_phone: &[AtDepth],
    factors: &[[ComplexSlot; 4]],
) -> Complex64 {
    // Two separate sums keep the multipliers busy.
    let mut sums = [Complex::constant(simd, 0.0); 2];
    for (solutions, factors) in at_phone.iter().zip(factors) {
        for (term, (solution, factor)) in solutions[..N].iter().zip(factors).enumerate() {
            let sum = &mut sums[term % 2];
            *sum = Complex::load(simd, solution).fma(Complex::load(simd, factor), *sum);
        }
    }
    (sums[0] + sums[1]).sum()
}
