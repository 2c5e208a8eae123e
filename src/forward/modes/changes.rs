//! How a direction changes the depth equation `ψ′ = ρ p`, `p′ = (λ − k²) ψ / ρ`, as weights at
//! sample depths: Gauss points within the media, and one point for each interface that moves.

use num_complex::Complex64;

use super::mesh::Mesh;
use super::set::Approach;
use crate::forward::Direction;
use crate::ocean::{Interpolation, Medium, SAME_DEPTH, Waveguide, lerp, squared_wavenumber};

const TWO_POINTS: [[f64; 2]; 2] = [
    [0.211_324_865_405_187_1, 0.5],
    [0.788_675_134_594_812_9, 0.5],
];
const THREE_POINTS: [[f64; 2]; 3] = [
    [0.112_701_665_379_258_3, 5.0 / 18.0],
    [0.5, 8.0 / 18.0],
    [0.887_298_334_620_741_7, 5.0 / 18.0],
];

/// `ρ`, `1/ρ` and `k²/ρ`, or a change of them.
#[derive(Clone, Copy, Default)]
pub struct Coefficients {
    pub density: f64,
    pub per_density: f64,
    pub squared: Complex64,
}

impl Coefficients {
    fn new(density: f64, squared: Complex64) -> Self {
        Self {
            density,
            per_density: density.recip(),
            squared: squared * density.recip(),
        }
    }

    /// `factor × (self − other)`.
    fn less(self, other: Self, factor: f64) -> Self {
        Self {
            density: (self.density - other.density) * factor,
            per_density: (self.per_density - other.per_density) * factor,
            squared: (self.squared - other.squared) * factor,
        }
    }
}

pub struct Sample {
    pub depth: f64,
    pub way: Approach,
    medium: usize,
    below_top: f64,
    /// Metres of the medium that it stands for; zero at the medium's base.
    length: f64,
    /// At the base, the fall in the coefficients across it.
    coefficients: Coefficients,
}

/// What one direction does.
#[derive(Default)]
pub struct Change {
    /// By sample, from the top down.
    pub weights: Vec<(usize, Coefficients)>,
    /// The change of the basement's `k²`.
    pub basement_squared: Complex64,
    /// The relative changes of the basement's density, and of that at the source.
    pub densities: [f64; 2],
}

/// One medium's numbers at any depth.
#[derive(Default)]
struct Reader {
    points: Vec<[f64; 2]>,
    thickness: f64,
    density: [f64; 2],
    alpha: [f64; 2],
    interpolation: Interpolation,
    frequency: f64,
}

impl Reader {
    fn open(&mut self, medium: &Medium, interpolation: Interpolation, frequency: f64) {
        medium.profile(interpolation, &mut self.points);
        self.thickness = medium.thickness;
        self.density = medium.density;
        self.alpha = medium.attenuation(frequency).0;
        self.interpolation = interpolation;
        self.frequency = frequency;
    }

    fn at(&self, depth: f64) -> Coefficients {
        let after = self
            .points
            .partition_point(|point| point[0] < depth)
            .clamp(1, self.points.len() - 1);
        let [top, upper] = self.points[after - 1];
        let [bottom, lower] = self.points[after];
        let speed = self
            .interpolation
            .between(upper, lower, (depth - top) / (bottom - top));
        let share = depth / self.thickness;
        Coefficients::new(
            lerp(self.density, share),
            squared_wavenumber(self.frequency, speed, lerp(self.alpha, share)),
        )
    }
}

/// The depth below its top from which a medium changes at this `rate`.
fn first_change(medium: &Medium, rate: &Medium) -> f64 {
    let stretches = rate.thickness != 0.0;
    let is_graded =
        medium.density[0] != medium.density[1] || medium.alpha_p[0] != medium.alpha_p[1];
    let others = [
        rate.density,
        rate.alpha_p,
        [rate.alpha_exponent, rate.alpha_frequency],
    ];
    if others != [[0.0; 2]; 3] || (stretches && is_graded) || (medium.thorp && rate.cp[0][1] != 0.0)
    {
        return 0.0;
    }
    let moved = rate.cp.iter().position(|point| *point != [0.0; 2]);
    match moved.or((stretches && medium.cp_ends_at_base).then(|| medium.cp.len() - 1)) {
        Some(point) => point
            .checked_sub(1)
            .map_or(0.0, |before| medium.cp[before][0])
            .min(medium.thickness),
        None => medium.thickness,
    }
}

/// A step along `rate` that changes no number of the medium by more than a ten-millionth of its
/// scale.
fn small_step(medium: &Medium, rate: &Medium, shift: f64) -> f64 {
    let length = if medium.thickness > 0.0 {
        medium.thickness
    } else {
        1.0
    };
    let points = rate
        .cp
        .iter()
        .map(|point| point[0].abs() / length + point[1].abs() / medium.cp[0][1]);
    let rest = (shift.abs() + rate.thickness.abs()) / length
        + (rate.density[0].abs() + rate.density[1].abs()) / medium.density[0]
        + (rate.alpha_p[0].abs() + rate.alpha_p[1].abs()) / 50.0
        + rate.alpha_exponent.abs()
        + rate.alpha_frequency.abs() / medium.alpha_frequency;
    1e-7 / (points.fold(1e-100, f64::max) + rest)
}

#[derive(Default)]
pub struct Changes {
    pub samples: Vec<Sample>,
    /// Of the direction last weighed.
    pub change: Change,
    breaks: Vec<f64>,
    readers: [Reader; 2],
    moved: Medium,
}

impl Changes {
    /// Whether the direction is one that can be described here.
    pub fn covers(waveguide: &Waveguide, direction: &Direction) -> bool {
        let is_singular = |(index, rate): &(usize, Medium)| {
            rate.is_elastic()
                || (rate.thickness != 0.0 && waveguide.media[*index].thickness <= SAME_DEPTH)
        };
        !direction.moves_more && !direction.media.iter().any(is_singular)
    }

    /// Places the samples in all that the `directions` change, so that no rule spans a step, a kink
    /// or a phone.
    pub fn sample<'a>(
        &mut self,
        waveguide: &Waveguide,
        mesh: &Mesh,
        frequency: f64,
        depths: &[f64],
        directions: impl Iterator<Item = &'a Direction>,
    ) {
        let top_of = |index: usize| {
            waveguide.media[..index]
                .iter()
                .map(|medium| medium.thickness)
                .sum::<f64>()
        };
        let starts = directions.flat_map(|direction| &direction.media);
        let start = starts
            .map(|(index, rate)| top_of(*index) + first_change(&waveguide.media[*index], rate))
            .fold(f64::MAX, f64::min);
        self.samples.clear();
        let mut top = 0.0;
        let mut step = 0;
        let reader = &mut self.readers[0];
        for (index, medium) in waveguide.media.iter().enumerate() {
            let first = start.max(top);
            let bottom = top + medium.thickness;
            if medium.thickness > SAME_DEPTH && first <= bottom {
                reader.open(medium, waveguide.interpolation, frequency);
                if let Some(base) = self.samples.last_mut() {
                    base.coefficients = base.coefficients.less(reader.at(0.0), 1.0);
                }
                let kinks = reader.points.iter().map(|point| top + point[0]);
                let places = kinks
                    .chain(depths.iter().copied())
                    .chain(mesh.steps.iter().map(|step| step.top));
                self.breaks.clear();
                self.breaks.extend(
                    places
                        .filter(|&depth| depth > first && depth < bottom)
                        .chain([first, bottom]),
                );
                self.breaks.sort_unstable_by(f64::total_cmp);
                let mut add = |depth: f64, length: f64, step: &mut usize| {
                    let below_top = depth - top;
                    let way = Approach::new(mesh, step, depth);
                    let coefficients = reader.at(below_top);
                    self.samples.push(Sample {
                        depth,
                        way,
                        medium: index,
                        below_top,
                        length,
                        coefficients,
                    });
                };
                for pair in self
                    .breaks
                    .windows(2)
                    .filter(|pair| pair[1] - pair[0] > SAME_DEPTH)
                {
                    let mean = Approach::new(mesh, &mut step, 0.5 * (pair[0] + pair[1]))
                        .mean
                        .re;
                    let radians = (pair[1] - pair[0])
                        * (mean - mesh.basement.cutoff)
                            .max(mesh.highest - mean)
                            .max(0.0)
                            .sqrt();
                    let pieces = (radians / 1.6).ceil().clamp(1.0, 4.0);
                    let length = (pair[1] - pair[0]) / pieces;
                    for piece in 0..pieces as usize {
                        for [node, weight] in if radians < 0.4 {
                            &TWO_POINTS[..]
                        } else {
                            &THREE_POINTS[..]
                        } {
                            add(
                                pair[0] + (piece as f64 + node) * length,
                                weight * length,
                                &mut step,
                            );
                        }
                    }
                }
                add(bottom, 0.0, &mut step);
            }
            top = bottom;
        }
    }

    pub fn weigh(
        &mut self,
        waveguide: &Waveguide,
        frequency: f64,
        source_depth: f64,
        direction: &Direction,
    ) {
        let change = &mut self.change;
        let [before, after] = &mut self.readers;
        change.weights.clear();
        change.basement_squared = Complex64::ZERO;
        change.densities = [0.0; 2];
        let (home, source_below_top) = waveguide.medium_at(source_depth);
        let mut shift = 0.0_f64;
        for (index, medium) in waveguide.media.iter().enumerate() {
            let rate = direction
                .media
                .iter()
                .find(|(changed, _)| *changed == index)
                .map(|(_, rate)| rate);
            let holds_source = std::ptr::eq(medium, home);
            if rate.is_none()
                && shift == 0.0
                && !(holds_source && medium.density[0] != medium.density[1])
            {
                continue;
            }
            let step = rate.map_or(1e-7 * medium.thickness / (shift.abs() + 1.0), |rate| {
                small_step(medium, rate, shift)
            });
            self.moved.set_sum(
                medium,
                if rate.is_some() { step } else { 0.0 },
                rate.unwrap_or(medium),
            );
            if index + 1 == waveguide.media.len() {
                let squared = |medium: &Medium| {
                    squared_wavenumber(
                        frequency,
                        medium.cp[0][1],
                        medium.attenuation(frequency).0[0],
                    )
                };
                if let Some(rate) = rate {
                    change.basement_squared = (squared(&self.moved) - squared(medium)) / step;
                    change.densities[0] = rate.density[0] / medium.density[0];
                }
                break;
            }
            if medium.thickness <= SAME_DEPTH {
                continue;
            }
            after.open(&self.moved, waveguide.interpolation, frequency);
            if holds_source {
                before.open(medium, waveguide.interpolation, frequency);
                let old = before.at(source_below_top);
                let new = after.at(source_below_top - step * shift);
                let gradient = (medium.density[1] - medium.density[0]) / medium.thickness;
                change.densities[1] = ((new.density - old.density) / step
                    + gradient * direction.source_depth)
                    / old.density;
            }
            let start = if shift != 0.0 {
                0.0
            } else {
                rate.map_or(f64::MAX, |rate| first_change(medium, rate))
            };
            let base_shift = shift + rate.map_or(0.0, |rate| rate.thickness);
            let first = self.samples.partition_point(|sample| sample.medium < index);
            for (place, sample) in self
                .samples
                .iter()
                .enumerate()
                .skip(first)
                .take_while(|(_, s)| s.medium == index)
            {
                if sample.length == 0.0 && base_shift != 0.0 {
                    change.weights.push((
                        place,
                        sample
                            .coefficients
                            .less(Coefficients::default(), base_shift),
                    ));
                } else if sample.length > 0.0 && sample.below_top > start {
                    let moved = after.at(sample.below_top - step * shift);
                    change
                        .weights
                        .push((place, moved.less(sample.coefficients, sample.length / step)));
                }
            }
            shift = base_shift;
        }
    }
}
