//! The matched-field misfit as a [`Likelihood`].

use num_complex::Complex64;

use super::misfit::{Misfit, Term};
use super::prepare::prepare_data;
use super::processor::Processor;
use super::replica::Replica;
use crate::error::Invalid;
use crate::likelihood::interface::{IndependentData, Inputs, Likelihood, LikelihoodKind, Scorer};
use crate::objective::{Score, Weighting};

/// The entry in the list of likelihoods.
pub const KIND: LikelihoodKind = LikelihoodKind {
    names: &Processor::NAMES,
    unit_source: &["transmission-loss"],
    keys: &[
        "misfit.weights",
        "misfit.frequency_weights",
        "misfit.coherent",
        "misfit.combine",
        "misfit.sector",
        "data.smooth",
    ],
    build,
};

fn build(inputs: Inputs) -> Result<Box<dyn Likelihood>, Invalid> {
    Ok(Box::new(prepare_data(inputs)?))
}

impl Likelihood for Misfit {
    fn name(&self) -> &'static str {
        self.processor.name()
    }

    fn uses_phase(&self) -> bool {
        self.processor.uses_phase()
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
        self.terms.len() * self.residuals_per_term()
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
        let misfit = |at| self.misfit.frequency_misfit(at, &self.replica.mismatches);
        self.misfit.frequencies.iter().map(misfit).collect()
    }

    fn unexplained(&self) -> Vec<Vec<Complex64>> {
        let values = &self.replica.values;
        let unexplained = |term: &Term| term.group.unexplained(&values[term.values.clone()]);
        self.misfit.terms.iter().map(unexplained).collect()
    }

    fn residuals(&mut self, residuals: &mut [f64]) {
        // Once aligned with the data, the residuals do not turn with the replica's phase.
        for term in &self.misfit.terms {
            term.group
                .align(&mut self.replica.values[term.values.clone()]);
        }
        let scales: Vec<f64> = self.misfit.shares().map(f64::sqrt).collect();
        self.misfit.residuals(&self.replica, &scales, residuals);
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
        let Misfit {
            processor, filter, ..
        } = self.misfit;
        self.replica
            .fill_with_change(*processor, filter, centre, &self.centre, change);
        self.fill_column(factor, column);
    }

    fn difference(&mut self, factor: f64, column: &mut [f64]) {
        for term in &self.misfit.terms {
            let centre = &self.centre.values[term.values.clone()];
            let neighbour = &mut self.replica.values[term.values.clone()];
            term.group.difference(centre, neighbour);
        }
        self.fill_column(factor, column);
    }
}
