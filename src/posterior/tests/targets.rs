//! Analytic posteriors, each with an exact sampler of its own.

use rand::RngExt;

use crate::numerics::random::{Generator, Purpose, normal, stream};
use crate::numerics::stats::{ks_distance, largest};
use crate::objective::{Axis, Evaluator, Linearisation, Models, Objective, Score, Weighting};
use crate::posterior::Posterior;

pub const UNIT: Axis = Axis {
    min: 0.0,
    max: 1.0,
    log: false,
    gaussian: None,
    points: None,
};

type Residuals = fn(&[f64]) -> Vec<f64>;

pub struct Target {
    pub name: &'static str,
    pub axes: Vec<Axis>,
    pub log_likelihood: fn(&[f64]) -> f64,
    /// Half their sum of squares is minus the log-likelihood.
    pub residuals: Option<Residuals>,
    pub allows: fn(&[f64]) -> bool,
    /// A draw that ignores the bounds and the constraints.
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
        let Some(residuals) = self.residuals else {
            return false;
        };
        into.residuals = residuals(point);
        into.jacobian = Vec::new();
        for axis in 0..point.len() {
            let mut moved = point.to_vec();
            moved[axis] += 1e-7;
            into.jacobian.extend(
                residuals(&moved)
                    .iter()
                    .zip(&into.residuals)
                    .map(|(new, old)| (new - old) / 1e-7),
            );
        }
        true
    }
}

impl Target {
    pub fn new(
        name: &'static str,
        size: usize,
        log: fn(&[f64]) -> f64,
        exact: fn(&mut Generator) -> Vec<f64>,
    ) -> Self {
        Self {
            name,
            axes: vec![UNIT; size],
            log_likelihood: log,
            residuals: None,
            allows: |_| true,
            exact,
        }
    }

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

    /// The worst marginal's Kolmogorov-Smirnov distance from the truth.
    pub fn distance(&self, posterior: &Posterior) -> f64 {
        const COUNT: usize = 40_000;
        let mut generator = stream(0, Purpose::Truth, 0);
        let exact = std::iter::repeat_with(|| (self.exact)(&mut generator));
        let legal = |point: &Vec<f64>| {
            point.iter().all(|unit| (0.0..=1.0).contains(unit)) && (self.allows)(point)
        };
        let exact: Vec<_> = exact.filter(legal).take(COUNT).collect();
        let weight = self.axes.len() as f64 / posterior.draws.len() as f64;
        largest(self.axes.iter().enumerate().map(|(index, axis)| {
            let drawn = posterior.draws[index..]
                .iter()
                .step_by(self.axes.len())
                .map(|&value| (value, weight));
            ks_distance(
                drawn,
                exact
                    .iter()
                    .map(|point| (axis.value(point[index]), 1.0 / COUNT as f64)),
            )
        }))
    }

    /// A plain search: on each of eight islands, `count` steps of Metropolis annealing from a
    /// random point.
    pub fn search(&self, seed: u64, count: usize) -> Vec<Models> {
        let island = |index| {
            let mut generator = stream(seed, Purpose::Search, index);
            let mut models = Models::default();
            let mut point: Vec<f64> = self.axes.iter().map(|_| generator.random()).collect();
            let mut height = f64::NEG_INFINITY;
            for step in 0..count {
                let size = if step < count / 8 {
                    1.0
                } else {
                    10_f64.powf(generator.random_range(-2.5..0.0))
                };
                let moved = point
                    .iter()
                    .map(|unit| (unit + size * normal(&mut generator)).rem_euclid(1.0));
                let moved: Vec<_> = moved.collect();
                let score = self.score(&moved);
                models.push(&moved, score);
                let temperature = 100_f64.powf(1.0 - step as f64 / count as f64);
                if score.log_likelihood >= height + temperature * generator.random::<f64>().ln() {
                    point = moved;
                    height = score.log_likelihood;
                }
            }
            models
        };
        (0..8).map(island).collect()
    }
}

fn half_squares(residuals: &[f64]) -> f64 {
    -0.5 * residuals.iter().map(|value| value * value).sum::<f64>()
}

/// An autoregressive chain: neighbours correlate at 0.95, and the widths run from 0.002 to 0.04.
pub fn correlated<const SIZE: usize>() -> Target {
    const LINK: f64 = 0.95;
    fn width(index: usize, size: usize) -> f64 {
        0.04 * 0.05_f64.powf((index * 7 % size) as f64 / 20.0)
    }
    fn residuals(point: &[f64]) -> Vec<f64> {
        let z: Vec<_> = point
            .iter()
            .enumerate()
            .map(|(i, unit)| (unit - 0.4) / width(i, point.len()))
            .collect();
        let links = z
            .windows(2)
            .map(|pair| (pair[1] - LINK * pair[0]) / (1.0 - LINK * LINK).sqrt());
        std::iter::once(z[0]).chain(links).collect()
    }
    let exact = |generator: &mut Generator| {
        let mut z = normal(generator);
        let next = |index| {
            z = LINK * z + (1.0 - LINK * LINK).sqrt() * normal(generator);
            0.4 + width(index, SIZE) * z
        };
        (0..SIZE).map(next).collect()
    };
    Target {
        residuals: Some(residuals),
        ..Target::new(
            "correlated",
            SIZE,
            |point| half_squares(&residuals(point)),
            exact,
        )
    }
}

/// A parabola fifteen times as long as it is wide.
pub fn curved_valley() -> Target {
    let log = |p: &[f64]| {
        half_squares(&[
            (p[0] - 0.5) / 0.15,
            (p[1] - 0.1 - 4.0 * (p[0] - 0.5).powi(2)) / 0.01,
        ])
    };
    Target::new("curved valley", 2, log, |generator| {
        let offset = 0.15 * normal(generator);
        vec![
            0.5 + offset,
            0.1 + 4.0 * offset * offset + 0.01 * normal(generator),
        ]
    })
}

/// Three quarters of the mass in a broad peak, and one quarter in a peak half as wide, far away on
/// every axis.
pub fn two_peaks<const SIZE: usize>() -> Target {
    let log = |point: &[f64]| {
        let [a, b] =
            [(0.75_f64, 0.3, 0.04_f64), (0.25, 0.75, 0.02)].map(|(weight, centre, width)| {
                let squares: f64 = point
                    .iter()
                    .map(|unit| ((unit - centre) / width).powi(2))
                    .sum();
                weight.ln() - SIZE as f64 * width.ln() - 0.5 * squares
            });
        a.max(b) + (-(a - b).abs()).exp().ln_1p()
    };
    Target::new("two peaks", SIZE, log, |generator| {
        let (centre, width) = if generator.random_bool(0.75) {
            (0.3, 0.04)
        } else {
            (0.75, 0.02)
        };
        (0..SIZE)
            .map(|_| centre + width * normal(generator))
            .collect()
    })
}

/// No data: a Gaussian prior cut by its bounds, another on a log scale, and a constraint between
/// two unknowns.
pub fn prior_alone() -> Target {
    let exact = |generator: &mut Generator| {
        let logarithmic = (30.0 + 20.0 * normal(generator)).log10() / 2.0;
        vec![
            0.1 + 0.2 * normal(generator),
            logarithmic,
            generator.random(),
        ]
    };
    let axes = vec![
        Axis {
            min: 1500.0,
            max: 1600.0,
            gaussian: Some([1510.0, 20.0].into()),
            ..UNIT
        },
        Axis {
            min: 1.0,
            max: 100.0,
            log: true,
            gaussian: Some([30.0, 20.0].into()),
            points: None,
        },
        UNIT,
    ];
    Target {
        axes,
        allows: |point| point[2] <= 0.3 + point[0],
        ..Target::new("prior alone", 3, |_| 0.0, exact)
    }
}

/// The shape that nearly noise-free data give: a power of a misfit with a tiny floor, which is
/// Student's t.
pub fn needle() -> Target {
    const WIDTH: f64 = 1e-5;
    let log = |point: &[f64]| {
        -20.0
            * (point
                .iter()
                .map(|unit| ((unit - 0.6) / WIDTH).powi(2))
                .sum::<f64>()
                / 34.0)
                .ln_1p()
    };
    Target::new("needle", 6, log, |generator| {
        let scale = WIDTH * (34.0 / (0..34).map(|_| normal(generator).powi(2)).sum::<f64>()).sqrt();
        (0..6).map(|_| 0.6 + scale * normal(generator)).collect()
    })
}
