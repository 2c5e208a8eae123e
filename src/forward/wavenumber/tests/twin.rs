//! A slow and obvious depth solution: plane waves in thin uniform layers, matched by one pivoted
//! system.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::ocean::{Medium, Waveguide, lerp, squared_wavenumber, table_value};

struct Slice {
    thickness: f64,
    /// The squared wavenumbers of compression and shear.
    squared: [Complex64; 2],
    /// Lamé's constants.
    lambda: Complex64,
    mu: Complex64,
    is_solid: bool,
    /// The depth, if this is a slice of no thickness for a phone or the source.
    holds: Option<f64>,
}

impl Slice {
    fn new(
        waveguide: &Waveguide,
        medium: &Medium,
        depth: f64,
        thickness: f64,
        frequency: f64,
    ) -> Self {
        let mut points = medium.cp.clone();
        let between = |a, b, t| waveguide.interpolation.between(a, b, t);
        if medium.thickness > 0.0 {
            medium.profile(waveguide.interpolation, &mut points);
        }
        let speed = points.windows(2).find(|pair| depth <= pair[1][0]).map_or(
            table_value(&points, depth),
            |pair| {
                between(
                    pair[0][1],
                    pair[1][1],
                    (depth - pair[0][0]) / (pair[1][0] - pair[0][0]),
                )
            },
        );
        let fraction = if medium.thickness > 0.0 {
            depth / medium.thickness
        } else {
            0.0
        };
        let (alpha_p, alpha_s) = medium.attenuation(frequency);
        let inertia = lerp(medium.density, fraction) * (TAU * frequency).powi(2);
        let squared = [
            squared_wavenumber(frequency, speed, lerp(alpha_p, fraction)),
            squared_wavenumber(
                frequency,
                between(medium.cs[0], medium.cs[1], fraction),
                lerp(alpha_s, fraction),
            ),
        ];
        let mu = if medium.is_elastic() {
            inertia / squared[1]
        } else {
            Complex64::ZERO
        };
        Self {
            thickness,
            squared,
            lambda: inertia / squared[0] - 2.0 * mu,
            mu,
            is_solid: medium.is_elastic(),
            holds: None,
        }
    }

    /// The waves are compression down and up, then shear down and up; the basement has none going
    /// up.
    fn waves(&self) -> Vec<usize> {
        (0..if self.is_solid { 4 } else { 2 })
            .filter(|wave| self.thickness.is_finite() || wave % 2 == 0)
            .collect()
    }

    /// `uz, σzz, σxz, ux` of a wave on the top or the bottom face. Its potential is one on the face
    /// that it leaves.
    fn state(&self, k: Complex64, wave: usize, at_bottom: bool) -> [Complex64; 4] {
        let vertical = (k * k - self.squared[wave / 2]).sqrt();
        let ik = Complex64::I * k;
        let goes_up = wave % 2 == 1;
        let slope = if goes_up { vertical } else { -vertical };
        let decay = if goes_up == at_bottom {
            Complex64::ONE
        } else {
            (-vertical * self.thickness).exp()
        };
        let state = if wave < 2 {
            [
                slope,
                2.0 * self.mu * slope * slope - self.lambda * self.squared[0],
                2.0 * self.mu * ik * slope,
                ik,
            ]
        } else {
            [
                ik,
                2.0 * self.mu * ik * slope,
                -self.mu * (slope * slope + k * k),
                -slope,
            ]
        };
        state.map(|value| value * decay)
    }

    fn pressure_per_potential(&self) -> Complex64 {
        (self.lambda + self.mu * (2.0 / 3.0)) * self.squared[0]
    }
}

fn slices(waveguide: &Waveguide, depths: &[f64], frequency: f64, fineness: usize) -> Vec<Slice> {
    let mut slices = Vec::new();
    let mut top = 0.0;
    for medium in &waveguide.media {
        let is_basement = std::ptr::eq(medium, waveguide.basement());
        let inside = |depth: &&f64| std::ptr::eq(waveguide.medium_at(**depth).0, medium);
        let mut cuts: Vec<_> = depths
            .iter()
            .filter(inside)
            .map(|&depth| (depth - top, Some(depth)))
            .collect();
        let knots = medium
            .cp
            .iter()
            .map(|point| point[0])
            .chain([medium.thickness]);
        cuts.extend(
            knots
                .filter(|&depth| depth <= medium.thickness)
                .map(|depth| (depth, None)),
        );
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
        cuts.dedup();
        let mut from = 0.0;
        for (to, holds) in cuts {
            let step = (to - from) / fineness as f64;
            let middles = (0..fineness)
                .map(|index| from + (index as f64 + 0.5) * step)
                .filter(|_| step > 0.0);
            slices
                .extend(middles.map(|depth| Slice::new(waveguide, medium, depth, step, frequency)));
            slices.extend(holds.map(|_| Slice {
                holds,
                ..Slice::new(waveguide, medium, to, 0.0, frequency)
            }));
            from = to;
        }
        if is_basement {
            slices.push(Slice::new(waveguide, medium, 0.0, f64::INFINITY, frequency));
        }
        top += medium.thickness;
    }
    slices
}

/// An equation's coefficients, from the first unknown that is not yet eliminated, and its
/// right-hand side.
type Equation = ([Complex64; 8], Complex64);

fn solve(slices: &[Slice], depths: &[f64], k: Complex64) -> Vec<Complex64> {
    let source = depths[depths.len() - 1];
    let strength = |slice: &Slice| match slice.holds == Some(source) {
        true => 1.0 / ((k * k - slice.squared[0]).sqrt() * slice.pressure_per_potential()),
        false => Complex64::ZERO,
    };
    // The difference of a component between the faces of two slices, either of which may be
    // missing.
    let equation = |above: Option<&Slice>, below: &Slice, component: usize| -> Equation {
        let mut row = [Complex64::ZERO; 8];
        let mut rest = Complex64::ZERO;
        let mut column = 0;
        for (slice, at_bottom, sign) in above
            .map(|above| (above, true, 1.0))
            .into_iter()
            .chain([(below, false, -1.0)])
        {
            for wave in slice.waves() {
                row[column] = sign * slice.state(k, wave, at_bottom)[component];
                column += 1;
            }
            if slice.holds.is_some() {
                rest -= sign
                    * strength(slice)
                    * slice.state(k, usize::from(!at_bottom), at_bottom)[component];
            }
        }
        let size = row.iter().map(|value| value.norm()).fold(0.0, f64::max);
        (row.map(|value| value / size), rest / size)
    };
    let mut pending = vec![equation(None, &slices[0], 1)];
    let mut pivots = Vec::new();
    for (index, slice) in slices.iter().enumerate() {
        if let Some(below) = slices.get(index + 1) {
            let components = 2 + usize::from(slice.is_solid) + usize::from(below.is_solid);
            pending
                .extend((0..components).map(|component| equation(Some(slice), below, component)));
        }
        for _ in slice.waves() {
            pending.sort_by(|a, b| a.0[0].norm_sqr().total_cmp(&b.0[0].norm_sqr()));
            let pivot = pending.pop().unwrap();
            for (row, rest) in &mut pending {
                let factor = row[0] / pivot.0[0];
                *row = std::array::from_fn(|at| {
                    if at < 7 {
                        row[at + 1] - factor * pivot.0[at + 1]
                    } else {
                        Complex64::ZERO
                    }
                });
                *rest -= factor * pivot.1;
            }
            pivots.push(pivot);
        }
    }
    let mut amplitudes = vec![Complex64::ZERO; pivots.len() + 8];
    for (index, (row, rest)) in pivots.iter().enumerate().rev() {
        amplitudes[index] = (rest
            - (1..8)
                .map(|at| row[at] * amplitudes[index + at])
                .sum::<Complex64>())
            / row[0];
    }
    let pressure = |&depth: &f64| {
        let index = slices
            .iter()
            .position(|slice| slice.holds == Some(depth))
            .unwrap();
        let first: usize = slices[..index]
            .iter()
            .map(|slice| slice.waves().len())
            .sum();
        (amplitudes[first] + amplitudes[first + 1] + strength(&slices[index]))
            * slices[index].pressure_per_potential()
    };
    depths[..depths.len() - 1].iter().map(pressure).collect()
}

/// The Green's function over wavenumbers, then phones. The last of `depths` is the source's.
pub fn spectrum(
    waveguide: &Waveguide,
    depths: &[f64],
    frequency: f64,
    wavenumbers: &[Complex64],
    fineness: usize,
) -> Vec<Complex64> {
    let [coarse, fine] = [fineness, 2 * fineness].map(|fineness| {
        let slices = slices(waveguide, depths, frequency, fineness);
        wavenumbers
            .iter()
            .flat_map(|&k| solve(&slices, depths, k))
            .collect::<Vec<_>>()
    });
    // Richardson's extrapolation removes the staircase's leading error.
    coarse
        .iter()
        .zip(fine)
        .map(|(coarse, fine)| (4.0 * fine - coarse) / 3.0)
        .collect()
}
