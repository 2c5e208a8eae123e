//! Cuts a waveguide into the long steps of a constant-perturbation propagator (Ixaru, 1984).
//!
//! Over a step, `y″ = (λ − k²(z)) y` is solved exactly for the mean of `k²`, and corrected for the
//! Legendre coefficients `V₁ … V₅` of `−h² k²`. The corrections are sums of Ixaru's functions `η₀ …
//! η₃` of `Z = (λ − mean k²) h²`, whose weights depend on the step alone.

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Mul, Sub};

use num_complex::Complex64;

use crate::forward::Infeasible;
use crate::limits;
use crate::ocean::{Interpolation, Medium, SAME_DEPTH, Waveguide, lerp, lossy, squared_wavenumber};

pub const TOO_MANY_MODES: Infeasible =
    Infeasible("the waveguide has too many modes; check the frequency's and depths' units");
/// `k²` falls by this share from surface to basement, which no field can show. It parts the modes
/// of identical ducts, which double precision could not otherwise tell apart.
const TILT: f64 = 1e-10;
/// dB per wavelength. At 55, `Re k²` would be zero.
const LARGEST_ALPHA: f64 = 30.0;
/// A layer that is less than this many radians thick is very thin.
const THIN: f64 = 0.03;
/// Just under π², so that a step holds at most one zero of any mode.
const LARGEST_Z: f64 = 9.6;
/// The error allowed in one step's matrix.
const STEP_TOLERANCE: f64 = 1e-5;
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

/// The weights of `η₁, η₂, η₃` in the corrections to a step's matrix.
#[derive(Clone, Copy, Default)]
pub struct Corrections<T> {
    /// In `y(h) / y(0)`.
    pub value: [T; 3],
    /// In `y′(h) / y′(0)`.
    pub slope: [T; 3],
    /// In `y(h) / h y′(0)`; `η₂` and `η₃` only.
    pub value_from_slope: [T; 2],
    /// In `h y′(h) / y(0)`; `η₀` first.
    pub slope_from_value: [T; 4],
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Mul<f64, Output = T>>
    Corrections<T>
{
    /// First order in each `V`, and the larger higher orders with `η₄ ≈ η₃ / 8.5` and `η₅ ≈ η₃ /
    /// 90`.
    #[inline(always)]
    fn new([v1, v2, v3, v4, v5]: [T; 5]) -> Self {
        let v11 = v1 * v1;
        let v22 = v2 * v2;
        let v13 = v1 * v3;
        let v33 = v3 * v3;
        let v112 = v11 * v2;
        let squares = v11 * (1.0 / 24.0) + v22 * (1.0 / 40.0) + v33 * (1.0 / 56.0);
        let odd = [
            (v1 + v3 + v5) * -0.5,
            v3 * 2.5 + v5 * 7.0,
            v1 * (v2 * 0.5 + v11 * (1.0 / 408.0)) - v5 * 31.5,
        ];
        let even = v13 * 0.25 - v22 * 0.075 + v33 * 0.04 + v112 * (1.0 / 340.0);
        let curve = (v2 + v4) * 0.5;
        Self {
            value: [odd[0], odd[1] - squares, even + odd[2]],
            slope: [odd[0] * -1.0, (odd[1] + squares) * -1.0, even - odd[2]],
            value_from_slope: [
                curve * -1.0,
                v4 * 3.5 - squares
                    + v22 * (9.0 / 340.0)
                    + v13 * (1.0 / 17.0)
                    + v112 * (1.0 / 1960.0),
            ],
            slope_from_value: [
                curve,
                curve * -3.0 - v4 * 3.5 - squares,
                v4 * 17.5 - v11 * (7.0 / 24.0) - v22 * 0.15 - v13 * 0.5 - v33 * (15.0 / 56.0),
                v22 * 1.425 + v13 * 4.0 + v33 * 2.21 + v112 * 0.0586 + v11 * v11 * (1.0 / 4400.0),
            ],
        }
    }

    #[inline(always)]
    fn map(&self, part: impl Fn(T) -> f64 + Copy) -> Corrections<f64> {
        Corrections {
            value: self.value.map(part),
            slope: self.slope.map(part),
            value_from_slope: self.value_from_slope.map(part),
            slope_from_value: self.slope_from_value.map(part),
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Kind {
    #[default]
    Uniform,
    /// The same matrix as the step above.
    Repeat,
    Graded,
    /// Graded, with complex corrections.
    Lossy,
    /// No thickness: changes between `(ψ, ψ′/ρ)` and `(u, u′)` with `u = ψ/√ρ`, in which a density
    /// gradient is only a change of `k²`. The matrix is `[[a, 0], [c, 1/a]]`.
    Jump {
        a: f64,
        c: f64,
    },
}

#[derive(Clone, Copy, Default)]
pub struct Step {
    pub kind: Kind,
    pub top: f64,
    pub thickness: f64,
    /// The mean of `k²`.
    pub mean: Complex64,
    /// One between two jumps.
    pub density: f64,
    /// `ρh` and its inverse.
    pub mass: [f64; 2],
    /// The true density at top and bottom, between two jumps.
    pub graded_density: Option<[f64; 2]>,
    /// `V₁, V₂, V₃`.
    pub legendre: [Complex64; 3],
    pub real: Corrections<f64>,
    pub imaginary: Corrections<f64>,
}

/// The basement, as a boundary condition.
#[derive(Clone, Copy, Default)]
pub struct HalfSpace {
    pub depth: f64,
    pub density: f64,
    /// `(ω/c)²`: a trapped mode has a larger `Re k²`.
    pub cutoff: f64,
    /// The compressional `k²`.
    pub squared: Complex64,
    /// The shear `k²`.
    pub shear: Option<Complex64>,
}

#[derive(Default)]
pub struct Mesh {
    pub steps: Vec<Step>,
    pub basement: HalfSpace,
    /// The water depth.
    pub seabed: f64,
    /// The largest lossless `k²` above the basement: no mode of a fluid waveguide lies beyond it.
    pub highest: f64,
    /// The largest `λ` for which the steps are short enough.
    pub reach: f64,
    /// The step in which the water is slowest: most modes are strong at its top.
    pub join: usize,
    /// The number of trapped modes by the WKB rule.
    pub estimated_modes: f64,
    /// A bound on `Im k²` above the basement.
    pub loss: f64,
    /// About the attenuation of a wave at cut-off on its way down to the basement.
    pub nepers: f64,
    points: Vec<[f64; 2]>,
}

/// One medium at one frequency.
struct Stratum<'a> {
    medium: &'a Medium,
    /// `[depth, c]`, or `[depth, 1/c²]` where that is what is linear.
    points: &'a [[f64; 2]],
    interpolation: Interpolation,
    squared_omega: f64,
    alpha: [f64; 2],
    /// Whether the density's gradient is carried as a part of `k²`.
    bends: bool,
}

impl Stratum<'_> {
    /// The mean of `k²` between two depths, and `V₁ … V₅`. `segment` follows the depths down the
    /// profile.
    #[inline(always)]
    fn moments(&self, top: f64, bottom: f64, segment: &mut usize) -> (Complex64, [Complex64; 5]) {
        let height = bottom - top;
        let density = if self.bends {
            self.medium.density
        } else {
            [1.0; 2]
        };
        let per_height = height.recip();
        let per_thickness = self.medium.thickness.recip();
        let plain = self.alpha[0] == self.alpha[1] && !self.bends;
        let mut sums = [[[0.0; 4]; 6]; 2];
        let mut pieces = 0;
        while *segment + 2 < self.points.len() && self.points[*segment + 1][0] <= top {
            *segment += 1;
        }
        for pair in self.points[*segment..]
            .windows(2)
            .take_while(|pair| pair[0][0] < bottom)
        {
            let start = pair[0][0].max(top);
            let end = pair[1][0].min(bottom);
            let gradient = (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0]);
            let depths = GAUSS_NODES.map(|node| lerp([start, end], node));
            let linear = depths.map(|depth| pair[0][1] + gradient * (depth - pair[0][0]));
            let mut parts = [[0.0; 4]; 2];
            parts[0] = match self.interpolation {
                Interpolation::Linear => linear.map(|speed| self.squared_omega / (speed * speed)),
                Interpolation::N2Linear => linear.map(|slowness| self.squared_omega * slowness),
            };
            if !plain {
                for (node, depth) in depths.iter().enumerate() {
                    let fraction = depth * per_thickness;
                    let bend = (density[1] - density[0]) * per_thickness / lerp(density, fraction);
                    let squared =
                        lossy(parts[0][node], lerp(self.alpha, fraction)) - 0.75 * bend * bend;
                    parts[0][node] = squared.re;
                    parts[1][node] = squared.im;
                }
            }
            let x = depths.map(|depth| 2.0 * (depth - top) * per_height - 1.0);
            for (sums, part) in sums.iter_mut().zip(&parts).take(if plain { 1 } else { 2 }) {
                let mut power: [f64; 4] = std::array::from_fn(|node| {
                    part[node] * GAUSS_WEIGHTS[node] * (end - start) * per_height
                });
                for sum in sums {
                    *sum = std::array::from_fn(|node| sum[node] + power[node]);
                    power = std::array::from_fn(|node| power[node] * x[node]);
                }
            }
            pieces += 1;
        }
        let legendre = |sums: &[[f64; 4]; 6]| {
            let m = sums.map(|sum| (sum[0] + sum[2]) + (sum[1] + sum[3]));
            // Four nodes cannot see the two highest orders, which vanish on a single smooth piece.
            let kinked = if pieces > 1 { 1.0 } else { 0.0 };
            let v = [
                3.0 * m[1],
                2.5 * (3.0 * m[2] - m[0]),
                3.5 * (5.0 * m[3] - 3.0 * m[1]),
                kinked * 1.125 * (35.0 * m[4] - 30.0 * m[2] + 3.0 * m[0]),
                kinked * 1.375 * (63.0 * m[5] - 70.0 * m[3] + 15.0 * m[1]),
            ];
            (m[0], v.map(|v| -v * height * height))
        };
        let (mean, v) = legendre(&sums[0]);
        if plain {
            let factor = lossy(1.0, self.alpha[0]);
            return (factor * mean, v.map(|v| factor * v));
        }
        let (mean_loss, v_loss) = legendre(&sums[1]);
        (
            Complex64::new(mean, mean_loss),
            std::array::from_fn(|order| Complex64::new(v[order], v_loss[order])),
        )
    }
}

/// The size of the terms that [`Corrections::new`] leaves out or approximates.
#[inline(always)]
fn step_error(v: &[Complex64; 5]) -> f64 {
    let [v1, v2, v3, v4, v5] = v.map(|v| v.l1_norm());
    let rough = v4 + v5;
    2e-6 * v1 * v1 * v1
        + 1e-4 * (v2 + v3) * (v1 * v1 + v2 + 3.0 * v3)
        + rough * (2e-4 + 5e-3 * (v1 + v2 + v3 + rough))
}

impl Mesh {
    #[inline(always)]
    pub fn build(&mut self, waveguide: &Waveguide, frequency: f64) -> Result<(), Infeasible> {
        if waveguide
            .layers()
            .iter()
            .any(|layer| layer.is_elastic() && layer.thickness > SAME_DEPTH)
        {
            return Err(Infeasible(
                "normal modes cannot model elastic layers; set forward.model = \"wavenumber\"",
            ));
        }
        let basement = waveguide.basement();
        let finite = &waveguide.media[..waveguide.media.len() - 1];
        let (alpha_p, alpha_s) = basement.attenuation(frequency);
        let squared_omega = (TAU * frequency).powi(2);
        self.basement = HalfSpace {
            depth: waveguide.basement_depth(),
            density: basement.density[0],
            cutoff: squared_omega / basement.cp[0][1].powi(2),
            squared: squared_wavenumber(frequency, basement.cp[0][1], alpha_p[0]),
            shear: basement
                .is_elastic()
                .then(|| squared_wavenumber(frequency, basement.cs[0], alpha_s[0])),
        };
        let mut slowest = f64::MAX;
        let mut largest_alpha = 0.0_f64;
        let mut densest = 0.0_f64;
        for medium in finite.iter().filter(|medium| medium.thickness > SAME_DEPTH) {
            medium.profile(waveguide.interpolation, &mut self.points);
            slowest = self
                .points
                .iter()
                .fold(slowest, |slowest, point| slowest.min(point[1]));
            densest = densest.max(medium.density[1]);
            let alpha = medium.attenuation(frequency).0;
            largest_alpha = largest_alpha.max(alpha[0]).max(alpha[1]);
        }
        if largest_alpha.max(alpha_p[0]).max(alpha_s[0]) > LARGEST_ALPHA {
            return Err(Infeasible(
                "attenuation above 30 dB per wavelength leaves no modes; check its units",
            ));
        }
        self.highest = squared_omega / (slowest * slowest);
        self.reach = self.highest.max(self.interface_wave_reach(densest));
        self.loss = lossy(self.highest, largest_alpha).im;
        self.seabed = waveguide.water().thickness;
        self.steps.clear();
        if self.reach <= self.basement.cutoff {
            return Ok(());
        }
        let mut top = 0.0;
        let mut points = std::mem::take(&mut self.points);
        for medium in finite {
            if medium.thickness > SAME_DEPTH {
                medium.profile(waveguide.interpolation, &mut points);
                let count = self.step_count(&points, squared_omega);
                if self.steps.len() as f64 + count > (2 * limits::MODES + limits::LAYERS) as f64 {
                    return Err(TOO_MANY_MODES);
                }
                if waveguide.interpolation == Interpolation::N2Linear {
                    points
                        .iter_mut()
                        .for_each(|point| point[1] = point[1].powi(-2));
                }
                let interpolation = waveguide.interpolation;
                let alpha = medium.attenuation(frequency).0;
                // In a very thin layer that would be the small difference of large numbers, and two
                // halves do better.
                let is_graded = medium.density[0] != medium.density[1];
                let bends = is_graded && medium.thickness.powi(2) * self.reach > THIN * THIN;
                let count = if is_graded && !bends {
                    2
                } else {
                    count as usize
                };
                self.add(
                    &Stratum {
                        medium,
                        points: &points,
                        interpolation,
                        squared_omega,
                        alpha,
                        bends,
                    },
                    top,
                    count,
                );
            }
            top += medium.thickness;
        }
        self.points = points;
        let mut phase = 0.0;
        let mut largest = f64::MIN;
        for (index, step) in self
            .steps
            .iter()
            .enumerate()
            .filter(|(_, step)| step.thickness > 0.0)
        {
            phase += step.thickness * (step.mean.re - self.basement.squared.re).max(0.0).sqrt();
            if step.mean.re > largest && (step.top < self.seabed || largest == f64::MIN) {
                largest = step.mean.re;
                self.join = index;
            }
        }
        let absorption: f64 = self
            .steps
            .iter()
            .map(|step| step.thickness * step.mean.im)
            .sum();
        self.nepers = 0.5 * absorption / (self.reach - self.basement.cutoff).sqrt();
        self.estimated_modes = phase / PI + 0.5;
        Ok(())
    }

    /// Whether a mode with this `γ` decays into the basement and is slower than sound is there.
    #[inline(always)]
    pub fn traps(&self, gamma: Complex64) -> bool {
        gamma.re > 0.0 && (gamma * gamma + self.basement.squared).re > self.basement.cutoff
    }

    /// Whether the steps are short enough for this `γ`.
    #[inline(always)]
    pub fn holds(&self, gamma: Complex64) -> bool {
        let excess = gamma * gamma;
        let span = self.reach - self.basement.squared.re;
        let margin = 0.1 * span + 3.0 * (PI / self.basement.depth).powi(2);
        let loss = (excess + self.basement.squared).im.abs();
        (-margin..span + margin).contains(&excess.re) && loss < span + self.loss + margin
    }

    /// A bound on `λ` of the Scholte wave on an elastic basement, or zero where that wave is so
    /// slow, and the waveguide so many of its wavelengths deep, that it is left out.
    fn interface_wave_reach(&self, densest: f64) -> f64 {
        let Some(shear) = self.basement.shear else {
            return 0.0;
        };
        let matters =
            shear.re < 6.0 * self.highest || shear.re.sqrt() * self.basement.depth < 100.0;
        if matters {
            shear.re.max(self.highest)
                * (1.05 + 0.95 * (densest / self.basement.density).clamp(0.5, 10.0))
        } else {
            0.0
        }
    }

    /// How many steps keep `|Z|` within the range of the polynomials for every mode.
    #[inline(always)]
    fn step_count(&self, points: &[[f64; 2]], squared_omega: f64) -> f64 {
        let (slow, fast) = points.iter().fold((f64::MAX, 0.0_f64), |(slow, fast), p| {
            (slow.min(p[1]), fast.max(p[1]))
        });
        let oscillating = squared_omega / (slow * slow) - self.basement.squared.re;
        let widest = oscillating.max(self.reach - squared_omega / (fast * fast));
        let size = (widest * widest + self.loss * self.loss).sqrt();
        (points[points.len() - 1][0] * (size / LARGEST_Z).sqrt())
            .ceil()
            .max(1.0)
    }

    #[inline(always)]
    fn add(&mut self, stratum: &Stratum, top: f64, count: usize) {
        let Medium {
            thickness, density, ..
        } = *stratum.medium;
        let graded_density = stratum.bends;
        // The two halves of a very thin layer take the densities at its Gauss points.
        let inner_density = |start: f64| match (graded_density, start == 0.0) {
            (true, _) => 1.0,
            (false, is_upper) => lerp(density, if is_upper { 0.211_325 } else { 0.788_675 }),
        };
        let tilt = TILT * self.highest / self.basement.depth;
        let new_step = |kind, start: f64, height: f64, mean: Complex64| Step {
            kind,
            top: top + start,
            thickness: height,
            mean: mean
                - tilt
                    * if kind == Kind::Graded {
                        top + start
                    } else {
                        top
                    },
            density: inner_density(start),
            mass: [
                inner_density(start) * height,
                (inner_density(start) * height).recip(),
            ],
            graded_density: graded_density
                .then(|| [start, start + height].map(|z| lerp(density, z / thickness))),
            ..Step::default()
        };
        let height = thickness / count as f64;
        let first = stratum.points[0][1];
        let mut segment = 0;
        if density[0] == density[1]
            && stratum.alpha[0] == stratum.alpha[1]
            && stratum.points.iter().all(|p| p[1] == first)
        {
            let slowness = if stratum.interpolation == Interpolation::Linear {
                first.powi(-2)
            } else {
                first
            };
            let mean = lossy(stratum.squared_omega * slowness, stratum.alpha[0]);
            self.steps.extend((0..count).map(|index| {
                new_step(
                    if index == 0 {
                        Kind::Uniform
                    } else {
                        Kind::Repeat
                    },
                    index as f64 * height,
                    height,
                    mean,
                )
            }));
            return;
        }
        let half_gradient = 0.5 * (density[1] - density[0]) / thickness;
        let jump = |top, a, c| Step {
            kind: Kind::Jump { a, c },
            top,
            density: 1.0,
            mass: [1.0; 2],
            ..Step::default()
        };
        if graded_density {
            self.steps.push(jump(
                top,
                density[0].sqrt().recip(),
                -half_gradient * density[0].powf(-1.5),
            ));
        }
        // A step that is too rough is halved, in place: `done` and `width` count 64ths of a full
        // step.
        let mut done = 0;
        let mut width = 64;
        // An error counts for more in a waveguide few wavelengths deep, and in a short step between
        // two jumps.
        let length = (self.basement.depth / 50.0).min(if graded_density {
            0.1 * height
        } else {
            f64::MAX
        });
        let tolerance = STEP_TOLERANCE * (length * self.highest.sqrt()).min(1.0);
        while done < 64 * count {
            let [start, end] = [done, done + width].map(|place| place as f64 * height / 64.0);
            let (mean, v) = stratum.moments(start, end.min(thickness), &mut segment);
            if width > 1 && step_error(&v) > tolerance {
                width /= 2;
                continue;
            }
            let mut step = new_step(Kind::Graded, start, end - start, mean);
            step.legendre = [v[0], v[1], v[2]];
            if mean.im == 0.0 {
                step.real = Corrections::new(v.map(|v| v.re));
            } else {
                let corrections = Corrections::new(v);
                step.kind = Kind::Lossy;
                step.real = corrections.map(|c| c.re);
                step.imaginary = corrections.map(|c| c.im);
            }
            self.steps.push(step);
            done += width;
            width = 1 << done.trailing_zeros().min(6);
        }
        if graded_density {
            self.steps.push(jump(
                top + thickness,
                density[1].sqrt(),
                half_gradient * density[1].powf(-1.5),
            ));
        }
    }
}
