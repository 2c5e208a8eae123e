//! A slow reference for the mode solver that finds no roots.
//!
//! It integrates the depth problem's Green's function round the trapped modes in the plane of `λ`,
//! so that their residues sum to the field, and counts them by the argument principle: the turns of
//! the Wronskian on the way.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use num_complex::Complex64;

use crate::ocean::{Environment, Interpolation, Medium, Waveguide, lerp};

/// The positive nodes of the eight-point Gauss-Legendre rule, with their weights.
const GAUSS: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];
/// The attenuation in dB per wavelength at which `Im k` equals `Re k`: `40π log₁₀ e`.
const DB_PER_WAVELENGTH: f64 = 54.575_054;
/// The largest turn of the Wronskian between two nodes, in radians, that counts as resolved.
const MAX_TURN: f64 = 0.7;
/// How often a side of the contour is halved: at least, at most for a branch point, and at most.
const MIN_HALVINGS: u32 = 5;
const BRANCH_POINT_HALVINGS: u32 = 16;
const MAX_HALVINGS: u32 = 40;

/// A medium's numbers at one depth.
#[derive(Clone, Copy)]
struct Material {
    density: f64,
    k2: Complex64,
}

/// One step of Magnus's fourth-order method.
struct MagnusStep {
    bottom: f64,
    height: f64,
    /// The medium at its two Gauss points.
    samples: [Material; 2],
}

/// A rectangle's extent in the plane of `λ`.
struct Rectangle {
    left: f64,
    right: f64,
    bottom: f64,
    top: f64,
    /// Whether the shear wave is on its outgoing branch.
    leaky: bool,
}

/// One environment at one frequency.
pub struct ContourIntegral {
    steps: Vec<MagnusStep>,
    basement: Material,
    shear_k2: Option<Complex64>,
    cutoff: f64,
    /// The nodes of the phones, and last of the source.
    nodes: Vec<usize>,
    distances: Vec<f64>,
    source_density: f64,
}

/// The sum of the trapped modes at each phone, and their number.
pub struct Reference {
    pub field: Vec<Complex64>,
    pub modes: usize,
}

fn k2(frequency: f64, speed: f64, alpha: f64) -> Complex64 {
    (Complex64::new(1.0, alpha / DB_PER_WAVELENGTH) * TAU * frequency / speed).powi(2)
}

/// Returns `H₀` by its asymptotic series, which is good to 1e-7 for `|z| > 15`.
pub fn far_hankel(z: Complex64) -> Complex64 {
    let mut term = Complex64::ONE;
    let mut sum = Complex64::ONE;
    for order in 1..8 {
        term *= -Complex64::I * f64::from(2 * order - 1).powi(2) / (8.0 * f64::from(order) * z);
        sum += term;
    }
    sum * (2.0 / (PI * z)).sqrt() * (Complex64::I * (z - FRAC_PI_4)).exp()
}

fn speed_at(interpolation: Interpolation, points: &[[f64; 2]], depth: f64) -> f64 {
    let pair = points.windows(2).find(|pair| depth <= pair[1][0]);
    let pair = pair.expect("the depth is within the medium");
    let share = (depth - pair[0][0]) / (pair[1][0] - pair[0][0]);
    interpolation.between(pair[0][1], pair[1][1], share)
}

/// Returns short steps that have a node at every kink and at each of the `depths`.
fn magnus_steps(waveguide: &Waveguide, frequency: f64, depths: &[f64]) -> Vec<MagnusStep> {
    // A last layer of basement reaches down to the deepest phone.
    let buried = depths
        .iter()
        .map(|depth| depth - waveguide.basement_depth());
    let mut media = waveguide.media.clone();
    *media.last_mut().unwrap() = Medium {
        thickness: buried.fold(0.0, f64::max),
        ..waveguide.basement().clone()
    };

    let mut steps = Vec::new();
    let mut top = 0.0;
    let mut points = Vec::new();
    for medium in media.iter().filter(|medium| medium.thickness > 1e-9) {
        medium.profile(waveguide.interpolation, &mut points);
        let alpha = medium.attenuation(frequency).0;
        let material_at = |depth: f64| {
            let share = depth / medium.thickness;
            let speed = speed_at(waveguide.interpolation, &points, depth);
            Material {
                density: lerp(medium.density, share),
                k2: k2(frequency, speed, lerp(alpha, share)),
            }
        };

        let mut breaks: Vec<f64> = points.iter().map(|point| point[0]).collect();
        let below_top = depths.iter().map(|depth| depth - top);
        breaks.extend(below_top.filter(|&z| z > 0.0 && z < medium.thickness));
        breaks.sort_by(f64::total_cmp);

        let max_height = (60.0 / frequency).min(medium.thickness / 12.0);
        for pair in breaks.windows(2) {
            let count = ((pair[1] - pair[0]) / max_height).ceil();
            let height = (pair[1] - pair[0]) / count;
            for index in 0..count as usize {
                let middle = pair[0] + (index as f64 + 0.5) * height;
                let offset = height / 12_f64.sqrt();
                steps.push(MagnusStep {
                    bottom: top + middle + 0.5 * height,
                    height,
                    samples: [middle - offset, middle + offset].map(material_at),
                });
            }
        }
        top += medium.thickness;
    }
    steps
}

impl MagnusStep {
    /// Returns the matrix that carries `(ψ, ψ′/ρ)` from top to bottom.
    fn matrix(&self, lambda: Complex64) -> [Complex64; 4] {
        // The matrix is the exponential of [[a, b], [c, −a]].
        let [b1, b2] = self.samples.map(|at| at.density);
        let [c1, c2] = self.samples.map(|at| (lambda - at.k2) / at.density);
        let b = 0.5 * self.height * (b1 + b2);
        let c = 0.5 * self.height * (c1 + c2);
        let a = (b2 * c1 - b1 * c2) * (self.height * self.height * 3_f64.sqrt() / 12.0);

        let z = a * a + b * c;
        let mut cosh = Complex64::ONE;
        let mut sinh = Complex64::ONE;
        let mut term = Complex64::ONE;
        let mut order = 2.0;
        while term.l1_norm() > 1e-14 {
            term *= z * (1.0 / (order * (order - 1.0)));
            cosh += term;
            sinh += term * (1.0 / (order + 1.0));
            order += 2.0;
        }
        [cosh + a * sinh, b * sinh, c * sinh, cosh - a * sinh]
    }
}

impl ContourIntegral {
    /// Discretises a range-independent environment with an upright array.
    pub fn new(environment: &Environment, frequency: f64) -> Self {
        let waveguide = &environment.waveguide;
        let mut depths = environment.receivers.depths.clone();
        depths.push(environment.source_depth);
        let steps = magnus_steps(waveguide, frequency, &depths);
        let node = |depth: &f64| steps.partition_point(|step| step.bottom < depth + 1e-9);
        let nodes = depths.iter().map(node).collect();

        let basement = waveguide.basement();
        let (alpha_p, alpha_s) = basement.attenuation(frequency);
        let shear_k2 = k2(frequency, basement.cs[0], alpha_s[0]);
        let ranges = environment.receivers.ranges.iter();
        Self {
            steps,
            basement: Material {
                density: basement.density[0],
                k2: k2(frequency, basement.cp[0][1], alpha_p[0]),
            },
            shear_k2: basement.is_elastic().then_some(shear_k2),
            cutoff: k2(frequency, basement.cp[0][1], 0.0).re,
            nodes,
            distances: ranges
                .map(|range| range + environment.source_range)
                .collect(),
            source_density: waveguide.density_at(environment.source_depth),
        }
    }

    /// Returns the sum of the modes with `Re λ` above the cut-off.
    pub fn solve(&self) -> Reference {
        let mut field = vec![Complex64::ZERO; self.distances.len() * (self.nodes.len() - 1)];
        let mut turn = 0.0;
        for rectangle in self.contours() {
            let corners = [
                Complex64::new(rectangle.left, rectangle.bottom),
                Complex64::new(rectangle.right, rectangle.bottom),
                Complex64::new(rectangle.right, rectangle.top),
                Complex64::new(rectangle.left, rectangle.top),
            ];
            for side in 0..4 {
                let ends = [corners[side], corners[(side + 1) % 4]];
                turn += self.integrate(ends, rectangle.leaky, 0, &mut field);
            }
        }
        Reference {
            field,
            modes: (turn / TAU).round() as usize,
        }
    }

    /// Returns rectangles that hold all trapped modes: one on each side of the shear wave's branch
    /// point.
    fn contours(&self) -> Vec<Rectangle> {
        let samples = self.steps.iter().flat_map(|step| step.samples);
        let max_k2 = samples
            .clone()
            .fold(self.cutoff, |max, at| max.max(at.k2.re));
        let max_loss = samples.fold(self.basement.k2.im, |max, at| max.max(at.k2.im));
        let farthest = self.distances.iter().copied().fold(0.0, f64::max);
        let bottom = -6.0 * self.cutoff.sqrt() / farthest;
        let top = 1.5 * max_loss + 0.1 * (max_k2 - self.cutoff) - bottom;
        let rectangle = |left, right, top, leaky| Rectangle {
            left,
            right,
            bottom,
            top,
            leaky,
        };

        let Some(shear_k2) = self.shear_k2 else {
            let left = self.cutoff * (1.0 + 1e-13);
            return vec![rectangle(left, 1.02 * max_k2 - bottom, top, false)];
        };

        // A Scholte wave too slow to reach would overflow the solutions.
        let depth = self.steps[self.steps.len() - 1].bottom;
        let beyond_scholte = 3.0 * shear_k2.re.max(max_k2);
        let right = if beyond_scholte.sqrt() * depth < 500.0 {
            beyond_scholte
        } else {
            1.05 * max_k2
        };
        let top = top + 40.0 * max_k2.sqrt() / self.distances[0];
        let mut rectangles = vec![
            rectangle(self.cutoff, shear_k2.re.min(right), top, true),
            rectangle(shear_k2.re, right, top, false),
        ];
        rectangles.retain(|rectangle| rectangle.left < rectangle.right);
        rectangles
    }

    /// Adds the integral along a line to `total`, halving it as needed, and returns the Wronskian's
    /// turn.
    fn integrate(
        &self,
        [start, end]: [Complex64; 2],
        leaky: bool,
        halvings: u32,
        total: &mut [Complex64],
    ) -> f64 {
        let middle = 0.5 * (start + end);
        if halvings >= MIN_HALVINGS {
            let (sum, turn) = self.gauss_rule(start, end, leaky);

            // The wave must be resolved too, wherever it has not died away.
            let first = start.sqrt();
            let last = end.sqrt();
            let resolves_wave = self.distances.iter().all(|distance| {
                (first - last).norm() * distance < 6.0 || first.im.min(last.im) * distance > 25.0
            });
            let is_clear_of = |point: Complex64| (middle - point).norm() > (end - start).norm();
            let is_smooth = halvings > BRANCH_POINT_HALVINGS
                || (is_clear_of(self.basement.k2) && self.shear_k2.is_none_or(is_clear_of));

            if halvings > MAX_HALVINGS || (turn.is_some() && is_smooth && resolves_wave) {
                for (total, value) in total.iter_mut().zip(sum) {
                    *total += value;
                }
                return turn.unwrap_or(0.0);
            }
        }
        self.integrate([start, middle], leaky, halvings + 1, total)
            + self.integrate([middle, end], leaky, halvings + 1, total)
    }

    /// Returns Gauss's rule from `start` to `end`, and the angle through which the Wronskian turns,
    /// if the nodes resolve it.
    fn gauss_rule(
        &self,
        start: Complex64,
        end: Complex64,
        leaky: bool,
    ) -> (Vec<Complex64>, Option<f64>) {
        // The ends have no weight, and serve only to follow the Wronskian.
        let mut rule = vec![(-1.0, 0.0)];
        rule.extend(GAUSS.iter().rev().map(|&(x, weight)| (-x, weight)));
        rule.extend(GAUSS);
        rule.push((1.0, 0.0));

        let mut sums = Vec::new();
        let mut directions = Vec::new();
        for (x, weight) in rule {
            let lambda = start + (end - start) * 0.5 * (1.0 + x);
            let (direction, values) = self.integrand(lambda, leaky);
            sums.resize(values.len(), Complex64::ZERO);
            for (sum, value) in sums.iter_mut().zip(values) {
                *sum += value * weight * 0.5 * (end - start);
            }
            directions.push(direction);
        }

        let turns = directions
            .windows(2)
            .map(|pair| (pair[1] * pair[0].conj()).arg());
        let turn = turns
            .map(|turn| (turn.abs() < MAX_TURN).then_some(turn))
            .sum();
        (sums, turn)
    }

    /// Returns the Wronskian's direction, and the integrand at each phone.
    fn integrand(&self, lambda: Complex64, leaky: bool) -> (Complex64, Vec<Complex64>) {
        let matrices: Vec<_> = self.steps.iter().map(|step| step.matrix(lambda)).collect();
        let mut down = vec![[Complex64::ZERO, Complex64::ONE]];
        for m in &matrices {
            let [y, p] = down[down.len() - 1];
            down.push([m[0] * y + m[1] * p, m[2] * y + m[3] * p]);
        }
        let mut up = vec![self.state_at_basement(lambda, leaky)];
        for m in matrices.iter().rev() {
            let [y, p] = up[up.len() - 1];
            up.push([m[3] * y - m[1] * p, m[0] * p - m[2] * y]);
        }
        up.reverse();
        let wronskian = up[0][0];
        assert!(wronskian.is_finite(), "the reference has overflowed");

        let (&source, phones) = self.nodes.split_last().unwrap();
        let scale = wronskian.finv() * 0.5 / self.source_density;
        let mut values = Vec::new();
        for &distance in &self.distances {
            let wave = far_hankel(lambda.sqrt() * distance);
            for &phone in phones {
                values.push(down[phone.min(source)][0] * scale * up[phone.max(source)][0] * wave);
            }
        }
        (wronskian / wronskian.norm(), values)
    }

    /// Returns `(ψ, ψ′/ρ)` of the solution that decays into the basement.
    fn state_at_basement(&self, lambda: Complex64, leaky: bool) -> [Complex64; 2] {
        let gamma = (lambda - self.basement.k2).sqrt();
        let rayleigh = self.shear_k2.map_or(Complex64::ONE, |shear| {
            let decay = if leaky {
                -Complex64::I * (shear - lambda).sqrt()
            } else {
                (lambda - shear).sqrt()
            };
            (1.0 - 2.0 * lambda / shear).powi(2) - 4.0 * lambda * gamma * decay / (shear * shear)
        });
        [rayleigh, -gamma / self.basement.density]
    }
}
