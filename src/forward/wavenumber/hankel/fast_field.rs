//! The Hankel transform to many ranges at once, where `kr` is large and the wavenumbers are evenly
//! spaced.
//!
//! This is the fast-field method (Jensen et al., 2011, section 4.5), with the incoming wave and
//! higher orders kept. Each order of Hankel's expansion of `J₀` makes a Fourier series in range, of
//! an outgoing and an incoming wave. An FFT gives it on a grid, and a Kaiser-Bessel window
//! interpolates it to the receivers, to about 1e-11.

use std::f64::consts::{FRAC_PI_4, PI, TAU};
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::batch::WavenumberBatch;
use super::contour::{Contour, ContourPoints};
use crate::forward::wavenumber::depth::rows::PackedRows;
use crate::numerics::complex::{Complex, Number, grow};
use crate::numerics::elementary::{cis, exp};
use crate::numerics::simd::{MAX_LANES, Real, Simd};

/// The number of wavenumbers in one FFT.
pub const FFT_BATCH_LENGTH: usize = 1024;
/// The least `kr`, at which the first order left out of Hankel's expansion is 1e-8.
pub const MIN_FFT_PHASE: f64 = 60.0;
/// The number of points in the range grid, which is oversampled twofold.
const GRID_LENGTH: usize = 2 * FFT_BATCH_LENGTH;
/// The number of grid points under the window.
const WINDOW_WIDTH: usize = 12;
/// The window's shape parameter for twofold oversampling, `π(2 − 1/2)`.
const WINDOW_SHAPE: f64 = 1.5 * PI;
/// The coefficients of Hankel's expansion, each times `iᵐ` for its order `m`.
const HANKEL_COEFFICIENTS: [Complex64; 4] = [
    Complex64::new(1.0, 0.0),
    Complex64::new(0.0, -1.0 / 8.0),
    Complex64::new(-9.0 / 128.0, 0.0),
    Complex64::new(0.0, 75.0 / 1024.0),
];
const ORDERS: usize = HANKEL_COEFFICIENTS.len();

static FFT: LazyLock<Arc<dyn Fft<f64>>> =
    LazyLock::new(|| FftPlanner::new().plan_fft_inverse(GRID_LENGTH));

/// One over the window's Fourier transform, at each wavenumber of a batch.
static DECONVOLUTION: LazyLock<Vec<f64>> = LazyLock::new(|| {
    (0..FFT_BATCH_LENGTH)
        .map(|index| window_transform(index).recip())
        .collect()
});

/// Returns the Kaiser-Bessel window at `offset` grid points from its middle.
fn window(offset: f64) -> f64 {
    /// This floor avoids 0/0 at the window's edge.
    const MIN_SQUARE: f64 = 1e-12;
    let square = (WINDOW_WIDTH as f64 / 2.0).powi(2) - offset * offset;
    let root = square.max(MIN_SQUARE).sqrt();
    (WINDOW_SHAPE * root).sinh() / (PI * root)
}

/// Returns the window's Fourier transform at wavenumber `index` of a batch, by the power series of
/// the Bessel function `I₀`.
fn window_transform(index: usize) -> f64 {
    const TERMS: i32 = 50;
    let angle = TAU * (index as f64 - (FFT_BATCH_LENGTH / 2) as f64) / GRID_LENGTH as f64;
    let quarter_square =
        (WINDOW_WIDTH as f64 / 4.0).powi(2) * (WINDOW_SHAPE * WINDOW_SHAPE - angle * angle);

    let mut sum = 1.0;
    for order in (1..TERMS).rev() {
        sum = 1.0 + sum * quarter_square / f64::from(order * order);
    }
    sum
}

/// The window's weights on successive points of the grid.
struct WindowWeights {
    first_point: usize,
    weights: [f64; WINDOW_WIDTH],
}

/// What interpolates from the grid to one range.
struct RangeStencil {
    /// The range's index among the geometry's distances.
    index: usize,
    inverse_range: f64,
    outgoing: WindowWeights,
    /// The incoming wave lies on the grid at minus the range.
    incoming: WindowWeights,
}

impl RangeStencil {
    fn new(index: usize, range: f64, period: f64) -> Self {
        let position = range / period * GRID_LENGTH as f64;
        let first_point = position as usize + 1 - WINDOW_WIDTH / 2;
        let weights = std::array::from_fn(|point| window(position - (first_point + point) as f64));
        Self {
            index,
            inverse_range: range.recip(),
            outgoing: WindowWeights {
                first_point,
                weights,
            },
            incoming: WindowWeights {
                first_point: GRID_LENGTH + 1 - WINDOW_WIDTH - first_point,
                weights: std::array::from_fn(|point| weights[WINDOW_WIDTH - 1 - point]),
            },
        }
    }
}

/// The two cylindrical waves at one range, at the middle wavenumber of a batch.
#[derive(Clone, Copy, Default)]
struct Carriers {
    outgoing: Complex64,
    incoming: Complex64,
}

/// The workspace of the transform by FFT, for one period and one set of ranges.
#[derive(Default)]
pub struct FastField {
    stencils: Vec<RangeStencil>,
    /// The stencils' ranges, padded to whole vectors.
    ranges: Vec<f64>,
    /// The carriers at each of `ranges`.
    carriers: Vec<Carriers>,
    /// What multiplies the spectrum, in a row for each order.
    factors: PackedRows,
    /// A range grid for each order.
    grids: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl FastField {
    /// Sets the ranges to `indices` of `distances`, which must lie between a few grid points and
    /// half the period.
    pub fn reset(&mut self, contour: &Contour, distances: &[f64], indices: &[usize]) {
        let stencil = |&index: &usize| RangeStencil::new(index, distances[index], contour.period);
        self.stencils.clear();
        self.stencils.extend(indices.iter().map(stencil));

        let padded_length = indices.len().next_multiple_of(MAX_LANES);
        self.ranges.clear();
        self.ranges
            .extend(indices.iter().map(|&index| distances[index]));
        self.ranges.resize(padded_length, contour.period);
    }

    /// Returns about how much memory the workspace holds.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.stencils[..]) + size_of_val(&self.grids[..]) * 2
    }

    /// Adds to the `fields` of a vertical array the batch's part from `first_sample` on.
    #[inline(always)]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        batch: &WavenumberBatch,
        first_sample: usize,
        fields: &mut [Complex64],
    ) {
        let ranges = batch.geometry.distances.len();
        let receivers = batch.geometry.phones();
        let used = first_sample.saturating_sub(batch.samples.start)..batch.samples.len();
        self.fill_factors(simd, batch.contour, batch.samples.start, used.clone());
        self.fill_carriers(simd, batch.contour, batch.samples.start);

        for row in 0..fields.len() / ranges {
            self.fill_grids(simd, batch.spectra, row, used.clone());
            let field = &mut fields[row / receivers * ranges * receivers + row % receivers..];
            for (stencil, carriers) in self.stencils.iter().zip(&self.carriers) {
                let outgoing = interpolate(&self.grids, &stencil.outgoing, stencil.inverse_range);
                let incoming = interpolate(&self.grids, &stencil.incoming, -stencil.inverse_range);
                field[stencil.index * receivers] +=
                    outgoing * carriers.outgoing + incoming * carriers.incoming;
            }
        }
    }

    /// Works out the factors at the `used` wavenumbers of the batch that begins at sample `start`.
    #[inline(always)]
    fn fill_factors<S: Simd>(
        &mut self,
        simd: S,
        contour: &Contour,
        start: usize,
        used: Range<usize>,
    ) {
        self.factors.reserve(ORDERS, FFT_BATCH_LENGTH);
        let deconvolution = &DECONVOLUTION[..];
        for index in used.step_by(Real::<S>::LANES) {
            let ContourPoints { k, weight } = contour.points(simd, start + index);
            let inverse_k = k.recip();
            let amplitude = weight * inverse_k.sqrt();
            let mut factor = amplitude.scale(Real::read(simd, &deconvolution[index..]));
            for (order, &coefficient) in HANKEL_COEFFICIENTS.iter().enumerate() {
                self.factors.put(order, index, factor * k.like(coefficient));
                factor = factor * inverse_k;
            }
        }
    }

    /// Works out `exp(±i(kr − π/4)) / √(2πr)` for the batch that begins at sample `start`.
    #[inline(always)]
    fn fill_carriers<S: Simd>(&mut self, simd: S, contour: &Contour, start: usize) {
        let middle = contour.points(simd, start + FFT_BATCH_LENGTH / 2).k.lane(0);
        self.carriers.resize(self.ranges.len(), Carriers::default());

        let range_vectors = self.ranges.chunks(Real::<S>::LANES);
        for (ranges, carriers) in range_vectors.zip(self.carriers.chunks_mut(Real::<S>::LANES)) {
            let range = Real::read(simd, ranges);
            let phasor = cis(range * middle.re - FRAC_PI_4);
            let growth = exp(range * -middle.im);
            let wave = phasor.scale((range * TAU).sqrt().recip());
            let growing = wave.scale(growth);
            let decaying = wave.scale(growth.recip());
            for (lane, carriers) in carriers.iter_mut().enumerate() {
                *carriers = Carriers {
                    outgoing: growing.lane(lane),
                    incoming: decaying.lane(lane).conj(),
                };
            }
        }
    }

    /// Turns one row of `spectra` into a range grid for each order.
    #[inline(always)]
    fn fill_grids<S: Simd>(
        &mut self,
        simd: S,
        spectra: &PackedRows,
        row: usize,
        used: Range<usize>,
    ) {
        self.grids.clear();
        self.grids.resize(ORDERS * GRID_LENGTH, Complex64::ZERO);
        for (order, grid) in self.grids.chunks_exact_mut(GRID_LENGTH).enumerate() {
            for index in used.clone().step_by(Real::<S>::LANES) {
                let product: Complex<S> =
                    spectra.get(simd, row, index) * self.factors.get(simd, order, index);
                // The middle wavenumber, which the carriers have, goes to the FFT's first bin.
                let bin = (index + GRID_LENGTH - FFT_BATCH_LENGTH / 2) % GRID_LENGTH;
                for (lane, point) in grid[bin..][..Real::<S>::LANES].iter_mut().enumerate() {
                    *point = product.lane(lane);
                }
            }
        }

        grow(&mut self.scratch, FFT.get_inplace_scratch_len());
        FFT.process_with_scratch(&mut self.grids, &mut self.scratch);
    }
}

/// Returns the sum over the orders `m` of `inverse_rangeᵐ` times the windowed sum of that order's
/// grid.
#[inline(always)]
fn interpolate(grids: &[Complex64], window: &WindowWeights, inverse_range: f64) -> Complex64 {
    // Sum the orders at each point by Horner's rule.
    let first = window.first_point;
    let mut terms = [Complex64::ZERO; WINDOW_WIDTH];
    terms.copy_from_slice(&grids[(ORDERS - 1) * GRID_LENGTH + first..][..WINDOW_WIDTH]);
    for order in (0..ORDERS - 1).rev() {
        let points = &grids[order * GRID_LENGTH + first..][..WINDOW_WIDTH];
        for (term, point) in terms.iter_mut().zip(points) {
            *term = *term * inverse_range + point;
        }
    }

    // Four separate sums need not wait for one another.
    let mut sums = [Complex64::ZERO; 4];
    for (point, (term, weight)) in terms.iter().zip(&window.weights).enumerate() {
        sums[point % 4] += term * weight;
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}
