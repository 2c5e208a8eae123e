//! A mixture of multivariate Student's t distributions, which the samplers propose from.

use rand::RngExt;
use rand_distr::Gamma;
use serde::{Deserialize, Serialize};

use super::gaussian::Gaussian;
use super::mahalanobis::{Mahalanobis, SquaredDistances};
use super::random::{categorical, softmax_in_place};
use crate::numerics::random::{Generator, normal};

/// One Student's t distribution of a mixture.
#[derive(Clone, Serialize, Deserialize)]
pub struct StudentComponent {
    pub weight: f64,
    /// The location and the scale matrix.
    pub shape: Gaussian,
    /// The fewer these are, the heavier the tails.
    pub degrees_of_freedom: f64,
}

impl StudentComponent {
    /// Draws an offset from the location: a Gaussian of this shape, whose covariance is multiplied
    /// by `sum_of_squares` over a chi-squared number with `degrees_of_freedom`.
    pub fn draw_offset(
        &self,
        degrees_of_freedom: f64,
        sum_of_squares: f64,
        generator: &mut Generator,
        into: &mut [f64],
    ) {
        let chi_squared =
            Gamma::new(0.5 * degrees_of_freedom, 2.0).expect("degrees of freedom are positive");
        let scale = (sum_of_squares / generator.sample(chi_squared)).sqrt();
        for value in into.iter_mut() {
            *value = scale * normal(generator);
        }
        self.shape.colour(into);
    }

    /// Returns the logarithm of the weighted density at the location, up to a shared constant.
    fn log_peak_density(&self) -> f64 {
        let dimension = self.shape.dimension() as f64;
        let nu = self.degrees_of_freedom;
        let log_gamma_ratio = libm::lgamma(0.5 * (nu + dimension)) - libm::lgamma(0.5 * nu);
        self.weight.ln() + log_gamma_ratio - 0.5 * dimension * nu.ln() - self.shape.log_volume()
    }
}

/// A weighted sum of Student's t distributions. The weights need not sum to one.
#[derive(Serialize, Deserialize)]
pub struct StudentMixture {
    components: Vec<StudentComponent>,
    weights: Vec<f64>,
    log_peak_densities: Vec<f64>,
    mahalanobis: Mahalanobis,
}

impl StudentMixture {
    /// Makes a mixture of components of one dimension.
    pub fn new(components: Vec<StudentComponent>) -> Self {
        let shapes: Vec<_> = components.iter().map(|each| &each.shape).collect();
        Self {
            weights: components.iter().map(|each| each.weight).collect(),
            log_peak_densities: components
                .iter()
                .map(|each| each.log_peak_density())
                .collect(),
            mahalanobis: Mahalanobis::new(&shapes),
            components,
        }
    }

    /// Returns one of the components.
    pub fn component(&self, index: usize) -> &StudentComponent {
        &self.components[index]
    }

    /// Makes an independent draw, which may lie outside the cube.
    pub fn draw(&self, generator: &mut Generator, into: &mut [f64]) {
        let component = &self.components[categorical(&self.weights, generator)];
        let nu = component.degrees_of_freedom;
        component.draw_offset(nu, nu, generator, into);
        for (value, mean) in into.iter_mut().zip(&component.shape.mean) {
            *value += mean;
        }
    }
}

/// A mixture's density at one point, and each component's part in it.
pub struct MixtureDensity<'a> {
    mixture: &'a StudentMixture,
    /// The point that the other fields describe. It is empty at first.
    point: Vec<f64>,
    log_density: f64,
    responsibilities: Vec<f64>,
    distances: SquaredDistances,
}

impl<'a> MixtureDensity<'a> {
    /// Makes a workspace, which describes no point until [`at`](Self::at) is called.
    pub fn new(mixture: &'a StudentMixture) -> Self {
        Self {
            mixture,
            point: Vec::new(),
            log_density: f64::NEG_INFINITY,
            responsibilities: Vec::new(),
            distances: SquaredDistances::default(),
        }
    }

    /// Evaluates the mixture at `point`, at no cost if that is the point of the last call.
    pub fn at(&mut self, point: &[f64]) -> &Self {
        if self.point == point {
            return self;
        }
        self.point.clear();
        self.point.extend_from_slice(point);

        let mixture = self.mixture;
        mixture.mahalanobis.measure(point, &mut self.distances);
        self.responsibilities.clear();
        let components = mixture.components.iter().zip(&mixture.log_peak_densities);
        for ((component, log_peak), squared_distance) in components.zip(&self.distances.values) {
            let nu = component.degrees_of_freedom;
            let exponent = 0.5 * (nu + point.len() as f64);
            let log_density = log_peak - exponent * (1.0 + squared_distance / nu).ln();
            self.responsibilities.push(log_density);
        }
        self.log_density = softmax_in_place(&mut self.responsibilities);
        self
    }

    /// Returns the logarithm of the density, up to a constant.
    pub fn log_density(&self) -> f64 {
        self.log_density
    }

    /// Returns the probability that each component made the point.
    pub fn responsibilities(&self) -> &[f64] {
        &self.responsibilities
    }

    /// Returns the point's squared Mahalanobis distance from one component.
    pub fn squared_distance(&self, component: usize) -> f64 {
        self.distances.values[component]
    }
}
