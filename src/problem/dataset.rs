//! One data set: its geometry, observable, forward model and likelihood.

use std::borrow::Cow;

use num_complex::Complex64;

use super::assignments::Assignments;
use super::parameterisation::Parameterisation;
use crate::data::{Observations, SuspectSnapshots};
use crate::error::Invalid;
use crate::forward::{Direction, ForwardError, Solver};
use crate::likelihood::{self, Likelihood, MisfitSettings, Scorer};
use crate::objective::Score;
use crate::observable::Predictor;
use crate::ocean::Environment;

/// Observations, with all that is needed to predict them and to judge the prediction.
pub struct Dataset {
    /// The data that are fitted. Where the errors are inferred, these lack any suspect snapshots.
    pub data: Observations,
    /// The observable and its forward model.
    pub predictor: Predictor,
    pub likelihood: Box<dyn Likelihood>,
    /// What the likelihood was made from, so that one can be made for other data.
    pub settings: MisfitSettings,
    frequencies: Vec<f64>,
    /// The ocean, with this data set's source and array, at the unknowns' nominal values.
    nominal: Environment,
    assignments: Assignments,
    directions: Vec<Direction>,
}

impl Dataset {
    /// Returns the part of `data` that a likelihood of these settings is fitted to.
    pub fn fitted_part<'a>(
        data: &'a Observations,
        settings: &MisfitSettings,
    ) -> Cow<'a, Observations> {
        if settings.errors.is_inferred() {
            SuspectSnapshots::of(data).removed_from(data)
        } else {
            Cow::Borrowed(data)
        }
    }

    /// Makes the data set that was measured with the source and the array of `geometry`.
    ///
    /// `geometry` must have the unknowns of the problem that the data set joins.
    pub fn new(
        geometry: &Parameterisation,
        predictor: Predictor,
        data: &Observations,
        settings: MisfitSettings,
    ) -> Result<Self, Invalid> {
        let data = Self::fitted_part(data, &settings).into_owned();
        let nominal = geometry.nominal.clone();
        let assignments = geometry.assignments.clone();
        Ok(Self {
            likelihood: likelihood::build(&settings, &data, nominal.source_range)?,
            frequencies: data.tones.iter().map(|tone| tone.frequency).collect(),
            directions: assignments.directions(&nominal, geometry.unknowns.len()),
            data,
            predictor,
            settings,
            nominal,
            assignments,
        })
    }
}

/// One thread's evaluation of a data set.
pub struct DatasetWorkspace<'a> {
    dataset: &'a Dataset,
    solver: Box<dyn Solver>,
    environment: Environment,
    pub scorer: Box<dyn Scorer + 'a>,
    /// The number of the likelihood's residuals.
    pub residual_count: usize,
    /// The prediction of the model that was last evaluated.
    pub prediction: Vec<Complex64>,
    /// The derivatives of a prediction with respect to the unknowns' values, one after another.
    derivatives: Vec<Complex64>,
    /// Whether the forward model gave each of them.
    pub(super) is_analytic: Vec<bool>,
}

impl<'a> DatasetWorkspace<'a> {
    pub(super) fn new(dataset: &'a Dataset) -> Self {
        let predictor = &dataset.predictor;
        let per_frequency = predictor.values_per_frequency(&dataset.nominal.receivers);
        Self {
            dataset,
            solver: predictor.solver(),
            environment: dataset.nominal.clone(),
            scorer: dataset.likelihood.scorer(),
            residual_count: dataset.likelihood.residual_count(),
            prediction: vec![Complex64::ZERO; dataset.frequencies.len() * per_frequency],
            derivatives: Vec::new(),
            is_analytic: Vec::new(),
        }
    }

    /// Predicts the data at these values of the unknowns, and scores the prediction.
    pub(super) fn score(&mut self, values: &[f64]) -> Result<Score, ForwardError> {
        let dataset = self.dataset;
        dataset.assignments.apply(values, &mut self.environment);
        self.solver.try_field(
            &self.environment,
            &dataset.frequencies,
            &mut self.prediction,
        )?;
        Ok(self.scorer.score(&self.prediction))
    }

    /// Predicts the data, with such derivatives as the forward model has.
    pub(super) fn differentiate(&mut self, values: &[f64]) -> Result<(), ForwardError> {
        let dataset = self.dataset;
        dataset.assignments.apply(values, &mut self.environment);
        let length = self.prediction.len() * values.len();
        self.derivatives.resize(length, Complex64::ZERO);
        self.is_analytic.clear();
        self.is_analytic.resize(values.len(), false);

        self.solver.field_with_derivatives(
            &self.environment,
            &dataset.frequencies,
            &dataset.directions,
            &mut self.prediction,
            &mut self.derivatives,
            &mut self.is_analytic,
        )
    }

    /// Fills `column` with `factor` times the residuals' analytic derivative for one unknown.
    pub(super) fn analytic_column(&mut self, unknown: usize, factor: f64, column: &mut [f64]) {
        let length = self.prediction.len();
        let change = &self.derivatives[unknown * length..][..length];
        self.scorer
            .derivative(&self.prediction, change, factor, column);
    }
}
