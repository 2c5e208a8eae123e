//! A field and the observations to a misfit, a likelihood and residuals.

use std::ops::Range;

use num_complex::Complex64;

use super::block::Block;
use super::filter::Filter;
use super::processor::Processor;
use crate::likelihood::interface::IndependentData;
use crate::objective::{Score, Weighting};

/// The forward models are no more exact than this, so a closer fit is no more likely.
const MIN_MISMATCH: f64 = 1e-7;
/// Keeps the slopes of a root and a logarithm finite at a perfect fit.
const TINY: f64 = 1e-16;
pub const DB_PER_NEPER: f64 = 20.0 * std::f64::consts::LOG10_E;

/// One group of phones at one frequency.
#[derive(Debug)]
pub struct Term {
    pub block: Block,
    /// Where its values lie in a replica.
    pub values: Range<usize>,
    /// Its share of its frequency.
    pub share: f64,
    /// The power of its mismatch in the likelihood.
    pub exponent: f64,
}

/// One frequency.
#[derive(Debug)]
pub struct Band {
    pub terms: Range<usize>,
    /// Its share of the whole.
    pub share: f64,
}

#[derive(Debug)]
pub struct Misfit {
    pub kind: Processor,
    pub geometric: bool,
    pub filter: Filter,
    pub terms: Vec<Term>,
    pub bands: Vec<Band>,
    /// Values of a field at one frequency.
    pub phones: usize,
    /// N of the likelihood, in the mean over frequencies, and what it would be by default.
    pub independent_data: IndependentData,
}

/// A field made ready for comparison, and the memory in which that is done.
#[derive(Default)]
pub struct Replica {
    values: Vec<f64>,
    mismatches: Vec<f64>,
    tone: Vec<Complex64>,
    level: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Misfit {
    pub fn score(&self, field: &[Complex64], replica: &mut Replica) -> Score {
        self.prepare(field, None, replica);
        let Replica {
            values, mismatches, ..
        } = replica;
        mismatches.clear();
        mismatches.extend(
            self.terms
                .iter()
                .map(|term| term.block.mismatch(&values[term.values.clone()])),
        );
        let score = Score {
            misfit: self.combine(mismatches),
            log_likelihood: self.log_likelihood(mismatches),
        };
        if mismatches.iter().all(|mismatch| mismatch.is_finite()) {
            score
        } else {
            Score::INFEASIBLE
        }
    }

    /// The misfit of one frequency, given its terms' mismatches.
    fn band_misfit(&self, band: &Band, mismatches: &[f64]) -> f64 {
        let term_misfit = |index: usize| match (self.kind, mismatches[index]) {
            // The squared distance between unit vectors, from the square of the sine of their
            // angle.
            (Processor::Amplitude, mismatch) => 2.0 * mismatch / (1.0 + (1.0 - mismatch).sqrt()),
            (_, mismatch) => mismatch,
        };
        let mean: f64 = band
            .terms
            .clone()
            .map(|index| self.terms[index].share * term_misfit(index))
            .sum();
        if matches!(
            self.kind,
            Processor::RootBartlett | Processor::TransmissionLoss
        ) {
            mean.sqrt()
        } else {
            mean
        }
    }

    fn combine(&self, mismatches: &[f64]) -> f64 {
        let bands = self
            .bands
            .iter()
            .map(|band| (band.share, self.band_misfit(band, mismatches)));
        if self.geometric {
            bands
                .map(|(share, misfit)| share * misfit.max(TINY).ln())
                .sum::<f64>()
                .exp()
        } else {
            bands.map(|(share, misfit)| share * misfit).sum()
        }
    }

    /// The share of each term in the whole.
    fn shares(&self) -> impl Iterator<Item = f64> {
        self.bands.iter().flat_map(|band| {
            self.terms[band.terms.clone()]
                .iter()
                .map(|term| band.share * term.share)
        })
    }

    /// With one noise level for all terms: their exponents' sum, and their pooled mismatch.
    fn pooled(&self, mismatches: &[f64]) -> (f64, f64) {
        let mismatch: f64 = self
            .shares()
            .zip(mismatches)
            .map(|(share, mismatch)| share * mismatch)
            .sum();
        (
            self.terms.iter().map(|term| term.exponent).sum(),
            mismatch.max(MIN_MISMATCH),
        )
    }

    fn log_likelihood(&self, mismatches: &[f64]) -> f64 {
        if self.kind == Processor::MaxLikelihood {
            let (exponent, mismatch) = self.pooled(mismatches);
            return -exponent * mismatch.ln();
        }
        self.terms
            .iter()
            .zip(mismatches)
            .map(|(term, mismatch)| -term.exponent * mismatch.max(MIN_MISMATCH).ln())
            .sum()
    }

    /// The factor of each term's residuals, at a replica that has been scored.
    pub fn scales(&self, replica: &Replica, weighting: Weighting) -> Vec<f64> {
        let mismatches = &replica.mismatches;
        let slopes: Vec<f64> = match weighting {
            Weighting::Likelihood if self.kind == Processor::MaxLikelihood => {
                let (exponent, mismatch) = self.pooled(mismatches);
                self.shares()
                    .map(|share| 2.0 * share * exponent / mismatch)
                    .collect()
            }
            Weighting::Likelihood => (self.terms.iter().zip(mismatches))
                .map(|(term, mismatch)| 2.0 * term.exponent / mismatch.max(MIN_MISMATCH))
                .collect(),
            Weighting::Misfit => {
                let whole = self.combine(mismatches);
                let band_slopes = |band: &Band| {
                    let misfit = self.band_misfit(band, mismatches).max(TINY);
                    let slope = band.share * if self.geometric { whole / misfit } else { 1.0 };
                    band.terms.clone().map(move |index| {
                        let inner = match self.kind {
                            Processor::Amplitude => {
                                (1.0 - mismatches[index]).max(TINY).sqrt().recip()
                            }
                            Processor::RootBartlett | Processor::TransmissionLoss => 0.5 / misfit,
                            _ => 1.0,
                        };
                        slope * self.terms[index].share * inner
                    })
                };
                self.bands.iter().flat_map(band_slopes).collect()
            }
        };
        slopes.into_iter().map(f64::sqrt).collect()
    }

    pub fn residual_count(&self) -> usize {
        self.terms.iter().map(|term| term.values.len() + 1).sum()
    }

    fn each_term(
        &self,
        scales: &[f64],
        out: &mut [f64],
        mut fill: impl FnMut(&Term, f64, &mut [f64]),
    ) {
        let length = self.terms[0].values.len() + 1;
        for ((term, &scale), out) in self
            .terms
            .iter()
            .zip(scales)
            .zip(out.chunks_exact_mut(length))
        {
            fill(term, scale, out);
        }
    }

    pub fn residuals(&self, replica: &Replica, scales: &[f64], out: &mut [f64]) {
        self.each_term(scales, out, |term, scale, out| {
            term.block
                .residuals(&replica.values[term.values.clone()], scale, out)
        });
    }

    /// Residuals that can be compared from one model to another: they do not turn with the
    /// replica's phase.
    pub fn steady_residuals(&self, replica: &mut Replica, out: &mut [f64]) {
        self.terms
            .iter()
            .for_each(|term| term.block.align(&mut replica.values[term.values.clone()]));
        self.residuals(
            replica,
            &self.shares().map(f64::sqrt).collect::<Vec<_>>(),
            out,
        );
    }

    /// The residuals' change for `factor` times a `change` of the replica.
    pub fn derivative(
        &self,
        replica: &Replica,
        change: &Replica,
        factor: f64,
        scales: &[f64],
        out: &mut [f64],
    ) {
        self.each_term(scales, out, |term, scale, out| {
            let values = term.values.clone();
            term.block.derivative(
                &replica.values[values.clone()],
                &change.values[values],
                scale * factor,
                out,
            );
        });
    }

    /// Turns a nearby replica into its difference from `replica`.
    pub fn difference(&self, replica: &Replica, neighbour: &mut Replica) {
        for term in &self.terms {
            term.block.difference(
                &replica.values[term.values.clone()],
                &mut neighbour.values[term.values.clone()],
            );
        }
    }

    /// The misfit at each frequency, of a replica that has been scored; zero at one that has no
    /// weight.
    pub fn by_frequency(&self, replica: &Replica) -> Vec<f64> {
        self.bands
            .iter()
            .map(|band| self.band_misfit(band, &replica.mismatches))
            .collect()
    }

    /// What a replica leaves unexplained in each group of phones.
    pub fn leftovers(&self, replica: &Replica) -> Vec<Vec<Complex64>> {
        self.terms
            .iter()
            .map(|term| term.block.leftover(&replica.values[term.values.clone()]))
            .collect()
    }

    /// [`Misfit::prepare`] for a `change` of the field whose replica is `centre`, using the
    /// magnitudes that it holds.
    pub fn prepare_change(
        &self,
        field: &[Complex64],
        centre: &Replica,
        change: &[Complex64],
        replica: &mut Replica,
    ) {
        if self.kind != Processor::Amplitude || !self.filter.is_identity() {
            return self.prepare(field, Some(change), replica);
        }
        replica.values.resize(field.len(), 0.0);
        for ((value, &magnitude), (p, dp)) in replica
            .values
            .iter_mut()
            .zip(&centre.values)
            .zip(field.iter().zip(change))
        {
            *value = (p.re * dp.re + p.im * dp.im) / (magnitude + f64::MIN_POSITIVE);
        }
    }

    /// Fills the replica's values from a field; or, given a small `change` of that field, with
    /// their change.
    pub fn prepare(
        &self,
        field: &[Complex64],
        change: Option<&[Complex64]>,
        replica: &mut Replica,
    ) {
        let Replica {
            values,
            tone,
            level,
            scratch,
            ..
        } = replica;
        values.clear();
        if self.kind.uses_phase() && self.filter.is_identity() {
            values.extend(
                change
                    .unwrap_or(field)
                    .iter()
                    .flat_map(|value| [value.re, value.im]),
            );
            return;
        }
        let magnitude = |value: &Complex64| value.norm_sqr().sqrt().max(f64::MIN_POSITIVE);
        for (index, field) in field.chunks_exact(self.phones).enumerate() {
            let change = change.map(|change| &change[index * self.phones..][..self.phones]);
            tone.clear();
            match change {
                _ if self.kind.uses_phase() => tone.extend(change.unwrap_or(field)),
                None => tone.extend(
                    field
                        .iter()
                        .map(|value| Complex64::from(value.norm_sqr().sqrt())),
                ),
                Some(change) => {
                    tone.extend(
                        field
                            .iter()
                            .zip(change)
                            .map(|(p, dp)| Complex64::from((p.conj() * dp).re / magnitude(p))),
                    );
                }
            }
            self.filter.smooth(tone, scratch);
            if self.kind == Processor::TransmissionLoss && change.is_some() {
                level.clear();
                level.extend(field.iter().map(|value| Complex64::from(magnitude(value))));
                self.filter.smooth(level, scratch);
                tone.iter_mut()
                    .zip(&*level)
                    .for_each(|(change, level)| change.re *= DB_PER_NEPER / level.re);
            } else if self.kind == Processor::TransmissionLoss {
                tone.iter_mut()
                    .for_each(|value| value.re = DB_PER_NEPER * value.re.ln());
            }
            self.filter.weigh_and_group(tone, scratch);
            if self.kind.uses_phase() {
                values.extend(tone.iter().flat_map(|value| [value.re, value.im]));
            } else {
                values.extend(tone.iter().map(|value| value.re));
            }
        }
    }
}
