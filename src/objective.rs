//! A function on the unit cube: all that the searches and the samplers know of a problem.

use serde::{Deserialize, Serialize};

use crate::error::Result;

/// A Gaussian prior on the value of an unknown, before the bounds truncate it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f64; 2]", into = "[f64; 2]")]
pub struct GaussianPrior {
    pub mean: f64,
    /// The standard deviation.
    pub sd: f64,
}

/// Results and checkpoints store a prior as the list `[mean, sd]`.
impl From<[f64; 2]> for GaussianPrior {
    fn from([mean, sd]: [f64; 2]) -> Self {
        Self { mean, sd }
    }
}

impl From<GaussianPrior> for [f64; 2] {
    fn from(prior: GaussianPrior) -> Self {
        [prior.mean, prior.sd]
    }
}

/// How one unknown maps to an axis of the unit cube, and its prior there.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    /// The value at the coordinate 0.
    pub min: f64,
    /// The value at the coordinate 1.
    pub max: f64,
    /// Whether the axis is uniform in the logarithm of the value.
    pub log: bool,
    /// The Gaussian prior on the value; without it the prior is flat along the axis.
    pub gaussian: Option<GaussianPrior>,
    /// The size of its grid, if the user set one.
    pub points: Option<usize>,
}

impl Axis {
    /// Returns the value at the coordinate `unit`.
    #[inline]
    pub fn value(&self, unit: f64) -> f64 {
        let value = if self.log {
            self.min * (self.max / self.min).powf(unit)
        } else {
            self.min + (self.max - self.min) * unit
        };
        value.clamp(self.min, self.max)
    }

    /// Returns the coordinate of a value: the inverse of [`Axis::value`].
    pub fn unit(&self, value: f64) -> f64 {
        if self.log {
            (value / self.min).ln() / (self.max / self.min).ln()
        } else {
            (value - self.min) / (self.max - self.min)
        }
    }

    /// Returns the derivative of [`Axis::value`].
    pub fn slope(&self, unit: f64) -> f64 {
        if self.log {
            self.value(unit) * (self.max / self.min).ln()
        } else {
            self.max - self.min
        }
    }

    /// Returns the logarithm of the prior's density along the axis, up to a constant.
    #[inline]
    pub fn log_prior(&self, unit: f64) -> f64 {
        let Some(GaussianPrior { mean, sd }) = self.gaussian else {
            return 0.0;
        };
        let value = self.value(unit);
        let log_jacobian = if self.log { value.ln() } else { 0.0 };
        -0.5 * ((value - mean) / sd).powi(2) + log_jacobian
    }
}

/// How well one model fits. Neither number is ever NaN.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Score {
    /// The misfit, which is never negative.
    pub misfit: f64,
    pub log_likelihood: f64,
}

impl Score {
    /// The score of a model that breaks a constraint or has no field.
    pub const INFEASIBLE: Self = Self {
        misfit: f64::INFINITY,
        log_likelihood: f64::NEG_INFINITY,
    };

    /// Returns whether the model meets the constraints and has a field.
    pub fn is_feasible(&self) -> bool {
        self.misfit.is_finite()
    }
}

/// A table of evaluated points, in the order of their evaluation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Models {
    /// The coordinates of one point after another.
    pub points: Vec<f64>,
    pub scores: Vec<Score>,
}

impl Models {
    /// Returns the number of models.
    pub fn len(&self) -> usize {
        self.scores.len()
    }

    /// Returns whether there are no models.
    pub fn is_empty(&self) -> bool {
        self.scores.is_empty()
    }

    /// Returns the number of coordinates of a point, or 0 if there are no models.
    pub fn dimension(&self) -> usize {
        self.points.len() / self.len().max(1)
    }

    /// Adds one model.
    pub fn push(&mut self, point: &[f64], score: Score) {
        self.points.extend_from_slice(point);
        self.scores.push(score);
    }

    /// Adds copies of all the models of another table.
    pub fn append(&mut self, other: &Self) {
        self.points.extend_from_slice(&other.points);
        self.scores.extend_from_slice(&other.scores);
    }

    /// Returns each point with its score.
    pub fn iter(&self) -> impl Iterator<Item = (&[f64], Score)> {
        self.points
            .chunks_exact(self.dimension().max(1))
            .zip(self.scores.iter().copied())
    }
}

/// What the sum of squared residuals stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weighting {
    /// Near the point, a smaller sum means a smaller misfit.
    Misfit,
    /// Near the point, half the sum is minus the log-likelihood plus a constant: JᵀJ is the
    /// precision matrix.
    Likelihood,
}

/// Real residuals at a point, and their derivatives along the axes of the cube.
#[derive(Clone, Debug, Default)]
pub struct Linearisation {
    pub residuals: Vec<f64>,
    /// The columns of the Jacobian one after another, each as long as `residuals`.
    pub jacobian: Vec<f64>,
}

/// A misfit and a likelihood on the unit cube, with a prior and constraints. Threads share it.
pub trait Objective: Sync {
    /// Returns one axis for each unknown.
    fn axes(&self) -> &[Axis];

    /// Returns whether a point meets the constraints. It costs no forward model.
    fn allows(&self, _point: &[f64]) -> bool {
        true
    }

    /// Returns whether [`Evaluator::linearise`] can succeed.
    fn has_residuals(&self) -> bool {
        false
    }

    /// Makes the workspace of one thread.
    fn evaluator(&self) -> Box<dyn Evaluator + '_>;

    /// Fails once any evaluator has met a fatal error.
    ///
    /// From then on every score is [`Score::INFEASIBLE`] and means nothing, so a caller must ask
    /// before it stores or returns what it has worked out.
    fn check_health(&self) -> Result<()> {
        Ok(())
    }

    /// Returns the logarithm of the prior's density on the cube, up to a constant.
    fn log_prior(&self, point: &[f64]) -> f64 {
        if !self.allows(point) {
            return f64::NEG_INFINITY;
        }
        self.axes()
            .iter()
            .zip(point)
            .map(|(axis, &unit)| axis.log_prior(unit))
            .sum()
    }
}

/// The workspace in which one thread evaluates an [`Objective`].
///
/// What it returns never depends on earlier calls.
pub trait Evaluator: Send {
    /// Runs the forward model at a point, and returns how well it fits.
    fn score(&mut self, point: &[f64]) -> Score;

    /// Works out the residuals of [`Weighting::Misfit`] alone, at a feasible point that the caller
    /// has scored and counted. Returns false if that cannot be done.
    fn residuals(&mut self, _point: &[f64], _into: &mut Vec<f64>) -> bool {
        false
    }

    /// Linearises at a feasible point that the caller has scored and counted. Returns false if that
    /// cannot be done.
    ///
    /// Analytic columns cost no further evaluation. Each finite difference is one, and is handed to
    /// `spend`, which returns false to end the call when no budget is left for another.
    fn linearise(
        &mut self,
        _point: &[f64],
        _weighting: Weighting,
        _into: &mut Linearisation,
        _spend: &mut dyn FnMut(&[f64], Score) -> bool,
    ) -> bool {
        false
    }
}
