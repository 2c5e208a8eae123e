//! An interval of the coordinate over which the local modes are one polynomial.

use super::local_modes::LocalModes;
use crate::numerics::complex::{Complex, Number};
use crate::numerics::simd::Simd;
use crate::ocean::lerp;

/// The five Gauss-Lobatto nodes of the unit interval.
pub const LOBATTO_NODES: [f64; 5] = [
    0.0,
    0.172_673_164_646_011_43,
    0.5,
    0.827_326_835_353_988_6,
    1.0,
];
/// The three Gauss-Legendre nodes of the unit interval, whose weights are 5, 8 and 5 eighteenths.
const GAUSS_NODES: [f64; 3] = [0.112_701_665_379_258_3, 0.5, 0.887_298_334_620_741_7];

/// A parabola or a quartic through the local modes at Gauss-Lobatto nodes.
#[derive(Clone, Copy)]
pub struct RangePanel {
    pub ends: [f64; 2],
    /// The number of modes that are trapped throughout.
    pub count: usize,
    /// The index of the local modes at each node. A parabola repeats its ends as the second and
    /// fourth.
    pub nodes: [usize; 5],
}

impl RangePanel {
    /// Returns whether it has only three distinct nodes.
    pub fn is_parabola(&self) -> bool {
        self.nodes[0] == self.nodes[1]
    }

    /// Returns the nodes' weights in Lagrange's interpolation to `coordinate`.
    pub fn weights(&self, coordinate: f64) -> [f64; 5] {
        let [start, end] = self.ends;
        let x = (coordinate - start) / (end - start).max(f64::MIN_POSITIVE);
        if self.is_parabola() {
            let first = (1.0 - x) * (1.0 - 2.0 * x);
            let middle = 4.0 * x * (1.0 - x);
            let last = x * (2.0 * x - 1.0);
            return [first, 0.0, middle, 0.0, last];
        }

        let mut weights = [1.0; 5];
        for (index, weight) in weights.iter_mut().enumerate() {
            for other in (0..5).filter(|&other| other != index) {
                let root = LOBATTO_NODES[other];
                *weight *= (x - root) * (LOBATTO_NODES[index] - root).recip();
            }
        }
        weights
    }

    /// Returns the nodes' weights in the mean over `interval`, by Gauss's three-point rule.
    pub fn mean_weights(&self, interval: [f64; 2]) -> [f64; 5] {
        let [a, b, c] = GAUSS_NODES.map(|x| self.weights(lerp(interval, x)));
        std::array::from_fn(|index| (5.0 * (a[index] + c[index]) + 8.0 * b[index]) / 18.0)
    }

    /// Returns the weighted sum over the nodes of one block's wavenumbers.
    #[inline(always)]
    pub fn wavenumber<S: Simd>(
        &self,
        simd: S,
        local_modes: &[LocalModes],
        weights: &[f64; 5],
        block: usize,
    ) -> Complex<S> {
        let mut sum = Complex::constant(simd, 0.0);
        for (&node, &weight) in self.nodes.iter().zip(weights) {
            sum = Complex::load(simd, &local_modes[node].wavenumbers[block]).scale_add(weight, sum);
        }
        sum
    }
}
