//! A slow twin of the mode solver that finds no roots. It integrates the depth problem's Green's
//! function round the trapped modes in the plane of `λ = k²`, so that their residues sum to the
//! field, and counts them by the turns of the Wronskian on the way.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use num_complex::Complex64;

use crate::ocean::{Environment, Medium, Waveguide, lerp};

const GAUSS: [[f64; 2]; 4] = [
    [0.183_434_642_495_649_8, 0.362_683_783_378_362],
    [0.525_532_409_916_329, 0.313_706_645_877_887_3],
    [0.796_666_477_413_626_7, 0.222_381_034_453_374_5],
    [0.960_289_856_497_536_3, 0.101_228_536_290_376_3],
];

/// One step of Magnus's fourth-order method, with density and `k²` at its two Gauss points.
struct Slice {
    bottom: f64,
    height: f64,
    samples: [(f64, Complex64); 2],
}

pub struct Twin {
    slices: Vec<Slice>,
    /// The basement's density and its compressional and shear `k²`.
    basement: (f64, Complex64, Option<Complex64>),
    cutoff: f64,
    /// The nodes of the phones, and last of the source.
    nodes: Vec<usize>,
    distances: Vec<f64>,
    source_density: f64,
}

pub struct Answer {
    pub field: Vec<Complex64>,
    pub modes: usize,
}

fn squared(frequency: f64, speed: f64, alpha: f64) -> Complex64 {
    (Complex64::new(1.0, alpha / 54.575_054) * TAU * frequency / speed).powi(2)
}

/// Good to 1e-7 for `|z| > 15`.
pub fn far_hankel(z: Complex64) -> Complex64 {
    let mut term = Complex64::ONE;
    let mut sum = Complex64::ONE;
    for order in 1..8 {
        term *= -Complex64::I * f64::from(2 * order - 1).powi(2) / (8.0 * f64::from(order) * z);
        sum += term;
    }
    sum * (2.0 / (PI * z)).sqrt() * (Complex64::I * (z - FRAC_PI_4)).exp()
}

fn speed_at(waveguide: &Waveguide, points: &[[f64; 2]], depth: f64) -> f64 {
    let pair = points
        .windows(2)
        .find(|pair| depth <= pair[1][0])
        .expect("the depth is within the medium");
    waveguide.interpolation.between(
        pair[0][1],
        pair[1][1],
        (depth - pair[0][0]) / (pair[1][0] - pair[0][0]),
    )
}

impl Twin {
    pub fn new(environment: &Environment, frequency: f64) -> Self {
        let waveguide = &environment.waveguide;
        let basement = environment.waveguide.basement();
        let depths = [
            &environment.receivers.depths[..],
            &[environment.source_depth],
        ]
        .concat();
        // A last layer of basement reaches down to the deepest phone.
        let buried = depths.iter().fold(0.0_f64, |most, depth| {
            most.max(depth - waveguide.basement_depth())
        });
        let mut media = waveguide.media.clone();
        *media.last_mut().unwrap() = Medium {
            thickness: buried,
            ..basement.clone()
        };
        let mut slices = Vec::new();
        let mut top = 0.0;
        let mut points = Vec::new();
        for medium in media.iter().filter(|medium| medium.thickness > 1e-9) {
            medium.profile(waveguide.interpolation, &mut points);
            let mut edges: Vec<f64> = points.iter().map(|point| point[0]).collect();
            edges.extend(
                depths
                    .iter()
                    .map(|depth| depth - top)
                    .filter(|&z| z > 0.0 && z < medium.thickness),
            );
            edges.sort_by(f64::total_cmp);
            let alpha = medium.attenuation(frequency).0;
            for pair in edges.windows(2) {
                let longest = (60.0 / frequency).min(medium.thickness / 12.0);
                let count = ((pair[1] - pair[0]) / longest).ceil();
                let height = (pair[1] - pair[0]) / count;
                slices.extend((0..count as usize).map(|index| {
                    let middle = pair[0] + (index as f64 + 0.5) * height;
                    let samples = [-1.0, 1.0].map(|side| {
                        let depth = middle + side * height / 12_f64.sqrt();
                        let share = depth / medium.thickness;
                        let speed = speed_at(waveguide, &points, depth);
                        (
                            lerp(medium.density, share),
                            squared(frequency, speed, lerp(alpha, share)),
                        )
                    });
                    Slice {
                        bottom: top + middle + 0.5 * height,
                        height,
                        samples,
                    }
                }));
            }
            top += medium.thickness;
        }
        let node = |depth: &f64| {
            slices
                .iter()
                .take_while(|slice| slice.bottom < depth + 1e-9)
                .count()
        };
        let (alpha_p, alpha_s) = basement.attenuation(frequency);
        let shear = basement
            .is_elastic()
            .then(|| squared(frequency, basement.cs[0], alpha_s[0]));
        Self {
            nodes: depths.iter().map(node).collect(),
            slices,
            basement: (
                basement.density[0],
                squared(frequency, basement.cp[0][1], alpha_p[0]),
                shear,
            ),
            cutoff: squared(frequency, basement.cp[0][1], 0.0).re,
            distances: environment
                .receivers
                .ranges
                .iter()
                .map(|range| range + environment.source_range)
                .collect(),
            source_density: waveguide.density_at(environment.source_depth),
        }
    }

    /// The Wronskian's direction, and the integrand at each phone. `leaky` puts the shear wave on
    /// its outgoing branch.
    fn integrand(&self, lambda: Complex64, leaky: bool) -> (Complex64, Vec<Complex64>) {
        let matrices: Vec<[Complex64; 4]> = self
            .slices
            .iter()
            .map(|slice| slice.matrix(lambda))
            .collect();
        let mut down = vec![[Complex64::ZERO, Complex64::ONE]];
        for m in &matrices {
            let [y, p] = down[down.len() - 1];
            down.push([m[0] * y + m[1] * p, m[2] * y + m[3] * p]);
        }
        let (density, compressional, shear) = self.basement;
        let gamma = (lambda - compressional).sqrt();
        let rayleigh = shear.map_or(Complex64::ONE, |shear| {
            let decay = if leaky {
                -Complex64::I * (shear - lambda).sqrt()
            } else {
                (lambda - shear).sqrt()
            };
            (1.0 - 2.0 * lambda / shear).powi(2) - 4.0 * lambda * gamma * decay / (shear * shear)
        });
        let mut up = vec![[rayleigh, -gamma / density]];
        for m in matrices.iter().rev() {
            let [y, p] = up[up.len() - 1];
            up.push([m[3] * y - m[1] * p, m[0] * p - m[2] * y]);
        }
        up.reverse();
        let wronskian = up[0][0];
        let (&source, phones) = self.nodes.split_last().unwrap();
        let scale = wronskian.finv() * 0.5 / self.source_density;
        let values = self.distances.iter().flat_map(|&distance| {
            let wave = far_hankel(lambda.sqrt() * distance);
            let down = &down;
            let up = &up;
            phones.iter().map(move |&phone| {
                down[phone.min(source)][0] * scale * up[phone.max(source)][0] * wave
            })
        });
        assert!(wronskian.is_finite(), "the twin has overflowed");
        (wronskian / wronskian.norm(), values.collect())
    }

    /// Gauss's rule from `start` to `end`, and the angle through which the Wronskian turns, if the
    /// nodes resolve it.
    fn panel(
        &self,
        start: Complex64,
        end: Complex64,
        leaky: bool,
    ) -> (Vec<Complex64>, Option<f64>) {
        let inner = GAUSS
            .iter()
            .rev()
            .map(|&[x, weight]| [-x, weight])
            .chain(GAUSS);
        let mut sum = Vec::new();
        let mut directions = Vec::new();
        for [x, weight] in [[-1.0, 0.0]].into_iter().chain(inner).chain([[1.0, 0.0]]) {
            let (direction, values) =
                self.integrand(start + (end - start) * 0.5 * (1.0 + x), leaky);
            sum.resize(values.len(), Complex64::ZERO);
            sum.iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += value * weight * 0.5 * (end - start));
            directions.push(direction);
        }
        let turns = directions
            .windows(2)
            .map(|pair| (pair[1] * pair[0].conj()).arg());
        (
            sum,
            turns.map(|turn| (turn.abs() < 0.7).then_some(turn)).sum(),
        )
    }

    /// Adds the integral along a line to `total`, halving panels as needed, and returns the
    /// Wronskian's turn.
    fn line(
        &self,
        [start, end]: [Complex64; 2],
        leaky: bool,
        depth: u32,
        total: &mut [Complex64],
    ) -> f64 {
        let (sum, turn) = self.panel(start, end, leaky);
        // The wave must be resolved too, wherever it has not died away.
        let first = start.sqrt();
        let last = end.sqrt();
        let resolved = |distance: &f64| {
            (first - last).norm() * distance < 6.0 || first.im.min(last.im) * distance > 25.0
        };
        let clear_of_branch_points = [Some(self.basement.1), self.basement.2]
            .into_iter()
            .flatten()
            .all(|point| depth > 16 || (0.5 * (start + end) - point).norm() > (end - start).norm());
        if depth > 40
            || (turn.is_some() && clear_of_branch_points && self.distances.iter().all(resolved))
        {
            total
                .iter_mut()
                .zip(sum)
                .for_each(|(total, value)| *total += value);
            return turn.unwrap_or(0.0);
        }
        let middle = 0.5 * (start + end);
        self.line([start, middle], leaky, depth + 1, total)
            + self.line([middle, end], leaky, depth + 1, total)
    }

    /// The sum of the modes with `Re λ` above the cut-off.
    pub fn solve(&self) -> Answer {
        let media = || {
            self.slices
                .iter()
                .flat_map(|slice| slice.samples.map(|sample| sample.1))
        };
        let highest = media().fold(self.cutoff, |most, squared| most.max(squared.re));
        let loss = media().fold(self.basement.1.im, |most, squared| most.max(squared.im));
        let farthest = self.distances.iter().copied().fold(0.0, f64::max);
        let below = -6.0 * self.cutoff.sqrt() / farthest;
        let above = 1.5 * loss + 0.1 * (highest - self.cutoff) - below;
        let strips = match self.basement.2 {
            None => vec![(
                [self.cutoff * (1.0 + 1e-13), 1.02 * highest - below],
                above,
                false,
            )],
            Some(shear) => {
                let above = above + 40.0 * highest.sqrt() / self.distances[0];
                let depth = self.slices[self.slices.len() - 1].bottom;
                let end = 3.0 * shear.re.max(highest);
                // A Scholte wave too slow to reach would overflow the solutions.
                let end = if end.sqrt() * depth < 500.0 {
                    end
                } else {
                    1.05 * highest
                };
                let strips = [
                    ([self.cutoff, shear.re.min(end)], above, true),
                    ([shear.re, end], above, false),
                ];
                strips
                    .into_iter()
                    .filter(|([left, right], ..)| left < right)
                    .collect()
            }
        };
        let mut field = vec![Complex64::ZERO; self.distances.len() * (self.nodes.len() - 1)];
        let mut turn = 0.0;
        for ([left, right], above, leaky) in strips {
            let corners = [
                (left, below),
                (right, below),
                (right, above),
                (left, above),
                (left, below),
            ];
            for side in corners.map(|(re, im)| Complex64::new(re, im)).windows(2) {
                let place = |part: u32| side[0] + (side[1] - side[0]) * f64::from(part) / 32.0;
                for part in 0..32 {
                    turn += self.line([place(part), place(part + 1)], leaky, 5, &mut field);
                }
            }
        }
        Answer {
            field,
            modes: (turn / TAU).round() as usize,
        }
    }
}

impl Slice {
    /// Carries `(ψ, ψ′/ρ)` from top to bottom.
    fn matrix(&self, lambda: Complex64) -> [Complex64; 4] {
        let [(b1, c1), (b2, c2)] = self
            .samples
            .map(|(density, squared)| (density, (lambda - squared) / density));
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
            cosh = cosh + term;
            sinh = sinh + term * (1.0 / (order + 1.0));
            order = order + 2.0;
        }
        [cosh + a * sinh, b * sinh, c * sinh, cosh - a * sinh]
    }
}
