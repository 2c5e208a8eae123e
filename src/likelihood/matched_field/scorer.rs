//! The matched-field misfit as a [`Likelihood`].

use num_complex::Complex64;

use super::misfit::{Misfit, Replica};
use super::prepare::prepare_data;
use super::processor::Processor;
use crate::error::Invalid;
use crate::likelihood::interface::{IndependentData, Inputs, Likelihood, LikelihoodKind, Scorer};
use crate::objective::{Score, Weighting};

/// The entry in the list of likelihoods.
pub const KIND: LikelihoodKind = LikelihoodKind {
    names: &Processor::NAMES,
    build,
};

fn build(inputs: Inputs) -> Result<Box<dyn Likelihood>, Invalid> {
    let misfit = prepare_data(inputs.settings, inputs.data, inputs.source_range)?;
    Ok(Box::new(misfit))
}

impl Likelihood for Misfit {
    fn name(&self) -> &'static str {
        self.kind.name()
    }

    fn uses_phase(&self) -> bool {
        self.kind.uses_phase()
    }

    fn independent_data(&self) -> IndependentData {
        self.independent_data
    }

    fn scorer(&self) -> Box<dyn Scorer + '_> {
        Box::new(MisfitScorer {
            misfit: self,
            replica: Replica::default(),
            centre: Replica::default(),
            scales: Vec::new(),
        })
    }

    fn residual_count(&self) -> usize {
        Misfit::residual_count(self)
    }
}

struct MisfitScorer<'a> {
    misfit: &'a Misfit,
    /// The replica that was last scored.
    replica: Replica,
    /// The replica round which a linearisation is being made.
    centre: Replica,
    /// The factor on each term's residuals in that linearisation.
    scales: Vec<f64>,
}

impl MisfitScorer<'_> {
    /// Fills `column` for `factor` times the change that `self.replica` holds.
    fn fill_column(&self, factor: f64, column: &mut [f64]) {
        self.misfit
            .derivative(&self.centre, &self.replica, factor, &self.scales, column);
    }
}

impl Scorer for MisfitScorer<'_> {
    fn score(&mut self, prediction: &[Complex64]) -> Score {
        self.misfit.score(prediction, &mut self.replica)
    }

    fn misfit_by_frequency(&self) -> Vec<f64> {
        self.misfit.by_frequency(&self.replica)
    }

    fn unexplained(&self) -> Vec<Vec<Complex64>> {
        self.misfit.leftovers(&self.replica)
    }

    fn residuals(&mut self, residuals: &mut [f64]) {
        self.misfit.steady_residuals(&mut self.replica, residuals);
    }

    fn centre_on(
        &mut self,
        prediction: &[Complex64],
        weighting: Weighting,
        residuals: &mut [f64],
    ) -> bool {
        let score = self.misfit.score(prediction, &mut self.centre);
        if !score.is_feasible() {
            return false;
        }
        self.scales = self.misfit.scales(&self.centre, weighting);
        self.misfit.residuals(&self.centre, &self.scales, residuals);
        true
    }

    fn derivative(
        &mut self,
        centre: &[Complex64],
        change: &[Complex64],
        factor: f64,
        column: &mut [f64],
    ) {
        self.misfit
            .prepare_change(centre, &self.centre, change, &mut self.replica);
        self.fill_column(factor, column);
    }

    fn difference(&mut self, factor: f64, column: &mut [f64]) {
        self.misfit.difference(&self.centre, &mut self.replica);
        self.fill_column(factor, column);
    }
}
