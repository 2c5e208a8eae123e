//! The Hankel transform to many ranges at once, where `kr` is large and the wavenumbers are evenly
//! spaced.
//!
//! There each order of Hankel's expansion of `J₀` makes a Fourier series in range, of an outgoing
//! and an incoming wave. An FFT gives it on a grid, and a Kaiser-Bessel window interpolates it to
//! the phones, to about 1e-11.

use std::f64::consts::{FRAC_PI_4, PI, TAU};
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::contour::Contour;
use super::rows::Rows;
use super::transform::Batch;
use crate::numerics::complex::{Complex, Number, grow};
use crate::numerics::elementary::{cis, exp};
use crate::numerics::simd::{MAX_LANES, Real, Simd};

/// Wavenumbers in one FFT.
pub const BATCH: usize = 1024;
/// The least `kr`, at which the first order left out is 1e-8.
pub const MIN_PHASE: f64 = 60.0;
const GRID: usize = 2 * BATCH;
/// Grid points under the window.
const WIDTH: usize = 12;
const SHAPE: f64 = 1.5 * PI;
/// Hankel's coefficients times `iᵐ`.
const ORDERS: [Complex64; 4] = [
    Complex64::new(1.0, 0.0),
    Complex64::new(0.0, -1.0 / 8.0),
    Complex64::new(-9.0 / 128.0, 0.0),
    Complex64::new(0.0, 75.0 / 1024.0),
];

static FFT: LazyLock<Arc<dyn Fft<f64>>> =
    LazyLock::new(|| FftPlanner::new().plan_fft_inverse(GRID));

/// One over the window's Fourier transform, `I₀`, at each wavenumber of a batch.
static UNWINDOW: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let inverse = |index: usize| {
        let turn = TAU * (index as f64 - (BATCH / 2) as f64) / GRID as f64;
        let quarter_square = (WIDTH as f64 / 4.0).powi(2) * (SHAPE * SHAPE - turn * turn);
        (1..50)
            .rev()
            .fold(1.0, |sum, order| {
                1.0 + sum * quarter_square / f64::from(order * order)
            })
            .recip()
    };
    (0..BATCH).map(inverse).collect()
});

fn window(offset: f64) -> f64 {
    let root = ((WIDTH as f64 / 2.0).powi(2) - offset * offset)
        .max(1e-12)
        .sqrt();
    (SHAPE * root).sinh() / (PI * root)
}

/// One range among the grid's.
struct Stencil {
    /// Its place among all ranges.
    index: usize,
    per_range: f64,
    /// The outgoing wave's, and then the incoming wave's, which lies at minus the range.
    first_point: [usize; 2],
    weights: [[f64; WIDTH]; 2],
}

#[derive(Default)]
pub struct Fourier {
    stencils: Vec<Stencil>,
    /// Those of the stencils, padded to whole vectors.
    ranges: Vec<f64>,
    /// For each stencil, the two waves at the middle wavenumber of the batch.
    carriers: Vec<[Complex64; 2]>,
    /// A row for each order: what multiplies the spectrum.
    factors: Rows,
    grids: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Fourier {
    /// Serves `indices` of `distances`, which lie between a few grid points and half the period.
    pub fn reset(&mut self, contour: &Contour, distances: &[f64], indices: &[usize]) {
        self.stencils.clear();
        self.stencils.extend(indices.iter().map(|&index| {
            let place = distances[index] / contour.period * GRID as f64;
            let first = place as usize + 1 - WIDTH / 2;
            let outgoing: [f64; WIDTH] =
                std::array::from_fn(|point| window(place - (first + point) as f64));
            let incoming = std::array::from_fn(|point| outgoing[WIDTH - 1 - point]);
            let first_point = [first, GRID + 1 - WIDTH - first];
            let weights = [outgoing, incoming];
            Stencil {
                index,
                per_range: distances[index].recip(),
                first_point,
                weights,
            }
        }));
        self.ranges.clear();
        self.ranges
            .extend(indices.iter().map(|&index| distances[index]));
        self.ranges
            .resize(indices.len().next_multiple_of(MAX_LANES), contour.period);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.stencils[..]) + size_of_val(&self.grids[..]) * 2
    }

    /// Adds to the `fields` of an upright array the batch's part from sample `first` on.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, batch: &Batch, first: usize, fields: &mut [Complex64]) {
        let ranges = batch.geometry.distances.len();
        let phones = batch.geometry.phones();
        let used = first.saturating_sub(batch.samples.start)..batch.samples.len();
        self.prepare(simd, batch.contour, batch.samples.start, used.clone());
        for row in 0..fields.len() / ranges {
            self.fill_grids(simd, batch.spectra, row, used.clone());
            let field = &mut fields[row / phones * ranges * phones + row % phones..];
            for (stencil, carriers) in self.stencils.iter().zip(&self.carriers) {
                let outgoing = interpolate(
                    &self.grids,
                    stencil.first_point[0],
                    &stencil.weights[0],
                    stencil.per_range,
                );
                let incoming = interpolate(
                    &self.grids,
                    stencil.first_point[1],
                    &stencil.weights[1],
                    -stencil.per_range,
                );
                field[stencil.index * phones] += outgoing * carriers[0] + incoming * carriers[1];
            }
        }
    }

    /// Works out what all the spectra of a batch share.
    #[inline(always)]
    fn prepare<S: Simd>(&mut self, simd: S, contour: &Contour, start: usize, used: Range<usize>) {
        self.factors.reserve(ORDERS.len(), BATCH);
        let unwindow = &UNWINDOW[..];
        for index in used.step_by(Real::<S>::LANES) {
            let (k, weight) = contour.samples(simd, start + index);
            let per_k = k.recip();
            let mut factor = (weight * per_k.sqrt()).scale(Real::read(simd, &unwindow[index..]));
            for (order, &coefficient) in ORDERS.iter().enumerate() {
                self.factors.put(order, index, factor * k.like(coefficient));
                factor = factor * per_k;
            }
        }
        let middle = contour.samples(simd, start + BATCH / 2).0.lane(0);
        self.carriers
            .resize(self.ranges.len(), [Complex64::ZERO; 2]);
        for (ranges, carriers) in self
            .ranges
            .chunks(Real::<S>::LANES)
            .zip(self.carriers.chunks_mut(Real::<S>::LANES))
        {
            let range = Real::read(simd, ranges);
            let turn = cis(range * middle.re - FRAC_PI_4);
            let growth = exp(range * -middle.im);
            let turn = turn.scale((range * TAU).sqrt().recip());
            let outgoing = turn.scale(growth);
            let incoming = turn.scale(growth.recip());
            for (lane, carriers) in carriers.iter_mut().enumerate() {
                *carriers = [outgoing.lane(lane), incoming.lane(lane).conj()];
            }
        }
    }

    /// Turns one spectrum into a grid for each order.
    #[inline(always)]
    fn fill_grids<S: Simd>(&mut self, simd: S, spectra: &Rows, row: usize, used: Range<usize>) {
        self.grids.clear();
        self.grids.resize(ORDERS.len() * GRID, Complex64::ZERO);
        for (order, grid) in self.grids.chunks_exact_mut(GRID).enumerate() {
            for index in used.clone().step_by(Real::<S>::LANES) {
                let product: Complex<S> =
                    spectra.get(simd, row, index) * self.factors.get(simd, order, index);
                let points = &mut grid[(index + GRID - BATCH / 2) % GRID..][..Real::<S>::LANES];
                for (lane, point) in points.iter_mut().enumerate() {
                    *point = product.lane(lane);
                }
            }
        }
        grow(&mut self.scratch, FFT.get_inplace_scratch_len());
        FFT.process_with_scratch(&mut self.grids, &mut self.scratch);
    }
}

/// The sum over the orders `m` of `per_rangeᵐ` times the windowed sum of that order's grid.
#[inline(always)]
fn interpolate(
    grids: &[Complex64],
    first: usize,
    weights: &[f64; WIDTH],
    per_range: f64,
) -> Complex64 {
    let mut terms = [Complex64::ZERO; WIDTH];
    terms.copy_from_slice(&grids[(ORDERS.len() - 1) * GRID + first..][..WIDTH]);
    for order in (0..ORDERS.len() - 1).rev() {
        for (term, point) in terms
            .iter_mut()
            .zip(&grids[order * GRID + first..][..WIDTH])
        {
            *term = *term * per_range + point;
        }
    }
    let mut sums = [Complex64::ZERO; 4];
    for (point, (term, weight)) in terms.iter().zip(weights).enumerate() {
        sums[point % 4] += term * weight;
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}
