//! The matched-field misfit as a [`Likelihood`].

use num_complex::Complex64;

use super::misfit::{Misfit, Term};
use super::prepare::prepare_data;
use super::processor::Processor;
use super::replica::Replica;
use crate::error::Invalid;
use crate::likelihood::errors::{GroupFit, GroupSite, LinearisedGroup};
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
        "errors.sd",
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
            linearisation: Linearised::Mismatches(Vec::new()),
        })
    }

    fn residual_count(&self) -> usize {
        self.terms.len() * self.residuals_per_term()
    }
}

/// The residuals of each term near a replica.
enum Linearised<'a> {
    /// They are those of its mismatch, times its factor here.
    Mismatches(Vec<f64>),
    /// They are whitened under the errors that the replica implies.
    Whitened(Vec<Option<LinearisedGroup<'a>>>),
}

struct MisfitScorer<'a> {
    misfit: &'a Misfit,
    /// The replica that was last scored.
    replica: Replica,
    /// The replica round which a linearisation is being made.
    centre: Replica,
    linearisation: Linearised<'a>,
}

impl<'a> MisfitScorer<'a> {
    /// Fills `column` for `factor` times the change that `self.replica` holds.
    fn fill_column(&self, factor: f64, column: &mut [f64]) {
        let misfit = self.misfit;
        let groups = match &self.linearisation {
            Linearised::Whitened(groups) => groups,
            Linearised::Mismatches(scales) => {
                return misfit.derivative(&self.centre, &self.replica, factor, scales, column);
            }
        };

        let parts = column.chunks_exact_mut(misfit.residuals_per_term());
        for ((term, group), out) in misfit.terms.iter().zip(groups).zip(parts) {
            match group {
                Some(group) => {
                    group.derivative(&self.replica.values[term.values.clone()], factor, out);
                }
                None => out.fill(0.0),
            }
        }
    }

    /// Whitens each term at the centre, and fills in the residuals.
    fn whiten(&mut self, residuals: &mut [f64]) -> Linearised<'a> {
        let misfit = self.misfit;
        let parts = residuals.chunks_exact_mut(misfit.residuals_per_term());
        let mut groups = Vec::new();
        for (term, out) in misfit.terms.iter().zip(parts) {
            let values = &self.centre.values[term.values.clone()];
            let linearise = |errors| LinearisedGroup::new(errors, &mut self.centre.mixture, values);
            let group = term.errors.as_ref().map(linearise);
            match &group {
                Some(group) => group.residuals(out),
                None => out.fill(0.0),
            }
            groups.push(group);
        }
        Linearised::Whitened(groups)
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
        if self.misfit.infers_errors {
            return Vec::new();
        }
        let values = &self.replica.values;
        let unexplained = |term: &Term| term.group.unexplained(&values[term.values.clone()]);
        self.misfit.terms.iter().map(unexplained).collect()
    }

    fn group_fits(&mut self) -> Vec<GroupFit> {
        let misfit = self.misfit;
        let depths = misfit.filter.depths;
        let mut fits = Vec::new();
        for (tone, frequency) in misfit.frequencies.iter().enumerate() {
            for term in &misfit.terms[frequency.terms.clone()] {
                let Some(errors) = &term.errors else {
                    continue;
                };
                let phone_of = |index| {
                    let (column, row) = misfit.filter.column_and_row(term.place, index);
                    column * depths + row
                };
                let site = GroupSite {
                    tone,
                    is_vertical: misfit.is_vertical,
                    keeps_columns: misfit.filter.keeps_columns(),
                    phones: errors.indices().map(phone_of).collect(),
                };
                let values = &self.replica.values[term.values.clone()];
                fits.push(GroupFit::new(
                    site,
                    errors,
                    &mut self.replica.mixture,
                    values,
                ));
            }
        }
        fits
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
        if weighting == Weighting::Likelihood && self.misfit.infers_errors {
            self.linearisation = self.whiten(residuals);
        } else {
            let scales = self.misfit.scales(&self.centre, weighting);
            self.misfit.residuals(&self.centre, &scales, residuals);
            self.linearisation = Linearised::Mismatches(scales);
        }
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
