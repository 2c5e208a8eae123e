//! The perturbation corrections to a step's matrix for the variation of `k²` within the step.

use std::ops::{Add, Mul, Sub};

use num_complex::Complex64;

/// The weights of Ixaru's functions in the corrections to each element of a step's matrix.
#[derive(Clone, Copy, Default)]
pub struct Corrections<T> {
    /// The weights of `η₁ … η₃` in `y(h) / y(0)`.
    pub value: [T; 3],
    /// The weights of `η₁ … η₃` in `y′(h) / y′(0)`.
    pub slope: [T; 3],
    /// The weights of `η₂` and `η₃` in `y(h) / h y′(0)`.
    pub value_from_slope: [T; 2],
    /// The weights of `η₀ … η₃` in `h y′(h) / y(0)`.
    pub slope_from_value: [T; 4],
}

impl<T> Corrections<T>
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Mul<f64, Output = T>,
{
    /// Returns the corrections for the Legendre coefficients `V₁ … V₅`: the first order in each,
    /// and the larger terms of higher order with `η₄ ≈ η₃ / 8.5` and `η₅ ≈ η₃ / 90`.
    #[inline(always)]
    pub fn new([v1, v2, v3, v4, v5]: [T; 5]) -> Self {
        let v11 = v1 * v1;
        let v22 = v2 * v2;
        let v13 = v1 * v3;
        let v33 = v3 * v3;
        let v112 = v11 * v2;

        // Turning the step upside down swaps the diagonal elements, and negates the odd terms.
        let odd1 = (v1 + v3 + v5) * -0.5;
        let odd2 = v3 * 2.5 + v5 * 7.0;
        let odd3 = v1 * (v2 * 0.5 + v11 * (1.0 / 408.0)) - v5 * 31.5;
        let even3 = v13 * 0.25 - v22 * 0.075 + v33 * 0.04 + v112 * (1.0 / 340.0);
        let squares = v11 * (1.0 / 24.0) + v22 * (1.0 / 40.0) + v33 * (1.0 / 56.0);
        let curvature = (v2 + v4) * 0.5;

        Self {
            value: [odd1, odd2 - squares, even3 + odd3],
            slope: [odd1 * -1.0, (odd2 + squares) * -1.0, even3 - odd3],
            value_from_slope: [
                curvature * -1.0,
                v4 * 3.5 - squares
                    + v22 * (9.0 / 340.0)
                    + v13 * (1.0 / 17.0)
                    + v112 * (1.0 / 1960.0),
            ],
            slope_from_value: [
                curvature,
                curvature * -3.0 - v4 * 3.5 - squares,
                v4 * 17.5 - v11 * (7.0 / 24.0) - v22 * 0.15 - v13 * 0.5 - v33 * (15.0 / 56.0),
                v22 * 1.425 + v13 * 4.0 + v33 * 2.21 + v112 * 0.0586 + v11 * v11 * (1.0 / 4400.0),
            ],
        }
    }

    /// Returns one real `part` of each weight.
    #[inline(always)]
    pub fn map(&self, part: impl Fn(T) -> f64 + Copy) -> Corrections<f64> {
        Corrections {
            value: self.value.map(part),
            slope: self.slope.map(part),
            value_from_slope: self.value_from_slope.map(part),
            slope_from_value: self.slope_from_value.map(part),
        }
    }
}

/// Returns the size of the terms that [`Corrections::new`] leaves out or approximates.
#[inline(always)]
pub fn truncation_error(legendre: &[Complex64; 5]) -> f64 {
    let [v1, v2, v3, v4, v5] = legendre.map(|v| v.l1_norm());
    let roughness = v4 + v5;
    2e-6 * v1 * v1 * v1
        + 1e-4 * (v2 + v3) * (v1 * v1 + v2 + 3.0 * v3)
        + roughness * (2e-4 + 5e-3 * (v1 + v2 + v3 + roughness))
}
