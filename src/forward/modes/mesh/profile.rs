//! The profile of `k²` in one medium, and its Legendre series over an interval of depth.

use std::array::from_fn;

use num_complex::Complex64;

use crate::ocean::{Interpolation, Medium, lerp, lossy};

/// The four-point Gauss-Legendre rule on the unit interval.
const GAUSS_NODES: [f64; 4] = [
    0.069_431_844_202_973_71,
    0.330_009_478_207_571_87,
    0.669_990_521_792_428_1,
    0.930_568_155_797_026_3,
];
const GAUSS_WEIGHTS: [f64; 4] = [
    0.173_927_422_568_726_92,
    0.326_072_577_431_273_07,
    0.326_072_577_431_273_07,
    0.173_927_422_568_726_92,
];

/// The moments of order 0 to 5 of a real function, each still split among the four Gauss nodes.
type Moments = [[f64; 4]; 6];

/// One medium at one frequency. Its depths are measured from its top.
pub struct WavenumberProfile<'a> {
    pub medium: &'a Medium,
    /// The points `[depth, c]`, or `[depth, 1/c²]` where that is what is linear.
    pub points: &'a [[f64; 2]],
    pub interpolation: Interpolation,
    pub squared_omega: f64,
    /// The attenuation at top and bottom in dB per wavelength.
    pub alpha: [f64; 2],
    /// Whether the mesh carries `ψ/√ρ`, and the density's gradient as a part of `k²`.
    pub is_transformed: bool,
}

/// The Legendre series of `k²` over one step.
pub struct LegendreSeries<T> {
    pub mean: T,
    /// The coefficients `V₁ … V₅` of `−h² k²`.
    pub coefficients: [T; 5],
}

impl WavenumberProfile<'_> {
    /// Returns `k²` if it and the density are the same at every depth.
    #[inline(always)]
    pub fn uniform_k2(&self) -> Option<Complex64> {
        let first = self.points[0][1];
        let is_uniform = self.medium.density[0] == self.medium.density[1]
            && self.alpha[0] == self.alpha[1]
            && self.points.iter().all(|point| point[1] == first);
        if !is_uniform {
            return None;
        }
        let squared_slowness = match self.interpolation {
            Interpolation::Linear => first.powi(-2),
            Interpolation::N2Linear => first,
        };
        Some(lossy(self.squared_omega * squared_slowness, self.alpha[0]))
    }

    /// Returns the series between two depths, by Gauss's rule on each segment of the profile.
    /// `segment` follows the depths down the profile from call to call.
    #[inline(always)]
    pub fn series(&self, top: f64, bottom: f64, segment: &mut usize) -> LegendreSeries<Complex64> {
        let height = bottom - top;
        let inverse_height = height.recip();
        let inverse_thickness = self.medium.thickness.recip();
        // With one attenuation throughout, k² is a constant times its lossless value.
        let is_separable = self.alpha[0] == self.alpha[1] && !self.is_transformed;
        let parts_needed = if is_separable { 1 } else { 2 };
        while *segment + 2 < self.points.len() && self.points[*segment + 1][0] <= top {
            *segment += 1;
        }

        // Both `moments` and `k2` hold the real part, then the imaginary.
        let mut moments = [Moments::default(); 2];
        let mut pieces = 0;
        let segments = self.points[*segment..].windows(2);
        for pair in segments.take_while(|pair| pair[0][0] < bottom) {
            let start = pair[0][0].max(top);
            let end = pair[1][0].min(bottom);
            let depths = GAUSS_NODES.map(|node| lerp([start, end], node));
            let mut k2 = [self.lossless_k2(pair[0], pair[1], depths), [0.0; 4]];
            if !is_separable {
                for (node, depth) in depths.iter().enumerate() {
                    let effective = self.effective_k2(k2[0][node], *depth, inverse_thickness);
                    k2[0][node] = effective.re;
                    k2[1][node] = effective.im;
                }
            }

            let x = depths.map(|depth| 2.0 * (depth - top) * inverse_height - 1.0);
            for (moments, part) in moments.iter_mut().zip(&k2).take(parts_needed) {
                let mut term: [f64; 4] = from_fn(|node| {
                    part[node] * GAUSS_WEIGHTS[node] * (end - start) * inverse_height
                });
                for moment in moments {
                    *moment = from_fn(|node| moment[node] + term[node]);
                    term = from_fn(|node| term[node] * x[node]);
                }
            }
            pieces += 1;
        }

        let real = series_of(&moments[0], height, pieces);
        if is_separable {
            let factor = lossy(1.0, self.alpha[0]);
            return LegendreSeries {
                mean: factor * real.mean,
                coefficients: real.coefficients.map(|v| factor * v),
            };
        }
        let imaginary = series_of(&moments[1], height, pieces);
        LegendreSeries {
            mean: Complex64::new(real.mean, imaginary.mean),
            coefficients: from_fn(|order| {
                Complex64::new(real.coefficients[order], imaginary.coefficients[order])
            }),
        }
    }

    /// Returns `(ω/c)²` at `depths` between two neighbouring points of the profile.
    #[inline(always)]
    fn lossless_k2(&self, upper: [f64; 2], lower: [f64; 2], depths: [f64; 4]) -> [f64; 4] {
        let gradient = (lower[1] - upper[1]) / (lower[0] - upper[0]);
        let linear = depths.map(|depth| upper[1] + gradient * (depth - upper[0]));
        match self.interpolation {
            Interpolation::Linear => linear.map(|speed| self.squared_omega / (speed * speed)),
            Interpolation::N2Linear => linear.map(|slowness| self.squared_omega * slowness),
        }
    }

    /// Returns `k²` with the attenuation at `depth`, less `¾ (ρ′/ρ)²` if the medium is transformed.
    #[inline(always)]
    fn effective_k2(&self, lossless_k2: f64, depth: f64, inverse_thickness: f64) -> Complex64 {
        let density = if self.is_transformed {
            self.medium.density
        } else {
            [1.0; 2]
        };
        let fraction = depth * inverse_thickness;
        let log_gradient = (density[1] - density[0]) * inverse_thickness / lerp(density, fraction);
        lossy(lossless_k2, lerp(self.alpha, fraction)) - 0.75 * log_gradient * log_gradient
    }
}

/// Returns the series that has these moments over a step of `pieces` segments of the profile.
#[inline(always)]
fn series_of(moments: &Moments, height: f64, pieces: i32) -> LegendreSeries<f64> {
    let m = moments.map(|terms| (terms[0] + terms[2]) + (terms[1] + terms[3]));
    // Four nodes cannot see the two highest orders, which vanish on a single smooth piece.
    let kinked = if pieces > 1 { 1.0 } else { 0.0 };
    let coefficients = [
        3.0 * m[1],
        2.5 * (3.0 * m[2] - m[0]),
        3.5 * (5.0 * m[3] - 3.0 * m[1]),
        kinked * 1.125 * (35.0 * m[4] - 30.0 * m[2] + 3.0 * m[0]),
        kinked * 1.375 * (63.0 * m[5] - 70.0 * m[3] + 15.0 * m[1]),
    ];
    LegendreSeries {
        mean: m[0],
        coefficients: coefficients.map(|v| -v * height * height),
    }
}
