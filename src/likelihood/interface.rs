//! What a likelihood must tell the rest of the program.

use num_complex::Complex64;

use super::errors::GroupFit;
use super::settings::MisfitSettings;
use crate::data::Observations;
use crate::error::Invalid;
use crate::objective::{Score, Weighting};

/// A model of the errors of one data set, made ready for those data.
pub trait Likelihood: Send + Sync {
    /// Returns its value of `misfit.kind`.
    fn name(&self) -> &'static str;

    /// Returns whether the phases of the data count.
    fn uses_phase(&self) -> bool;

    /// Returns the number of data that it counts. If the errors are counted and not inferred, the
    /// log-likelihood must be proportional to that number.
    fn independent_data(&self) -> IndependentData;

    /// Makes the workspace of one thread.
    fn scorer(&self) -> Box<dyn Scorer + '_>;

    /// Returns the number of real residuals, or zero if it has none.
    ///
    /// Without residuals the Gauss–Newton searches are refused, and a posterior finds its curvature
    /// from differences of the score. With them, implement the last four methods of [`Scorer`].
    fn residual_count(&self) -> usize {
        0
    }
}

/// The number of independent data at each frequency, in the mean over frequencies.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct IndependentData {
    /// The number in the likelihood: `posterior.independent_data`, if the config sets it.
    pub assumed: f64,
    /// The number of values that were measured.
    pub measured: f64,
}

/// One thread's workspace of a likelihood. It remembers the prediction that it last scored.
pub trait Scorer: Send {
    /// Compares a prediction with the data. One that cannot be compared is [`Score::INFEASIBLE`].
    ///
    /// The prediction runs over the data's tones, and then as each of their vectors. Searches lower
    /// the misfit, which is not negative and may have any scale. Posteriors use the log-likelihood.
    fn score(&mut self, prediction: &[Complex64]) -> Score;

    /// Returns the last prediction's misfit at each frequency.
    fn misfit_by_frequency(&self) -> Vec<f64>;

    /// Returns what the last prediction leaves unexplained along each group of phones.
    ///
    /// They are tested for correlation, so a likelihood that allows for it returns none.
    fn unexplained(&self) -> Vec<Vec<Complex64>> {
        Vec::new()
    }

    /// Returns the last prediction beside each group of phones, if the errors are inferred.
    fn group_fits(&mut self) -> Vec<GroupFit> {
        Vec::new()
    }

    /// Fills in the last prediction's residuals, in a form that can be compared between models.
    fn residuals(&mut self, _residuals: &mut [f64]) {}

    /// Makes `prediction` the centre of a linearisation, and fills in its residuals.
    ///
    /// Returns whether that could be done.
    fn centre_on(
        &mut self,
        _prediction: &[Complex64],
        _weighting: Weighting,
        _residuals: &mut [f64],
    ) -> bool {
        false
    }

    /// Fills `column` with the residuals' change for `factor` times a small `change` of `centre`.
    fn derivative(
        &mut self,
        _centre: &[Complex64],
        _change: &[Complex64],
        _factor: f64,
        _column: &mut [f64],
    ) {
    }

    /// Fills `column` with `factor` times the residuals' change from the centre to the last
    /// prediction, which lies near it.
    fn difference(&mut self, _factor: f64, _column: &mut [f64]) {}
}

/// What a likelihood is made from.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub settings: &'a MisfitSettings,
    pub data: &'a Observations,
    /// The nominal range of the source, from which the data's ranges count.
    pub source_range: f64,
}

/// How a config asks for a likelihood.
pub struct LikelihoodKind {
    /// The values of `misfit.kind` that select it.
    pub names: &'static [&'static str],
    /// Those of them that take the source to have unit strength and no phase of its own. Synthetic
    /// data for the others get a random source amplitude, and their figures a fitted one.
    pub unit_source: &'static [&'static str],
    /// The optional keys that it honours, as [`MisfitSettings::given_keys`] names them. Any other is
    /// refused.
    pub keys: &'static [&'static str],
    /// Checks the settings against the data, and makes the likelihood.
    pub build: fn(Inputs) -> Result<Box<dyn Likelihood>, Invalid>,
}
