//! The mismatches of all groups and frequencies to one misfit, a likelihood and residuals.

use std::ops::Range;

use num_complex::Complex64;

use super::filter::Filter;
use super::group::Group;
use super::processor::Processor;
use super::replica::Replica;
use crate::likelihood::errors::GroupErrors;
use crate::likelihood::interface::IndependentData;
use crate::objective::{Score, Weighting};

/// The forward models are no more exact than this, so a closer fit is no more likely.
const MIN_MISMATCH: f64 = 1e-7;
/// This keeps the slopes of a root and a logarithm finite at a perfect fit.
const TINY: f64 = 1e-16;

/// One group of phones at one frequency.
#[derive(Debug)]
pub struct Term {
    pub group: Group,
    /// Where its values lie in a replica.
    pub values: Range<usize>,
    /// Its share of its frequency's misfit.
    pub share: f64,
    /// If the errors are counted, the likelihood has its mismatch to the power of minus this.
    pub exponent: f64,
    /// If they are inferred, they are these. A group of one live phone has none.
    pub errors: Option<GroupErrors>,
    /// Its place among the groups of its frequency, silent ones too.
    pub place: usize,
}

/// The terms of one frequency.
#[derive(Debug)]
pub struct Frequency {
    pub terms: Range<usize>,
    /// Its share of the whole misfit.
    pub share: f64,
}

/// A processor, and the data made ready for it.
#[derive(Debug)]
pub struct Misfit {
    pub processor: Processor,
    /// Whether frequencies are combined by their geometric mean.
    pub is_geometric: bool,
    /// Whether the errors are inferred, and not counted.
    pub infers_errors: bool,
    /// Whether their lines run down the array.
    pub is_vertical: bool,
    pub filter: Filter,
    pub terms: Vec<Term>,
    pub frequencies: Vec<Frequency>,
    pub independent_data: IndependentData,
}

impl Misfit {
    /// Makes `replica` that of `field`, and scores it.
    pub fn score(&self, field: &[Complex64], replica: &mut Replica) -> Score {
        replica.fill(self.processor, &self.filter, field);
        let mismatch = |term: &Term| term.group.mismatch(&replica.values[term.values.clone()]);
        replica.mismatches.clear();
        replica.mismatches.extend(self.terms.iter().map(mismatch));

        let mismatches = &replica.mismatches;
        if !mismatches.iter().all(|mismatch| mismatch.is_finite()) {
            return Score::INFEASIBLE;
        }
        let misfit = self.whole_misfit(mismatches);
        let log_likelihood = if self.infers_errors {
            self.inferred_log_likelihood(replica)
        } else {
            self.counted_log_likelihood(mismatches)
        };
        if !log_likelihood.is_finite() {
            return Score::INFEASIBLE;
        }
        Score {
            misfit,
            log_likelihood,
        }
    }

    /// Returns the log-likelihood, summed over the errors that each term may have.
    fn inferred_log_likelihood(&self, replica: &mut Replica) -> f64 {
        let mut sum = 0.0;
        for term in &self.terms {
            if let Some(errors) = &term.errors {
                let values = &replica.values[term.values.clone()];
                sum += replica.mixture.log_likelihood(errors, values);
            }
        }
        sum
    }

    /// Returns the misfit of one term.
    fn term_misfit(&self, mismatch: f64) -> f64 {
        if self.processor == Processor::Amplitude {
            // The squared distance between unit vectors, from the squared sine of their angle.
            2.0 * mismatch / (1.0 + (1.0 - mismatch).sqrt())
        } else {
            mismatch
        }
    }

    /// Returns the misfit of one frequency, which is zero if it has no weight.
    pub fn frequency_misfit(&self, frequency: &Frequency, mismatches: &[f64]) -> f64 {
        let part = |index: usize| self.terms[index].share * self.term_misfit(mismatches[index]);
        let mean: f64 = frequency.terms.clone().map(part).sum();
        if self.processor.takes_root() {
            mean.sqrt()
        } else {
            mean
        }
    }

    fn whole_misfit(&self, mismatches: &[f64]) -> f64 {
        let misfit = |frequency| self.frequency_misfit(frequency, mismatches);
        let frequencies = self.frequencies.iter();
        if self.is_geometric {
            let logarithms = frequencies.map(|at| at.share * misfit(at).max(TINY).ln());
            logarithms.sum::<f64>().exp()
        } else {
            frequencies.map(|at| at.share * misfit(at)).sum()
        }
    }

    /// Returns the share of each term in the whole.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        self.frequencies.iter().flat_map(|frequency| {
            let terms = self.terms[frequency.terms.clone()].iter();
            terms.map(|term| frequency.share * term.share)
        })
    }

    /// Returns the mismatch of all terms together, for one noise level that they share.
    fn pooled_mismatch(&self, mismatches: &[f64]) -> f64 {
        let terms = self.shares().zip(mismatches);
        let pooled: f64 = terms.map(|(share, mismatch)| share * mismatch).sum();
        pooled.max(MIN_MISMATCH)
    }

    fn total_exponent(&self) -> f64 {
        self.terms.iter().map(|term| term.exponent).sum()
    }

    /// Returns the log-likelihood, with the source's amplitude and the noise level maximised out.
    fn counted_log_likelihood(&self, mismatches: &[f64]) -> f64 {
        if self.processor == Processor::MaxLikelihood {
            return -self.total_exponent() * self.pooled_mismatch(mismatches).ln();
        }
        let terms = self.terms.iter().zip(mismatches);
        terms
            .map(|(term, mismatch)| -term.exponent * mismatch.max(MIN_MISMATCH).ln())
            .sum()
    }

    /// Returns the derivative of minus twice the log-likelihood with respect to each mismatch.
    fn likelihood_slopes(&self, mismatches: &[f64]) -> Vec<f64> {
        if self.processor == Processor::MaxLikelihood {
            let exponent = self.total_exponent();
            let mismatch = self.pooled_mismatch(mismatches);
            let slope = |share| 2.0 * share * exponent / mismatch;
            return self.shares().map(slope).collect();
        }
        let terms = self.terms.iter().zip(mismatches);
        terms
            .map(|(term, mismatch)| 2.0 * term.exponent / mismatch.max(MIN_MISMATCH))
            .collect()
    }

    /// Returns the derivative of the misfit with respect to each mismatch, by the chain rule.
    fn misfit_slopes(&self, mismatches: &[f64]) -> Vec<f64> {
        let whole = self.whole_misfit(mismatches);
        let mut slopes = Vec::with_capacity(mismatches.len());
        for frequency in &self.frequencies {
            let misfit = self.frequency_misfit(frequency, mismatches).max(TINY);
            let mut outer = frequency.share;
            if self.is_geometric {
                outer *= whole / misfit;
            }

            for index in frequency.terms.clone() {
                let inner = if self.processor == Processor::Amplitude {
                    (1.0 - mismatches[index]).max(TINY).sqrt().recip()
                } else if self.processor.takes_root() {
                    0.5 / misfit
                } else {
                    1.0
                };
                slopes.push(outer * self.terms[index].share * inner);
            }
        }
        slopes
    }

    /// Returns the factor on each term's residuals, near a replica that has been scored.
    pub fn scales(&self, replica: &Replica, weighting: Weighting) -> Vec<f64> {
        let slopes = match weighting {
            Weighting::Likelihood => self.likelihood_slopes(&replica.mismatches),
            Weighting::Misfit => self.misfit_slopes(&replica.mismatches),
        };
        slopes.into_iter().map(f64::sqrt).collect()
    }

    /// Returns the number of residuals that each term has.
    pub fn residuals_per_term(&self) -> usize {
        self.terms[0].values.len() + 1
    }

    /// Fills `out` with the residuals of a replica, each term's times its entry of `scales`.
    pub fn residuals(&self, replica: &Replica, scales: &[f64], out: &mut [f64]) {
        let parts = out.chunks_exact_mut(self.residuals_per_term());
        for ((term, &scale), out) in self.terms.iter().zip(scales).zip(parts) {
            let values = &replica.values[term.values.clone()];
            term.group.residuals(values, scale, out);
        }
    }

    /// Fills `out` with the change of those residuals for `factor` times a `change` of the replica.
    pub fn derivative(
        &self,
        replica: &Replica,
        change: &Replica,
        factor: f64,
        scales: &[f64],
        out: &mut [f64],
    ) {
        let parts = out.chunks_exact_mut(self.residuals_per_term());
        for ((term, &scale), out) in self.terms.iter().zip(scales).zip(parts) {
            let values = &replica.values[term.values.clone()];
            let change = &change.values[term.values.clone()];
            term.group.derivative(values, change, scale * factor, out);
        }
    }
}
