//! A mixture of Student's t distributions: the sampler's picture of the posterior.

use rand::RngExt;
use rand_distr::Gamma;
use serde::{Deserialize, Serialize};

use super::chance::pick;
use super::gaussian::Gaussian;
use crate::numerics::random::{Generator, normal};
use crate::numerics::simd::{chosen_level, dispatch};
use crate::numerics::stats::largest;

const LANES: usize = 8;

/// The Mahalanobis distances to many shapes at once, one shape in each SIMD lane.
#[derive(Serialize, Deserialize)]
pub struct Rulers {
    /// For each group of shapes: the means, then the triangle that whitens.
    packed: Vec<[f64; LANES]>,
}

impl Rulers {
    pub fn new(shapes: &[&Gaussian]) -> Self {
        let mut packed = Vec::new();
        for group in shapes.chunks(LANES) {
            let size = group[0].mean.len();
            let shape = |lane: usize| group[lane.min(group.len() - 1)];
            packed.extend((0..size).map(|axis| std::array::from_fn(|lane| shape(lane).mean[axis])));
            let triangle = (0..size).flat_map(|row| row * size..=row * size + row);
            packed.extend(
                triangle.map(|entry| std::array::from_fn(|lane| shape(lane).whitening()[entry])),
            );
        }
        Self { packed }
    }

    /// Squared distances, with spare ones at the end.
    pub fn measure(
        &self,
        point: &[f64],
        offsets: &mut Vec<[f64; LANES]>,
        distances: &mut Vec<f64>,
    ) {
        let size = point.len();
        offsets.resize(size, [0.0; LANES]);
        distances.clear();
        dispatch!(chosen_level().1, _simd => for group in self.packed.chunks_exact(size * (size + 3) / 2) {
            let (means, mut triangle) = group.split_at(size);
            let mut sum = [0.0; LANES];
            for axis in 0..size {
                for lane in 0..LANES {
                    offsets[axis][lane] = point[axis] - means[axis][lane];
                }
            }
            for axis in 0..size {
                let (row, rest) = triangle.split_at(axis + 1);
                let mut white = [0.0; LANES];
                for (entry, offset) in row.iter().zip(offsets.iter()) {
                    for lane in 0..LANES {
                        white[lane] += entry[lane] * offset[lane];
                    }
                }
                for lane in 0..LANES {
                    sum[lane] += white[lane] * white[lane];
                }
                triangle = rest;
            }
            distances.extend_from_slice(&sum);
        });
    }
}

/// Turns logarithms into shares of their sum, and returns the logarithm of that sum.
pub fn into_shares(logs: &mut [f64]) -> f64 {
    let top = largest(logs.iter().copied());
    logs.iter_mut().for_each(|log| {
        *log = if *log > top - 40.0 {
            (*log - top).exp()
        } else {
            0.0
        }
    });
    let sum: f64 = logs.iter().sum();
    logs.iter_mut().for_each(|share| *share /= sum);
    top + sum.ln()
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Component {
    pub weight: f64,
    pub shape: Gaussian,
    /// Degrees of freedom: the fewer, the heavier the tails.
    pub freedom: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Mixture {
    components: Vec<Component>,
    weights: Vec<f64>,
    log_heights: Vec<f64>,
    rulers: Rulers,
}

/// A mixture as seen from one point.
#[derive(Default)]
pub struct View {
    /// Up to a constant.
    pub log_density: f64,
    shares: Vec<f64>,
    distances: Vec<f64>,
    offsets: Vec<[f64; LANES]>,
}

impl Mixture {
    pub fn new(components: Vec<Component>) -> Self {
        let log_height = |Component {
                              weight,
                              shape,
                              freedom,
                          }: &Component| {
            let size = shape.mean.len() as f64;
            let gammas = libm::lgamma(0.5 * (freedom + size)) - libm::lgamma(0.5 * freedom);
            weight.ln() + gammas - 0.5 * size * freedom.ln() - shape.log_volume()
        };
        Self {
            weights: components
                .iter()
                .map(|component| component.weight)
                .collect(),
            log_heights: components.iter().map(log_height).collect(),
            rulers: Rulers::new(
                &components
                    .iter()
                    .map(|component| &component.shape)
                    .collect::<Vec<_>>(),
            ),
            components,
        }
    }

    pub fn view(&self, point: &[f64], view: &mut View) {
        self.rulers
            .measure(point, &mut view.offsets, &mut view.distances);
        view.shares.clear();
        for ((component, height), distance) in self
            .components
            .iter()
            .zip(&self.log_heights)
            .zip(&view.distances)
        {
            let power = 0.5 * (component.freedom + point.len() as f64);
            view.shares
                .push(height - power * (1.0 + distance / component.freedom).ln());
        }
        view.log_density = into_shares(&mut view.shares);
    }

    /// An independent draw.
    pub fn draw(&self, generator: &mut Generator, into: &mut [f64]) {
        let component = &self.components[pick(&self.weights, generator)];
        scatter(
            component,
            component.freedom,
            component.freedom,
            generator,
            into,
        );
        into.iter_mut()
            .zip(&component.shape.mean)
            .for_each(|(value, mean)| *value += mean);
    }

    /// A Crank-Nicolson step of a size from 0 to 1 within one of the components that cover `point`.
    /// The move is reversible with respect to the whole mixture, as an independent draw is.
    pub fn nudge(
        &self,
        point: &[f64],
        view: &View,
        size: f64,
        generator: &mut Generator,
        into: &mut [f64],
    ) {
        let index = pick(&view.shares, generator);
        let component = &self.components[index];
        let freedom = component.freedom;
        scatter(
            component,
            freedom + point.len() as f64,
            freedom + view.distances[index],
            generator,
            into,
        );
        let kept = (1.0 - size * size).sqrt();
        for ((value, mean), old) in into.iter_mut().zip(&component.shape.mean).zip(point) {
            *value = mean + kept * (old - mean) + size * *value;
        }
    }
}

/// A Gaussian step of the component's shape, with a variance of `squares` over a chi-squared
/// number.
fn scatter(
    component: &Component,
    freedom: f64,
    squares: f64,
    generator: &mut Generator,
    into: &mut [f64],
) {
    let chi_squared =
        generator.sample(Gamma::new(0.5 * freedom, 2.0).expect("degrees of freedom are positive"));
    let scale = (squares / chi_squared).sqrt();
    into.iter_mut()
        .for_each(|value| *value = scale * normal(generator));
    component.shape.colour(into);
}
