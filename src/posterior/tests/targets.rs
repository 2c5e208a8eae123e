//! Analytic posteriors, each with an exact sampler of its own.

use rand::RngExt;

use crate::numerics::random::{Generator, Purpose, normal, stream};
use crate::numerics::stats::{ks_distance, largest};
use crate::objective::{
    Axis, Evaluator, GaussianPrior, Linearisation, Models, Objective, Score, Weighting,
};
use crate::posterior::outcome::Posterior;
use crate::posterior::state::in_unit_cube;

/// The Kolmogorov-Smirnov distance within which an exact sampler must be. It is three times what
/// 2,500 independent draws stray by on average, in one marginal.
pub const EXACT_DISTANCE: f64 = 0.045;

/// An axis from 0 to 1 with a flat prior.
pub const UNIT: Axis = Axis {
    min: 0.0,
    max: 1.0,
    log: false,
    gaussian: None,
    points: None,
};

type ResidualFunction = fn(&[f64]) -> Vec<f64>;

/// An objective whose posterior is known.
pub struct Target {
    pub name: &'static str,
    pub axes: Vec<Axis>,
    pub log_likelihood: fn(&[f64]) -> f64,
    /// Half their sum of squares is minus the log-likelihood.
    pub residuals: Option<ResidualFunction>,
    pub allows: fn(&[f64]) -> bool,
    /// Makes a draw of the posterior that ignores the bounds and the constraints.
    pub exact: fn(&mut Generator) -> Vec<f64>,
}

impl Objective for Target {
    fn axes(&self) -> &[Axis] {
        &self.axes
    }

    fn allows(&self, point: &[f64]) -> bool {
        (self.allows)(point)
    }

    fn has_residuals(&self) -> bool {
        self.residuals.is_some()
    }

    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(self)
    }
}

impl Evaluator for &Target {
    fn score(&mut self, point: &[f64]) -> Score {
        Target::score(self, point)
    }

    fn linearise(
        &mut self,
        point: &[f64],
        _: Weighting,
        into: &mut Linearisation,
        _: &mut dyn FnMut(&[f64], Score) -> bool,
    ) -> bool {
        const STEP: f64 = 1e-7;
        let Some(residuals_at) = self.residuals else {
            return false;
        };

        into.residuals = residuals_at(point);
        into.jacobian.clear();
        for axis in 0..point.len() {
            let mut moved = point.to_vec();
            moved[axis] += STEP;
            for (new, old) in residuals_at(&moved).iter().zip(&into.residuals) {
                into.jacobian.push((new - old) / STEP);
            }
        }
        true
    }
}

impl Target {
    /// Makes a target with a flat prior, no constraints and no residuals.
    pub fn new(
        name: &'static str,
        dimension: usize,
        log_likelihood: fn(&[f64]) -> f64,
        exact: fn(&mut Generator) -> Vec<f64>,
    ) -> Self {
        Self {
            name,
            axes: vec![UNIT; dimension],
            log_likelihood,
            residuals: None,
            allows: |_| true,
            exact,
        }
    }

    /// Scores a point, with a misfit that falls as the likelihood rises.
    pub fn score(&self, point: &[f64]) -> Score {
        let log_likelihood = (self.log_likelihood)(point);
        if !(self.allows)(point) || !log_likelihood.is_finite() {
            return Score::INFEASIBLE;
        }
        Score {
            misfit: (100.0 - log_likelihood).max(0.0),
            log_likelihood,
        }
    }

    /// Returns independent draws of the posterior, within the bounds and the constraints.
    pub fn exact_draws(&self, count: usize) -> Vec<Vec<f64>> {
        let mut generator = stream(0, Purpose::Truth, 0);
        std::iter::repeat_with(|| (self.exact)(&mut generator))
            .filter(|point| in_unit_cube(point) && (self.allows)(point))
            .take(count)
            .collect()
    }

    /// Returns the worst marginal's Kolmogorov-Smirnov distance from the truth.
    pub fn distance(&self, posterior: &Posterior) -> f64 {
        let exact = self.exact_draws(40_000);
        let exact_weight = 1.0 / exact.len() as f64;
        let dimension = self.axes.len();
        let draw_weight = dimension as f64 / posterior.draws.len() as f64;

        let distance_along = |index: usize| {
            let drawn = posterior.draws[index..].iter().step_by(dimension);
            let true_values = exact
                .iter()
                .map(|point| self.axes[index].value(point[index]));
            ks_distance(
                drawn.map(|&value| (value, draw_weight)),
                true_values.map(|value| (value, exact_weight)),
            )
        };
        largest((0..dimension).map(distance_along))
    }

    /// Returns the models of a plain search, which makes `steps` on each of eight islands.
    pub fn search(&self, seed: u64, steps: usize) -> Vec<Models> {
        (0..8)
            .map(|island| self.anneal(steps, &mut stream(seed, Purpose::Search, island)))
            .collect()
    }

    /// Returns the models that Metropolis annealing tries, from a random point.
    fn anneal(&self, steps: usize, generator: &mut Generator) -> Models {
        let mut models = Models::default();
        let mut point: Vec<f64> = self.axes.iter().map(|_| generator.random()).collect();
        let mut log_likelihood = f64::NEG_INFINITY;

        for step in 0..steps {
            // The first eighth of the steps cover the whole cube.
            let step_size = if step < steps / 8 {
                1.0
            } else {
                10_f64.powf(generator.random_range(-2.5..0.0))
            };
            let mut trial = point.clone();
            for unit in &mut trial {
                *unit = (*unit + step_size * normal(generator)).rem_euclid(1.0);
            }
            let score = self.score(&trial);
            models.push(&trial, score);

            let temperature = 100_f64.powf(1.0 - step as f64 / steps as f64);
            let threshold = log_likelihood + temperature * generator.random::<f64>().ln();
            if score.log_likelihood >= threshold {
                point = trial;
                log_likelihood = score.log_likelihood;
            }
        }
        models
    }
}

/// Returns the log-likelihood of residuals that are standard normal.
fn gaussian_log_likelihood(residuals: &[f64]) -> f64 {
    -0.5 * residuals.iter().map(|value| value * value).sum::<f64>()
}

/// Returns the squared distance of `point` from `centre` on every axis, in units of `width`.
fn squared_radius(point: &[f64], centre: f64, width: f64) -> f64 {
    let offsets = point.iter().map(|unit| (unit - centre) / width);
    offsets.map(|offset| offset.powi(2)).sum()
}

/// Returns an autoregressive chain: neighbours correlate at 0.95, and the widths run from 0.002 to
/// 0.04.
pub fn correlated<const DIMENSION: usize>() -> Target {
    const CENTRE: f64 = 0.4;
    const CORRELATION: f64 = 0.95;
    fn innovation_width() -> f64 {
        (1.0 - CORRELATION * CORRELATION).sqrt()
    }
    fn width(index: usize, dimension: usize) -> f64 {
        0.04 * 0.05_f64.powf((index * 7 % dimension) as f64 / 20.0)
    }

    fn residuals(point: &[f64]) -> Vec<f64> {
        let z = |index: usize| (point[index] - CENTRE) / width(index, point.len());
        let z: Vec<_> = (0..point.len()).map(z).collect();
        let innovations = z
            .windows(2)
            .map(|pair| (pair[1] - CORRELATION * pair[0]) / innovation_width());
        std::iter::once(z[0]).chain(innovations).collect()
    }
    let log_likelihood = |point: &[f64]| gaussian_log_likelihood(&residuals(point));

    let exact = |generator: &mut Generator| {
        let mut point = Vec::with_capacity(DIMENSION);
        let mut z = normal(generator);
        for index in 0..DIMENSION {
            z = CORRELATION * z + innovation_width() * normal(generator);
            point.push(CENTRE + width(index, DIMENSION) * z);
        }
        point
    };
    Target {
        residuals: Some(residuals),
        ..Target::new("correlated", DIMENSION, log_likelihood, exact)
    }
}

/// Returns a parabola fifteen times as long as it is wide.
pub fn curved_valley() -> Target {
    let log_likelihood = |point: &[f64]| {
        let along = point[0] - 0.5;
        let across = point[1] - 0.1 - 4.0 * along.powi(2);
        gaussian_log_likelihood(&[along / 0.15, across / 0.01])
    };
    let exact = |generator: &mut Generator| {
        let along = 0.15 * normal(generator);
        let across = 0.01 * normal(generator);
        vec![0.5 + along, 0.1 + 4.0 * along * along + across]
    };
    Target::new("curved valley", 2, log_likelihood, exact)
}

/// Returns three quarters of the mass in a broad peak, and one quarter in a peak half as wide, far
/// away on every axis.
pub fn two_peaks<const DIMENSION: usize>() -> Target {
    /// A Gaussian with the same centre and width on every axis.
    struct RoundPeak {
        mass: f64,
        centre: f64,
        width: f64,
    }
    const BROAD: RoundPeak = RoundPeak {
        mass: 0.75,
        centre: 0.3,
        width: 0.04,
    };
    const NARROW: RoundPeak = RoundPeak {
        mass: 0.25,
        centre: 0.75,
        width: 0.02,
    };

    let log_likelihood = |point: &[f64]| {
        let log_density = |peak: RoundPeak| {
            let log_height = peak.mass.ln() - DIMENSION as f64 * peak.width.ln();
            log_height - 0.5 * squared_radius(point, peak.centre, peak.width)
        };
        let broad = log_density(BROAD);
        let narrow = log_density(NARROW);
        broad.max(narrow) + (-(broad - narrow).abs()).exp().ln_1p()
    };

    let exact = |generator: &mut Generator| {
        let peak = if generator.random_bool(BROAD.mass) {
            BROAD
        } else {
            NARROW
        };
        (0..DIMENSION)
            .map(|_| peak.centre + peak.width * normal(generator))
            .collect()
    };
    Target::new("two peaks", DIMENSION, log_likelihood, exact)
}

/// Returns a problem with no data: a Gaussian prior cut by its bounds, another on a log scale, and
/// a constraint between two unknowns.
pub fn prior_alone() -> Target {
    let cut_axis = Axis {
        min: 1500.0,
        max: 1600.0,
        gaussian: Some(GaussianPrior {
            mean: 1510.0,
            sd: 20.0,
        }),
        ..UNIT
    };
    let logarithmic_axis = Axis {
        min: 1.0,
        max: 100.0,
        log: true,
        gaussian: Some(GaussianPrior {
            mean: 30.0,
            sd: 20.0,
        }),
        points: None,
    };

    let exact = |generator: &mut Generator| {
        let logarithmic = (30.0 + 20.0 * normal(generator)).log10() / 2.0;
        let cut = 0.1 + 0.2 * normal(generator);
        vec![cut, logarithmic, generator.random()]
    };
    Target {
        axes: vec![cut_axis, logarithmic_axis, UNIT],
        allows: |point| point[2] <= 0.3 + point[0],
        ..Target::new("prior alone", 3, |_| 0.0, exact)
    }
}

/// Returns the shape that nearly noise-free data give: a power of a misfit with a tiny floor, which
/// is Student's t.
pub fn needle() -> Target {
    const DIMENSION: usize = 6;
    const DEGREES_OF_FREEDOM: usize = 34;
    const CENTRE: f64 = 0.6;
    const WIDTH: f64 = 1e-5;

    let log_likelihood = |point: &[f64]| {
        let exponent = 0.5 * (DEGREES_OF_FREEDOM + DIMENSION) as f64;
        -exponent * (squared_radius(point, CENTRE, WIDTH) / DEGREES_OF_FREEDOM as f64).ln_1p()
    };
    let exact = |generator: &mut Generator| {
        let chi_squared: f64 = (0..DEGREES_OF_FREEDOM)
            .map(|_| normal(generator).powi(2))
            .sum();
        let scale = WIDTH * (DEGREES_OF_FREEDOM as f64 / chi_squared).sqrt();
        (0..DIMENSION)
            .map(|_| CENTRE + scale * normal(generator))
            .collect()
    };
    Target::new("needle", DIMENSION, log_likelihood, exact)
}
